// The steps that find a file's records: `decode` for host bytes, and `read` for JSON, XML and CSV.
import { choiceKey, closedObject, integerKey, mapKey, textKey, textsKey } from "../../base/configuration.js";
import { caught, LegateError } from "../../base/errors.js";
import type { MessageCodec } from "../../codec/message-codec.js";
import { copyChunks, drive } from "../../files/file-pass.js";
import { anyReader, type TextInputOptions } from "../../files/formats/any-input.js";
import { inputText } from "../../files/formats/input-text.js";
import type { RecordText } from "../../files/formats/value-reader.js";
import { type Framing, FRAMINGS } from "../../files/framing/framing.js";
import { type Partition, RecordScanner, type RecordTaker } from "../../files/framing/scan-records.js";
import { getTypeKey, type RecordTypes } from "../../files/record-types.js";
import { type Item, type Reader, reject } from "../job.js";
import { JobFailure } from "../job-failure.js";
import type { FileKeys, SchemaEnvironment, StepKind } from "./step-kind.js";
import { type Adder, compileTotals, type TotalsKeys } from "./totals.js";

const FILE_KEYS = {
  source: textKey("A copybook or any other source"),
  framing: choiceKey("How records follow each other", FRAMINGS),
  record: textKey("The record, where the source has several"),
  type: textsKey("One of several record types, as RECORD:TEST"),
  header: textKey("The layout of the first record"),
  trailer: textKey("The layout of the last record"),
  recordLength: integerKey("Of fixed records", 1),
};

export const fileSchema = ({ layoutKeys }: SchemaEnvironment, more: Record<string, object> = {}): object =>
  closedObject({ ...layoutKeys, ...FILE_KEYS, ...more }, ["source"]);

/** A batch is worked as one, so it bounds the memory, and the calls that wait for the slowest. */
const BATCH_SIZE = 2000;

function* takeBatches(ready: Item[]): Generator<Item[]> {
  while (ready.length > 0) yield ready.splice(0, BATCH_SIZE);
}

/** Fills an item from its record's bytes, or rejects it. */
function fillItem(item: Item, types: RecordTypes, find: () => readonly [MessageCodec, Buffer]): Item {
  const error = caught(LegateError, () => {
    const [codec, bytes] = find();
    const value = codec.decode(bytes);
    item.record = { codec, bytes, value, isFrame: codec === types.header || codec === types.trailer };
    item.values = [types.isMixed ? { [getTypeKey(codec)]: value } : value];
  });
  if (error instanceof LegateError) reject(item, error.message, error.code);
  return item;
}

export function makeRecordReader(types: RecordTypes, framing: Framing, startTotals?: () => Adder): Reader {
  const { scanner } = types.format(framing);
  const wholeSize =
    framing === "fixed" && !scanner && types.codecs[0].options.short !== "pad" ? types.size : 0;
  return {
    shape: types.shape,
    needsWholeFile: framing === "bdw" || framing === "single" || scanner !== undefined,
    async survey(chunks, most) {
      const starts = [{ base: 0, before: 0 }];
      const totals = startTotals?.();
      let last = starts[0];
      const take: RecordTaker["take"] = (bytes, start, end, offset, number, position) => {
        // Its fields may all be out of place, which no later check would notice.
        if (end - start < wholeSize)
          throw new JobFailure(
            "bad-framing",
            `the file ends after ${end - start} of the ${wholeSize} bytes of record ${number}. ` +
              `Are the layout and the framing the right ones?`,
          );
        if (number - last.before > most.records || offset - last.base >= most.bytes)
          starts.push((last = { base: offset, before: number - 1 }));
        totals?.add(types.choose(bytes, start, end, position), { bytes, start, end }, number);
      };
      const scanning = new RecordScanner(types, framing, { take });
      for await (const chunk of chunks) scanning.push(chunk);
      scanning.end();
      totals?.check();
      return starts.map(({ base, before }, index): Partition => ({
        base,
        before,
        from: base,
        to: starts[index + 1]?.base ?? Infinity,
      }));
    },
    read(chunks, { share }) {
      const ready: Item[] = [];
      const take: RecordTaker["take"] = (chunk, start, end, offset, number, position) => {
        const bytes = chunk.subarray(start, end);
        const item = {
          number,
          values: [],
          locate: () => ({ offset, hex: bytes.toString("hex").toUpperCase() }),
        };
        ready.push(fillItem(item, types, () => [types.choose(bytes, 0, bytes.length, position), bytes]));
      };
      return drive(copyChunks(chunks), new RecordScanner(types, framing, { take }, share), () =>
        takeBatches(ready),
      );
    },
  };
}

export const decodeKind: StepKind<FileKeys & { readonly totals?: TotalsKeys }> = {
  role: "first",
  getSchema: (environment) =>
    fileSchema(environment, { totals: mapKey("Each total, with count, lines or the field that it sums") }),
  async compile(keys, environment) {
    const types = await environment.loadTypes(keys);
    return {
      ...makeRecordReader(types, keys.framing ?? "fixed", keys.totals && compileTotals(keys.totals, types)),
      types,
    };
  },
};

export type TextKeys = FileKeys & Omit<TextInputOptions, "file">;

export const TEXT_KEYS = {
  inputEncoding: textKey("Default: UTF-8"),
  decimalMark: choiceKey("In CSV", ["point", "comma"]),
};

/** Each value passes through its layout's bytes, so that later steps see exactly what `decode` would give. */
export function makeTextReader(types: RecordTypes, keys: TextKeys): Reader {
  const encode = (value: unknown): [MessageCodec, Buffer] => {
    const [key, inner] = Object.entries(value ?? {}).at(0) ?? [];
    const codec = types.isMixed
      ? (types.codecs.find((own) => getTypeKey(own) === key) ?? types.codecs[0])
      : types.codecs[0];
    return [codec, codec.encode(types.isMixed && getTypeKey(codec) === key ? inner : value)];
  };
  const readTexts = <Output>(
    chunks: AsyncIterable<Buffer>,
    file: string,
    onRecord: (text: RecordText) => void,
    take: () => Iterable<Output>,
  ): AsyncIterable<Output> => {
    const reader = anyReader(types, { ...keys, file }, onRecord);
    return drive(inputText(copyChunks(chunks), file, keys.inputEncoding, reader), reader, take);
  };
  return {
    shape: types.shape,
    needsWholeFile: true,
    async survey(chunks) {
      for await (const nothing of readTexts(
        chunks,
        "the file",
        () => undefined,
        () => [],
      ))
        void nothing;
      return [{ base: 0, from: 0, to: Infinity }];
    },
    read(chunks, { fileName }) {
      const ready: Item[] = [];
      let number = 0;
      const onRecord = (record: RecordText): void => {
        const { line, text } = record;
        ready.push(
          fillItem({ number: ++number, values: [], locate: () => ({ line, text }) }, types, () =>
            encode(record.read()),
          ),
        );
      };
      return readTexts(chunks, fileName, onRecord, () => takeBatches(ready));
    },
  };
}

export const readKind: StepKind<TextKeys> = {
  role: "first",
  getSchema: (environment) => fileSchema(environment, TEXT_KEYS),
  async compile(keys, environment) {
    // An empty number stays null, so that no later step takes it for a zero.
    const withNulls = { nulls: "blanks", ...keys };
    const types = await environment.loadTypes(withNulls);
    return { ...makeTextReader(types, keys), types };
  },
};
