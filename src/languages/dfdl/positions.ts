import { type Field, getBits, type Item, listItems } from "../../model/layout/layout.js";
import { resolveProfile } from "../../model/layout/profile.js";
import { bitField, getSize } from "../../model/layout/sizes.js";
import { unusedBytes } from "../foreign-items.js";

/** A DFDL schema fixes every size, so every profile gives the same sizes. */
const ANY_PROFILE = resolveProfile();

export function commonDivisor(left: number, right: number): number {
  return right === 0 ? left : commonDivisor(right, left % right);
}

/** An item has `bits` bits at most, and may have fewer by multiples of `step`. 0 means a fixed size. */
export interface BitSize {
  readonly bits: number;
  readonly step: number;
}

export function measureBits(item: Item): BitSize {
  if (item.kind === "field") {
    const own = item.aligned ? undefined : getBits(item);
    return { bits: item.calculated ? 0 : (own ?? getSize(item.type, ANY_PROFILE) * 8), step: 0 };
  }
  const spans = listItems(item).map(measureBits);
  const step = spans.reduce((all, span) => commonDivisor(all, span.step), 0);
  if (item.kind === "group") return { bits: spans.reduce((sum, { bits }) => sum + bits, 0), step };
  if (item.kind === "overlay")
    return { bits: spans.reduce((most, { bits }) => Math.max(most, bits), 0), step: item.fitted ? 8 : 0 };
  const stride = spans[0].bits + (item.gap ?? 0) * 8;
  return { bits: stride * item.max, step: item.counter ? commonDivisor(step, stride) : step };
}

/** A place in the record is `offset` bits in, give or take multiples of `step`. */
export interface Position {
  readonly offset: number;
  readonly step: number;
}

export function past({ offset, step }: Position, span: BitSize): Position {
  return { offset: offset + span.bits, step: commonDivisor(step, span.step) };
}

/** Makes filler for `bits` bits from `offset` on. */
export function unusedBits(offset: number, bits: number, fillByte: number): Field[] {
  const before = Math.min(bits, (8 - (offset % 8)) % 8);
  const bytes = Math.floor((bits - before) / 8);
  const after = (bits - before) % 8;
  const loose = (count: number): Field[] =>
    count > 0 ? [{ kind: "field", type: bitField(count, false) }] : [];
  return [...loose(before), ...(bytes > 0 ? [unusedBytes(bytes, fillByte)] : []), ...loose(after)];
}
