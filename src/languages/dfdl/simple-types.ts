import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { formatLiteral, NUMBER_LITERAL, numberOperand } from "../../expression/tree.js";
import type { Literal, Operand } from "../../expression/tree.js";
import { parseDatePattern } from "../../model/date-pattern.js";
import type { Edits } from "../../model/layout/edits.js";
import type { FieldType, TextType } from "../../model/layout/layout.js";
import { loadCodePage } from "../../text/code-pages.js";
import { readEncoding, isUtf16, readPadding } from "./host-settings.js";
import { binaryNumber, facetDigits, textNumber, type Typed } from "./numbers.js";
import { unsupported } from "./properties.js";
import type { Term } from "./terms.js";
import { parseCharacters, INTEGER_SIZES, NATURAL_SIZES, parseRawBytes } from "./vocabulary.js";

const NUMBERS = [
  ...Object.keys(INTEGER_SIZES),
  "integer",
  "nonNegativeInteger",
  "decimal",
  "float",
  "double",
];
const ISO_PATTERNS: Readonly<Record<string, string | undefined>> = {
  date: "yyyy-MM-dd",
  time: "HH:mm:ss",
  dateTime: "yyyy-MM-dd'T'HH:mm:ss",
};
const IMPLICIT_SIZES: Readonly<Record<string, number | undefined>> = {
  ...NATURAL_SIZES,
  date: 8,
  time: 8,
  dateTime: 8,
};
const CALCULATED_LENGTH = 1024;

export function getValueKind({ base = "" }: Term): "string" | "hex" | "boolean" | "number" | undefined {
  if (base === "string" || base === "boolean") return base;
  return base === "hexBinary" ? "hex" : NUMBERS.includes(base) ? "number" : undefined;
}

export function isText({ base, properties }: Term): boolean {
  if (base === "string" || base === "hexBinary") return base === "string";
  return properties.choice("representation", ["text", "binary"]) === "text";
}

/** Returns how many bits one unit of a term's length has. */
export function getUnitBits(term: Term): number {
  const { properties } = term;
  const units = properties.choice("lengthUnits", ["bytes", "bits", "characters"], "bytes");
  if (units !== "characters") return units === "bits" ? 1 : 8;
  if (term.base !== undefined && !isText(term)) return 8;
  const encoding = readEncoding(properties);
  if (encoding && loadCodePage(encoding).kind !== "single")
    throw unsupported(`a length in characters of ${encoding}`);
  return isUtf16(properties) ? 16 : 8;
}

export function implicitBits(term: Term): number {
  const { base = "", facets, properties } = term;
  if (base === "string" || base === "hexBinary") {
    const [max, min] = ["maxLength", "minLength"].map((name) =>
      Number((facets.get("length") ?? facets.get(name))?.[0]),
    );
    if (!(max >= 0) || min !== max)
      throw new LayoutError("an implicit length needs minLength and an equal maxLength");
    return max * (base === "string" && isUtf16(properties) ? 16 : 8);
  }
  const isPacked =
    getValueKind(term) === "number" &&
    /^(packed|bcd)$/.test(properties.get("binaryNumberRep") ?? "") &&
    INTEGER_SIZES[base];
  const size = isText(term) || isPacked ? undefined : IMPLICIT_SIZES[base];
  if (!size) throw new LayoutError(`this ${base} has no implicit length: give it an explicit one`);
  return size * 8;
}

/** Returns what is stored for true and for false. */
export function booleanSpellings(term: Term): { yes: Operand; no: Operand; edits: Edits } {
  const { properties } = term;
  const isCalculated = properties.get("inputValueCalc") !== undefined;
  if (!isCalculated && isText(term)) {
    const [trueValue, falseValue] = ["textBooleanTrueRep", "textBooleanFalseRep"].map((name) => {
      if (/\S\s+\S/.test(properties.need(name))) throw unsupported(`a list in dfdl:${name}`);
      return properties.text(name);
    });
    const [yes, no] = [trueValue, falseValue].map((value): Operand => ({
      op: "literal",
      literal: { kind: "text", value },
    }));
    return { yes, no, edits: { trueValue, falseValue } };
  }
  const no = isCalculated ? 0 : properties.integer("binaryBooleanFalseRep", 0);
  const elseTrue = !isCalculated && properties.get("binaryBooleanTrueRep") === "";
  const yes = isCalculated || elseTrue ? Number(no === 0) : properties.integer("binaryBooleanTrueRep", 1);
  const edits = { trueValue: String(yes), falseValue: String(no), elseTrue: elseTrue || undefined };
  return { yes: numberOperand(yes), no: numberOperand(no), edits };
}

