import { readFileSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { createCodec, createDecodeStream, createEncodeStream, loadLayout } from "legate";
import type { Codec, DecodeStreamOptions, Layout } from "legate";

export interface Source {
  readonly layoutFile: string;
  readonly record?: string;
  readonly encoding: string;
  readonly framing: NonNullable<DecodeStreamOptions["framing"]>;
  readonly dataFile?: string;
  /** A command that converts the same data. */
  readonly peer?: string;
}

export interface Sample extends Source {
  readonly name: string;
  readonly codec: Codec;
  /** The records in their framing. */
  readonly file: Buffer;
  readonly values: readonly unknown[];
}

/** Lists the flags with which a command reads a source's data. */
export function listFlags({ record, encoding, framing }: Source): string[] {
  return [
    "--encoding",
    encoding,
    "--framing",
    framing,
    ...(record === undefined ? [] : ["--record", record]),
  ];
}

export interface RepeatedFile {
  readonly path: string;
  readonly records: number;
}

/** Repeats `piece`, which spells all of a sample's records, in a file of at least `size` bytes. */
export async function writeRepeated(
  { values }: Sample,
  piece: Buffer,
  path: string,
  size: number,
): Promise<RepeatedFile> {
  const times = Math.ceil(size / piece.length);
  await mkdir(dirname(path), { recursive: true });
  // The system would otherwise still be writing it during the first rounds.
  await writeFile(path, new Array<Buffer>(times).fill(piece), { flush: true });
  return { path, records: times * values.length };
}

const BYTES_IN_A_SAMPLE = 1_250_000;
const WORDS = ["North", "Gate", "Mill", "Road", "Trading", "Payment", "Invoice", "Branch", "2041", "Ltd"];
const KANJI = "山川田中東京大阪本店支銀行町村";

/** The same numbers in every run. */
function randomNumbers(): (below: number) => number {
  let state = 1;
  return (below) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * below);
}

/** Text is about two thirds full, and numbers have any count of digits. */
function madeUp(
  item: Layout["root"]["items"][number],
  isMixed: boolean,
  random: (below: number) => number,
): unknown {
  if (item.kind === "table")
    return Array.from({ length: item.max }, () => madeUp(item.entry, isMixed, random));
  if (item.kind === "group") {
    const nameOf = (inner: (typeof item.items)[number]): string =>
      (inner.kind === "table" ? inner.entry : (inner as typeof item)).name ?? "";
    return Object.fromEntries(item.items.map((inner) => [nameOf(inner), madeUp(inner, isMixed, random)]));
  }
  const type = item.kind === "field" ? item.type : undefined;
  if (type && "digits" in type) {
    const digits = Array.from({ length: 1 + random(type.digits) }, () => random(10)).join("");
    return `${type.signed && random(4) === 0 ? "-" : ""}${digits}e-${type.scale}`;
  }
  if (type?.kind !== "text") throw new Error("the benchmark's own layouts hold only text and decimals");
  const length = Math.ceil(type.length * (0.35 + random(65) / 100));
  const kanji = (count: number): string =>
    Array.from({ length: count }, () => KANJI[random(KANJI.length)]).join("");
  if (type.charset) return kanji(length);
  const words = Array.from({ length }, () => WORDS[random(WORDS.length)]).join(" ");
  return isMixed ? kanji(Math.floor(length / 4)) + words.slice(0, length / 3) : words.slice(0, length);
}

export async function sampleOf(source: Source, file: Buffer | string): Promise<Sample> {
  const { layoutFile, record, encoding, framing } = source;
  const layout = await loadLayout(layoutFile, { record });
  const bytes = typeof file === "string" ? readFileSync(file) : file;
  const values: unknown[] = await Readable.from([bytes])
    .pipe(createDecodeStream(layout, { encoding, framing }))
    .toArray();
  return {
    ...source,
    name: basename(layoutFile).replace(/\..*/, ""),
    codec: createCodec(layout, { encoding }),
    file: bytes,
    values,
  };
}

function listPaths(value: unknown, outer = ""): string[] {
  return Object.entries(value as object).flatMap(([key, member]: [string, unknown]) => {
    if (Array.isArray(member)) return [];
    return typeof member === "object" && member !== null ? listPaths(member, `${outer}${key}.`) : outer + key;
  });
}

/** Lists the paths of a sample's single values, outside its tables. */
export function listLeaves({ values }: Sample): string[] {
  return listPaths(values[0]);
}

/** Returns descriptor keys that test the first field, rename the second and hide the third, both ways. */
export function getShaping(sample: Sample): object {
  const [tested, renamed, hidden] = listLeaves(sample);
  const keys = { fields: { [renamed]: { name: "renamed" } }, hide: hidden === undefined ? [] : [hidden] };
  return { input: keys, output: keys, rules: [{ when: `${tested} = HIGH-VALUES`, status: 404 }] };
}

/** One of the layouts in bench/layouts, with made-up records. */
export async function ownSample(name: string): Promise<Sample> {
  const layoutFile = fileURLToPath(new URL(`layouts/${name}.cpy`, import.meta.url));
  const layout = await loadLayout(layoutFile);
  const encoding = name === "dbcs" ? "cp939" : "cp037";
  const random = randomNumbers();
  const length = Math.ceil(BYTES_IN_A_SAMPLE / createCodec(layout).maxSize);
  const values = Array.from({ length }, () => madeUp(layout.root, name === "dbcs", random));
  const file = await buffer(
    Readable.from(values).pipe(createEncodeStream(layout, { encoding, names: "cobol" })),
  );
  return sampleOf({ layoutFile, encoding, framing: "fixed" }, file);
}
