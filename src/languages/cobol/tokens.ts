import { SourceError } from "../../base/errors.js";
import { TokenCursor } from "../../text/token-cursor.js";

export interface SourceFile {
  readonly name: string;
  readonly lines: readonly string[];
}

export interface Token {
  /** `broken` is a literal that never ends, and `gap` stands for text that is missing or unreadable. */
  readonly kind: "word" | "literal" | "symbol" | "period" | "broken" | "gap";
  readonly text: string;
  /** A word in upper case, or any other token as it is. */
  readonly key: string;
  readonly spaceBefore: boolean;
  readonly file: SourceFile;
  readonly line: number;
  readonly column: number;
  /** The comment lines just above the token. */
  readonly above?: readonly string[];
  /** The comment that ends the line, on its last token. */
  beside?: string;
  /** For a gap: why its text could not be read. */
  readonly error?: SourceError;
}

export type TokenPosition = Pick<Token, "file" | "line" | "column">;

export function errorAt({ file, line, column }: TokenPosition, reason: string): SourceError {
  return new SourceError(reason, { file: file.name, line, column, text: file.lines[line - 1] });
}

/** Returns a token that stands for the text from `at` which could not be read. */
export function makeGap(at: Token, error: SourceError): Token {
  return { ...at, kind: "gap", key: "", text: error.reason, error };
}

export function gapError(gap: Token): SourceError {
  return gap.error ?? errorAt(gap, gap.text);
}

export function warningAt({ file, line }: TokenPosition, reason: string): string {
  return `${file.name}:${line}: ${reason}`;
}

export function withText(token: Token, text: string): Token {
  return { ...token, kind: "word", text, key: text.toUpperCase() };
}

const LONGEST_SHOWN = 40;

/** Reads tokens in order. */
export class Cursor extends TokenCursor<Token> {
  protected keyOf(token: Token): string {
    return token.key;
  }

  error(reason: string): SourceError {
    return errorAt(this.peek() ?? this.tokens[this.tokens.length - 1], reason);
  }

  fail(expected: string, hint = ""): never {
    const token = this.peek();
    if (token?.kind === "broken") throw this.error("this literal has no closing quote");
    if (token?.kind === "gap") throw gapError(token);
    const found = token?.kind === "period" ? "a period" : (token?.text.slice(0, LONGEST_SHOWN) ?? "the end");
    throw this.error(`expected ${expected}, found ${found}${hint && `.${hint}`}`);
  }
}
