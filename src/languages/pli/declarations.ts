import { LIMITS } from "../../base/limits.js";
import { Cursor, errorAt, type Token } from "../source-tokens.js";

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

export interface Attribute {
  readonly at: Token;
  /** Holds the tokens in the attribute's brackets, or after PICTURE or LIKE, and then an `end`. */
  readonly operand?: readonly Token[];
}

export interface Declaration {
  readonly at: Token;
  readonly level: number;
  /** The attributes are keyed by their shortest usual names. The dimensions are under `DIM`. */
  readonly attributes: Map<string, Attribute>;
  readonly members: Declaration[];
  description?: string;
  parent?: Declaration;
}

function readOperand(word: string, cursor: Cursor): Token[] | undefined {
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
    // A member that is included in a structure ends with a comma.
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

export interface Program {
  readonly variables: Declaration[];
  /** These come from DEFINE ALIAS and DEFINE STRUCTURE. */
  readonly types: Declaration[];
  /** A DEFAULT statement sets this for items that say neither ALIGNED nor UNALIGNED. */
  aligned?: boolean;
}

const STORAGE_CLASSES = ["STATIC", "AUTOMATIC", "AUTO", "INTERNAL", "INT", "EXTERNAL", "EXT"];

/** Reads `DEFAULT RANGE(*)` with an alignment or a storage class. Any other could change an item's type. */
function readDefault(cursor: Cursor, program: Program, isInnerBlock: boolean): void {
  const at = cursor.next();
  const isForAll = cursor.accept("RANGE") && cursor.is("(") && cursor.bracketed()[0].text === "*";
  while (isForAll && cursor.is("ALIGNED", "UNALIGNED", "UNAL", ...STORAGE_CLASSES)) {
    const { text } = cursor.next();
    if (!STORAGE_CLASSES.includes(text)) program.aligned = text === "ALIGNED";
  }
  if (isForAll && !isInnerBlock && cursor.accept(";")) return;
  const supported = "RANGE(*) with an alignment or a storage class, in the outermost block";
  throw errorAt(at, `the DEFAULT statement is supported only as ${supported}`);
}

/** Passes over a statement, and says whether it opens a block. */
function skipStatement(cursor: Cursor): boolean {
  let opensBlock = false;
  while (cursor.peek().kind !== "end" && !cursor.accept(";")) {
    opensBlock ||= cursor.is("PROC", "PROCEDURE", "BEGIN");
    cursor.next();
  }
  return opensBlock;
}

/** Reads the declarations of a program or member, and skips its other statements. */
export function parseProgram(cursor: Cursor): Program {
  const program: Program = { variables: [], types: [] };
  let blocks = 0;
  while (cursor.peek().kind !== "end") {
    if (cursor.is("DEFAULT", "DFT") && cursor.peek(1).text !== "=") {
      readDefault(cursor, program, blocks > 1);
      continue;
    }
    const isType = cursor.is("DEFINE") && /^(ALIAS|STRUCT(URE)?)$/.test(cursor.peek(1).text);
    if (isType) cursor.position += 2;
    if (isType || cursor.accept("DCL", "DECLARE") || cursor.peek().kind === "number") {
      for (const top of nested(readList(cursor, 1, 0)))
        (isType ? program.types : program.variables).push(top);
    } else if (skipStatement(cursor)) blocks++;
  }
  return program;
}
