import { type CodePage, ebcdicEncodings, loadCodePage } from "../../text/code-pages.js";

const SHIFT_OUT = 0x0e;

/** Lists the other code pages that are worth a trial: one for each different reading of these records. */
export function listRivals(page: CodePage, records: readonly Buffer[]): string[] {
  const seen = new Set<number>();
  for (const record of records) for (const byte of record) seen.add(byte);
  const readingOf = ({ kind, name, characters }: CodePage): string =>
    kind === "single" ? [...seen].map((byte) => characters[byte]).join() : name;
  const readings = new Set([readingOf(page)]);
  return (page.family === "ebcdic" ? ebcdicEncodings() : ["utf8", "cp1252"]).filter((name) => {
    const other = loadCodePage(name);
    const isNew = !readings.has(readingOf(other));
    readings.add(readingOf(other));
    return isNew && (other.kind !== "mixed" || seen.has(SHIFT_OUT));
  });
}
