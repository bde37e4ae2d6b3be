import { compareDecimals, parseDecimal } from "../../base/decimal.js";
import { parseRanges } from "../../expression/parse-rules.js";
import { formatLiteral, type Literal } from "../../expression/tree.js";
import { layoutError, type PlacedField } from "../../model/layout/placed.js";
import type { Charset } from "../../text/charsets.js";
import { bytesOfLiteral, filledTo } from "../offset/literals.js";
import type { Converter } from "./converter.js";

interface NilForm {
  readonly matches: (bytes: Buffer, at: number) => boolean;
  readonly write: (bytes: Buffer, at: number) => void;
}

function compileNilForm(literal: Literal, node: PlacedField, stored: Converter, charset: Charset): NilForm {
  const { size, item } = node;
  const misfit = (): Error => layoutError(node, `its nil value ${formatLiteral(literal)} does not fit it`);
  const number = parseDecimal(literal.kind === "number" ? literal.value : literal.kind === "zero" ? "0" : "");
  if (number && item.type.kind !== "text") {
    const text = "value" in literal ? literal.value : "0";
    if (stored.write(text, Buffer.alloc(size), 0)) throw misfit();
    return {
      matches(bytes, at) {
        const value = parseDecimal(String(stored.read(bytes, at)));
        return value !== undefined && compareDecimals(value, number) === 0;
      },
      write: (bytes, at) => stored.write(text, bytes, at),
    };
  }
  const image = filledTo(size, bytesOfLiteral(literal, charset, node), charset.blank);
  if (image.length > size || node.bit !== undefined) throw misfit();
  const word = literal.kind === "text" && !literal.repeated ? literal.value : undefined;
  const isText = item.type.kind === "text";
  const textAt = (bytes: Buffer, at: number): unknown =>
    isText ? stored.read(bytes, at) : charset.decode(bytes, at, at + size)?.trim();
  if (word !== undefined && isText) stored.write(word, image, 0);
  return {
    matches: (bytes, at) =>
      image.compare(bytes, at, at + size) === 0 || (word !== undefined && textAt(bytes, at) === word),
    write: (bytes, at) => image.copy(bytes, at),
  };
}

/** Wraps a converter so that some values or bytes mean null. `stored` reads the field without edits. */
export function nillable(
  inner: Converter,
  stored: Converter,
  node: PlacedField,
  charset: Charset,
): Converter {
  const literals = parseRanges(node.item.edits?.nil ?? "").map(({ from }) => from);
  const spellings = literals.map((literal) => compileNilForm(literal, node, stored, charset));
  const isNil = (bytes: Buffer, at: number): boolean => spellings.some(({ matches }) => matches(bytes, at));
  return {
    ...inner,
    fast: undefined,
    read: (bytes, at) => (isNil(bytes, at) ? null : inner.read(bytes, at)),
    write(value, bytes, at) {
      if (value === null) return void spellings[0].write(bytes, at);
      const problem = inner.write(value, bytes, at);
      const readsAsNull = !problem && value !== "" && isNil(bytes, at);
      return readsAsNull ? "is a value that stands for null in this field: give null" : problem;
    },
  };
}
