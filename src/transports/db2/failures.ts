import type { ErrorCode } from "../../base/error-codes.js";
import { HostError, HostRefusal, unreachable } from "../host-error.js";
import { SqlError, type SqlParameter } from "../stores.js";
import type { Db2Failure } from "./protocol.js";

const NO_LICENCE = -1598;
const SECURITY_FAILED = -30082;
const SECURITY_REASONS: Readonly<Record<string, ErrorCode>> = { 1: "password-expired", 19: "user-revoked" };

/** These states mean a lost connection. 57P is PostgreSQL's; the last two are a driver's general error. */
const LOST = /^(08|40003|5800[459]|57P|HY000|S1000)/;

export const formatCodes = ({ state = "none", sqlCode }: Pick<Db2Failure, "state" | "sqlCode">): string =>
  `SQLSTATE ${state}, SQLCODE ${sqlCode}`;

export const isLost = ({ state }: Db2Failure): boolean => state === undefined || LOST.test(state);

export function driverMissing(cause?: Error): HostError {
  const message = cause
    ? "ibm_db is installed, but cannot be loaded. Run npm rebuild ibm_db, which downloads IBM's CLI driver"
    : "Db2 needs the package ibm_db. Run npm install ibm_db in the project";
  return new HostError("driver-missing", "not-sent", message, { cause });
}

function without(text: string, secrets: readonly unknown[]): string {
  return secrets
    .filter((secret): secret is string => typeof secret === "string" && secret !== "")
    .sort((one, other) => other.length - one.length)
    .reduce((rest, secret) => rest.replaceAll(secret, "****"), text);
}

export function connectFailure(failure: Db2Failure, password: string | undefined): HostError {
  const cause = new Error(without(failure.text, [password]));
  if (failure.state === "load") return driverMissing(cause);
  if (failure.sqlCode === NO_LICENCE || failure.state === "42968") {
    const remedy = "Put a licence of the driver's own version in ibm_db's clidriver/license folder";
    const message = `IBM's driver has no Db2 Connect licence (${formatCodes(failure)}). ${remedy}`;
    return new HostRefusal("licence-missing", message, { cause });
  }
  if (failure.sqlCode !== SECURITY_FAILED && !failure.state?.startsWith("28"))
    return unreachable(formatCodes(failure), cause);
  const code = SECURITY_REASONS[/reason "(\d+)"/.exec(failure.text)?.[1] ?? ""] ?? "bad-credentials";
  return new HostRefusal(code, `Db2 refused the credentials (${formatCodes(failure)})`, { cause });
}

/** Keeps the driver's text only where it is about the statement. Other texts may quote rows or values. */
export function sqlError(failure: Db2Failure, parameters: readonly SqlParameter[] = []): SqlError {
  const { state = "", sqlCode, text } = failure;
  const values = parameters.map(({ value }) => value);
  return new SqlError(state, sqlCode, /^(42|07)/.test(state) ? without(text, values) : formatCodes(failure));
}

export function connectionLost(failure: Db2Failure, when: "statement" | "procedure" | "commit"): HostError {
  const fate = {
    statement: "before the commit, so nothing was changed",
    procedure: "in a procedure, which may have committed",
    commit: "during the commit, which may have taken effect",
  };
  const message = `the connection to Db2 broke ${fate[when]} (${formatCodes(failure)})`;
  return new HostError("connection-lost", when === "statement" ? "failed" : "unknown", message);
}
