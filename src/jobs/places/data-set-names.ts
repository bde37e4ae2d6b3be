// What FTP and z/OSMF share about z/OS's data sets: their names, and their records.
import { createHash } from "node:crypto";
import { JobFailure } from "../job-failure.js";
import type { Entry } from "./place.js";

const QUALIFIER = "[A-Z@#$][A-Z\\d@#$-]{0,7}";
const NAME = new RegExp(
  `^(?=[^(]{1,44}(\\(|$))${QUALIFIER}(\\.${QUALIFIER})*(\\((${QUALIFIER}|0|-\\d{1,3})\\))?$`,
);
const GENERATION = /\((0|-\d+)\)$/;
const DRAFT = /[.(]LG[\dA-F]{6}\)?$/;
const DESCRIPTOR_SIZE = 4;

/** Returns a name in upper case, without any quotes around it. */
export function checkDataSetName(given: string): string {
  const name = given.replace(/^'(.*)'$/, "$1").toUpperCase();
  if (NAME.test(name)) return name;
  const hint = name.includes("(+")
    ? ". A new generation cannot be renamed into place, so write a plain data set"
    : "";
  throw new JobFailure("bad-setting", `${given} is no data set's name${hint}`);
}

/** A draft lies beside its data set, under the same qualifiers, or beside its member. */
export function nameDataSetDraft(name: string, id: string): string {
  const own = `LG${createHash("sha256").update(id).digest("hex").slice(0, 6).toUpperCase()}`;
  const whole = checkDataSetName(name);
  if (whole.endsWith(")")) return whole.replace(/\(.*/, `(${own})`);
  const qualifiers = whole.split(".");
  while (qualifiers.length > 1 && qualifiers.join(".").length + own.length >= 44) qualifiers.pop();
  return [...qualifiers, own].join(".");
}

/** Lists a source's data sets, without drafts. `find` asks the host for the names that match a pattern. */
export async function listDataSetEntries(
  pattern: string,
  find: (pattern: string) => Promise<string[]>,
): Promise<Entry[]> {
  const names = GENERATION.test(pattern) ? [pattern] : await find(pattern);
  // A data set is locked while it is written, so it cannot be fetched half done.
  return names.filter((name) => !DRAFT.test(name)).map((name) => ({ name, isWhole: true }));
}

/**
 * Cuts chunks into records. `measure` gives where a record's data starts and ends, from its first four bytes.
 */
export async function* cutRecords(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  measure: (head: Buffer) => readonly [start: number, end: number],
  headSize = DESCRIPTOR_SIZE,
): AsyncGenerator<Buffer[]> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    const records: Buffer[] = [];
    while (rest.length >= Math.max(1, headSize)) {
      const [start, end] = measure(rest);
      if (end < start || end > 32_760 + start)
        throw new JobFailure("bad-framing", "a record's length is impossible");
      if (end > rest.length) break;
      records.push(rest.subarray(start, end));
      rest = rest.subarray(end);
    }
    yield records;
  }
  if (rest.length > 0) throw new JobFailure("bad-framing", "the file ends inside a record");
}

export const measureRdw = (head: Buffer): [number, number] => [DESCRIPTOR_SIZE, head.readUInt16BE(0)];
