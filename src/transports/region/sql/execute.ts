import { TYPES, type Result, type Value } from "./database.js";
import { toIsoTimestamp, toPostgres } from "./dialect.js";
import { toSqlError } from "./sql-codes.js";
import type { UnitOfWork } from "./unit-of-work.js";

export interface Parameter {
  readonly value: Value;
  /** Names PostgreSQL's type for a number. Text takes the type of what it stands beside. */
  readonly cast?: string;
}

/** PostgreSQL's text cannot hold a low-value, so this character stands for one. */
export const STORED_NUL = "\u2400";

/**
 * Converts the text of a host variable to what the database takes for its type. Db2 knows three orders of
 * a date.
 */
function toStored(value: Value, type: number): Value {
  if (typeof value !== "string") return value;
  if (type === TYPES.bytes) return Buffer.from(value, "latin1");
  const text = value.replaceAll("\0", STORED_NUL);
  if (type === TYPES.time) return text.trim().replaceAll(".", ":");
  if (type !== TYPES.date && type !== TYPES.timestamp) return text;
  return toIsoTimestamp(text.trim())
    .replace(/^(\d\d?)\.(\d\d?)\.(\d{4})$/, "$3-$2-$1")
    .replace(/^(\d\d?)\/(\d\d?)\/(\d{4})$/, "$3-$1-$2");
}

/**
 * Runs one statement of Db2's dialect. As in Db2, a statement that fails undoes only itself. Throws an
 * SqlError.
 */
export function execute(
  unit: UnitOfWork,
  sql: string,
  parameters: readonly Parameter[],
  changes: boolean,
): Promise<Result> {
  return unit.use(changes, async (database) => {
    const markers = parameters.map(({ cast }, index) => `$${index + 1}${cast ? `::${cast}` : ""}`);
    const text = toPostgres(sql, markers);
    if (unit.isOpen) await database.run("SAVEPOINT statement");
    try {
      const types = parameters.length > 0 ? await database.describe(text) : [];
      // Db2 ignores trailing blanks where it compares, even with a VARCHAR.
      const padded = text.replace(
        /'(?:[^']|'')*'|(?<=[=<>]\s*)\$(\d+)\b(?!::)/g,
        (marker, number?: string) => {
          return types[Number(number) - 1] === TYPES.text ? `${marker}::bpchar` : marker;
        },
      );
      return await database.query(
        padded,
        parameters.map(({ value }, index) => toStored(value, types[index])),
      );
    } catch (error) {
      if (unit.isOpen) await database.run("ROLLBACK TO statement");
      throw toSqlError(error, sql);
    } finally {
      if (unit.isOpen) await database.run("RELEASE statement");
    }
  });
}
