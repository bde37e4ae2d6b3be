import { basename, dirname } from "node:path";
import { SourceError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { readSource } from "../../text/files.js";
import { LINE_END } from "../../text/positions.js";
import { decodeSavedText } from "../../text/saved-text.js";
import type { ReadOptions, Source } from "../language.js";
import { findLayoutOptions } from "./columns.js";
import { lexFile } from "./detect-columns.js";
import { type Directive, readDirective, readOrSkipDirective, type Replacement } from "./directives.js";
import type { Lexed } from "./lexer.js";
import { identifyFile, memberFiles, describeSearch } from "./members.js";
import { hasDebuggingMode, splitProgram } from "./program.js";
import { applyReplacements } from "./replacing.js";
import { Cursor, errorAt, makeGap, type SourceFile, type Token, warningAt } from "./tokens.js";

type Copy = Extract<Directive, { kind: "copy" }>;

interface Member extends Lexed {
  readonly identity: string;
}

/** These are IBM's own members. Each holds whole records, so a program's other records do not need it. */
const SYSTEM_MEMBERS = new Set(["DFHAID", "DFHBMSCA", "SQLCA", "SQLDA"]);

class Expander {
  private readonly members = new Map<string, Member | SourceError | undefined>();
  private readonly folders: readonly string[];
  private debugging = false;
  private isInProgram = false;
  /** True once a member has brought the PROCEDURE DIVISION, after which nothing is data. */
  private isPastData = false;
  private copies = 0;
  private words = 0;

  constructor(
    private readonly source: Source,
    private readonly options: ReadOptions,
  ) {
    const given = [options.copyPath ?? []].flat();
    this.folders = source.isolated ? [] : [...new Set([...given, dirname(source.file)])];
  }

  private decodeFile(name: string, bytes: Buffer): SourceFile {
    const text = decodeSavedText(bytes, name, { encoding: this.options.sourceEncoding, guess: true });
    if (looksBinary(text)) {
      const message = "this is binary data, not source text";
      throw errorAt({ file: { name, lines: [] }, line: 1, column: 1 }, message);
    }
    // Form feeds come from listings, low-values from transfers, and no-break spaces from web pages.
    const lines = text.split(LINE_END).map((line) => line.replace(/^\f/, "").replace(/^[^'"]+/, blankedOut));
    const file = { name, lines };
    for (const [index, line] of lines.entries()) {
      const given = findLayoutOptions(line).join(", ");
      const reason = `$SET ${given} is not followed: say the same with --profile and the other options`;
      if (given) this.options.onWarning?.(warningAt({ file, line: index + 1, column: 1 }, reason));
    }
    return file;
  }

  private lex(file: SourceFile): Lexed {
    return lexFile(file, this.options, this.debugging);
  }

  async main(): Promise<readonly Token[]> {
    const file = this.decodeFile(this.source.file, this.source.bytes);
    let { tokens } = this.lex(file);
    this.isInProgram = isProgram(file);
    this.debugging = hasDebuggingMode(splitProgram(tokens).heading);
    if (this.debugging) ({ tokens } = this.lex(file));
    return applyReplaceStatements(await this.expand(tokens, [await identifyFile(file.name)]));
  }

  private async readMember({ member, library }: Copy): Promise<Member | undefined> {
    for await (const name of memberFiles(this.folders, member, library)) {
      const file = this.decodeFile(name, await readSource(name));
      // A program often has the name of its own copybook, which the host keeps in another library.
      if (this.isInProgram && isProgram(file)) continue;
      return { identity: await identifyFile(name), ...this.lex(file) };
    }
    return undefined;
  }

  /** Returns a member, or the reason why it cannot be read. That spoils only the record that it is in. */
  private async member(statement: Copy): Promise<Member | SourceError | undefined> {
    const key = `${statement.library ?? ""}/${statement.member}`;
    if (this.members.has(key)) return this.members.get(key);
    const member = await this.readMember(statement).catch((error: unknown) => {
      if (!(error instanceof SourceError) || !this.isInProgram) throw error;
      return error;
    });
    this.members.set(key, member);
    return member;
  }

  private markUnread(at: Token, error: SourceError): Token {
    this.options.onWarning?.(warningAt(at, `this ${at.key} is not carried out: ${error.reason}`));
    return makeGap(at, error);
  }

  private markGap({ at, member }: Copy): Token[] {
    if (SYSTEM_MEMBERS.has(member.toUpperCase())) return [];
    const remedy = this.source.isolated
      ? "cannot be read here: paste it in place of the COPY"
      : describeSearch(this.folders);
    return [{ ...at, kind: "gap", key: "", text: `the member ${member} ${remedy}` }];
  }

  private async copy(statement: Copy, chain: readonly string[]): Promise<readonly Token[]> {
    const { at } = statement;
    if (++this.copies > LIMITS.copyStatements) {
      throw errorAt(at, `the source expands past the limit of ${LIMITS.copyStatements} COPY statements`);
    }
    if (chain.length > LIMITS.copyDepth)
      throw errorAt(at, `COPY nests past the limit of ${LIMITS.copyDepth}`);
    const member = await this.member(statement);
    if (!member) return this.markGap(statement);
    if (member instanceof SourceError) return [this.markUnread(at, member)];
    if (chain.includes(member.identity)) {
      const cycle = [...chain.slice(chain.indexOf(member.identity)), member.identity].map((file) =>
        basename(file),
      );
      throw errorAt(at, `COPY goes round in a cycle: ${cycle.join(" copies ")}`);
    }
    const expanded = await this.expand(member.tokens, [...chain, member.identity]);
    this.isPastData ||= member.endsData;
    const replaced = applyReplacements(expanded, statement.replacements);
    this.count(replaced.length - expanded.length, at);
    return replaced;
  }

  private count(words: number, at: Token): void {
    this.words += words;
    if (this.words > LIMITS.expandedWords) {
      throw errorAt(at, `the source expands past the limit of ${LIMITS.expandedWords} words`);
    }
  }

  /** Expands COPY and EXEC. REPLACE stays, since it applies only once all members are in. */
  private async expand(tokens: readonly Token[], chain: readonly string[]): Promise<Token[]> {
    if (tokens.length > 0) this.count(tokens.length, tokens[0]);
    const cursor = new Cursor(tokens);
    const result: Token[] = [];
    while (!cursor.isAtEnd && !this.isPastData) {
      const start = cursor.position;
      this.isPastData = cursor.key() === "PROCEDURE" && cursor.key(1) === "DIVISION";
      if (this.isPastData) break;
      const directive = this.isInProgram ? readOrSkipDirective(cursor) : readDirective(cursor);
      if (!directive) result.push(cursor.next(""));
      else if (directive instanceof SourceError) result.push(this.markUnread(tokens[start], directive));
      else if (directive.kind === "nothing") continue;
      else {
        const added =
          directive.kind === "copy"
            ? await this.copy(directive, chain)
            : tokens.slice(start, cursor.position);
        for (const token of added) result.push(token);
      }
    }
    return result;
  }
}

function isProgram({ lines }: SourceFile): boolean {
  return lines.some((line) => /^(?:.{6} )?\s*(?:PROGRAM-ID|ID(?:ENTIFICATION)?\s+DIVISION)\s*\./i.test(line));
}

/** Detects a file that is not text, such as a data file that was named in the copybook's place. */
function looksBinary(text: string): boolean {
  return (
    /[^\P{Cc}\s]/u.test(text) &&
    !/\b(?:PIC|PICTURE|COPY|VALUES?|DIVISION|USAGE|COMP)\b|\d\d +[A-Z]/i.test(text)
  );
}

function blankedOut(text: string): string {
  return text.replace(/[\u00a0\0]/g, " ");
}

function applyReplaceStatements(tokens: readonly Token[]): readonly Token[] {
  const cursor = new Cursor(tokens);
  const stretches: (readonly Token[])[] = [];
  let active: readonly Replacement[] = [];
  let start = 0;
  let words = 0;
  while (!cursor.isAtEnd) {
    const end = cursor.position;
    const directive = cursor.key() === "REPLACE" ? readDirective(cursor) : undefined;
    if (directive?.kind !== "replace") cursor.position++;
    else {
      words += stretches[stretches.push(applyReplacements(tokens.slice(start, end), active)) - 1].length;
      if (words > LIMITS.expandedWords) throw errorAt(tokens[end], "REPLACE grows the source past its limit");
      start = cursor.position;
      active = directive.replacements;
    }
  }
  if (start === 0) return tokens;
  return [...stretches, applyReplacements(tokens.slice(start), active)].flat();
}

/** Returns a source's words, with COPY, REPLACE and EXEC SQL carried out. */
export function expandSource(source: Source, options: ReadOptions): Promise<readonly Token[]> {
  return new Expander(source, options).main();
}
