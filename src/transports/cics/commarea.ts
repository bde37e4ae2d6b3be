import { joinParts, getWireParts } from "../parts.js";
import type { CommareaRequest, HostReply } from "../transport.js";

/** A LINK gives the length in a halfword. */
export const LONGEST_COMMAREA = 32767;

export function joinCommarea(request: CommareaRequest): Buffer {
  return joinParts(getWireParts(request));
}

/** Puts back the trailing X'00' that a host trims. */
export function commareaReply(bytes: Uint8Array, { length }: CommareaRequest): HostReply {
  return { parts: [{ name: "commarea", bytes: Buffer.concat([bytes], length) }] };
}
