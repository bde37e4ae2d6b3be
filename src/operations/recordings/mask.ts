import type { HostPart } from "../../adapters/adapter.js";
import type { Words } from "../../languages/json-schema/write.js";
import type { Leaf, Placed } from "../../model/layout/placed.js";
import type { ObjectShape } from "../../model/shape.js";
import { contentOf, rootOf } from "../../model/shape-fields.js";
import { valueTypeOf } from "../../model/value-type.js";
import type { ValueType } from "../../model/value-type.js";
import type { Marks } from "../field-sensitivity.js";
import type { Shaping } from "../operation.js";
import { mapScalars } from "../shaping/values.js";
import { holdsCopy } from "./copies.js";
import type { Secret } from "./copies.js";
import type { RecordMap, Span } from "./spans.js";

/** It says nothing of the value's length. */
const STARS = "****";

/** A valid value that gives nothing away. */
function standIn(type: ValueType, node: Placed): unknown {
  if (type.kind === "decimal") return type.asString ? (0).toFixed(Math.max(0, type.scale)) : 0;
  if (type.kind === "float") return 0;
  if (type.kind === "hex") return "00".repeat(type.bytes);
  if (type.kind !== "string") return null;
  if (type.allowed) return (type as Words).areWords ? type.allowed[0] : "";
  const isDoubleByte =
    node.kind === "field" && node.item.type.kind === "text" && node.item.type.charset === "double-byte";
  return isDoubleByte ? "" : STARS.slice(0, type.maxLength);
}

/** A count is no secret, since the entries show it, and without it the record could not be read. */
function isCounter(node: Placed): boolean {
  const counts = (other: Placed): boolean =>
    other.kind === "table"
      ? other.counter === node || counts(other.entry)
      : other.kind !== "field" && other.children.some(counts);
  return counts(rootOf(node));
}

/** A request or a response with a stand-in for each sensitive value, and for each that holds a secret. */
export function maskValue(
  value: unknown,
  shape: ObjectShape,
  marks: Marks,
  secrets: readonly Secret[] = [],
): unknown {
  const isCopy = (given: unknown): boolean =>
    (typeof given === "string" || typeof given === "number") && holdsCopy(String(given), secrets);
  return mapScalars(value, shape, (given, { value: type, node }) =>
    (marks.isSensitive(node) || isCopy(given)) && !isCounter(node) ? standIn(type, node) : given,
  );
}

export function holdsSensitive(value: unknown, shape: ObjectShape, marks: Marks): boolean {
  let isFound = false;
  mapScalars(value, shape, (_, { node }) => (isFound ||= marks.isSensitive(node) && !isCounter(node)));
  return isFound;
}

export function writeStandIn(
  bytes: Buffer,
  { node, at, size, codec }: Span,
  { input, output }: Shaping,
): void {
  const plans = [...(input?.plans.values() ?? []), ...(output?.plans.values() ?? [])];
  const coded = plans.find(
    ({ property, codes }) => codes && (contentOf(property) as { node?: Placed }).node === node,
  );
  const [value = standIn(valueTypeOf(node as Leaf), node)] = coded?.codes?.hostValues.values() ?? [];
  const [converter, field] = [codec.reading.converterOf(node), Buffer.alloc(node.size)];
  converter.clear(field, 0);
  if (converter.write(value, field, 0) !== undefined) converter.clear(field, 0);
  field.copy(bytes, at, 0, size);
}

/**
 * Masks a record in place, and gives a flag for each byte that it masked. Sensitive fields go under every
 * view, whichever is shown; then each shown field that shares their bytes is masked whole, so that it reads.
 */
export function maskRecord(
  { bytes, codec }: HostPart,
  { spans, end }: RecordMap,
  shaping: Shaping,
): Uint8Array {
  const flags = new Uint8Array(bytes.length);
  const secrets = new Set(shaping.marks.secretsIn(codec.record.root));
  if (secrets.size === 0) return flags;
  const isShared = ({ isShown, node }: Span): boolean => isShown && shaping.marks.isSensitive(node);
  const counts = spans.filter(({ node, isShown }) => isShown && codec.reading.frame.claims.has(node));
  const [original, hidden] = [Buffer.from(bytes), spans.filter(({ node }) => secrets.has(node))];
  for (const span of [...hidden, ...spans.filter(isShared)]) {
    writeStandIn(bytes, span, shaping);
    flags.fill(1, span.at, span.at + span.size);
  }
  for (const { at, size } of counts) {
    original.copy(bytes, at, at, at + size);
    flags.fill(0, at, at + size);
  }
  // A table's unused entries may be those of an earlier call.
  bytes.fill(0, end);
  return flags.fill(1, end);
}
