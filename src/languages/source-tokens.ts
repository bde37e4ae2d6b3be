import { dirname } from "node:path";
import { SourceError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { readSource } from "../text/files.js";
import { findPosition } from "../text/positions.js";
import { TokenCursor } from "../text/token-cursor.js";
import { findMember, identifyFile, describeSearch } from "./cobol/members.js";
import type { ReadOptions, Source } from "./language.js";

export interface SourceText {
  readonly file: string;
  readonly text: string;
}

/** A token of PL/I or C. */
export interface Token {
  readonly kind: "word" | "number" | "string" | "symbol" | "end";
  readonly text: string;
  readonly source: SourceText;
  readonly index: number;
  readonly line: number;
  /** The comment that follows the token on its line. */
  comment?: string;
  /** For a token that stands for text which is missing or unknown: the reason. */
  readonly gap?: string;
}

export function errorAt({ source, index }: Token, reason: string): SourceError {
  return new SourceError(reason, findPosition(source.text, index, source.file));
}

export function warningAt({ source, line }: Token, reason: string): string {
  return `${source.file}:${line}: ${reason}`;
}

/** Yields each match of `pattern`, whose groups are named for the kinds of token. Blanks have no kind. */
export function* scan(source: SourceText, pattern: RegExp): Generator<[Token, kind: string | undefined]> {
  let line = 1;
  for (const { 0: text, groups = {}, index } of source.text.matchAll(pattern)) {
    const kind = Object.keys(groups).find((name) => groups[name]);
    const token: Token = { kind: kind as Token["kind"], text, source, index, line };
    if (kind === "comment" && text.startsWith("/*") && !text.slice(2).endsWith("*/"))
      throw errorAt(token, "this comment is never closed");
    yield [token, kind];
    if (text.includes("\n")) line += text.split("\n").length - 1;
  }
}

/** Returns a comment's text on one line, or undefined if it has none. */
export function readComment({ text }: Token): string | undefined {
  const words = text.replace(/^\/[*/]+<?|\*+\/$/g, "");
  return words.replace(/\s+/g, " ").trim() || undefined;
}

/** Reads tokens of PL/I or C. The list must end with a token of the kind `end`. */
export class Cursor extends TokenCursor<Token> {
  protected keyOf({ kind, text }: Token): string {
    return kind === "string" ? "" : text;
  }

  override peek(ahead = 0): Token {
    return this.tokens[Math.max(0, Math.min(this.position + ahead, this.tokens.length - 1))];
  }

  override next(): Token {
    if (this.peek().kind === "end") throw errorAt(this.peek(), "the text ends too early");
    return super.next();
  }

  fail(expected: string): never {
    const token = this.peek();
    const found = token.kind === "end" ? "the end" : token.text.slice(0, 40);
    throw errorAt(token, `expected ${expected}, found ${found}`);
  }

  /** Takes the bracket at the cursor, and returns the tokens inside it, followed by an `end`. */
  bracketed(): Token[] {
    const open = this.next();
    const close = { "(": ")", "[": "]", "{": "}" }[open.text] ?? "";
    const start = this.position;
    for (let depth = 1; depth > 0; this.position++) {
      if (this.peek().kind === "end") throw errorAt(open, `this ${open.text} is never closed`);
      depth += Number(this.is(open.text)) - Number(this.is(close));
    }
    return [...this.tokens.slice(start, this.position - 1), { ...this.peek(-1), kind: "end", text: "" }];
  }
}

/** Finds the files that a source includes. An isolated source has none. */
export class Includes {
  private count = 0;

  constructor(
    private readonly source: Source,
    private readonly options: ReadOptions,
  ) {}

  private listFolders(user: string): string[] {
    return this.source.isolated ? [] : [...[this.options.copyPath ?? []].flat(), dirname(user)];
  }

  /** Reads the first of `names` that exists. `depth` is how many includes lead to `user`. */
  async read(
    names: readonly string[],
    user: string,
    depth: number,
    fail: (reason: string) => Error,
  ): Promise<(Source & { identity: string }) | undefined> {
    if (depth >= LIMITS.copyDepth)
      throw fail(`includes nest past the limit of ${LIMITS.copyDepth}. Is there a cycle?`);
    if (++this.count > LIMITS.copyStatements)
      throw fail(`there are more than ${LIMITS.copyStatements} includes`);
    for (const name of names) {
      const file = await findMember(this.listFolders(user), name);
      if (file) return { file, bytes: await readSource(file), identity: await identifyFile(file) };
    }
    return undefined;
  }

  missing(name: string, user: string): string {
    if (this.source.isolated) return `${name} cannot be read here: paste it in place of the include`;
    return `${name} ${describeSearch(this.listFolders(user))}`;
  }
}
