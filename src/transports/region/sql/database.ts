// The region's files and tables are in PGlite, a PostgreSQL that runs inside this process.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { getCode } from "../../../base/errors.js";
import { findPackage } from "../../agent-process.js";
import { HostError } from "../../host-error.js";
import { Lock } from "../lock.js";
import { FUNCTIONS } from "./dialect.js";

export const RECORDS = "legate.records";
const FORMAT = 1;

/** A value is text as PostgreSQL prints it, or bytes. */
export type Value = string | Buffer | null;

export interface Result {
  readonly rows: readonly (readonly Value[])[];
  readonly columns: readonly { readonly name: string; readonly type: number }[];
  readonly changed: number;
}

/** Declares the part of PGlite that we use. The package is optional, so its own types may be missing. */
interface Engine {
  exec(text: string): Promise<unknown>;
  query(
    text: string,
    values: unknown[],
    options: object,
  ): Promise<{
    rows: (string | Uint8Array | null)[][];
    fields: { name: string; dataTypeID: number }[];
    affectedRows?: number;
  }>;
  describeQuery(text: string): Promise<{ queryParams: { dataTypeID: number }[] }>;
  close(): Promise<void>;
}

/** These are PostgreSQL's numbers for its types. */
export const TYPES = { bytes: 17, text: 25, date: 1082, time: 1083, timestamp: 1114 };
const PARSED_TYPES = [16, 20, 21, 23, 700, 701, 1082, 1083, 1114, 1184, 1700];
const AS_TEXT = Object.fromEntries(PARSED_TYPES.map((type) => [type, (text: string): string => text]));
const OPTIONS = { rowMode: "array", parsers: AS_TEXT, serializers: AS_TEXT };

const OWN_OBJECTS = [
  "CREATE SCHEMA legate; CREATE SCHEMA db2; CREATE SCHEMA sysibm",
  `CREATE TABLE legate.format AS SELECT ${FORMAT} AS version`,
  `CREATE TABLE ${RECORDS} (file text, key bytea, data bytea, PRIMARY KEY (file, key))`,
  "CREATE VIEW sysibm.sysdummy1 AS SELECT 'Y'::char AS ibmreqd",
  ...FUNCTIONS.map(
    ([head, type, body]) =>
      `CREATE FUNCTION db2.db2_${head} RETURNS ${type} LANGUAGE sql STRICT AS $$ SELECT ${body} $$`,
  ),
  ...["bpchar bpchar", "bpchar text", "text bpchar"].map((pair) => {
    const [left, right] = pair.split(" ");
    return `CREATE OPERATOR db2.|| (FUNCTION = db2.db2_join, LEFTARG = ${left}, RIGHTARG = ${right})`;
  }),
].join(";\n");

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return getCode(error) === "EPERM";
  }
}

/** Two processes would ruin the folder, so the first leaves its id there. */
function claimFolder(folder: string): void {
  const file = join(folder, "owner.pid");
  mkdirSync(folder, { recursive: true });
  try {
    return writeFileSync(file, String(process.pid), { flag: "wx" });
  } catch (error) {
    if (getCode(error) !== "EEXIST") throw error;
  }
  const owner = Number(readFileSync(file, "utf8"));
  if (owner > 0 && owner !== process.pid && isRunning(owner)) {
    const remedy = "Stop it, or share the region with legate simulate --cics-port";
    throw new HostError(
      "host-unavailable",
      "not-sent",
      `process ${owner} has the region's database open. ${remedy}`,
    );
  }
  writeFileSync(file, String(process.pid));
}

/** The database has one connection, so a unit of work must hold `lock` while it uses it. */
export class Database {
  readonly lock = new Lock("another task's unit of work");
  private readonly parameterTypes = new Map<string, number[]>();

  private constructor(
    private readonly engine: Engine,
    private readonly folder: string | undefined,
  ) {}

  /** Opens the database in a folder, or else in memory. `fill` is run once, on a new one. */
  static async open(
    root: string,
    folder: string | undefined,
    fill: (database: Database) => Promise<void>,
  ): Promise<Database> {
    const path = findPackage("@electric-sql/pglite", root);
    if (path === undefined) {
      const message =
        "the local region's files and SQL need a package. Run npm install --save-dev @electric-sql/pglite";
      throw new HostError("driver-missing", "not-sent", message);
    }
    if (folder !== undefined) claimFolder(folder);
    const { PGlite } = createRequire(import.meta.url)(path) as {
      PGlite: { create(folder?: string): Promise<Engine> };
    };
    const database = new Database(await PGlite.create(folder && join(folder, "data")), folder);
    await database.prepare(fill).catch(async (error: unknown) => {
      await database.close();
      throw error;
    });
    return database;
  }

  private async prepare(fill: (database: Database) => Promise<void>): Promise<void> {
    // Under YMD, a date in another order is refused, and not misread.
    await this.run(
      `SET DateStyle = 'ISO, YMD'; SET TIME ZONE INTERVAL '${-new Date().getTimezoneOffset()} minutes'`,
    );
    const { rows } = await this.query("SELECT to_regclass('legate.format')::text");
    if (rows[0][0] === null) {
      await this.run(`BEGIN; ${OWN_OBJECTS}`);
      await fill(this);
      await this.run("COMMIT");
    }
    if ((await this.query("SELECT version FROM legate.format")).rows[0][0] !== String(FORMAT)) {
      throw new HostError("host-unavailable", "not-sent", "a later release made the region's database");
    }
    await this.searchAllSchemas();
  }

  /** A package's bind gives unqualified names their schema. Here they are found in any. */
  async searchAllSchemas(): Promise<void> {
    const others = "nspname !~ '^(pg_|information_schema$|legate$|public$)'";
    const path = `'public, ' || string_agg(quote_ident(nspname), ', ' ORDER BY oid)`;
    await this.run(`SELECT set_config('search_path', ${path}, false) FROM pg_namespace WHERE ${others}`);
  }

  async run(text: string): Promise<void> {
    await this.engine.exec(text);
  }

  async query(text: string, values: readonly Value[] = []): Promise<Result> {
    const { rows, fields, affectedRows = 0 } = await this.engine.query(text, [...values], OPTIONS);
    return {
      rows: rows.map((row) => row.map((value) => (value instanceof Uint8Array ? Buffer.from(value) : value))),
      columns: fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID })),
      changed: affectedRows,
    };
  }

  /** Returns the type that the database expects for each of a statement's parameters. */
  async describe(text: string): Promise<readonly number[]> {
    const known = this.parameterTypes.get(text);
    const types =
      known ?? (await this.engine.describeQuery(text)).queryParams.map(({ dataTypeID }) => dataTypeID);
    this.parameterTypes.set(text, types);
    return types;
  }

  async close(): Promise<void> {
    await this.engine.close();
    if (this.folder !== undefined) rmSync(join(this.folder, "owner.pid"), { force: true });
  }
}
