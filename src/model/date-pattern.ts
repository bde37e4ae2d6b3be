/**
 * `C` is the century digit of `CYYMMDD` (0 for 19xx), `DDD` the day of the year, `S` a decimal of a second.
 */
const PART = /yyyy|yy|C|MM|dd|DDD|HH|mm|ss|S+|[^A-Za-z]|T/y;

export type DateFormat = "date" | "time" | "date-time";

export interface DatePattern {
  /** Each part is the letters of one number, or one character that stands for itself. */
  readonly parts: readonly string[];
  readonly format: DateFormat;
}

export function isDateNumber(part: string): boolean {
  return /^[A-SU-Za-z]/.test(part);
}

/** Splits a pattern into its parts, or returns a message that says what is wrong with it. */
export function parseDatePattern(pattern: string, centuryStart: number | undefined): DatePattern | string {
  const parts: string[] = [];
  for (let at = 0; at < pattern.length; at = PART.lastIndex) {
    PART.lastIndex = at;
    const match = PART.exec(pattern);
    if (!match) return `cannot read "${pattern.slice(at)}": use yyyy, yy, C, MM, dd, DDD, HH, mm, ss and S`;
    parts.push(match[0]);
  }
  const numbers = parts.filter(isDateNumber).map((part) => (part.startsWith("S") ? "S" : part));
  const spelled = (letters: RegExp): string => {
    return numbers
      .filter((part) => letters.test(part))
      .sort()
      .join(" ");
  };
  const date = spelled(/[yCMdD]/);
  const time = spelled(/[HmsS]/);
  if (!/^((C )?(MM dd|DDD) yy|(MM dd|DDD) yyyy)?$/.test(date)) {
    return "a date needs one year and either MM and dd, or DDD";
  }
  if (!["", "HH mm", "HH mm ss", "HH S mm ss"].includes(time) || date + time === "") {
    return "a time needs HH and mm, then perhaps ss and S";
  }
  if (numbers.includes("yy") && !numbers.includes("C") && centuryStart === undefined) {
    return "a two-digit year needs centuryStart, the first year that it can mean, such as 1950";
  }
  return { parts, format: date === "" ? "time" : time === "" ? "date" : "date-time" };
}
