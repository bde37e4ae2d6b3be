import type { Entry, TypeClauses } from "./entry.js";
import { type Cursor, errorAt } from "./tokens.js";

const SQL_TYPE = /^(?:XMLAS)?([A-Z-]+?)(?:\((\d{1,10})([KMG]?)\))?$/;
const UNITS: Readonly<Record<string, number>> = { "": 1, K: 2 ** 10, M: 2 ** 20, G: 2 ** 30 };
const SPELLED_OUT: Readonly<Record<string, string | undefined>> = {
  BINARYLARGEOBJECT: "BLOB",
  CHARACTERLARGEOBJECT: "CLOB",
  CHARLARGEOBJECT: "CLOB",
  BINARYVARYING: "VARBINARY",
};
const LOCATOR = /^(?:(?:BLOB|CLOB|DBCLOB)-LOCATOR|RESULT-SET-LOCATOR(?:VARYING)?)$/;
const ROWID_BYTES = 40;
const HALFWORD: TypeClauses = { picture: "S9(4)", usage: "COMP-5" };
const FULLWORD: TypeClauses = { picture: "S9(9)", usage: "COMP-5" };

function declareSqlType(type: string, length: number | undefined): Partial<Entry> | undefined {
  if (length === undefined) {
    if (type === "ROWID") return declareSqlType("VARBINARY", ROWID_BYTES);
    return LOCATOR.test(type) ? FULLWORD : undefined;
  }
  const data = { picture: `${type === "DBCLOB" ? "G" : "X"}(${length})`, isBytes: !type.endsWith("CLOB") };
  if (type === "BINARY") return data;
  if (type === "VARBINARY") return { parts: { LEN: HALFWORD, TEXT: data } };
  return ["BLOB", "CLOB", "DBCLOB"].includes(type) ? { parts: { LENGTH: FULLWORD, DATA: data } } : undefined;
}

/** Reads `SQL TYPE IS …`, as DCLGEN writes it, and returns what Db2's precompiler declares for it. */
export function readSqlType(cursor: Cursor): Partial<Entry> {
  const at = cursor.next("SQL");
  cursor.expect("TYPE");
  cursor.accept("IS");
  const words: string[] = [];
  while (!cursor.isAtEnd && cursor.key() !== ".") words.push(cursor.next("").key);
  const [, type = "", count, unit] = SQL_TYPE.exec(words.join("")) ?? [];
  const length = count === undefined ? undefined : Number(count) * UNITS[unit];
  const declaration = declareSqlType(SPELLED_OUT[type] ?? type, length);
  if (!declaration) throw errorAt(at, `the SQL type ${words.slice(0, 4).join(" ")} is not supported`);
  return declaration;
}

/** Returns the level 49s that an SQL type puts under its entry. */
export function listSqlParts({ at, name = "FILLER", parts = {} }: Entry): Entry[] {
  return Object.entries(parts).map(([suffix, clauses]) => ({
    at,
    level: 49,
    name: `${name}-${suffix}`,
    ...clauses,
  }));
}
