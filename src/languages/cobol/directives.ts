import { caught, SourceError } from "../../base/errors.js";
import { type Cursor, errorAt, type Token } from "./tokens.js";

export interface Replacement {
  readonly part?: "LEADING" | "TRAILING";
  readonly from: readonly Token[];
  readonly to: readonly Token[];
}

/** A directive is a statement that changes the source before it is parsed. */
export type Directive =
  | {
      readonly kind: "copy";
      readonly at: Token;
      readonly member: string;
      readonly library?: string;
      readonly replacements: readonly Replacement[];
    }
  | { readonly kind: "replace"; readonly replacements: readonly Replacement[] }
  | { readonly kind: "nothing" };

function adjacent(cursor: Cursor, expected: string): Token[] {
  const isEnd = (token: Token | undefined): boolean => token === undefined || token.kind === "period";
  if (isEnd(cursor.peek()) || cursor.peek()?.kind === "broken") cursor.fail(expected);
  const tokens = [cursor.next(expected)];
  while (!isEnd(cursor.peek()) && !cursor.peek()?.spaceBefore) tokens.push(cursor.next(expected));
  return tokens;
}

function memberName(cursor: Cursor): string {
  const tokens = adjacent(cursor, "a member's name");
  return tokens[0].kind === "literal" ? tokens[0].text.slice(1, -1) : tokens.map(({ text }) => text).join("");
}

function operand(cursor: Cursor): Token[] {
  const opening = cursor.peek();
  if (opening && cursor.accept("==")) {
    const tokens: Token[] = [];
    while (!cursor.accept("==")) {
      if (cursor.isAtEnd) throw errorAt(opening, "this == is never closed");
      tokens.push(cursor.next("=="));
    }
    return tokens;
  }
  const tokens = adjacent(cursor, "text to replace");
  while (["OF", "IN"].includes(cursor.key())) tokens.push(cursor.next("OF"), ...adjacent(cursor, "a name"));
  return tokens;
}

function replacements(cursor: Cursor): Replacement[] {
  const all: Replacement[] = [];
  do {
    const start = cursor.peek();
    const part = (["LEADING", "TRAILING"] as const).find(
      (word) => cursor.key(1) === "==" && cursor.accept(word),
    );
    const from = operand(cursor);
    cursor.expect("BY");
    const to = operand(cursor);
    if (start && (from.length === 0 || (part && (from.length > 1 || to.length > 1)))) {
      throw errorAt(start, part ? `${part} replaces part of one word` : "there is nothing to replace here");
    }
    all.push({ part, from, to });
  } while (!cursor.isAtEnd && cursor.key() !== ".");
  return all;
}

function endStatement(cursor: Cursor): void {
  if (!cursor.isAtEnd && !cursor.accept(".")) cursor.fail("a period");
}

function copy(cursor: Cursor): Directive {
  const at = cursor.next("COPY");
  const member = memberName(cursor);
  const library = cursor.accept("OF", "IN") ? memberName(cursor) : undefined;
  if (cursor.accept("SUPPRESS")) cursor.accept("PRINTING");
  const given = cursor.accept("REPLACING") ? replacements(cursor) : [];
  endStatement(cursor);
  return { kind: "copy", at, member, library, replacements: given };
}

function replace(cursor: Cursor): Directive {
  cursor.expect("REPLACE");
  const given = cursor.accept("OFF") ? [] : replacements(cursor);
  endStatement(cursor);
  return { kind: "replace", replacements: given };
}

function exec(cursor: Cursor): Directive {
  const at = cursor.next("EXEC");
  cursor.position++;
  const member = cursor.accept("INCLUDE") ? memberName(cursor) : undefined;
  const start = cursor.position;
  while (!cursor.accept("END-EXEC")) {
    if (cursor.isAtEnd || cursor.key() === "EXEC") throw errorAt(at, "this EXEC has no END-EXEC");
    cursor.position++;
  }
  if (member !== undefined && cursor.position > start + 1) throw errorAt(at, "INCLUDE takes only a name");
  cursor.accept(".");
  return member === undefined ? { kind: "nothing" } : { kind: "copy", at, member, replacements: [] };
}

/** One of these follows COPY when it is the name of a data item. */
const AFTER_A_NAME = new Set([".", "PIC", "PICTURE", "OCCURS", "REDEFINES", "USAGE", "VALUE", "VALUES", ""]);

/** Reads the directive at the cursor, if one starts there. */
export function readDirective(cursor: Cursor): Directive | undefined {
  if (cursor.peek()?.spaceBefore === false) return undefined;
  switch (cursor.key()) {
    case "COPY":
      return AFTER_A_NAME.has(cursor.key(1)) ? undefined : copy(cursor);
    case "REPLACE":
      return ["==", "OFF", "LEADING", "TRAILING"].includes(cursor.key(1)) ? replace(cursor) : undefined;
    case "EXEC":
      return ["SQL", "SQLIMS", "CICS", "DLI"].includes(cursor.key(1)) ? exec(cursor) : undefined;
    default:
      return undefined;
  }
}

/** Like `readDirective`, but passes over a bad COPY or EXEC up to its period, and returns its error. */
export function readOrSkipDirective(cursor: Cursor): Directive | SourceError | undefined {
  // A bad REPLACE may have been meant for any later record.
  if (!cursor.is("COPY", "EXEC")) return readDirective(cursor);
  const start = cursor.position;
  const directive = caught(SourceError, () => readDirective(cursor));
  if (!(directive instanceof SourceError)) return directive;
  // A statement that has run past a period may have swallowed whole records.
  if (cursor.tokens.slice(start, cursor.position).some(({ kind }) => kind === "period")) throw directive;
  cursor.position = start + 1;
  while (!cursor.isAtEnd && !cursor.accept(".")) cursor.position++;
  return directive;
}
