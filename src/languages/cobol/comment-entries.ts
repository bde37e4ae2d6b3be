import type { Line } from "./columns.js";

const PROGRAM_ID = /(?:^|\s)PROGRAM-ID\b/i;
const NEXT_DIVISION = /(?:^|\.)\s*(?:ENVIRONMENT|DATA|PROCEDURE)\s+DIVISION\s*(?:\.|USING\b|$)/i;
const PARAGRAPH = /^\s*(?:AUTHOR|INSTALLATION|DATE-WRITTEN|DATE-COMPILED|SECURITY|REMARKS)\s*\./i;

/**
 * Drops AUTHOR, REMARKS and similar paragraphs, with the lines indented under them. They hold prose, in which
 * COPY is not a statement.
 */
export function* withoutCommentEntries(lines: Iterable<Line>): Generator<Line> {
  let stage: "before" | "identification" | "after" = "before";
  let paragraphIndent = Infinity;
  for (const line of lines) {
    if (stage !== "after" && line.kind === "code") {
      if (stage === "before" && PROGRAM_ID.test(line.text)) stage = "identification";
      const indent = line.text.search(/\S/);
      if (NEXT_DIVISION.test(line.text)) stage = "after";
      else if (indent > paragraphIndent) continue;
      paragraphIndent = stage === "identification" && PARAGRAPH.test(line.text) ? indent : Infinity;
    }
    if (paragraphIndent === Infinity) yield line;
  }
}
