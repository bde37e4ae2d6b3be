import type { HostPart } from "../../adapters/adapter.js";
import { isUnset } from "../../codec/fields/converter.js";
import type { Marks } from "../field-sensitivity.js";
import { mapRecord } from "./spans.js";
import type { Span } from "./spans.js";

/** A shorter value is in other fields by chance, and one below the next length is so inside longer values. */
const SHORTEST_COPY = 4;
const SHORTEST_WITHIN = 8;

/** What one sensitive field holds. */
export interface Secret {
  /** Its letters and digits. None where the bytes are no value. */
  readonly text: string;
  /** Without their padding. */
  readonly bytes: Buffer;
}

export function lettersAndDigits(text: string): string {
  return text.replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
}

/** The field's value as text. Nothing where its bytes are cut short, or are no value. */
export function textAt({ codec, node, at, size }: Span, bytes: Buffer): string | undefined {
  const value = size === node.size ? codec.reading.converterOf(node).read(bytes, at) : undefined;
  return typeof value === "string" || typeof value === "number" ? String(value) : undefined;
}

function secretAt(span: Span, record: Buffer): Secret | [] {
  const { at, size, codec } = span;
  const text = lettersAndDigits(textAt(span, record) ?? "");
  if (isUnset(record, at, size, codec.page.space) || /^0+$/.test(text)) return [];
  const bytes = record.subarray(at, at + size);
  return { text, bytes: bytes.subarray(0, bytes.findLastIndex((byte) => byte !== codec.page.space) + 1) };
}

/** Those that are set, in the marked fields of these records. */
export function secretsIn(parts: readonly HostPart[], marks: Marks): Secret[] {
  return parts.flatMap((part) => {
    const marked = new Set(marks.secretsIn(part.codec.record.root));
    const spans = marked.size === 0 ? [] : mapRecord(part).spans;
    return spans.filter(({ node }) => marked.has(node)).flatMap((span) => secretAt(span, part.bytes));
  });
}

/** Those that another field is not likely to hold by chance. */
export function tellingSecretsIn(parts: readonly HostPart[], marks: Marks): Secret[] {
  return secretsIn(parts, marks).filter(({ text }) => text.length >= SHORTEST_COPY);
}

/** Whether a value has all of a secret in it: in either case, grouped in any way, or with leading zeros. */
export function holdsCopy(value: string, secrets: readonly Secret[]): boolean {
  const unpadded = (word: string): string => word.replace(/^0+/, "");
  const whole = lettersAndDigits(value);
  const words = [whole, ...value.toLowerCase().split(/[^\p{L}\p{N}]+/u)].map(unpadded);
  return secrets.some(
    ({ text }) =>
      (text.length >= SHORTEST_WITHIN && whole.includes(text)) ||
      (unpadded(text).length >= SHORTEST_COPY ? words.includes(unpadded(text)) : whole === text),
  );
}
