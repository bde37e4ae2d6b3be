import type { FieldType } from "../../model/layout/layout.js";
import type { CodePage } from "../../text/code-pages.js";

const SAMPLE_BYTES = 256;

function share(bytes: Buffer, test: (byte: number) => boolean): number {
  return bytes.length === 0 ? 0 : bytes.filter(test).length / bytes.length;
}

function startsWithRdw(record: Buffer, longest: number): boolean {
  const length = record.length >= 4 && record.readUInt16BE(2) === 0 ? record.readUInt16BE(0) : 0;
  return length > 4 && length <= Math.max(longest, record.length) + 4;
}

const isAsciiText = (byte: number): boolean =>
  byte === 0x20 || (/[\dA-Za-z]/.test(String.fromCharCode(byte)) && byte < 0x80);
const isEbcdicText = (byte: number): boolean => byte === 0x40 || (byte > 0x80 && (byte & 15) <= 9);

/** Returns the usual cause of an unreadable field, if the record's bytes show one. */
export function guessCause(
  record: Buffer,
  longest: number,
  page: CodePage,
  type?: FieldType,
): string | undefined {
  const sample = record.subarray(0, SAMPLE_BYTES);
  const isBinary = type?.kind === "packed" || type?.kind === "binary";
  const translated =
    "The file seems to have been transferred as text, which ruins packed fields: transfer it as binary.";
  if (sample.includes("efbfbd", 0, "hex")) return translated;
  if (page.family === "ebcdic" && sample.length >= 3 && share(sample, isAsciiText) > 0.6) {
    return isBinary
      ? translated
      : `The bytes look like ASCII, not ${page.name}: a transfer as text? Try --encoding ascii.`;
  }
  if (page.family === "ascii" && sample.length >= 3 && share(sample, isEbcdicText) > 0.6) {
    return `The bytes look like EBCDIC, not ${page.name}: try --encoding cp037.`;
  }
  if (startsWithRdw(record, longest))
    return "The record starts with what looks like an RDW: try --framing rdw.";
  if (page.family === "ascii" && type?.kind === "packed")
    return "A transfer in text mode ruins packed fields: was it one?";
  return undefined;
}
