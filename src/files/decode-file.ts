// files/ converts whole files. Start here, or at encode-file.ts: framing/ finds the records, formats/ prints
// or reads them, and parallel/ spreads the work over threads. transcode/ and match/ are two more commands.
import type { MessageCodec } from "../codec/message-codec.js";
import { valuePrinter } from "../codec/print-value.js";
import { FileSink, type Sink } from "../codec/sink.js";
import { getProperties, type ObjectShape } from "../model/shape.js";
import type { RecordValue } from "../model/value-type.js";
import { compileSelection, type Selection, type SelectionOptions } from "../transform/mapping/selection.js";
import { type ConvertRecord, RecordConverter } from "./convert-records.js";
import { drive, FilePass } from "./file-pass.js";
import { RowPlan } from "./formats/csv/columns.js";
import { headerLine, rowLine } from "./formats/csv/write.js";
import type { OutputFormat } from "./formats/output-formats.js";
import type { Framing } from "./framing/framing.js";
import { type Partition, RecordScanner } from "./framing/scan-records.js";
import { printViews } from "./print-views.js";
import { getTypeKey, type RecordTypes } from "./record-types.js";

export interface DecodeOptions extends SelectionOptions {
  readonly framing: Framing;
  /** The share of the file to convert. The first opens the output, and the last closes it. */
  readonly share?: Partition & { readonly isFirst: boolean; readonly isLast: boolean };
}

export interface PrintOptions extends SelectionOptions {
  readonly framing: Framing;
  readonly to: OutputFormat;
  /** True when each chunk of output is valid only until the next is asked for, which saves a copy. */
  readonly lends?: boolean;
}

const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

interface Values {
  readonly shape: ObjectShape;
  readonly masks?: Selection["masks"];
  read(codec: MessageCodec, bytes: Buffer, start: number, end: number): RecordValue;
}

function makeValueReader(types: RecordTypes, options: SelectionOptions): Values {
  const projection =
    options.select?.length || options.mask?.length ? compileSelection(types.shape, options) : undefined;
  // An error must not show what the output hides.
  for (const node of projection?.masks.keys() ?? []) node.settings = { ...node.settings, sensitive: true };
  return {
    shape: projection?.shape ?? types.shape,
    masks: projection?.masks,
    read(codec, bytes, start, end) {
      const own = codec.decode(bytes, start, end);
      const value = types.isMixed ? { [getTypeKey(codec)]: own } : own;
      return projection ? projection.apply(value) : value;
    },
  };
}

/** Converts host bytes straight to text, with no object built. */
function printDirectly(types: RecordTypes, to: OutputFormat, sink: Sink): ConvertRecord {
  const wrappers = new Map(
    types.codecs.map((codec) => {
      const [open, close] =
        to === "xml"
          ? codec.tags
          : types.isMixed
            ? [`{${JSON.stringify(getTypeKey(codec))}:`, "}"]
            : ["", ""];
      return [codec, [Buffer.from(open), Buffer.from(close)]];
    }),
  );
  if (to === "jsonl" && !types.isMixed) {
    return (codec, bytes, start, end) => {
      codec.print("json", bytes, start, end, sink);
      sink.addByte(0x0a);
    };
  }
  return (codec, bytes, start, end) => {
    const [open, close] = wrappers.get(codec) ?? [];
    const before = sink.length;
    try {
      sink.add(open);
      codec.print(to === "xml" ? "xml" : "json", bytes, start, end, sink);
    } catch (error) {
      sink.length = before;
      throw error;
    }
    sink.add(close);
    sink.addByte(0x0a);
  };
}

function xmlLines(
  types: RecordTypes,
  shape: ObjectShape,
): (codec: MessageCodec, value: RecordValue) => string {
  const shapeOf = (codec: MessageCodec): ObjectShape => {
    if (!types.isMixed) return shape;
    const own = getProperties(shape.members).find(({ key }) => key === getTypeKey(codec));
    return (own?.shape as ObjectShape | undefined) ?? { kind: "object", members: [] };
  };
  const printers = new Map(types.codecs.map((codec) => [codec, valuePrinter(shapeOf(codec))]));
  return (codec, value) => {
    const [open, close] = codec.tags;
    const record = types.isMixed ? value[getTypeKey(codec)] : value;
    return `${open}${printers.get(codec)?.(record, "xml")}${close}\n`;
  };
}

interface Printer {
  readonly convert: ConvertRecord;
  readonly opening: string;
  readonly closing: string;
}

export function makePrinter(types: RecordTypes, options: PrintOptions, sink: Sink): Printer {
  const { to, framing } = options;
  const values = makeValueReader(types, options);
  const plan = to === "csv" ? new RowPlan(values.shape, types.isMixed) : undefined;
  const xmlLine = xmlLines(types, values.shape);
  const throughValues: ConvertRecord = (codec, bytes, start, end) => {
    const value = values.read(codec, bytes, start, end);
    if (plan) sink.addText(rowLine(plan, value));
    else sink.addText(to === "xml" ? xmlLine(codec, value) : `${JSON.stringify(value)}\n`);
  };
  const isWhole = !plan && values.shape === types.shape;
  const convert = isWhole
    ? printDirectly(types, to, sink)
    : printViews(types, values, to, sink, throughValues);
  if (to !== "xml") return { convert, opening: plan ? headerLine(plan) : "", closing: "" };
  if (framing === "single") return { convert, opening: XML_DECLARATION, closing: "" };
  return { convert, opening: `${XML_DECLARATION}<records>\n`, closing: "</records>\n" };
}

/** Converts host bytes to text, a chunk at a time. */
export function decodeFile(
  types: RecordTypes,
  chunks: AsyncIterable<Buffer>,
  options: DecodeOptions & PrintOptions,
  run = new FilePass(),
  sink = new FileSink(),
): AsyncGenerator<Buffer> {
  const { framing, share } = options;
  const { convert, opening, closing } = makePrinter(types, options, sink);
  if (share?.isFirst !== false) sink.addText(opening);
  const scanner = new RecordScanner(types, framing, new RecordConverter(types, framing, run, convert), share);
  return drive(chunks, scanner, (stage) => {
    if (stage === "end" && share?.isLast !== false) sink.addText(closing);
    return stage === "end" || run.tally.written > 0 ? [options.lends ? sink.lend() : sink.take()] : [];
  });
}

export function decodeValues(
  types: RecordTypes,
  chunks: AsyncIterable<Buffer>,
  options: DecodeOptions,
  run = new FilePass(),
): AsyncGenerator<RecordValue> {
  const values = makeValueReader(types, options);
  const ready: RecordValue[] = [];
  const convert: ConvertRecord = (codec, bytes, start, end) =>
    void ready.push(values.read(codec, bytes, start, end));
  const converter = new RecordConverter(types, options.framing, run, convert);
  return drive(chunks, new RecordScanner(types, options.framing, converter, options.share), () =>
    ready.splice(0),
  );
}
