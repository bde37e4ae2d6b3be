import { suggest } from "../../base/suggest.js";
import type { Reference } from "../../expression/tree.js";
import type { Entry } from "./entry.js";
import { readLiteral, readRanges } from "./literals.js";
import type { Dialect } from "./program.js";
import { readSqlType } from "./sql-types.js";
import { type Cursor, errorAt, type Token } from "./tokens.js";
import { USAGE_WORDS, usageNamed } from "./usages.js";

/** Reads one clause, from its first word, and returns what it says. */
type Clause = (cursor: Cursor, entry: Entry, dialect: Dialect) => Partial<Entry>;

const UNSUPPORTED = new Set([
  "DYNAMIC",
  "TYPEDEF",
  "TYPE",
  "SAME",
  "LIKE",
  "BASED",
  "CONSTANT",
  "UNBOUNDED",
  "ANY",
]);

export function isName(token: Token | undefined): token is Token {
  return token?.kind === "word" && /[^\d+.,-]|\d-\d/.test(token.text);
}

function name(cursor: Cursor): Token {
  return isName(cursor.peek()) ? cursor.next("a name") : cursor.fail("a name");
}

function reference(cursor: Cursor): Reference {
  const names = [name(cursor).text];
  while (cursor.accept("OF", "IN")) names.push(name(cursor).text);
  return names;
}

function integer(cursor: Cursor): number {
  if (cursor.key() === "UNBOUNDED")
    throw cursor.error("UNBOUNDED is not supported: give the table a maximum");
  return /^\+?\d{1,15}$/.test(cursor.key()) ? Number(cursor.next("").text) : cursor.fail("a whole number");
}

const TABLE_PHRASES = ["ASCENDING", "DESCENDING", "INDEXED", "DEPENDING"];

/** Skips the names of keys and indexes, which take no bytes of the record. */
function skipNames(cursor: Cursor): void {
  const isListed = (): boolean => {
    const key = cursor.key();
    const isKeyword =
      startsClause(cursor) || TABLE_PHRASES.includes(key) || /^COMP(UTATIONAL)?(-.|\d)$/.test(key);
    return isName(cursor.peek()) && !isKeyword && !UNSUPPORTED.has(key);
  };
  do reference(cursor);
  while (isListed());
}

const occurs: Clause = (cursor) => {
  const at = cursor.next("OCCURS");
  const first = integer(cursor);
  const last = cursor.accept("TO") ? integer(cursor) : undefined;
  cursor.accept("TIMES");
  let counter: Reference | undefined;
  while (TABLE_PHRASES.includes(cursor.key())) {
    const isCounter = cursor.next("").key === "DEPENDING";
    if (isCounter) cursor.accept("ON");
    else if (cursor.accept("KEY", "BY", "IS")) cursor.accept("IS");
    if (isCounter) counter = reference(cursor);
    else skipNames(cursor);
  }
  const max = last ?? first;
  if (last !== undefined && !counter) throw errorAt(at, "OCCURS with TO needs DEPENDING ON");
  if (max < 1 || first > max)
    throw errorAt(at, "a table's maximum must be at least 1, and not below its minimum");
  return { occurs: counter ? { min: last === undefined ? 1 : first, max, counter } : { min: max, max } };
};

