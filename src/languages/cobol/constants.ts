import { Cursor, type Token } from "./tokens.js";

/** Reads `78 NAME VALUE literal.`, if that stands at the cursor. */
function readConstant(cursor: Cursor): { name: string; value: Token } | undefined {
  if (cursor.key() !== "78" || cursor.key(2) !== "VALUE") return undefined;
  const valueAt = cursor.key(3) === "IS" ? 4 : 3;
  const name = cursor.key(1);
  const value = cursor.peek(valueAt);
  if (!value || cursor.key(valueAt + 1) !== ".") return undefined;
  cursor.position += valueAt + 2;
  return { name, value };
}

/** Replaces the name of each level 78 constant (Micro Focus, GnuCOBOL) with its value. */
export function withConstants(tokens: readonly Token[]): Token[] {
  if (!tokens.some(({ key }) => key === "78")) return [...tokens];
  const constants = new Map<string, Token>();
  const cursor = new Cursor(tokens);
  const result: Token[] = [];
  while (!cursor.isAtEnd) {
    const last = result.at(-1);
    const constant = !last || last.kind === "period" ? readConstant(cursor) : undefined;
    if (constant) {
      constants.set(constant.name, constants.get(constant.value.key) ?? constant.value);
      continue;
    }
    const token = cursor.next("");
    // A picture's symbols are never a name, whatever they spell.
    const isPicture = /^PIC(TURE)?$/.test((last?.key === "IS" ? result.at(-2) : last)?.key ?? "");
    const isInWord = !token.spaceBefore && last?.key !== "(";
    const value = isPicture || isInWord ? undefined : constants.get(token.key);
    result.push(value ? { ...token, kind: value.kind, text: value.text, key: value.key } : token);
  }
  return result;
}
