import { LINE_END } from "../text/positions.js";
import { detectWidths, reachColumn } from "./card-width.js";
import type { ReadOptions } from "./language.js";

const MARGIN = 72;

/** Detects numbers or change tags past the margin. Code that runs there is rare, or has punctuation. */
function hasSequenceArea(lines: readonly string[], findMargin: (line: string) => number): boolean {
  const filled = lines.filter((line) => line.trim() !== "");
  const tails = filled.map((line) => line.slice(findMargin(line)).trimEnd()).filter((tail) => tail !== "");
  const numbers = tails.filter((tail) => /^[\w@#$]{5}\d{3}$/.test(tail)).length;
  const areTags = tails.length > filled.length / 2 && tails.every((tail) => /^[\w@#$ ]{1,8}$/.test(tail));
  // Where nearly all lines are numbered, the others have a stray mark there, unless it could end a statement.
  const areMostNumbers = numbers > filled.length / 2 && !tails.some((tail) => /[;,()]/.test(tail));
  const areNumbers = numbers === tails.length || areMostNumbers;
  return tails.length > 0 && (areNumbers || areTags);
}

/** Splits PL/I or C into lines, without columns 73 to 80 where those hold no code. */
export function withoutSequenceArea(text: string, columns: ReadOptions["columns"]): string[] {
  const lines = text.split(LINE_END);
  const widths = detectWidths(lines);
  const findMargin = (line: string): number => reachColumn(line, MARGIN, 1, widths).index + 1;
  const isNumbered = columns === "fixed" || (columns === undefined && hasSequenceArea(lines, findMargin));
  return isNumbered ? lines.map((line) => line.slice(0, findMargin(line))) : lines;
}
