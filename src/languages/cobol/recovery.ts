// An entry that cannot be read spoils only the record that it is in. This file finds the next entry.
import type { SourceError } from "../../base/errors.js";
import { isName } from "./clauses.js";
import type { Statement } from "./entry.js";
import { startsSection } from "./program.js";
import { type Cursor, makeGap } from "./tokens.js";

const LEVEL = /^(0?[1-9]|[1-4]\d|66|77|78|88)$/;
const RECORD_START = /^(0?1|77|FD|SD)$/;

function startsStatement(cursor: Cursor): boolean {
  const token = cursor.peek();
  if (!token || token.kind === "gap" || startsSection(cursor.tokens, cursor.position)) return true;
  const before = cursor.peek(-1);
  const startsLine = before?.line !== token.line || before.file !== token.file;
  return startsLine && (LEVEL.test(token.key) || RECORD_START.test(token.key)) && isName(cursor.peek(1));
}

/** Passes over the bad statement at the cursor, and returns what stands for it. */
export function skipStatement(cursor: Cursor, error: SourceError): Statement[] {
  const start = cursor.position;
  const at = cursor.next();
  const name = isName(cursor.peek()) && cursor.key() !== "FILLER" ? cursor.peek()?.text : undefined;
  while (!startsStatement(cursor) && !cursor.accept(".")) cursor.position++;
  const gap = makeGap(at, error);
  const hasPicture = cursor.tokens.slice(start, cursor.position).some(({ key }) => /^PIC(TURE)?$/.test(key));
  // A constant takes no bytes, and an entry that uses it fails by itself.
  if (at.key === "78" && !hasPicture) return [];
  if (LEVEL.test(at.key) && at.key !== "78") return [{ at, level: Number(at.key), name, gap }];
  const isBetweenRecords =
    cursor.isAtEnd || RECORD_START.test(cursor.key()) || startsSection(cursor.tokens, cursor.position);
  if (/^(>>|\$)/.test(at.key) && isBetweenRecords && !hasPicture) return [];
  return [{ at: gap, isGap: true }];
}
