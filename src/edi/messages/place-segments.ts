// Finds each segment's place in a definition's loops. A loop is known only by its first segment.
import { memoize } from "../../base/objects.js";
import type { StructureItem } from "../../model/edi/definition.js";
import { getOpening, type ItemNode, type LoopNode, type SegmentNode } from "../../model/edi/view.js";
import { getTag, getText, type Segment } from "../syntax/segments.js";
import { addFinding, type Finding, type FindingKind } from "./findings.js";

/**
 * A segment, or an entry of a loop. `item` is its index in its loop, and `index` that of its first segment.
 */
export interface Placed {
  item: number;
  readonly index: number;
  readonly entries?: Placed[];
}

interface Frame {
  readonly node: LoopNode;
  readonly entries: Placed[];
  readonly counts: number[];
  /** The first item that may still come. */
  from: number;
}

/**
 * Neighbours with one tag that are told apart by qualifiers may come in any order. `first` is the first of
 * them.
 */
const listOpenings = memoize(({ use: { structure } }: LoopNode) => {
  const openings = structure.map((item, index) => ({ ...getOpening(item), first: index }));
  for (const [index, own] of openings.entries()) {
    const before = index > 1 ? openings[index - 1] : undefined;
    if (before?.tag === own.tag && before.qualifier) own.first = before.first;
  }
  return openings;
});

const hasTag = (items: readonly StructureItem[], tag: string): boolean =>
  items.some((item) => ("segment" in item ? item.segment.tag === tag : hasTag(item.structure, tag)));

const describe = ({ use }: ItemNode): string =>
  ("loop" in use ? `the loop ${use.loop}` : "the segment") + (use.name ? ` (${use.name})` : "");

class Placer {
  private readonly frames: Frame[] = [];
  private index = 0;

  constructor(
    private readonly root: LoopNode,
    private readonly findings: Finding[],
  ) {}

  private report(kind: FindingKind, tag: string, text: string): void {
    const loop = this.frames.length > 1 ? this.frames.at(-1)?.node.use.loop : undefined;
    addFinding(this.findings, { kind, segment: this.index + 1, tag, loop, text });
  }

  private open(node: LoopNode, entries: Placed[]): Frame {
    this.frames.push({ node, entries, counts: node.use.structure.map(() => 0), from: 0 });
    return this.frames[this.frames.length - 1];
  }

  /** Moves on in a loop, and reports what was left out on the way. */
  private advance(frame: Frame, to: number): void {
    for (; frame.from < to; frame.from++) {
      const item = frame.node.items[frame.from];
      const count = frame.counts[frame.from];
      const { tag, qualifier } = listOpenings(frame.node)[frame.from];
      const what = describe(item) + (qualifier ? ` with ${qualifier.codes.join(" or ")}` : "");
      if (count < item.use.min)
        this.report(
          "missing-segment",
          tag,
          count === 0 ? `${what} is missing` : `${what} must occur ${item.use.min} times`,
        );
    }
  }

  private closeDownTo(depth: number): void {
    while (this.frames.length > depth) {
      const frame = this.frames[this.frames.length - 1];
      this.advance(frame, frame.counts.length);
      this.frames.pop();
    }
  }

  /** Looks onward in the open loops, from the inside out. A place that is used up is the last resort. */
  private find(segment: Segment, tag: string): { depth: number; item: number } | undefined {
    let usedUp: { depth: number; item: number } | undefined;
    for (let depth = this.frames.length - 1; depth >= 0; depth--) {
      const { node, counts, from } = this.frames[depth];
      const openings = listOpenings(node);
      for (let item = from; item < openings.length; item++) {
        const { tag: own, qualifier } = openings[item];
        if (
          own !== tag ||
          (qualifier && !qualifier.codes.includes(getText(segment, qualifier.element, qualifier.component)))
        )
          continue;
        if (counts[item] < node.use.structure[item].max) return { depth, item };
        // A loop's first segment comes again only in a new entry of that loop.
        if (item > 0) usedUp ??= { depth, item };
      }
    }
    return usedUp;
  }

  private enter(frame: Frame, item: number, tag: string): void {
    const node = frame.node.items[item];
    const { max } = node.use;
    this.advance(frame, listOpenings(frame.node)[item].first);
    if (++frame.counts[item] > max) {
      if (max === 0) this.report("unused-segment", tag, `the guide does not use ${describe(node)}`);
      else
        this.report(
          "items" in node ? "loop-too-often" : "segment-too-often",
          tag,
          `${describe(node)} may occur ${max === 1 ? "once" : `${max} times`}`,
        );
    }
    const placed = { item, index: this.index, entries: "items" in node ? [] : undefined };
    frame.entries.push(placed);
    if (placed.entries) this.enter(this.open(node as LoopNode, placed.entries), 0, tag);
  }

  private refuse(segment: Segment, tag: string): void {
    const shown = tag.slice(0, 10).replace(/\W/g, "?");
    if (!/^[A-Z][A-Z\d]{1,2}$/.test(tag)) this.report("unknown-tag", shown, "this is no segment's tag");
    else if (!hasTag(this.root.use.structure, tag))
      this.report("not-in-message", tag, `${this.root.use.loop} has no such segment`);
    else
      this.report(
        "out-of-order",
        tag,
        `the definition has no place here for ${tag} ${JSON.stringify(getText(segment, 1).slice(0, 3))}`,
      );
  }

  place(segments: readonly Segment[]): Placed[] {
    const { entries } = this.open(this.root, []);
    for (; this.index < segments.length; this.index++) {
      const segment = segments[this.index];
      const tag = getTag(segment);
      const found = this.find(segment, tag);
      if (!found) this.refuse(segment, tag);
      else {
        this.closeDownTo(found.depth + 1);
        this.enter(this.frames[found.depth], found.item, tag);
      }
    }
    this.closeDownTo(0);
    return entries;
  }
}

/** `segments` has the header, and no trailer. */
export function placeSegments(root: LoopNode, segments: readonly Segment[], findings: Finding[]): Placed[] {
  return new Placer(root, findings).place(segments);
}

export interface Position {
  readonly node: SegmentNode;
  /** The loops that the segment lies in. */
  readonly loops: readonly string[];
}

/** Lists each segment's place by its index. A segment that has no place leaves a gap. */
export function listPositions(root: LoopNode, placed: readonly Placed[]): Position[] {
  const positions: Position[] = [];
  const visit = (node: LoopNode, inLoop: readonly Placed[], loops: readonly string[]): void => {
    for (const { item, index, entries = [] } of inLoop) {
      const own = node.items[item];
      if ("items" in own) visit(own, entries, [...loops, own.use.loop]);
      else positions[index] = { node: own, loops };
    }
  };
  visit(root, placed, []);
  return positions;
}
