import { isUnset } from "../../base/bytes.js";
import { LegateError, UsageError } from "../../base/errors.js";
import { memoize } from "../../base/objects.js";
import { chosenLeaves, type LayoutCodec, type Span } from "../../codec/message-codec.js";
import { type FieldInfo, isWithin } from "../../model/field-info.js";
import { getChildren, listKeyed, type Placed, type PlacedOverlay } from "../../model/layout/placed.js";

/*
 * Without rules a REDEFINES is converted as its first valid alternative. Text and binary fields are valid
 * whatever they hold, so the wrong one may be chosen, and the data ruined.
 */

const REMEDY =
  "Give it rules in a binding, or use --redefines first to take the first valid one all the same";

/** Says whether a field's bytes convert in another way than characters do. */
function isBinary({ type }: FieldInfo): boolean {
  if (!type) return false;
  return type.kind === "zoned"
    ? type.signed && !type.signSeparate
    : !["text", "edited", "text-float"].includes(type.kind);
}

const hasKeys = memoize((alternative: FieldInfo) => listKeyed(alternative as Placed).length > 0);

/** Refuses an area with an alternative that hides a different one in every record. */
function checkArea(overlay: PlacedOverlay, codec: LayoutCodec): void {
  const fieldsOf = (alternative: Placed): Placed[] =>
    codec.record.nodes.filter((node) => node.kind === "field" && isWithin(node, alternative));
  const shown = overlay.children.filter(hasKeys).map(fieldsOf);
  const catchAll = shown.findIndex((fields) => fields.every((field) => codec.isAlwaysValid(field)));
  if (catchAll < 0 || catchAll === shown.length - 1 || !shown.slice(catchAll).flat().some(isBinary)) return;
  throw new UsageError(
    `nothing says which alternative of ${overlay.name} applies, and they convert differently. ${REMEDY}`,
  );
}

/** Looks in one record for data that another alternative has, and that the chosen one would not keep. */
class RecordGuard {
  constructor(
    private readonly codec: LayoutCodec,
    private readonly bytes: Buffer,
  ) {}

  private holdsData(start: number, end: number): boolean {
    return start < end && !isUnset(this.bytes, start, end - start, this.codec.page.space);
  }

  /** Says whether a field's bytes make a signed or packed number, or are bytes that no text would have. */
  private isPlainlyNumber({ field, at, size }: Span): boolean {
    if (!isBinary(field) || !this.holdsData(at, at + size)) return false;
    const { characters } = this.codec.page;
    const text = String.fromCharCode(
      ...Array.from(this.bytes.subarray(at, at + size), (byte) => characters[byte]),
    );
    return this.codec.isAlwaysValid(field) ? /\p{Cc}/u.test(text) : /\D/.test(text);
  }

  private isLost(span: Span, kept: readonly Span[]): boolean {
    const { codec } = this;
    const end = span.at + span.size;
    const last = kept.at(-1);
    if (this.holdsData(Math.max(span.at, last ? last.at + last.size : 0), end)) return true;
    const over = kept.filter(({ at, size }) => at < end && span.at < at + size);
    const hides = ({ field }: Span): boolean =>
      codec.isAlwaysValid(field) && (!isBinary(field) || !codec.isAlwaysValid(span.field));
    return over.length > 0 && over.every(hides) && this.isPlainlyNumber(span);
  }

  private checkAlternatives({ field: area, children }: Span): void {
    const index = children.findIndex(({ isChosen }) => isChosen);
    const kept = chosenLeaves(children[index]);
    for (const other of children.slice(index + 1)) {
      if (other.hasBadCount || !hasKeys(other.field)) continue;
      const leaves = chosenLeaves(other);
      const isValid = leaves.every(
        ({ at, size, value }) => value !== undefined && at + size <= this.bytes.length,
      );
      const lost = isValid && leaves.find((leaf) => this.isLost(leaf, kept));
      if (!lost) continue;
      const both = `${children[index].field.name} and as ${other.field.name}`;
      const reason = `${area.name} is valid as ${both}, and the first would ruin ${lost.field.name}`;
      throw new LegateError("bad-data", `${reason}. ${REMEDY}`);
    }
  }

  check(span: Span): void {
    const node = span.field as Placed;
    for (const child of span.children) if (child.isShown && !child.valueType) this.check(child);
    if (node.kind === "overlay" && !node.item.rules) this.checkAlternatives(span);
  }
}

/** Says whether a node is just characters from end to end, so that any view of it converts alike. */
function isAllText(node: Placed): boolean {
  if (node.kind === "field") return !isBinary(node);
  const sizes = getChildren(node).map(({ size }) => size);
  if (node.variable || !getChildren(node).every(isAllText)) return false;
  if (node.kind === "table") return node.stride === sizes[0];
  return (
    node.size === (node.kind === "overlay" ? Math.min(...sizes) : sizes.reduce((sum, size) => sum + size, 0))
  );
}

/** Checks the layout's REDEFINES, and returns a check for each decoded record if one is needed. */
export function choiceGuard(codec: LayoutCodec): ((record: Buffer) => void) | undefined {
  const areas = codec.record.nodes
    .filter((node) => node.kind === "overlay")
    .filter(({ item }) => !item.rules);
  for (const area of areas) checkArea(area, codec);
  if (areas.every(isAllText)) return undefined;
  return (record) => new RecordGuard(codec, record).check(codec.spans(record).root);
}
