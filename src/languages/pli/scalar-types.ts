import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { Literal } from "../../expression/tree.js";
import type { Edits } from "../../model/layout/edits.js";
import type { Field, FieldType } from "../../model/layout/layout.js";
import { sizedBinary } from "../../model/layout/sizes.js";
import { Cursor, type Token } from "../source-tokens.js";
import type { Declaration } from "./declaration.js";
import { pictureType } from "./picture.js";

type Attributes = Declaration["attributes"];

const ARITHMETIC = ["FIXED", "FLOAT", "BIN", "DEC", "REAL", "PRECISION"];
const HOST_ATTRIBUTES = new Map<string, Edits>([
  ["BIGENDIAN", { byteOrder: "big" }],
  ["LITTLEENDIAN", { byteOrder: "little" }],
  ["IEEE", { floats: "ieee" }],
  ["HEXADEC", { floats: "ibm" }],
]);

function unquoted({ text }: Token): { value: string; suffix: string } {
  const end = text.lastIndexOf(text[0]);
  return {
    value: text.slice(1, end).replaceAll(text[0].repeat(2), text[0]),
    suffix: text.slice(end + 1).toUpperCase(),
  };
}

function readPrecision(attributes: Attributes, constant: (cursor: Cursor) => number): [number?, number?] {
  const operand = ARITHMETIC.map((word) => attributes.get(word)?.operand).find(Boolean);
  if (!operand) return [];
  const cursor = new Cursor(operand);
  const precision = constant(cursor);
  if (precision < 1) throw new LayoutError("its precision must be at least 1");
  return [precision, cursor.accept(",") ? constant(cursor) : undefined];
}

/** Returns the type of a number, picture or pointer. */
export function scalarType(
  attributes: Attributes,
  constant: (cursor: Cursor) => number,
  warn: (reason: string) => void,
): FieldType {
  const picture = attributes.get("PIC")?.operand?.[0];
  if (picture) return pictureType(picture.kind === "string" ? unquoted(picture).value : "", warn);
  if (attributes.has("PTR") || attributes.has("OFFSET")) return { kind: "pointer", target: "data" };
  if (!ARITHMETIC.some((word) => attributes.has(word)))
    throw new LayoutError("it has no type, and no members");
  const [precision, givenScale] = readPrecision(attributes, constant);
  const scale = givenScale ?? 0;
  const isBinary = attributes.has("BIN");
  // FLOAT is the default, but any scale, even 0, implies FIXED.
  if (attributes.has("FLOAT") || (!attributes.has("FIXED") && givenScale === undefined)) {
    const [short, long] = isBinary ? [21, 53] : [6, 16];
    if ((precision ?? short) > long)
      throw new LayoutError("an extended float, of 16 bytes, is not supported");
    return { kind: "float", size: (precision ?? short) <= short ? 4 : 8 };
  }
  if (!isBinary) {
    const digits = precision ?? 5;
    if (Math.max(digits, scale, digits - scale) > LIMITS.decimalDigits)
      throw new LayoutError(`it has more than ${LIMITS.decimalDigits} digits`);
    return { kind: "packed", digits, scale, signed: true };
  }
  if (scale !== 0) throw new LayoutError("FIXED BINARY with a scale is not supported");
  const signed = !attributes.has("UNSIGNED");
  const size = [1, 2, 4, 8].find((bytes) => (precision ?? 15) + Number(signed) <= bytes * 8);
  if (!size) throw new LayoutError(`FIXED BINARY has ${signed ? 63 : 64} bits at most`);
  return sizedBinary(size, signed, "native");
}

/** Returns the edits for attributes that override the host's byte order, floats or signs. */
export function hostEdits(attributes: Attributes): Field["edits"] {
  const edits: Edits = {};
  for (const word of attributes.keys()) Object.assign(edits, HOST_ATTRIBUTES.get(word));
  const picture = attributes.get("PIC")?.operand?.[0].text ?? "";
  // R punches a minus over its digit, and leaves a plus unmarked.
  if (/(?<!C)R/i.test(picture)) return { ...edits, plusSign: "F" };
  return Object.keys(edits).length > 0 ? edits : undefined;
}

function stringLiteral(token: Token, times: number, type: FieldType): Literal | undefined {
  const { value: once, suffix } = unquoted(token);
  const value = once.repeat(times);
  if (type.kind === "binary" && type.bits !== undefined) {
    const isHex = /^(B4|BX)$/.test(suffix) && /^[\dA-F]*$/i.test(value);
    const bits = isHex
      ? value.replace(/./g, (digit) => parseInt(digit, 16).toString(2).padStart(4, "0"))
      : value;
    if (!/^[01]*$/.test(bits)) return undefined;
    return { kind: "number", value: String(BigInt(`0b${bits.padEnd(type.bits, "0").slice(0, type.bits)}`)) };
  }
  if (suffix === "X" && /^([\dA-F]{2})+$/i.test(value)) return { kind: "bytes", hex: value.toUpperCase() };
  if (suffix !== "") return undefined;
  if (type.kind === "text")
    return value.trim() === "" ? { kind: "space" } : { kind: "text", value: value.slice(0, type.length) };
  return /^ *([+-]?\d+(\.\d+)?)? *$/.test(value) ? { kind: "number", value: value.trim() || "0" } : undefined;
}

/** Returns the one constant of an INIT, which may be repeated for all entries of an array. */
export function readInitial(operand: readonly Token[], type: FieldType): Literal | undefined {
  const cursor = new Cursor(operand);
  const factors: number[] = [];
  while (cursor.is("(") && cursor.peek(2).text === ")" && cursor.peek(3).kind !== "end") {
    factors.push(Math.min(Number(cursor.bracketed()[0].text) || 1, LIMITS.unboundedLength));
  }
  const isBracketed = cursor.is("(");
  const [first, second, third] = isBracketed ? cursor.bracketed() : operand.slice(cursor.position);
  if (isBracketed && cursor.peek().kind !== "end") return undefined;
  if (first.kind === "string" && second.kind === "end")
    return stringLiteral(first, (!isBracketed && factors.at(-1)) || 1, type);
  if (/^(LOW|HIGH)$/.test(first.text)) return { kind: first.text === "LOW" ? "low" : "high" };
  const isSigned = /^[+-]$/.test(first.text);
  const [number, end] = isSigned ? [second, third] : [first, second];
  if (number.kind !== "number" || end.kind !== "end" || type.kind === "text" || type.kind === "pointer")
    return undefined;
  const digits = number.text.replaceAll("_", "").replace(/\.$/, "");
  if (/b$/i.test(digits) && !/^[01]+b$/i.test(digits)) return undefined;
  return {
    kind: "number",
    value: (isSigned ? first.text : "") + (/b$/i.test(digits) ? BigInt(`0b${digits.slice(0, -1)}`) : digits),
  };
}
