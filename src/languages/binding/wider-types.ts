import { isDeepStrictEqual } from "node:util";
import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import type { BinaryType, FieldType, Padding, Precision, TextType } from "../../model/layout/layout.js";
import { parseNumberPattern } from "../../model/number-pattern.js";
import type { Attributes } from "../../text/write-xml.js";
import { nearestCobolType } from "../cobol/type-clauses.js";
import type { OwnAttributes } from "./annotations.js";

const LONGEST_BINARY = 16;

function paddingAttributes(padding: Padding | undefined): Attributes {
  return { pad: padding?.character, padSide: padding?.side };
}

/** Returns the attributes of `lg:item` by which a type differs from the nearest COBOL type. */
export function widerAttributes(type: FieldType): Attributes {
  if (isDeepStrictEqual(nearestCobolType(type), type)) return {};
  switch (type.kind) {
    case "text":
      return { nul: type.nul, empty: type.length === 0 || undefined, ...paddingAttributes(type.padding) };
    case "binary":
      return { size: type.size, sizedAs: type.sizedAs, bits: type.bits, digits: type.digits };
    case "edited": {
      const { digits, scale, signed, numeral } = type;
      const { pattern, padding, point, grouping } = numeral ?? {};
      return {
        numberPattern: pattern,
        digits,
        scale,
        signed,
        point,
        grouping,
        ...paddingAttributes(padding),
      };
    }
    case "text-float":
      return { anyFloat: true, ...paddingAttributes(type.padding) };
    case "pointer":
      return { size: type.size };
    default:
      return { reversed: true };
  }
}

function checkRange(name: string, value: number | undefined, least: number, most: number): void {
  if (value === undefined || (value >= least && value <= most)) return;
  throw new LayoutError(`${name} must be from ${least} to ${most}`);
}

function readPadding({ pad, padSide }: OwnAttributes, usualSide: Padding["side"]): Padding {
  if (pad !== undefined && pad.length !== 1) throw new LayoutError("pad must be one character");
  return { character: pad ?? " ", side: (padSide as Padding["side"] | undefined) ?? usualSide };
}

function widerText(text: TextType, own: OwnAttributes): FieldType {
  const { numberPattern: pattern, point = ".", grouping = "," } = own;
  const common = {
    mask: "9".repeat(Math.min(text.length, LIMITS.editedLength)),
    utf16: text.charset === "utf16",
  };
  if (pattern !== undefined || own.anyFloat) checkRange("its length", text.length, 1, LIMITS.editedLength);
  if (own.anyFloat) return { kind: "text-float", ...common, padding: readPadding(own, "left") };
  if (pattern !== undefined) {
    const { impliedScale, mostDecimals } = parseNumberPattern(pattern);
    const { digits = Math.min(text.length, LIMITS.decimalDigits), signed = true } = own;
    const precision: Precision = { digits, scale: impliedScale ?? own.scale ?? mostDecimals, signed };
    const numeral = { pattern, padding: readPadding(own, "left"), point, grouping };
    return { kind: "edited", ...common, ...precision, numeral };
  }
  const nul = own.nul as TextType["nul"];
  const isPadded = (own.pad ?? own.padSide) !== undefined;
  if (nul && (isPadded || text.justified))
    throw new LayoutError("text that ends at a NUL has no other padding");
  const length = own.empty ? 0 : text.length - Number(nul === "required");
  return { ...text, length, nul, padding: isPadded ? readPadding(own, "right") : undefined };
}

/** Applies those attributes to a COBOL type. It is the reverse of `widerAttributes`. */
export function widerType(type: FieldType, own: OwnAttributes): FieldType {
  const { size, bits, digits, reversed } = own;
  checkRange("size", size, 1, LONGEST_BINARY);
  checkRange("bits", bits, 1, LIMITS.bits);
  checkRange("digits", digits, 1, LIMITS.decimalDigits);
  checkRange("scale", own.scale, -LIMITS.decimalDigits, LIMITS.decimalDigits);
  const misplaced = [
    type.kind !== "text" && (["nul", "pad", "padSide", "numberPattern", "anyFloat", "empty"] as const),
    type.kind !== "binary" && (["sizedAs", "bits"] as const),
    type.kind !== "binary" && type.kind !== "pointer" && (["size"] as const),
    type.kind !== "packed" && (["reversed"] as const),
  ].flatMap((keys) => (keys ? keys.filter((key) => own[key] !== undefined) : []));
  if (misplaced.length > 0) throw new LayoutError(`${misplaced[0]} is not for a field of this type`);
  if (type.kind === "text") return compact(widerText(type, own));
  if (type.kind === "packed") return compact({ ...type, reversed });
  if (type.kind === "pointer") return compact({ ...type, size });
  if (type.kind !== "binary") return type;
  const sizedAs = own.sizedAs as BinaryType["sizedAs"];
  return compact({ ...type, digits: digits ?? type.digits, size: size ?? type.size, sizedAs, bits });
}
