import { UsageError } from "../../base/errors.js";
import type { ReadOptions } from "../language.js";
import type { Token } from "./tokens.js";

/** Holds what a program says about its data outside the DATA DIVISION. */
export interface Dialect {
  readonly decimalComma?: boolean;
  /** Maps each currency symbol to the text that it prints. */
  readonly currencies?: ReadonlyMap<string, string>;
  readonly nsymbol?: "national" | "dbcs";
  readonly quote?: "double" | "single";
  readonly trunc?: "std" | "opt" | "bin";
  /** True under LP(64), where pointers and indexes take eight bytes. */
  readonly lp64?: boolean;
}

const DATA_SECTIONS = new Set(["FILE", "WORKING-STORAGE", "LOCAL-STORAGE", "LINKAGE"]);
/** These come after the data sections, and describe no records. */
const LATER_SECTIONS = new Set(["COMMUNICATION", "REPORT", "SCREEN"]);
const FIRST_WORDS = new Set(["CBL", "PROCESS", "IDENTIFICATION", "ID", "PROGRAM-ID", "ENVIRONMENT"]);

function startsDivision(tokens: readonly Token[], at: number, name: string): boolean {
  return tokens[at].key === name && tokens[at + 1]?.key === "DIVISION";
}

export function startsSection(tokens: readonly Token[], at: number): boolean {
  return (
    (DATA_SECTIONS.has(tokens[at].key) && tokens[at + 1]?.key === "SECTION") ||
    startsDivision(tokens, at, "DATA")
  );
}

/** Splits a whole program at its DATA DIVISION. A copybook is all data. */
export function splitProgram(tokens: readonly Token[]): {
  heading: readonly Token[];
  data: readonly Token[];
} {
  let start = 0;
  const isProgramId = ({ key }: Token, at: number): boolean =>
    key === "PROGRAM-ID" && tokens[at + 1]?.key === ".";
  const first = tokens.at(0)?.key ?? "";
  if (FIRST_WORDS.has(first) || (!/^\d\d?$/.test(first) && tokens.some(isProgramId))) {
    const hasDivisions = tokens.some(({ key }) => key === "DIVISION" || key === "PROGRAM-ID");
    start = tokens.findIndex((token, at) => {
      return hasDivisions ? startsSection(tokens, at) : token.column <= 12 && /^\d\d?$/.test(token.key);
    });
    if (start < 0) start = tokens.length;
  }
  const end = tokens.findIndex(({ key }, at) => {
    const next = tokens[at + 1]?.key;
    if (next === "SECTION") return LATER_SECTIONS.has(key);
    return startsDivision(tokens, at, "PROCEDURE") || (key === "END" && next === "PROGRAM");
  });
  return { heading: tokens.slice(0, start), data: tokens.slice(start, end < 0 ? undefined : end) };
}

const CURRENCY_CLAUSE =
  /\bCURRENCY (?:SIGN )?(?:IS )?(["'])(.+?)\1(?: (?:WITH )?PICTURE SYMBOL (["'])(.)\3)?/g;

/** Reads SPECIAL-NAMES and the compiler options of CBL lines. */
export function readDialect(heading: readonly Token[]): Dialect {
  const optionLines = new Set(
    heading.filter(({ key }) => /^(CBL|PROCESS)$/.test(key)).map(({ line }) => line),
  );
  const spelled = (tokens: readonly Token[]): string => tokens.map(({ key }) => key).join(" ");
  const options = spelled(heading.filter(({ line }) => optionLines.has(line)));
  const text = spelled(heading);
  const currencies = new Map<string, string>();
  const option = /\bCURR(?:ENCY)?\( (["'])(.)\1/.exec(options)?.[2];
  if (option) currencies.set(option, option);
  for (const [, , sign, , symbol = sign] of text.matchAll(CURRENCY_CLAUSE)) currencies.set(symbol, sign);
  return {
    decimalComma: /\bDECIMAL-POINT (IS )?COMMA\b/.test(text),
    currencies,
    nsymbol: /\bNS(YMBOL)?\(DBCS\)/.test(options) ? "dbcs" : undefined,
    lp64: options.includes("LP(64)"),
    quote: /\bAPOST\b/.test(options) ? "single" : undefined,
    trunc: (["std", "opt", "bin"] as const).find((mode) => options.includes(`TRUNC(${mode.toUpperCase()})`)),
  };
}

export function hasDebuggingMode(heading: readonly Token[]): boolean {
  return heading.some(({ key }, at) => key === "DEBUGGING" && heading[at + 1]?.key === "MODE");
}

/** Applies the user's options over what the program itself says. */
export function resolveDialect(options: ReadOptions, own: Dialect = {}): Dialect {
  const {
    currencySign: sign,
    decimalComma = own.decimalComma,
    nsymbol = own.nsymbol,
    quote = own.quote,
  } = options;
  const symbol = options.currencySymbol ?? (sign?.length === 1 ? sign : "$");
  if (
    !/^[^\dABCDEGNPRSUVXZ\s*+\-,.;()"'=/]$/i.test(symbol) ||
    (sign !== undefined && !/^[^\d+\-.,*]+$/.test(sign))
  ) {
    throw new UsageError(
      "a currency sign has no digit or + - . , *, and its symbol is one character with no other meaning",
    );
  }
  const currencies = new Map(own.currencies);
  if (sign !== undefined || options.currencySymbol !== undefined) currencies.set(symbol, sign ?? symbol);
  return { ...own, decimalComma, nsymbol, quote, currencies };
}
