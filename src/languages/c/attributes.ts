import { Cursor, errorAt, type Token } from "../source-tokens.js";
import type { Attributes } from "./types.js";

type Evaluate = (constant: readonly Token[]) => bigint;

const UNSUPPORTED = /^(mode|vector_size|scalar_storage_order|ms_struct)$/;

/** Reads an alignment. Of several, the strictest holds. */
function readBoundary(at: Token, cursor: Cursor, into: Attributes, evaluate: Evaluate): void {
  const value = cursor.is("(") ? Number(evaluate(cursor.bracketed())) : 0;
  if (!Number.isInteger(Math.log2(value))) throw errorAt(at, `${at.text} needs a power of two`);
  into.aligned = Math.max(into.aligned ?? 1, value);
}

/** Reads the words within gcc's `__attribute__`. */
function readList(cursor: Cursor, into: Attributes, evaluate: Evaluate): void {
  while (cursor.peek().kind !== "end") {
    const word = cursor.next();
    const name = word.text.replace(/^__|__$/g, "");
    if (UNSUPPORTED.test(name)) {
      throw errorAt(word, `the attribute ${name} changes the layout, and is not supported`);
    }
    if (name === "packed") into.packed = true;
    if (name === "aligned") readBoundary(word, cursor, into, evaluate);
  }
}

/** Reads whatever packs or aligns, in any compiler's spelling. */
export function readAttributes(cursor: Cursor, into: Attributes, evaluate: Evaluate): void {
  while (cursor.is("__attribute__", "__attribute", "_Alignas", "alignas", "_Packed", "__packed")) {
    const at = cursor.next();
    if (/packed/i.test(at.text)) into.packed = true;
    else if (/align/i.test(at.text)) readBoundary(at, cursor, into, evaluate);
    else readList(new Cursor(cursor.bracketed()), into, evaluate);
  }
}
