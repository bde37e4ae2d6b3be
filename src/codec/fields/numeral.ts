import { formatDecimal, parseDecimal, rescale } from "../../base/decimal.js";
import { formatCount } from "../../base/wording.js";
import type { EditedType, Numeral, Padding } from "../../model/layout/layout.js";
import type { PlacedField } from "../../model/layout/placed.js";
import { type Affixes, parseNumberPattern } from "../../model/number-pattern.js";
import { type Charset, encodeText } from "../../text/charsets.js";
import type { Converter, Storage } from "./converter.js";
import { toFloat, spelledFloat } from "./float.js";
import { paddedTo, unpadded } from "./padded-text.js";

const MOST_FLOAT_DIGITS = 17;

/** A zero that pads is also a digit, so one of them is kept where nothing else is left. */
function withoutPadding(text: string, padding: Padding): string {
  const bare = unpadded(text, padding).trim();
  return padding.character === "0" && text.includes("0") && !/\d/.test(bare) ? `0${bare}` : bare;
}

function between(text: string, { prefix, suffix }: Affixes): string | undefined {
  const start = prefix.trimStart();
  const end = suffix.trimEnd();
  const fits = text.startsWith(start) && text.endsWith(end);
  return fits ? text.slice(start.length, text.length - end.length) : undefined;
}

/** Stores a number as text, by a pattern such as `#,##0.00`, padded to the field's length. */
export function numeralStorage(type: EditedType, style: Numeral, size: number, charset: Charset): Storage {
  const { scale, mask } = type;
  const { padding, point, grouping } = style;
  const pattern = parseNumberPattern(style.pattern);
  const { plus, minus, groupSize, impliedScale } = pattern;
  // A grouping mark in the wrong place may be a decimal comma, so it is refused.
  const grouped = groupSize > 0 ? String.raw`|\d{1,${groupSize}}(,\d{${groupSize}})+` : "";
  const shape = new RegExp(String.raw`^(\d*${grouped})${impliedScale === undefined ? "(\\.\\d*)?" : ""}$`);
  const plain = (character: string): string => {
    if (character === point || character === grouping) return character === point ? "." : ",";
    return /\d/.test(character) ? character : "?";
  };
  const magnitudeOf = (text: string | undefined): bigint | undefined => {
    const digits = [...(text ?? "?")].map(plain).join("");
    const value = shape.test(digits) ? parseDecimal(digits.replaceAll(",", "")) : undefined;
    return value && rescale({ units: value.units, scale: value.scale + (impliedScale ?? 0) }, scale);
  };
  const format = (units: bigint): string => {
    const magnitude = formatDecimal(units < 0n ? -units : units, impliedScale === undefined ? scale : 0);
    const [whole, decimals = ""] = magnitude.split(".");
    const fraction = decimals.replace(/0+$/, "").padEnd(pattern.leastDecimals, "0");
    const digits = whole.replace(/^0/, "").padStart(Math.max(pattern.wholeDigits, fraction ? 0 : 1), "0");
    const marks = new RegExp(String.raw`\B(?=(\d{${groupSize}})+$)`, "g");
    const { prefix, suffix } = units < 0n ? minus : plus;
    const body = groupSize > 0 ? digits.replace(marks, () => grouping) : digits;
    return prefix + body + (fraction && point + fraction) + suffix;
  };
  const bytesFor = (units: bigint): Buffer | undefined => {
    const text = format(units);
    const bytes = text.length <= mask.length && encodeText(paddedTo(mask.length, text, padding), charset);
    return bytes && bytes.length === size ? bytes : undefined;
  };
  return {
    expected: `a number as ${style.pattern}, with ${formatCount(Math.max(0, scale), "decimal")} at most`,
    blank: charset.blank,
    read(bytes, at) {
      const text = withoutPadding(charset.decode(bytes, at, at + size) ?? "", padding);
      const positive = magnitudeOf(between(text, plus)) ?? magnitudeOf(text.replace(/^\+/, ""));
      const negative = positive === undefined ? magnitudeOf(between(text, minus)) : undefined;
      return negative === undefined ? positive : -negative;
    },
    refuses: (units) =>
      bytesFor(units)
        ? undefined
        : `does not fit ${formatCount(mask.length, "character")} as ${style.pattern}`,
    write: (units, bytes, at) => (bytesFor(units) ?? Buffer.alloc(size, charset.blank)).copy(bytes, at),
  };
}

/** Reads a float in any notation. It writes the shortest, with as many digits as the field holds. */
export function floatNumeral(node: PlacedField, padding: Padding, charset: Charset): Converter {
  const { size } = node;
  const length = size / charset.blank.length;
  const store = (value: number, bytes: Buffer, at: number): string | undefined => {
    for (let digits = MOST_FLOAT_DIGITS; digits > 0; digits--) {
      const rounded = Number(value.toPrecision(digits));
      const spellings = [String(rounded), rounded.toExponential()].map((text) => text.replace(/e\+?/, "E"));
      const text = spellings.find((spelling) => spelling.length <= length);
      if (text) return void charset.encode(paddedTo(length, text, padding), bytes, at, size);
    }
    return `does not fit ${formatCount(length, "character")}`;
  };
  return spelledFloat(node, {
    expected: "a number such as -1.5 or 1.5E3",
    blank: charset.blank,
    space: charset.blank[0],
    load(bytes, at) {
      const value = toFloat(withoutPadding(charset.decode(bytes, at, at + size) ?? "", padding));
      return typeof value === "number" ? value : undefined;
    },
    store,
  });
}
