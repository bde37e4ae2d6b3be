import { compareDecimals, parseDecimal } from "../../base/decimal.js";
import type { Form } from "../readers/contract.js";
import type { ContractScalar } from "./mapping.js";

const DATE = String.raw`-?\d{4,}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`([01]\d|2[0-4]):[0-5]\d:([0-5]\d|60)(\.\d+)?`;
const ZONE = String.raw`(Z|[+-]\d\d:\d\d)?`;

const SPELLINGS: Partial<Record<Form, readonly [RegExp, string]>> = {
  date: [new RegExp(`^${DATE}${ZONE}$`), "a date such as 2024-12-31"],
  time: [new RegExp(`^${TIME}${ZONE}$`, "i"), "a time such as 23:59:00"],
  "date-time": [new RegExp(`^${DATE}T${TIME}${ZONE}$`, "i"), "a date and time such as 2024-12-31T23:59:00Z"],
  hex: [/^([\da-f]{2})*$/i, "pairs of hex digits"],
  base64: [/^[\w+/-]*={0,2}$/, "base64"],
};

export const isNumeric = (form: Form): boolean =>
  form === "integer" || form === "decimal" || form === "float";

function isRealDay(text: string): boolean {
  const [year, month, day] = /^(\d{4})-(\d\d)-(\d\d)/.exec(text)?.slice(1).map(Number) ?? [2000, 1, 1];
  // The calendar repeats every 400 years.
  return new Date(Date.UTC(2000 + (year % 400), month - 1, day)).getUTCDate() === day;
}

/** Returns what a text must be, or undefined if it is spelled correctly for its form. */
export function misspelling(form: Form, text: string): string | undefined {
  if (isNumeric(form)) return parseDecimal(text) ? undefined : "must be a number";
  const [pattern, expected] = SPELLINGS[form] ?? [];
  return !pattern || (pattern.test(text) && isRealDay(text)) ? undefined : `must be ${expected}`;
}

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
