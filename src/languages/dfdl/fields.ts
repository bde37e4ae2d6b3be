import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { arithmetic, call, listParts, numberOperand, type Operand } from "../../expression/tree.js";
import { type Field, type Group, isDecimal } from "../../model/layout/layout.js";
import { characters } from "../foreign-items.js";
import type { Builder, Count } from "./builder.js";
import { toOperand } from "./expressions.js";
import { readEncoding, isUtf16, readPadding } from "./host-settings.js";
import { measureBits } from "./positions.js";
import { unsupported } from "./properties.js";
import {
  booleanSpellings,
  readCalculatedType,
  readDefaults,
  implicitBits,
  isNillable,
  isText,
  readSimpleType,
  getUnitBits,
  getValueKind,
} from "./simple-types.js";
import type { Term } from "./terms.js";

export function readLengthKind({ properties }: Term): "explicit" | "implicit" | "prefixed" {
  return properties.choice("lengthKind", ["explicit", "implicit", "prefixed"]);
}

/** Returns an element's length in bits, or undefined if the data gives the length. */
export function fixedBits(term: Term): number | undefined {
  const kind = readLengthKind(term);
  if (kind === "implicit") return implicitBits(term);
  const isConstant = kind === "explicit" && term.properties.constant("length") !== undefined;
  return isConstant ? term.properties.integer("length") * getUnitBits(term) : undefined;
}

/** Converts a length from the term's own units to units of `bits` bits. */
function convertUnits(bits: number, term: Term, length: Operand): Operand {
  const unit = getUnitBits(term);
  if (unit === bits) return length;
  return unit > bits
    ? arithmetic(length, "*", numberOperand(unit / bits))
    : arithmetic(length, "/", numberOperand(bits / unit));
}

function readCalculation(builder: Builder, term: Term, property: string): Operand | undefined {
  const text = term.properties.get(property);
  if (text === undefined) return undefined;
  const value = builder.translator.read(text, term);
  if (term.base !== "boolean") return toOperand(value);
  const { yes, no } = booleanSpellings(term);
  return toOperand(value, yes, no);
}

/** Returns the most decimals that an expression can give, or undefined if it divides. */
function countDecimals(builder: Builder, operand: Operand): number | undefined {
  const scales = builder.translator.used.map((term) => {
    const type = builder.fields.get(term)?.type;
    return type && isDecimal(type) ? Math.max(0, type.scale) : term.base === "string" || !type ? 0 : NaN;
  });
  const literals = (part: Parameters<typeof listParts>[0]): number[] => {
    if (part.op === "literal")
      return ["value" in part.literal ? (part.literal.value.split(".").at(1)?.length ?? 0) : 0];
    const isOpen =
      (part.op === "arithmetic" && part.operator === "/") || (part.op === "call" && part.name === "NUMBER");
    return isOpen ? [NaN] : listParts(part).flatMap(literals);
  };
  const all = [...scales, ...literals(operand)];
  const multiplies = (part: Parameters<typeof listParts>[0]): boolean =>
    (part.op === "arithmetic" && part.operator === "*") || listParts(part).some(multiplies);
  const decimals = multiplies(operand) ? all.reduce((sum, scale) => sum + scale, 0) : Math.max(0, ...all);
  return Number.isNaN(decimals) ? undefined : decimals;
}

export function calculatedField(builder: Builder, term: Term): Field {
  const calculated = readCalculation(builder, term, "inputValueCalc") as Operand;
  const { type, edits = {} } = readCalculatedType(term, countDecimals(builder, calculated));
  return compact({ kind: "field", type, calculated, edits: builder.ownEdits(edits) });
}

export function fixedField(builder: Builder, term: Term, bits: number): Field {
  const warn = (reason: string): void => builder.schemas.warn(term.at, `${term.elementName}: ${reason}`);
  const typed = readSimpleType(term, bits, builder.position.offset % 8 !== 0, warn);
  const { nil, initial } = readDefaults(term, typed);
  const edits = builder.ownEdits({ ...typed.edits, nil });
  return compact({
    kind: "field",
    type: compact(typed.type),
    initial,
    edits,
    written: readCalculation(builder, term, "outputValueCalc"),
  });
}

