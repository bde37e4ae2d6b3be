import { UnknownNameError } from "../../base/errors.js";
import { memoize } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import { formatReference, type Reference } from "../../expression/tree.js";
import { getAncestors, isWithin } from "../field-info.js";
import { type Named, NameIndex, preferring } from "../name-index.js";
import { sameName } from "../names.js";
import { type Alias, type Condition, isDecimal } from "./layout.js";
import { getChildren, layoutError } from "./placed.js";
import type { Leaf, Placed, PlacedField, PlacedOverlay, PlacedRecord, PlacedTable } from "./placed.js";

/** What a name stands for: an item, the bytes from it to `through`, or a condition on either. */
export interface NamedItem {
  readonly node: Leaf;
  readonly through?: Placed;
  readonly condition?: Condition;
}

interface Entry extends NamedItem, Named {
  readonly alias?: Alias;
}

function listEntries({ nodes, root, layout }: PlacedRecord): Entry[] {
  const own = new Map<Placed | undefined, Entry | undefined>();
  const entries: Entry[] = [];
  for (const node of nodes) {
    const parent = own.get(node.parent);
    if (node.kind === "table" || node.kind === "overlay") {
      own.set(node, parent);
      continue;
    }
    const entry = {
      node,
      name: node.item.name,
      key: (node.parent?.kind === "table" ? node.parent : node).key,
      parent,
    };
    own.set(node, entry);
    if (node !== root || !layout.rootIsImplied) entries.push(entry);
    for (const condition of node.item.conditions ?? [])
      entries.push({ node, name: condition.name, parent: entry, condition });
  }
  for (const alias of layout.aliases ?? []) {
    const entry = { node: root, name: alias.name, parent: own.get(root), alias };
    entries.push(
      entry,
      ...(alias.conditions ?? []).map((condition) => ({ ...entry, name: condition.name, condition })),
    );
  }
  return entries;
}

const getIndex = memoize((record: PlacedRecord) => new NameIndex(listEntries(record)));

const getAlternativeIndex = memoize((overlay: PlacedOverlay) => {
  const within = (node: Placed): Placed[] => [node, ...getChildren(node).flatMap(within)];
  return new NameIndex(overlay.children.flatMap(within));
});

/** Lists every field and group that a reference can mean, hidden ones included. */
export function findItems(record: PlacedRecord, reference: Reference): Leaf[] {
  if (reference.length === 1 && sameName(reference[0], "FILLER"))
    return record.nodes.filter((node): node is Leaf => node.kind === "field" && node.isFiller);
  return getIndex(record)
    .findAll(reference)
    .flatMap(({ node, condition, alias }) => ((condition ?? alias) ? [] : node));
}

/**
 * Finds what a reference means to `user`, the item whose counter or rule names it. Of several matches it
 * prefers a source name to a key, then a whole path of names, then the nearest, then a whole path of keys.
 */
export function resolve(
  record: PlacedRecord,
  reference: Reference,
  user: Placed,
  inAlias = false,
): NamedItem {
  const index = getIndex(record);
  const [name] = reference;
  const isWholePath = (entry: Named, part: "name" | "key"): boolean =>
    [entry, ...getAncestors(entry)].flatMap((step) => step[part] ?? []).join() === reference.join();
  const found = preferring(
    index.findAll(reference).filter(({ alias }) => !(inAlias && alias)),
    (entry) => sameName(entry.name, name),
    (entry) => isWholePath(entry, "name"),
    ...[user, ...getAncestors(user)].map((outer) => (entry: Entry) => isWithin(entry.node, outer)),
    (entry) => isWholePath(entry, "key"),
  );
  if (found.length === 0) {
    const { message, line, item } = layoutError(
      user,
      `${formatReference(reference)} is not in the record ${record.layout.name}.`,
    );
    throw new UnknownNameError(message, index.suggest(name), line, item);
  }
  if (found.length > 1) {
    const remedy = `qualify it, as in ${name} OF ${found[0].parent?.name ?? record.root.name}`;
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
    return other.kind !== "overlay" && getChildren(other).filter(isEarlier).some(search);
  };
  return search(within);
}

/** Like `resolve`, for a name that must have one known position whenever `user` is reached. */
export function resolveOperand(record: PlacedRecord, reference: Reference, user: Placed): NamedItem {
  const target = resolve(record, reference, user);
  checkPlace(target.node, reference, user);
  return target;
}

/** Refuses a node that has no single known position when `user` is reached. */
export function checkPlace(node: Placed, reference: Reference, user: Placed): void {
  let inner = node;
  for (const outer of getAncestors(node)) {
    if (outer.kind === "table" && (outer === user || !isWithin(user, outer))) {
      const reason = `lies in the table ${outer.name}, so it has no single value here`;
      throw layoutError(user, `${formatReference(reference)} ${reason}`);
    }
    if (outer.kind === "overlay" && !isWithin(user, inner) && followsVariableTable(node, inner)) {
      const reason = `follows a variable table in the alternative ${inner.name}, so it has no fixed place`;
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

/** Returns the index of the alternative called `name`, or else of the one that holds an item of that name. */
export function findAlternative(overlay: PlacedOverlay, name: string): number {
  const named = preferring(getAlternativeIndex(overlay).findAll([name]), ({ parent }) => parent === overlay);
  const found = overlay.children.flatMap((child, index) =>
    named.some((node) => isWithin(node, child)) ? index : [],
  );
  if (found.length === 1) return found[0];
  const names = overlay.children.map((child) => child.name);
  const problem = found.length === 0 ? "is none" : "fits several";
  const reason = `${name} ${problem} of the alternatives ${names.join(", ")}.${suggest(name, names)}`;
  throw layoutError(overlay, reason);
}
