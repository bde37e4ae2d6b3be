import { formatLiteral, type Literal } from "../../expression/tree.js";
import { layoutError, type Placed } from "../../model/layout/placed.js";
import { type Charset, encodeText } from "../../text/charsets.js";

export interface LiteralBytes {
  readonly bytes: Buffer;
  /** True when the bytes repeat to fill any size. Other literals are padded with blanks. */
  readonly repeats: boolean;
}

/** Returns a literal's bytes in the given character set. `node` is named in an error. */
export function bytesOfLiteral(literal: Literal, charset: Charset, node: Placed): LiteralBytes {
  if (literal.kind === "space") return { bytes: charset.blank, repeats: true };
  if (literal.kind === "low" || literal.kind === "high")
    return { bytes: Buffer.of(literal.kind === "low" ? 0 : 0xff), repeats: true };
  const repeats = literal.kind === "zero" || ("repeated" in literal && literal.repeated === true);
  if (literal.kind === "bytes") return { bytes: Buffer.from(literal.hex, "hex"), repeats };
  const bytes = encodeText("value" in literal ? literal.value : "0", charset);
  if (!bytes)
    throw layoutError(node, `${formatLiteral(literal)} has a character that is not in ${charset.name}`);
  return { bytes, repeats: repeats && bytes.length > 0 };
}

/** Pads or repeats a literal to `size` bytes. A longer one is returned whole. */
export function filledTo(size: number, { bytes, repeats }: LiteralBytes, blank: Buffer): Buffer {
  if (repeats) return Buffer.alloc(size, bytes);
  const filled = Buffer.alloc(Math.max(size, bytes.length), blank);
  bytes.copy(filled);
  return filled;
}