function text({ properties }: Term, length: number, kind: string): Typed {
  const padding = readPadding(properties, kind);
  const isUsual = !padding || (padding.character === " " && padding.side === "right");
  const justified =
    !isUsual &&
    padding.character === " " &&
    padding.side === "left" &&
    properties.get("textTrimKind") === "none";
  const charset = isUtf16(properties) ? "utf16" : undefined;
  const type: TextType = {
    kind: "text",
    length,
    charset,
    justified,
    padding: isUsual || justified ? undefined : padding,
  };
  const isCut =
    kind === "String" && properties.choice("truncateSpecifiedLengthString", ["yes", "no"], "no") === "yes";
  return { type, edits: { encoding: readEncoding(properties), overflow: isCut ? "cut" : undefined } };
}

/** Returns a date's type. If Legate cannot read the pattern, the field is shown as it is stored. */
function calendar({ base = "", properties }: Term, stored: Typed, warn: (reason: string) => void): Typed {
  const isExplicit =
    properties.choice("calendarPatternKind", ["explicit", "implicit"], "explicit") === "explicit";
  const written = (isExplicit ? properties.need("calendarPattern") : ISO_PATTERNS[base]) ?? "";
  const date = written.replace(/'([^A-SU-Za-z']*)'/g, "$1").replace("uuuu", "yyyy");
  const centuryStart = /(?<!y)yy(?!y)/.test(date)
    ? 1900 + properties.integer("calendarCenturyStart", 53)
    : undefined;
  const room =
    stored.type.kind === "text" ? stored.type.length : "digits" in stored.type ? stored.type.digits : 0;
  if (!/[C']/.test(date) && typeof parseDatePattern(date, centuryStart) !== "string" && date.length <= room) {
    return { type: stored.type, edits: { ...stored.edits, date, centuryStart } };
  }
  warn(`the calendar pattern ${written} is not one that Legate reads, so the field is shown as it is stored`);
  return stored;
}

function binaryCalendar(term: Term, bits: number, warn: (reason: string) => void): Typed {
  const kind = term.properties.choice(
    "binaryCalendarRep",
    ["packed", "bcd", "binarySeconds", "binaryMilliseconds"],
    "binarySeconds",
  );
  if (kind === "packed" || kind === "bcd") return calendar(term, binaryNumber(term, bits, false, kind), warn);
  warn(`a calendar in ${kind} is shown as the number that is stored`);
  return binaryNumber({ ...term, base: "long" }, bits, false, "binary");
}

/** Returns the type of a simple element of fixed length. It `sharesBytes` if it starts within a byte. */
export function readSimpleType(
  term: Term,
  bits: number,
  sharesBytes: boolean,
  warn: (reason: string) => void,
): Typed {
  const { base = "", properties } = term;
  const kind = getValueKind(term);
  if (!kind && !Object.hasOwn(ISO_PATTERNS, base)) throw new LayoutError(`DFDL has no type xs:${base}`);
  if (kind !== "hex" && !isText(term)) {
    if (!kind) return binaryCalendar(term, bits, warn);
    const stored = binaryNumber(term, bits, sharesBytes, kind === "boolean" ? "binary" : undefined);
    if (kind !== "boolean") return stored;
    const { edits } = booleanSpellings(term);
    const complement = edits.elseTrue && { trueValue: String(2 ** bits - 1 - Number(edits.falseValue)) };
    return { type: stored.type, edits: { ...stored.edits, ...edits, ...complement } };
  }
  const length = bits / (kind !== "hex" && isUtf16(properties) ? 16 : 8);
  if (!Number.isInteger(length)) throw unsupported("text or hexBinary that does not fill whole characters");
  if (kind === "hex") return { type: { kind: "text", length }, edits: { as: "bytes" } };
  if (kind === "number") return textNumber(term, length);
  if (kind === "string") return text(term, length, "String");
  if (!kind) return calendar(term, text(term, length, "Calendar"), warn);
  const stored = text(term, length, "Boolean");
  return { type: stored.type, edits: { ...stored.edits, ...booleanSpellings(term).edits } };
}

