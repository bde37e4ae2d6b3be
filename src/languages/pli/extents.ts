import { LIMITS } from "../../base/limits.js";
import { memoize } from "../../base/objects.js";
import { Cursor, errorAt, type Token } from "../source-tokens.js";
import type { Declaration } from "./declaration.js";
import { getSpelling } from "./lexer.js";

/** A length, or one dimension of an array. */
export interface Extent {
  /** It is absent where REFER gives the size and the source sets no maximum. */
  readonly size?: number;
  readonly refer?: readonly string[];
  /** The lower bound. */
  readonly first: number;
}

/** Maps each name to its VALUE. Blocks and macros are not followed, so all of one name must agree. */
const getConstants = memoize((variables: readonly Declaration[]) => {
  const spell = (tokens?: readonly Token[]): string | undefined => tokens?.map(({ text }) => text).join(" ");
  const constants = new Map<string, readonly Token[] | undefined>();
  for (const { at, attributes } of variables) {
    const value = attributes.get("VALUE")?.operand;
    const agrees = !constants.has(at.text) || spell(constants.get(at.text)) === spell(value);
    constants.set(at.text, agrees ? value : undefined);
  }
  return constants;
});

/** Evaluates a constant expression, and applies `cut` to each quotient. */
class Arithmetic {
  constructor(
    private readonly variables: readonly Declaration[],
    private readonly cut: (quotient: number) => number,
  ) {}

  private factor(cursor: Cursor, depth: number): number {
    if (depth > LIMITS.nesting)
      throw errorAt(cursor.peek(), `a constant may nest ${LIMITS.nesting} deep at most`);
    if (cursor.is("(")) return this.sum(new Cursor(cursor.bracketed()), depth + 1);
    const token = cursor.next();
    if (/^[+-]$/.test(token.text)) return (token.text === "-" ? -1 : 1) * this.factor(cursor, depth + 1);
    if (token.kind === "number") return Number(token.text.replaceAll("_", ""));
    while (cursor.is("(") || cursor.accept(".")) void (cursor.is("(") ? cursor.bracketed() : cursor.next());
    const value = getConstants(this.variables).get(token.text);
    return value ? this.sum(new Cursor(value), depth + 1) : NaN;
  }

  private product(cursor: Cursor, depth: number): number {
    let value = this.factor(cursor, depth);
    while (cursor.is("*", "/")) {
      value =
        cursor.next().text === "*"
          ? value * this.factor(cursor, depth)
          : this.cut(value / this.factor(cursor, depth));
    }
    return value;
  }

  /** Evaluates a sum. It returns NaN if the value is not known until the program runs. */
  sum(cursor: Cursor, depth = 0): number {
    let value = this.product(cursor, depth);
    while (cursor.is("+", "-")) value += (cursor.next().text === "+" ? 1 : -1) * this.product(cursor, depth);
    return value;
  }
}

/** Evaluates lengths and bounds, which may use named constants. */
export class Extents {
  constructor(private readonly variables: readonly Declaration[]) {}

  /** Evaluates a constant, and refuses one that depends on whether a quotient keeps its fraction. */
  private value(cursor: Cursor): number {
    const at = cursor.peek();
    const start = cursor.position;
    const whole = new Arithmetic(this.variables, Math.trunc).sum(cursor);
    cursor.position = start;
    const exact = new Arithmetic(this.variables, (quotient) => quotient).sum(cursor);
    if (Number.isFinite(whole) && Math.trunc(exact) !== whole)
      throw errorAt(at, "this depends on whether a division keeps its fraction: give the number");
    return whole;
  }

  readonly constant = (cursor: Cursor): number => {
    const at = cursor.peek();
    return this.known(this.value(cursor), at);
  };

  private known(value: number, at: Token): number {
    if (Number.isSafeInteger(value)) return value;
    throw errorAt(at, "this must be a whole number, a constant with VALUE, or have REFER");
  }

  /** Says whether a string's length is 0, so that it takes no bytes. */
  isZero(operand: readonly Token[]): boolean {
    const cursor = new Cursor(operand);
    return this.value(cursor) === 0 && cursor.peek().kind === "end";
  }

  private extent(cursor: Cursor): Extent {
    const at = cursor.peek();
    let first = 1;
    let last = this.value(cursor);
    if (cursor.accept(":")) {
      first = this.known(last, at);
      last = this.value(cursor);
    }
    if (!cursor.accept("REFER")) {
      if (this.known(last, at) < first) throw errorAt(at, "this leaves no room for anything");
      return { size: last - first + 1, first };
    }
    if (!cursor.is("(")) cursor.fail("(");
    const refer = cursor
      .bracketed()
      .filter(({ kind }) => kind === "word")
      .map(getSpelling)
      .reverse();
    if (refer.length === 0) cursor.fail("a name in REFER");
    // Programs that never allocate the structure write 0 or 1 here.
    return { size: last > Math.max(first, 1) ? last - first + 1 : undefined, refer, first };
  }

  list(operand: readonly Token[]): Extent[] {
    const cursor = new Cursor(operand);
    const extents = [this.extent(cursor)];
    while (cursor.accept(",")) extents.push(this.extent(cursor));
    return cursor.peek().kind === "end" ? extents : cursor.fail(")");
  }
}
