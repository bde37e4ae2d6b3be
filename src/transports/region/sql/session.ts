import type { Argument } from "../../gnucobol/argument.js";
import { SqlError } from "../../stores.js";
import type { SqlStatement } from "../statement.js";
import type { Result, Value } from "./database.js";
import { rewriteCode } from "./dialect.js";
import { execute, type Parameter } from "./execute.js";
import { readVariable, sqlError, writeVariable } from "./host-variables.js";
import type { UnitOfWork } from "./unit-of-work.js";

/** An open cursor has all its rows at hand. For one that changes rows, `places` says where each is stored. */
interface Cursor {
  readonly result: Result;
  readonly places: (Value | undefined)[];
  readonly isHeld: boolean;
  index: number;
}

/** What goes into the SQLCA. */
interface Report {
  readonly sqlCode?: number;
  readonly state?: string;
  readonly message?: string;
  readonly count?: number;
  readonly warnings?: string;
}

const NOT_FOUND: Report = { sqlCode: 100, state: "02000" };
const MOVES: Readonly<Record<string, (cursor: Cursor) => number>> = {
  NEXT: ({ index }) => index + 1,
  PRIOR: ({ index }) => index - 1,
  CURRENT: ({ index }) => index,
  FIRST: () => 0,
  LAST: ({ result }) => result.rows.length - 1,
};

function writeRow(
  { outputs }: SqlStatement,
  values: readonly Argument[],
  { rows, columns }: Result,
  index: number,
): Report {
  // Db2 for z/OS leaves surplus host variables as they are, and gives no warning.
  const cuts = outputs
    .slice(0, columns.length)
    .map((output, column) => writeVariable(output, values, rows[index][column], columns[column].type));
  if (cuts.includes(true)) return { state: "01004", warnings: "WW" };
  return outputs.length < columns.length ? { state: "01503", warnings: "W  W" } : {};
}

function writeSqlca({ sqlca }: SqlStatement, values: readonly Argument[], report: Report): void {
  const { sqlCode = 0, state = "00000", message = "", count = 0, warnings = "" } = report;
  const find = (name: string): Argument | undefined => values[sqlca[name] ?? -1];
  for (const [name, text] of Object.entries({ SQLSTATE: state, SQLERRMC: message, SQLWARN: warnings })) {
    const item = find(name);
    item?.write(Buffer.from(text.padEnd(item.size).slice(0, item.size), "latin1"));
  }
  find("SQLCODE")?.setInteger(sqlCode);
  find("SQLERRML")?.setInteger(Math.min(message.length, 70));
  find("SQLERRD")?.setInteger(count);
}

/** Runs the EXEC SQL statements of one task. */
export class SqlSession {
  private readonly cursors = new Map<string, Cursor>();

  constructor(private readonly unit: UnitOfWork) {}

  async run(
    statement: SqlStatement & { program: string; position: string },
    values: readonly Argument[],
    isCics: boolean,
  ): Promise<void> {
    const report = await this.carryOut(
      statement,
      values,
      `${statement.program} ${statement.cursor}`,
      isCics,
    ).catch((error: unknown): Report => {
      if (!(error instanceof SqlError)) throw error;
      // Db2 would have refused such a statement when the program was bound, so it is shown.
      if (/^(42|58)/.test(error.state) && error.message)
        process.stderr.write(`${statement.position}: SQLCODE ${error.sqlCode}: ${error.message}\n`);
      return { sqlCode: error.sqlCode, state: error.state, message: error.message };
    });
    writeSqlca(statement, values, report);
  }

  /** Closes the cursors of a program that has ended. */
  closeCursors(program: string): void {
    for (const name of this.cursors.keys()) if (name.startsWith(`${program} `)) this.cursors.delete(name);
  }

  private async carryOut(
    statement: SqlStatement,
    values: readonly Argument[],
    cursor: string,
    isCics: boolean,
  ): Promise<Report> {
    const { verb, text } = statement;
    const parameters: Parameter[] = [];
    for (const input of statement.inputs) parameters.push(await readVariable(input, values));
    switch (verb) {
      case "select": {
        const result = await execute(
          this.unit,
          text,
          parameters,
          /\b(FOR UPDATE|(FINAL|NEW) TABLE|KEEP \w+ LOCKS)\b/i.test(text),
        );
        if (result.rows.length > 1) throw sqlError(-811, "21000");
        return result.rows.length === 0 ? NOT_FOUND : writeRow(statement, values, result, 0);
      }
      case "change": {
        if (statement.cursor !== undefined) return this.changeCurrent(text, parameters, cursor);
        const { changed } = await execute(this.unit, text, parameters, true);
        return changed === 0 && !/^LOCK\b/i.test(text) ? NOT_FOUND : { count: changed };
      }
      case "open":
        return this.open(statement, parameters, cursor);
      case "fetch":
        return this.fetch(statement, values, cursor);
      case "close":
        if (!this.cursors.delete(cursor)) throw sqlError(-501, "24501");
        return {};
      default:
        // Under CICS, only EXEC CICS SYNCPOINT may end a unit of work.
        if (isCics) throw verb === "commit" ? sqlError(-925, "2D521") : sqlError(-926, "2D521");
        await (verb === "commit" ? this.unit.commit() : this.unit.rollBack());
        return {};
    }
  }

  private async open(
    { text, isHeld = false, isForUpdate = false }: SqlStatement,
    parameters: Parameter[],
    name: string,
  ): Promise<Report> {
    if (this.cursors.has(name)) throw sqlError(-502, "24502");
    const query = isForUpdate
      ? rewriteCode(text, (code) => code.replace(/\bSELECT\b/i, "SELECT ctid::text,"))
      : text;
    const all = await execute(this.unit, query, parameters, isForUpdate);
    const first = Number(isForUpdate);
    const result = {
      ...all,
      columns: all.columns.slice(first),
      rows: all.rows.map((row) => row.slice(first)),
    };
    const cursor = { result, places: isForUpdate ? all.rows.map(([place]) => place) : [], isHeld, index: -1 };
    const atSyncpoint = (isCommit: boolean): void => {
      if (this.cursors.get(name) !== cursor) return;
      if (isCommit && isHeld) this.unit.atSyncpoint.push(atSyncpoint);
      else this.cursors.delete(name);
    };
    this.unit.atSyncpoint.push(atSyncpoint);
    this.cursors.set(name, cursor);
    return {};
  }

  private fetch(statement: SqlStatement, values: readonly Argument[], name: string): Report {
    const cursor = this.cursors.get(name);
    if (!cursor) throw sqlError(-501, "24501");
    const { result } = cursor;
    cursor.index = Math.max(-1, Math.min(MOVES[statement.direction ?? "NEXT"](cursor), result.rows.length));
    return cursor.index in result.rows ? writeRow(statement, values, result, cursor.index) : NOT_FOUND;
  }

  private async changeCurrent(text: string, parameters: Parameter[], name: string): Promise<Report> {
    const cursor = this.cursors.get(name);
    if (!cursor) throw sqlError(-507, "24501");
    const place = { value: cursor.places[cursor.index] ?? null, cast: "tid" };
    const { rows } = await execute(
      this.unit,
      `${text} WHERE ctid = ? RETURNING ctid::text`,
      [...parameters, place],
      true,
    );
    if (rows.length === 0) throw sqlError(-508, "24504");
    cursor.places[cursor.index] = rows[0][0];
    return { count: 1 };
  }
}
