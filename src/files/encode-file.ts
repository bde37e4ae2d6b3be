import { LegateError } from "../base/errors.js";
import type { MessageCodec } from "../codec/message-codec.js";
import type { RecordValue } from "../model/value-type.js";
import { type Consumer, drive, FilePass } from "./file-pass.js";
import { anyReader, type TextInputOptions } from "./formats/any-input.js";
import { inputText } from "./formats/input-text.js";
import { type RecordText, refusal } from "./formats/value-reader.js";
import type { Framing } from "./framing/framing.js";
import { RecordJoiner } from "./framing/join-records.js";
import { compileFilter, type Filter } from "./record-filter.js";
import { getTypeKey, type RecordTypes } from "./record-types.js";

export interface EncodeFileOptions extends TextInputOptions {
  readonly framing: Framing;
  /** Keeps only the records with these numbers, from 1, of a file that has `count`. */
  readonly share?: { readonly first: number; readonly last: number; readonly count: number };
}

/** Encodes values and puts them in their frames. */
class RecordEncoder {
  private readonly joiner: RecordJoiner;
  private readonly filter?: Filter;
  private readonly byKey: ReadonlyMap<string, MessageCodec>;
  private number = 0;
  private hasTrailer = false;

  constructor(
    private readonly types: RecordTypes,
    private readonly options: EncodeFileOptions,
    private readonly run: FilePass,
  ) {
    const { where } = run.options;
    this.joiner = new RecordJoiner(types.format(options.framing));
    this.filter = where === undefined ? undefined : compileFilter(types.codecs, where);
    this.byKey = new Map(types.codecs.map((codec) => [getTypeKey(codec), codec]));
  }

  get isDone(): boolean {
    const { share } = this.options;
    return this.run.isDone || (share !== undefined && this.number > share.last);
  }

  private unwrap(value: unknown): readonly [MessageCodec, unknown] {
    if (!this.types.isMixed) return [this.types.codecs[0], value];
    const keys = typeof value === "object" && value !== null ? Object.keys(value) : [];
    const codec = keys.length === 1 ? this.byKey.get(keys[0]) : undefined;
    if (!codec) throw refusal(`a record must have one key, its type: ${[...this.byKey.keys()].join(" or ")}`);
    return [codec, (value as RecordValue)[keys[0]]];
  }

  /** Checks that the record would be read back as the type that it was given as. */
  private checkType(codec: MessageCodec, bytes: Buffer, start: number, end: number): void {
    const { header, trailer } = this.types;
    if (this.hasTrailer) throw refusal("it follows the trailer record");
    const position = this.number === 1 && header ? "first" : codec === trailer ? "last" : "inner";
    const chosen = this.types.choose(bytes, start, end, position);
    if (chosen !== codec)
      throw refusal(`it is given as ${getTypeKey(codec)}, but would be read as ${getTypeKey(chosen)}`);
    this.hasTrailer = position === "last";
  }

  private encode(given: unknown): boolean {
    const [codec, value] = this.unwrap(given);
    // A record that was refused may have left a count behind.
    codec.takeBlanked();
    const isWritten = this.joiner.add((sink) => {
      const start = sink.length;
      codec.encodeInto(value, sink);
      const { bytes, length: end } = sink;
      this.checkType(codec, bytes, start, end);
      return !this.filter || this.filter(codec, { bytes, start, end }) === "pass";
    });
    if (isWritten) this.run.blanked += codec.takeBlanked();
    return isWritten;
  }

  readonly add = (text: RecordText): void => {
    const record = ++this.number;
    const { share, file } = this.options;
    if ((share && (record < share.first || record > share.last)) || !this.run.admit()) return;
    try {
      this.run.settle(this.encode(text.read()));
    } catch (error) {
      this.run.fail(error, `on line ${text.line} of ${file}`, { record, line: text.line, text: text.text });
    }
  };

  end(): void {
    const { share } = this.options;
    const holdsLast = !share || (share.first <= share.count && share.last === share.count);
    if (this.types.trailer && !this.hasTrailer && holdsLast && !this.run.isDone) {
      throw new LegateError("bad-value", `${this.options.file} ends before its trailer record`);
    }
  }

  readonly take = (stage: string): Buffer[] => [this.joiner.take(stage !== "more")];
}

export async function countRecords(
  types: RecordTypes,
  chunks: AsyncIterable<Buffer>,
  options: TextInputOptions,
): Promise<number> {
  let count = 0;
  const reader = anyReader(types, options, () => count++);
  for await (const text of inputText(chunks, options.file, options.inputEncoding)) await reader.push(text);
  await reader.end();
  return count;
}

function encoding<Piece>(
  pieces: AsyncIterable<Piece>,
  encoder: RecordEncoder,
  reader: Consumer<Piece>,
): AsyncGenerator<Buffer> {
  const consumer: Consumer<Piece> = {
    push: (piece) => reader.push(piece),
    async end() {
      await reader.end();
      encoder.end();
    },
    get isDone() {
      return encoder.isDone;
    },
  };
  return drive(pieces, consumer, encoder.take);
}

/** Converts text to host bytes, a chunk at a time. */
export function encodeFile(
  types: RecordTypes,
  chunks: AsyncIterable<Buffer>,
  options: EncodeFileOptions,
  run = new FilePass(),
): AsyncGenerator<Buffer> {
  const encoder = new RecordEncoder(types, options, run);
  return encoding(
    inputText(chunks, options.file, options.inputEncoding),
    encoder,
    anyReader(types, options, encoder.add),
  );
}

export function encodeValues(
  types: RecordTypes,
  values: AsyncIterable<unknown>,
  framing: Framing,
  run = new FilePass(),
): AsyncGenerator<Buffer> {
  const encoder = new RecordEncoder(types, { framing, file: "the values" }, run);
  let line = 0;
  const push = (value: unknown): void => {
    encoder.add({
      line: ++line,
      read: () => value,
      get text() {
        return JSON.stringify(value, (_, member: unknown) =>
          typeof member === "bigint" ? String(member) : member,
        );
      },
    });
  };
  return encoding(values, encoder, { push, end: () => undefined });
}
