import { SourceError } from "../../base/errors.js";
import { compilePlainJsonParser, type PlainJsonParser, Utf8Text } from "../../codec/input/plain-json.js";
import type { ObjectShape } from "../../model/shape.js";
import { parseJson } from "../../text/read-json.js";
import type { Consumer } from "../file-pass.js";
import { LONGEST_TEXT, type OnRecordText, type RecordText } from "./value-reader.js";

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const OPENING_BRACE = 0x7b;
/** Strings much longer than this get pages of their own from the system, which is slow. */
const STRETCH = 48 * 1024;

class JsonLine implements RecordText {
  constructor(
    private readonly lines: Utf8Text,
    private readonly start: number,
    private readonly end: number,
    readonly line: number,
    private readonly reader: JsonLinesReader,
  ) {}

  /** The line's text. Trimming also removes the byte-order marks inside files that were joined. */
  get text(): string {
    return this.lines.bytes.toString("utf8", this.start, this.end).trim();
  }

  read(): unknown {
    const { reader, line } = this;
    return reader.parsePlain(this.lines, this.start, this.end) ?? parseJson(this.text, reader.file, { line });
  }
}

/** Reads each line by itself, so that a broken one spoils no other. */
export class JsonLinesReader implements Consumer<Buffer> {
  readonly parsePlain: PlainJsonParser;
  private readonly unfinished: Buffer[] = [];
  private unfinishedSize = 0;
  private line = 1;

  /** `lineEnd` is the character that ends the file's first line. */
  constructor(
    shape: ObjectShape,
    readonly file: string,
    private readonly lineEnd: string,
    private readonly onRecord: OnRecordText,
  ) {
    this.parsePlain = compilePlainJsonParser(shape);
  }

  private cut(bytes: Buffer): void {
    const lines = new Utf8Text(bytes);
    for (let start = 0; start < bytes.length; this.line++) {
      const next = lines.latin1.indexOf(this.lineEnd, start) + 1;
      const hasReturn = bytes[next - 2] === CARRIAGE_RETURN && bytes[next - 1] === LINE_FEED;
      const record = new JsonLine(lines, start, next - (hasReturn ? 2 : 1), this.line, this);
      if (bytes[start] === OPENING_BRACE || record.text !== "") this.onRecord(record);
      start = next;
    }
  }

  push(bytes: Buffer): void {
    const { lineEnd, unfinished } = this;
    const last = bytes.lastIndexOf(lineEnd);
    let start = 0;
    if (last >= 0) {
      start = bytes.indexOf(lineEnd) + 1;
      this.cut(Buffer.concat([...unfinished.splice(0), bytes.subarray(0, start)]));
      this.unfinishedSize = 0;
    }
    while (start <= last) {
      const end = bytes.indexOf(lineEnd, Math.min(start + STRETCH, last)) + 1;
      this.cut(bytes.subarray(start, end));
      start = end;
    }
    unfinished.push(bytes.subarray(start));
    if ((this.unfinishedSize += bytes.length - start) > LONGEST_TEXT) {
      throw new SourceError(`this line is longer than ${LONGEST_TEXT} bytes`, {
        file: this.file,
        line: this.line,
        column: 1,
      });
    }
  }

  end(): void {
    this.push(Buffer.from(this.lineEnd));
  }
}
