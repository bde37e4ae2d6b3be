import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { EditedType, Precision, TextFloatType } from "../../model/layout/layout.js";
import type { Dialect } from "./program.js";

/** Holds what a picture says, before its usage is known. */
export type Picture =
  | { readonly kind: "text"; readonly symbol: "X" | "N" | "G" | "U"; readonly length: number }
  | ({ readonly kind: "number" } & Precision)
  | EditedType
  | TextFloatType;

interface RepeatedSymbol {
  readonly symbol: string;
  readonly count: number;
}

const SYMBOL = /(CR|DB|[^()])(?:\(0*(\d{1,10})\))?/iy;
const SYMBOLS = "ABEGNPSUVXZ90/,.+-*";
const DECIMAL_COMMA_HINT = ". For DECIMAL-POINT IS COMMA, use --decimal-comma";

function invalid(picture: string, reason: string): LayoutError {
  return new LayoutError(`the picture ${picture.slice(0, 60)} ${reason}`);
}

/** Splits a picture into symbols: `$` for any currency, `C` and `D` for CR and DB, `.` for the point. */
function splitSymbols(
  picture: string,
  { decimalComma, currencies }: Dialect,
): { runs: RepeatedSymbol[]; currency?: string } {
  const runs: RepeatedSymbol[] = [];
  let currency: string | undefined;
  for (let at = 0; at < picture.length; at = SYMBOL.lastIndex) {
    SYMBOL.lastIndex = at;
    const [, written, repeat = "1"] = SYMBOL.exec(picture) ?? [];
    if (written === undefined || Number(repeat) === 0)
      throw invalid(picture, "needs a count above 0 in its brackets");
    let symbol = written.toUpperCase()[0];
    if (written === "$" || currencies?.has(written)) {
      symbol = "$";
      currency = currencies?.get(written);
    } else if (decimalComma && ",.".includes(symbol)) symbol = symbol === "," ? "." : ",";
    else if (written.length === 1 && !SYMBOLS.includes(symbol)) {
      throw invalid(
        picture,
        `has the unknown symbol ${written}. If it is a currency sign, use --currency-sign`,
      );
    }
    runs.push({ symbol, count: Number(repeat) });
  }
  return { runs, currency: currency === "$" ? undefined : currency };
}

function count(text: string, symbols: string): number {
  return [...text].filter((symbol) => symbols.includes(symbol)).length;
}

/** `places` has a `9` for each digit, and the picture's `P` and `V`. */
function readPrecision(picture: string, places: string, signed: boolean): Precision {
  const digits = count(places, "9");
  const scaling = count(places, "P");
  if (digits === 0) throw invalid(picture, "has no digit");
  if (digits + scaling > LIMITS.decimalDigits)
    throw invalid(picture, `has more than ${LIMITS.decimalDigits} digits`);
  if (/^V?P+9+$/.test(places)) return { digits, scale: digits + scaling, signed };
  if (/^9+P+V?$/.test(places)) return { digits, scale: -scaling, signed };
  if (scaling > 0)
    throw invalid(picture, "may have P only at one end of its digits, with the point beyond it");
  if (count(places, "V") > 1)
    throw invalid(picture, `has two decimal points${picture.includes(".") ? DECIMAL_COMMA_HINT : ""}`);
  return { digits, scale: places.includes("V") ? places.length - places.indexOf("V") - 1 : 0, signed };
}

function editedPicture(picture: string, symbols: string): EditedType {
  const floating = [..."$+-"].filter((symbol) => count(symbols, symbol) > 1);
  const suppressing = [...floating, ...[..."Z*"].filter((symbol) => symbols.includes(symbol))];
  const signs = [..."+-CD"].filter((symbol) => symbols.includes(symbol));
  if (suppressing.length > 1)
    throw invalid(picture, `cannot have both ${suppressing.join(" and ")} as digits`);
  if (signs.length > 1 || count(symbols, "CD") > 1) throw invalid(picture, "has two signs");
  // F marks a symbol that floats or suppresses, and I an inserted one. That makes the order easy to check.
  const classes = [...symbols].map((symbol) =>
    symbol === suppressing[0] ? "F" : "B0/,".includes(symbol) ? "I" : symbol,
  );
  const order = classes.join("").replace(/[IP]/g, "");
  const body = /^[+-]?\$?([F9.V]*)\$?[+\-CD]?$/.exec(order)?.[1];
  if (body === undefined) throw invalid(picture, "has its sign or currency symbol among its digits");
  const places = classes
    .join("")
    .replace(floating.length > 0 ? "F" : "", "")
    .replace(/[^F9.VP]/g, "");
  const precision = readPrecision(
    picture,
    places.replaceAll("F", "9").replaceAll(".", "V"),
    signs.length > 0,
  );
  if (!/^(F*9*[.V]?9*|F*[.V]F+)$/.test(body) || (floating.length > 0 && !body.startsWith("F"))) {
    const hint = symbols.includes(".") && symbols.includes(",") ? DECIMAL_COMMA_HINT : "";
    throw invalid(picture, `has ${suppressing[0]} out of place among its digits${hint}`);
  }
  // Leading Ps put the point before the first digit, which then is never suppressed.
  const mask =
    /^[^9Z*]*P/.test(symbols) && precision.scale > 0
      ? symbols.replace(/V?P+/, "V")
      : symbols.replaceAll("P", "");
  return { kind: "edited", mask, ...precision };
}

function textPicture(picture: string, runs: readonly RepeatedSymbol[]): Picture | undefined {
  const used = runs.map(({ symbol }) => symbol).join("");
  const symbol =
    ([..."NGU"] as const).find((wide) => used.includes(wide)) ?? (/[AX]/.test(used) ? "X" : undefined);
  if (!symbol) return undefined;
  const allowed = { X: "AX9B0/", N: "NB0/", G: "GB", U: "U" }[symbol];
  const stray = [...used].find((other) => !allowed?.includes(other));
  if (stray) throw invalid(picture, `is text, and so cannot have ${stray}`);
  const length = runs.reduce((sum, run) => sum + run.count, 0);
  return { kind: "text", symbol: symbol as "X" | "N" | "G" | "U", length };
}

export function parsePicture(picture: string, dialect: Dialect): Picture {
  const { runs, currency } = splitSymbols(picture, dialect);
  const text = textPicture(picture, runs);
  if (text) return text;
  if (runs.reduce((sum, run) => sum + run.count, 0) > LIMITS.editedLength) {
    throw invalid(
      picture,
      `has more than ${LIMITS.decimalDigits} digits or ${LIMITS.editedLength} positions`,
    );
  }
  const symbols = runs.map((run) => run.symbol.repeat(run.count)).join("");
  const decimalComma = dialect.decimalComma && /[.,]/.test(symbols);
  if (/^S?[9PV]*$/.test(symbols)) {
    return { kind: "number", ...readPrecision(picture, symbols.replace("S", ""), symbols.startsWith("S")) };
  }
  if (symbols.includes("S")) {
    const hint = /^S9*\.9*$/.test(symbols) ? ". Write V for a point that takes no byte, or else + for S" : "";
    throw invalid(picture, `may have S only at its start, and then no editing symbols${hint}`);
  }
  if (!symbols.includes("E")) return { ...editedPicture(picture, symbols), currency, decimalComma };
  if (/^[+-](?=[.V]?9)9*[.V]?9*E[+-]99$/.test(symbols))
    return { kind: "text-float", mask: symbols, decimalComma };
  throw invalid(picture, "is no external float, which looks like +9.99E+99");
}
