import { LIMITS } from "../../base/limits.js";
import { Cursor, errorAt, type Token } from "../source-tokens.js";
import type { Attribute, Declaration } from "./declaration.js";
import { readSqlType } from "./sql-types.js";

const SYNONYMS: Readonly<Record<string, string | undefined>> = {
  CHARACTER: "CHAR",
  BINARY: "BIN",
  DECIMAL: "DEC",
  PICTURE: "PIC",
  VAR: "VARYING",
  VARZ: "VARYINGZ",
  UNAL: "UNALIGNED",
  INITIAL: "INIT",
  POINTER: "PTR",
  DIMENSION: "DIM",
  WCHAR: "WIDECHAR",
  G: "GRAPHIC",
  CELL: "UNION",
  PREC: "PRECISION",
  DEF: "DEFINED",
  POS: "POSITION",
  CPLX: "COMPLEX",
};

function readOperand(word: string, cursor: Cursor): Token[] | undefined {
  if (word === "SQL") return readSqlType(cursor);
  if (cursor.is("(")) return cursor.bracketed();
  if (!["PIC", "LIKE", "DEFINED", "TYPE", "ORDINAL"].includes(word)) return undefined;
  const tokens = [cursor.next()];
  while (cursor.is(".") || (word === "DEFINED" && cursor.is("("))) {
    if (cursor.accept(".")) tokens.push(cursor.next());
    else cursor.bracketed();
  }
  return [...tokens, { ...cursor.peek(), kind: "end" }];
}

function readAttributes(cursor: Cursor): [string, Attribute][] {
  const attributes: [string, Attribute][] = [];
  if (cursor.is("(")) attributes.push(["DIM", { at: cursor.peek(), operand: cursor.bracketed() }]);
  while (cursor.peek().kind === "word") {
    const at = cursor.next();
    const word = SYNONYMS[at.text] ?? at.text;
    attributes.push([word, { at, operand: readOperand(word, cursor) }]);
  }
  return attributes;
}

/** Reads a list of names, or of bracketed lists whose level and attributes are factored out. */
function readList(cursor: Cursor, outerLevel: number, depth: number): Declaration[] {
  if (depth > LIMITS.nesting)
    throw errorAt(cursor.peek(), `brackets nest past the limit of ${LIMITS.nesting}`);
  const all: Declaration[] = [];
  do {
    // A member that is included in a structure ends with a comma, as does a major before the next.
    if (all.length > 0 && cursor.peek().kind === "end") break;
    const level = cursor.peek().kind === "number" ? Number(cursor.next().text) : outerLevel;
    if (!Number.isInteger(level) || level < 1) throw errorAt(cursor.peek(-1), "this is no level number");
    if (!cursor.is("(", "*") && cursor.peek().kind !== "word") cursor.fail("a name");
    const own: Declaration[] = cursor.is("(")
      ? readList(new Cursor(cursor.bracketed()), level, depth + 1)
      : [{ at: cursor.next(), level, attributes: new Map<string, Attribute>(), members: [] }];
    const attributes = readAttributes(cursor);
    for (const declaration of own) {
      for (const [word, attribute] of attributes) {
        if (declaration.attributes.has(word))
          throw errorAt(attribute.at, `${word} is given twice. Is a comma missing?`);
        declaration.attributes.set(word, attribute);
      }
      declaration.description ??= cursor.peek().comment ?? cursor.peek(-1).comment;
      all.push(declaration);
    }
  } while (cursor.accept(","));
  if (cursor.peek().kind !== "end" && !cursor.accept(";")) cursor.fail("a comma or a semicolon");
  return all;
}

function nested(list: readonly Declaration[]): Declaration[] {
  const tops: Declaration[] = [];
  const open: Declaration[] = [];
  for (const declaration of list) {
    while (open.length > 0 && open[open.length - 1].level >= declaration.level) open.pop();
    declaration.parent = open.at(-1);
    (declaration.parent?.members ?? tops).push(declaration);
    open.push(declaration);
  }
  return tops;
}

/** Reads one major structure or variable, or the items of a member that has no level 1. */
export function readDeclarations(cursor: Cursor): Declaration[] {
  return nested(readList(cursor, 1, 0));
}
