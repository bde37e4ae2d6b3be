import { LayoutError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { TokenCursor } from "../text/token-cursor.js";
import { arithmetic, figurative, FUNCTIONS, isItemFunction, KEYWORDS, NAME, NUMBER_LITERAL } from "./tree.js";
import type {
  FunctionName,
  Literal,
  Operand,
  Operator,
  Reference,
  Relation,
  Test,
  ValueRange,
} from "./tree.js";

const TOKEN = /\s*(X?'(?:[^']|'')*'|X?"(?:[^"]|"")*"|`[^`]+`|<=|>=|<>|!=|==|[=<>(),]|[^\s=<>!(),'"]+)/iy;
const AFTER_A_VALUE = /^([-+*/]|[<>=!]+|IS|IN|NOT)$/;
const MOST_OPERATORS = 1000;
const RELATIONS = new Map<string, Relation>([
  ...(["=", "<>", "<", "<=", ">", ">="] as const).map((relation) => [relation, relation] as const),
  ["==", "="],
  ["!=", "<>"],
]);

function tokenize(text: string): string[] {
  const tokens: string[] = [];
  const length = text.trimEnd().length;
  for (let at = 0; at < length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(text);
    if (!match) throw new LayoutError(`in "${text}": cannot read ${text.slice(at).trim()}`);
    tokens.push(match[1]);
  }
  return tokens;
}

class Parser extends TokenCursor<string> {
  private operators = 0;

  constructor(private readonly text: string) {
    super(tokenize(text));
  }

  protected keyOf(token: string): string {
    return token.toUpperCase();
  }

  whole<T>(read: () => T): T {
    const result = read();
    if (!this.isAtEnd) this.fail("the end");
    return result;
  }

  fail(expected: string): never {
    const found = this.peek() ?? "the end";
    throw new LayoutError(`in "${this.text}": expected ${expected}, found ${found}`);
  }

