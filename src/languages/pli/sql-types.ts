import { type Cursor, errorAt, type Token } from "../source-tokens.js";
import type { Attribute, Declaration } from "./declaration.js";

const SQL_TYPE = /^(?:XMLAS)?([A-Z_]+?)(?:\((\d{1,10})([KMG]?)\))?$/;
const UNITS: Readonly<Record<string, number>> = { "": 1, K: 2 ** 10, M: 2 ** 20, G: 2 ** 30 };
const SPELLED_OUT: Readonly<Record<string, string | undefined>> = {
  BINARYLARGEOBJECT: "BLOB",
  CHARACTERLARGEOBJECT: "CLOB",
  CHARLARGEOBJECT: "CLOB",
  BINARYVARYING: "VARBINARY",
};
const LOCATOR = /^(?:(?:BLOB|CLOB|DBCLOB)_LOCATOR|RESULT_SET_LOCATOR(?:VARYING)?)$/;
const ROWID_BYTES = 40;
const AFTER_THE_TYPE = /^(STATIC|AUTO(MATIC)?|BASED|INIT(IAL)?|EXT(ERNAL)?|(UN)?ALIGNED|UNAL)$/;

/** Reads what follows the word SQL, as DCLGEN writes it. The result is the attribute's operand. */
export function readSqlType(cursor: Cursor): Token[] {
  cursor.expect("TYPE");
  cursor.accept("IS");
  const tokens: Token[] = [];
  while (cursor.peek().kind !== "end" && !cursor.is(",", ";") && !AFTER_THE_TYPE.test(cursor.key()))
    tokens.push(cursor.next());
  return tokens;
}

/** Makes attributes such as `FIXED BIN(31)`. The size belongs to the last word. */
function makeAttributes(at: Token, words: readonly string[], size: number): Map<string, Attribute> {
  const operand: Token[] = [
    { ...at, kind: "number", text: String(size) },
    { ...at, kind: "end", text: "" },
  ];
  return new Map(words.map((word) => [word, word === words.at(-1) ? { at, operand } : { at }]));
}

/** Replaces `SQL TYPE IS …` with what Db2's precompiler declares for it. */
export function applySqlType(declaration: Declaration, isAligned: boolean | undefined): Declaration {
  const { at, level, attributes } = declaration;
  const sql = attributes.get("SQL");
  if (!sql) return declaration;
  const words = (sql.operand ?? []).map(({ text }) => text);
  const [, written = "", count, unit] = SQL_TYPE.exec(words.join("")) ?? [];
  const type = SPELLED_OUT[written] ?? written;
  const length = type === "ROWID" ? ROWID_BYTES : Number(count) * UNITS[unit];
  const others = [...attributes].filter(([word]) => word !== "SQL");
  const asField = (own: Map<string, Attribute>): Declaration => ({
    ...declaration,
    attributes: new Map([...others, ...own]),
  });
  if (LOCATOR.test(type)) return asField(makeAttributes(at, ["FIXED", "BIN"], 31));
  if (!(length > 0) || !/^(BINARY|VARBINARY|ROWID|BLOB|CLOB|DBCLOB)$/.test(type))
    throw errorAt(sql.at, `the SQL type ${words.slice(0, 4).join(" ")} is not supported`);
  const data = makeAttributes(at, [type === "DBCLOB" ? "GRAPHIC" : "CHAR"], length);
  if (type === "BINARY") return { ...asField(data), isBytes: true };
  const makePart = (suffix: string, own: Map<string, Attribute>, isBytes = false): Declaration => {
    return {
      at: { ...at, text: `${at.text}_${suffix}` },
      level: level + 1,
      attributes: own,
      members: [],
      isBytes,
    };
  };
  // VARBINARY and ROWID are varying strings, whose length is unaligned unless the source says otherwise.
  const unaligned = attributes.has("ALIGNED") || isAligned ? [] : ["UNALIGNED"];
  const members = type.endsWith("LOB")
    ? [makePart("LENGTH", makeAttributes(at, ["FIXED", "BIN"], 31)), makePart("DATA", data, type === "BLOB")]
    : [makePart("LEN", makeAttributes(at, [...unaligned, "FIXED", "BIN"], 15)), makePart("TEXT", data, true)];
  return { ...declaration, attributes: new Map(others), members };
}
