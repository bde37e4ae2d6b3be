// The patterns of CAST … FORMAT for numbers: `positive[;negative][:groupsep=c][:decsep=c]`. They are ICU's,
// as DFDL's are, so this file only adapts them to the reader and the writer that DFDL has.
import { LayoutError, rethrowing } from "../../../base/errors.js";
import { NumberWriter } from "../../../model/grammar/format-number.js";
import { compileDigits } from "../../../model/grammar/number-digits.js";
import { type NumberPicture, parseNumberPicture } from "../../../model/grammar/number-picture.js";
import { EsqlError, fail, STATES } from "./faults.js";
import { keepPatterns } from "./kept-patterns.js";
import { parseExact } from "./numbers.js";
import { Exact } from "./values.js";

interface Pattern {
  readonly picture: NumberPicture;
  readonly writer: NumberWriter;
  readonly digits: RegExp;
}

/** The first two forms are taken as they stand, so that what follows is found only outside them. */
const MARKS = /'[^']*'|\*[^]|:(?:groupsep|decsep)=[^]|[VP]+|[%‰]|(?<=[#0])e(?=\+?0)/gu;

function readPattern(text: string): Pattern {
  const marks = { groupsep: ",", decsep: ".", exponent: "E" };
  const body = text.replace(MARKS, (mark) => {
    // IBM does not say whether these multiply the number, as they do in ICU.
    if (mark === "%" || mark === "‰") fail(`put ${mark} in quotes in a number's pattern`, STATES.cast);
    if (mark === "e") marks.exponent = mark;
    if (!mark.startsWith(":")) return mark === "e" ? "E" : /^[VP]/.test(mark) ? `'${mark}'` : mark;
    const [key] = mark.slice(1).split("=");
    marks[key as keyof typeof marks] = mark.slice(key.length + 2);
    return "";
  });
  const read = rethrowing(
    LayoutError,
    () => parseNumberPicture(body),
    ({ message }) => new EsqlError(message, STATES.cast),
  );
  // With no negative part, the minus takes the place of a plus.
  const picture = { ...read, minus: { ...read.minus, prefix: read.minus.prefix.replace(/^(-.*)\+/, "$1") } };
  const grouping = picture.groups.length > 0 ? marks.groupsep : undefined;
  if (grouping === marks.decsep) fail("a number's pattern needs two different separators", STATES.cast);
  const symbols = { points: [marks.decsep], grouping, exponent: marks.exponent };
  return {
    picture,
    writer: new NumberWriter(picture, symbols),
    digits: compileDigits(picture, symbols, true, "iu"),
  };
}

const getPattern = keepPatterns(readPattern);

export function formatNumber(value: Exact, text: string): string {
  const { writer } = getPattern(text);
  return writer.wrap(writer.spellDigits(value), value.units < 0n);
}

function stripPadding(text: string, { pad }: NumberPicture, before: number, after: number): string {
  if (!pad || /\d/.test(pad.character)) return text;
  let start = 0;
  let end = text.length;
  while (pad.place === before && text[start] === pad.character) start++;
  while (pad.place === after && text[end - 1] === pad.character) end--;
  return text.slice(start, end);
}

/** Returns undefined if the text does not follow the pattern, as `1,5` does not follow `#,##0.00`. */
export function parseNumber(given: string, patternText: string): Exact | undefined {
  const { picture, digits } = getPattern(patternText);
  const text = stripPadding(given, picture, 0, 3);
  for (const side of [picture.plus, picture.minus]) {
    if (!text.startsWith(side.prefix) || !text.endsWith(side.suffix)) continue;
    const inner = text.slice(side.prefix.length, text.length - side.suffix.length);
    const match = digits.exec(stripPadding(inner, picture, 1, 2));
    if (!match) continue;
    const [, whole, fraction = "", power = "0"] = match;
    const value = parseExact(`${whole.replace(/\D/g, "")}.${fraction}e${power}`);
    if (value) return side === picture.plus ? value : new Exact(-value.units, value.scale);
  }
  return undefined;
}
