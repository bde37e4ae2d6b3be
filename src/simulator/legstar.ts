import { getMessage } from "../base/errors.js";
import { LONGEST_COMMAREA } from "../transports/cics/commarea.js";
import { findCondition } from "../transports/cics/errors.js";
import { HostError } from "../transports/host-error.js";
import type { LinkRequest } from "../transports/legstar/link.js";
import { COMMAREA_ID, readHeader, readParts, writeMessage } from "../transports/legstar/message.js";
import { joinParts } from "../transports/parts.js";
import type { HostReply } from "../transports/transport.js";
import { runCaught, type SimulatedHost } from "./host.js";

/** LSOKERR0 promises a rollback. A call that may have run is shown as an abend, which promises nothing. */
export type LinkResult = { readonly message: Buffer } | { readonly error: string } | { readonly abend: true };

function readRequest(message: Buffer): LinkRequest {
  const {
    CICSProgramName: program,
    CICSChannel: channel,
    CICSLength,
    CICSOutContainers,
  } = readHeader(message);
  const parts = readParts(message).map(({ id, content }) => ({ name: id, bytes: content }));
  if (typeof program !== "string") throw new Error("No CICS program name was provided");
  if (typeof channel === "string") {
    return { kind: "channel", program, channel, parts, wanted: [CICSOutContainers ?? []].flat().map(String) };
  }
  if (parts.length !== 1) throw new Error("A commarea request has exactly one data part");
  const { bytes } = parts[0];
  const length = Number(CICSLength ?? 0) || bytes.length;
  if (!Number.isInteger(length) || length < bytes.length || length > LONGEST_COMMAREA) {
    throw new Error("CICS command=LINK COMMAREA failed, resp=LENGERR, resp2=11");
  }
  return { kind: "commarea", program, parts: [{ name: "commarea", bytes }], length };
}

function replyMessage(request: LinkRequest, { parts }: HostReply): Buffer {
  if (request.kind === "channel") {
    const contentOf = (id: string): Buffer => parts.find(({ name }) => name === id)?.bytes ?? Buffer.alloc(0);
    return writeMessage({ parts: request.wanted.map((id) => ({ id, content: contentOf(id) })) });
  }
  const commarea = joinParts(parts);
  const content = commarea.subarray(0, commarea.findLastIndex((byte) => byte !== 0) + 1);
  return writeMessage({ parts: [{ id: COMMAREA_ID, content }] });
}

/** Makes text fit an HTTP header, and the 266 bytes of the socket protocol. */
const printable = (text: string): string => text.replace(/[^ -~]/g, "?").slice(0, 250);

export function linkError({ code, message }: HostError, kind: string): string {
  const condition = findCondition(code);
  return condition
    ? `CICS command=LINK ${kind.toUpperCase()} failed, resp=${condition}, resp2=1`
    : printable(message);
}

/** Handles one message as LegStar's host programs do. */
export async function link(host: SimulatedHost, message: Buffer, id: string): Promise<LinkResult> {
  let request: LinkRequest;
  try {
    request = readRequest(message);
  } catch (error) {
    return {
      error: error instanceof HostError ? "The request is no valid message" : printable(getMessage(error)),
    };
  }
  const result = await runCaught(host, request, id);
  if (!(result instanceof HostError)) return { message: replyMessage(request, result) };
  return result.outcome === "unknown" ? { abend: true } : { error: linkError(result, request.kind) };
}
