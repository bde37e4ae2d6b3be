import { type Token, warningAt } from "../source-tokens.js";

/** Holds the defaults that the options of *PROCESS set for every item. */
export interface Defaults {
  readonly aligned?: boolean;
  /** True under FLOAT(DFP), where FLOAT DECIMAL is IEEE's decimal format. */
  readonly decimalFloats: boolean;
}

/** Maps each option that describes the host to the way of telling Legate the same. */
const HOST_OPTIONS = new Map([
  ["IEEE", "--floats ieee"],
  ["ASCII", "--encoding"],
  ["NONNATIVE", "a profile with nativeByteOrder: little"],
  ["LP(64)", "a profile with pointerSize: 8"],
]);

export function readDefaults(options: readonly Token[], warn: (message: string) => void): Defaults {
  const words = options.map(({ text }, at) => (text === "LP" ? `LP(${options.at(at + 2)?.text})` : text));
  for (const [at, word] of words.entries()) {
    const remedy = HOST_OPTIONS.get(word);
    if (remedy) warn(warningAt(options[at], `the option ${word} is not followed: give ${remedy}`));
  }
  return { aligned: words.includes("UNALIGNED") ? false : undefined, decimalFloats: words.includes("DFP") };
}
