import { UsageError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import type { RecordValue } from "../../codec/offset/compile.js";
import { ancestorsOf, isWithin, nameOf } from "../../model/layout/placed.js";
import type { Placed } from "../../model/layout/placed.js";
import { sameName } from "../../model/names.js";
import { propertiesOf } from "../../model/shape.js";
import type { Member, ObjectShape, Property, Shape } from "../../model/shape.js";

export interface ProjectionOptions {
  /** The items to keep, each by its key, its name in the source, or a path of either. Default: all. */
  readonly select?: readonly string[];
  /** The items whose values are replaced: text by `***`, anything else by null. */
  readonly mask?: readonly string[];
}

export interface Projection {
  readonly shape: ObjectShape;
  /** The fields that are masked, with every other view of their bytes. */
  readonly masked: ReadonlySet<Placed>;
  apply(value: RecordValue): RecordValue;
}

const MASKED_TEXT = "***";

function innerShape({ shape }: Property): Exclude<Shape, { kind: "array" }> {
  return shape.kind === "array" ? shape.entry : shape;
}

/** Each property with those above it, from the top down. */
function trailsIn({ members }: ObjectShape, above: readonly Property[] = []): Property[][] {
  return propertiesOf(members).flatMap((property) => {
    const [trail, inner] = [[...above, property], innerShape(property)];
    return [trail, ...(inner.kind === "object" ? trailsIn(inner, trail) : [])];
  });
}

/** Every item that the path ends at. It need not start at the top. */
function nodesNamed(path: string, trails: readonly Property[][]): Placed[] {
  const steps = path
    .trim()
    .replace(/\[\d*\]/g, "")
    .split(".");
  const found = trails.filter((trail) => {
    const tail = trail.slice(-steps.length);
    return (
      tail.length === steps.length &&
      tail.every(({ key, node }, index) => key === steps[index] || sameName(nameOf(node), steps[index]))
    );
  });
  if (found.length > 0) return found.map((trail) => trail[trail.length - 1].node);
  const keys = trails.map((trail) =>
    trail
      .slice(-steps.length)
      .map(({ key }) => key)
      .join("."),
  );
  throw new UsageError(`the record has no item ${path}.${suggest(path, keys)}`);
}

function sharesBytes(one: Placed, other: Placed): boolean {
  if (isWithin(one, other)) return true;
  const common = ancestorsOf(one).find((outer) => isWithin(other, outer));
  if (common?.kind !== "overlay") return false;
  // In a table, or after a variable one, an item may lie anywhere in its alternative.
  const extent = (node: Placed): Placed => {
    const inside = [node, ...ancestorsOf(node)].filter(
      (outer) => outer !== common && isWithin(outer, common),
    );
    return inside.findLast((outer) => outer.kind === "table" || outer.variable) ?? node;
  };
  const [left, right] = [extent(one), extent(other)];
  return left.offset < right.offset + right.size && right.offset < left.offset + left.size;
}

function pruned(members: readonly Member[], isKept: (node: Placed) => boolean): Member[] {
  return members.flatMap((member): Member[] => {
    if (member.kind === "choice")
      return [{ ...member, alternatives: member.alternatives.map((inner) => pruned(inner, isKept)) }];
    const inner = innerShape(member);
    if (!isKept(member.node)) return [];
    if (inner.kind !== "object") return [member];
    const object: ObjectShape = { kind: "object", members: pruned(inner.members, isKept) };
    return [
      { ...member, shape: member.shape.kind === "array" ? { ...member.shape, entry: object } : object },
    ];
  });
}

function copier(shape: Shape, masked: ReadonlySet<Placed>): (value: unknown) => unknown {
  if (shape.kind === "scalar") {
    const mask = shape.value.kind === "string" ? MASKED_TEXT : null;
    return masked.has(shape.node) ? () => mask : (value) => value;
  }
  if (shape.kind === "array") {
    const entry = copier(shape.entry, masked);
    return (value) => (value === null ? null : (value as unknown[]).map(entry));
  }
  const members = propertiesOf(shape.members).map(
    ({ key, shape: inner }) => [key, copier(inner, masked)] as const,
  );
  return (value) => {
    if (value === null) return null;
    const copy: RecordValue = {};
    for (const [key, member] of members) {
      if (Object.hasOwn(value as object, key)) copy[key] = member((value as RecordValue)[key]);
    }
    return copy;
  };
}

export function project(whole: ObjectShape, { select = [], mask = [] }: ProjectionOptions): Projection {
  const trails = trailsIn(whole);
  const [wanted, secret] = [select, mask].map((paths) => paths.flatMap((path) => nodesNamed(path, trails)));
  const isKept = (node: Placed): boolean =>
    wanted.length === 0 || wanted.some((other) => isWithin(node, other) || isWithin(other, node));
  const shape: ObjectShape = { kind: "object", members: pruned(whole.members, isKept) };
  const leaves = trails
    .map((trail) => innerShape(trail[trail.length - 1]))
    .filter((inner) => inner.kind === "scalar");
  const masked = new Set<Placed>(
    leaves.map(({ node }) => node).filter((node) => secret.some((other) => sharesBytes(node, other))),
  );
  return { shape, masked, apply: copier(shape, masked) as Projection["apply"] };
}
