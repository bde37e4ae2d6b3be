import { SettingError, type SettingPath } from "../../base/errors.js";
import type { SqlParameter } from "../../transports/stores.js";
import { type Catalog, IDENTIFIER } from "./catalog.js";
import { type Column, toSql } from "./columns.js";

/** SQL from a descriptor, with a marker in place of each `:NAME`. */
export interface SqlStatement {
  readonly text: string;
  /** The statement's first word, in capitals. */
  readonly verb: string;
  /** The parameter of each marker. */
  readonly parameters: readonly Column[];
}

/** Literals, quoted names and comments come first, so that nothing is looked for in them. */
const TOKEN = new RegExp(String.raw`'[^']*'|"[^"]*"|--.*|/\*[^]*?\*/|::|:(${IDENTIFIER})|[?;'"]`, "g");

const REFUSED: Readonly<Record<string, string>> = {
  "?": "write each parameter as :NAME, not as ?",
  ";": "sql takes one statement, or a list of them",
  "'": "a quote is not closed",
  '"': "a quote is not closed",
};

export function parseStatement(source: string, catalog: Catalog, path: SettingPath): SqlStatement {
  const parameters: Column[] = [];
  const text = source
    .replace(/;\s*$/, "")
    .replace(TOKEN, (token, name: string | undefined) => {
      if (Object.hasOwn(REFUSED, token)) throw new SettingError(path, REFUSED[token]);
      if (name === undefined) return /^(--|\/\*)/.test(token) ? " " : token;
      parameters.push(catalog.column(name, path));
      return "?";
    })
    .trim();
  const verb = /^[\s(]*([A-Za-z]+)/.exec(text)?.[1].toUpperCase();
  if (!verb) throw new SettingError(path, "this is no SQL statement");
  if (verb === "CALL")
    throw new SettingError(path, "call a procedure with the key procedure, in place of sql");
  if (verb === "COMMIT" || verb === "ROLLBACK")
    throw new SettingError(path, `an operation is one unit of work, so it takes no ${verb}`);
  return { text, verb, parameters };
}

/** Lists the statements' parameters once each, in the order in which they first appear. */
export function listParameters(statements: readonly SqlStatement[]): Column[] {
  const all = statements.flatMap(({ parameters }) => parameters);
  return [...new Map(all.map((column) => [column.name, column])).values()];
}

/** Binds a statement's parameters. `values` starts with those of `columns`, which has them all. */
export function bind(
  { parameters }: SqlStatement,
  columns: readonly Column[],
  values: readonly unknown[],
): SqlParameter[] {
  return parameters.map((column) => {
    return { value: toSql(column, values[columns.findIndex(({ name }) => name === column.name)]) };
  });
}
