import { loadCodePage } from "../../text/code-pages.js";
import { garbledReply } from "../host-error.js";
import { HostText } from "../host-text.js";
import type { Wire } from "../wire.js";

export interface LegstarPart {
  readonly id: string;
  readonly content: Buffer;
}

/** The host's JSON reader takes only strings, and lists of them. */
export type Header = Readonly<Record<string, string | readonly string[] | undefined>>;

export interface LegstarMessage {
  readonly header?: Header;
  readonly parts: readonly LegstarPart[];
}

const ID_SIZE = 16;
const PART_PREFIX = ID_SIZE + 4;
/** This is the size of the header part, up to its JSON. */
const HEAD_SIZE = PART_PREFIX + 8;
export const COMMAREA_ID = "LSOKCOMMAREA";
export const MOST_PARTS = 10;

/** All of the protocol's own text is in 1047, whatever the payload is in. */
export const PROTOCOL = new HostText(loadCodePage("cp1047"));

const HEADER_ID_BYTES = PROTOCOL.field("LSOKHEAD", ID_SIZE);
const COMMAREA_ID_BYTES = PROTOCOL.field(COMMAREA_ID, ID_SIZE);

export function encodeHeader(header: Header | undefined): Buffer {
  return PROTOCOL.bytes(header ? JSON.stringify(header) : "");
}

/** Builds a message from its parts and its header, as `encodeHeader` returned it. */
export function frameMessage(json: Buffer, parts: readonly LegstarPart[]): Buffer {
  const size = parts.reduce(
    (sum, { content }) => sum + PART_PREFIX + content.length,
    HEAD_SIZE + json.length,
  );
  const bytes = Buffer.allocUnsafe(size);
  bytes.set(HEADER_ID_BYTES);
  bytes.writeUInt32BE(8 + json.length, ID_SIZE);
  bytes.writeUInt32BE(parts.length, PART_PREFIX);
  bytes.writeUInt32BE(json.length, PART_PREFIX + 4);
  bytes.set(json, HEAD_SIZE);
  let at = HEAD_SIZE + json.length;
  for (const { id, content } of parts) {
    bytes.set(id === COMMAREA_ID ? COMMAREA_ID_BYTES : PROTOCOL.field(id, ID_SIZE, "a container's name"), at);
    bytes.writeUInt32BE(content.length, at + ID_SIZE);
    bytes.set(content, at + PART_PREFIX);
    at += PART_PREFIX + content.length;
  }
  return bytes;
}

export function writeMessage({ header, parts }: LegstarMessage): Buffer {
  return frameMessage(encodeHeader(header), parts);
}

function readHead(bytes: Buffer): { count: number; jsonSize: number } {
  if (bytes.length < HEAD_SIZE || HEADER_ID_BYTES.compare(bytes, 0, ID_SIZE) !== 0) {
    throw garbledReply("it is no LegStar message. Is the address that of LegStar's host program?");
  }
  const count = bytes.readUInt32BE(PART_PREFIX);
  const jsonSize = bytes.readUInt32BE(PART_PREFIX + 4);
  if (bytes.readUInt32BE(ID_SIZE) !== 8 + jsonSize || count > MOST_PARTS) {
    throw garbledReply("the numbers in its header do not agree");
  }
  return { count, jsonSize };
}

/** Returns the data parts of a complete message. */
export function readParts(bytes: Buffer): LegstarPart[] {
  const { count, jsonSize } = readHead(bytes);
  const parts: LegstarPart[] = [];
  let at = HEAD_SIZE + jsonSize;
  while (parts.length < count) {
    const start = at + PART_PREFIX;
    const end = start <= bytes.length ? start + bytes.readUInt32BE(at + ID_SIZE) : Infinity;
    if (end > bytes.length) throw garbledReply("it ends inside a part");
    const isCommarea = COMMAREA_ID_BYTES.compare(bytes, at, at + ID_SIZE) === 0;
    parts.push({
      id: isCommarea ? COMMAREA_ID : PROTOCOL.read(bytes, at, at + ID_SIZE),
      content: bytes.subarray(start, end),
    });
    at = end;
  }
  if (at !== bytes.length) throw garbledReply("it is not as long as its header says");
  return parts;
}

/** Returns the JSON header of a complete message. */
export function readHeader(bytes: Buffer): Header {
  const text = PROTOCOL.read(bytes, HEAD_SIZE, HEAD_SIZE + readHead(bytes).jsonSize);
  try {
    return { ...(JSON.parse(text || "{}") as Header) };
  } catch {
    throw garbledReply("its header is not JSON");
  }
}

const LONGEST_JSON = 4096;

/** Reads one message from a socket. `longest` limits the content of all its parts together. */
export async function receiveMessage(wire: Wire, longest: number): Promise<Buffer> {
  const head = await wire.read(HEAD_SIZE);
  const { count, jsonSize } = readHead(head);
  if (jsonSize > LONGEST_JSON) throw garbledReply(`its header is longer than ${LONGEST_JSON} bytes`);
  const pieces = [head, await wire.read(jsonSize)];
  for (let index = 0, total = 0; index < count; index++) {
    const prefix = await wire.read(PART_PREFIX);
    const size = prefix.readUInt32BE(ID_SIZE);
    total += size;
    if (total > longest) throw garbledReply(`it is longer than ${longest} bytes`);
    pieces.push(prefix, await wire.read(size));
  }
  return Buffer.concat(pieces);
}
