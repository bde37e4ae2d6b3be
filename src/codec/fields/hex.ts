import { formatCount, wrongType } from "../../base/wording.js";
import type { Converter } from "./converter.js";

/** Converts raw bytes to hex digits and back. */
export function hexConverter(size: number): Converter {
  return {
    expected: "bytes",
    isAlwaysValid: true,
    blank: Buffer.of(0),
    read: (bytes, at) => bytes.toString("hex", at, at + size).toUpperCase(),
    write(value, bytes, at) {
      if (typeof value !== "string") return wrongType("a string of hex digits", value);
      if (value.length % 2 !== 0 || /[^\dA-F]/i.test(value)) return "must be pairs of hex digits";
      if (value.length > size * 2) return `may have ${formatCount(size, "byte")} at most`;
      bytes.fill(0, at, at + size).write(value, at, "hex");
      return undefined;
    },
    clear: (bytes, at) => bytes.fill(0, at, at + size),
  };
}
