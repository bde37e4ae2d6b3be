import type { Layout } from "../model/layout/layout.js";
import { RecordCodec } from "./offset/offset-codec.js";
import type { CodecOptions } from "./options.js";

export interface EncodeOptions {
  /** An existing record, of which only the given fields change. It is not modified. Default: none. */
  readonly base?: Uint8Array;
}

/** Converts one kind of record. Bad bytes throw a DataError, and a bad value a ValueError. */
export interface Codec {
  /** With each variable table at its declared minimum. */
  readonly minSize: number;
  readonly maxSize: number;
  decode(bytes: Uint8Array): Record<string, unknown>;
  encode(value: unknown, options?: EncodeOptions): Buffer;
  /** UTF-8, with no object built on the way. */
  toJson(bytes: Uint8Array): Buffer;
  /** UTF-8: one element, named after the record. */
  toXml(bytes: Uint8Array): Buffer;
}

/** Compiles a layout for one kind of host. Make it once, and use it for every record. */
export function createCodec(layout: Layout, options: CodecOptions = {}): Codec {
  const codec = new RecordCodec(layout, options);
  return {
    minSize: codec.minSize,
    maxSize: codec.maxSize,
    decode: (bytes) => codec.decode(bytes),
    encode: (value, encodeOptions) => codec.encode(value, encodeOptions),
    toJson: (bytes) => codec.toJson(bytes),
    toXml: (bytes) => codec.toXml(bytes),
  };
}
