// ibm_db gives a column's LABEL ON text in place of its name, so names are taken from the statement itself.
import type { SqlResult } from "../../transports/stores.js";

const TOKEN = /'[^']*'|"[^"]*"|[\p{L}\p{N}_@#$]+|\S/gu;
const NAME = /^("|[\p{L}_@#$])/u;

/** Lists the tokens that stand outside all parentheses. A pair of those leaves its `(`. */
function listOuterTokens(text: string): string[] {
  const tokens: string[] = [];
  let depth = 0;
  for (const token of text.toUpperCase().match(TOKEN) ?? []) {
    if (depth === 0) tokens.push(token);
    if (token === "(") depth++;
    else if (token === ")") depth--;
  }
  return tokens;
}

/** Returns the name of `COLUMN`, `TABLE.COLUMN` or `… AS NAME`. */
function nameItem(item: readonly string[]): string | undefined {
  const isColumn = item.every((token, index) => (index % 2 === 0 ? NAME.test(token) : token === "."));
  return isColumn || item.at(-2) === "AS" ? item.at(-1)?.replaceAll('"', "") : undefined;
}

/** Lists the names in a query's select list. It is empty where the statement does not spell them out. */
export function listSelectedNames(text: string): (string | undefined)[] {
  const tokens = listOuterTokens(text);
  const start = tokens.indexOf("SELECT") + 1;
  const end = tokens.indexOf("FROM", start);
  if (!["SELECT", "WITH"].includes(tokens[0]) || start === 0 || end < 0) return [];
  const items: string[][] = [[]];
  for (const token of tokens.slice(["ALL", "DISTINCT"].includes(tokens[start]) ? start + 1 : start, end)) {
    if (token === ",") items.push([]);
    else items[items.length - 1].push(token);
  }
  return items.some((item) => item.at(-1) === "*") ? [] : items.map(nameItem);
}

/** Gives a query's columns the names that its text has for them. */
export function withSelectedNames(result: SqlResult, text: string): SqlResult {
  if (result.resultSets.length !== 1) return result;
  const [{ columns, rows }] = result.resultSets;
  const names = listSelectedNames(text);
  if (names.length !== columns.length) return result;
  const named = columns.map((column, index) => ({ ...column, name: names[index] ?? column.name }));
  return { ...result, resultSets: [{ columns: named, rows }] };
}
