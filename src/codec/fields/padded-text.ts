import { isFilledWith } from "../../base/bytes.js";
import type { Padding, TextType } from "../../model/layout/layout.js";
import { layoutError, type PlacedField } from "../../model/layout/placed.js";
import { type Charset, encodeText } from "../../text/charsets.js";
import type { Converter } from "./converter.js";

export function unpadded(text: string, { character, side }: Padding): string {
  let start = 0;
  let end = text.length;
  while (side !== "left" && end > 0 && text[end - 1] === character) end--;
  while (side !== "right" && start < end && text[start] === character) start++;
  return text.slice(start, end);
}

/** Returns how many of the `spare` positions come before the text. */
function leading(spare: number, { side }: Padding): number {
  return side === "right" ? 0 : side === "left" ? spare : Math.ceil(spare / 2);
}

export function paddedTo(length: number, text: string, padding: Padding): string {
  const before = padding.character.repeat(leading(length - text.length, padding));
  return (before + text).padEnd(length, padding.character);
}

/** Writes text from the field's start. Returns the bytes used, or what is wrong. */
type Write = (value: unknown, bytes: Buffer, at: number) => number | string;

type Paths = Pick<Converter, "read" | "write" | "clear" | "blank">;

/** Converts text that is padded with a character other than a blank, or on the other side. */
export function paddedText(node: PlacedField, padding: Padding, charset: Charset, write: Write): Paths {
  const { size, settings } = node;
  const pad = encodeText(padding.character, charset);
  if (pad?.length !== charset.blank.length) {
    throw layoutError(node, `its padding is not one position in ${charset.name}`);
  }
  return {
    blank: pad,
    read(bytes, at) {
      const text = charset.decode(bytes, at, at + size);
      return text === undefined || settings.trim === "none" ? text : unpadded(text, padding);
    },
    write(value, bytes, at) {
      const used = write(value, bytes, at);
      if (typeof used === "string") return used;
      const start = at + leading((size - used) / pad.length, padding) * pad.length;
      bytes.copyWithin(start, at, at + used);
      bytes.fill(pad, at, start).fill(pad, start + used, at + size);
      return undefined;
    },
    clear: (bytes, at) => bytes.fill(pad, at, at + size),
  };
}

/** Converts text that ends at a NUL. Bytes after it are ignored, and are written as NULs. */
export function nulEndedText(node: PlacedField, { nul }: TextType, charset: Charset, write: Write): Paths {
  const { size, settings } = node;
  const unit = charset.blank.length;
  const trims = nul === "optional" && settings.trim !== "none";
  return {
    blank: Buffer.alloc(unit),
    read(bytes, at) {
      let used = 0;
      while (used < size && !isFilledWith(bytes, at + used, unit, 0)) used += unit;
      const text = used === size && nul === "required" ? undefined : charset.decode(bytes, at, at + used);
      return text !== undefined && trims ? unpadded(text, { character: " ", side: "right" }) : text;
    },
    write(value, bytes, at) {
      if (typeof value === "string" && value.includes("\0")) return "must not hold a NUL, which would end it";
      const used = write(value, bytes, at);
      if (typeof used === "string") return used;
      bytes.fill(0, at + used, at + size);
      return undefined;
    },
    clear: (bytes, at) => bytes.fill(0, at, at + size),
  };
}
