import { LayoutError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";

/** The text before and after the digits. */
export interface Affixes {
  readonly prefix: string;
  readonly suffix: string;
}

/** A pattern such as `#,##0.00;(#,##0.00)`, taken apart. */
export interface NumberPattern {
  readonly plus: Affixes;
  readonly minus: Affixes;
  /** How many digits before the point are written even when they are zeros. */
  readonly wholeDigits: number;
  readonly leastDecimals: number;
  readonly mostDecimals: number;
  /** How many digits lie between two grouping marks. It is 0 for no grouping. */
  readonly groupSize: number;
  /** Under `V` or `P` no point is written, and the digits have this scale. */
  readonly impliedScale?: number;
  /** The padding character, which `*x` at the pattern's start gives. */
  readonly pad?: string;
}

const AFFIX = String.raw`(?:'[^']*'|[^#0-9,.VP;'*@%‰¤])*`;
const PART = String.raw`(${AFFIX})([#0,.VP]+)(${AFFIX})`;
const PATTERN = new RegExp(String.raw`^(?:\*(.))?${PART}(?:;${PART})?$`, "u");

function affixes(prefix: string, suffix: string): Affixes {
  const unquoted = (text: string): string => text.replace(/'([^']*)'/g, (_, inner: string) => inner || "'");
  return { prefix: unquoted(prefix), suffix: unquoted(suffix) };
}

/** Returns the scale that `V` and `P` give a run of digits, or undefined if they are misplaced. */
export function getImpliedScale(body: string): number | undefined {
  if (/^P+[#0]+$/.test(body)) return body.length;
  if (/^[#0]+P+$/.test(body)) return body.indexOf("P") - body.length;
  return /^[#0]*(V0*)?$/.test(body) ? (body.split("V").at(1)?.length ?? 0) : undefined;
}

export function parseNumberPattern(text: string): NumberPattern {
  const match = text.length <= LIMITS.editedLength ? PATTERN.exec(text) : null;
  const [, pad, prefix = "", body = "", suffix = "", minusPrefix, , minusSuffix = ""] = match ?? [];
  const isImplied = /[VP]/.test(body);
  const impliedScale = isImplied ? getImpliedScale(body) : undefined;
  const isValid = isImplied ? impliedScale !== undefined : /^[#0,]*(\.0*#*)?$/.test(body);
  if (!match || !isValid || !/[#0]/.test(body)) {
    throw new LayoutError(
      `the number pattern ${text} is not supported: use 0, #, a comma, a point, V, P and text around them`,
    );
  }
  const [whole, fraction = ""] = body.split(".");
  const plus = affixes(prefix, suffix);
  const usual = { ...plus, prefix: `-${plus.prefix.replace("+", "")}` };
  return {
    plus,
    minus: minusPrefix === undefined ? usual : affixes(minusPrefix, minusSuffix),
    wholeDigits: whole.replace(/[^0]/g, "").length,
    leastDecimals: fraction.replaceAll("#", "").length,
    mostDecimals: fraction.length,
    groupSize: whole.includes(",") ? whole.length - whole.lastIndexOf(",") - 1 : 0,
    impliedScale,
    pad,
  };
}
