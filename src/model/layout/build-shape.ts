import type { Member, ObjectShape, ScalarShape, Shape } from "../shape.js";
import { valueTypeOf } from "../value-type.js";
import { declarationOf } from "./layout.js";
import { isLeaf } from "./placed.js";
import type { Leaf, Placed, PlacedGroup } from "./placed.js";

export function membersOf(node: Placed): Member[] {
  if (node.key !== undefined) {
    const { description } = declarationOf(node.item);
    return [{ kind: "property", key: node.key, shape: valueShapeOf(node), description, node }];
  }
  if (node.kind === "group") return node.children.flatMap(membersOf);
  if (node.kind !== "overlay") return [];
  const alternatives = node.children.map(membersOf);
  return alternatives.some((members) => members.length > 0) ? [{ kind: "choice", alternatives, node }] : [];
}

function entryShapeOf(node: Leaf): ObjectShape | ScalarShape {
  if (node.kind === "group" && !isLeaf(node)) return shapeOf(node);
  return { kind: "scalar", value: valueTypeOf(node), node };
}

function valueShapeOf(node: Placed): Shape {
  if (node.kind !== "table") return entryShapeOf(node as Leaf);
  const { max, counter, entry } = node.item;
  return {
    kind: "array",
    entry: entryShapeOf(node.entry),
    min: counter || entry.edits?.dropUnused ? 0 : max,
    max,
  };
}

export function shapeOf(group: PlacedGroup): ObjectShape {
  return { kind: "object", members: group.children.flatMap(membersOf) };
}
