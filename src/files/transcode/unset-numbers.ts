import { isFilledWith } from "../../base/bytes.js";
import type { MessageCodec, Span } from "../../codec/message-codec.js";
import type { FieldInfo } from "../../model/field-info.js";
import { canBeBlank } from "../../model/value-type.js";

interface Conversion {
  readonly from: MessageCodec;
  readonly to: MessageCodec;
  readonly counterparts: ReadonlyMap<FieldInfo, FieldInfo>;
}

export function holdsNull(value: unknown): boolean {
  return value === null || (typeof value === "object" && Object.values(value).some(holdsNull));
}

function listNullNumbers(codec: MessageCodec, record: Buffer): Span[] {
  const { leaves } = codec.spans(record);
  return leaves.filter(
    ({ field, value, isShown }) => isShown && value === null && field.type && canBeBlank(field.type),
  );
}

/**
 * A number of all low-values or high-values reads as null, and null is written as blanks. Programs test for
 * the difference, so this puts the original bytes back in the converted record.
 */
export function keepUnsetNumbers(
  { from, to, counterparts }: Conversion,
  old: Buffer,
  converted: Buffer,
): void {
  const fills = new Map<FieldInfo | undefined, Map<string, number>>();
  for (const { field, at, size, subscripts } of listNullNumbers(from, old)) {
    if ((old[at] !== 0 && old[at] !== 0xff) || !isFilledWith(old, at, size, old[at])) continue;
    const other = counterparts.get(field);
    fills.set(other, (fills.get(other) ?? new Map<string, number>()).set(subscripts.join(), old[at]));
  }
  if (fills.size === 0) return;
  for (const { field, at, size, subscripts } of listNullNumbers(to, converted)) {
    const byte = fills.get(field)?.get(subscripts.join());
    if (byte !== undefined) converted.fill(byte, at, at + size);
  }
}
