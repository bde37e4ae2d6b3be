import { pipeline, Readable, type Transform } from "node:stream";
import { createGunzip, createGzip } from "node:zlib";
import { getCode, getMessage, LegateError } from "../../base/errors.js";
import { copyChunks } from "../file-pass.js";

const MAGIC = Buffer.of(0x1f, 0x8b, 0x08);
const CHUNK_SIZE = 1 << 18;

export function isGzip(start: Buffer): boolean {
  return MAGIC.equals(start.subarray(0, MAGIC.length));
}

/** Pipes chunks through a transform. It copies them, since their owner may reuse their memory. */
function through(chunks: AsyncIterable<Buffer>, transform: Transform): AsyncIterable<Buffer> {
  // An error on either side comes out of the iteration.
  return pipeline(Readable.from(copyChunks(chunks), { objectMode: false }), transform, () => undefined);
}

export function gzipChunks(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return through(chunks, createGzip({ chunkSize: CHUNK_SIZE }));
}

/** Passes the chunks on, and unpacks them if they start as gzip does. */
export async function* gunzipChunks(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const iterator = chunks[Symbol.asyncIterator]();
  let start: Buffer = Buffer.alloc(0);
  while (start.length < MAGIC.length) {
    const next = await iterator.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield start;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  try {
    yield* isGzip(start) ? through(all(), createGunzip({ chunkSize: CHUNK_SIZE })) : all();
  } catch (error) {
    if (!getCode(error)?.startsWith("Z_")) throw error;
    const message = `${name} starts as gzip does, but is damaged or cut short (${getMessage(error)})`;
    throw new LegateError("bad-gzip", message);
  }
}
