import type { Member, ObjectShape, ScalarShape, Shape } from "../shape.js";
import { getValueType } from "../value-type.js";
import { getDeclaration } from "./layout.js";
import { isLeaf, type Leaf, type Placed, type PlacedGroup } from "./placed.js";

export function toMembers(node: Placed): Member[] {
  if (node.key !== undefined) {
    const { description } = getDeclaration(node.item);
    return [{ kind: "property", key: node.key, shape: toValueShape(node), description, node }];
  }
  if (node.kind === "group") return node.children.flatMap(toMembers);
  if (node.kind !== "overlay") return [];
  const alternatives = node.children.map(toMembers);
  return alternatives.some((members) => members.length > 0) ? [{ kind: "choice", alternatives, node }] : [];
}

function toEntryShape(node: Leaf): ObjectShape | ScalarShape {
  if (node.kind === "group" && !isLeaf(node)) return toShape(node);
  return { kind: "scalar", value: getValueType(node), node };
}

function toValueShape(node: Placed): Shape {
  if (node.kind !== "table") return toEntryShape(node as Leaf);
  const { max, counter, entry } = node.item;
  return {
    kind: "array",
    entry: toEntryShape(node.entry),
    min: counter || entry.edits?.dropUnused ? 0 : max,
    max,
  };
}

export function toShape(group: PlacedGroup): ObjectShape {
  return { kind: "object", members: group.children.flatMap(toMembers) };
}
