// The patterns of CAST … FORMAT for dates and times, which are like ICU's.
import { countDays, getWeekday } from "../../../expression/xpath/calendar.js";
import { fail, STATES } from "./faults.js";
import { keepPatterns } from "./kept-patterns.js";
import { countWeeks, type Fields, formatMoment, getFields, getLocalOffset, hasDate, isGmt } from "./times.js";
import { pad, parseMoment, parseOffset, toMicros, withOffset } from "./times.js";
import { Moment, type MomentType } from "./values.js";

// prettier-ignore
const MONTHS = ["January", "February", "March", "April", "May", "June", "July", "August", "September",
  "October", "November", "December"];
const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const PART = /'((?:[^']|'')*)'|"([^"]*)"|(IU|TU|Z+U|([A-Za-z])\4*)|([^])/g;
const NUMERIC = /^(M{1,2}|[yYdDHhKkmsSwWeF]+)$/;
const WIDEST: Readonly<Partial<Record<string, number>>> = { y: 4, Y: 4, D: 3, S: 9 };
/** A year of two digits that is below this lies in the 2000s. */
const CENTURY_WINDOW = 53;

interface Part {
  readonly letters?: string;
  readonly text: string;
}

const splitPattern = keepPatterns((pattern): readonly Part[] =>
  [...pattern.matchAll(PART)].map((match) => {
    const [, single, double, letters, , other] = match as (string | undefined)[];
    // Between a date and a time, as in yyyy-MM-ddTHH:mm, a T is the letter itself.
    if (letters === "T" && /^[Hhk]/.test(pattern.slice(match.index + 1))) return { text: letters };
    const quoted = single === "" ? "'" : single?.replaceAll("''", "'");
    return { letters, text: quoted ?? double ?? other ?? "" };
  }),
);

function formatZone(moment: Moment, letters: string): string {
  const offset = isGmt(moment.type) ? 0 : getLocalOffset(moment);
  if (offset === 0 && letters.endsWith("U")) return "Z";
  const hours = (offset < 0 ? "-" : "+") + pad(Math.floor(Math.abs(offset) / 60), 2);
  const minutes = pad(Math.abs(offset) % 60, 2);
  const forms = [hours.replace(/0(?=\d)/, ""), hours, `${hours}:${minutes}`, `GMT${hours}:${minutes}`];
  return forms[letters.replace("U", "").length - 1] ?? hours + minutes;
}

function formatIso(moment: Moment, letters: string): string {
  if (moment.type === "DATE") return formatMoment(moment, "");
  const time = formatDate(moment, `HH:mm:ss.SSSZZZ${letters.slice(1)}`);
  return letters[0] === "I" && hasDate(moment.type) ? `${formatDate(moment, "yyyy-MM-dd")}T${time}` : time;
}

function refuseLetters(letters: string): never {
  return fail(`${letters} has no meaning in a date's pattern. Put plain text in quotes`, STATES.time);
}

function formatPart(moment: Moment, fields: Fields, letters: string): string {
  const { year, month, day, hour, minute, second, micro } = fields;
  const { length, 0: letter } = letters;
  const { days } = moment;
  const spell = (name: string): string => (length > 3 ? name : name.slice(0, 3));
  if (!hasDate(moment.type) && "yYMdDEewWF".includes(letter))
    fail(`a ${moment.type} has no date`, STATES.time);
  if (letter === "M" && length > 2) return spell(MONTHS[month - 1]);
  if (letter === "E") return spell(WEEKDAYS[getWeekday(days)]);
  if (letter === "S") return pad(micro, 6).padEnd(length, "0").slice(0, length);
  if (letter === "a") return hour < 12 ? "AM" : "PM";
  if (letter === "G") return "AD";
  if (letter === "Z" || letter === "z") return formatZone(moment, letter === "z" ? "ZZZZ" : letters);
  if (letter === "I" || letter === "T") return formatIso(moment, letters);
  const shownYear = length === 2 ? year % 100 : year;
  // prettier-ignore
  const numbers: Partial<Record<string, number>> = {
    y: shownYear, Y: shownYear, M: month, d: day, D: days - countDays(year, 1, 0), e: getWeekday(days) + 1,
    w: countWeeks(days, countDays(year, 1, 1)), W: countWeeks(days, days - day + 1), F: Math.ceil(day / 7),
    H: hour, k: hour || 24, K: hour % 12, h: hour % 12 || 12, m: minute, s: second,
  };
  return pad(numbers[letter] ?? refuseLetters(letters), length);
}

export function formatDate(moment: Moment, pattern: string): string {
  const fields = getFields(moment);
  return splitPattern(pattern)
    .map(({ letters, text }) => (letters ? formatPart(moment, fields, letters) : text))
    .join("");
}

