import { caught, SourceError } from "../../base/errors.js";
import { isName, readClauses, startsClause } from "./clauses.js";
import { readDescription } from "./descriptions.js";
import type { Entry, Statement } from "./entry.js";
import { type Dialect, startsSection } from "./program.js";
import { skipStatement } from "./recovery.js";
import { listSqlParts } from "./sql-types.js";
import { Cursor, errorAt, type Token } from "./tokens.js";
import { takesPicture } from "./usages.js";

export interface Parsed {
  readonly statements: Statement[];
  /** Marks the last entry, if it has no period. */
  readonly unended?: Token;
  /** The errors of the statements that were passed over. */
  readonly faults: readonly SourceError[];
}

function readLevel(cursor: Cursor): number {
  if (/^(>>|\$)\w/.test(cursor.key())) throw cursor.error(`the directive ${cursor.key()} is not supported`);
  const level = /^\d\d?$/.test(cursor.key()) ? Number(cursor.key()) : cursor.fail("a level number");
  if (level === 78) throw cursor.error("a level 78 is supported only with one literal as its VALUE");
  if ((level >= 1 && level <= 49) || [66, 77, 88].includes(level)) return level;
  throw cursor.error(`${level} is not a level number: use 01 to 49, 66, 77 or 88`);
}

/** Says whether the first word of an unnamed entry makes sense as the clause that it spells. */
function fitsAsClause(first: string, { level, usage, picture = "", sign }: Entry): boolean {
  if (level === 66 || level === 88) return false;
  if (first === "EXTERNAL" || first === "GLOBAL") return level === 1;
  if (picture === "") return true;
  const isText = /^[AX]/i.test(picture);
  if (sign && isText) return false;
  return (
    usage === undefined ||
    usage === "DISPLAY" ||
    (takesPicture(usage) && (!isText || /^COMP/.test(first) || /^COMP-[5X]$/.test(usage)))
  );
}

/** Like the compiler, this takes a reserved word after the level as a clause if it can, else as a name. */
function unnamedEntry(cursor: Cursor, start: Entry, dialect: Dialect): Entry | undefined {
  const position = cursor.position;
  const first = cursor.key();
  const entry = { ...start };
  try {
    readClauses(cursor, entry, dialect);
    if (fitsAsClause(first, entry)) return entry;
  } catch (error) {
    cursor.position = position + 1;
    if (!(error instanceof SourceError) || !(startsClause(cursor) || cursor.key() === ".")) throw error;
  }
  cursor.position = position;
  return undefined;
}

function namedEntry(cursor: Cursor, entry: Entry, dialect: Dialect): Entry {
  if (cursor.key() !== "." && !cursor.accept("FILLER")) {
    entry.name = isName(cursor.peek()) ? cursor.next("a name").text : cursor.fail("a name");
  }
  readClauses(cursor, entry, dialect);
  return entry;
}

const DESCRIBING = ["picture", "usage", "occurs", "redefines", "sign", "justified", "synchronized"] as const;

function checkSpecialLevel(entry: Entry): void {
  const { at, level, name, values, renames } = entry;
  if (renames && level !== 66) throw errorAt(at, "RENAMES needs level 66");
  if (level !== 66 && level !== 88) return;
  const isPlain =
    DESCRIBING.every((clause) => entry[clause] === undefined) && !entry.blankWhenZero && !entry.value;
  if (!isPlain || !(level === 66 ? renames && name : values)) {
    const reason = `a level ${level} has a name and ${level === 66 ? "RENAMES" : "VALUE"}, and nothing else`;
    throw errorAt(at, reason);
  }
}

function readEntry(cursor: Cursor, dialect: Dialect): Entry {
  const start = cursor.position;
  const blank: Entry = { level: readLevel(cursor), at: cursor.next("a level number") };
  const entry =
    (startsClause(cursor) && unnamedEntry(cursor, blank, dialect)) || namedEntry(cursor, blank, dialect);
  checkSpecialLevel(entry);
  entry.description = readDescription(cursor.tokens.slice(start, cursor.position + 1));
  return entry;
}

function readStatement(cursor: Cursor, dialect: Dialect): Statement[] {
  const at = cursor.tokens[cursor.position];
  if (at.kind === "gap") return [{ at: cursor.next(""), isGap: true }];
  if (startsSection(cursor.tokens, cursor.position) || at.key === "FD" || at.key === "SD") {
    while (cursor.next("a period").kind !== "period");
    return [{ at, isGap: false }];
  }
  const entry = readEntry(cursor, dialect);
  return entry.parts ? [entry, ...listSqlParts(entry)] : [entry];
}

/**
 * Reads data description entries, in order and without their hierarchy. It passes over up to `mostFaults` bad
 * ones, and then throws the first one's error.
 */
export function parseStatements(tokens: readonly Token[], dialect: Dialect, mostFaults = 0): Parsed {
  const cursor = new Cursor(tokens);
  const statements: Statement[] = [];
  const faults: SourceError[] = [];
  while (!cursor.isAtEnd) {
    if (cursor.accept(".")) continue;
    const start = cursor.position;
    const read = caught(SourceError, () => readStatement(cursor, dialect));
    if (read instanceof SourceError) {
      if (faults.push(read) > mostFaults) throw faults[0];
      cursor.position = start;
      statements.push(...skipStatement(cursor, read));
      continue;
    }
    statements.push(...read);
    if (cursor.isAtEnd && read[0].level !== undefined) return { statements, unended: tokens[start], faults };
  }
  return { statements, faults };
}
