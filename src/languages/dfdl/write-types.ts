import { formatDecimal } from "../../base/decimal.js";
import { parseRanges } from "../../expression/parse-rules.js";
import {
  type BinaryType,
  type DecimalType,
  type FieldType,
  isDecimal,
  type Padding,
  type Precision,
  type TextType,
  type ZonedType,
} from "../../model/layout/layout.js";
import type { Leaf, Placed, PlacedField } from "../../model/layout/placed.js";
import type { HostProfile } from "../../model/layout/profile.js";
import { encodingName } from "../../text/code-pages.js";
import type { Attributes } from "../../text/write-xml.js";
import { INTEGER_SIZES, formatCharacters, SIGN_STYLES } from "./vocabulary.js";

/** Holds an element's built-in type and its DFDL properties, without prefixes. */
export interface Stored {
  readonly base: string;
  readonly properties: Attributes;
  /** This is the range that the picture allows. */
  readonly range?: readonly [string, string];
}

const IANA_NAMES: Readonly<Record<string, string | undefined>> = {
  ascii: "US-ASCII",
  latin1: "ISO-8859-1",
  utf8: "UTF-8",
  cp1252: "windows-1252",
};
const UTF16 = { encoding: "UTF-16BE" };

export const rawByte = (byte: number): string => `%#r${Buffer.of(byte).toString("hex").toUpperCase()};`;

/** Returns the properties that a host profile and an item's own settings decide. */
export function hostProperties({ settings }: Placed, profile: HostProfile): Attributes {
  const { encoding, byteOrder, floats, signStyle, plusSign } = { ...profile, ...settings };
  const name = encodingName(encoding);
  return {
    encoding: IANA_NAMES[name] ?? `IBM${name.slice(2).padStart(/^cp114/.test(name) ? 5 : 3, "0")}`,
    byteOrder: `${byteOrder}Endian`,
    binaryFloatRep: floats === "ibm" ? "ibm390Hex" : "ieee",
    textZonedSignStyle: Object.entries(SIGN_STYLES).find(([, own]) => own === signStyle)?.[0],
    binaryPackedSignCodes: `${plusSign} D F ${plusSign}`,
  };
}

export function isStoredAsNumber(type: FieldType): boolean {
  if (type.kind === "zoned") return !type.blankWhenZero;
  return type.kind === "edited"
    ? type.numeral !== undefined
    : type.kind === "packed" || type.kind === "binary" || type.kind === "float";
}

export function isStoredAsHex({ item }: Leaf): boolean {
  if (item.edits?.as === "bytes" || item.kind === "group") return item.edits?.as === "bytes";
  const { type } = item;
  const isFiller = item.name === undefined && item.edits?.publicName === undefined && type.kind === "text";
  return isFiller || type.kind === "pointer" || (type.kind === "text" && type.charset === "double-byte");
}

function numberBase({ digits, scale, signed }: Precision, size?: number): string {
  if (scale !== 0) return "decimal";
  const needed = size ?? (digits <= 4 ? 2 : digits <= 9 ? 4 : digits <= 18 ? 8 : Infinity);
  const fitting = Object.entries(INTEGER_SIZES).find(
    ([name, bytes = 0]) => name.startsWith("unsigned") !== signed && bytes >= needed,
  );
  return fitting?.[0] ?? (signed ? "integer" : "nonNegativeInteger");
}

function paddingProperties(kind: string, { character, side }: Padding): Attributes {
  const justification = { left: "right", right: "left", both: "center" }[side];
  return {
    textTrimKind: "padChar",
    [`text${kind}PadCharacter`]: formatCharacters(character),
    [`text${kind}Justification`]: justification,
  };
}

function textProperties({ nul, padding, justified }: TextType, trims: boolean): Attributes {
  if (nul ?? padding) return paddingProperties("String", padding ?? { character: "\0", side: "right" });
  return justified ? { textStringJustification: "right" } : { textTrimKind: trims ? "padChar" : undefined };
}

function zonedProperties({ digits, scale, signed, signLeading, signSeparate, utf16 }: ZonedType): Attributes {
  let body = "0".repeat(digits) + "P".repeat(Math.max(0, -scale));
  if (scale > 0)
    body = scale > digits ? "P".repeat(scale - digits) + body : `${body.slice(scale)}V${"0".repeat(scale)}`;
  const signedBy = (sign: string): string => (signLeading ? sign + body : body + sign);
  if (!signSeparate && !utf16) return { representation: "text", textNumberPattern: signedBy("+") };
  return {
    representation: "text",
    textNumberRep: "standard",
    textNumberPattern: signed ? `${signedBy("+")};${signedBy("-")}` : body,
  };
}

