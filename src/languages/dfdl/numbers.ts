import { parseDecimal, rescale } from "../../base/decimal.js";
import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { Edits } from "../../model/layout/edits.js";
import type { FieldType, Precision } from "../../model/layout/layout.js";
import { bitField, sizedBinary } from "../../model/layout/sizes.js";
import { getImpliedScale, parseNumberPattern } from "../../model/number-pattern.js";
import {
  readByteOrder,
  readEncoding,
  readFloats,
  isUtf16,
  readPadding,
  readSignStyle,
} from "./host-settings.js";
import { unsupported } from "./properties.js";
import type { Term } from "./terms.js";
import { INTEGER_SIZES } from "./vocabulary.js";

export interface Typed {
  readonly type: FieldType;
  readonly edits?: Edits;
}

const ROUNDINGS = { roundDown: "down", roundHalfUp: "half-up", roundHalfEven: "half-even" } as const;

function isSigned({ base = "", properties }: Term): boolean {
  if (base === "decimal") return properties.choice("decimalSigned", ["yes", "no"], "yes") === "yes";
  return !/^(unsigned|nonNegative|boolean|date|time)/.test(base);
}

/** Returns the digits that the facets allow, if they limit a number as a picture would. */
export function facetDigits({ facets }: Term, scale: number): number | undefined {
  const max = parseDecimal(facets.get("maxInclusive")?.[0] ?? "");
  const units = String(max && rescale(max, scale));
  if (/^9+$/.test(units)) return units.length;
  const total = Number(facets.get("totalDigits")?.[0]);
  // Whole digits could take the places of decimals, unless those are limited too.
  return total > 0 && (scale === 0 || Number(facets.get("fractionDigits")?.[0]) === scale)
    ? total
    : undefined;
}

function checked<T extends Precision>(type: T): T {
  const { digits, scale } = type;
  if (digits >= 1 && Math.max(digits, scale, digits - scale) <= LIMITS.decimalDigits) return type;
  throw new LayoutError(`a number has from 1 to ${LIMITS.decimalDigits} digits`);
}

function packedNumber(term: Term, size: number, scale: number, signless: boolean): Typed {
  const { properties } = term;
  const room = size * 2 - (signless ? 0 : 1);
  const digits = facetDigits(term, scale) === room - 1 || room > LIMITS.decimalDigits ? room - 1 : room;
  const codes = signless ? "C D F C" : (properties.get("binaryPackedSignCodes") ?? "C D F C").trim();
  if (!/^[CF]\s+D\s+F\s+[CF0]$/i.test(codes)) throw unsupported(`dfdl:binaryPackedSignCodes="${codes}"`);
  const reversed = readByteOrder(properties) === "little" && size > 1;
  const type = checked({
    kind: "packed" as const,
    digits,
    scale,
    signed: !signless && isSigned(term),
    signless,
    reversed,
  });
  return { type, edits: { plusSign: /^F/i.test(codes) ? "F" : undefined } };
}

/** Returns a binary number's type. `sharesBytes` is true when it starts within a byte. */
export function binaryNumber(term: Term, bits: number, sharesBytes: boolean, representation?: string): Typed {
  const { base = "", properties } = term;
  const byteOrder = readByteOrder(properties);
  if (base === "float" || base === "double") {
    const size = base === "float" ? 4 : 8;
    if (bits !== size * 8) throw new LayoutError(`a binary ${base} has ${size} bytes`);
    return { type: { kind: "float", size }, edits: { floats: readFloats(properties), byteOrder } };
  }
  const scale =
    base === "decimal" ? properties.integer("binaryDecimalVirtualPoint", 0, -LIMITS.decimalDigits) : 0;
  const kind = representation ?? properties.choice("binaryNumberRep", ["binary", "packed", "bcd"]);
  if (kind !== "binary" && bits % 8 !== 0)
    throw unsupported("a packed number that does not fill whole bytes");
  if (kind !== "binary") return packedNumber(term, bits / 8, scale, kind === "bcd");
  const isBits = sharesBytes || bits % 8 !== 0;
  const most = isBits && !INTEGER_SIZES[base] ? LIMITS.bits : (INTEGER_SIZES[base] ?? 16) * 8;
  if (bits < 1 || bits > most) throw new LayoutError(`a binary ${base} has from 1 to ${most} bits`);
  if (isBits && byteOrder === "little" && bits > 8)
    throw unsupported("a little-endian bit field of more than a byte");
  // One bit has no room for a sign.
  if (isBits) return { type: checked({ ...bitField(bits, isSigned(term) && bits > 1), scale }) };
  const whole = sizedBinary(bits / 8, isSigned(term), "native");
  const digits = facetDigits(term, scale) ?? Infinity;
  const isLimited = digits <= whole.digits && byteOrder !== undefined;
  return {
    type: checked({ ...whole, scale, ...(isLimited && { form: "standard" as const, digits }) }),
    edits: { byteOrder },
  };
}

