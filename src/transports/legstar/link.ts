// LegStar's host programs take one message format (message.ts) over http.ts or socket.ts. Both use this file.
import { flagKey } from "../../base/configuration.js";
import { commareaReply, joinCommarea } from "../cics/commarea.js";
import { cicsFailure } from "../cics/errors.js";
import { garbledReply, HostError } from "../host-error.js";
import { checkProgramName } from "../host-text.js";
import { getWireParts, LONGEST_MESSAGE } from "../parts.js";
import type { Abilities } from "../pool/pooled-transport.js";
import type { ChannelRequest, CommareaRequest, HostReply, LinkOptions } from "../transport.js";
import { COMMAREA_ID, encodeHeader, frameMessage, MOST_PARTS, readParts, writeMessage } from "./message.js";
import type { Header } from "./message.js";

/** LegStar's host programs turn these requests into an EXEC CICS LINK. */
export type LinkRequest = CommareaRequest | ChannelRequest;

export const LEGSTAR_ABILITIES: Abilities = { carries: ["commarea", "channel"], mostContainers: MOST_PARTS };

export const TRACE = flagKey("Asks the host program to trace each call");

function linkHeader({ sysId, transId, syncOnReturn }: LinkOptions = {}): Header {
  const sync = syncOnReturn === undefined ? undefined : String(Number(syncOnReturn));
  return { CICSSysID: sysId, CICSTransID: transId, CICSSyncOnReturn: sync };
}

/** Caches the headers. An operation's header changes only with its data's length, so there are few. */
const commareaHeaders = new Map<string, Buffer>();
const MOST_HEADERS_KEPT = 4096;

function commareaHeader({ program, length, link }: CommareaRequest, dataLength: number): Buffer {
  const key = `${program} ${length} ${dataLength} ${link ? JSON.stringify(link) : ""}`;
  let json = commareaHeaders.get(key);
  if (json) return json;
  checkProgramName(program);
  const lengths = { CICSLength: String(length), CICSDataLength: String(dataLength) };
  json = encodeHeader({ CICSProgramName: program, ...lengths, ...linkHeader(link) });
  if (commareaHeaders.size === MOST_HEADERS_KEPT) commareaHeaders.clear();
  commareaHeaders.set(key, json);
  return json;
}

export function buildMessage(request: LinkRequest): Buffer {
  if (request.kind === "commarea") {
    const content = joinCommarea(request);
    return frameMessage(commareaHeader(request, content.length), [{ id: COMMAREA_ID, content }]);
  }
  const { program, channel, wanted, link } = request;
  checkProgramName(program);
  const header = {
    CICSOutContainers: wanted.length > 0 ? wanted : undefined,
    CICSChannel: channel,
    CICSProgramName: program,
    ...linkHeader(link),
  };
  return writeMessage({
    header,
    parts: getWireParts(request).map(({ name, bytes }) => ({ id: name, content: bytes })),
  });
}

export function longestReply(request: LinkRequest): number {
  return request.kind === "commarea" ? request.length : LONGEST_MESSAGE;
}

export function readReply(request: LinkRequest, message: Buffer): HostReply {
  const parts = readParts(message);
  if (request.kind === "commarea") {
    if (parts.length !== 1 || parts[0].content.length > request.length) {
      throw garbledReply(`it is not one commarea of ${request.length} bytes at most`);
    }
    return commareaReply(parts[0].content, request);
  }
  if (parts.length !== request.wanted.length || parts.some(({ id }, index) => id !== request.wanted[index])) {
    throw garbledReply("its containers are not those that were asked for");
  }
  // A container that the program did not make comes back empty.
  const made = parts.filter(({ content }) => content.length > 0);
  return { parts: made.map(({ id, content }) => ({ name: id, bytes: content })) };
}

/** Converts the host's LSOKERR0 message to an error. */
export function legstarFailure(text: string, request?: LinkRequest): HostError {
  const said = text.replace(/^LSOKERR0\s*/, "");
  // The host's task goes on to a normal end, which commits.
  if (said.includes("SYNCPOINT ROLLBACK"))
    return new HostError("host-error", "unknown", `the host could not roll the call back: ${said}`);
  return cicsFailure(said, request?.link?.syncOnReturn);
}
