import { caught, SourceError, UsageError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { detectWidths } from "../card-width.js";
import type { ReadOptions } from "../language.js";
import { type ColumnFormat, FIXED_INDICATOR } from "./columns.js";
import { withConstants } from "./constants.js";
import { readDirective, readOrSkipDirective } from "./directives.js";
import { lex, type Lexed } from "./lexer.js";
import { parseStatements } from "./parser.js";
import { splitProgram } from "./program.js";
import { joinWords } from "./replacing.js";
import { Cursor, errorAt, type SourceFile, type Token } from "./tokens.js";

/** Holds the result of reading a file in one column format. */
interface Attempt {
  readonly reading: ColumnFormat;
  readonly lexed?: Lexed;
  readonly error?: SourceError;
  /** Among the formats that parse, the one with the lowest doubt is the likeliest. */
  readonly doubt: number;
  /** True when the right margin cuts an entry before its period. */
  readonly isCutShort?: boolean;
}

const TOO_MANY_ITEMS = `the record has more than ${LIMITS.itemsInRecord} items, which is the limit`;
const LAST_INDICATOR = 24;
const TAB_WIDTHS = [8, 4, 1, 2];
const DOUBT = { none: 0, textPastMargin: 1, lastPeriodMissing: 2, levelHidden: 3, nothingRead: 4, failed: 5 };

function withoutDirectives(tokens: readonly Token[], read: (cursor: Cursor) => unknown): Token[] {
  const cursor = new Cursor(tokens);
  const kept: Token[] = [];
  while (!cursor.isAtEnd) {
    if (!read(cursor)) kept.push(cursor.next(""));
  }
  return kept;
}

function findData({ tokens }: Lexed, read: (cursor: Cursor) => unknown = readDirective): readonly Token[] {
  return splitProgram(joinWords(withConstants(withoutDirectives(tokens, read)))).data;
}

function attempt(file: SourceFile, reading: ColumnFormat, debugging: boolean): Attempt {
  let lexed: Lexed | undefined;
  try {
    lexed = lex(file, reading, debugging);
    if (lexed.surplus) throw errorAt(lexed.surplus, TOO_MANY_ITEMS);
    const { unended } = parseStatements(findData(lexed), { decimalComma: true });
    const { isCut, hidesLevel } = lexed;
    if (unended && isCut) {
      const error = errorAt(unended, "this entry has no period before the right margin");
      return { reading, lexed, error, isCutShort: true, doubt: DOUBT.failed };
    }
    if (lexed.tokens.length === 0) return { reading, lexed, doubt: DOUBT.nothingRead };
    if (hidesLevel) return { reading, lexed, doubt: DOUBT.levelHidden };
    const doubt = unended ? DOUBT.lastPeriodMissing : isCut ? DOUBT.textPastMargin : DOUBT.none;
    return { reading, lexed, doubt };
  } catch (error) {
    // No other format would make so long a record shorter.
    if (!(error instanceof SourceError) || lexed?.surplus) throw error;
    return { reading, lexed, error, doubt: DOUBT.failed };
  }
}

function checkOptions({ columns, tabWidth }: ReadOptions): void {
  const isColumn = (value: unknown): boolean =>
    Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 72;
  if (columns !== undefined && !isColumn(columns) && !["fixed", "wide", "free"].includes(String(columns))) {
    throw new UsageError("columns must be fixed, wide, free, or the column of the indicator");
  }
  if (tabWidth !== undefined && !isColumn(tabWidth))
    throw new UsageError("the tab width must be from 1 to 72");
}

/** Says whether a line is blank, a comment or plain code in both formats, and leaves the next line so too. */
function readsAlike(line: string): boolean {
  return /^(\s*$| {6}\*| {7,}[A-Z\d])/i.test(line) && !/[$>]|\b(PIC|PICTURE|IS)\s*$/i.test(line);
}

/** Lists the usual formats, and then the shifted ones to try if none of those parses. */
function candidates(file: SourceFile, { columns, tabWidth }: ReadOptions): ColumnFormat[][] {
  const hasTabs = file.lines.some((line) => line.includes("\t"));
  const widths = detectWidths(file.lines);
  const tabWidths = tabWidth === undefined ? TAB_WIDTHS.slice(0, hasTabs ? undefined : 1) : [tabWidth];
  const at = (indicator: number, hasMargin: boolean): ColumnFormat[] =>
    tabWidths.map((width) => ({ indicator, hasMargin, tabWidth: width, widths }));
  const free: ColumnFormat = { hasMargin: false, tabWidth: tabWidths[0], widths };
  if (columns === "free") return [[free]];
  if (columns !== undefined)
    return [at(typeof columns === "number" ? columns : FIXED_INDICATOR, columns !== "wide")];
  const isWide = hasTabs || widths !== undefined || file.lines.some((line) => line.trimEnd().length > 72);
  const shifts = Array.from({ length: LAST_INDICATOR }, (_, index) => index + 1);
  return [
    [...at(FIXED_INDICATOR, true), ...(isWide ? at(FIXED_INDICATOR, false) : []), free],
    shifts.filter((column) => column !== FIXED_INDICATOR).map((column) => at(column, true)[0]),
  ];
}

function formatFlags({ indicator, hasMargin, tabWidth }: ColumnFormat): string {
  if (indicator === undefined) return "--columns free";
  const columns = indicator === FIXED_INDICATOR ? (hasMargin ? "fixed" : "wide") : indicator;
  return `--columns ${columns}${tabWidth === TAB_WIDTHS[0] ? "" : ` --tab-width ${tabWidth}`}`;
}

function checkAgreement(first: Attempt, other: Attempt): void {
  const [left, right] = [first, other].map(({ lexed }) => splitProgram(lexed?.tokens ?? []).data);
  const longer = left.length >= right.length ? left : right;
  const index = longer.findIndex((_, at) => left[at]?.key !== right[at]?.key);
  if (index < 0) return;
  const [place] = [left[index], right[index]].filter(Boolean).sort((one, two) => one.line - two.line);
  const choice = `${formatFlags(first.reading)} or ${formatFlags(other.reading)}`;
  throw errorAt(place, `the columns of this line can be read in two ways. Say which is meant: ${choice}`);
}

/** When all formats fail, the one that got furthest is likely the one meant. */
function furthest(attempts: readonly Attempt[]): Attempt {
  const reach = ({ error }: Attempt): number => error?.line ?? 0;
  const cuts = ({ lexed }: Attempt): number =>
    lexed === undefined ? 2 : Number(lexed.isCut || lexed.hidesLevel);
  return attempts.toSorted((one, two) => reach(two) - reach(one) || cuts(one) - cuts(two))[0];
}

/** Counts the entries that a format reads. Its bad statements take off less than one, and so break ties. */
function scoreEntries({ lexed }: Attempt): number {
  if (!lexed || lexed.hidesLevel) return 0;
  const parsed = caught(SourceError, () =>
    parseStatements(findData(lexed, readOrSkipDirective), { decimalComma: true }, LIMITS.badStatements),
  );
  if (parsed instanceof SourceError) return 0;
  const good = parsed.statements.filter((own) => own.level !== undefined && !own.gap).length;
  const isCutShort = parsed.unended !== undefined && lexed.isCut;
  return good - Number(isCutShort) - parsed.faults.length / (LIMITS.badStatements + 1);
}

/**
 * Picks a format for a file that has a bad statement under each: the usual one that reads the most entries.
 * A shifted format must read far more, since it could make entries of comments.
 */
function likeliest(failures: readonly Attempt[], usual: readonly ColumnFormat[]): Attempt {
  const attempts = failures.filter(({ reading }) => usual.includes(reading));
  const scores = attempts.map(scoreEntries);
  const most = Math.max(0, ...scores);
  const best = attempts.filter((_, index) => most > 0 && scores[index] === most);
  const far = furthest(failures);
  const isShifted = !usual.includes(far.reading) && scoreEntries(far) > 2 * most;
  return best.length === 0 || isShifted ? far : furthest(best);
}

/** Lexes a file in the one column format under which it parses. */
export function lexDetected(file: SourceFile, options: ReadOptions, debugging: boolean): Token[] {
  return lexFile(file, options, debugging).tokens;
}

/** Like `lexDetected`, with what else the lexer has noticed. */
export function lexFile(file: SourceFile, options: ReadOptions, debugging: boolean): Lexed {
  checkOptions(options);
  const failures: Attempt[] = [];
  const formats = candidates(file, options);
  // Most copybooks have the same words in fixed and free format, so that one reading is enough.
  if (formats[0].length === 2 && options.columns === undefined && file.lines.every(readsAlike)) {
    const { doubt, lexed } = attempt(file, formats[0][0], debugging);
    if (doubt === DOUBT.none) return lexed as Lexed;
  }
  for (const readings of formats) {
    const attempts = readings.map((reading) => attempt(file, reading, debugging));
    const least = Math.min(...attempts.map(({ doubt }) => doubt));
    // A shifted format that hides entries proves nothing.
    if (least === DOUBT.failed || (least >= DOUBT.levelHidden && failures.length > 0)) {
      // The error of a shifted format counts only if it could split the file into words.
      const isShifted = failures.length > 0;
      failures.push(...attempts.filter(({ error, lexed }) => error && (lexed || !isShifted)));
      continue;
    }
    const [first, ...others] = attempts.filter(({ doubt }) => doubt === least);
    for (const other of others) checkAgreement(first, other);
    return first.lexed as Lexed;
  }
  // A sequence number proves fixed format, even if a format that takes it for code gets further.
  const fixed = failures.find(({ reading, lexed }) => reading.indicator === FIXED_INDICATOR && !lexed)?.error;
  if (fixed && /^\d{6}\D/.test(file.lines[fixed.line - 1])) throw fixed;
  // A member may be a fragment that parses only in its place. It is accepted if no text is lost.
  const { lexed, error, isCutShort } = likeliest(failures, formats[0]);
  if (lexed && !isCutShort) return lexed;
  throw error as SourceError;
}
