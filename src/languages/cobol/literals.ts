import { figurative, type Literal, NUMBER_LITERAL, type ValueRange } from "../../expression/tree.js";
import { CICS_CONDITIONS } from "./cics-conditions.js";
import type { Dialect } from "./program.js";
import { type Cursor, errorAt, type Token } from "./tokens.js";

function quoted(token: Token): Literal {
  const start = token.text.search(/["']/);
  const prefix = token.text.slice(0, start).toUpperCase();
  const quote = token.text[start];
  const value = token.text.slice(start + 1, -1).replaceAll(quote + quote, quote);
  if (!prefix.endsWith("X") && prefix !== "H")
    return { kind: "text", value: prefix === "Z" ? `${value}\0` : value };
  const isHex =
    prefix === "H" ? /^[\dA-F]{1,16}$/i.test(value) : /^[\dA-F]+$/i.test(value) && value.length % 2 === 0;
  if (!isHex) throw errorAt(token, "a hex literal needs pairs of the digits 0-9 and A-F");
  if (prefix === "H") return { kind: "number", value: BigInt(`0x${value}`).toString() };
  return { kind: "bytes", hex: value.toUpperCase() };
}

function concatenated(cursor: Cursor): Literal {
  let literal = quoted(cursor.next("a literal"));
  // Free format continues a literal with a hyphen straight after its quote.
  while (cursor.peek(1)?.kind === "literal" && cursor.accept("&", "-")) {
    const token = cursor.next("a literal");
    const more = quoted(token);
    if (literal.kind === "text" && more.kind === "text")
      literal = { ...more, value: literal.value + more.value };
    else if (literal.kind === "bytes" && more.kind === "bytes")
      literal = { ...more, hex: literal.hex + more.hex };
    else throw errorAt(token, "text and hex cannot be joined in one literal");
  }
  return literal;
}

function wordLiteral(word: string, { decimalComma, quote }: Dialect): Literal | undefined {
  if (/^QUOTES?$/.test(word)) return { kind: "text", value: quote === "single" ? "'" : '"', repeated: true };
  const value = decimalComma ? word.replace(",", ".") : word;
  return NUMBER_LITERAL.test(value) ? { kind: "number", value } : figurative(word);
}

/** Reads `DFHRESP(NORMAL)`, which may have blanks around its brackets. */
function readCondition(cursor: Cursor): Literal {
  const at = cursor.next();
  let text = at.key;
  while (!text.endsWith(")") && !cursor.is(".", "")) text += cursor.next().key;
  const value = CICS_CONDITIONS.get(text.slice("DFHRESP(".length, -1));
  if (value === undefined) throw errorAt(at, `${text.slice(0, 40)} names no condition of CICS`);
  return { kind: "number", value: String(value) };
}

function optionalLiteral(cursor: Cursor, dialect: Dialect): Literal | undefined {
  if (/^DFHRESP($|\()/.test(cursor.key())) return readCondition(cursor);
  const isRepeated = cursor.accept("ALL");
  if (cursor.peek()?.kind === "literal") {
    const literal = concatenated(cursor);
    return isRepeated && (literal.kind === "text" || literal.kind === "bytes")
      ? { ...literal, repeated: true }
      : literal;
  }
  const literal = wordLiteral(cursor.key(), dialect);
  if (!literal) return isRepeated ? cursor.fail("a literal") : undefined;
  cursor.position++;
  return isRepeated && literal.kind === "number"
    ? { kind: "text", value: literal.value, repeated: true }
    : literal;
}

export function readLiteral(cursor: Cursor, dialect: Dialect): Literal {
  const hint = /^[+-]?\d*,\d+$/.test(cursor.key()) ? " For DECIMAL-POINT IS COMMA, use --decimal-comma" : "";
  return optionalLiteral(cursor, dialect) ?? cursor.fail("a value", hint);
}

/** Splits a word such as `1,2,3`, which the compiler takes as a list. */
function listWithoutBlanks(cursor: Cursor, dialect: Dialect): Literal[] | undefined {
  if (cursor.peek()?.kind !== "word" || wordLiteral(cursor.key(), dialect)) return undefined;
  const words = cursor
    .key()
    .split(",")
    .filter((word) => word !== "");
  const literals = words.map((word) => wordLiteral(word, dialect));
  if (literals.length === 0 || !literals.every((literal) => literal !== undefined)) return undefined;
  cursor.position++;
  return literals;
}

export function readRanges(cursor: Cursor, dialect: Dialect): ValueRange[] {
  const next = (): Literal[] =>
    listWithoutBlanks(cursor, dialect) ?? [optionalLiteral(cursor, dialect) ?? []].flat();
  const ranges: ValueRange[] = [];
  for (;;) {
    const from = ranges.length > 0 && cursor.accept("THRU", "THROUGH") ? ranges.pop()?.from : undefined;
    const literals = next();
    if (literals.length === 0) return from || ranges.length === 0 ? cursor.fail("a value") : ranges;
    if (from) ranges.push({ from, through: literals.shift() });
    for (const literal of literals) ranges.push({ from: literal });
  }
}
