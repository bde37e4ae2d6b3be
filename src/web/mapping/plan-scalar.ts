import { type Decimal, formatDecimal, parseDecimal, rescale } from "../../base/decimal.js";
import type { Literal } from "../../expression/tree.js";
import type { FieldType } from "../../model/layout/layout.js";
import { getCharset } from "../../text/charsets.js";
import type { CodePage } from "../../text/code-pages.js";
import type { ScalarType } from "../readers/contract.js";

export const MEASURES = ["length", "count", "digits", "decimals"] as const;
export type Measure = (typeof MEASURES)[number];

/** Supplies the sizes that a contract leaves open. */
export interface Sizes {
  /** A type may stand within itself this many times. */
  readonly depth: number;
  /** Returns the size that the user has set, which overrides the contract. */
  set(path: string, measure: Measure): number | undefined;
  /** Returns the default, brought within the bounds, and notes it as a guess. */
  guess(path: string, measure: Measure, least?: number, most?: number): number;
}

/** Says what a record's text fields must have room for. */
export interface TextRoom {
  readonly page: CodePage;
  /** True for a service's reply, in which an enumeration may gain values. */
  readonly mayGrow: boolean;
  /** Returns the length that the last import guessed at a path, or 0 if it had the item and guessed none. */
  readonly findLastGuess: (path: string) => number | undefined;
}

export interface ScalarField {
  readonly type: FieldType;
  /** True when a number's decimals were guessed. */
  readonly isGuess?: boolean;
  /** The contract's limit in characters, where the field has more bytes than that. */
  readonly maxLength?: number;
}

/** An enumeration with no stated length gets this much room for new values. */
const NEW_VALUE_LENGTH = 32;
/** IBM's compiler takes no more digits, even with ARITH(EXTEND). */
export const MOST_DIGITS = 31;
/** Without that option, it takes no more than these. */
const USUAL_DIGITS = 18;
const FEWEST_WHOLE_DIGITS = 6;
/** A limit above this stands for "any length". */
const LONGEST_MEANT = 32_767;
const DIGITS_IN_BYTES = { 2: 4, 4: 9, 8: 18 } as const;

export const binary = (bytes: 2 | 4 | 8, signed = true): FieldType => {
  return { kind: "binary", form: "native", digits: DIGITS_IN_BYTES[bytes], scale: 0, signed };
};

const parseNumbers = (texts: readonly (string | undefined)[]): Decimal[] =>
  texts.flatMap((text) => parseDecimal(text?.trim() ?? "") ?? []);

function wholeDigits({ units, scale }: Decimal): number {
  return Math.max(1, (units < 0n ? -units : units).toString().length - scale);
}

/** Returns the digits before the point, if the contract's values or bounds fix them. */
function statedWhole({ values, minimum, maximum, unsigned }: ScalarType): number | undefined {
  const limits = parseNumbers(values ?? [minimum ?? (unsigned ? "0" : undefined), maximum]);
  return limits.length >= (values ? 1 : 2) ? Math.max(...limits.map(wholeDigits)) : undefined;
}

/**
 * totalDigits and fractionDigits are limits each by itself: 18 and 17, as ISO 20022 has them for a control
 * sum, allow 1234.56. Where the decimals would take most of the digits, the whole part gets room of its own,
 * and if there is too little for both, the decimals count as open.
 */
function withWholeRoom(type: ScalarType): ScalarType {
  const { digits: total, decimals } = type;
  if (total === undefined || decimals === undefined || decimals * 2 <= total) return type;
  const whole = Math.min(total, statedWhole(type) ?? total);
  const digits = Math.max(total, Math.min(whole + decimals, USUAL_DIGITS));
  const isEnough = digits - decimals >= Math.min(whole, FEWEST_WHOLE_DIGITS);
  return { ...type, digits, decimals: isEnough ? decimals : undefined };
}

