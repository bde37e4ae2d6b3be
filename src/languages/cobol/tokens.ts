import { SourceError } from "../../base/errors.js";

export interface SourceFile {
  readonly name: string;
  readonly lines: readonly string[];
}

export interface Token {
  /** `broken` is a literal that never ends; `gap` stands for a COPY member that was not found. */
  readonly kind: "word" | "literal" | "symbol" | "period" | "broken" | "gap";
  readonly text: string;
  /** A word in upper case; anything else as it is. */
  readonly key: string;
  readonly spaceBefore: boolean;
  readonly file: SourceFile;
  readonly line: number;
  readonly column: number;
  /** The comment lines just above. */
  readonly above?: readonly string[];
  /** The comment that ends the line, on its last token. */
  beside?: string;
}

export type Place = Pick<Token, "file" | "line" | "column">;

export function errorAt({ file, line, column }: Place, reason: string): SourceError {
  return new SourceError(reason, { file: file.name, line, column, text: file.lines[line - 1] });
}

export function warningAt({ file, line }: Place, reason: string): string {
  return `${file.name}:${line}: ${reason}`;
}

export function withText(token: Token, text: string): Token {
  return { ...token, kind: "word", text, key: text.toUpperCase() };
}

const LONGEST_SHOWN = 40;

/** Reads tokens in order. */
export class Cursor {
  position = 0;

  constructor(readonly tokens: readonly Token[]) {}

  get isAtEnd(): boolean {
    return this.position >= this.tokens.length;
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.position + ahead];
  }

  key(ahead = 0): string {
    return this.peek(ahead)?.key ?? "";
  }

  next(expected: string): Token {
    return this.isAtEnd ? this.fail(expected) : this.tokens[this.position++];
  }

  accept(...keys: string[]): boolean {
    const isThere = keys.includes(this.key());
    if (isThere) this.position++;
    return isThere;
  }

  expect(...keys: string[]): void {
    if (!this.accept(...keys)) this.fail(keys[0]);
  }

  error(reason: string): SourceError {
    return errorAt(this.peek() ?? this.tokens[this.tokens.length - 1], reason);
  }

  fail(expected: string, hint = ""): never {
    const token = this.peek();
    if (token?.kind === "broken") throw this.error("this literal has no closing quote");
    if (token?.kind === "gap") throw this.error(token.text);
    const found = token?.kind === "period" ? "a period" : (token?.text.slice(0, LONGEST_SHOWN) ?? "the end");
    throw this.error(`expected ${expected}, found ${found}${hint && `.${hint}`}`);
  }
}
