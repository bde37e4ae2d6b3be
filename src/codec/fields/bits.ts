import { getBits } from "../../model/layout/layout.js";
import type { PlacedField } from "../../model/layout/placed.js";
import type { Storage } from "./converter.js";

/** Stores an integer in some of the bits of its bytes. Writing keeps the other bits. */
export function bitStorage(width: number, signed: boolean, skipped: number): Storage {
  const size = Math.ceil((skipped + width) / 8);
  const spare = BigInt(size * 8 - skipped - width);
  const mask = ((1n << BigInt(width)) - 1n) << spare;
  const load = (bytes: Buffer, at: number): bigint => BigInt(`0x0${bytes.toString("hex", at, at + size)}`);
  return {
    expected: `a number of ${width} bits`,
    read(bytes, at) {
      const units = (load(bytes, at) & mask) >> spare;
      return signed ? BigInt.asIntN(width, units) : units;
    },
    write(units, bytes, at) {
      const merged = (load(bytes, at) & ~mask) | ((units << spare) & mask);
      bytes.write(merged.toString(16).padStart(size * 2, "0"), at, "hex");
    },
  };
}

/** Says whether a field is an entry in a table of bit fields. Such entries share bytes. */
export function isBitEntry({ parent }: Pick<PlacedField, "parent">): boolean {
  return parent?.kind === "table" && parent.bit !== undefined;
}

/** Returns one such entry as a field of its own, with its distance from the table's first byte. */
export function getBitEntry(entry: PlacedField, index: number): { field: PlacedField; distance: number } {
  const width = getBits(entry.item) ?? 0;
  const start = (entry.bit ?? 0) + index * width;
  const size = Math.ceil(((start % 8) + width) / 8);
  return { field: { ...entry, bit: start % 8, size }, distance: start >> 3 };
}
