import { type DataType, INTERVAL_UNITS } from "../runtime/values.js";
import { PathParser } from "./parse-paths.js";
import type { Branch, Call, Column, Expression, RowSource, Select } from "./tree.js";

type Operands = (Expression | undefined)[];

const RESERVED = [
  "ALL",
  "ASYMMETRIC",
  "BOTH",
  "DISTINCT",
  "FROM",
  "LEADING",
  "SYMMETRIC",
  "TRAILING",
  "WHEN",
];
const STATES = ["NULL", "TRUE", "FALSE", "UNKNOWN", "INF", "INFINITY", "NAN", "NUM", "NUMBER"];
const ROUNDINGS = ["UP", "DOWN", "CEILING", "FLOOR", "HALF_UP", "HALF_DOWN", "HALF_EVEN"];
const CHARACTER: DataType = { name: "CHARACTER" };
const LARGEST_INTEGER = 2n ** 63n - 1n;

function typeOfNumber(text: string): DataType {
  if (/^0x/i.test(text)) return { name: "INTEGER" };
  if (/e/i.test(text)) return { name: "FLOAT" };
  const isInteger = /^\d{1,40}$/.test(text) && BigInt(text) <= LARGEST_INTEGER;
  return { name: isInteger ? "INTEGER" : "DECIMAL" };
}

function operator(at: number, name: string, ...operands: Operands): Expression {
  return { kind: "operator", at, name, operands };
}

export class ExpressionParser extends PathParser {
  expression(): Expression {
    return this.nested(() => this.chain(["OR"], () => this.chain(["AND"], () => this.negation())));
  }

  private chain(symbols: readonly string[], operand: () => Expression): Expression {
    const { depth } = this;
    let left = operand();
    while (this.is(...symbols)) {
      const { at, key } = this.next();
      this.descend();
      left = operator(at, key, left, operand());
    }
    this.depth = depth;
    return left;
  }

  private negation(): Expression {
    const { at } = this;
    return this.accept("NOT")
      ? operator(
          at,
          "NOT",
          this.nested(() => this.negation()),
        )
      : this.predicate();
  }

  private sum(): Expression {
    return this.chain(["+", "-", "||"], () => this.chain(["*", "/"], () => this.signed()));
  }

  private predicate(): Expression {
    let left = this.sum();
    for (;;) {
      const { at } = this;
      const relation = this.take("=", "<>", "!=", "<", "<=", ">", ">=");
      const isNegated =
        !relation && (this.acceptAll("IS", "NOT") || (this.isNegatedTest() && this.accept("NOT")));
      const test = relation
        ? operator(at, relation.replace("!=", "<>"), left, this.sum())
        : this.test(left, isNegated && this.key(-2) === "IS");
      if (!test) return left;
      this.descend();
      left = isNegated ? operator(at, "NOT", test) : test;
    }
  }

  private isNegatedTest(): boolean {
    return this.is("NOT") && ["BETWEEN", "IN", "LIKE"].includes(this.key(1));
  }

  private test(left: Expression, isAfterIs: boolean): Expression | undefined {
    const { at } = this;
    if (isAfterIs || this.accept("IS")) {
      const sign = this.take("+", "-") ?? "";
      const state = this.take(...STATES) ?? this.fail("NULL, TRUE or FALSE");
      return operator(at, "IS", left, this.keyword(at, sign + state));
    }
    if (this.accept("LIKE")) return operator(at, "LIKE", left, this.sum(), this.after("ESCAPE"));
    if (this.acceptAll("IN", "(")) {
      const items = this.commaList(() => this.expression());
      this.expect(")");
      return operator(at, "IN", left, ...items);
    }
    if (!this.accept("BETWEEN")) return undefined;
    const name = this.take("SYMMETRIC", "ASYMMETRIC") === "SYMMETRIC" ? "BETWEEN SYMMETRIC" : "BETWEEN";
    const low = this.sum();
    this.expect("AND");
    return operator(at, name, left, low, this.sum());
  }

