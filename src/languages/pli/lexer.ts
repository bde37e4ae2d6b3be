import { LIMITS } from "../../base/limits.js";
import { decodeSavedText } from "../../text/saved-text.js";
import type { ReadOptions, Source } from "../language.js";
import { withoutSequenceArea } from "../sequence-area.js";
import { Cursor, errorAt, Includes, readComment, scan } from "../source-tokens.js";
import type { SourceText, Token } from "../source-tokens.js";

const EXTENSIONS = [".inc", ".pli", ".pl1", ""];
const PIECE = new RegExp(
  [
    String.raw`[\s\0]+`,
    String.raw`(?<comment>/\*[^]*?(?:\*/|$)|//[^\n]*)`,
    String.raw`(?<word>[\p{L}_@#$][\p{L}\p{N}_@#$]*)`,
    String.raw`(?<number>(?:\d[\d_]*\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?[Bb]?)`,
    String.raw`(?<string>(?:'(?:[^']|'')*'|"(?:[^"]|"")*")[A-Za-z\d]*)`,
    String.raw`(?<symbol>[^])`,
  ].join("|"),
  "guy",
);

/** Blanks out what lies outside the margins: sequence numbers, and a printer's control in column 1. */
function withinMargins(text: string, { columns }: ReadOptions): string {
  const lines = withoutSequenceArea(text, columns);
  const hasControls =
    columns === "fixed" ||
    (columns === undefined &&
      lines.every((line) => /^([ 01+-]|$|[*%]PROCESS)/i.test(line)) &&
      !lines.some((line) => /^1 +\w+ *,/.test(line)));
  return lines
    .map((line) => (hasControls ? line.replace(/^[01+-]/, " ") : line).replace(/^\*(?=PROCESS)/i, "%"))
    .join("\n");
}

/** Splits a source into tokens. Words are put in capitals, since PL/I has no case. */
function lex(source: SourceText): Token[] {
  const tokens: Token[] = [];
  for (const [token, kind] of scan(source, PIECE)) {
    const last = tokens.at(-1);
    if (kind === "symbol" && /['"]/.test(token.text)) throw errorAt(token, "this string is never closed");
    if (kind === "comment" && last?.line === token.line) last.comment = readComment(token);
    else if (kind === "word") tokens.push({ ...token, text: token.text.toUpperCase() });
    else if (kind && kind !== "comment") tokens.push(token);
  }
  const line = source.text.split("\n").length;
  return [...tokens, { kind: "end", text: "", source, index: source.text.length, line }];
}

/** Returns a word as the source spells it. */
export function getSpelling({ source, index, text }: Token): string {
  const written = source.text.slice(index, index + text.length);
  return written.toUpperCase() === text ? written : text;
}

/** Reads a source with its %INCLUDE members in place, and its %REPLACE names replaced. */
export class Expander {
  readonly tokens: Token[] = [];
  /** Holds the options of the *PROCESS statements. */
  readonly process: Token[] = [];
  private readonly includes: Includes;
  private readonly included = new Set<string>();
  private readonly replacements = new Map<string, Token[]>();

  constructor(
    source: Source,
    private readonly options: ReadOptions,
  ) {
    this.includes = new Includes(source, options);
  }

  private async include(at: Token, cursor: Cursor, depth: number): Promise<void> {
    do {
      const first = cursor.is("(") ? undefined : cursor.next();
      const member = cursor.is("(") ? cursor.bracketed()[0] : (first ?? at);
      let name = member.kind === "string" ? member.text.slice(1, -1) : member.text;
      if (cursor.accept(".")) name += `.${cursor.next().text}`;
      const names = EXTENSIONS.map((extension) => name + extension);
      const found = await this.includes.read(names, at.source.file, depth, (reason) => errorAt(at, reason));
      if (!found) throw errorAt(member, `the member ${this.includes.missing(name, at.source.file)}`);
      if (at.text === "INCLUDE" || !this.included.has(found.identity)) {
        this.included.add(found.identity);
        await this.expand(found, depth + 1);
      }
    } while (cursor.accept(","));
    cursor.expect(";");
  }

  private async directive(cursor: Cursor, depth: number): Promise<void> {
    const at = cursor.next();
    if (/^X?INCLUDE$/.test(at.text)) return this.include(at, cursor, depth);
    if (!/^(PROCESS|REPLACE|PAGE|SKIP|(NO)?PRINT|PUSH|POP|NOTE)$/.test(at.text)) {
      throw errorAt(at, `%${at.text} is not supported: run the macro preprocessor first`);
    }
    const rest: Token[] = [];
    while (!cursor.accept(";") && !(at.text === "PROCESS" && cursor.peek().line > at.line))
      rest.push(cursor.next());
    if (at.text === "PROCESS") for (const token of rest) this.process.push(token);
    if (at.text === "REPLACE" && rest.length > 2) this.replacements.set(rest[0].text, rest.slice(2));
  }

  /** Expands one file, and returns the token that ends it. */
  async expand({ file, bytes }: Source, depth = 0): Promise<Token> {
    const text = decodeSavedText(bytes, file, { encoding: this.options.sourceEncoding, guess: true });
    const cursor = new Cursor(lex({ file, text: withinMargins(text, this.options) }));
    while (cursor.peek().kind !== "end") {
      if (this.tokens.length > LIMITS.expandedWords) {
        throw errorAt(cursor.peek(), `the source expands past the limit of ${LIMITS.expandedWords} words`);
      }
      const token = cursor.next();
      if (token.text === "%") await this.directive(cursor, depth);
      else this.tokens.push(...(this.replacements.get(token.text) ?? [token]));
    }
    return cursor.peek();
  }
}
