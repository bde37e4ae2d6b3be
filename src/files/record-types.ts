import { LegateError, UsageError } from "../base/errors.js";
import type { RecordCodec } from "../codec/offset/offset-codec.js";
import type { Layout } from "../model/layout/layout.js";
import { keyFor } from "../model/names.js";
import type { ObjectShape } from "../model/shape.js";
import type { Framing, RecordFormat } from "./framing/framing.js";
import { compileRule } from "./record-filter.js";
import type { RecordTest } from "./record-filter.js";

export interface RecordTypeOptions<Kind> {
  /** The first whose test holds applies. Only the last may lack one. */
  readonly types: readonly { readonly layout: Kind; readonly when?: string }[];
  /** The file's first record. */
  readonly header?: Kind;
  /** The file's last record. */
  readonly trailer?: Kind;
  /** Of fixed records. Default: the longest layout's size. */
  readonly recordLength?: number;
}

export type Position = "first" | "last" | "inner";

/** The layouts of one file's records, and the rules that choose among them. */
export class RecordTypes {
  readonly codecs: readonly RecordCodec[];
  readonly header?: RecordCodec;
  readonly trailer?: RecordCodec;
  /** With several layouts, each value is wrapped in its record's key. */
  readonly isMixed: boolean;
  readonly shape: ObjectShape;
  readonly size: number;
  /** Plain data, from which another thread can make the same types. */
  readonly layouts: RecordTypeOptions<Layout>;
  private readonly rules: readonly { readonly codec: RecordCodec; readonly test?: RecordTest }[];

  constructor({ types, header, trailer, recordLength }: RecordTypeOptions<RecordCodec>) {
    if (types.length === 0) throw new UsageError("a file needs a record type");
    if (types.slice(0, -1).some(({ when }) => when === undefined))
      throw new UsageError("only the last record type may lack a test");
    this.rules = types.map(({ layout: codec, when }) => ({
      codec,
      test: when === undefined ? undefined : compileRule(codec, when),
    }));
    const plain = types.map(({ layout: codec, when }) => ({ layout: codec.layout, when }));
    this.layouts = { types: plain, header: header?.layout, trailer: trailer?.layout, recordLength };
    [this.header, this.trailer] = [header, trailer];
    this.codecs = [...new Set([header, ...types.map(({ layout }) => layout), trailer])].filter(
      (codec) => codec !== undefined,
    );
    this.isMixed = this.codecs.length > 1;
    if (new Set(this.codecs.map(keyOf)).size < this.codecs.length)
      throw new UsageError("two record types have one name");
    const members = this.codecs.map(
      (codec) =>
        ({ kind: "property", key: keyOf(codec), shape: codec.shape, node: codec.record.root }) as const,
    );
    this.shape = this.isMixed ? { kind: "object", members } : this.codecs[0].shape;
    this.size = recordLength ?? Math.max(...this.codecs.map(({ maxSize }) => maxSize));
    if (this.size < 1) throw new UsageError("the record length must be at least 1");
  }

  /** `codecOf` is called once for each layout, however often it is named. */
  static compile(
    { types, header, trailer, recordLength }: RecordTypeOptions<Layout>,
    codecOf: (layout: Layout) => RecordCodec,
  ): RecordTypes {
    const layouts = new Set([header, ...types.map(({ layout }) => layout), trailer]);
    const codecs = new Map([...layouts].map((layout) => [layout, layout && codecOf(layout)]));
    return new RecordTypes({
      types: types.map(({ layout, when }) => ({ layout: codecs.get(layout) as RecordCodec, when })),
      header: codecs.get(header),
      trailer: codecs.get(trailer),
      recordLength,
    });
  }

  static of(layout: RecordCodec): RecordTypes {
    return new RecordTypes({ types: [{ layout }] });
  }

  /** The fields that were read as null since the last call. */
  takeNulled(): number {
    const nulled = this.codecs.reduce((sum, { reading }) => sum + reading.nulled, 0);
    for (const { reading } of this.codecs) reading.nulled = 0;
    return nulled;
  }

  format(framing: Framing): RecordFormat {
    const maxSize = Math.max(...this.codecs.map((codec) => codec.maxSize));
    return { framing, maxSize, fixedSize: this.size, page: this.codecs[0].page };
  }

  choose(bytes: Buffer, start: number, end: number, position: Position): RecordCodec {
    if (position === "first" && this.header) return this.header;
    if (position === "last" && this.trailer) return this.trailer;
    const first = this.rules[0];
    if (!first.test) return first.codec;
    for (const { codec, test } of this.rules) if (!test || test(bytes, start, end)) return codec;
    const names = this.rules.map(({ codec }) => codec.layout.name).join(", ");
    throw new LegateError("bad-data", `it passes the test of no record type (${names})`);
  }
}

export function keyOf({ layout, options }: RecordCodec): string {
  return keyFor(layout.root, options.names ?? "camel");
}
