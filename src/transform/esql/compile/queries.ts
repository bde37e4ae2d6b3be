// Rows and the loops over them: ROW, SELECT, FOR ALL and FOR ANY.
import { type Code, js } from "../../../base/code.js";
import { suggest } from "../../../base/suggest.js";
import { copyAll, makeRow, toList } from "../runtime/changes.js";
import { listChildren } from "../runtime/field.js";
import { add, and, compare, or } from "../runtime/operators.js";
import { Reference } from "../runtime/paths.js";
import { ANY, type Column, type Expression, type RowSource, type Select, type Step } from "../syntax/tree.js";
import { ExpressionCompiler } from "./expressions.js";
import { listNames, type Place } from "./paths.js";
import type { Variable } from "./program.js";
import { commas } from "./scope.js";

type Quantified = Extract<Expression, { kind: "quantified" }>;

export abstract class QueryCompiler extends ExpressionCompiler {
  /** A column with no AS takes the last name in its path. */
  private nameColumn({ value, as }: Column, index: number): readonly Step[] {
    if (as) return as;
    const { at } = value;
    if (value.kind !== "path") return [{ at, name: `Column${index + 1}` }];
    const { name, namespace, isList } = value.steps.at(-1) ?? { at, name: value.root };
    return [{ at, name, namespace, isList: isList === true || name === ANY }];
  }

  protected row(columns: readonly Column[]): Code {
    const row = this.temporary();
    const steps = columns.map((column, index) => {
      const { value } = column;
      const last = value.kind === "path" && !column.as ? value.steps.at(-1) : undefined;
      const isAll = value.kind === "path" && last?.name === ANY && !last.index && !last.fromEnd;
      const given = isAll ? { ...value, steps: value.steps.with(-1, { ...last, isList: true }) } : value;
      return this.assignBelow({ code: row }, this.nameColumn(column, index), this.source(given)).code;
    });
    return js`(${row} = ${this.call(makeRow)}, ${commas(steps)}, ${row})`;
  }

  /** `Database.NAME` is a code table, if there is one of that name. */
  private rows(from: Expression): Place {
    if (from.kind !== "path" || from.root !== "Database") return this.list(from);
    const name = listNames(from)?.at(-1) ?? "";
    const { tables = new Map<string, never>() } = this.program.options;
    const table = tables.get(name);
    if (table) return { code: js`${this.constant(table)}.listRows()`, model: table.model };
    const hint = suggest(name, tables.keys());
    return hint
      ? this.refuse(from.at, `no table is called ${name}.${hint}`)
      : { code: this.unavailable(from.at, "a database") };
  }

  /** Opens a loop in which a new reference points at each field of a list. */
  protected openLoop(list: Expression, name: string): { head: Code; variable: Variable } {
    const { code, model } = this.aside(() => this.rows(list));
    const variable = this.addVariable(name, "REFERENCE", { model });
    return {
      variable,
      head: js`for (const field of ${code}) { ${variable.code} = new ${this.constant(Reference)}(field);`,
    };
  }

  /** Compiles loops over every combination of rows, around `body`. */
  private eachRow(sources: readonly RowSource[], body: (rows: readonly Variable[]) => Code): Code {
    return this.inBlock(() => {
      const outer = this.implicitRow;
      const rows: Variable[] = [];
      const heads = sources.map(({ from, as }) => {
        const last = from.kind === "path" ? (from.steps.at(-1)?.name ?? from.root) : "";
        const { head, variable } = this.openLoop(from, as ?? (typeof last === "string" ? last : ""));
        rows.push(variable);
        return js`${head} run.step();`;
      });
      const isDatabase = sources.some(({ from }) => from.kind === "path" && from.root === "Database");
      this.implicitRow = isDatabase || sources[0].as === undefined ? rows[0] : outer;
      const inner = body(rows);
      this.implicitRow = outer;
      return js`${heads}\n${inner}\n${heads.map(() => js`}`)}`;
    });
  }

  protected select({ form, columns, sources, where }: Select): Code {
    const isList = form === "rows" || form === "ITEM";
    const take = (rows: readonly Variable[]): Code => {
      if (form === "COUNT" && columns.length === 0) return js`found++;`;
      if (columns.length === 0) {
        const children = rows.map(
          ({ code }) => js`...${this.call(copyAll, this.call(listChildren, js`${code}.field`))}`,
        );
        const row = this.temporary();
        const filled = this.assignBelow(
          { code: row },
          [{ at: 0, name: ANY, isList: true }],
          js`[${commas(children)}]`,
        );
        return js`found.push(${row} = ${this.call(makeRow)}); ${filled.code};`;
      }
      if (form === "rows") return js`found.push(${this.row(columns)});`;
      if (form === "ITEM") return js`found.push(...${this.call(toList, this.source(columns[0].value))});`;
      const order = this.call(compare, js`value`, js`found`);
      const steps = {
        COUNT: js`found++;`,
        SUM: js`found = ${this.call(add, js`found ?? 0n`, js`value`)};`,
        MIN: js`if (found === null || ${order} < 0) found = value;`,
        MAX: js`if (found === null || ${order} > 0) found = value;`,
      };
      return js`const value = ${this.scalar(columns[0].value)}; if (value !== null) ${steps[form]}`;
    };
    const loops = this.eachRow(
      sources,
      (rows) => js`if (${where ? this.condition(where) : js`true`}) { ${take(rows)} }`,
    );
    return this.inline(
      js`let found = ${isList ? js`[]` : form === "COUNT" ? js`0n` : js`null`};\n${loops}\nreturn found;`,
    );
  }

  protected quantified({ isAll, sources, test }: Quantified): Code {
    const step = (): Code =>
      js`found = ${this.call(isAll ? and : or, js`found`, this.truth(test))};
        if (found === ${!isAll}) return found;`;
    return this.inline(js`let found = ${isAll};\n${this.eachRow(sources, step)}\nreturn found;`);
  }
}
