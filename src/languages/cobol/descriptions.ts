import type { Token } from "./tokens.js";

const LONGEST = 400;
const DECORATION = new Set("*=-_#+/|<>~ \t");
const OLD_CODE = /^\d\d\s+\S+\s*(\.$|.*\b(PIC|PICTURE|VALUES?|OCCURS|REDEFINES)\b)|^COPY\s/i;

function undecorated(line: string): string {
  let start = 0;
  let end = line.length;
  while (start < end && DECORATION.has(line[start])) start++;
  while (end > start && DECORATION.has(line[end - 1])) end--;
  const text = line
    .slice(start, end)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  return text.length > LONGEST || OLD_CODE.test(text) ? "" : text;
}

/** Builds a description from the last paragraph of comments above an entry, and those beside it. */
export function readDescription(tokens: readonly Token[]): string | undefined {
  const above = (tokens[0].above ?? []).map(undecorated);
  const end = above.findLastIndex((line) => line !== "") + 1;
  const paragraph = above.slice(above.slice(0, end).lastIndexOf("") + 1, end);
  const beside = tokens.map((token) => (token.beside === undefined ? "" : undecorated(token.beside)));
  const text = [...paragraph, ...beside].filter((line) => line !== "").join(" ");
  return text === "" || text.length > LONGEST ? undefined : text;
}
