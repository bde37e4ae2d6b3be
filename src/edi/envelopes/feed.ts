// Holds the part of a file that a reader has not yet taken.
import { LIMITS } from "../../base/limits.js";
import type { InterchangeReader } from "./reader.js";

/** Feeds a file to a reader, and yields after each step. The chunks may be lent. */
export async function* feed(
  reader: InterchangeReader,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncGenerator<void> {
  let held = Buffer.allocUnsafeSlow(0);
  let size = 0;
  let base = 0;
  let wanted = 0;
  for await (const chunk of chunks) {
    if (size + chunk.length > held.length)
      held = Buffer.concat([held.subarray(0, size)], 2 * (size + chunk.length));
    size += chunk.copy(held, size);
    if (size < wanted) continue;
    const used = reader.read(held.subarray(0, size), base, false);
    held.copyWithin(0, used, size);
    base += used;
    size -= used;
    // A long message is tried again only when twice as much of it has come.
    wanted = Math.min(2 * size, LIMITS.ediMessageBytes + 1);
    yield;
  }
  reader.read(held.subarray(0, size), base, true);
  yield;
}
