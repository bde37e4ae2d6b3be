import { errorAt, type SourceText, type Token } from "../source-tokens.js";

const PIECE = new RegExp(
  [
    String.raw`(?<newline>\n)`,
    String.raw`(?<blank>\\[ \t]*\n|[^\S\n]|\0)`,
    String.raw`(?<comment>/\*[^]*?(?:\*/|$)|//(?:\\\n|[^\n])*)`,
    String.raw`(?<word>[\p{L}_$@][\p{L}\p{N}_$@]*)`,
    String.raw`(?<number>\.?\d[\w.]*)`,
    String.raw`(?<string>"(?:\\[^]|[^"\\\n])*"|'(?:\\[^]|[^'\\\n])*')`,
    String.raw`(?<symbol>\?\?[=()<>]|##|<<|>>|[<>=!]=|&&|\|\||\.\.\.|::|[^])`,
  ].join("|"),
  "uy",
);

/** Hosts whose keyboards lack these characters write them as trigraphs. */
const TRIGRAPHS: Readonly<Record<string, string | undefined>> = {
  "??=": "#",
  "??(": "[",
  "??)": "]",
  "??<": "{",
  "??>": "}",
};

/** Splits a source into tokens, grouped by logical line. Empty lines are dropped. */
export function lexLines(source: SourceText): Token[][] {
  const lines: Token[][] = [[]];
  let line = 1;
  for (let index = 0; index < source.text.length; index = PIECE.lastIndex) {
    PIECE.lastIndex = index;
    const { 0: text, groups = {} } = PIECE.exec(source.text) as RegExpExecArray;
    const kind = (["word", "number", "string", "symbol"] as const).find((name) => groups[name]);
    const current = lines[lines.length - 1];
    const token: Token = {
      kind: kind ?? "symbol",
      text: (kind === "symbol" && TRIGRAPHS[text]) || text,
      source,
      index,
      line,
    };
    if (kind) current.push(token);
    else if (groups.newline && current.length > 0) lines.push([]);
    else if (groups.comment) {
      if (text.startsWith("/*") && !/^....*\*\/$|^\/\*\*\/$/s.test(text))
        throw errorAt(token, "this comment is never closed");
      const words = text
        .replace(/^\/[*/]+<?|\*+\/$/g, "")
        .replace(/\s+/g, " ")
        .trim();
      if (current.length > 0 && words) current[current.length - 1].comment = words;
    }
    if (text.includes("\n")) line += text.split("\n").length - 1;
  }
  return lines.filter((tokens) => tokens.length > 0);
}
