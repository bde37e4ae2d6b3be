import { LIMITS } from "../../base/limits.js";
import { decodeSavedText } from "../../text/saved-text.js";
import type { ReadOptions, Source } from "../language.js";
import { withoutSequenceArea } from "../sequence-area.js";
import { Cursor, errorAt, Includes, readComment, scan } from "../source-tokens.js";
import type { SourceText, Token } from "../source-tokens.js";
import { Macros } from "./macros.js";

const EXTENSIONS = [".inc", ".pli", ".pl1", ".plinc", ""];
/** These are IBM's own members. Each holds whole declarations, which no record of a program needs. */
const SYSTEM_MEMBERS = new Set(["DFHAID", "DFHBMSCA", "DFHEIBLK", "SQLCA", "SQLDA"]);
const RUN_MACROS = "run the macro preprocessor first";
const PIECE = new RegExp(
  [
    String.raw`[\s\0]+`,
    String.raw`(?<comment>/\*[^]*?(?:\*/|$)|//[^\n]*)`,
    String.raw`(?<word>[\p{L}_@#$][\p{L}\p{N}\p{M}_@#$\uff3f]*)`,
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

/** Reads a source with its members in place and its %REPLACE names replaced. What is unknown leaves a gap. */
export class Expander {
  readonly tokens: Token[] = [];
  /** Holds the options of the *PROCESS statements. */
  readonly process: Token[] = [];
  private readonly includes: Includes;
  private readonly macros = new Macros();
  private readonly included = new Set<string>();
  private readonly replacements = new Map<string, Token[]>();

  constructor(
    source: Source,
    private readonly options: ReadOptions,
  ) {
    this.includes = new Includes(source, options);
  }

  private addGap(at: Token, gap: string): void {
    this.tokens.push({ ...at, kind: "symbol", text: "%", gap });
  }

  private async include(at: Token, cursor: Cursor, depth: number): Promise<void> {
    do {
      const first = cursor.is("(") ? undefined : cursor.next();
      const member = cursor.is("(") ? cursor.bracketed()[0] : (first ?? at);
      let name = member.kind === "string" ? member.text.slice(1, -1) : member.text;
      if (cursor.accept(".")) name += `.${cursor.next().text}`;
      const names = EXTENSIONS.map((extension) => name + extension);
      const found = await this.includes.read(names, at.source.file, depth, (reason) => errorAt(at, reason));
      if (!found) {
        const reason = `the member ${this.includes.missing(name, at.source.file)}`;
        if (!SYSTEM_MEMBERS.has(name)) this.addGap(member, reason);
      } else if (at.text === "INCLUDE" || !this.included.has(found.identity)) {
        this.included.add(found.identity);
        await this.expand(found, depth + 1);
      }
    } while (cursor.accept(","));
    cursor.expect(";");
  }

  private async directive(cursor: Cursor, depth: number): Promise<void> {
    const at = cursor.next();
    if (at.text === ";") return;
    if (/^X?INCLUDE$/.test(at.text)) return this.include(at, cursor, depth);
    const isKnown = /^(PROCESS|REPLACE|PAGE|SKIP|(NO)?PRINT|PUSH|POP|NOTE|CONTROL|OPTION|LINE)$/.test(
      at.text,
    );
    if (!isKnown || (at.text === "REPLACE" && this.macros.isConditional)) {
      this.addGap(at, `%${at.text} is not supported${isKnown ? " under a condition" : ""}: ${RUN_MACROS}`);
      return this.macros.skip(at, cursor);
    }
    const rest: Token[] = [];
    while (!cursor.accept(";") && !(at.text === "PROCESS" && cursor.peek().line > at.line))
      rest.push(cursor.next());
    if (at.text === "PROCESS") for (const token of rest) this.process.push(token);
    if (at.text === "REPLACE" && rest.length > 2) this.replacements.set(rest[0].text, rest.slice(2));
  }

  private add(token: Token): void {
    const { macros, replacements } = this;
    if (macros.names.has(token.text)) return this.addGap(token, `${token.text} is a macro: ${RUN_MACROS}`);
    for (const own of replacements.get(token.text) ?? [token]) this.tokens.push(own);
    if (macros.isConditional && /^(DEFAULT|DFT)$/.test(token.text))
      this.addGap(token, `a DEFAULT statement under a condition is not supported: ${RUN_MACROS}`);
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
      else if (token.text === "EXEC" && cursor.is("SQL") && cursor.peek(1).text === "INCLUDE") {
        cursor.next();
        await this.include(cursor.next(), cursor, depth);
      } else this.add(token);
    }
    return cursor.peek();
  }
}