/** A number that touches another has exactly its pattern's width. */
function toRegExp({ letters, text }: Part, touches: boolean): string {
  if (!letters) return `(${text.replace(/[^\w]/g, (character) => `\\u${pad4(character)}`)})`;
  if (NUMERIC.test(letters)) {
    const isFixed = touches || /^y{2,}$/i.test(letters);
    const widest = Math.max(letters.length, WIDEST[letters[0]] ?? 2);
    return String.raw`(\d{${isFixed ? letters.length : `1,${widest}`}})`;
  }
  if (/^[Zz]/.test(letters)) return String.raw`(Z|UTC|GMT|(?:GMT)?[+-]\d\d?(?::?\d\d)?)`;
  return /^[MEaG]/.test(letters) ? "([A-Za-z]{2,9})" : refuseLetters(letters);
}

function pad4(character: string): string {
  return character.charCodeAt(0).toString(16).padStart(4, "0");
}

function findName(names: readonly string[], given = ""): number {
  return names.findIndex((name) =>
    [name, name.slice(0, 3)].some((own) => own.toLowerCase() === given.toLowerCase()),
  );
}

/** AM and PM count under HH too, where an hour past 12 must not be AM. */
function readHour(
  clock: number | undefined,
  full: number | undefined,
  given: string | undefined,
): number | undefined {
  const half = given?.toUpperCase();
  const hour = clock ?? full;
  const isValid = (half === undefined || half === "AM" || half === "PM") && (clock ?? 0) <= 12;
  if (!isValid || (half === "AM" && (hour ?? 0) > 12)) fail("there is no such time", STATES.time);
  if (hour === undefined || hour > 12 || (clock ?? half) === undefined) return hour;
  return (hour % 12) + (half === "PM" ? 12 : 0);
}

function readFields(found: ReadonlyMap<string, string>, type: MomentType): Partial<Fields> {
  const read = (...letters: string[]): number | undefined => {
    const text = letters.map((letter) => found.get(letter)).find((given) => given !== undefined);
    return text === undefined ? undefined : Number(text);
  };
  const given = read("y", "Y") ?? 1970;
  const isShort = (found.get("y") ?? found.get("Y"))?.length === 2;
  const year = isShort ? given + (given < CENTURY_WINDOW ? 2000 : 1900) : given;
  const monthNumber = read("M");
  const named = Number.isNaN(monthNumber) ? findName(MONTHS, found.get("M")) : -1;
  const hour = readHour(read("h", "K"), read("k") === 24 ? 0 : read("H", "k"), found.get("a"));
  const fields = {
    year,
    month: named >= 0 ? named + 1 : monthNumber,
    day: read("d"),
    hour,
    minute: read("m"),
    second: read("s"),
    micro: toMicros(found.get("S") ?? ""),
  };
  const dayOfYear = read("D");
  if (dayOfYear !== undefined) {
    const date = getFields(new Moment(type, countDays(year, 1, dayOfYear), 0));
    const agrees = (fields.month ?? date.month) === date.month && (fields.day ?? date.day) === date.day;
    if (date.year !== year || !agrees) fail("there is no such date", STATES.time);
    Object.assign(fields, { month: date.month, day: date.day });
  }
  const { month, day } = fields;
  const isWhole = found.has("E") && read("y", "Y") !== undefined && month !== undefined && day !== undefined;
  if (isWhole && findName(WEEKDAYS, found.get("E")) !== getWeekday(countDays(year, month, day)))
    fail("the date is not on that day of the week", STATES.time);
  return fields;
}

const compileReader = keepPatterns((pattern): RegExp => {
  const parts = splitPattern(pattern);
  const isNumber = (index: number): boolean => NUMERIC.test(parts[index]?.letters ?? "");
  const source = parts.map((part, index) => toRegExp(part, isNumber(index + 1) || isNumber(index - 1)));
  return new RegExp(`^${source.join("")}$`);
});

/** Returns undefined if the text does not follow the pattern. */
export function parseDate(text: string, type: MomentType, pattern: string): Moment | undefined {
  if (/^[IT]U?$/.test(pattern)) return parseMoment(text, type, true);
  const parts = splitPattern(pattern);
  const match = compileReader(pattern).exec(text);
  if (!match) return undefined;
  const found = new Map(parts.map(({ letters = " " }, index) => [letters[0], match[index + 1]]));
  if (["w", "W", "F"].some((letter) => found.has(letter)) && !found.has("d") && !found.has("D"))
    fail("a date cannot be read from its week", STATES.time);
  return withOffset(type, readFields(found, type), parseOffset(found.get("Z") ?? found.get("z")));
}