function binaryProperties(
  { form, bits }: BinaryType,
  { settings }: Placed,
  profile: HostProfile,
): Attributes {
  if (bits !== undefined)
    return { length: bits, lengthUnits: "bits", alignmentUnits: "bits", byteOrder: "bigEndian" };
  const order = settings.byteOrder ?? (form === "native" ? profile.nativeByteOrder : profile.byteOrder);
  return { byteOrder: `${form === "compact" ? "big" : order}Endian` };
}

function decimalProperties(node: PlacedField, type: DecimalType, profile: HostProfile): Attributes {
  const binaryDecimalVirtualPoint = type.scale || undefined;
  if (type.kind === "zoned") return zonedProperties(type);
  if (type.kind === "binary") return { ...binaryProperties(type, node, profile), binaryDecimalVirtualPoint };
  if (type.kind === "packed") {
    const byteOrder = type.reversed ? "littleEndian" : "bigEndian";
    return { binaryNumberRep: type.signless ? "bcd" : "packed", binaryDecimalVirtualPoint, byteOrder };
  }
  const { pattern, point = ".", grouping = ",", padding } = type.numeral ?? {};
  return {
    ...{ representation: "text", textNumberRep: "standard", textNumberPattern: pattern },
    ...{
      textStandardDecimalSeparator: formatCharacters(point),
      textStandardGroupingSeparator: formatCharacters(grouping),
    },
    ...(padding && paddingProperties("Number", padding)),
  };
}

/** Writes the first nil value and the others of its kind, since a DFDL element has only one kind. */
export function nilProperties({ item }: PlacedField): Attributes | undefined {
  const spellings = parseRanges(item.edits?.nil ?? "SPACES").map(({ from }): [string, string] => {
    if (from.kind === "number" || from.kind === "zero")
      return ["logicalValue", "value" in from ? from.value : "0"];
    if (from.kind !== "text" && from.kind !== "bytes")
      return ["literalCharacter", { space: "%SP;", low: rawByte(0), high: rawByte(255) }[from.kind]];
    const text = from.kind === "text" ? formatCharacters(from.value) : from.hex.replace(/../g, "%#r$&;");
    return [from.repeated ? "literalCharacter" : "literalValue", text];
  });
  const [nilKind] = spellings[0];
  const values = spellings.filter(([kind]) => kind === nilKind).map(([, text]) => text);
  return item.edits?.nil === undefined
    ? undefined
    : { nilKind, nilValue: nilKind === "literalCharacter" ? values[0] : values.join(" ") };
}

/**
 * Describes a field as it is stored. Legate's own reading, such as an edited number, is in our annotation.
 */
export function storedAs(node: PlacedField, profile: HostProfile): Stored {
  const { type } = node.item;
  const length = node.size;
  if (isStoredAsHex(node)) return { base: "hexBinary", properties: { length } };
  const isWide = ("utf16" in type && type.utf16) || (type.kind === "text" && type.charset === "utf16");
  const encoding = isWide
    ? UTF16
    : type.kind === "text" && type.charset === "utf8"
      ? { encoding: "UTF-8" }
      : {};
  const common = { ...hostProperties(node, profile), ...encoding, length };
  if (type.kind === "float") {
    const order =
      (node.settings.floats ?? profile.floats) === "ibm"
        ? "big"
        : (node.settings.byteOrder ?? profile.nativeByteOrder);
    return {
      base: type.size === 4 ? "float" : "double",
      properties: { ...common, byteOrder: `${order}Endian` },
    };
  }
  if (!isDecimal(type) || !isStoredAsNumber(type)) {
    return {
      base: "string",
      properties: {
        ...common,
        ...(type.kind === "text" && textProperties(type, node.settings.trim !== "none")),
      },
    };
  }
  const { digits, scale, signed } = type;
  const base = numberBase(
    type,
    type.kind === "binary" ? Math.ceil((type.bits ?? length * 8) / 8) : undefined,
  );
  const max = 10n ** BigInt(digits) - 1n;
  const isLimited =
    (type.kind !== "binary" || (type.form === "standard" && node.settings.trunc !== "bin")) &&
    Math.max(digits, scale, digits - scale) <= 18;
  return {
    base,
    properties: {
      ...common,
      ...decimalProperties(node, type, profile),
      decimalSigned: base === "decimal" && !signed ? "no" : undefined,
    },
    range: isLimited ? [formatDecimal(signed ? -max : 0n, scale), formatDecimal(max, scale)] : undefined,
  };
}