/** Builds the hidden length field in front of an element. `length` is in the element's units. */
export function buildPrefix(builder: Builder, term: Term): { field: Field; length: Operand; most: number } {
  const own = builder.terms.readPrefix(term);
  const bits = fixedBits(own);
  const stored = bits === undefined ? undefined : fixedField(builder, own, bits);
  if (!stored || !isDecimal(stored.type) || stored.type.scale !== 0 || measureBits(stored).bits % 8 !== 0) {
    throw new LayoutError("dfdl:prefixLengthType must be an integer of a fixed number of bytes");
  }
  const name = builder.translator.freshName(`${term.name ?? "filler"}-prefix`);
  const field: Field = {
    ...stored,
    name,
    edits: { ...stored.edits, hidden: true },
    declared: builder.declared(term),
  };
  const value: Operand = { op: "name", reference: [name] };
  const isIncluded = term.properties.choice("prefixIncludesPrefixLength", ["yes", "no"], "no") === "yes";
  const size = measureBits(stored).bits;
  const most = stored.type.kind === "binary" ? 2 ** size - 1 : 10 ** stored.type.digits - 1;
  return {
    field,
    most,
    length: isIncluded ? arithmetic(value, "-", numberOperand(size / getUnitBits(term))) : value,
  };
}

function readLength(builder: Builder, term: Term, unit: number): Count {
  const adjust = (length: Operand): Operand => convertUnits(unit, term, length);
  if (readLengthKind(term) === "explicit")
    return builder.count(term, "length", "length", getUnitBits(term) === unit ? undefined : adjust);
  const { field, length, most } = buildPrefix(builder, term);
  const count = adjust(length);
  if (count.op === "name") return { items: [field], counter: count.reference, most };
  const { items, counter } = builder.calculatedCount(term, "length", count);
  return { items: [field, ...items], counter, most };
}

/** A number, date or boolean whose length the data gives is shown as text, if it is stored as text. */
function keepAsText(builder: Builder, term: Term): void {
  const what = `an xs:${term.base} whose length the data gives`;
  const pattern = getValueKind(term) === "number" ? (term.properties.get("textNumberPattern") ?? "") : "";
  const isZoned = getValueKind(term) === "number" && term.properties.get("textNumberRep") === "zoned";
  if (!isText(term) || isZoned || /[VP]/.test(pattern)) {
    const remedy = `To get it as it is stored, make it an xs:${isText(term) ? "string" : "hexBinary"}`;
    throw new LayoutError(`${what} is supported only as plain text. ${remedy}`);
  }
  builder.schemas.warn(term.at, `${term.elementName}: ${what} is shown as it is stored, as a string`);
  builder.translator.unconverted.add(term);
}

/** Builds text or hexBinary whose length the data gives. */
export function variableString(builder: Builder, term: Term): Group {
  const { base, properties, facets, declaration } = term;
  if (base !== "string" && base !== "hexBinary") keepAsText(builder, term);
  if (isNillable(term) || properties.get("outputValueCalc"))
    throw unsupported("a nil or calculated value whose length the data gives");
  const isCharacters = base !== "hexBinary";
  const charset = isCharacters && isUtf16(properties) ? "utf16" : undefined;
  const padding =
    base === "string" && properties.get("textTrimKind") === "padChar"
      ? readPadding(properties, "String")
      : undefined;
  if (padding && (padding.character !== " " || padding.side !== "right"))
    throw unsupported("this padding, where the data gives the length,");
  const { items, counter, most } = readLength(builder, term, charset ? 16 : 8);
  const room = (builder.room - measureBits({ kind: "group", items }).bits / 8) / (charset ? 2 : 1);
  const max = Math.max(
    1,
    Math.floor(Math.min(Number(facets.get("maxLength")?.[0]) || LIMITS.unboundedLength, most, room)),
  );
  const given = declaration.attributes.get("default");
  const own = isCharacters
    ? {
        as: "string" as const,
        encoding: readEncoding(properties),
        trim: padding ? undefined : ("none" as const),
      }
    : { as: "bytes" as const };
  const initial = isCharacters && given ? ({ kind: "text", value: given } as const) : undefined;
  return compact({
    kind: "group",
    initial,
    edits: builder.ownEdits(own),
    items: [...items, characters(max, counter, charset)],
  });
}

/** Returns an expression for the bytes that a group of a given length has beyond its items. */
export function buildRest(length: Operand, term: Term, prefixBits = 0): Operand {
  const bytes = convertUnits(8, term, length);
  return call("REST", prefixBits === 0 ? bytes : arithmetic(bytes, "+", numberOperand(prefixBits / 8)));
}
