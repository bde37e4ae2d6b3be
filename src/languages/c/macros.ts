import { LIMITS } from "../../base/limits.js";
import { Cursor, errorAt, type Token } from "../source-tokens.js";

interface Macro {
  readonly parameters?: readonly string[];
  readonly body: readonly Token[];
}

export function cursorOver(tokens: readonly Token[], last: Token): Cursor {
  return new Cursor([...tokens, { ...(tokens.at(-1) ?? last), kind: "end", text: "" }]);
}

/** Reads the bracket at the cursor, and splits it at its commas. */
function readArguments(cursor: Cursor): Token[][] {
  const lists: Token[][] = [[]];
  let depth = 0;
  for (const token of cursor.bracketed().slice(0, -1)) {
    depth += Number(token.text === "(") - Number(token.text === ")");
    if (depth === 0 && token.text === ",") lists.push([]);
    else lists[lists.length - 1].push(token);
  }
  return lists;
}

export class Macros {
  readonly defined = new Map<string, Macro>();
  private count = 0;

  /** Defines a macro. `rest` is what follows the name in the `#define`. */
  define(name: Token, rest: readonly Token[]): void {
    const cursor = cursorOver(rest, name);
    const takesArguments = cursor.is("(") && cursor.peek().index === name.index + name.text.length;
    const parameters = takesArguments
      ? readArguments(cursor)
          .flat()
          .map(({ text }) => text)
      : undefined;
    this.defined.set(name.text, { parameters, body: rest.slice(cursor.position) });
  }

  private substituted(
    { parameters = [], body }: Macro,
    given: Token[][],
    at: Token,
    open: string[],
  ): Token[] {
    const result: Token[] = [];
    for (const [index, token] of body.entries()) {
      if (token.text === "##") continue;
      const joinsLeft = body[index - 1]?.text === "##";
      const joinsRight = body[index + 1]?.text === "##";
      const argument = parameters.includes(token.text)
        ? (given[parameters.indexOf(token.text)] ?? [])
        : undefined;
      const own = argument && !joinsLeft && !joinsRight ? this.expand(argument, open) : argument;
      const pieces = own ?? [{ ...at, kind: token.kind, text: token.text, comment: undefined }];
      const left = joinsLeft && pieces.length > 0 ? result.pop() : undefined;
      if (left) result.push({ ...left, text: left.text + pieces[0].text });
      for (const piece of pieces.slice(left ? 1 : 0)) result.push(piece);
    }
    return result;
  }

  /** Expands macros. `open` lists those being expanded, which stand for themselves. */
  expand(tokens: readonly Token[], open: string[] = []): Token[] {
    if (tokens.length === 0) return [];
    const result: Token[] = [];
    for (const cursor = cursorOver(tokens, tokens[0]); cursor.peek().kind !== "end";) {
      const token = cursor.next();
      if (++this.count > LIMITS.expandedWords || open.length > LIMITS.nesting) {
        throw errorAt(
          token,
          `the source expands past the limit of ${LIMITS.expandedWords} words, or nests too many macros`,
        );
      }
      const macro =
        token.kind === "word" && !open.includes(token.text) ? this.defined.get(token.text) : undefined;
      if (!macro || (macro.parameters && !cursor.is("("))) result.push(token);
      else {
        const body = this.substituted(macro, macro.parameters ? readArguments(cursor) : [], token, [
          ...open,
          "",
        ]);
        for (const inner of this.expand(body, [...open, token.text])) result.push(inner);
      }
    }
    return result;
  }
}
