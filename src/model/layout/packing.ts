import { getDeclaration } from "./layout.js";
import { getChildren, layoutError } from "./placed.js";
import type { Placed, PlacedField, PlacedGroup, PlacedOverlay } from "./placed.js";
import type { HostProfile } from "./profile.js";
import { roundUp } from "./sizes.js";

/** An item must start `phase` bytes past a multiple of `boundary`. */
interface Alignment {
  readonly boundary: number;
  readonly phase: number;
}

const ANYWHERE: Alignment = { boundary: 1, phase: 0 };

function shift(node: Placed, by: number): void {
  if (by === 0) return;
  node.offset += by;
  for (const inner of getChildren(node)) shift(inner, by);
}

function packingAround(node: Placed): PlacedGroup["item"]["packing"] {
  return node.parent?.kind === "group" ? node.parent.item.packing : node.parent && packingAround(node.parent);
}

/** Adds slack bytes to groups with `packing`, after their items have been placed with none. */
export class Packer {
  private readonly groups = new Map<Placed, Alignment>();

  constructor(private readonly profile: HostProfile) {}

  private fieldBoundary(node: PlacedField): number {
    const { type, aligned } = node.item;
    const isScalar = type.kind === "binary" || type.kind === "float" || type.kind === "pointer";
    if (!isScalar || node.bit !== undefined || ![2, 4, 8].includes(node.size)) return 1;
    if (packingAround(node) === "natural") return Math.min(node.size, this.profile.pack);
    return aligned ? node.size : 1;
  }

  private own(node: Placed): Alignment {
    if (node.kind === "field") return { boundary: this.fieldBoundary(node), phase: 0 };
    if (node.kind === "table") return this.own(node.entry);
    if (node.kind === "group") return this.groups.get(node) ?? ANYWHERE;
    const boundary = node.children.reduce((most, child) => Math.max(most, this.asMember(child).boundary), 1);
    return { boundary, phase: 0 };
  }

  private asMember(node: Placed): Alignment {
    const own = this.own(node);
    if (node.kind === "overlay") return own;
    const { pack = Infinity, boundary: least = 1 } = getDeclaration(node.item);
    const boundary = Math.max(Math.min(own.boundary, pack), least);
    return { boundary, phase: own.phase % boundary };
  }

  /** Returns the boundary to which the size of a table's entry is rounded. */
  strideBoundary(entry: Placed): number {
    return this.own(entry).boundary;
  }

  pack(group: PlacedGroup): void {
    const isPaired = group.item.packing === "paired";
    let { boundary, phase } = ANYWHERE;
    let slack = 0;
    for (const [index, child] of group.children.entries()) {
      const next = this.asMember(child);
      const end = phase + child.offset - group.offset + slack;
      const gap = (((next.phase - end) % next.boundary) + next.boundary) % next.boundary;
      // Earlier items slide up to this one, as far as their own boundary allows.
      const slide = isPaired ? gap - (index === 0 ? 0 : gap % boundary) : 0;
      slack += gap - slide;
      shift(child, slack);
      boundary = Math.max(boundary, next.boundary);
      phase = (phase + slide) % boundary;
    }
    boundary = Math.max(boundary, group.item.roundsTo ?? 1);
    group.size = roundUp(group.size + slack, isPaired ? 1 : boundary);
    this.groups.set(group, { boundary, phase });
  }

  /** Adds slack in front of any alternative that cannot start on the overlay's boundary. */
  overlay({ children }: PlacedOverlay): void {
    for (const child of children) {
      const { boundary, phase } = this.own(child);
      if (phase === 0) continue;
      if (child.kind !== "group") {
        throw layoutError(child, "in a union, an array of structures must start on its boundary");
      }
      for (const inner of child.children) shift(inner, phase);
      child.size += phase;
      child.minSize += phase;
      this.groups.set(child, { boundary, phase: 0 });
    }
  }

  /** Refuses a record whose slack would change with a count, since slack assumes full tables. */
  checkCounts(nodes: readonly Placed[]): void {
    if (this.groups.size === 0) return;
    for (const table of nodes) {
      if (table.kind !== "table" || !table.item.counter) continue;
      for (let inner: Placed = table; inner.parent; inner = inner.parent) {
        const { parent, id } = inner;
        const later = parent.kind === "group" ? parent.children.filter((child) => child.id > id) : [];
        const moved = (parent.kind === "table" ? [inner] : later).find(
          (other) => packingAround(other) && table.stride % this.asMember(other).boundary !== 0,
        );
        if (!moved) continue;
        const owner = getDeclaration(table.item).name === undefined ? (table.parent ?? table) : table;
        const reason = `the slack before it would change with the size of ${owner.name}`;
        throw layoutError(moved, `${reason}. Only an unaligned item can follow that`);
      }
    }
  }
}
