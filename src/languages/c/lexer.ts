import { readComment, scan, type SourceText, type Token } from "../source-tokens.js";

const PIECE = new RegExp(
  [
    String.raw`(?<newline>\n)`,
    String.raw`\\[ \t]*\n|[^\S\n]|\0`,
    String.raw`(?<comment>/\*[^]*?(?:\*/|$)|//(?:\\\n|[^\n])*)`,
    String.raw`(?<word>[\p{L}_$@][\p{L}\p{N}_$@]*)`,
    String.raw`(?<number>\.?\d[\w.]*)`,
    String.raw`(?<string>"(?:\\[^]|[^"\\\n])*"|'(?:\\[^]|[^'\\\n])*')`,
    String.raw`(?<symbol>\?\?[=()<>]|##|<<|>>|[<>=!]=|&&|\|\||\.\.\.|::|[^])`,
  ].join("|"),
  "guy",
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
  for (const [token, kind] of scan(source, PIECE)) {
    const current = lines[lines.length - 1];
    const last = current.at(-1);
    if (kind === "newline") lines.push([]);
    else if (kind === "comment" && last) last.comment = readComment(token) ?? last.comment;
    else if (kind && kind !== "comment")
      current.push({ ...token, text: (kind === "symbol" && TRIGRAPHS[token.text]) || token.text });
  }
  return lines.filter((tokens) => tokens.length > 0);
}
