/**
 * This child process holds one Db2 connection. ibm_db cannot cancel a call, and its asynchronous calls would
 * fill the gateway's thread pool. Here a hung call ends with the process, and Db2 rolls it back.
 */
import { createRequire } from "node:module";
import { SAFE_DIGITS } from "../../base/decimal.js";
import { ignoreSignals } from "../agent-signals.js";
import type { ResultColumn, ResultSet, SqlParameter, SqlResult } from "../stores.js";
import type { Db2Reply, Db2Connect, Db2Execute, Db2Command } from "./protocol.js";

/** Declares the part of ibm_db that we use. The package is optional, so its own types are missing. */
interface Driver {
  openSync(connectionString: string, options: object): Database;
}

interface Database {
  prepareSync(text: string): Statement;
  beginTransactionSync(): void;
  commitTransactionSync(): void;
  rollbackTransactionSync(): void;
  closeSync(): void;
}

interface Statement {
  setAttrSync(attribute: number, value: number): void;
  bindSync(parameters: unknown[]): boolean;
  executeSync(): Result | [Result, unknown[]];
  closeSync(): void;
}

interface Metadata {
  readonly SQL_DESC_NAME: string;
  readonly SQL_DESC_CONSIZE_TYPE: number;
  readonly SQL_DESC_PRECISION: number;
}

interface Result {
  getColumnMetadataSync(): Metadata[];
  getAffectedRowsSync(): number;
  fetchSync(options: object): unknown[] | null;
  moreResultsSync(): boolean;
  closeSync(): void;
}

const QUERY_TIMEOUT = 0;
const AS_ARRAY = { fetchMode: 3 };
/** These are NUMERIC and DECIMAL, then FLOAT, REAL, DOUBLE and DECFLOAT. The driver reads all as doubles. */
const FIXED_POINT = [2, 3];
const FLOATING_POINT = [6, 7, 8, -360];

/** Numbers go as text both ways: the driver's own DECIMAL and BIGINT bindings lose or garble digits. */
function bound({ value, output }: SqlParameter): unknown {
  const DataType = Buffer.isBuffer(value) ? "BINARY" : "CHAR";
  if (!output) return Buffer.isBuffer(value) ? { DataType, Data: value } : value;
  // The driver writes into an output's own Buffer, whatever its size.
  const Data = Buffer.isBuffer(value) ? Buffer.alloc(output.room) : value;
  return { ParamType: output.isAlsoInput ? "INOUT" : "OUTPUT", DataType, Data, Length: output.room };
}

function toColumn(metadata: Metadata): ResultColumn {
  const { SQL_DESC_NAME: name, SQL_DESC_CONSIZE_TYPE: type, SQL_DESC_PRECISION: digits } = metadata;
  const fitsDouble = digits >= 1 && digits <= SAFE_DIGITS;
  return { name, isInexact: FLOATING_POINT.includes(type) || (FIXED_POINT.includes(type) && !fitsDouble) };
}

/** Fetches row by row, since fetchAllSync has no limit. */
function readResultSets(result: Result, mostRows: number): ResultSet[] {
  const resultSets: ResultSet[] = [];
  do {
    const columns = result.getColumnMetadataSync().map(toColumn);
    if (columns.length === 0) continue;
    const rows: unknown[][] = [];
    for (let row; rows.length < mostRows && (row = result.fetchSync(AS_ARRAY));) rows.push(row);
    resultSets.push({ columns, rows });
    // The driver keeps the columns of a result set that was not read to its end.
    if (rows.length === mostRows) break;
  } while (result.moreResultsSync());
  return resultSets;
}

let database: Database | undefined;
let isInTransaction = false;

/** This avoids the driver's `query`, which reports a statement that ran with a warning as failed. */
function execute(connection: Database, { text, parameters, mostRows, seconds }: Db2Execute): SqlResult {
  if (!isInTransaction) connection.beginTransactionSync();
  isInTransaction = true;
  const statement = connection.prepareSync(text);
  try {
    statement.setAttrSync(QUERY_TIMEOUT, seconds);
    if (parameters.length > 0 && !statement.bindSync(parameters.map(bound)))
      throw new Error("ibm_db refused the parameters");
    const executed = statement.executeSync();
    const [result, outputs] = Array.isArray(executed) ? executed : [executed, []];
    const changed = result.getAffectedRowsSync();
    const resultSets = readResultSets(result, mostRows);
    result.closeSync();
    return { changed, outputs, resultSets };
  } finally {
    statement.closeSync();
  }
}

function connect({ driver, connectionString, seconds }: Db2Connect): Database {
  let loaded: Driver;
  try {
    loaded = createRequire(import.meta.url)(driver) as Driver;
  } catch (error) {
    throw Object.assign(error as Error, { sqlstate: "load" });
  }
  return loaded.openSync(connectionString, { connectTimeout: seconds });
}

function obey(command: Db2Command): SqlResult | undefined {
  if (command.verb === "connect") return void (database = connect(command));
  if (!database) throw new Error("there is no connection");
  if (command.verb === "execute") return execute(database, command);
  if (!isInTransaction) return undefined;
  isInTransaction = false;
  return void (command.verb === "commit"
    ? database.commitTransactionSync()
    : database.rollbackTransactionSync());
}

function answer(command: Db2Command): Db2Reply {
  try {
    return { result: obey(command) };
  } catch (error) {
    const { sqlstate, sqlcode = 0, message } = error as Error & { sqlstate?: string; sqlcode?: number };
    return { failure: { state: sqlstate || undefined, sqlCode: sqlcode, text: String(message) } };
  }
}

ignoreSignals();
process.on("message", (command: Db2Command) => process.send?.(answer(command), () => undefined));
process.on("disconnect", () => {
  // Db2 for z/OS commits what is open when a connection ends normally, and ibm_db does if a rollback fails.
  if (isInTransaction) process.kill(process.pid, "SIGKILL");
  try {
    database?.closeSync();
  } finally {
    process.exit();
  }
});
