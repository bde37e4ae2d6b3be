import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { LONGEST_COMMAREA } from "../transports/cics/commarea.js";
import { HostError } from "../transports/host-error.js";
import { joinParts, LONGEST_MESSAGE } from "../transports/parts.js";
import type { Credentials } from "../transports/transport.js";
import { runCaught, type SimulatedHost } from "./host.js";
import { link, linkError } from "./legstar.js";

export const LEGSTAR_PATH = "/CICS/CWBA/LSWEBBIN";
/** The `http` transport posts here, and names the program in a header. */
export const PLAIN_PATH = "/link";

export type Response = readonly [status: number, headers: Record<string, string>, body?: Buffer | string];

const BINARY = { "Content-Type": "application/octet-stream" };
export const page = (status: number, text: string): Response => [
  status,
  { "Content-Type": "text/html" },
  `<p>${text}</p>`,
];
const ABEND = page(500, "The program ended with an abend.");

export function readCredentials({ headers }: IncomingMessage): Credentials {
  const [user, ...rest] = Buffer.from(headers.authorization?.slice("Basic ".length) ?? "", "base64")
    .toString()
    .split(":");
  return { user, password: rest.join(":") };
}

async function linkPlainly(
  { headers }: IncomingMessage,
  bytes: Buffer,
  host: SimulatedHost,
): Promise<Response> {
  if (bytes.length > LONGEST_COMMAREA) return [500, { "X-CICS-Error": "resp=LENGERR" }];
  const program = String(headers["x-cics-program"]);
  const request = {
    kind: "commarea",
    program,
    parts: [{ name: "commarea", bytes }],
    length: bytes.length,
  } as const;
  const result = await runCaught(host, request, String(headers["x-request-id"] ?? ""));
  if (!(result instanceof HostError)) return [200, BINARY, joinParts(result.parts)];
  return result.outcome === "unknown" ? ABEND : [500, { "X-CICS-Error": linkError(result, "commarea") }];
}

async function responseTo(request: IncomingMessage, host: SimulatedHost): Promise<Response> {
  const { headers, method, url = "" } = request;
  const path = url.split("?", 1)[0];
  if (host.admits?.(readCredentials(request)) === false)
    return page(401, "The user or the password is wrong.");
  if (path.toUpperCase() !== LEGSTAR_PATH && path !== PLAIN_PATH)
    return page(404, `Use ${LEGSTAR_PATH} or ${PLAIN_PATH}.`);
  if (method === "GET") return page(200, "Legate's simulated host is running.");
  if (
    !headers["content-type"]?.includes("octet-stream") ||
    !(Number(headers["content-length"]) <= LONGEST_MESSAGE)
  ) {
    const error =
      "LSOKERR0 The request needs application/octet-stream and a Content-Length of 16 MiB at most";
    return [500, { CICSError: error, Connection: "close" }];
  }
  const body = await buffer(request);
  if (path === PLAIN_PATH) return linkPlainly(request, body, host);
  const result = await link(host, body, String(headers.cicsrequestid ?? ""));
  if ("message" in result) return [200, { "Content-Type": headers["content-type"] }, result.message];
  return "error" in result ? [500, { CICSError: `LSOKERR0 ${result.error}` }] : ABEND;
}

/** Answers as CICS web support does. By default, LSWEBBIN and a plain wrapper stand behind it. */
export async function serveHttp(
  request: IncomingMessage,
  response: ServerResponse,
  host: SimulatedHost,
  answer = responseTo,
): Promise<void> {
  const [status, headers, body = ""] = await answer(request, host);
  response.writeHead(status, { ...headers, "Content-Length": Buffer.byteLength(body) }).end(body);
}