  private signed(): Expression {
    const { at } = this;
    const sign = this.take("-", "+");
    if (!sign) return this.primary();
    if (sign === "-" && this.peek()?.text === String(LARGEST_INTEGER + 1n) && this.peek()?.kind === "number")
      return { kind: "literal", at, type: { name: "INTEGER" }, text: `-${this.next().text}` };
    return operator(
      at,
      `UNARY ${sign}`,
      this.nested(() => this.signed()),
    );
  }

  private keyword(at: number, text: string): Expression {
    return { kind: "literal", at, type: CHARACTER, text };
  }

  private after(keyword: string): Expression | undefined {
    return this.accept(keyword) ? this.nested(() => this.sum()) : undefined;
  }

  private required(keyword: string): Expression {
    return this.after(keyword) ?? this.fail(keyword);
  }

  private literal(): Expression | undefined {
    const { at, kind, text, key } = this.peek() ?? this.fail("a value");
    if (this.isType() && this.peek(1)?.kind === "text") {
      const type = this.dataType();
      const content = this.text();
      return { kind: "literal", at, text: content, type: key === "INTERVAL" ? this.qualifier() : type };
    }
    let type: DataType | undefined;
    if (kind === "number") type = typeOfNumber(text);
    else if (kind === "text") type = CHARACTER;
    else if (kind === "hex" || kind === "bits") type = { name: kind === "hex" ? "BLOB" : "BIT" };
    else if (this.is("TRUE", "FALSE", "UNKNOWN")) type = { name: "BOOLEAN" };
    else if (key !== "NULL") return undefined;
    this.position++;
    return { kind: "literal", at, type, text };
  }

  private primary(): Expression {
    const { at } = this;
    const literal = this.literal();
    if (literal) return literal;
    if (this.is("(")) {
      const inner = this.enclosed("(", ")");
      if (inner.kind !== "operator" || inner.name !== "-" || !this.is(...INTERVAL_UNITS)) return inner;
      const [left, right] = inner.operands as Expression[];
      return { kind: "difference", at, left, right, type: this.qualifier() };
    }
    if (this.is("NOT")) return this.negation();
    if (this.accept("CASE")) return this.caseExpression(at);
    if (this.is("SELECT") && ![".", ";", ")", ",", "="].includes(this.key(1))) return this.select();
    if (this.acceptAll("LIST", "{")) {
      const items = this.is("}") ? [] : this.commaList(() => this.expression());
      this.expect("}");
      return { kind: "list", at, items };
    }
    if (this.is("FOR") && ["ALL", "ANY", "SOME"].includes(this.key(1))) {
      const isAll = this.key(1) === "ALL";
      this.position += 2;
      const sources = this.commaList(() => this.rowSource());
      return { kind: "quantified", at, isAll, sources, test: this.enclosed("(", ")") };
    }
    if (!this.isName() || this.is(...RESERVED)) this.fail("a value");
    return this.isCall() ? (this.specialCall() ?? this.call()) : this.path();
  }

  private isCall(): boolean {
    let ahead = 1;
    while (this.key(ahead) === "." && this.isName(ahead + 1)) ahead += 2;
    return this.key(ahead) === "(";
  }

  call(): Call {
    const { at } = this;
    const name = this.dottedName();
    this.expect("(");
    const operands = this.is(")") ? [] : this.commaList(() => this.expression());
    // The database's own clauses mean nothing here.
    if (this.accept("IN") || this.acceptAll("EXTERNAL", "SCHEMA")) this.expression();
    this.expect(")");
    return { kind: "call", at, name, operands };
  }

  private caseExpression(at: number): Expression {
    const subject = this.is("WHEN") ? undefined : this.expression();
    const branches: Branch<Expression>[] = [];
    do {
      this.expect("WHEN");
      const when = this.expression();
      this.expect("THEN");
      branches.push({ when, then: this.expression() });
    } while (this.is("WHEN"));
    const otherwise = this.accept("ELSE") ? this.expression() : undefined;
    this.expect("END");
    return { kind: "case", at, subject, branches, otherwise };
  }

  private column(): Column {
    const value = this.expression();
    return { value, as: this.accept("AS") ? this.steps([this.step()]) : undefined };
  }

  private rowSource(): RowSource {
    const from = this.is("(", "LIST") ? this.nested(() => this.primary()) : this.path();
    const hasAlias = this.accept("AS") || (this.isName() && !this.is("WHERE", "THEN", "DO", "AS", "ORDER"));
    return { from, as: hasAlias ? this.name() : undefined };
  }

