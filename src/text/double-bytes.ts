import { memoize } from "../base/objects.js";
import { type CodePage, NO_CHARACTER } from "./code-pages.js";

/** The double-byte half of a code page, ready for look-up both ways. */
export interface Pairs {
  readonly texts: readonly (string | undefined)[];
  /** Returns the pair for the character at `index`, or -1. */
  codeAt(text: string, index: number): number;
}

const FIRST_LOW_BYTE = 0x40;

function build({ pairs }: CodePage): Pairs {
  const texts = new Array<string | undefined>(0x10000).fill(undefined);
  const codes = new Map<string, number>();
  const add = (code: number, text: string): void => {
    texts[code] = text;
    codes.set(text, code);
  };
  for (const [high, row] of Object.entries(pairs?.double ?? {})) {
    let code = (Number(high) << 8) | FIRST_LOW_BYTE;
    for (const character of row) {
      if (character.charCodeAt(0) !== NO_CHARACTER) add(code, character);
      code++;
    }
  }
  for (const [code, text] of Object.entries(pairs?.sequences ?? {})) add(Number(code), text);
  for (const [text, code] of Object.entries(pairs?.preferred ?? {})) {
    if (code > 0xff) codes.set(text, code);
  }
  // Low-values are padding in any text, and must survive where padding is kept.
  if (pairs) add(0, "\0");
  // Two units are a surrogate pair, or a letter with its combining mark.
  const codeAt = (text: string, index: number): number =>
    codes.get(text.slice(index, index + 2)) ?? codes.get(text[index]) ?? -1;
  return { texts, codeAt };
}

export const getPairs = memoize(build);
