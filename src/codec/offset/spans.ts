import { caught, DataError, unlessThrown } from "../../base/errors.js";
import { isWithin } from "../../model/field-info.js";
import { getChildren, isLeaf } from "../../model/layout/placed.js";
import type { Leaf, Placed, PlacedOverlay, PlacedTable } from "../../model/layout/placed.js";
import { getValueType, type ValueType } from "../../model/value-type.js";
import type { Span, SpanMap } from "../message-codec.js";
import type { Compiler } from "./compile.js";
import { END, START } from "./frame.js";
import type { Reading } from "./reading.js";

/** Where the walk is. Each span copies this from the group, entry or alternative around it. */
type Context = Pick<Span, "subscripts" | "isShown" | "isGuessed">;

type Draft = { -readonly [Key in keyof Span]: Span[Key] };

const NO_CHILDREN: readonly Span[] = [];

/** Makes a span with every member set. `transcode` makes millions, and V8 is fastest when all are alike. */
function newSpan(field: Placed, at: number, size: number, context: Context, children = NO_CHILDREN): Draft {
  const { subscripts, isShown, isGuessed } = context;
  const span: Draft = { field, at, size, subscripts, isShown, isGuessed, children };
  span.isChosen = span.hasBadCount = span.valueType = span.value = span.fault = undefined;
  return span;
}

const guessed = ({ subscripts }: Context): Context => ({ subscripts, isShown: false, isGuessed: true });

/** Walks one record's bytes and makes a span for every item. Unlike decoding, it goes on past bad bytes. */
export class SpanWalker {
  private readonly leaves: Span[] = [];
  private lost?: { at: number; error: DataError };
  /** The table or choice whose size could not be read in the current entry or alternative, and why. */
  private failure?: { node?: Placed; error: DataError };
  /** True once the walk has passed a bad count. It then takes every table as full. */
  private isLost = false;

  constructor(
    private readonly reading: Reading,
    private readonly compiler: Compiler,
    private readonly valueTypes: ValueType[],
    private readonly bytes: Buffer,
    private readonly explains: boolean,
  ) {}

  map(): SpanMap {
    const { frame, record } = this.reading;
    frame.slots[START] = 0;
    frame.slots[END] = this.bytes.length;
    const root = this.scope(record.root, { subscripts: [], isShown: true, isGuessed: false });
    const end = Math.min(root.size, this.lost?.at ?? Infinity, this.bytes.length);
    return { root, leaves: this.leaves, end, error: this.lost?.error };
  }

  private measure(scope: Placed): typeof this.failure {
    const { reading, bytes } = this;
    const end = caught(DataError, () => this.compiler.measureOf(scope)(bytes));
    if (end instanceof DataError) return { node: reading.stoppedAt, error: end };
    return end >= 0 ? undefined : { node: reading.stoppedAt, error: reading.countError(bytes) };
  }

  /** Walks the record, a table's entry or an alternative, each of which has counters of its own. */
  private scope(node: Placed, context: Context): Draft {
    const outer = this.failure;
    if (this.isLost) this.reading.frame.fillTables(node);
    const failure = this.isLost ? undefined : this.measure(node);
    this.failure = failure;
    const span = this.walk(node, context);
    this.failure = outer;
    if (failure) span.hasBadCount = true;
    return span;
  }

  /** Like `scope`, where a bad count inside does not move what comes after. */
  private isolatedScope(node: Placed, context: Context): Draft {
    const wasLost = this.isLost;
    const span = this.scope(node, context);
    this.isLost = wasLost;
    return span;
  }

  private entries(table: PlacedTable, { subscripts, isShown, isGuessed }: Context): Span[] {
    const { frame } = this.reading;
    const count = frame.getCount(table);
    const room = table.settings.tables === "padded" ? table.item.max : count;
    const spans: Span[] = [];
    let at = frame.getPosition(table);
    for (let index = 0; index < room; index++) {
      const isUnused = index >= count || this.isLost;
      if (isUnused && at >= this.bytes.length) break;
      frame.standAtEntry(table, index, at);
      const inner = { subscripts: subscripts.concat(index + 1), isShown, isGuessed };
      const span = isUnused
        ? this.isolatedScope(table.entry, guessed(inner))
        : this.scope(table.entry, inner);
      spans.push(span);
      at += table.stride - (isUnused ? 0 : table.entry.size - span.size);
    }
    return spans;
  }

  private alternatives(overlay: PlacedOverlay, { subscripts, isShown, isGuessed }: Context): Span[] {
    const choose = (): number => this.compiler.choice(overlay)(this.bytes);
    // Where no rule holds, the first alternative is as good as any.
    const chosen = this.isLost ? 0 : (unlessThrown(DataError, choose) ?? 0);
    return overlay.children.map((child, index) => {
      const inner = { subscripts, isShown: isShown && index === chosen, isGuessed };
      const span =
        overlay.variable && index === chosen ? this.scope(child, inner) : this.isolatedScope(child, inner);
      if (index === chosen) span.isChosen = true;
      return span;
    });
  }

  private leaf(node: Leaf, at: number, context: Context): Draft {
    const { reading, bytes } = this;
    const span = newSpan(node, at, reading.frame.getSize(node), context);
    span.value = reading.peek(node, bytes);
    if (this.explains && span.value === undefined) span.fault = reading.invalidField(node, bytes);
    span.valueType = this.valueTypes[node.id] ??= getValueType(node);
    this.leaves.push(span);
    return span;
  }

  private walk(node: Placed, outer: Context): Draft {
    const { frame } = this.reading;
    const { failure } = this;
    const at = frame.getPosition(node);
    if (
      failure?.node &&
      !this.isLost &&
      (isLeaf(node) ? isWithin(failure.node, node) : failure.node === node)
    ) {
      if (outer.isShown) this.lost ??= { at, error: failure.error };
      this.isLost = true;
    }
    const context = this.isLost ? guessed(outer) : outer;
    if (this.isLost && (node.kind !== "group" || isLeaf(node))) frame.fillTables(node);
    if (isLeaf(node)) return this.leaf(node as Leaf, at, context);
    let children: Span[];
    if (node.kind === "table") children = this.entries(node, context);
    else if (node.kind === "overlay") children = this.alternatives(node, context);
    else children = getChildren(node).map((child) => this.walk(child, context));
    if (this.isLost && node.kind !== "group") frame.fillTables(node);
    return newSpan(node, at, frame.getSize(node), context, children);
  }
}
