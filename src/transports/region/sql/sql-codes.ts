import { getCode, getMessage } from "../../../base/errors.js";
import { SqlError } from "../../stores.js";

/** Maps PostgreSQL's SQLSTATE, or its class, to Db2's SQLCODE and SQLSTATE for the same mistake. */
const CODES: Readonly<Record<string, readonly [sqlCode: number, state: string] | undefined>> = {
  "21000": [-811, "21000"],
  "22001": [-404, "22001"],
  "22003": [-413, "22003"],
  "22007": [-180, "22007"],
  "22008": [-181, "22007"],
  "22011": [-138, "22011"],
  "22012": [-802, "22012"],
  "22P02": [-420, "22018"],
  "23001": [-532, "23504"],
  "23502": [-407, "23502"],
  "23503": [-530, "23503"],
  "23505": [-803, "23505"],
  "23514": [-545, "23513"],
  "42601": [-104, "42601"],
  "42702": [-203, "42702"],
  "42703": [-206, "42703"],
  "42803": [-122, "42803"],
  "42804": [-408, "42821"],
  "42883": [-440, "42884"],
  "428C9": [-798, "428C9"],
  "42P01": [-204, "42704"],
  "42P07": [-601, "42710"],
  "3F000": [-204, "42704"],
};

/** Converts the database's refusal of a statement. Any other error is thrown on. */
export function toSqlError(error: unknown, sql: string): SqlError {
  const state = getCode(error);
  if (state === undefined || !/^[\dA-Z]{5}$/.test(state) || !(error instanceof Error && "severity" in error))
    throw error;
  const isParent = state === "23503" && /^\s*DELETE\b/i.test(sql);
  const [sqlCode, own] = CODES[isParent ? "23001" : state] ?? [-901, "58004"];
  // Other texts than those about the statement may quote a value.
  return new SqlError(own, sqlCode, /^(42|58)/.test(own) ? getMessage(error) : `SQLCODE ${sqlCode}`);
}
