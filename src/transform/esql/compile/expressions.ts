// Compiles an expression for its value, its field or its list. Calls and queries have files of their own.
import { type Code, js } from "../../../base/code.js";
import { caught } from "../../../base/errors.js";
import { cast, castSeveral, tryCast } from "../runtime/cast.js";
import {
  areEqual,
  assign,
  assignField,
  assignList,
  copyAll,
  copyOf,
  getOnly,
  toList,
} from "../runtime/changes.js";
import { EsqlError } from "../runtime/faults.js";
import { FUNCTIONS } from "../runtime/functions.js";
import {
  type add,
  and,
  difference,
  equals,
  isAmong,
  not,
  OPERATORS,
  or,
  toTruth,
} from "../runtime/operators.js";
import { Moment, type Value } from "../runtime/values.js";
import type { Cast, Clauses, Column, Expression, Path, Select, Step } from "../syntax/tree.js";
import { CallCompiler } from "./calls.js";
import { isListPath, type Place } from "./paths.js";
import { commas } from "./scope.js";

type Of<Kind> = Extract<Expression, { kind: Kind }>;

// prettier-ignore
const CLOCKS: Readonly<Partial<Record<string, string>>> = {
  CURRENT_DATE: "DATE", CURRENT_TIME: "TIME", CURRENT_TIMESTAMP: "TIMESTAMP",
  CURRENT_GMTTIME: "GMTTIME", CURRENT_GMTTIMESTAMP: "GMTTIMESTAMP",
};
const ERROR_PARTS = ["SQLSTATE", "SQLCODE", "SQLERRORTEXT", "SQLNATIVEERROR"];

function getGmtDate({ days }: Moment): Moment {
  return new Moment("DATE", days, 0);
}

export abstract class ExpressionCompiler extends CallCompiler {
  protected abstract row(columns: readonly Column[]): Code;
  protected abstract select(select: Select): Code;
  protected abstract quantified(expression: Of<"quantified">): Code;

  evaluate(expression: Expression): Value | undefined {
    if (expression.kind === "path")
      return this.findScalar(expression)?.known ?? this.findPredefined(expression);
    if (expression.kind !== "literal") return undefined;
    const { type, text, at } = expression;
    const value = type ? caught(EsqlError, () => cast(text, type)) : null;
    return value instanceof EsqlError ? this.refuse(at, `this is not a valid ${type?.name} literal`) : value;
  }

  /** Compiles a function that is written without brackets. */
  private bareFunction({ root, steps, at }: Path): Code | undefined {
    const name = root.toUpperCase();
    if (steps.length > 0 || this.findVariable(root, at)) return undefined;
    const clock = CLOCKS[name];
    if (clock) return js`run.getTime(${clock})`;
    if (name === "CURRENT_GMTDATE") return this.call(getGmtDate, js`run.getTime("GMTTIMESTAMP")`);
    if (name === "LOCAL_TIMEZONE") return js`run.getTimeZone()`;
    if (ERROR_PARTS.includes(name)) return js`run.describeError(${name})`;
    return name.startsWith("UUIDAS")
      ? this.callFunction({ kind: "call", at, name, operands: [] })
      : undefined;
  }

  private pathValue(path: Path): Code | undefined {
    const variable = this.findScalar(path);
    if (variable) this.reads.push(variable);
    const known = this.evaluate(path);
    return known === undefined ? (variable?.code ?? this.bareFunction(path)) : this.constant(known);
  }

  /** Says whether an expression gives a list, a field, or only a value. */
  protected getForm(expression: Expression): "list" | "field" | "value" {
    switch (expression.kind) {
      case "path":
        if (isListPath(expression)) return "list";
        return this.startsTree(expression) || !this.aside(() => this.pathValue(expression))
          ? "field"
          : "value";
      case "select":
        return expression.form === "rows" || expression.form === "ITEM" ? "list" : "value";
      case "call": {
        const returns = this.findRoutine(expression)?.item.returns;
        return returns === "ROW" || returns === "REFERENCE" || /^THE$/i.test(expression.name)
          ? "field"
          : "value";
      }
      default:
        return expression.kind === "list" ? "list" : expression.kind === "row" ? "field" : "value";
    }
  }

  protected list(expression: Expression): Place {
    if (expression.kind === "path" && this.getForm(expression) !== "value") return this.fields(expression);
    if (expression.kind === "select" && this.getForm(expression) === "list")
      return { code: this.select(expression) };
    if (expression.kind !== "list") return { code: this.call(toList, this.source(expression)) };
    const items = expression.items.map((item) =>
      this.getForm(item) === "list" ? js`...${this.source(item)}` : this.wrapValue(this.source(item)),
    );
    return { code: js`[${commas(items)}]` };
  }

  protected tree(expression: Expression): Place {
    const form = this.getForm(expression);
    if (form === "list") return { code: js`${this.list(expression).code}[0]` };
    if (form === "value") return { code: this.wrapValue(this.scalar(expression)) };
    if (expression.kind === "path") return this.field(expression);
    if (expression.kind === "row") return { code: this.row(expression.columns) };
    const call = expression as Of<"call">;
    const routine = this.findRoutine(call);
    if (routine) return { code: js`(${this.callRoutine(call, routine)} ?? undefined)` };
    if (call.operands.length !== 1) this.refuse(call.at, "THE takes one list");
    return { code: js`${this.list(call.operands[0]).code}[0]` };
  }

