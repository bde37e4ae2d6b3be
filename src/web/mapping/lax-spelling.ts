// A service has run the call by the time that its reply is read. So a value that breaks its type's spelling
// is still taken where it can mean only one thing, and the program gets the usual spelling.
import type { Form } from "../readers/contract.js";

const DAY = String.raw`(?<year>\d{4})-?(?<month>\d\d)-?(?<day>\d\d)`;
const CLOCK = String.raw`(?<hour>\d\d):?(?<minute>\d\d)(?::?(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?`;
/** Java writes the region's name after the offset. */
const ZONE = String.raw`(?: ?(?<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)(?:\[[\w/+-]+\])?)?`;

const PATTERNS: Partial<Record<Form, RegExp>> = {
  date: new RegExp(String.raw`^${DAY}(?:[T ]00:00:00(?:\.0+)?)?${ZONE}$`, "i"),
  time: new RegExp(`^${CLOCK}${ZONE}$`, "i"),
  "date-time": new RegExp(`^${DAY}[T ]${CLOCK}${ZONE}$`, "i"),
};
const LONGEST = 100;
/** A field has room for this many decimals of a second. */
const FRACTION_DIGITS = 9;

function formatZone(zone = ""): string {
  if (!/^[+-]/.test(zone)) return zone && "Z";
  return `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : "00"}`;
}

/** Returns the usual spelling of a value in a reply, or else the text as it is. */
export function respell(form: Form, text: string): string {
  if (text.length > LONGEST) return text;
  if (form === "boolean") return text.toLowerCase();
  const parts: Partial<Record<string, string>> | undefined = PATTERNS[form]?.exec(text)?.groups;
  if (!parts) return text;
  const { year, month, day, hour, minute, second = "00", fraction = "", zone } = parts;
  // Without its hyphens, a day such as 10111012 could have its year at either end.
  if (year !== undefined && !text.startsWith(`${year}-${month}-`) && !/^(19|20)/.test(year)) return text;
  const decimals = fraction.slice(0, FRACTION_DIGITS) + fraction.slice(FRACTION_DIGITS).replace(/0+$/, "");
  const date = year && `${year}-${month}-${day}`;
  const time = hour && `${hour}:${minute}:${second}${decimals && `.${decimals}`}`;
  return [date, time].filter((part) => part !== undefined).join("T") + formatZone(zone);
}
