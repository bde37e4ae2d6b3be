// text/ reads and writes characters. This file decodes a text file however it was saved, and read-json.ts,
// read-xml.ts and read-yaml.ts parse it. code-pages.ts has the host's code pages.
import { isUtf8 } from "node:buffer";
import { LegateError } from "../base/errors.js";
import { getCharset } from "./charsets.js";
import { loadCodePage } from "./code-pages.js";
import { findFileEncoding, looksShiftJis } from "./file-encodings.js";

export interface SavedTextOptions {
  /** The file's encoding, where no byte-order mark gives it. Default: detected. */
  readonly encoding?: string;
  /**
   * Reads text that is not UTF-8 as EBCDIC, Shift-JIS or Windows-1252, whichever it looks like. That is right
   * for sources, and wrong for values, where a guess could change a name.
   */
  readonly guess?: boolean;
}

const SAMPLE_BYTES = 4096;
const UTF32_MARKS = [0xfffe0000, 0x0000feff];
const CARD_WIDTH = 80;
const END_OF_FILE = "\x1a";

function unreadable(file: string, reason: string): LegateError {
  return new LegateError("bad-source", `${file}: ${reason}`);
}

/** Detects a Unicode form from the first bytes, by a mark or by where the zero bytes are. */
export function sniffUnicode(bytes: Buffer): { form?: "utf-8" | "utf-16le" | "utf-16be"; markSize: number } {
  const start = (bytes[0] << 8) | bytes[1];
  if (start === 0xefbb && bytes[2] === 0xbf) return { form: "utf-8", markSize: 3 };
  if (start === 0xfffe) return { form: "utf-16le", markSize: 2 };
  if (start === 0xfeff) return { form: "utf-16be", markSize: 2 };
  if (!bytes.includes(0)) return { markSize: 0 };
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  const isMostly = (side: number): boolean =>
    zeros[side] > sample.length / 4 && zeros[1 - side] < zeros[side] / 8;
  if (isMostly(1)) return { form: "utf-16le", markSize: 0 };
  return { form: isMostly(0) ? "utf-16be" : undefined, markSize: 0 };
}

function looksEbcdic(bytes: Buffer): boolean {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const count = (wanted: number): number => sample.filter((byte) => byte === wanted).length;
  return count(0x40) > count(0x20);
}

function decodeEbcdic(bytes: Buffer, encoding: string, file: string): string {
  const charset = getCharset(loadCodePage(encoding));
  const decode = (from: number, to: number): string => {
    const text = charset.decode(bytes, from, Math.min(to, bytes.length));
    if (text === undefined)
      throw unreadable(file, `the bytes from offset ${from} are not text in ${charset.name}`);
    return text;
  };
  if (bytes.includes(0x15) || bytes.includes(0x25)) {
    const text = decode(0, bytes.length);
    const lines = text.split(/\r?[\n\x85]/);
    // A stray line end in a literal does not make a file of cards a file of lines.
    if (bytes.length % CARD_WIDTH !== 0 || lines.every((line) => line.length <= 2 * CARD_WIDTH)) {
      return lines.join("\n");
    }
  }
  const cards: string[] = [];
  for (let at = 0; at < bytes.length; at += CARD_WIDTH) cards.push(decode(at, at + CARD_WIDTH));
  return cards.map((card) => card.replace(/[\r\n]/g, " ")).join("\n");
}

function decodeStrictly(bytes: Buffer, form: string, file: string): string {
  if (form === "utf-8" && isUtf8(bytes)) return bytes.toString();
  try {
    return new TextDecoder(form, { fatal: true }).decode(bytes);
  } catch {
    const before = new TextDecoder(form).decode(bytes).split("\ufffd", 1)[0];
    const line = before.split("\n").length;
    throw unreadable(
      file,
      `line ${line} is not ${form.toUpperCase()}. Save it as UTF-8, or name its encoding`,
    );
  }
}

function decodeBytes(bytes: Buffer, file: string, { encoding, guess }: SavedTextOptions): string {
  if (bytes.length >= 4 && UTF32_MARKS.includes(bytes.readUInt32BE(0))) {
    throw unreadable(file, "it is UTF-32. Save it as UTF-8");
  }
  const { form } = sniffUnicode(bytes);
  if (form) {
    const hasEndMark = form !== "utf-8" && bytes.length % 2 === 1 && bytes.at(-1) === 0x1a;
    return decodeStrictly(hasEndMark ? bytes.subarray(0, -1) : bytes, form, file);
  }
  if (encoding === undefined && (!guess || isUtf8(bytes))) return decodeStrictly(bytes, "utf-8", file);
  const isJapanese = encoding === undefined && !looksEbcdic(bytes) && looksShiftJis(bytes);
  const fileEncoding = isJapanese ? "shift_jis" : encoding && findFileEncoding(encoding);
  // The decoder of Shift-JIS takes Ctrl-Z for another control character.
  if (fileEncoding)
    return decodeStrictly(bytes.at(-1) === 0x1a ? bytes.subarray(0, -1) : bytes, fileEncoding, file);
  const page = loadCodePage(encoding ?? (looksEbcdic(bytes) ? "cp037" : "cp1252"));
  if (page.kind === "utf8") return decodeStrictly(bytes, "utf-8", file);
  if (page.family === "ebcdic") return decodeEbcdic(bytes, page.name, file);
  return getCharset(page).decode(bytes, 0, bytes.length) ?? "";
}

/** Decodes a file as an editor, a transfer or a mainframe saved it. */
export function decodeSavedText(bytes: Buffer, file: string, options: SavedTextOptions = {}): string {
  const text = decodeBytes(bytes, file, options);
  let end = text.length;
  while (end > 0 && /[\s\0]/.test(text[end - 1])) end--;
  if (text[end - 1] !== END_OF_FILE) return text.replace(/^\ufeff+/, "");
  while (text[end - 1] === END_OF_FILE) end--;
  return text.slice(0, end).replace(/^\ufeff+/, "");
}
