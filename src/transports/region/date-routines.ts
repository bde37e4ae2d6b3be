// These are Language Environment's date routines. A Lilian day counts from 15 October 1582, which is day 1.
import type { Argument } from "../gnucobol/argument.js";
import { DAY, getLocalTime, splitTime } from "./clock.js";
import { Abend, NOT_SUPPORTED } from "./conditions.js";

const DAY_ZERO = Date.UTC(1582, 9, 14);
const LAST_DAY = 3_074_324;
const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const TERM = /YYYY|YY|M{3,}Z?|Mm{2,}z?|MM|ZM|DDD|DD|ZD|HH|ZH|MI|SS|9{1,3}|W{3,}Z?|Ww{2,}z?|[^]/g;
const MESSAGES = {
  tooLittleData: 2507,
  badDate: 2508,
  badSeconds: 2505,
  badDay: 2512,
  badMonth: 2517,
  notNumeric: 2520,
};

/** The routine failed with this message number. */
class Feedback extends Error {
  constructor(readonly number: number) {
    super(`CEE${number}`);
  }
}

/** Reads a string that has a halfword length in front. */
async function readString(argument: Argument): Promise<string> {
  const bytes = await argument.read();
  // A length of COMP-5 is little-endian here, and the smaller reading is the right one.
  const length = Math.min(bytes.readUInt16BE(), bytes.readUInt16LE());
  return bytes.toString("latin1", 2, 2 + length).replace(/\0+$/, "");
}

function formatName(name: string, term: string): string {
  const isTrimmed = /z$/i.test(term);
  const width = term.length - Number(isTrimmed);
  const text = (term[1] === term[0] ? name.toUpperCase() : name).slice(0, width);
  return isTrimmed ? text : text.padEnd(width);
}

function formatTime(time: Date, picture: string): string {
  const parts = splitTime(time);
  const unpadded: Record<string, string> = { ZM: parts.MM, ZD: parts.DD, ZH: parts.HH };
  return picture.replace(TERM, (term) => {
    if (/^M[Mm]{2}/.test(term)) return formatName(MONTHS[time.getUTCMonth()], term);
    if (/^W[Ww]{2}/.test(term)) return formatName(WEEKDAYS[time.getUTCDay()], term);
    if (term.startsWith("9")) return parts[999].slice(0, term.length);
    return term in unpadded ? String(Number(unpadded[term])) : (parts[term] ?? term);
  });
}

function parseTime(given: string, picture: string): Date {
  const parts: Record<string, number | undefined> = {};
  let text = picture.startsWith(" ") ? given : given.trimStart();
  for (const term of picture.trimEnd().match(TERM) ?? []) {
    if (text === "" && /^[YMDZ]/.test(term) && term !== "MI") throw new Feedback(MESSAGES.tooLittleData);
    if (/^M[Mm]{2}/.test(term)) {
      parts.MM =
        MONTHS.findIndex((name) => text.toUpperCase().startsWith(name.slice(0, 3).toUpperCase())) + 1;
      text = text.replace(/^[a-z]+/i, "");
    } else if (/^(YY|MM|DD|HH|MI|SS|Z[MDH]|9)/.test(term) && text.trim() !== "") {
      const digits = new RegExp(`^\\d{1,${term.length}}`).exec(text)?.[0];
      if (digits === undefined) throw new Feedback(MESSAGES.notNumeric);
      if (term.startsWith("9")) parts.fraction = Number(digits.padEnd(3, "0"));
      else parts[term.replace(/^Z(.)/, "$1$1")] = Number(digits);
      text = text.slice(digits.length);
    } else text = text.slice(term.length);
  }
  // A year of two digits lies in the hundred years that began eighty years ago.
  const first = getLocalTime().getUTCFullYear() - 80;
  const { YY = 0, YYYY = first + ((((YY - first) % 100) + 100) % 100), MM = 1, DDD, DD = DDD ?? 0 } = parts;
  const { HH = 0, MI = 0, SS = 0, fraction = 0 } = parts;
  if (MM < 1 || MM > 12) throw new Feedback(MESSAGES.badMonth);
  const time = new Date(Date.UTC(YYYY, MM - 1, DD, HH, MI, SS, fraction));
  const isReal = time.getUTCFullYear() === YYYY && (DDD !== undefined || time.getUTCDate() === DD);
  if (!isReal || MI > 59 || SS > 59 || time.getTime() < DAY_ZERO + DAY) throw new Feedback(MESSAGES.badDate);
  return time;
}

