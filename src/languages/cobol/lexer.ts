import { LIMITS } from "../../base/limits.js";
import { type ColumnFormat, type Line, readLines } from "./columns.js";
import { withoutCommentEntries } from "./comment-entries.js";
import type { SourceFile, Token } from "./tokens.js";

export interface Lexed {
  readonly tokens: Token[];
  /** True when some line had text past the margin. */
  readonly isCut: boolean;
  readonly hidesLevel: boolean;
  /** True when the file has the header of a PROCEDURE DIVISION, at which its tokens stop. */
  readonly endsData: boolean;
  /** The entry that takes a record past the limit on items. The tokens stop at its line. */
  readonly surplus?: Token;
}

/** Holds a line with its continuations. Each piece says where a stretch of `text` came from. */
interface Joined {
  text: string;
  readonly pieces: { readonly start: number; readonly line: number; readonly column: number }[];
  /** The last line is not added yet, since its end depends on whether it is continued. */
  last: Line;
  /** This is the quote of the literal that is open where `last` starts. */
  openQuote?: string;
}

const SEPARATORS = /(?:[\s;]|,(?=[\s'"]|$))+/y;
const LITERAL_START = /(?:NX|UX|[XNGZUH])?["']/iy;
const SYMBOL = /==|[():]/y;
/** A period or comma belongs to a word unless a blank follows it. */
const WORD = /(?:[^\s;():"'.,=*]|=(?!=)|\*(?!>)|\.(?!\s|$|==|\*>)|,(?![\s'"]|$))+/y;

function measureMatch(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex - at : 0;
}

/** Returns the line up to its comment, and the quote that is open there. */
function scanQuotes(text: string, quoteAtStart: string | undefined): { code: string; quote?: string } {
  let quote = quoteAtStart;
  for (let at = 0; at < text.length; at++) {
    if (quote) quote = text[at] === quote ? undefined : quote;
    else if (text[at] === '"' || text[at] === "'") quote = text[at];
    else if (text.startsWith("*>", at)) return { code: text.slice(0, at) };
  }
  return { code: text, quote };
}

function addPiece(joined: Joined, text: string): void {
  joined.pieces.push({ start: joined.text.length, line: joined.last.number, column: joined.last.column });
  joined.text += text;
}

function continueWith(joined: Joined, line: Line): void {
  const { code, quote } = scanQuotes(joined.last.text, joined.openQuote);
  const start = line.text.search(/\S/);
  const first = line.text[start];
  const closedWith = quote ? undefined : /["']$/.exec(code.trimEnd())?.[0];
  // A quote in the last column may be the first of a doubled pair; any other closed literal stays closed.
  const isDoubled = closedWith === first && line.text[start + 1] === first && joined.last.padding === 0;
  if (quote) addPiece(joined, code + " ".repeat(joined.last.padding));
  else addPiece(joined, code.trimEnd() + (closedWith === first && !isDoubled ? " " : ""));
  const skipped = start + (quote === first || isDoubled ? 1 : 0);
  joined.last = { ...line, text: line.text.slice(skipped), column: line.column + skipped };
  joined.openQuote = quote;
}

function measure(text: string, at: number): [Token["kind"], number] {
  const opening = measureMatch(LITERAL_START, text, at);
  if (opening > 0) {
    const quote = text[at + opening - 1];
    let end = text.indexOf(quote, at + opening);
    while (end >= 0 && text[end + 1] === quote) end = text.indexOf(quote, end + 2);
    return end < 0 ? ["broken", text.length - at] : ["literal", end + 1 - at];
  }
  const symbol = measureMatch(SYMBOL, text, at);
  if (symbol > 0) return ["symbol", symbol];
  const word = measureMatch(WORD, text, at);
  return word > 0 ? ["word", word] : ["period", 1];
}

class Lexer {
  readonly tokens: Token[] = [];
  surplus?: Token;
  private comments: string[] = [];
  private items = 1;

  constructor(private readonly file: SourceFile) {}

  comment(text: string): void {
    this.comments.push(text);
  }

  /** Counts the items of the current record, given the word that starts a statement. */
  private countItem(first: Token): void {
    const level = first.key.length <= 2 ? Number(first.key) : NaN;
    if (level === 1 || level === 77) this.items = 1;
    else if (level > 1 && level <= 49 && ++this.items > LIMITS.itemsInRecord) this.surplus ??= first;
  }

  add(joined: Joined): void {
    addPiece(joined, joined.last.text);
    const { text, pieces } = joined;
    const { file, tokens } = this;
    const count = tokens.length;
    let piece = 0;
    for (let at = 0; ;) {
      const gap = measureMatch(SEPARATORS, text, at);
      const spaceBefore = gap > 0 || at === 0;
      at += gap;
      if (at >= text.length) return;
      if (text.startsWith("*>", at)) {
        if (tokens.length === count) this.comment(text.slice(at + 2));
        else tokens[tokens.length - 1].beside = text.slice(at + 2);
        return;
      }
      while (piece + 1 < pieces.length && pieces[piece + 1].start <= at) piece++;
      const [kind, length] = measure(text, at);
      const word = text.slice(at, at + length);
      const key = kind === "word" ? word.toUpperCase() : word;
      const { line, column: firstColumn, start } = pieces[piece];
      const column = firstColumn + at - start;
      const above = this.comments.length > 0 ? this.comments : undefined;
      tokens.push({ kind, text: word, key, spaceBefore, file, line, column, above, beside: undefined });
      if (tokens.at(-2)?.kind === "period") this.countItem(tokens[tokens.length - 1]);
      if (above) this.comments = [];
      at += length;
    }
  }
}

/** Splits a file into COBOL's text words, as far as its PROCEDURE DIVISION. */
export function lex(file: SourceFile, reading: ColumnFormat, debugging: boolean): Lexed {
  const lexer = new Lexer(file);
  let joined: Joined | undefined;
  let comments: string[] = [];
  let isCut = false;
  let hidesLevel = false;
  let endsData = false;
  for (const line of withoutCommentEntries(readLines(file, reading))) {
    hidesLevel ||= line.hidesLevel === true;
    if (line.kind === "debug" && !debugging) continue;
    if (line.kind === "comment") {
      comments.push(line.text);
      continue;
    }
    endsData = /^\s*PROCEDURE\s+DIVISION\b/i.test(line.text);
    if (endsData || lexer.surplus) break;
    isCut ||= line.isCut === true;
    if (line.kind === "continuation" && joined) {
      continueWith(joined, line);
    } else {
      if (joined) lexer.add(joined);
      for (const text of comments) lexer.comment(text);
      joined = { text: "", pieces: [], last: line };
    }
    comments = [];
  }
  if (joined) lexer.add(joined);
  return { tokens: lexer.tokens, isCut, hidesLevel, endsData, surplus: lexer.surplus };
}
