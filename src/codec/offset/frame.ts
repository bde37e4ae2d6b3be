import { formatPath, getAncestors } from "../../model/field-info.js";
import { storedCounter } from "../../model/layout/calculations.js";
import { listScope } from "../../model/layout/placed.js";
import type { Placed, PlacedOverlay, PlacedRecord, PlacedTable } from "../../model/layout/placed.js";

/** A position in the record: the content of a slot, plus a constant. */
export interface Address {
  readonly slot: number;
  readonly delta: number;
}

export interface TableSlots {
  readonly count: number;
  readonly index: number;
  /** The slot that holds where the current entry starts. */
  readonly entry: number;
  /** The slot that holds where the items after a variable table start. */
  readonly after?: number;
}

/** The slots of an overlay that is as long as its alternative. */
export interface ChoiceSlots {
  readonly chosen: number;
  readonly after: number;
}

/** The slots that hold where the record starts and where its bytes end. */
export const START = 0;
export const END = 1;

/**
 * Holds the codec's position in the current record. Between two variable tables all offsets are constant, so
 * a few integer slots give the position of every item. Generated code and its helpers share them.
 */
export class Frame {
  readonly slots: Int32Array;
  private readonly starts: Address[] = [];
  private readonly ends: Address[] = [];
  private readonly tables = new Map<Placed, TableSlots>();
  private readonly choices = new Map<Placed, ChoiceSlots>();
  /** For each counter, the slot that says whether encoding has fixed its value yet. */
  readonly claims = new Map<Placed, number>();
  private readonly claimsByScope = new Map<Placed, [Placed, number][]>();
  private size = END + 1;

  constructor(private readonly record: PlacedRecord) {
    this.assign(record.root, { slot: START, delta: 0 });
    this.slots = new Int32Array(this.size);
  }

  /** Assigns a node's slots. `origin` is where offset 0 would be. Returns the origin of what follows. */
  private assign(node: Placed, origin: Address): Address {
    let after = origin;
    this.starts[node.id] = { slot: origin.slot, delta: origin.delta + node.offset };
    if (node.kind === "group") after = node.children.reduce((at, child) => this.assign(child, at), origin);
    if (node.kind === "overlay") for (const child of node.children) this.assign(child, origin);
    if (node.kind === "overlay" && node.variable) {
      after = { slot: this.size++, delta: -node.offset - node.size };
      this.choices.set(node, { chosen: this.size++, after: after.slot });
    }
    if (node.kind === "table") {
      const slots = { count: this.size++, index: this.size++, entry: this.size++ };
      if (node.variable) after = { slot: this.size++, delta: -node.offset - node.size };
      this.tables.set(node, node.variable ? { ...slots, after: after.slot } : slots);
      const stored = node.counter && storedCounter(this.record, node.counter);
      if (stored && !this.claims.has(stored)) this.addClaim(stored, this.size++);
      this.assign(node.entry, { slot: slots.entry, delta: -node.offset });
    }
    this.ends[node.id] = { slot: after.slot, delta: after.delta + node.offset + node.size };
    return after;
  }

  private addClaim(counter: Placed, slot: number): void {
    this.claims.set(counter, slot);
    for (const scope of [counter, ...getAncestors(counter)]) {
      const claims = this.claimsByScope.get(scope) ?? [];
      claims.push([counter, slot]);
      this.claimsByScope.set(scope, claims);
    }
  }

  /** Lists the counters within `scope`, each with its slot from `claims`. */
  listClaims(scope: Placed): readonly [Placed, number][] {
    return this.claimsByScope.get(scope) ?? [];
  }

  getStart(node: Placed): Address {
    return this.starts[node.id];
  }

  getEnd(node: Placed): Address {
    return this.ends[node.id];
  }

  getSlots(table: PlacedTable): TableSlots {
    return this.tables.get(table) as TableSlots;
  }

  getChoiceSlots(overlay: PlacedOverlay): ChoiceSlots {
    return this.choices.get(overlay) as ChoiceSlots;
  }

  getCount(table: PlacedTable): number {
    return table.counter ? this.slots[this.getSlots(table).count] : table.item.max;
  }

  /** Returns how many bytes a node has in the current record. */
  getSize(node: Placed): number {
    return node.variable ? this.positionAfter(node) - this.getPosition(node) : node.size;
  }

  /** Says whether the record's bytes end before the node does. */
  isPast(node: Placed): boolean {
    return this.getPosition(node) + this.getSize(node) > this.slots[END];
  }

  getPosition(node: Placed): number {
    const { slot, delta } = this.starts[node.id];
    return this.slots[slot] + delta;
  }

  positionAfter(node: Placed): number {
    const { slot, delta } = this.ends[node.id];
    return this.slots[slot] + delta;
  }

  /** Makes the entry that starts at `at` the current one of a table. `index` counts from 0. */
  standAtEntry(table: PlacedTable, index: number, at: number): void {
    const slots = this.getSlots(table);
    this.slots[slots.index] = index;
    this.slots[slots.entry] = at;
  }

  /** Gives the tables and choices directly in `scope` their greatest size, where the real one is unknown. */
  fillTables(scope: Placed): void {
    for (const node of listScope(scope)) {
      const after = (this.tables.get(node) ?? this.choices.get(node))?.after;
      if (node.kind === "table") this.slots[this.getSlots(node).count] = node.item.max;
      if (after !== undefined) this.slots[after] = this.getPosition(node) + node.size;
    }
  }

  /** Returns a node's path with the index of each table's current entry, such as `lines[2].amount`. */
  getPath(node: Placed): string {
    return formatPath(node, (table) => this.slots[this.getSlots(table as PlacedTable).index]);
  }
}
