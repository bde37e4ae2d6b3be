// This file reads a script of Db2's DDL. What only says where and how Db2 stores things is left out.
import { applyRewrites, type Rewrite, rewriteCode, toPostgres } from "./dialect.js";

export interface ScriptStatement {
  readonly text: string;
  readonly line: number;
}

const PIECE = /'(?:[^']|'')*'|"[^"]*"|--.*|\/\*[^]*?\*\/|[^;'"/-]+|[^]/g;
const STORAGE = "STOGROUP|DATABASE|(LOB |LARGE )?TABLESPACE|AUX(ILIARY)? TABLE|BUFFERPOOL";
const SKIPPED = new RegExp(
  `^((CREATE|ALTER|DROP) (${STORAGE})|SET CURRENT|SET SCHEMA|GRANT|REVOKE|COMMENT ON|LABEL ON|COMMIT)\\b`,
  "i",
);

const COLUMNS: readonly Rewrite[] = [
  [/\s(FOR\s+(BIT|SBCS|MIXED)\s+DATA|CCSID\s+\w+|IMPLICITLY\s+HIDDEN)\b/gi, ""],
  [/\b(?:(?:DB)?CLOB\b(?:\s*\([^)]*\))?|LONG\s+VARCHAR\b)/gi, "TEXT"],
  [/\b(?:BLOB|VARBINARY|BINARY)\s*\([^)]*\)/gi, "BYTEA"],
  [/\b(VAR)?GRAPHIC\s*\(/gi, "$1CHAR("],
  [/\b(?:DECIMAL|DEC|NUMERIC)\b(?!\s*\()/gi, "DECIMAL(5)"],
  [/\bDECFLOAT\b(\s*\(\d+\))?/gi, "NUMERIC"],
  [/\bDOUBLE\b(?!\s+PRECISION)/gi, "DOUBLE PRECISION"],
  [/\bFOREIGN\s+KEY\s+(\w+)\s*\(/gi, "CONSTRAINT $1 FOREIGN KEY ("],
  [/\bWITH\s+DEFAULT\b/gi, "DEFAULT"],
  [/\bWHERE\s+NOT\s+NULL\b/gi, ""],
];

/** DEFAULT with no value gives these, by the column's type. Any other type is a number. */
const DEFAULTS: readonly (readonly [RegExp, string])[] = [
  [/^TIMESTAMP/i, "(clock_timestamp()::timestamp)"],
  [/^TIME/i, "LOCALTIME(0)"],
  [/^DATE/i, "CURRENT_DATE"],
  [/^(VAR)?CHAR|^TEXT|^BYTEA/i, "''"],
];
const BARE_DEFAULT = new RegExp(
  String.raw`(?<=[(,]\s*\w+\s+|\bADD\s+(?:COLUMN\s+)?\w+\s+)(\w+(?:\s*\([^)]*\))?[^,()]*?)` +
    String.raw`(?<!BY\s)\bDEFAULT(?=\s*(?:[,)]|NOT\s+NULL|$))`,
  "gi",
);

/** Cuts off what follows the list of columns, such as `IN DB.SPACE` or `USING STOGROUP`. */
function cutOptions(code: string): string {
  let depth = 0;
  for (const { 0: bracket, index } of code.matchAll(/[()]/g)) {
    depth += bracket === "(" ? 1 : -1;
    if (depth === 0) return code.slice(0, index + 1);
  }
  return code;
}

/** Db2 separates a sequence's options with commas, and has some that only tune it. */
const respellSequence = (options: string): string =>
  options.replaceAll(",", " ").replace(/\b(NO\s+CACHE|CACHE\s+\d+|(NO\s+)?ORDER)\b/gi, "");

function respellDefinition(code: string): string {
  if (/^CREATE\s+SEQUENCE\b/i.test(code)) return respellSequence(code);
  const kept = /^CREATE\s+(TABLE|.*?INDEX)\s/i.test(code) ? cutOptions(code) : code;
  const addDefault = (_: string, type: string): string =>
    `${type}DEFAULT ${DEFAULTS.find(([pattern]) => pattern.test(type))?.[1] ?? 0}`;
  return applyRewrites(kept, COLUMNS)
    .replace(/(?<=AS\s+IDENTITY\s*)\(([^)]*)\)/gi, (options) =>
      respellSequence(options).replace(/^\(\s*\)$/, ""),
    )
    .replace(/(?<=\bINDEX\s+)\w+\.(?=\w+\s+ON\b)/i, "")
    .replace(BARE_DEFAULT, addDefault);
}

/** Returns PostgreSQL's statements for one of Db2's, where a qualifier needs no CREATE SCHEMA. */
export function toPostgresDdl(sql: string): string[] {
  if (SKIPPED.test(sql.replace(/\s+/g, " "))) return [];
  const schema = /^CREATE\s+(?:TABLE|VIEW|SEQUENCE)\s+(\w+)\./i.exec(sql)?.[1];
  const isDefinition = /^(CREATE|ALTER)\s+(?!VIEW)/i.test(sql);
  const text = isDefinition ? rewriteCode(sql, respellDefinition) : toPostgres(sql);
  return schema ? [`CREATE SCHEMA IF NOT EXISTS ${schema}`, text] : [text];
}

export function splitScript(script: string): ScriptStatement[] {
  const statements: ScriptStatement[] = [];
  let text = "";
  let line = 1;
  for (const piece of [...(script.match(PIECE) ?? []), ";"]) {
    if (piece !== ";") text += /^(--|\/\*)/.test(piece) ? piece.replace(/[^\n]/g, " ") : piece;
    else {
      const countLines = (part: string): number => part.split("\n").length - 1;
      if (text.trim() !== "")
        statements.push({ text: text.trim(), line: line + countLines(text.slice(0, text.search(/\S/))) });
      line += countLines(text);
      text = "";
    }
  }
  return statements;
}
