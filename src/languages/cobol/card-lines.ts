import { measureWidth, ON_HOST } from "../card-width.js";

const AREA_A = 7;
const AREA_B = 11;
const MARGIN = 72;
const DEEPEST_INDENT = 31;

/** Wraps words into fixed-format lines that end by column 72. */
export class CardWriter {
  readonly lines: string[] = [];

  comment(text: string): void {
    const width = MARGIN - AREA_A - 1;
    const pieces = text
      .replace(/[\s\p{Cc}]+/gu, " ")
      .match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S{${width}}`, "g"));
    for (const piece of pieces ?? []) this.lines.push(`      * ${piece}`);
  }

  /** Writes a literal too long for a line: it runs to the margin, and goes on after a quote on the next. */
  private continued(literal: string): string {
    const quote = /["']/.exec(literal)?.[0] ?? "";
    let start = " ".repeat(AREA_B);
    let rest = literal;
    while (start.length + rest.length > MARGIN) {
      const room = MARGIN - start.length;
      // A line may not end between two quotes that stand for one, or just after the closing one.
      const isSafe = (end: number): boolean => rest[end - 1] !== quote && end < rest.length - 2;
      const shift = Array.from({ length: room - 2 }, (_, by) => by).find((by) => isSafe(room - by)) ?? 0;
      const opening = start.endsWith(quote)
        ? start.slice(0, -1) + " ".repeat(shift) + quote
        : start + " ".repeat(shift);
      this.lines.push(opening + rest.slice(0, room - shift));
      start = `      -    ${quote}`;
      rest = rest.slice(room - shift);
    }
    return start + rest;
  }

  /** Writes one entry, with its period. */
  entry(depth: number, words: readonly string[]): void {
    const indent = Math.min(AREA_A + depth * 4, DEEPEST_INDENT);
    let line = " ".repeat(indent) + words[0];
    for (const [index, given] of words.slice(1).entries()) {
      const word = index === words.length - 2 ? `${given}.` : given;
      const gap = index === 0 ? "  " : " ";
      if (measureWidth(line + gap + word, ON_HOST) <= MARGIN) line += gap + word;
      else {
        this.lines.push(line);
        const start = Math.min(indent + 4, MARGIN - measureWidth(word, ON_HOST));
        line = start >= AREA_B ? " ".repeat(start) + word : this.continued(word);
      }
    }
    this.lines.push(line);
  }
}
