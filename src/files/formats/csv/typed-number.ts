// People and spreadsheets write numbers with grouping, currency signs, and the minus in several places. This
// file reads each form whose meaning is certain.

/** Without a stated mark, `likely-point` takes `1.250` as a fraction, and `unsure` refuses it. */
export type DecimalMark = "point" | "comma" | "likely-point" | "unsure";

export interface TypedNumber {
  /** The number as the encoder takes it. Text that is no number stays as it is, for the encoder to refuse. */
  readonly text: string;
  readonly problem?: string;
  /** The decimal mark that the number shows, or `guess` where a period was only taken for it. */
  readonly shows?: "comma" | "guess";
}

const PLAIN = /^[+-]?\d+(\.(\d\d?|\d{4,}))?$/;
const LONGEST = 200;
const CURRENCY_SIGN = String.raw`(?:US|[ACRS]|AU|CA|HK|NZ)?\$|[€£¥￥₹₩₪₺₽₫₱₦₴฿円]`;
const CURRENCY = `(?:${CURRENCY_SIGN}|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR)`;
const AMOUNT = new RegExp(
  String.raw`^(?<before>[-+( ]*${CURRENCY}?[-+( ]*)(?<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)` +
    String.raw`(?<exponent>[eE][-+]?\d+)?(?<after>[-+) ]*${CURRENCY}?[-+) ]*)$`,
);
/** Matches groups of three with one kind of mark between them, or India's twos and a last three. */
const GROUPED = /^[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*$|^[1-9]\d?(,\d\d)+,\d{3}$/;
/** The one mark in such a number may be the decimal mark, or may group thousands. */
const DOUBTFUL = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** Puts typographic and double-byte characters into ASCII, and takes off what marks a cell as text. */
function toPlainCharacters(text: string): string {
  return text
    .replace(/^'|^="(.*)"$/, "$1")
    .replace(/[\uff04\uff08-\uff19]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2212\u2010-\u2013]/g, "-")
    .replace(/[\u200e\u200f]/g, "")
    .replace(/\s/g, " ")
    .replaceAll("\u2019", "'");
}

/** Returns `-` or nothing for the signs around a number, or undefined if they contradict each other. */
function readSign(before: string, after: string): string | undefined {
  const signs = `${before}#${after}`.replace(/[^-+()#]/g, "");
  if (["-#", "#-", "(#)"].includes(signs)) return "-";
  return ["#", "+#", "#+"].includes(signs) ? "" : undefined;
}

/** Returns the character that is the decimal mark in these digits, where nobody has stated it. */
function inferMark(digits: string): string {
  const last = /[.,](?=\d*$)/.exec(digits)?.[0] ?? ".";
  const isRepeated = digits.indexOf(last) < digits.lastIndexOf(last);
  return (last === ",") === isRepeated ? "." : ",";
}

function describeDoubt(digits: string): string {
  return digits.includes(",")
    ? "has a comma. If that is the decimal mark, use --decimal-mark comma; if not, --decimal-mark point"
    : "may have a period that groups thousands. If it is the decimal mark, use --decimal-mark point";
}

export function readTypedNumber(text: string, mark: DecimalMark): TypedNumber {
  if (text.length > LONGEST || (PLAIN.test(text) && mark !== "comma")) return { text };
  const parts = AMOUNT.exec(toPlainCharacters(text))?.groups as Partial<Record<string, string>> | undefined;
  const { before = "", digits = "", exponent = "", after = "" } = parts ?? {};
  const sign = readSign(before, after);
  if (!parts || sign === undefined) return { text };
  const isStated = mark === "point" || mark === "comma";
  const isDoubtful = !isStated && exponent === "" && DOUBTFUL.test(digits);
  if (isDoubtful && (mark === "unsure" || digits.includes(",")))
    return { text, problem: describeDoubt(digits) };
  const point = isStated ? { point: ".", comma: "," }[mark] : inferMark(digits);
  const [whole, fraction = "", ...more] = digits.split(point);
  if (more.length > 0 || /\D/.test(fraction) || (/\D/.test(whole) && !GROUPED.test(whole))) {
    const other = point === "," ? "period" : "comma";
    const stated = `has a ${other} that groups no thousands, but the decimal mark is a ${mark}`;
    const isOther = isStated && digits.includes(point === "," ? "." : ",");
    return { text, problem: isOther ? stated : "has digits that are not grouped in thousands" };
  }
  const plain = sign + (whole.replace(/\D/g, "") || "0") + (fraction && `.${fraction}`) + exponent;
  return { text: plain, shows: isDoubtful ? "guess" : point === "," ? "comma" : undefined };
}

/** Reads the numbers of one file. A file with a decimal comma anywhere may not have a doubtful period too. */
export class NumberReader {
  private readonly seen = new Set<TypedNumber["shows"]>();

  constructor(readonly mark: DecimalMark) {}

  read(text: string): TypedNumber {
    const number = readTypedNumber(text, this.mark);
    const { shows } = number;
    if (shows === undefined) return number;
    if (!this.seen.has(shows === "comma" ? "guess" : "comma")) {
      this.seen.add(shows);
      return number;
    }
    const clash = "leaves in doubt whether a period in this file groups thousands, since it also has commas";
    return { text, problem: `${clash}. Give --decimal-mark comma or --decimal-mark point` };
  }
}