function toTime(count: Argument, unit: number, message: number): Date {
  const milliseconds = Math.round(Number(count.numberText) * unit);
  if (!(milliseconds >= DAY && milliseconds < (LAST_DAY + 1) * DAY)) throw new Feedback(message);
  return new Date(DAY_ZERO + milliseconds);
}

const setDay = (day: Argument, time: Date): boolean =>
  day.setInteger(Math.floor((time.getTime() - DAY_ZERO) / DAY));
const setSeconds = (seconds: Argument, time: Date): boolean =>
  seconds.setNumber({ units: BigInt(time.getTime() - DAY_ZERO), scale: 3 });

function setText(argument: Argument, text: string): void {
  argument.write(Buffer.from(text.padEnd(argument.size).slice(0, argument.size), "latin1"));
}

function tellUniversalTime([day, seconds]: readonly Argument[]): void {
  const now = new Date();
  setDay(day, now);
  setSeconds(seconds, now);
}

export const ROUTINES: Readonly<Record<string, (values: readonly Argument[]) => unknown>> = {
  CEEDAYS: async ([text, picture, day]) =>
    setDay(day, parseTime(await readString(text), await readString(picture))),
  CEESECS: async ([text, picture, seconds]) =>
    setSeconds(seconds, parseTime(await readString(text), await readString(picture))),
  CEEDATE: async ([day, picture, text]) =>
    setText(text, formatTime(toTime(day, DAY, MESSAGES.badDay), await readString(picture))),
  CEEDATM: async ([seconds, picture, text]) =>
    setText(text, formatTime(toTime(seconds, 1000, MESSAGES.badSeconds), await readString(picture))),
  CEEDYWK: ([day, weekday]) => weekday.setInteger(toTime(day, DAY, MESSAGES.badDay).getUTCDay() + 1),
  CEEGMT: tellUniversalTime,
  CEEUTC: tellUniversalTime,
  CEELOCT([day, seconds, text]) {
    const now = getLocalTime();
    setDay(day, now);
    setSeconds(seconds, now);
    setText(text, formatTime(now, "YYYYMMDDHHMISS999"));
  },
  CEEGMTO([hours, minutes, seconds]) {
    const offset = -new Date().getTimezoneOffset();
    hours.setInteger(Math.trunc(offset / 60));
    minutes.setInteger(Math.abs(offset) % 60);
    seconds.setInteger(offset * 60);
  },
  CEE3ABD([code]) {
    throw new Abend(String(Number(code.numberText)).padStart(4, "0"), "the program called CEE3ABD");
  },
};

const FEEDBACK_SIZE = 12;

/**
 * Runs a routine, and fills in its last argument, the feedback code. If that is omitted, a failure abends.
 */
export async function runRoutine(name: string, values: readonly Argument[]): Promise<void> {
  const last = values.at(-1);
  if (!last || values.length < 2) throw new Abend(NOT_SUPPORTED, `${name} was called with too few arguments`);
  const feedback = Buffer.alloc(FEEDBACK_SIZE);
  try {
    await ROUTINES[name](values);
  } catch (error) {
    if (!(error instanceof Feedback)) throw error;
    if (last.size === 0) throw new Abend("4038", `${name} failed with ${error.message}`);
    feedback.writeInt16BE(3);
    feedback.writeInt16BE(error.number, 2);
    feedback.write("\x59CEE", 4, "latin1");
  }
  last.write(feedback.subarray(0, last.size));
}
