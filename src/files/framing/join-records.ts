import { LegateError } from "../../base/errors.js";
import { Sink } from "../../codec/sink.js";
import { CARRIAGE_RETURN, DESCRIPTOR_SIZE, lineEndsOf, SEGMENT } from "./framing.js";
import type { RecordFormat } from "./framing.js";

/** The largest record or block, descriptor included, that z/OS writes to disk. */
const LARGEST_BLOCK = 32760;

/**
 * Writes one record into `bytes` from `at`, where `maxSize` bytes are free, and gives its end, or -1 to leave
 * it out.
 */
export type WriteRecord = (bytes: Buffer, at: number) => number;

function unfit(reason: string): LegateError {
  return new LegateError("bad-framing", reason);
}

/** Puts records in their frames. After an error the output is as it was. */
export class RecordJoiner {
  private readonly sink = new Sink(1 << 16);
  private readonly block = new Sink();
  private count = 0;

  constructor(private readonly format: RecordFormat) {}

  private closeBlock(): void {
    if (this.block.length === 0) return;
    const size = this.block.length + DESCRIPTOR_SIZE;
    this.sink.add(Uint8Array.of(size >> 8, size, 0, 0));
    this.sink.add(this.block.take());
  }

  /** A record is spanned only if no block could hold it. */
  private addToBlock(record: Buffer): void {
    const room = LARGEST_BLOCK - 2 * DESCRIPTOR_SIZE;
    for (let at = 0; at === 0 || at < record.length; at += room) {
      const piece = record.subarray(at, at + room);
      const isLast = at + room >= record.length;
      const kind =
        at === 0 ? (isLast ? SEGMENT.whole : SEGMENT.first) : isLast ? SEGMENT.last : SEGMENT.middle;
      if (this.block.length + piece.length > room) this.closeBlock();
      const size = piece.length + DESCRIPTOR_SIZE;
      this.block.add(Uint8Array.of(size >> 8, size, kind, 0));
      this.block.add(piece);
    }
  }

  private endLine(start: number, end: number): number {
    const ends = lineEndsOf(this.format.page);
    const record = this.sink.bytes.subarray(start, end);
    if (ends.some((byte) => record.includes(byte)) || record.at(-1) === CARRIAGE_RETURN) {
      throw unfit("it holds the byte of a line end, so --framing lines would split it");
    }
    this.sink.bytes[end] = ends[0];
    return end + 1;
  }

  private pad(start: number, end: number): number {
    const { fixedSize, page } = this.format;
    if (end - start > fixedSize)
      throw unfit(`its ${end - start} bytes are more than the record length of ${fixedSize}`);
    this.sink.bytes.fill(page.space, end, start + fixedSize);
    return start + fixedSize;
  }

  private writeDescriptor(at: number, recordSize: number): void {
    const { framing } = this.format;
    const size = recordSize + (framing === "rdw" ? DESCRIPTOR_SIZE : 0);
    if (size > 0xffff)
      throw unfit(`its ${recordSize} bytes are more than a record descriptor can count: use --framing bdw`);
    if (framing === "rdw-le") this.sink.view.setUint32(at, size << 16, true);
    else this.sink.view.setUint32(at, size << 16);
  }

  add(write: WriteRecord): boolean {
    const { sink, format } = this;
    const { framing, maxSize, fixedSize } = format;
    if (framing === "single" && this.count > 0) throw unfit("--framing single holds only one record");
    sink.reserve(Math.max(maxSize, fixedSize) + DESCRIPTOR_SIZE);
    const hasDescriptor = framing === "rdw" || framing === "rdw-exclusive" || framing === "rdw-le";
    const start = sink.length + (hasDescriptor ? DESCRIPTOR_SIZE : 0);
    let end = write(sink.bytes, start);
    if (end < 0) return false;
    this.count++;
    if (framing === "bdw") {
      this.addToBlock(Buffer.from(sink.bytes.subarray(start, end)));
      return true;
    }
    if (hasDescriptor) this.writeDescriptor(sink.length, end - start);
    else if (framing === "lines") end = this.endLine(start, end);
    else if (framing === "fixed" && end !== start + fixedSize) end = this.pad(start, end);
    sink.length = end;
    return true;
  }

  take(isLast = false): Buffer {
    if (isLast) this.closeBlock();
    return this.sink.take();
  }
}
