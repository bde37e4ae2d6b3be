// The macro preprocessor is not run. This file follows its statements only far enough to know which names
// it would replace, so that they spoil the declarations that use them and no others.
import type { Cursor, Token } from "../source-tokens.js";

const KEYWORDS = new Set(
  `CHAR CHARACTER FIXED ENTRY BUILTIN RETURNS SCAN NOSCAN RESCAN NORESCAN INTERNAL EXTERNAL INIT
  INITIAL`.split(/\s+/),
);

export class Macros {
  readonly names = new Set<string>();
  private depth = 0;
  private hasJumped = false;

  /** True where the preprocessor might leave the text out. */
  get isConditional(): boolean {
    return this.depth > 0 || this.hasJumped;
  }

  /** Passes over the statement that starts with `at`, or over a whole procedure. */
  skip(at: Token, cursor: Cursor): void {
    const words = [at.text];
    while (cursor.peek().kind !== "end" && !cursor.accept(";")) {
      const { kind, text } = cursor.next();
      if (kind === "word") words.push(text);
    }
    const declaring = words.findIndex((word) => /^(DCL|DECLARE|ACT|ACTIVATE|REPLACE)$/.test(word));
    for (const word of declaring < 0 ? [] : words.slice(declaring + 1))
      if (!KEYWORDS.has(word) && word !== "BY") this.names.add(word);
    if (/^PROC(EDURE)?$/.test(words.at(1) ?? "")) {
      while (cursor.peek().kind !== "end" && !(cursor.is("%") && cursor.peek(1).text === "END"))
        cursor.next();
      this.depth++;
    } else if (words.includes("DO") || words.includes("SELECT")) this.depth++;
    else if (words.includes("END")) this.depth = Math.max(0, this.depth - 1);
    this.hasJumped ||= words.includes("GOTO") || words.includes("GO");
  }
}
