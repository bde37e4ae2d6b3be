import { STATUS_CODES } from "node:http";
import { closedObject, textKey } from "../../base/configuration.js";
import type { ErrorCode } from "../../base/error-codes.js";

export interface RefusalKeys {
  readonly status: number;
  readonly code?: string;
  readonly message?: string;
}

export type SqlRefusal = Required<RefusalKeys>;

export const NO_ROW = "02000";

export const REFUSAL_KEYS = closedObject(
  {
    status: { type: "integer", minimum: 400, maximum: 599 },
    code: textKey("A code has small letters, digits and -", "^[a-z][a-z0-9-]*$"),
    message: { type: "string" },
  },
  ["status"],
);

/** Maps an SQLSTATE, or its start, to a status, code and message. The longest match applies. */
const STATES: Readonly<Record<string, readonly [number, ErrorCode, string]>> = {
  [NO_ROW]: [404, "not-found", "there is no such row"],
  "21": [502, "too-many-rows", "a subquery gave more than one row"],
  "22": [422, "bad-value", "a value is out of range, too long or not valid for the database"],
  "23": [409, "constraint-violated", "the change would break a constraint"],
  "23502": [422, "null-not-allowed", "a column that must have a value would be null"],
  "23503": [409, "foreign-key-violated", "the change would break a reference between rows"],
  "23504": [409, "foreign-key-violated", "other rows refer to this one"],
  "23505": [409, "duplicate-key", "a row with this key already exists"],
  "23513": [422, "check-violated", "a value breaks a check constraint"],
  "23514": [422, "check-violated", "a value breaks a check constraint"],
  "28": [502, "not-authorized", "Db2 refused the user"],
  "38": [502, "routine-failed", "a procedure or function failed"],
  "39": [502, "routine-failed", "a procedure or function failed"],
  "40": [503, "deadlock", "the work met a deadlock or a lock time-out. Try again"],
  "42": [502, "bad-statement", "Db2 cannot run the statement; the log has the cause"],
  "42501": [502, "not-authorized", "the Db2 user lacks a privilege"],
  "42502": [502, "not-authorized", "the Db2 user lacks a privilege"],
  "44": [422, "check-violated", "the row would fall outside its view"],
  "57": [503, "resource-unavailable", "Db2 lacks a resource"],
  "57014": [504, "statement-timeout", "Db2 ended the statement at a time limit"],
  "57033": [503, "deadlock", "the work met a deadlock or a lock time-out. Try again"],
  HYT00: [504, "statement-timeout", "Db2 ended the statement at a time limit"],
  S1T00: [504, "statement-timeout", "Db2 ended the statement at a time limit"],
};

const BUILT_IN = Object.fromEntries(
  Object.entries(STATES).map(([state, [status, code, message]]) => [state, { status, code, message }]),
);

export function completeRefusal({ status, code, message }: RefusalKeys): SqlRefusal {
  const title = STATUS_CODES[status] ?? "Refused";
  return { status, code: code ?? title.toLowerCase().replace(/\W+/g, "-"), message: message ?? title };
}

function lookUp<T>(state: string, table: Readonly<Record<string, T>>): T | undefined {
  const [start] = Object.keys(table)
    .filter((key) => state.startsWith(key))
    .sort((one, other) => other.length - one.length);
  return table[start];
}

/** Finds the error for an SQLSTATE. `own` is the descriptor's table, whose messages stand as written. */
export function findRefusal(
  state: string,
  sqlCode: number,
  own: Readonly<Record<string, RefusalKeys>>,
): SqlRefusal {
  const chosen = lookUp(state, own);
  if (chosen) return completeRefusal(chosen);
  const known = lookUp(state, BUILT_IN) ?? {
    status: 502,
    code: "sql-error",
    message: "Db2 refused the work",
  };
  return state === NO_ROW
    ? known
    : { ...known, message: `${known.message} (SQLSTATE ${state}, SQLCODE ${sqlCode})` };
}

/** The client errors that a statement which changes rows may give. */
export const CHANGE_REFUSALS: readonly SqlRefusal[] = Object.values(BUILT_IN).filter(
  ({ status }) => status === 409 || status === 422,
);
