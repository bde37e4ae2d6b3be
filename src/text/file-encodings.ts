// A workstation saves files in encodings that no host record uses. Node's own decoders read those.
import { unlessThrown, UsageError } from "../base/errors.js";
import { encodingName } from "./code-pages.js";

/** Windows and IBM number these encodings, and Node knows them only by name. */
const NUMBERED: readonly (readonly [RegExp, string])[] = [
  [/^(932|942|943|shiftjis|sjis|31j)$/, "shift_jis"],
  [/^(936|1386)$/, "gbk"],
  [/^949$/, "euc-kr"],
  [/^950$/, "big5"],
];

/** Returns Node's name for a file's encoding, or undefined if it is one of Legate's code pages or unknown. */
export function findFileEncoding(given: string): string | undefined {
  if (unlessThrown(UsageError, () => encodingName(given))) return undefined;
  const bare = given.toLowerCase().replace(/^(ibm|cp|ms|windows)|[-_ ]/g, "");
  const name = NUMBERED.find(([pattern]) => pattern.test(bare))?.[1] ?? given;
  return unlessThrown(RangeError, () => new TextDecoder(name).encoding);
}

/**
 * Detects Shift-JIS. Latin text can be valid in it too, but has its accented letters one by one, where
 * Japanese comes in runs and uses the lead bytes up to X'9F'.
 */
export function looksShiftJis(bytes: Buffer): boolean {
  if (!bytes.some((byte) => byte >= 0x81 && byte <= 0x9f)) return false;
  const text = unlessThrown(Error, () => new TextDecoder("shift_jis", { fatal: true }).decode(bytes)) ?? "";
  const count = (pattern: RegExp): number => text.match(pattern)?.join("").length ?? 0;
  // Half-width katakana share their bytes with accented capitals, so it takes three of them.
  return 2 * count(/[\u0080-\uff60]{2,}|[\u0080-\uffff]{3,}/g) > count(/[\u0080-\uffff]+/g);
}
