import { garbledReply } from "../host-error.js";
import type { HostText } from "../host-text.js";
import type { MessagePart } from "../transport.js";

export const LLZZ_SIZE = 4;
export const LONGEST_SEGMENT = 32767;

/** Makes a segment by putting an LLZZ in front of the data. */
export function buildSegment(...data: readonly Buffer[]): Buffer {
  const segment = Buffer.concat([Buffer.alloc(LLZZ_SIZE), ...data]);
  segment.writeUInt16BE(segment.length);
  return segment;
}

export function namedSegments(segments: readonly Buffer[]): MessagePart[] {
  return segments.map((bytes, index) => ({ name: `segment${index + 1}`, bytes }));
}

export function splitSegments(bytes: Buffer): Buffer[] {
  const segments: Buffer[] = [];
  for (let at = 0; at < bytes.length;) {
    const size = at + LLZZ_SIZE <= bytes.length ? bytes.readUInt16BE(at) : 0;
    if (size < LLZZ_SIZE || at + size > bytes.length)
      throw garbledReply("its segments' lengths do not add up");
    segments.push(bytes.subarray(at, at + size));
    at += size;
  }
  return segments;
}

/** Finds an error that IMS sent as ordinary data. `id` is such as DFS065, without a last letter. */
export function findDfsMessage(
  segment: Buffer | undefined,
  text: HostText,
): { id: string; words: string } | undefined {
  const id = segment && /^DFS\d{3,4}/.exec(text.read(segment, LLZZ_SIZE, LLZZ_SIZE + 7))?.[0];
  if (!segment || !id) return undefined;
  // The words go to the API's caller, and DFS555 goes on to quote the request.
  return { id, words: text.read(segment, LLZZ_SIZE, LLZZ_SIZE + 79).replace(/\W*MSG IN PROCESS.*/, "") };
}
