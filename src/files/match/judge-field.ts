import { isFilledWith, isUnset } from "../../base/bytes.js";
import type { MessageCodec, Span } from "../../codec/message-codec.js";
import type { FieldInfo } from "../../model/field-info.js";
import type { Leaf } from "../../model/layout/placed.js";
import { canBeBlank } from "../../model/value-type.js";

/** Counts how one record's fields fare. A strong field is one whose bytes have a recognisable form. */
export class FieldTally {
  fields = 0;
  good = 0;
  strong = 0;
  valid = 0;
  unset = 0;
  /** The bytes that are not padding, and how many of them the layout explains. */
  used = 0;
  explained = 0;
  readonly failing: FieldInfo[] = [];

  add(other: FieldTally): void {
    for (const key of ["fields", "good", "strong", "valid", "unset", "used", "explained"] as const)
      this[key] += other[key];
    for (const node of other.failing) this.failing.push(node);
  }

  /** How well the fields fit, from 0 to 1. Most of the weight is on strong fields being valid or unset. */
  get fit(): number {
    const match = this.fields === 0 ? 1 : this.good / this.fields;
    if (this.strong === 0) return match;
    return 0.05 * (this.valid / this.strong) + 0.55 * ((this.valid + this.unset) / this.strong) + 0.4 * match;
  }

  /** The share of bytes explained, from 0 to 1. One long PIC X fits any file, but explains little. */
  get evidence(): number {
    return this.used === 0 ? 0 : this.explained / this.used;
  }

  get score(): number {
    return this.fit ** 3 * (0.7 + 0.3 * this.evidence);
  }
}

const UNPRINTABLE = /[\p{Cc}\p{Co}]/u;
/** A letter of another alphabet is usual only in a word: alone, it is a sign read in the wrong code page. */
const UNUSUAL = /[^\p{L}\p{N} .,'/:@&()$+-]|(?<!\p{L})(?![A-Za-z])\p{L}(?!\p{L})/gu;
const WORTH = { paddedText: 0.8, binary: 0.7, fullText: 0.6, digits: 0.3, rightAligned: 0.1 };
const FEWEST_SUSPECT_BYTES = 2;
const FILLER_WEIGHT = 3;

/** Returns how far a text speaks for the layout, from 0 to 1, or undefined if it speaks against it. */
function textWorth(text: string, { field, size }: Span): number | undefined {
  if (UNPRINTABLE.test(text)) return undefined;
  if (text === "") return 0;
  if (field.isFiller) return 0;
  const isJustified = field.type?.kind === "text" && field.type.justified;
  // A blank at the start or a gap inside suggests that the field's edges are in the wrong place.
  if (text.startsWith(" ") && !isJustified)
    return /^ *[^ ]*$/.test(text) && text.length === size ? WORTH.rightAligned : undefined;
  if (/\S {3,}\S/.test(text)) return 0;
  const usual = 1 - (text.match(UNUSUAL)?.length ?? 0) / text.length;
  // A run of digits is better explained by a number, and text that ends in padding shows where the field
  // ends.
  if (/^\d{4}\d*(\D{2}|$)/.test(text)) return usual * WORTH.digits;
  return usual * (text.length < size ? WORTH.paddedText : WORTH.fullText);
}

/** Counts the bytes that are not padding. */
export function countUsed(bytes: Buffer, { page }: MessageCodec): number {
  let count = 0;
  for (const byte of bytes) count += Number(byte !== page.space && byte !== 0);
  return count;
}

/** Weighs a field. Filler counts for nothing, unless varied data suggests fields that the layout lacks. */
function weigh(field: FieldInfo, own: Buffer): number {
  if (!field.isFiller) return 1;
  return (field as Leaf).item.initial || isFilledWith(own, 0, own.length, own[0]) ? 0 : FILLER_WEIGHT;
}

/** Judges one field, and adds the result to the record's counts. */
export function judgeField(codec: MessageCodec, span: Span, bytes: Buffer, marks: FieldTally): void {
  const { field: node, at, size, value } = span;
  const { space, characters } = codec.page;
  const own = bytes.subarray(at, at + size);
  const { type } = node;
  const isStrong =
    type !== undefined && (canBeBlank(type) || (type.kind === "text" && type.charset === "double-byte"));
  let worth: number | undefined;
  if (own.length < size) worth = undefined;
  else if (
    isUnset(bytes, at, size, space) &&
    (isStrong || !isFilledWith(bytes, at, size, space) || type?.kind !== "binary")
  ) {
    worth = 0;
    marks.unset += Number(isStrong);
  } else {
    if (value === undefined) worth = undefined;
    else if (isStrong) worth = 1;
    else if (type?.kind === "text") worth = textWorth(String(value), span);
    else {
      // Any bytes are a binary number, but one that is all printable is more likely text.
      const isPrintable = own.every((byte) => /[ -~]/.test(String.fromCharCode(characters[byte])));
      worth = isPrintable && size >= FEWEST_SUSPECT_BYTES ? undefined : WORTH.binary;
    }
    marks.valid += Number(isStrong && value !== undefined);
  }
  const used = countUsed(own, codec) * weigh(node, own);
  marks.fields++;
  marks.strong += Number(isStrong);
  marks.used += used;
  if (worth === undefined) marks.failing.push(node);
  else {
    marks.good++;
    marks.explained += worth * used;
  }
}
