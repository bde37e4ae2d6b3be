// The model describes records, and converts nothing. A Shape (this file) is a record as clients see it, and
// FieldInfo is one of its items. layout/ describes the bytes of records with fixed or counted sizes.
import type { FieldInfo } from "./field-info.js";
import type { ValueType } from "./value-type.js";

/** A record as clients see it: no filler and no offsets. Schemas and the XML reader are made from it. */
export type Shape = ObjectShape | ArrayShape | ScalarShape;

export interface ObjectShape {
  readonly kind: "object";
  readonly members: readonly Member[];
  /** True for a group that may be nil. */
  readonly nullable?: boolean;
}

export interface ArrayShape {
  readonly kind: "array";
  readonly entry: ObjectShape | ScalarShape;
  /** The fewest entries that a decoded record shows. */
  readonly min: number;
  /** It is Infinity for an unbounded array. */
  readonly max: number;
}

export interface ScalarShape {
  readonly kind: "scalar";
  readonly value: ValueType;
  readonly node: FieldInfo;
}

export type Member = Property | Choice;

export interface Property {
  readonly kind: "property";
  readonly key: string;
  readonly shape: Shape;
  readonly description?: string;
  readonly node: FieldInfo;
  /** A descriptor can require a property, or give it a default. */
  readonly isRequired?: boolean;
  readonly default?: unknown;
  /** True when a decoded record may lack it. */
  readonly isOptional?: boolean;
}

/** Several lists of members, of which a value has one. */
export interface Choice {
  readonly kind: "choice";
  readonly alternatives: readonly (readonly Member[])[];
  readonly node: FieldInfo;
}

/** Lists every property, whichever alternative it is in. */
export function getProperties(members: readonly Member[]): Property[] {
  if (members.every((member) => member.kind === "property")) return [...members];
  return members.flatMap((member) =>
    member.kind === "property" ? [member] : member.alternatives.flatMap(getProperties),
  );
}

/** Returns a length or a count, or undefined if it is unbounded. */
export function ifBounded(most: number): number | undefined {
  return most === Infinity ? undefined : most;
}

/** Returns how deep objects and arrays nest in a value. */
export function getDepth(shape: Shape): number {
  if (shape.kind === "scalar") return 0;
  if (shape.kind === "array") return 1 + getDepth(shape.entry);
  return 1 + getProperties(shape.members).reduce((most, inner) => Math.max(most, getDepth(inner.shape)), 0);
}

/** Counts the single values that a shape has room for, in all entries and all alternatives. */
export function countValues(shape: Shape): number {
  if (shape.kind === "scalar") return 1;
  if (shape.kind === "array") return shape.max * countValues(shape.entry);
  return getProperties(shape.members).reduce((sum, inner) => sum + countValues(inner.shape), 0);
}