/** Returns the type of a calculated value. `decimals` is the most that its expression gives, if known. */
export function readCalculatedType(term: Term, decimals: number | undefined): Typed {
  const { base = "", facets } = term;
  const kind = getValueKind(term);
  if (!kind) throw unsupported(`a calculated xs:${base}`);
  if (kind === "string" || kind === "hex") {
    const length = Math.min(
      Number(facets.get("maxLength")?.[0]) || CALCULATED_LENGTH,
      LIMITS.unboundedLength,
    );
    return { type: { kind: "text", length, charset: "utf16" } };
  }
  const scale = base === "decimal" ? Number(facets.get("fractionDigits")?.[0] ?? decimals) : 0;
  if (base === "float" || base === "double" || !(scale <= LIMITS.decimalDigits))
    return { type: { kind: "float", size: 8 }, edits: { floats: "ieee" } };
  const size = kind === "boolean" ? 1 : INTEGER_SIZES[base];
  const digits = facetDigits(term, scale) ?? (size ? String(2 ** (size * 8)).length : 15);
  const type: FieldType = {
    kind: "packed",
    digits: Math.min(Math.max(digits, scale), LIMITS.decimalDigits),
    scale,
    signed: true,
  };
  return { type, edits: kind === "boolean" ? booleanSpellings(term).edits : undefined };
}

function nilLiteral(term: Term, written: string, kind: string): Literal {
  const repeated = kind === "literalCharacter" ? { repeated: true } : {};
  const hex =
    parseRawBytes(written) ??
    (kind === "logicalValue" && term.base === "hexBinary" ? written.toUpperCase() : undefined);
  const value = parseCharacters(written);
  if (hex) return { kind: "bytes", hex, ...repeated };
  if (value === undefined) throw unsupported(`dfdl:nilValue="${written}"`);
  if (kind === "logicalValue" && term.base !== "string") {
    if (getValueKind(term) !== "number" || !NUMBER_LITERAL.test(value))
      throw unsupported(`the logical nil value ${value}`);
    return { kind: "number", value };
  }
  return /^ *$/.test(value) ? { kind: "space" } : { kind: "text", value, ...repeated };
}

export function isNillable({ declaration }: Term): boolean {
  return /^(true|1)$/.test(declaration.attributes.get("nillable") ?? "");
}

/** Returns what stands for null, and what is written when the value is left out. */
export function readDefaults(term: Term, { type, edits }: Typed): { nil?: string; initial?: Literal } {
  const { declaration, properties } = term;
  const kind =
    isNillable(term) && properties.choice("nilKind", ["literalCharacter", "literalValue", "logicalValue"]);
  const nils = kind
    ? properties
        .need("nilValue")
        .trim()
        .split(/\s+/)
        .map((written) => nilLiteral(term, written, kind))
    : [];
  const nil = nils.map(formatLiteral).join(", ") || undefined;
  const given = declaration.attributes.get("default") ?? declaration.attributes.get("fixed");
  if (nil && properties.get("useNilForDefault") === "yes") return { nil, initial: nils[0] };
  if (given === undefined || given === "" || !getValueKind(term)) return { nil };
  if (term.base === "hexBinary")
    return {
      nil,
      initial: {
        kind: "bytes",
        hex: given.toUpperCase().padEnd("length" in type ? type.length * 2 : 0, "0"),
      },
    };
  const value =
    term.base === "boolean"
      ? ((/^(true|1)$/.test(given) ? edits?.trueValue : edits?.falseValue) ?? "")
      : given;
  if (type.kind === "text")
    return { nil, initial: value.trim() === "" ? { kind: "space" } : { kind: "text", value } };
  if (!NUMBER_LITERAL.test(value.trim())) throw new LayoutError(`its default ${given} is no number`);
  return { nil, initial: { kind: "number", value: value.trim() } };
}
