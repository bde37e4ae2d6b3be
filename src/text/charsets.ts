import { isUtf8 } from "node:buffer";
import { type CodePage, getByteTable, NO_CHARACTER } from "./code-pages.js";
import { getPairs, type Pairs } from "./double-bytes.js";

/** Turns bytes into text and back, and never replaces what it cannot convert. */
export interface Charset {
  readonly name: string;
  /** The bytes of one blank, which is as long as the shortest character. */
  readonly blank: Buffer;
  decode(bytes: Buffer, from: number, to: number): string | undefined;
  /**
   * Writes as much as fits in `room`, and returns the bytes that the whole text needs. Where a character is
   * missing, it returns that character's index with all bits inverted, which is negative.
   */
  encode(text: string, bytes: Buffer, at: number, room: number): number;
}

const SHIFT_OUT = 0x0e;
const SHIFT_IN = 0x0f;
const LONE_SURROGATE = /\p{Surrogate}/u;

function singleByte(page: CodePage): Charset {
  return {
    name: page.name,
    blank: Buffer.of(page.space),
    decode(bytes, from, to) {
      const wide = Buffer.allocUnsafe((to - from) * 2);
      for (let at = from, next = 0; at < to; at++) {
        const character = page.characters[bytes[at]];
        wide[next++] = character;
        wide[next++] = character >> 8;
      }
      return wide.toString("utf16le");
    },
    encode(text, bytes, at, room) {
      const table = getByteTable(page);
      for (let index = 0; index < text.length; index++) {
        const byte = table[text.charCodeAt(index)];
        if (byte < 0) return ~index;
        if (index < room) bytes[at + index] = byte;
      }
      return text.length;
    },
  };
}

function decodeShifting(
  page: CodePage,
  pairs: Pairs,
  bytes: Buffer,
  from: number,
  to: number,
): string | undefined {
  let text = "";
  let isDouble = false;
  for (let at = from; at < to; at++) {
    const byte = bytes[at];
    if (byte === SHIFT_OUT || byte === SHIFT_IN) {
      isDouble = byte === SHIFT_OUT;
    } else if (isDouble) {
      const character = ++at < to ? pairs.texts[(byte << 8) | bytes[at]] : undefined;
      if (character === undefined) return undefined;
      text += character;
    } else {
      if (page.characters[byte] === NO_CHARACTER) return undefined;
      text += String.fromCharCode(page.characters[byte]);
    }
  }
  return text;
}

function mixedCharset(page: CodePage): Charset {
  return {
    name: page.name,
    blank: Buffer.of(page.space),
    decode: (bytes, from, to) => decodeShifting(page, getPairs(page), bytes, from, to),
    encode(text, bytes, at, room) {
      const singles = getByteTable(page);
      const pairs = getPairs(page);
      let used = 0;
      let isDouble = false;
      const put = (byte: number): void => {
        if (used < room) bytes[at + used] = byte;
        used++;
      };
      for (let index = 0; index < text.length;) {
        const single = singles[text.charCodeAt(index)];
        const isSingle = single >= 0 && single !== SHIFT_OUT && single !== SHIFT_IN;
        const code = isSingle ? single : pairs.codeAt(text, index);
        if (code < 0) return ~index;
        if (isSingle === isDouble) put(isSingle ? SHIFT_IN : SHIFT_OUT);
        isDouble = !isSingle;
        if (isDouble) put(code >> 8);
        put(code);
        index += isDouble ? (pairs.texts[code]?.length ?? 1) : 1;
      }
      if (isDouble) put(SHIFT_IN);
      return used;
    },
  };
}

/** Returns the charset of pairs with no shift codes. A code page without pairs can hold only blanks. */
export function doubleByteCharset(page: CodePage): Charset {
  return {
    name: `the double-byte half of ${page.name}`,
    blank: Buffer.of(page.space, page.space),
    decode(bytes, from, to) {
      const { texts } = getPairs(page);
      let text = "";
      for (let at = from; at < to; at += 2) {
        const character = texts[(bytes[at] << 8) | bytes[at + 1]];
        if (character === undefined) return undefined;
        text += character;
      }
      return text;
    },
    encode(text, bytes, at, room) {
      const pairs = getPairs(page);
      let used = 0;
      for (let index = 0; index < text.length; used += 2) {
        const code = pairs.codeAt(text, index);
        if (code < 0) return ~index;
        if (used < room) bytes.writeUInt16BE(code, at + used);
        index += pairs.texts[code]?.length ?? 1;
      }
      return used;
    },
  };
}

export const UTF8: Charset = {
  name: "UTF-8",
  blank: Buffer.of(0x20),
  decode: (bytes, from, to) =>
    isUtf8(bytes.subarray(from, to)) ? bytes.toString("utf8", from, to) : undefined,
  encode(text, bytes, at, room) {
    const broken = text.search(LONE_SURROGATE);
    if (broken >= 0) return ~broken;
    if (room > 0) bytes.write(text, at, room, "utf8");
    return Buffer.byteLength(text);
  },
};

export const UTF16: Charset = {
  name: "UTF-16",
  blank: Buffer.of(0x00, 0x20),
  decode(bytes, from, to) {
    const text = Buffer.from(bytes.subarray(from, to)).swap16().toString("utf16le");
    return LONE_SURROGATE.test(text) ? undefined : text;
  },
  encode(text, bytes, at, room) {
    const broken = text.search(LONE_SURROGATE);
    if (broken >= 0) return ~broken;
    for (let index = 0; index < text.length && index * 2 < room; index++) {
      bytes.writeUInt16BE(text.charCodeAt(index), at + index * 2);
    }
    return text.length * 2;
  },
};

export function getCharset(page: CodePage): Charset {
  if (page.kind === "utf8") return UTF8;
  return page.kind === "mixed" ? mixedCharset(page) : singleByte(page);
}

/** Encodes a whole text, or returns undefined if the charset lacks one of its characters. */
export function encodeText(text: string, charset: Charset): Buffer | undefined {
  const size = charset.encode(text, Buffer.alloc(0), 0, 0);
  if (size < 0) return undefined;
  const bytes = Buffer.alloc(size);
  charset.encode(text, bytes, 0, size);
  return bytes;
}
