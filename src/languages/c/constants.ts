import { LIMITS } from "../../base/limits.js";
import { type Cursor, errorAt } from "../source-tokens.js";

type Operation = (left: bigint, right: bigint) => bigint | boolean;

/** The operators, from the weakest binding to the strongest. */
const LEVELS: readonly Readonly<Record<string, Operation>>[] = [
  { "||": (a, b) => a !== 0n || b !== 0n },
  { "&&": (a, b) => a !== 0n && b !== 0n },
  { "|": (a, b) => a | b },
  { "^": (a, b) => a ^ b },
  { "&": (a, b) => a & b },
  { "==": (a, b) => a === b, "!=": (a, b) => a !== b },
  { "<": (a, b) => a < b, ">": (a, b) => a > b, "<=": (a, b) => a <= b, ">=": (a, b) => a >= b },
  { "<<": (a, b) => a << BigInt.asUintN(6, b), ">>": (a, b) => a >> BigInt.asUintN(6, b) },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => a / b, "%": (a, b) => a % b },
];

/** These operators give another result once a negative operand has wrapped round. */
const SIGN_SENSITIVE = ["==", "!=", "<", ">", "<=", ">=", ">>", "/", "%"];
const WRAPS =
  "a negative value wraps round among unsigned constants, which is not supported: give the number";

const OVERFLOWS = "this passes the 32 bits of an unsigned int, and would wrap round: give the number";
const LARGEST_UNSIGNED_INT = 0xffff_ffffn;

/** Says whether a literal is unsigned: by its suffix, or as a hex or octal one that needs the sign bit. */
function isUnsigned(literal: string, value: bigint): boolean {
  return /u/i.test(literal) || (literal.startsWith("0") && (value >> 31n === 1n || value >> 63n === 1n));
}

/** Reads an integer constant expression. */
export class Constants {
  private depth = 0;
  private unsignedLiterals = 0;
  private longLiterals = 0;

  /** `named` reads what starts with a word: a constant, `sizeof`, `defined`. */
  constructor(
    private readonly cursor: Cursor,
    private readonly named: (cursor: Cursor) => bigint,
  ) {}

  private unary(): bigint {
    const { cursor } = this;
    const token = cursor.peek();
    if (token.kind === "word") return this.named(cursor);
    if (++this.depth > LIMITS.nesting)
      throw errorAt(token, `a constant may nest ${LIMITS.nesting} deep at most`);
    let value: bigint;
    if (cursor.accept("(")) {
      value = this.conditional();
      cursor.expect(")");
    } else if (cursor.accept("+", "-", "~", "!")) {
      const inner = this.unary();
      value = { "-": -inner, "~": ~inner, "!": BigInt(inner === 0n) }[token.text] ?? inner;
    } else if (/^'[ -[\]-~]'$/.test(token.text)) {
      throw errorAt(token, "the value of a character constant depends on the code page: give it as a number");
    } else {
      const digits =
        /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)[ul]*$/i.exec(token.text)?.[1] ??
        cursor.fail("an integer constant");
      value = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
      if (/l/i.test(token.text) || value > LARGEST_UNSIGNED_INT) this.longLiterals++;
      if (isUnsigned(cursor.next().text, value)) this.unsignedLiterals++;
    }
    this.depth--;
    return value;
  }

  private level(index: number): bigint {
    if (index === LEVELS.length) return this.unary();
    const unsignedBefore = this.unsignedLiterals;
    const longBefore = this.longLiterals;
    let left = this.level(index + 1);
    while (this.cursor.is(...Object.keys(LEVELS[index]))) {
      const operator = this.cursor.next();
      const right = this.level(index + 1);
      if (right === 0n && "/%".includes(operator.text)) throw errorAt(operator, "this divides by zero");
      const hasUnsigned = this.unsignedLiterals > unsignedBefore;
      const wraps = hasUnsigned && (left < 0n || right < 0n);
      if (wraps && SIGN_SENSITIVE.includes(operator.text)) throw errorAt(operator, WRAPS);
      left = BigInt.asIntN(128, BigInt(LEVELS[index][operator.text](left, right)));
      const isUnsignedInt = hasUnsigned && this.longLiterals === longBefore;
      if (isUnsignedInt && left > LARGEST_UNSIGNED_INT) throw errorAt(operator, OVERFLOWS);
    }
    return left;
  }

  private conditional(): bigint {
    const test = this.level(0);
    if (!this.cursor.accept("?")) return test;
    const then = this.conditional();
    this.cursor.expect(":");
    const otherwise = this.conditional();
    return test === 0n ? otherwise : then;
  }

  value(): bigint {
    const at = this.cursor.peek();
    const value = this.conditional();
    if (value < 0n && this.unsignedLiterals > 0) throw errorAt(at, WRAPS);
    return value;
  }

  /** Reads the value, which must be all that the cursor has. */
  whole(): bigint {
    const value = this.value();
    return this.cursor.peek().kind === "end" ? value : this.cursor.fail("the end of the constant");
  }
}