  private optionalLiteral(): Literal | undefined {
    const repeated = this.key() === "ALL" && /^X?['"]/.test(this.key(1)) && this.accept("ALL");
    const token = this.peek() ?? "";
    const extra = repeated ? { repeated } : {};
    let literal = figurative(token);
    if (/^['"]/.test(token)) {
      literal = {
        kind: "text",
        value: token.slice(1, -1).replaceAll(token[0].repeat(2), token[0]),
        ...extra,
      };
    } else if (/^X['"]/i.test(token)) {
      if (!/^X.([\dA-F]{2})+.$/i.test(token)) this.fail("pairs of hex digits");
      literal = { kind: "bytes", hex: token.slice(2, -1).toUpperCase(), ...extra };
    } else if (NUMBER_LITERAL.test(token)) {
      literal = { kind: "number", value: token };
    }
    if (literal) this.position++;
    return literal;
  }

  literal(): Literal {
    return this.optionalLiteral() ?? this.fail("a value");
  }

  ranges(): ValueRange[] {
    const ranges: ValueRange[] = [];
    do {
      const from = this.literal();
      ranges.push(this.accept("THRU", "THROUGH") ? { from, through: this.literal() } : { from });
    } while (this.accept(",") || !["", ")"].includes(this.key()));
    return ranges;
  }

  reference(): Reference {
    const names: string[] = [];
    do {
      const isQuoted = /^`.+`$/s.test(this.key());
      if (!isQuoted && (!NAME.test(this.key()) || KEYWORDS.has(this.key()))) this.fail("a name");
      const token = this.next();
      names.push(...(isQuoted ? [token.slice(1, -1)] : token.split(".").reverse()));
    } while (this.accept("OF") || (this.key(1) !== "(" && this.accept("IN")));
    return names;
  }

  private checkDepth(depth: number): void {
    if (depth > LIMITS.nesting) throw new LayoutError(`a test may nest ${LIMITS.nesting} deep at most`);
  }

  private conditional(depth: number): Operand {
    const test = this.chain("or", depth);
    const [then, otherwise] = [0, 1].map(() => {
      this.expect(",");
      return this.operand(depth);
    });
    return { op: "if", test, then, otherwise };
  }

  private call(name: FunctionName, depth: number): Operand {
    const [least, most] = FUNCTIONS[name];
    const operands: Operand[] = [];
    if (isItemFunction(name)) operands.push({ op: "name", reference: this.reference() });
    while (operands.length < least || (operands.length < most && this.key() === ",")) {
      if (operands.length > 0) this.expect(",");
      operands.push(this.operand(depth));
    }
    return { op: "call", name, operands };
  }

  private factor(depth: number): Operand {
    this.checkDepth(depth);
    const literal = this.optionalLiteral();
    if (literal) return { op: "literal", literal };
    const word = this.key();
    const isCall = this.key(1) === "(" && (word === "IF" || Object.hasOwn(FUNCTIONS, word));
    if (!isCall && word !== "(") return { op: "name", reference: this.reference() };
    this.position += isCall ? 2 : 1;
    let inner: Operand;
    if (!isCall) inner = this.operand(depth + 1);
    else inner = word === "IF" ? this.conditional(depth + 1) : this.call(word as FunctionName, depth + 1);
    this.expect(")");
    return inner;
  }

  private operations(operators: readonly Operator[], next: () => Operand): Operand {
    let left = next();
    for (let operator = this.key(); this.accept(...operators); operator = this.key()) {
      if (++this.operators > MOST_OPERATORS) this.fail(`${MOST_OPERATORS} operators at most`);
      left = arithmetic(left, operator as Operator, next());
    }
    return left;
  }

  /** Reads an operand. As in COBOL, an operator has a blank on each side, since names have hyphens. */
  operand(depth: number): Operand {
    return this.operations(["+", "-"], () => this.operations(["*", "/"], () => this.factor(depth)));
  }

  /** Says whether the current bracket holds a value, as in `(A + B) > 0`, and not a test. */
  private opensValue(): boolean {
    let ahead = 1;
    for (let open = 1; open > 0 && this.key(ahead) !== ""; ahead++) {
      open += Number(this.key(ahead) === "(") - Number(this.key(ahead) === ")");
    }
    return AFTER_A_VALUE.test(this.key(ahead));
  }

  private membership(left: Operand): Test {
    const compare = (relation: Relation, literal: Literal): Test => {
      return { op: "compare", relation, left, right: { op: "literal", literal } };
    };
    this.expect("(");
    const operands = this.ranges().map(({ from, through }): Test => {
      return through
        ? { op: "and", operands: [compare(">=", from), compare("<=", through)] }
        : compare("=", from);
    });
    this.expect(")");
    return operands.length === 1 ? operands[0] : { op: "or", operands };
  }

  private predicate(left: Operand, depth: number): Test | undefined {
    const relation = RELATIONS.get(this.key());
    if (relation) {
      this.position++;
      return { op: "compare", relation, left, right: this.operand(depth) };
    }
    if (this.accept("IN")) return this.membership(left);
    if (left.op === "name" && this.accept("NUMERIC")) return { op: "numeric", reference: left.reference };
    return undefined;
  }

  private test(depth: number): Test {
    this.checkDepth(depth);
    if (this.accept("NOT")) return { op: "not", operand: this.test(depth + 1) };
    if (this.key() === "(" && !this.opensValue() && this.accept("(")) {
      const inner = this.chain("or", depth + 1);
      this.expect(")");
      return inner;
    }
    const left = this.operand(depth);
    const hasIs = this.accept("IS");
    const isNegated = this.accept("NOT");
    const predicate = this.predicate(left, depth);
    if (predicate) return isNegated ? { op: "not", operand: predicate } : predicate;
    return left.op === "name" && !hasIs && !isNegated ? left : this.fail("a comparison");
  }

  chain(op: "and" | "or", depth: number): Test {
    const operands: Test[] = [];
    do {
      operands.push(op === "or" ? this.chain("and", depth) : this.test(depth));
    } while (this.accept(op.toUpperCase()));
    return operands.length === 1 ? operands[0] : { op, operands };
  }
}

/** Reads a test such as `KIND IN ('A', 'C' THRU 'F') AND NOT IS-CLOSED`. */
export function parseExpression(text: string): Test {
  const parser = new Parser(text);
  return parser.whole(() => parser.chain("or", 0));
}

/** Reads a value such as `(SIZE - 4) * COUNT(LINES)`. */
export function parseOperand(text: string): Operand {
  const parser = new Parser(text);
  return parser.whole(() => parser.operand(0));
}

export function parseReference(text: string): Reference {
  const parser = new Parser(text);
  return parser.whole(() => parser.reference());
}

export function parseLiteral(text: string): Literal {
  const parser = new Parser(text);
  return parser.whole(() => parser.literal());
}

export function parseRanges(text: string): ValueRange[] {
  const parser = new Parser(text);
  return parser.whole(() => parser.ranges());
}