const picture: Clause = (cursor) => {
  cursor.position++;
  cursor.accept("IS");
  if (cursor.peek()?.kind !== "word") cursor.fail("a picture");
  const pictureAt = cursor.next("a picture");
  let text = pictureAt.text;
  // Compilers forgive a blank next to a bracket, as in `X (10)`.
  const isOpen = (): boolean => /\(\d*$/.test(text.slice(-20));
  while (
    cursor.peek()?.kind !== "period" &&
    (cursor.key().startsWith("(") || (isOpen() && !cursor.isAtEnd))
  ) {
    text += cursor.next("").text;
  }
  return { picture: text, pictureAt };
};

const usage: Clause = (cursor) => {
  if (cursor.accept("USAGE", "GROUP-USAGE")) cursor.accept("IS");
  if (cursor.key() === "SQL") return readSqlType(cursor);
  if (cursor.accept("OBJECT")) {
    cursor.expect("REFERENCE");
    if (isName(cursor.peek()) && !startsClause(cursor)) cursor.position++;
    return { usage: "POINTER" };
  }
  const named = usageNamed(cursor.key()) ?? cursor.fail("a usage", suggest(cursor.key(), USAGE_WORDS));
  cursor.position++;
  cursor.accept("NATIVE");
  if (!named.startsWith("BINARY-") || cursor.accept("SIGNED")) return { usage: named };
  return { usage: named, unsigned: cursor.accept("UNSIGNED") };
};

const sign: Clause = (cursor) => {
  if (cursor.accept("SIGN")) cursor.accept("IS");
  const leading = cursor.key() === "LEADING";
  cursor.expect("LEADING", "TRAILING");
  const separate = cursor.accept("SEPARATE");
  if (separate) cursor.accept("CHARACTER");
  return { sign: { leading, separate } };
};

const MOST_CICS_WORDS = 200;

/** Passes over a list with `DFHVALUE(…)`, whose numbers only the CICS translator knows. */
function skipCicsValues(cursor: Cursor): boolean {
  let length = 0;
  while (!/^(\.|PIC(TURE)?|)$/.test(cursor.key(length)) && length < MOST_CICS_WORDS) length++;
  const words = cursor.tokens.slice(cursor.position, cursor.position + length);
  const isSkipped = cursor.key(length) === "." && words.some(({ key }) => /^DFHVALUE($|\()/.test(key));
  if (isSkipped) cursor.position += length;
  return isSkipped;
}

const value: Clause = (cursor, { level }, dialect) => {
  cursor.position++;
  cursor.accept("IS", "ARE");
  if (level !== 88) return { value: readLiteral(cursor, dialect) };
  if (skipCicsValues(cursor)) return { values: [] };
  const values = readRanges(cursor, dialect);
  for (const word of ["WHEN", "SET", "TO"]) cursor.accept(word);
  if (cursor.accept("FALSE")) {
    cursor.accept("IS");
    readLiteral(cursor, dialect);
  }
  return { values };
};

const blankWhenZero: Clause = (cursor) => {
  cursor.position++;
  cursor.accept("WHEN");
  cursor.expect("ZERO", "ZEROS", "ZEROES");
  return { blankWhenZero: true };
};

const renames: Clause = (cursor) => {
  cursor.position++;
  const from = reference(cursor);
  return { renames: { from, through: cursor.accept("THRU", "THROUGH") ? reference(cursor) : undefined } };
};

/** Makes the reader of a one-word clause, which one of `optional` may follow. */
function flag(meaning: Partial<Entry>, ...optional: string[]): Clause {
  return (cursor) => {
    cursor.position++;
    cursor.accept(...optional);
    return meaning;
  };
}

/** Makes the reader of a clause of one word, perhaps IS, and a value. */
function valued(read: (cursor: Cursor) => Partial<Entry>): Clause {
  return (cursor) => {
    cursor.position++;
    cursor.accept("IS");
    return read(cursor);
  };
}

/** DATE FORMAT steers the compiler's arithmetic and changes no byte. */
const dateFormat: Clause = (cursor) => {
  cursor.position += 2;
  cursor.accept("IS");
  if (!/^[XY]+$/.test(cursor.key())) cursor.fail("a date pattern");
  cursor.position++;
  return {};
};

const SPELLINGS: readonly (readonly [readonly string[], Clause])[] = [
  [["PIC", "PICTURE"], picture],
  [["USAGE", "GROUP-USAGE", "OBJECT"], usage],
  [["OCCURS"], occurs],
  [["REDEFINES"], valued((cursor) => ({ redefines: name(cursor) }))],
  [["RENAMES"], renames],
  [["VALUE", "VALUES"], value],
  [["SIGN", "LEADING", "TRAILING"], sign],
  [["SYNC", "SYNCHRONIZED", "SYNCHRONISED"], flag({ synchronized: true }, "LEFT", "RIGHT")],
  [["JUST", "JUSTIFIED"], flag({ justified: true }, "RIGHT")],
  [["BLANK"], blankWhenZero],
  [["BYTE-LENGTH"], valued((cursor) => ({ byteLength: integer(cursor) }))],
  [["EXTERNAL", "GLOBAL", "VOLATILE"], flag({})],
];

const CLAUSES = new Map(SPELLINGS.flatMap(([words, clause]) => words.map((word) => [word, clause] as const)));

function findClause(cursor: Cursor): Clause | undefined {
  const key = cursor.key();
  if (key === "DATE" && cursor.key(1) === "FORMAT") return dateFormat;
  if (key === "SQL" && cursor.key(1) === "TYPE") return usage;
  if (key === "IS" && ["EXTERNAL", "GLOBAL"].includes(cursor.key(1))) return flag({}, cursor.key(1));
  return CLAUSES.get(key) ?? (usageNamed(key) && usage);
}

export function startsClause(cursor: Cursor): boolean {
  return findClause(cursor) !== undefined;
}

function refuse(cursor: Cursor): never {
  const key = cursor.key(cursor.key() === "IS" ? 1 : 0);
  if (UNSUPPORTED.has(key)) throw cursor.error(`the ${key} clause is not supported`);
  const hint = /^\d\d?$/.test(key)
    ? " Is the period before it missing?"
    : suggest(key, [...CLAUSES.keys(), ...USAGE_WORDS]);
  return cursor.fail("a clause or a period", hint);
}

/** Reads clauses into `entry` up to its period or the end. */
export function readClauses(cursor: Cursor, entry: Entry, dialect: Dialect): void {
  while (!cursor.isAtEnd && cursor.key() !== ".") {
    const at = cursor.tokens[cursor.position];
    const said = (findClause(cursor) ?? refuse(cursor))(cursor, entry, dialect);
    if (Object.keys(said).some((key) => key in entry)) {
      throw errorAt(at, `${at.text} repeats or contradicts an earlier clause of this entry`);
    }
    Object.assign(entry, said);
  }
}