function numberField(type: ScalarType, path: string, sizes: Sizes): ScalarField {
  const setDigits = sizes.set(path, "digits");
  const setDecimals = sizes.set(path, "decimals");
  const isSet = setDigits !== undefined || setDecimals !== undefined;
  const signed = !type.unsigned;
  if (type.form === "float" && !isSet) return { type: { kind: "float", size: 8 } };
  if (type.bytes && type.digits === undefined && !isSet) return { type: binary(type.bytes, signed) };
  const fits = (count: number | undefined): number | undefined =>
    count !== undefined && count <= MOST_DIGITS ? count : undefined;
  const ofValues = type.values && Math.max(0, ...parseNumbers(type.values).map(({ scale }) => scale));
  const known = type.form === "integer" ? 0 : (setDecimals ?? fits(type.decimals) ?? fits(ofValues));
  const total = setDigits ?? fits(type.digits);
  const scale = known ?? sizes.guess(path, "decimals", 0, total === undefined ? undefined : total >> 1);
  const whole = statedWhole(type);
  const digits = total ?? fits(whole && whole + scale) ?? sizes.guess(path, "digits", scale);
  return {
    type: { kind: "packed", digits: Math.max(digits, scale, 1), scale, signed },
    isGuess: known === undefined,
  };
}

/** Returns the most bytes that so many characters can take. */
function countMostBytes(characters: number, { kind }: CodePage): number {
  // At worst single and double bytes take turns, and each double-byte run has its two shift codes.
  if (kind === "mixed") return characters === 0 ? 0 : Math.floor((5 * characters + 3) / 2);
  return kind === "utf8" ? 4 * characters : characters;
}

function countBytes(text: string, page: CodePage): number {
  return Math.max(
    text.length,
    page.kind === "single" ? 0 : getCharset(page).encode(text, Buffer.alloc(0), 0, 0),
  );
}

export function scalarField(
  type: ScalarType,
  path: string,
  sizes: Sizes,
  { page, mayGrow, findLastGuess }: TextRoom,
  fallback = "",
): ScalarField {
  const { form, values } = type;
  if (form === "boolean") return { type: { kind: "text", length: 1 } };
  if (form === "integer" || form === "decimal" || form === "float")
    return numberField(withWholeRoom(type), path, sizes);
  const isOpen = type.length === undefined || type.length > LONGEST_MEANT;
  const isWide = form === "text" && !type.isAscii && (!values || mayGrow);
  const stated = isOpen ? 0 : isWide ? countMostBytes(type.length, page) : type.length;
  // Some contracts list a value that is longer than their own limit.
  const needed = (values ?? []).reduce((most, value) => Math.max(most, countBytes(value, page)), stated || 1);
  const guess = (): number => {
    if (!values) return sizes.guess(path, "length", countBytes(fallback, page));
    const isFixed = !mayGrow || form !== "text" || values.length === 1;
    // Programs are compiled against the last import, so a field that it made does not grow by itself.
    const most = Math.max(needed, findLastGuess(path) ?? NEW_VALUE_LENGTH);
    return isFixed ? needed : sizes.guess(path, "length", needed, most);
  };
  const set = sizes.set(path, "length");
  const length = set ?? (isOpen ? guess() : needed);
  const isWidened = set === undefined && !isOpen && !values && length > Math.max(1, type.length);
  return { type: { kind: "text", length }, maxLength: isWidened ? type.length : undefined };
}

/** IBM's compiler takes no longer literal. */
const LONGEST_LITERAL = 160;

/** Returns an enumeration's value as the literal of an 88, if one can hold it. */
export function toLiteral(value: string, type: FieldType): Literal | undefined {
  if (type.kind === "text") {
    if (value.trim() === "") return { kind: "space" };
    const isPlain = /^[ -~]+$/.test(value) && value.length <= Math.min(type.length, LONGEST_LITERAL);
    return isPlain ? { kind: "text", value } : undefined;
  }
  const [number] = parseNumbers([value]);
  if (!number || (type.kind !== "packed" && type.kind !== "binary")) return undefined;
  const units = rescale(number, type.scale);
  if (units === undefined || wholeDigits({ units, scale: 0 }) > type.digits) return undefined;
  return { kind: "number", value: formatDecimal(units, type.scale) };
}
