import { DataError } from "../../base/errors.js";
import { getOwn } from "../../base/objects.js";
import { storedCounter } from "../../model/layout/calculations.js";
import { countingCall, getStringTable, isLeaf, listKeyed } from "../../model/layout/placed.js";
import type {
  Placed,
  PlacedField,
  PlacedGroup,
  PlacedOverlay,
  PlacedTable,
} from "../../model/layout/placed.js";
import { Sink } from "../sink.js";
import type { Compiler } from "./compile.js";
import { compileStringEncoder } from "./leaves.js";
import type { Reading } from "./reading.js";

/** Copies a record, and cuts or grows each variable table to the length that it has in a new value. */
class Resizer {
  readonly sink = new Sink();
  readonly counts = new Map<string, number>();

  constructor(
    private readonly reading: Reading,
    private readonly compiler: Compiler,
    private readonly base: Buffer,
  ) {}

  /** Copies a node that starts at `from` in the base, if it is there at all. Returns its end there. */
  copy(node: Placed, value: unknown, from: number | undefined): number | undefined {
    if (node.kind === "table" && (node.variable || node.counter)) return this.table(node, value, from);
    if (node.kind === "overlay" && node.variable) return this.fitted(node, value, from);
    if (node.kind === "overlay" && from !== undefined) return this.overlay(node, value, from);
    if (node.kind !== "group" || (isLeaf(node) && !node.variable)) {
      this.bytes(
        from,
        node.size,
        from === undefined ? this.reading.defaults.fillImage(this.reading.frame, node) : undefined,
      );
      return from === undefined ? undefined : from + node.size;
    }
    let at = from;
    let end = node.offset;
    for (const child of node.children) {
      const own = child === getStringTable(node) ? this.characters(node, value) : getMember(value, child.key);
      if (child.offset < end) at = this.sharing(child, own, at);
      else at = this.copy(child, own, this.bytes(at, child.offset - end));
      end = child.offset + child.size;
    }
    return this.bytes(at, node.offset + node.size - end);
  }

  /** Like `copy`, for a node whose first bits are in the last byte copied. */
  private sharing(node: Placed, value: unknown, from: number | undefined): number | undefined {
    const last = --this.sink.length;
    const earlier = this.sink.bytes[last];
    const end = this.copy(node, value, from === undefined ? undefined : from - 1);
    this.sink.bytes[last] |= earlier;
    return end;
  }

  /** Returns as many entries as a string's new value needs, unless other fields fix its length. */
  private characters(node: PlacedGroup, value: unknown): unknown[] | undefined {
    const { stride, counter } = getStringTable(node) as PlacedTable;
    const isFree = value !== undefined && storedCounter(this.reading.record, counter as PlacedField);
    const bytes = isFree ? compileStringEncoder(node, this.reading)(value) : undefined;
    return typeof bytes === "object" ? new Array<unknown>(bytes.length / stride) : undefined;
  }

  /** Reads the counters of one of the base's entries or alternatives into the frame. */
  private measure(scope: Placed): void {
    if (this.compiler.measureOf(scope)(this.base) < 0) throw this.reading.countError(this.base);
  }

  private findGiven({ children }: PlacedOverlay, value: unknown): Placed | undefined {
    return children.find((child) => listKeyed(child).some(({ key }) => getMember(value, key) !== undefined));
  }

  private fitted(overlay: PlacedOverlay, value: unknown, from: number | undefined): number | undefined {
    const { frame } = this.reading;
    const had =
      from === undefined ? undefined : overlay.children[frame.slots[frame.getChoiceSlots(overlay).chosen]];
    const end = from === undefined ? undefined : from + frame.getSize(overlay);
    const unseen = overlay.children.find((child) => listKeyed(child).length === 0);
    const wanted = this.findGiven(overlay, value) ?? had ?? unseen ?? overlay.children[0];
    this.counts.set(`${overlay.id} ${this.sink.length}`, overlay.children.indexOf(wanted));
    this.copy(wanted, getMember(value, wanted.key), wanted === had ? from : undefined);
    return end;
  }

  private bytes(from: number | undefined, size: number, image?: Buffer): number | undefined {
    this.sink.add(image ?? (from === undefined ? Buffer.alloc(size) : this.base.subarray(from, from + size)));
    return from === undefined ? undefined : from + size;
  }

  /** Copies an overlay. It keeps its size, but items move inside an alternative with a variable table. */
  private overlay(overlay: PlacedOverlay, value: unknown, from: number): number {
    const start = this.sink.length;
    const given = this.findGiven(overlay, value);
    try {
      if (given) this.measure(given);
      if (given) this.copy(given, getMember(value, given.key), from);
    } catch (error) {
      if (!(error instanceof DataError) || !given) throw error;
      // The base holds another alternative.
      this.sink.length = start;
      this.copy(given, getMember(value, given.key), undefined);
    }
    const done = this.sink.length - start;
    this.bytes(from + done, overlay.size - done);
    return from + overlay.size;
  }

  private oldCount(table: PlacedTable, from: number | undefined): number {
    if (from === undefined) return 0;
    const count = table.counter ? this.reading.count(table.id, this.base) : table.item.max;
    if (count < 0) throw this.reading.countError(this.base);
    return count;
  }

  /** Returns the count of a table that only pads up to a boundary. */
  private measureSlack(table: PlacedTable): number | undefined {
    const boundary = table.item.max + 1;
    return countingCall(table)?.name === "SLACK"
      ? (boundary - (this.sink.length % boundary)) % boundary
      : undefined;
  }

  private table(table: PlacedTable, value: unknown, from: number | undefined): number | undefined {
    const { frame } = this.reading;
    const { index: indexSlot, entry, after } = frame.getSlots(table);
    const { max } = table.item;
    const had = this.oldCount(table, from);
    const list: readonly unknown[] | undefined = Array.isArray(value) ? value : undefined;
    const wanted = table.counter ? Math.min(list?.length ?? this.measureSlack(table) ?? had, max) : max;
    this.counts.set(`${table.id} ${this.sink.length}`, wanted);
    let at = from;
    for (let index = 0; index < Math.max(had, wanted); index++) {
      const length = this.sink.length;
      frame.slots[indexSlot] = index;
      if (index < had) {
        frame.slots[entry] = at ?? 0;
        this.measure(table.entry);
      }
      const end = this.bytes(
        this.copy(table.entry, list?.[index], index < had ? at : undefined),
        table.stride - table.entry.size,
      );
      at = end ?? at;
      if (index >= wanted) this.sink.length = length;
    }
    if (table.counter && table.settings.tables === "padded") {
      const unused = (count: number): number => (max - count) * table.stride;
      const image = this.reading.defaults.getImage(table).subarray(0, unused(wanted));
      this.bytes(at, unused(wanted), wanted === had && at !== undefined ? undefined : image);
      if (at !== undefined) at += unused(had);
    }
    if (after !== undefined && at !== undefined) frame.slots[after] = at;
    return at;
  }
}

/** Resizes the base record so that `value` can be written over it. Measure the base first. */
export function resizeBaseRecord(
  reading: Reading,
  compiler: Compiler,
  base: Buffer,
  value: unknown,
): { bytes: Buffer; counts: Map<string, number> } {
  const reshaper = new Resizer(reading, compiler, base);
  reshaper.copy(reading.record.root, value, 0);
  return { bytes: reshaper.sink.take(), counts: reshaper.counts };
}

/** Returns the part of a value that belongs to a node. Filler has no key, and shares its owner's value. */
function getMember(value: unknown, key: string | undefined): unknown {
  return key === undefined ? value : getOwn(value, key);
}
