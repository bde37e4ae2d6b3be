import { LegateError, UsageError } from "../../base/errors.js";
import { isUnset } from "../../codec/fields/converter.js";
import type { RecordCodec } from "../../codec/offset/offset-codec.js";
import { compileWalk } from "../../codec/offset/walk.js";
import type { Visitor } from "../../codec/offset/walk.js";
import { isWithin, keyedIn, nameOf } from "../../model/layout/placed.js";
import type { Leaf, Placed, PlacedOverlay } from "../../model/layout/placed.js";

/*
 * Without rules a REDEFINES is converted as its first valid alternative. Text and binary fields are valid
 * whatever they hold, so the wrong one may be chosen, and the data ruined.
 */

const REMEDY =
  "Give it rules in a binding, or use --redefines first to take the first valid one all the same";

/** Its bytes change in another way than characters do. */
function isBinary(node: Placed): boolean {
  if (node.kind !== "field") return false;
  const { type } = node.item;
  return type.kind === "zoned"
    ? type.signed && !type.signSeparate
    : !["text", "edited", "text-float"].includes(type.kind);
}

/** Refuses an area with an alternative that hides a different one in every record. */
function checkArea(overlay: PlacedOverlay, { record, reading }: RecordCodec): void {
  const fieldsOf = (alternative: Placed): Placed[] =>
    record.nodes.filter((node) => node.kind === "field" && isWithin(node, alternative));
  const shown = overlay.children.filter((child) => keyedIn(child).length > 0).map(fieldsOf);
  const catchAll = shown.findIndex((fields) =>
    fields.every((field) => reading.converterOf(field).isAlwaysValid),
  );
  if (catchAll < 0 || catchAll === shown.length - 1 || !shown.slice(catchAll).flat().some(isBinary)) return;
  throw new UsageError(
    `nothing says which alternative of ${nameOf(overlay)} applies, and they convert differently. ${REMEDY}`,
  );
}

interface Found {
  readonly node: Leaf;
  readonly start: number;
  readonly end: number;
}

/** Looks in one record for data that another alternative has, and that the chosen one would not keep. */
class RecordGuard implements Visitor {
  private found: Found[] = [];
  private isTrying = false;

  constructor(
    private readonly codec: RecordCodec,
    private readonly bytes: Buffer,
  ) {}

  field(node: Leaf, start: number): void {
    this.found.push({ node, start, end: start + node.size });
  }

  private isValid({ node, start, end }: Found): boolean {
    const { bytes, codec } = this;
    return end <= bytes.length && codec.reading.converterOf(node).read(bytes, start) !== undefined;
  }

  private holdsData(start: number, end: number): boolean {
    return start < end && !isUnset(this.bytes, start, end - start, this.codec.page.space);
  }

  /** Bytes that make a signed or packed number, or that no text would have. */
  private isPlainlyNumber({ node, start, end }: Found): boolean {
    const { page, reading } = this.codec;
    if (!isBinary(node) || !this.holdsData(start, end)) return false;
    const text = String.fromCharCode(
      ...Array.from(this.bytes.subarray(start, end), (b) => page.characters[b]),
    );
    return reading.converterOf(node).isAlwaysValid ? /\p{Cc}/u.test(text) : /\D/.test(text);
  }

  private isLost(field: Found, kept: readonly Found[]): boolean {
    const { node, start, end } = field;
    if (this.holdsData(Math.max(start, kept.at(-1)?.end ?? start), end)) return true;
    const over = kept.filter((other) => other.start < end && start < other.end);
    const hides = (other: Found): boolean =>
      this.codec.reading.converterOf(other.node).isAlwaysValid === true &&
      (!isBinary(other.node) || !this.codec.reading.converterOf(node).isAlwaysValid);
    return over.length > 0 && over.every(hides) && this.isPlainlyNumber(field);
  }

  private fieldsOf(enter: () => boolean): Found[] {
    const outer = this.found;
    const own = (this.found = []);
    const isEntered = enter();
    this.found = outer;
    return isEntered ? own : [];
  }

  overlay(area: PlacedOverlay, enter: (index: number) => boolean, choose: () => number): void {
    const chosen = choose();
    if (area.item.rules || this.isTrying) return void enter(chosen);
    const kept = this.fieldsOf(() => enter(chosen));
    this.isTrying = true;
    for (const [index, other] of area.children.entries()) {
      const fields = index > chosen && keyedIn(other).length > 0 ? this.fieldsOf(() => enter(index)) : [];
      const lost = fields.every((own) => this.isValid(own)) && fields.find((own) => this.isLost(own, kept));
      if (!lost) continue;
      const both = `${nameOf(area.children[chosen])} and as ${nameOf(other)}`;
      const reason = `${nameOf(area)} is valid as ${both}, and the first would ruin ${nameOf(lost.node)}`;
      throw new LegateError("bad-data", `${reason}. ${REMEDY}`);
    }
    this.isTrying = false;
    for (const field of kept) this.found.push(field);
  }
}

/** Checks the layout, and gives the check for each record that decodes, if one is needed. */
export function choiceGuard(codec: RecordCodec): ((record: Buffer) => void) | undefined {
  const areas = codec.record.nodes
    .filter((node) => node.kind === "overlay")
    .filter(({ item }) => !item.rules);
  for (const area of areas) checkArea(area, codec);
  if (areas.length === 0) return undefined;
  const walk = compileWalk(codec);
  return (record) => walk(record, new RecordGuard(codec, record));
}
