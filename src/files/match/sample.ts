import { loadCodePage } from "../../text/code-pages.js";
import { type Framing, FramingError } from "../framing/framing.js";
import { RecordSplitter } from "../framing/split-records.js";

/** The start of a file. */
export interface Sample {
  readonly bytes: Buffer;
  /** This covers the whole file. */
  readonly size: number;
}

const SAMPLE_BYTES = 4 << 20;
const MOST_RECORDS = 200;
const FEWEST_UNENDED_LINES = 3;

export async function takeSample(chunks: AsyncIterable<Buffer>, knownSize?: number): Promise<Sample> {
  const kept: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    if (size < SAMPLE_BYTES) kept.push(chunk);
    else if (knownSize !== undefined) break;
    size += chunk.length;
  }
  return { bytes: Buffer.concat(kept), size: knownSize ?? size };
}

/** Returns records from all over the sample, or none if it does not have that framing. */
export function cutSample(
  { bytes, size }: Sample,
  framing: Framing,
  encoding: string,
  fixedSize = 1,
): Buffer[] {
  const all: Buffer[] = [];
  if (framing === "fixed") {
    const count = Math.floor(bytes.length / fixedSize);
    const step = Math.ceil(count / MOST_RECORDS);
    for (let index = 0; index < count; index += step)
      all.push(bytes.subarray(index * fixedSize, (index + 1) * fixedSize));
    return all;
  }
  const format = { framing, maxSize: fixedSize, fixedSize, page: loadCodePage(encoding) };
  const splitter = new RecordSplitter(format, (record, start, end) => all.push(record.subarray(start, end)));
  try {
    splitter.push(bytes);
    if (bytes.length === size) splitter.end();
  } catch (error) {
    if (error instanceof FramingError) return [];
    throw error;
  }
  // A run of low-values is a run of empty records.
  if (all.every(({ length }) => length === 0)) return [];
  // Any binary field may hold the byte of a line end, so a few lines count only if the last one is ended.
  const isUnended = all.at(-1)?.equals(bytes.subarray(bytes.length - (all.at(-1)?.length ?? 0)));
  if (framing === "lines" && all.length < FEWEST_UNENDED_LINES && isUnended) return [];
  const step = Math.ceil(all.length / MOST_RECORDS);
  return all.filter((_, index) => index % step === 0);
}
