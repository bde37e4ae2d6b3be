import { LINE_END } from "../text/positions.js";
import type { ReadOptions } from "./language.js";

const MARGIN = 72;

/** Detects numbers or change tags past the margin. Code that runs there is rare, or has punctuation. */
function hasSequenceArea(lines: readonly string[]): boolean {
  const filled = lines.filter((line) => line.trim() !== "");
  const tails = filled.map((line) => line.slice(MARGIN).trimEnd()).filter((tail) => tail !== "");
  const areNumbers = tails.every((tail) => /^[\w@#$]{5}\d{3}$/.test(tail));
  const areTags = tails.length > filled.length / 2 && tails.every((tail) => /^[\w@#$ ]{1,8}$/.test(tail));
  return tails.length > 0 && (areNumbers || areTags);
}

/** Splits PL/I or C into lines, without columns 73 to 80 where those hold no code. */
export function withoutSequenceArea(text: string, columns: ReadOptions["columns"]): string[] {
  const lines = text.split(LINE_END);
  const isNumbered = columns === "fixed" || (columns === undefined && hasSequenceArea(lines));
  return isNumbered ? lines.map((line) => line.slice(0, MARGIN)) : lines;
}
