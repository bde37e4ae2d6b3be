import { compact } from "../../base/objects.js";
import { getAncestors } from "../../model/field-info.js";
import { getDeclaration } from "../../model/layout/layout.js";
import type { Alternative, Field, Group, Item, Layout } from "../../model/layout/layout.js";
import { place } from "../../model/layout/place.js";
import { isLeaf, isOpenTable } from "../../model/layout/placed.js";
import type { Leaf, Placed, PlacedGroup, PlacedOverlay, PlacedTable } from "../../model/layout/placed.js";
import type { WriteOptions } from "../language.js";
import type { CobolNames } from "./names.js";
import { inexpressible, plainInitial, plainType, type Target } from "./plain-fields.js";

function filler(length: number): Field[] {
  return length > 0 ? [{ kind: "field", type: { kind: "text", length } }] : [];
}

function isPacked(node: Placed): boolean {
  return [node, ...getAncestors(node)].some((outer) => outer.kind === "group" && outer.item.packing);
}

function endsRecord(node: Placed): boolean {
  const { parent } = node;
  return !parent || (parent.kind === "group" && parent.children.at(-1) === node && endsRecord(parent));
}

/** Returns the nearest item with a name, which a message uses for a FILLER. */
function namedAround(node: Placed): Placed {
  return [node, ...getAncestors(node)].find((outer) => outer.name !== "FILLER") ?? node;
}

/** Rewrites a placed record with only what a copybook can say. */
class Simplifier {
  private readonly given = new Map<Placed, string>();

  constructor(
    private readonly target: Target,
    private readonly names: CobolNames,
  ) {}

  private name(name: string): string {
    return this.target.isForeign ? this.names.take(name) : name;
  }

  private children(group: PlacedGroup): Item[] {
    const showsSlack = isPacked(group);
    let end = group.offset;
    const items = group.children.flatMap((child) => {
      const slack = showsSlack ? filler(child.offset - end) : [];
      end = child.offset + child.size;
      return child.size === 0 ? slack : [...slack, this.item(child)];
    });
    return showsSlack ? [...items, ...filler(group.offset + group.size - end)] : items;
  }

  declaration(node: Leaf): Field | Group {
    const { item } = node;
    const name = item.name === undefined ? undefined : this.name(item.name);
    if (name !== undefined) this.given.set(node, name);
    const conditions = item.conditions?.map((condition) => ({
      ...condition,
      name: this.name(condition.name),
    }));
    // COBOL allows no VALUE under a REDEFINES, and the order of the alternatives may still change.
    const keepsValue = !this.target.isForeign || !getAncestors(node).some(({ kind }) => kind === "overlay");
    const common = { name, description: item.description, declared: item.declared, conditions };
    if (node.kind === "group") {
      const initial = keepsValue && !(isLeaf(node) && this.target.isForeign) ? item.initial : undefined;
      return compact({ kind: "group", ...common, initial, items: this.children(node) });
    }
    const type = plainType(node, this.target);
    const aligned = node.item.aligned && node.bit === undefined && !isPacked(node);
    return compact({
      kind: "field",
      ...common,
      type,
      aligned,
      initial: keepsValue ? plainInitial(node, type) : undefined,
    });
  }

  /** Adds `slack` bytes to an item. Anything but a group is first wrapped in one. */
  private grown(item: Alternative, slack: number, suffix: string): Group {
    if (item.kind === "group" && item.name !== undefined)
      return { ...item, items: [...item.items, ...filler(slack)] };
    const name = this.names.take(`${getDeclaration(item).name ?? "FILLER"}-${suffix}`);
    return { kind: "group", name, items: [item, ...filler(slack)] };
  }

  private table(node: PlacedTable): Alternative {
    const { min, max, gap } = node.item;
    const hasOutsideCounter = !this.target.isForeign && isOpenTable(node);
    if (node.counter?.item.calculated && !hasOutsideCounter) {
      throw inexpressible(namedAround(node), "a size that is calculated, and not held in a field");
    }
    if (node.variable && this.target.isForeign && !this.target.profile.odoSlide && !endsRecord(node)) {
      throw inexpressible(namedAround(node), "a size that moves what follows it, unless odoSlide is set");
    }
    if (node.bit !== undefined) throw inexpressible(node, "a table of bit fields");
    const slack = isPacked(node) || gap ? node.stride - node.entry.size : 0;
    const plain = this.declaration(node.entry);
    const entry = slack > 0 ? this.grown(plain, slack, "ENTRY") : plain;
    const renamed = node.counter && this.target.isForeign && [this.given.get(node.counter) ?? ""];
    return compact({ kind: "table", entry, min, max, counter: renamed || node.item.counter });
  }

  /** Orders the alternatives. The redefined one must have a name, be the longest, and not be a table. */
  private redefinable(node: PlacedOverlay, shown: readonly Placed[], items: Alternative[]): Alternative[] {
    const isFit = (item: Alternative, index: number): boolean =>
      item.kind !== "table" &&
      item.name !== undefined &&
      (item.kind === "group" || shown[index].size === node.size);
    const index = Math.max(0, items.findIndex(isFit));
    const [first] = items.splice(index, 1);
    if (index > 0)
      this.target.warn(`${shown[index].name} is now the first of its alternatives, as REDEFINES needs`);
    const isWhole = isFit(first, index) && shown[index].size === node.size;
    return [isWhole ? first : this.grown(first, node.size - shown[index].size, "AREA"), ...items];
  }

  private overlay(node: PlacedOverlay): Item {
    if (node.variable && !endsRecord(node))
      throw inexpressible(namedAround(node), "a choice that moves what follows it");
    if (node.variable)
      this.target.warn(`${node.name}: a record may end with a shorter alternative than this area`);
    const shown = node.children.filter(({ size }) => size > 0);
    const variable = this.target.isForeign && shown.find((child) => child.variable);
    if (variable) throw inexpressible(namedAround(variable), "a variable size within an area of fixed size");
    const items = shown.map((child) => this.item(child) as Alternative);
    if (items.length === 1) return items[0];
    return {
      kind: "overlay",
      alternatives: this.target.isForeign ? this.redefinable(node, shown, items) : items,
    };
  }

  private item(node: Placed): Item {
    if (node.kind === "overlay") return this.overlay(node);
    return node.kind === "table" ? this.table(node) : this.declaration(node);
  }
}

/**
 * Returns a layout with the same bytes under this profile, in COBOL's terms: slack becomes filler, and names
 * become legal. It throws at a field that COBOL cannot express.
 */
export function plainLayout(layout: Layout, names: CobolNames, options: WriteOptions): Layout {
  const { root, nodes, profile } = place(layout, options);
  const isForeign = layout.root.declared?.language !== undefined;
  const warn = options.onWarning ?? ((): void => undefined);
  for (const key of ["encoding", "signStyle"] as const) {
    const other = nodes.find(({ settings }) => settings[key] !== undefined && settings[key] !== profile[key]);
    if (other) warn(`${other.name} has the ${key} ${other.settings[key]}, which a copybook cannot say`);
  }
  const plain = new Simplifier({ profile, isForeign, warn }, names).declaration(root) as Group;
  if (plain.items.length === 0) throw inexpressible(root, "a record with no bytes");
  return { ...layout, name: isForeign ? (plain.name ?? layout.name) : layout.name, root: plain };
}
