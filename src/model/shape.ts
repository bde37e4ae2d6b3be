import { declarationOf } from "./layout/layout.js";
import { isLeaf } from "./layout/placed.js";
import type { Leaf, Placed, PlacedGroup, PlacedOverlay } from "./layout/placed.js";
import { valueTypeOf } from "./value-type.js";
import type { ValueType } from "./value-type.js";

/** A record as clients see it: no filler and no offsets. Schemas and the XML reader are made from it. */
export type Shape = ObjectShape | ArrayShape | ScalarShape;

export interface ObjectShape {
  readonly kind: "object";
  readonly members: readonly Member[];
}

export interface ArrayShape {
  readonly kind: "array";
  readonly entry: ObjectShape | ScalarShape;
  /** The fewest entries that a decoded record shows. */
  readonly min: number;
  readonly max: number;
}

export interface ScalarShape {
  readonly kind: "scalar";
  readonly value: ValueType;
  readonly node: Leaf;
}

export type Member = Property | Choice;

export interface Property {
  readonly kind: "property";
  readonly key: string;
  readonly shape: Shape;
  readonly description?: string;
  readonly node: Placed;
}

/** Members of which one list is present. */
export interface Choice {
  readonly kind: "choice";
  readonly alternatives: readonly (readonly Member[])[];
  readonly node: PlacedOverlay;
}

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

/** Every property, whichever alternative it is in. */
export function propertiesOf(members: readonly Member[]): Property[] {
  return members.flatMap((member) =>
    member.kind === "property" ? [member] : member.alternatives.flatMap(propertiesOf),
  );
}

/** How deep objects and arrays nest in a value. */
export function depthOf(shape: Shape): number {
  if (shape.kind === "scalar") return 0;
  if (shape.kind === "array") return 1 + depthOf(shape.entry);
  return 1 + propertiesOf(shape.members).reduce((most, inner) => Math.max(most, depthOf(inner.shape)), 0);
}
