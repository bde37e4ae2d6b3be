// This file cuts a program into its statements. A declaration that cannot be read spoils only its own major
// structure.
import { caught, SourceError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { Cursor, errorAt, type Token } from "../source-tokens.js";
import type { Declaration } from "./declaration.js";
import { readDeclarations } from "./declarations.js";
import { DefaultStatements } from "./defaults.js";

export interface Program {
  readonly variables: Declaration[];
  /** These come from DEFINE ALIAS and DEFINE STRUCTURE. */
  readonly types: Declaration[];
  readonly defaults: DefaultStatements;
}

/** An error finds its line by reading the source again, so there may be fewer than in COBOL. */
const MOST_FAULTS = LIMITS.badStatements / 10;

function startsDeclare(cursor: Cursor): boolean {
  return cursor.is("DCL", "DECLARE") && cursor.peek(1).text !== "=";
}

/** Takes the rest of a statement, with its semicolon. A gap before DECLARE must have held the semicolon. */
function takeStatement(cursor: Cursor): Token[] {
  const start = cursor.position;
  while (cursor.peek().kind !== "end" && !cursor.accept(";")) {
    if (cursor.next().gap !== undefined && startsDeclare(cursor)) break;
  }
  return cursor.tokens.slice(start, cursor.position);
}

function toCursor(tokens: readonly Token[], next: Token): Cursor {
  return new Cursor([...tokens, { ...next, kind: "end", text: "" }]);
}

/** Cuts a DECLARE statement before each major structure or variable. */
function splitMajors(tokens: readonly Token[]): Token[][] {
  const majors: Token[][] = [[]];
  let depth = 0;
  for (const [index, token] of tokens.entries()) {
    majors[majors.length - 1].push(token);
    depth += Number(token.text === "(") - Number(token.text === ")");
    const next = tokens.at(index + 1);
    const isLevelOne = next?.kind === "number" && Number(next.text) === 1;
    const isBreak = token.text === "," ? isLevelOne || next?.kind === "word" : token.gap && isLevelOne;
    if (depth === 0 && isBreak) majors.push([]);
  }
  return majors;
}

class ProgramReader {
  readonly program: Program = { variables: [], types: [], defaults: new DefaultStatements() };
  private readonly faults: SourceError[] = [];
  private blocks = 0;

  constructor(private readonly cursor: Cursor) {}

  private readMajor(tokens: readonly Token[]): Declaration[] {
    const gap = tokens.find((token) => token.gap !== undefined);
    const read = gap
      ? undefined
      : caught(SourceError, () => readDeclarations(toCursor(tokens, this.cursor.peek())));
    if (Array.isArray(read)) return read;
    if (read && this.faults.push(read) > MOST_FAULTS) throw this.faults[0];
    const [first = this.cursor.peek(), second] = tokens.filter(
      (token) => token !== gap || token !== tokens[0],
    );
    const level = first.kind === "number" ? Number(first.text) : 1;
    const at = (first.kind === "number" && second) || first;
    const fault = (): Error => read ?? errorAt(gap as Token, gap?.gap ?? "");
    // A level number shows a structure, which is listed among the records so that no other takes its place.
    const attributes = new Map(first.kind === "number" ? [["STRUCTURE", { at }]] : []);
    return [{ at, level, attributes, members: [], fault }];
  }

  private declare(list: Declaration[], before: readonly Token[] = []): void {
    for (const major of splitMajors([...before, ...takeStatement(this.cursor)]))
      for (const top of this.readMajor(major)) list.push(top);
  }

  readStatement(): void {
    const { cursor, program } = this;
    if (cursor.peek().gap !== undefined) {
      const gap = cursor.next();
      // The gap may have held the start of these items' structure.
      if (cursor.peek().kind === "number") this.declare(program.variables, [gap]);
    } else if (cursor.is("DEFAULT", "DFT") && cursor.peek(1).text !== "=") {
      const at = cursor.next();
      const tokens = takeStatement(cursor).filter(({ text }) => text !== ";");
      program.defaults.read(at, toCursor(tokens, at), this.blocks > 1);
    } else if (cursor.is("DEFINE") && /^(ALIAS|STRUCT(URE)?)$/.test(cursor.peek(1).text)) {
      cursor.position += 2;
      this.declare(program.types);
    } else if (startsDeclare(cursor) || cursor.peek().kind === "number") {
      cursor.accept("DCL", "DECLARE");
      this.declare(program.variables);
    } else if (takeStatement(cursor).some(({ text }) => /^(PROC|PROCEDURE|BEGIN)$/.test(text))) this.blocks++;
  }
}

/** Reads the declarations of a program or member, and skips its other statements. */
export function parseProgram(cursor: Cursor): Program {
  const reader = new ProgramReader(cursor);
  while (cursor.peek().kind !== "end") reader.readStatement();
  return reader.program;
}
