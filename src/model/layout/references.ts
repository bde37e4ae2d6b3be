import { suggest } from "../../base/suggest.js";
import { formatReference } from "../../expression/tree.js";
import type { Reference } from "../../expression/tree.js";
import { sameName } from "../names.js";
import { isDecimal } from "./layout.js";
import type { Alias, Condition } from "./layout.js";
import { ancestorsOf, isWithin, layoutError, nameOf, nodesIn } from "./placed.js";
import type { Leaf, Placed, PlacedField, PlacedOverlay, PlacedRecord, PlacedTable } from "./placed.js";

/** What a name stands for: an item, the bytes from it to `through`, or a condition on either. */
export interface Target {
  readonly node: Leaf;
  readonly through?: Placed;
  readonly condition?: Condition;
}

interface Entry extends Target {
  readonly alias?: Alias;
}

const indexes = new WeakMap<PlacedRecord, Map<string, Entry[]>>();

function keyOf(node: Placed): string | undefined {
  return node.parent?.kind === "table" ? node.parent.key : node.key;
}

function addTo<T>(index: Map<string, T[]>, name: string, entry: T): void {
  const entries = index.get(name) ?? [];
  entries.push(entry);
  index.set(name, entries);
}

function indexOf(record: PlacedRecord): Map<string, Entry[]> {
  const known = indexes.get(record);
  if (known) return known;
  const index = new Map<string, Entry[]>();
  const add = (name: string, entry: Entry): void => addTo(index, name, entry);
  for (const node of record.nodes) {
    if (node.kind !== "field" && node.kind !== "group") continue;
    const isImplied = node === record.root && record.layout.rootIsImplied;
    if (node.item.name !== undefined && !isImplied) add(node.item.name.toUpperCase(), { node });
    // A key stands in only where no source name matches, and is told from one by its prefix.
    if (keyOf(node) !== undefined) add(`key ${keyOf(node)}`, { node });
    for (const condition of node.item.conditions ?? [])
      add(condition.name.toUpperCase(), { node, condition });
  }
  for (const alias of record.layout.aliases ?? []) {
    add(alias.name.toUpperCase(), { node: record.root, alias });
    for (const condition of alias.conditions ?? []) {
      add(condition.name.toUpperCase(), { node: record.root, alias, condition });
    }
  }
  indexes.set(record, index);
  return index;
}

function isQualifiedBy(entry: Entry, qualifiers: readonly string[]): boolean {
  let matched = 0;
  for (const outer of [...(entry.condition || entry.alias ? [entry.node] : []), ...ancestorsOf(entry.node)]) {
    if (matched === qualifiers.length || outer.kind === "table" || outer.kind === "overlay") continue;
    if (sameName(outer.item.name, qualifiers[matched]) || keyOf(outer) === qualifiers[matched]) matched++;
  }
  return matched === qualifiers.length;
}

const byOuterName = new WeakMap<Entry[], Map<string, Entry[]>>();

/** Those of one name's entries that `qualifier` might qualify, found without a pass over them all. */
function under(named: Entry[], qualifier: string): Entry[] {
  let index = byOuterName.get(named);
  if (!index) {
    byOuterName.set(named, (index = new Map<string, Entry[]>()));
    for (const entry of named) {
      const names = [entry.node, ...ancestorsOf(entry.node)].flatMap((outer) => [
        nameOf(outer),
        keyOf(outer) ?? "",
      ]);
      for (const name of new Set(names.map((name) => name.toUpperCase()))) addTo(index, name, entry);
    }
  }
  return index.get(qualifier.toUpperCase()) ?? [];
}

/** The qualifiers name every group around the item. */
function isWholePath({ node }: Entry, reference: Reference): boolean {
  const path = [node, ...ancestorsOf(node)].flatMap((outer) =>
    outer.kind === "group" || outer.kind === "field" ? (outer.item.name ?? []) : [],
  );
  return path.length === reference.length && path.every((name, index) => name === reference[index]);
}

/** Of several items with one name, those in the innermost group that also holds `user`. */
function nearest(entries: Entry[], user: Placed): Entry[] {
  for (const outer of [user, ...ancestorsOf(user)]) {
    const inside = entries.filter((entry) => isWithin(entry.node, outer));
    if (inside.length > 0) return inside;
  }
  return entries;
}

function unknownName(record: PlacedRecord, reference: Reference, user: Placed): never {
  const names = [...indexOf(record).keys()].filter((name) => !name.startsWith("key "));
  const hint = names.includes(reference[0].toUpperCase()) ? "" : suggest(reference[0], names);
  throw layoutError(user, `${formatReference(reference)} is not in the record ${record.layout.name}.${hint}`);
}