  private select(): Select {
    const { at } = this.next();
    const aggregate = this.key(1) === "(" ? this.take("COUNT", "SUM", "MIN", "MAX") : undefined;
    const form = aggregate ?? (this.key(1) === "." ? undefined : this.take("ITEM")) ?? "rows";
    if (aggregate) this.expect("(");
    let columns: Column[] = [];
    if (form !== "rows" && !(form === "COUNT" && this.is("*"))) columns = [{ value: this.expression() }];
    else if (!this.accept("*")) columns = this.commaList(() => this.column());
    if (aggregate) this.expect(")");
    if (aggregate && this.accept("AS")) this.name();
    this.expect("FROM");
    const sources = this.commaList(() => this.rowSource());
    const where = this.accept("WHERE") ? this.expression() : undefined;
    return { kind: "select", at, form, columns, sources, where };
  }

  private substring(at: number): Expression {
    const text = this.expression();
    const how = this.take("FROM", "BEFORE", "AFTER") ?? this.fail("FROM, BEFORE or AFTER");
    return operator(at, `SUBSTRING ${how}`, text, this.expression(), this.after("FOR"));
  }

  private trim(at: number): Expression {
    const side = this.take("LEADING", "TRAILING", "BOTH");
    const first = this.is("FROM") ? undefined : this.expression();
    const text = this.after("FROM");
    return operator(at, `TRIM ${side ?? "BOTH"}`, text ?? first, text && first);
  }

  private round(at: number): Expression {
    const operands = this.commaList(() => this.expression());
    if (operands.length !== 2) this.fail("a number, a comma and a count of decimals");
    if (!this.accept("MODE")) return operator(at, "ROUND", ...operands);
    const mode =
      this.take(...ROUNDINGS.map((name) => `ROUND_${name}`)) ?? this.fail("a mode, such as ROUND_UP");
    return operator(at, "ROUND", ...operands, this.keyword(at, mode));
  }

  private cast(at: number): Expression {
    const operands = this.commaList(() => this.expression());
    this.expect("AS");
    const type = this.dataType(true);
    return {
      kind: "cast",
      at,
      operands,
      type,
      clauses: this.clauses("CCSID", "ENCODING", "FORMAT", "DEFAULT"),
    };
  }

  protected passthru(): void {
    this.commaList(() => this.expression());
    if (this.accept("TO")) this.path();
    if (this.accept("VALUES")) this.valueList();
  }

  protected valueList(): Expression[] {
    this.expect("(");
    const values = this.is(")") ? [] : this.commaList(() => this.expression());
    this.expect(")");
    return values;
  }

  /** Reads a call of a function whose operands are set apart by keywords. */
  private specialCall(): Expression | undefined {
    const { at } = this;
    const sum = (): Expression => this.nested(() => this.sum());
    const readers: Partial<Record<string, () => Expression>> = {
      CAST: () => this.cast(at),
      SUBSTRING: () => this.substring(at),
      TRIM: () => this.trim(at),
      ROUND: () => this.round(at),
      POSITION: () =>
        operator(at, "POSITION", sum(), this.required("IN"), this.after("FROM"), this.after("REPEAT")),
      OVERLAY: () =>
        operator(at, "OVERLAY", sum(), this.required("PLACING"), this.required("FROM"), this.after("FOR")),
      EXTRACT: () =>
        operator(at, "EXTRACT", this.keyword(at, this.name().toUpperCase()), this.required("FROM")),
      ROW: () => ({ kind: "row", at, columns: this.commaList(() => this.column()) }),
      PASSTHRU: () => {
        this.passthru();
        return { kind: "call", at, name: "PASSTHRU", operands: [] };
      },
    };
    if (this.acceptAll("ASBITSTREAM", "("))
      return { kind: "bitstream", at, path: this.expression(), clauses: this.streamClauses() };
    const read = this.key(1) === "(" ? readers[this.key()] : undefined;
    if (!read) return undefined;
    this.position += 2;
    const expression = read();
    this.expect(")");
    return expression;
  }
}
