import { integerKey } from "../../base/configuration.js";
import { caught, ValueError } from "../../base/errors.js";
import type { LayoutCodec } from "../../codec/message-codec.js";
import type { CodecOptions } from "../../codec/options.js";
import type { Layout } from "../../model/layout/layout.js";
import type { ResultSet } from "../../transports/stores.js";
import type { AdapterEnvironment, HostPart } from "../adapter.js";
import { Arguments, makeLayout, toRecord } from "../stores/messages.js";
import { checkBindableValue, type Column, fromSql, toField } from "./columns.js";

/** These records are Legate's own, so of the host's settings only those that say how values look apply. */
const OWN_RECORDS: CodecOptions = {
  profile: "zos",
  encoding: "latin1",
  floats: "ieee",
  invalid: "error",
  short: "error",
  overflow: "error",
  rounding: "error",
  replacement: undefined,
};

export function compile(environment: AdapterEnvironment, layout: Layout): LayoutCodec {
  return environment.compile(layout, OWN_RECORDS);
}

/** The database's result is not what the descriptor says. Nothing is committed after this error. */
export class ResultError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Refuses values that cannot be bound. `values` starts with those of `columns`. */
export function checkBindable(
  request: Arguments,
  columns: readonly Column[],
  values: readonly unknown[],
): void {
  for (const [index, column] of columns.entries()) {
    const problem = checkBindableValue(column, values[index]);
    if (problem) throw request.refuse(index, problem);
  }
}

/** A request with a field for each column, whose values can all be bound. */
export class SqlArguments extends Arguments {
  constructor(
    environment: AdapterEnvironment,
    private readonly columns: readonly Column[],
  ) {
    const codec = compile(environment, makeLayout("REQUEST", columns.map(toField)));
    super(codec, (index) => !columns[index].isNullable);
  }

  override encode(value: unknown): HostPart[] {
    const parts = super.encode(value);
    checkBindable(this, this.columns, this.values(parts));
    return parts;
  }
}

export const MAX_ROWS = integerKey("More rows than this are an error. Default: 1000", 1, 100_000);

export const DEFAULT_MAX_ROWS = 1000;

/** Turns rows from the driver into records. */
export class Rows {
  readonly codec: LayoutCodec;

  constructor(
    environment: AdapterEnvironment,
    name: string,
    readonly columns: readonly Column[],
  ) {
    this.codec = compile(environment, makeLayout(name, columns.map(toField)));
  }

  /** Encodes one row. `values` is in the order of the columns. */
  encode(values: readonly unknown[]): Buffer {
    const { codec, columns } = this;
    const row = toRecord(
      codec,
      columns.map((column, index) => fromSql(column, values[index] ?? null)),
    );
    const bytes = caught(ValueError, () => codec.encode(row));
    if (!(bytes instanceof ValueError)) return bytes;
    throw new ResultError("bad-result", `a value from Db2 does not fit its declared type: ${bytes.message}`);
  }

  /** Encodes a result set. Columns are found by name, so that a new order cannot swap two values. */
  records(resultSet: ResultSet | undefined, most: number): Buffer[] {
    if (!resultSet) throw new ResultError("bad-result", "Db2 returned no result set where one is declared");
    const places = this.columns.map((column) => findColumn(column, resultSet));
    if (resultSet.rows.length > most) {
      const remedy = most === 1 ? "Use rows for a list" : "Narrow the statement, raise maxRows, or use page";
      throw new ResultError("too-many-rows", `the result has more rows than ${most}. ${remedy}`);
    }
    return resultSet.rows.map((row) => this.encode(places.map((place) => row[place])));
  }
}

function findColumn({ name, type }: Column, { columns }: ResultSet): number {
  const names = columns.map((column) => column.name.toUpperCase());
  const place = names.indexOf(name);
  if (place < 0 || names.lastIndexOf(name) !== place) {
    const remedy = "Name it with AS, or if these are labels, list the columns in place of *";
    const message = `the result must have one column ${name}, and has ${names.join(", ")}. ${remedy}`;
    throw new ResultError("bad-result", message);
  }
  if (columns[place].isInexact && type.kind !== "float") {
    const remedy = `Select CAST(${name} AS VARCHAR(42)) AS ${name}`;
    throw new ResultError("inexact-column", `ibm_db would round ${name} to a double. ${remedy}`);
  }
  return place;
}