/** Finds what `reference` means to `user`, the item whose counter or rule names it. */
export function resolve(record: PlacedRecord, reference: Reference, user: Placed, inAlias = false): Target {
  const [name, ...qualifiers] = reference;
  const index = indexOf(record);
  const named = index.get(name.toUpperCase()) ?? index.get(`key ${name}`) ?? [];
  const candidates = qualifiers.length > 0 ? under(named, qualifiers[0]) : named;
  const qualified = candidates.filter(
    (entry) => !(inAlias && entry.alias) && isQualifiedBy(entry, qualifiers),
  );
  const exact = qualified.length > 1 ? qualified.filter((entry) => isWholePath(entry, reference)) : [];
  const found = qualified.length > 1 ? nearest(exact.length > 0 ? exact : qualified, user) : qualified;
  if (found.length === 0) unknownName(record, reference, user);
  if (found.length > 1) {
    const example = ancestorsOf(found[0].node).find((outer) => outer.kind === "group") ?? record.root;
    const remedy = `qualify it, as in ${name} OF ${nameOf(example)}`;
    throw layoutError(user, `${formatReference(reference)} names ${found.length} items: ${remedy}`);
  }
  const { alias, node, condition } = found[0];
  if (!alias) return { node, condition };
  const through = alias.through && resolve(record, alias.through, record.root, true).node;
  return { node: resolve(record, alias.from, record.root, true).node, through, condition };
}

function followsVariableTable(node: Placed, within: Placed): boolean {
  const isEarlier = (other: Placed): boolean => other.id < node.id;
  const search = (other: Placed): boolean => {
    if (other.kind !== "group" && other.variable && !isWithin(node, other)) return true;
    return other.kind !== "overlay" && nodesIn(other).filter(isEarlier).some(search);
  };
  return search(within);
}

/** Like `resolve`, for a name that must have one known place whenever `user` is reached. */
export function resolveOperand(record: PlacedRecord, reference: Reference, user: Placed): Target {
  const target = resolve(record, reference, user);
  checkPlace(target.node, reference, user);
  return target;
}

/** Refuses a node that has no one known place when `user` is reached. */
export function checkPlace(node: Placed, reference: Reference, user: Placed): void {
  let inner = node;
  for (const outer of ancestorsOf(node)) {
    if (outer.kind === "table" && (outer === user || !isWithin(user, outer))) {
      const reason = `lies in the table ${nameOf(outer)}, so it has no single value here`;
      throw layoutError(user, `${formatReference(reference)} ${reason}`);
    }
    if (outer.kind === "overlay" && !isWithin(user, inner) && followsVariableTable(node, inner)) {
      const reason = `follows a variable table in the alternative ${nameOf(inner)}, so it has no fixed place`;
      throw layoutError(user, `${formatReference(reference)} ${reason}`);
    }
    inner = outer;
  }
}

export function findCounter(record: PlacedRecord, table: PlacedTable, reference: Reference): PlacedField {
  const { node, condition, through } = resolveOperand(record, reference, table);
  const name = formatReference(reference);
  if (
    node.kind !== "field" ||
    condition ||
    through ||
    !isDecimal(node.item.type) ||
    node.item.type.scale !== 0
  ) {
    throw layoutError(table, `its counter ${name} is not an integer field`);
  }
  if (node.id > table.id || node.offset + node.size > table.offset) {
    throw layoutError(table, `its counter ${name} must come before the table, or no record could be read`);
  }
  return node;
}

/** Which alternatives of an overlay each name and key belongs to. */
interface Alternatives {
  readonly called: Map<string, number[]>;
  readonly holding: Map<string, number[]>;
}

const alternativeIndexes = new WeakMap<PlacedOverlay, Alternatives>();

function labelsOf(node: Placed): string[] {
  return [nameOf(node).toUpperCase(), ...(node.key === undefined ? [] : [`key ${node.key}`])];
}

function labelsIn(node: Placed): string[] {
  return [...labelsOf(node), ...nodesIn(node).flatMap(labelsIn)];
}

function alternativesOf(overlay: PlacedOverlay): Alternatives {
  const known = alternativeIndexes.get(overlay);
  if (known) return known;
  const alternatives: Alternatives = { called: new Map(), holding: new Map() };
  overlay.children.forEach((child, index) => {
    for (const label of labelsOf(child)) addTo(alternatives.called, label, index);
    for (const label of labelsIn(child)) addTo(alternatives.holding, label, index);
  });
  alternativeIndexes.set(overlay, alternatives);
  return alternatives;
}

/** The index of the alternative called `name`, or else of the one that holds an item of that name. */
export function findAlternative(overlay: PlacedOverlay, name: string): number {
  const { called, holding } = alternativesOf(overlay);
  const lookUp = (index: Map<string, number[]>): number[] => [
    ...new Set([name.toUpperCase(), `key ${name}`].flatMap((label) => index.get(label) ?? [])),
  ];
  const byName = lookUp(called);
  const found = byName.length > 0 ? byName : lookUp(holding);
  if (found.length === 1) return found[0];
  const names = overlay.children.map(nameOf);
  const problem = found.length === 0 ? "is none" : "fits several";
  throw layoutError(
    overlay,
    `${name} ${problem} of the alternatives ${names.join(", ")}.${suggest(name, names)}`,
  );
}