  /** Compiles the right of an assignment: a value, or a copy of a field or a list. */
  protected source(expression: Expression): Code {
    const form = this.getForm(expression);
    if (form === "value") return this.scalar(expression);
    if (form === "field")
      return expression.kind === "row"
        ? this.row(expression.columns)
        : this.call(copyOf, this.tree(expression).code);
    const { code } = this.list(expression);
    return expression.kind === "path" ? this.call(copyAll, code) : code;
  }

  /** Compiles an assignment below a place. The source is read before anything is made. */
  protected assignBelow(start: Place, steps: readonly Step[], source: Code): Place {
    return this.aside(() => {
      const last = steps.at(-1);
      if (!last) return { code: this.call(assignField, source, start.code), model: start.model };
      const parent = this.follow(start, steps.slice(0, -1), true);
      const { key, index = js`1`, model } = this.step(last, parent.model);
      const code = last.isList
        ? this.call(assignList, source, parent.code, key)
        : this.call(assign, source, parent.code, key, index);
      return { code, model };
    });
  }

  protected truth(expression: Expression): Code {
    return this.call(toTruth, this.scalar(expression));
  }

  /** Compiles a test, in which UNKNOWN counts as false. With a subject, it is the test of a simple CASE. */
  protected condition(expression: Expression, subject?: Code): Code {
    return this.aside(() =>
      subject ? this.call(equals, subject, this.scalar(expression)) : this.truth(expression),
    );
  }

  private operator({ name, operands, at }: Of<"operator">): Code {
    const given = operands as readonly Expression[];
    const [left, right] = given;
    if (name === "AND" || name === "OR") {
      const held = this.temporary();
      const decides = name === "OR";
      const first = this.truth(left);
      const both = this.call(decides ? or : and, held, this.truth(right));
      return js`((${held} = ${first}) === ${decides} ? ${decides} : ${both})`;
    }
    if (name === "IN") {
      const items = given
        .slice(1)
        .map((item) =>
          this.getForm(item) === "list"
            ? js`...${this.list(item).code}.map((row) => (row.first ?? row).value)`
            : this.scalar(item),
        );
      return this.call(isAmong, this.scalar(left), js`[${commas(items)}]`);
    }
    const isComposite = (side: Expression): boolean =>
      side.kind === "row" || (side.kind !== "select" && this.getForm(side) === "list");
    if ((name === "=" || name === "<>") && given.some(isComposite)) {
      const same = this.call(areEqual, this.list(left).code, this.list(right).code);
      return name === "=" ? same : this.call(not, same);
    }
    if (name === "IS" && this.getForm(left) === "list")
      return this.call(
        OPERATORS.IS as typeof add,
        js`(${this.list(left).code}.length > 0 || null)`,
        this.scalar(right),
      );
    const plain = OPERATORS[name];
    if (plain) return this.call(plain, ...given.map((operand) => this.scalar(operand)));
    return this.callStrictly(FUNCTIONS.get(name)?.[2] ?? this.refuse(at, `${name} is no function`), operands);
  }

  protected clauses(clauses: Clauses, ...keys: readonly string[]): Code {
    const members = keys.flatMap((key) => (clauses[key] ? [js`${key}: ${this.scalar(clauses[key])}`] : []));
    return members.length > 0 ? js`{ ${commas(members)} }` : js`undefined`;
  }

  private cast({ operands, type, clauses }: Cast): Code {
    const values = operands.map((operand) => this.scalar(operand));
    const wanted = this.constant(type);
    const given = this.aside(() => this.clauses(clauses, "CCSID", "ENCODING", "FORMAT"));
    if (!clauses.DEFAULT)
      return values.length === 1
        ? this.call(cast, values[0], wanted, given)
        : this.call(castSeveral, js`[${commas(values)}]`, wanted);
    const held = this.temporary();
    const fallback = this.call(cast, this.scalar(clauses.DEFAULT), wanted);
    const attempt = this.call(tryCast, js`[${commas(values)}]`, wanted, given);
    return js`((${held} = ${attempt}) === undefined ? ${fallback} : ${held})`;
  }

  /** For lineage, a CASE is made from what it tests as well as from its results. */
  private choose({ subject, branches, otherwise }: Of<"case">): Code {
    const held = this.temporary();
    const start = subject ? js`${held} = ${this.scalar(subject)}, ` : js``;
    const arms = branches.map(
      ({ when, then }) =>
        js`if (${subject ? this.condition(when, held) : this.truth(when)}) return ${this.scalar(then)};`,
    );
    const last = otherwise ? this.scalar(otherwise) : js`null`;
    return js`(${start}${this.inline(js`${arms}\nreturn ${last};`)})`;
  }

  scalar(expression: Expression): Code {
    if (this.getForm(expression) === "list")
      return js`run.valueOf(${this.call(getOnly, this.list(expression).code)})`;
    switch (expression.kind) {
      case "literal":
        return this.constant(this.evaluate(expression));
      case "path":
        return this.pathValue(expression) ?? js`run.valueOf(${this.field(expression).code})`;
      case "operator":
        return this.operator(expression);
      case "call":
        return this.callFunction(expression);
      case "cast":
        return this.cast(expression);
      case "case":
        return this.choose(expression);
      case "select":
        return this.select(expression);
      case "quantified":
        return this.quantified(expression);
      case "difference":
        return this.call(
          difference,
          this.scalar(expression.left),
          this.scalar(expression.right),
          this.constant(expression.type),
        );
      case "bitstream": {
        const clauses = this.clauses(expression.clauses, "CCSID", "TYPE");
        const { code } = this.tree(expression.path);
        return js`${this.constant(this.program.bitstreams)}.write(${code}, ${clauses} ?? {})`;
      }
      default:
        return this.refuse(expression.at, "a ROW stands where one value must");
    }
  }
}
