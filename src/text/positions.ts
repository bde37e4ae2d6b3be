import type { SourcePosition } from "../base/errors.js";

export const LINE_END = /\r\n|\r|\n/;

/** Returns the line and column of the character at `index`. */
export function findPosition(text: string, index: number, file: string): SourcePosition {
  const before = text.slice(0, index).split(LINE_END);
  const start = before[before.length - 1];
  const rest = text.slice(index).split(LINE_END, 1)[0];
  return { file, line: before.length, column: start.length + 1, text: start + rest };
}
