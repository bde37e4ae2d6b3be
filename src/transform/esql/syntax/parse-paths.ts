// The parts of the parser that expressions and statements share: paths, types and clauses.
import { type DataType, INTERVAL_UNITS, type TypeName } from "../runtime/values.js";
import { EsqlCursor } from "./tokens.js";
import { ANY, type Clauses, type Expression, type Path, sourceError, type Step } from "./tree.js";

// prettier-ignore
const TYPE_NAMES: ReadonlyMap<string, TypeName> = new Map<string, TypeName>([
  ["CHAR", "CHARACTER"], ["INT", "INTEGER"], ["DEC", "DECIMAL"], ["NUMERIC", "DECIMAL"], ["BOOL", "BOOLEAN"],
  ...(["CHARACTER", "INTEGER", "DECIMAL", "FLOAT", "BOOLEAN", "BLOB", "BIT", "DATE", "TIME", "GMTTIME",
    "TIMESTAMP", "GMTTIMESTAMP", "INTERVAL"] as const).map((name): [string, TypeName] => [name, name]),
]);
const STREAM_CLAUSES = ["ENCODING", "CCSID", "SET", "TYPE", "FORMAT", "OPTIONS"];
const MOST_STEPS = 256;

export abstract class PathParser extends EsqlCursor {
  abstract expression(): Expression;

  protected enclosed(open: string, close: string): Expression {
    this.expect(open);
    const inner = this.expression();
    this.expect(close);
    return inner;
  }

  private namePart(): Step["name"] | undefined {
    if (this.accept("*") || this.acceptAll("{", "}")) return ANY;
    if (this.is("{")) return this.enclosed("{", "}");
    return this.isName() ? this.name() : undefined;
  }

  private index(): Pick<Step, "index" | "fromEnd" | "isList"> {
    if (!this.accept("[")) return {};
    if (this.accept("]")) return { isList: true };
    if (this.acceptAll("LAST", "]")) return { fromEnd: true };
    const fromEnd = this.take("<", ">") === "<" || this.acceptAll("LAST", "-");
    const isAfterLast = this.key(-2) === "LAST";
    const given = this.is("]") ? undefined : this.expression();
    this.expect("]");
    if (!given || !isAfterLast) return { index: given, fromEnd };
    const one: Expression = { kind: "literal", at: given.at, type: { name: "INTEGER" }, text: "1" };
    return { index: { kind: "operator", at: given.at, name: "+", operands: [given, one] }, fromEnd };
  }

  step(): Step {
    const { at } = this;
    const type = this.is("(") ? this.enclosed("(", ")") : undefined;
    const first = this.namePart();
    if (this.accept(":")) {
      const name = this.namePart() ?? this.fail("a name");
      const none: Expression = { kind: "literal", at, type: { name: "CHARACTER" }, text: "" };
      return { at, type, namespace: first ?? none, name, ...this.index() };
    }
    if (first === undefined && !type && !this.is("[")) this.fail("a field's name");
    return { at, type, name: first ?? ANY, ...this.index() };
  }

  protected steps(steps: Step[] = []): Step[] {
    while (this.accept(".")) {
      if (steps.push(this.step()) > MOST_STEPS)
        throw sourceError(this.source, this.at, `a path has at most ${MOST_STEPS} steps`);
    }
    return steps;
  }

  path(): Path {
    const { at } = this;
    const root = this.name("a variable or a path");
    const isList = this.acceptAll("[", "]");
    return { kind: "path", at, root, isList, steps: this.steps() };
  }

  protected isType(): boolean {
    return TYPE_NAMES.has(this.key());
  }

  private wholeNumber(): number {
    return /^\d{1,3}$/.test(this.peek()?.text ?? "") ? Number(this.next().text) : this.fail("a whole number");
  }

  protected qualifier(): DataType {
    const { at } = this;
    const unit = (): number =>
      INTERVAL_UNITS.indexOf(this.take(...INTERVAL_UNITS) ?? this.fail("a unit, such as DAY"));
    const from = unit();
    const to = this.accept("TO") ? unit() : from;
    if (to < from || (from < 2 && to >= 2)) throw sourceError(this.source, at, "no interval has these units");
    return { name: "INTERVAL", from, to };
  }

  /** In a declaration, `DECIMAL (5)` has the first value 5, and only a cast takes that for a precision. */
  dataType(isCast = false): DataType {
    const { at } = this;
    const name = TYPE_NAMES.get(this.key()) ?? this.fail("a type, such as CHARACTER");
    this.position++;
    if (name === "INTERVAL" && this.is(...INTERVAL_UNITS)) return this.qualifier();
    if (name !== "DECIMAL" || this.key() !== "(" || !(this.key(2) === "," || (isCast && this.key(2) === ")")))
      return { name };
    this.position++;
    const precision = this.wholeNumber();
    const scale = this.accept(",") ? this.wholeNumber() : 0;
    this.expect(")");
    if (precision < 1 || precision > 34 || scale > precision)
      throw sourceError(this.source, at, "a DECIMAL has 1 to 34 digits, and no more decimals than digits");
    return { name, precision, scale };
  }

  protected clauses(...keywords: readonly string[]): Record<string, Expression> {
    const clauses: Record<string, Expression> = {};
    for (let key = this.take(...keywords); key; key = this.take(...keywords)) {
      if (key in clauses) throw sourceError(this.source, this.at, `${key} is given twice`);
      clauses[key] = this.expression();
    }
    return clauses;
  }

  /** Reads the clauses of PARSE or ASBITSTREAM, by keyword or by position. */
  protected streamClauses(): Clauses {
    const clauses: Record<string, Expression> = {};
    for (const key of STREAM_CLAUSES)
      if (this.accept(",") && !this.is(",", ")")) clauses[key] = this.expression();
    Object.assign(clauses, this.clauses(...STREAM_CLAUSES));
    this.expect(")");
    return clauses;
  }
}
