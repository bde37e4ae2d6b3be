import { compareDecimals, parseDecimal } from "../../base/decimal.js";
import type { Form, WhiteSpace } from "../readers/contract.js";
import type { ContractScalar } from "./mapping.js";

const DATE = String.raw`-?\d{4,}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`(([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?|24:00:00(\.0+)?)`;
const ZONE = String.raw`(Z|[+-]([01]\d|2[0-3]):[0-5]\d)?`;
const MONTH = "(0[1-9]|1[0-2])";
const DAY = String.raw`(0[1-9]|[12]\d|3[01])`;
const DURATION = String.raw`-?P(?=.)(\d+Y)?(\d+M)?(\d+D)?(T(?=.)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?`;

/** These types of XML Schema are held as text. Each has its spelling and an example. */
export const TEXT_SPELLINGS: ReadonlyMap<string, readonly [RegExp, string]> = new Map([
  ["duration", [new RegExp(`^${DURATION}$`), "a duration such as P1DT12H"]],
  ["gYear", [new RegExp(String.raw`^-?\d{4,}${ZONE}$`), "a year such as 2024"]],
  ["gYearMonth", [new RegExp(String.raw`^-?\d{4,}-${MONTH}${ZONE}$`), "a month such as 2024-12"]],
  ["gMonth", [new RegExp(`^--${MONTH}(--)?${ZONE}$`), "a month such as --12"]],
  ["gMonthDay", [new RegExp(`^--${MONTH}-${DAY}${ZONE}$`), "a day such as --12-31"]],
  ["gDay", [new RegExp(`^---${DAY}${ZONE}$`), "a day such as ---31"]],
]);

const SPELLINGS: Partial<Record<Form, readonly [RegExp, string]>> = {
  date: [new RegExp(`^${DATE}${ZONE}$`), "a date such as 2024-12-31"],
  time: [new RegExp(`^${TIME}${ZONE}$`, "i"), "a time such as 23:59:00"],
  "date-time": [new RegExp(`^${DATE}T${TIME}${ZONE}$`, "i"), "a date and time such as 2024-12-31T23:59:00Z"],
  hex: [/^[\da-f]*$/i, "pairs of hex digits"],
  base64: [/^[\w+/-]*={0,2}$/, "base64"],
};

export const isNumeric = (form: Form): boolean =>
  form === "integer" || form === "decimal" || form === "float";

function isRealDay(text: string): boolean {
  const [year, month, day] = /^(\d{4})-(\d\d)-(\d\d)/.exec(text)?.slice(1).map(Number) ?? [2000, 1, 1];
  // The calendar repeats every 400 years.
  return new Date(Date.UTC(2000 + (year % 400), month - 1, day)).getUTCDate() === day;
}

/** Says whether a text of the right characters is a day of the calendar, or a whole number of bytes. */
function isWhole(form: Form, text: string): boolean {
  if (form === "hex") return text.length % 2 === 0;
  return form === "base64" ? text.replaceAll("=", "").length % 4 !== 1 : isRealDay(text);
}

/** Returns what a text must be, or undefined if it is spelled correctly for its form. */
export function misspelling(form: Form, text: string): string | undefined {
  if (isNumeric(form)) return parseDecimal(text) ? undefined : "must be a number";
  const [pattern, expected] = SPELLINGS[form] ?? [];
  if (!pattern) return undefined;
  return pattern.test(text) && isWhole(form, text) ? undefined : `must be ${expected}`;
}

/** Returns what a request's text must be, where the contract asks more of it than its field does. */
export function findBreach({ spelling = "", maxLength }: ContractScalar, text: string): string | undefined {
  const [pattern, expected] = TEXT_SPELLINGS.get(spelling) ?? [];
  if (pattern && !pattern.test(text)) return `must be ${expected}`;
  if (maxLength === undefined || text.length <= maxLength) return undefined;
  const isTooLong = [...text.trimEnd().slice(0, 2 * maxLength + 1)].length > maxLength;
  return isTooLong ? `may have ${maxLength} characters at most` : undefined;
}

/** Applies XML Schema's rule. Only blanks, tabs and line ends count as white space. */
export function applyWhiteSpace(text: string, rule: WhiteSpace | undefined): string {
  if (rule === undefined) return text;
  if (rule === "replace") return text.replace(/[\t\n\r]/g, " ");
  return text.replace(/[ \t\n\r]+/g, " ").replace(/^ | $/g, "");
}

export const isTemporal = (form: Form): boolean => form === "date" || form === "time" || form === "date-time";

/** Returns the enumeration's own spelling of a value, or undefined if it has no such value. */
export function findListed({ form, values }: ContractScalar, text: string): string | undefined {
  if (!values || form === "boolean" || form === "hex" || form === "base64") return text;
  const number = isNumeric(form) ? parseDecimal(text) : undefined;
  if (!number) return values.find((value) => value.trimEnd() === text.trimEnd());
  const isSame = (value: string): boolean => {
    const other = parseDecimal(value.trim());
    return other !== undefined && compareDecimals(other, number) === 0;
  };
  return values.some(isSame) ? text : undefined;
}
