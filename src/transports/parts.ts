import type { HostRequest, MessagePart } from "./transport.js";

/** No message may be longer, which bounds what a garbled length can make us hold. */
export const LONGEST_MESSAGE = 16 * 1024 * 1024;

export function getWireParts({ parts, wire }: HostRequest): readonly MessagePart[] {
  return wire ?? parts;
}

export function joinParts(parts: readonly MessagePart[]): Buffer {
  return parts.length === 1 ? parts[0].bytes : Buffer.concat(parts.map(({ bytes }) => bytes));
}

/** Checks that a user's code returned a list of parts. */
export function areParts(value: unknown): value is MessagePart[] {
  const isPart = (part?: Partial<MessagePart>): boolean =>
    typeof part?.name === "string" && Buffer.isBuffer(part.bytes);
  return Array.isArray(value) && (value as Partial<MessagePart>[]).every(isPart);
}
