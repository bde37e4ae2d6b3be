// These are the steps of `legate doctor` for a CICS host. None of them runs a business program.
import { getMessage } from "../../base/errors.js";
import { HostError, isUserRefused } from "../host-error.js";
import type { HostText } from "../host-text.js";
import type { Finding, WantedProgram } from "../own-transport.js";
import type { CallContext } from "../transport.js";
import { FRAME_MARK, readFrame, type ReplyFrame, REQUEST_HEAD_SIZE, type RequestFrame } from "./frame.js";
import { toFailure } from "./frame-errors.js";
import { newCallId } from "./ledger.js";
import type { LinkClient } from "./link-client.js";

interface Examination {
  readonly clients: readonly LinkClient[];
  readonly text: HostText;
  readonly programs: readonly WantedProgram[];
  readonly hasLedger: boolean;
}

const CONTEXT: CallContext = { requestId: "doctor", idempotent: true };
const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
/** This is more than the largest commarea, and than CICS takes by default. */
const LEAST_SIZE = 33_000;

const REMEDIES = {
  address: "Here: check the url and the firewall. On the host: check that the TCPIPSERVICE is open",
  TLS: "Here: check https, tls.ca and tls.cert. On the host: check SSL and CERTIFICATE of the TCPIPSERVICE",
  "sign-on": "Here: check user and password. On the host: check that the user may run LGLK (RACF.txt)",
  "host program":
    "Here: check the url's path and the encoding. On the host: install the kit from legate host-kit",
};
const NO_CONVERSION = "On the host, or in a proxy between: turn off what converts or rewrites bodies";
const MORE_ROOM = "On the host: raise MAXDATALEN of the TCPIPSERVICE, and any proxy's limit";
const DEFINE_LEDGER = "On the host: run LEDGER.jcl, install the file LGLEDGER, and permit it (RACF.txt)";
const DEFINE_PROGRAM =
  "Here: check the name. On the host: define the program, permit it, and list it in LGALLOW";

/** One GET passes through four steps, and its error shows which of them failed. */
function findFailedStep(error: unknown): keyof typeof REMEDIES {
  if (isUserRefused(error)) return "sign-on";
  const code = error instanceof HostError ? error.code : "";
  if (code === "tls-failed") return "TLS";
  return code === "host-unreachable" ? "address" : "host program";
}

async function greet({ url, pool }: LinkClient, text: HostText): Promise<Finding[]> {
  const isSecure = url.startsWith("https:");
  const passed: Finding[] = [
    { step: "address", detail: url },
    {
      step: "TLS",
      detail: isSecure ? "the certificate is trusted" : "not used, so passwords travel as plain text",
    },
    { step: "sign-on", detail: "accepted" },
    { step: "host program", detail: `LGLINK, version ${FRAME_MARK.slice(4)}` },
  ];
  try {
    await pool.run(CONTEXT, async (http, attempt) =>
      readFrame(text, await http.get(http.path, [], 0, attempt)),
    );
    return passed;
  } catch (error) {
    const step = findFailedStep(error);
    const before = passed.slice(0, Object.keys(REMEDIES).indexOf(step));
    const detail = step === "address" ? `${url}: ${getMessage(error)}` : getMessage(error);
    return [...before, { step, detail, remedy: REMEDIES[step] }];
  }
}

async function ask(
  client: LinkClient,
  frame: Omit<RequestFrame, "requestId">,
  expected = "done",
): Promise<ReplyFrame> {
  const reply = await client.ask(frame, CONTEXT);
  if (reply.status !== expected) throw toFailure(reply);
  return reply;
}

async function echo(client: LinkClient, data: Buffer): Promise<string> {
  const returned = (await ask(client, { action: "echo", data })).data.subarray(REQUEST_HEAD_SIZE);
  if (returned.equals(data)) return `${data.length} bytes came back unchanged`;
  const changed = data.filter((byte, index) => returned[index] !== byte);
  throw new Error(
    `${changed.length} of ${data.length} bytes came back changed, and ${returned.length} came in all`,
  );
}

async function tryLedger(client: LinkClient): Promise<string> {
  await ask(client, { action: "settle", callId: newCallId() }, "barred");
  await ask(client, { action: "purge" });
  return "it can be written and purged. Only the host can show that it is recoverable";
}

function check(step: string, work: Promise<string>, remedy: string): Promise<Finding> {
  return work.then(
    (detail) => ({ step, detail }),
    (error: unknown) => ({ step, detail: getMessage(error), remedy }),
  );
}

export async function* examine({ clients, text, programs, hasLedger }: Examination): AsyncGenerator<Finding> {
  const size = Math.max(LEAST_SIZE, ...programs.map((program) => program.size));
  for (const client of clients) {
    const greeting = await greet(client, text);
    yield* greeting;
    const failed = greeting.find(({ remedy }) => remedy !== undefined);
    // The next address would be offered the same wrong password.
    if (failed?.step === "sign-on") return;
    if (failed) continue;
    yield await check("bytes", echo(client, ALL_BYTES), NO_CONVERSION);
    yield await check("size", echo(client, Buffer.alloc(size, ALL_BYTES)), MORE_ROOM);
    if (hasLedger) yield await check("ledger", tryLedger(client), DEFINE_LEDGER);
    for (const program of new Set(programs.map(({ name }) => name))) {
      const found = ask(client, { action: "find", program }).then(() => "allowed, and can be loaded");
      yield await check(`program ${program}`, found, DEFINE_PROGRAM);
    }
  }
}
