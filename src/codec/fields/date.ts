import { wrongType } from "../../base/wording.js";
import { type DatePattern, isDateNumber } from "../../model/date-pattern.js";
import type { Converter } from "./converter.js";

/** Maps each pattern letter to its digits in a date or time. `S` holds the decimals of a second. */
type Parts = Partial<Record<string, string>>;

const DAY = 86_400_000;
const DATE = String.raw`(?<yyyy>\d{4})-(?<MM>\d\d)-(?<dd>\d\d)`;
const TIME = String.raw`(?<HH>\d\d):(?<mm>\d\d)(:(?<ss>\d\d)(\.(?<S>\d+))?)?`;
const ISO = {
  date: new RegExp(`^${DATE}$`),
  time: new RegExp(`^${TIME}$`),
  "date-time": new RegExp(`^${DATE}T${TIME}$`),
};
const EXAMPLES = {
  date: "2031-12-25",
  time: "23:59:00",
  "date-time": "2031-12-25T23:59:00, with no time zone",
};

const padded = (number: number, width: number): string => String(number).padStart(width, "0");
const getLetter = (part: string): string => (part.startsWith("S") ? "S" : part);

function midnight(year: number, month: number, day: number): Date {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date;
}

/** Returns the day that the parts name, or undefined if the calendar has no such day. */
function findDay(year: number, { MM, dd, DDD }: Parts): Date | undefined {
  const date = midnight(year, Number(MM ?? 1), Number(dd ?? DDD));
  const isSame =
    date.getUTCFullYear() === year && (MM === undefined || date.getUTCMonth() + 1 === Number(MM));
  return isSame && year > 0 ? date : undefined;
}

function isTime({ HH = "0", mm = "0", ss = "0", S = "0" }: Parts): boolean {
  // Db2 ends a day at 24.00.00.
  return HH === "24" ? Number(mm + ss + S) === 0 : Number(HH) < 24 && Number(mm) < 60 && Number(ss) < 60;
}

class Calendar {
  private readonly stored: RegExp;

  constructor(
    private readonly pattern: DatePattern,
    private readonly centuryStart: number,
  ) {
    const pieces = pattern.parts.map((part) => {
      return isDateNumber(part)
        ? `(?<${getLetter(part)}>\\d{${part.length}})`
        : `\\u{${part.charCodeAt(0).toString(16)}}`;
    });
    this.stored = new RegExp(`^${pieces.join("")}$`, "u");
  }

  private getYear({ yyyy, yy, C }: Parts): number {
    if (yyyy !== undefined) return Number(yyyy);
    if (C !== undefined) return 1900 + Number(C) * 100 + Number(yy);
    return this.centuryStart + ((Number(yy) - (this.centuryStart % 100) + 100) % 100);
  }

  toIso(text: string): string | undefined {
    const parts: Parts | undefined = this.stored.exec(text)?.groups;
    if (!parts || !isTime(parts)) return undefined;
    const time = `${parts.HH}:${parts.mm}:${parts.ss ?? "00"}${parts.S === undefined ? "" : `.${parts.S}`}`;
    if (this.pattern.format === "time") return time;
    const day = findDay(this.getYear(parts), parts)?.toISOString().slice(0, 10);
    return day && this.pattern.format === "date-time" ? `${day}T${time}` : day;
  }

  fromIso(text: string): { stored: string } | { problem: string } {
    const { format, parts: letters } = this.pattern;
    const given: Parts | undefined = ISO[format].exec(text)?.groups;
    const year = Number(given?.yyyy ?? 2000);
    const day = given && (format === "time" ? new Date(0) : findDay(year, given));
    if (!given || !day || !isTime(given))
      return { problem: `must be a real ${format} such as ${EXAMPLES[format]}` };
    const decimals = letters.find((part) => part.startsWith("S"))?.length ?? 0;
    const lost = (letters.includes("ss") ? "" : (given.ss ?? "")) + (given.S ?? "").slice(decimals);
    if (/[1-9]/.test(lost)) return { problem: `is more precise than its pattern ${letters.join("")}` };
    const [first, span] = letters.includes("C") ? [1900, 1000] : [this.centuryStart, 100];
    if (letters.includes("yy") && (year < first || year >= first + span)) {
      return { problem: `must lie in the years ${first} to ${first + span - 1}` };
    }
    const parts: Parts = {
      ...given,
      yy: padded(year % 100, 2),
      C: String(Math.floor((year - 1900) / 100)),
      DDD: padded((day.getTime() - midnight(year, 1, 0).getTime()) / DAY, 3),
      ss: given.ss ?? "00",
      S: (given.S ?? "").padEnd(decimals, "0").slice(0, decimals),
    };
    return { stored: letters.map((part) => (isDateNumber(part) ? parts[getLetter(part)] : part)).join("") };
  }
}

/** Converts a text or integer field to an ISO date or time. Blanks, and a date of zeros, are null. */
export function dateConverter(
  inner: Converter,
  isText: boolean,
  pattern: DatePattern,
  centuryStart = 0,
): Converter {
  const calendar = new Calendar(pattern, centuryStart);
  const spelled = pattern.parts.join("");
  const isTimeOnly = pattern.format === "time";
  return {
    expected: `a ${pattern.format} as ${spelled}`,
    blank: inner.blank,
    read(bytes, at) {
      const value = inner.read(bytes, at);
      if (value === undefined || value === null) return value;
      const text = isText ? String(value).trimStart() : String(value).padStart(spelled.length, "0");
      return text === "" || (!isTimeOnly && /^0[0\W]*$/.test(text)) ? null : calendar.toIso(text);
    },
    write(value, bytes, at) {
      if (value === null) return inner.write(isText ? "" : isTimeOnly ? null : 0, bytes, at);
      if (typeof value !== "string") return wrongType("a string", value);
      const result = calendar.fromIso(value);
      return "problem" in result ? result.problem : inner.write(result.stored, bytes, at);
    },
    clear: inner.clear,
  };
}
