import { getBits, listItems } from "../../model/layout/layout.js";
import type { Field, Item } from "../../model/layout/layout.js";
import { resolveProfile } from "../../model/layout/profile.js";
import { bitField, getSize } from "../../model/layout/sizes.js";
import { unusedBytes } from "../foreign-items.js";

/** A schema fixes every size, so any profile gives the same. */
const ANY_PROFILE = resolveProfile();

export function commonDivisor(left: number, right: number): number {
  return right === 0 ? left : commonDivisor(right, left % right);
}

/** The most bits that an item has, and the step by which it may have fewer, or 0. */
export interface Span {
  readonly bits: number;
  readonly step: number;
}

export function spanOf(item: Item): Span {
  if (item.kind === "field") {
    const own = item.aligned ? undefined : getBits(item);
    return { bits: item.calculated ? 0 : (own ?? getSize(item.type, ANY_PROFILE) * 8), step: 0 };
  }
  const spans = listItems(item).map(spanOf);
  const step = spans.reduce((all, span) => commonDivisor(all, span.step), 0);
  if (item.kind === "group") return { bits: spans.reduce((sum, { bits }) => sum + bits, 0), step };
  if (item.kind === "overlay")
    return { bits: spans.reduce((most, { bits }) => Math.max(most, bits), 0), step: item.fitted ? 8 : 0 };
  const stride = spans[0].bits + (item.gap ?? 0) * 8;
  return { bits: stride * item.max, step: item.counter ? commonDivisor(step, stride) : step };
}

/** What is known of a place in the record: it is `offset` bits in, give or take multiples of `step`. */
export interface Position {
  readonly offset: number;
  readonly step: number;
}

export function past({ offset, step }: Position, span: Span): Position {
  return { offset: offset + span.bits, step: commonDivisor(step, span.step) };
}

/** Filler for `bits` bits from `offset` on. */
export function unusedBits(offset: number, bits: number, fillByte: number): Field[] {
  const before = Math.min(bits, (8 - (offset % 8)) % 8);
  const [bytes, after] = [Math.floor((bits - before) / 8), (bits - before) % 8];
  const loose = (count: number): Field[] =>
    count > 0 ? [{ kind: "field", type: bitField(count, false) }] : [];
  return [...loose(before), ...(bytes > 0 ? [unusedBytes(bytes, fillByte)] : []), ...loose(after)];
}