function zonedNumber(term: Term, length: number): Typed {
  const pattern = term.properties.need("textNumberPattern");
  const scale = getImpliedScale(pattern.replace(/^\+|\+$/, ""));
  if (scale === undefined)
    throw new LayoutError(`the zoned pattern ${pattern} may have only 0, #, V, P and a + at one end`);
  const signed = isSigned(term) && pattern.includes("+");
  const type = checked({
    kind: "zoned" as const,
    digits: length,
    scale,
    signed,
    signLeading: signed && pattern.startsWith("+"),
  });
  return { type, edits: { signStyle: readSignStyle(term.properties) } };
}

function standardNumber(term: Term, length: number): FieldType {
  const { base, properties, facets } = term;
  const utf16 = isUtf16(properties);
  properties.choice("textStandardBase", ["10"], "10");
  properties.choice("textStandardZeroRep", ["", "0"], "");
  if (length > LIMITS.editedLength)
    throw new LayoutError(`a number has ${LIMITS.editedLength} characters at most`);
  const mask = "9".repeat(length);
  const padding = readPadding(properties, "Number") ?? { character: " ", side: "left" as const };
  const point = properties.text("textStandardDecimalSeparator", ".");
  const grouping = properties.text("textStandardGroupingSeparator", ",");
  const text = properties.need("textNumberPattern");
  if ((base === "float" || base === "double") && /E\+?0/.test(text) && point === ".")
    return { kind: "text-float", mask, padding, utf16 };
  const pattern = parseNumberPattern(text);
  const { impliedScale, leastDecimals, mostDecimals } = pattern;
  const body = /^(?:\+([0VP]+);-\1|([0VP]+)\+;\2-|([0VP]+))$/.exec(text);
  const signed = isSigned(term);
  const signSeparate = text.includes(";");
  if (
    body &&
    signSeparate === signed &&
    pattern.wholeDigits + Number(signed) === length &&
    (signed || padding.character === "0")
  ) {
    return checked({
      kind: "zoned" as const,
      digits: pattern.wholeDigits,
      scale: impliedScale ?? 0,
      signed,
      signSeparate,
      signLeading: !!body[1],
      utf16,
    });
  }
  const decimals = /^(decimal|float|double)$/.test(base ?? "")
    ? Number(facets.get("fractionDigits")?.[0] ?? mostDecimals)
    : 0;
  const scale = impliedScale ?? decimals;
  const room =
    impliedScale === undefined
      ? length + scale - (leastDecimals > 0 ? Math.min(scale, leastDecimals) + 1 : 0)
      : length;
  const digits = Math.min(room, facetDigits(term, scale) ?? room, LIMITS.decimalDigits);
  if (point.length !== 1 || grouping.length > 1) throw unsupported("a separator of other than one character");
  const numeral = {
    pattern: text,
    padding: pattern.pad ? { character: pattern.pad, side: "left" as const } : padding,
    point,
    grouping,
  };
  return checked({ kind: "edited" as const, mask, digits, scale, signed, numeral, utf16 });
}

/** Returns the type of a number in text. `length` is in characters. */
export function textNumber(term: Term, length: number): Typed {
  const { properties } = term;
  const isZoned = properties.choice("textNumberRep", ["standard", "zoned"]) === "zoned";
  if (isZoned && isUtf16(properties)) throw unsupported("a zoned number in UTF-16");
  const { type, edits }: Typed = isZoned ? zonedNumber(term, length) : { type: standardNumber(term, length) };
  const mode =
    properties.get("textNumberRounding") === "explicit"
      ? properties.get("textNumberRoundingMode")
      : undefined;
  // Rounding is done only where a schema asks for it by name, and with an increment.
  const rounds =
    mode !== undefined && mode in ROUNDINGS && Number(properties.get("textNumberRoundingIncrement")) > 0;
  const rounding = rounds ? ROUNDINGS[mode as keyof typeof ROUNDINGS] : undefined;
  return { type, edits: { ...edits, encoding: readEncoding(properties), rounding } };
}
