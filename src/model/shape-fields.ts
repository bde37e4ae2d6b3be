import { joinPath, LayoutError, SettingError } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import type { RecordCodec } from "../codec/offset/offset-codec.js";
import { parseReference } from "../expression/parse-rules.js";
import { formatReference } from "../expression/tree.js";
import type { Reference } from "../expression/tree.js";
import type { YamlPath } from "../text/read-yaml.js";
import { ancestorsOf, isLeaf, nameOf, nodesIn } from "./layout/placed.js";
import type { Leaf, Placed } from "./layout/placed.js";
import { sameName } from "./names.js";
import { propertiesOf } from "./shape.js";
import type { ObjectShape, Property, ScalarShape } from "./shape.js";

/** A property of a message, at any depth. */
export interface ShapeField {
  readonly property: Property;
  /** From the outermost inwards. */
  readonly parents: readonly Property[];
  /** Its keys, with no indexes. */
  readonly path: string;
}

/** One of the records that make up a message. */
export interface MessageRecord {
  readonly root: Placed;
  /** Where it stands in the message. None where it is the whole of it. */
  readonly parents: readonly Property[];
  /** None where the host sends values and not bytes. */
  readonly codec?: RecordCodec;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function memberOf(value: unknown, key: string): unknown {
  return isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

/** What a property holds, or each entry of it. */
export function contentOf({ shape }: Property): ObjectShape | ScalarShape {
  return shape.kind === "array" ? shape.entry : shape;
}

export function fieldsOf(shape: ObjectShape, parents: readonly Property[] = [], outer = ""): ShapeField[] {
  return propertiesOf(shape.members).flatMap((property) => {
    const [content, path] = [contentOf(property), joinPath(outer, property.key)];
    const inner = content.kind === "object" ? fieldsOf(content, [...parents, property], path) : [];
    return [{ property, parents, path }, ...inner];
  });
}

export function isInTable({ parents }: Pick<ShapeField, "parents">): boolean {
  return parents.some(({ shape }) => shape.kind === "array");
}

export function rootOf(node: Placed): Placed {
  return ancestorsOf(node).at(-1) ?? node;
}

/**
 * The codec that a record is read with, or else the one that an adapter made that from by hiding fields. The
 * two lay their bytes out alike.
 */
export function codecFor(root: Placed, codecs: readonly RecordCodec[]): RecordCodec | undefined {
  const own = codecs.find(({ record }) => record.root === root);
  const field = own ? undefined : leavesIn(root).find((leaf) => !leaf.item.edits?.hidden);
  return own ?? codecs.find(({ record }) => field && record.nodes.at(field.id)?.item === field.item);
}

export function leavesIn(node: Placed): Leaf[] {
  return isLeaf(node) ? [node as Leaf] : nodesIn(node).flatMap(leavesIn);
}

export function recordsOf(shape: ObjectShape, codecs: readonly RecordCodec[]): MessageRecord[] {
  const records = new Map<string, MessageRecord>();
  for (const { property, parents } of fieldsOf(shape)) {
    const { node } = property;
    if (!node.parent || ancestorsOf(node).some(({ key, parent }) => parent && key !== undefined)) continue;
    const [root, place] = [rootOf(node), parents.map(({ key }) => key).join(".")];
    const id = `${place} ${nameOf(root)}`;
    if (!records.has(id)) records.set(id, { root, parents, codec: codecFor(root, codecs) });
  }
  return [...records.values()];
}

/** Whether `reference` names the first of `chain`, which goes from an item outwards. */
export function isNamedBy(chain: readonly { key?: string; node: Placed }[], reference: Reference): boolean {
  let matched = 0;
  for (const { key, node } of chain) {
    const name = reference.at(matched);
    if (name !== undefined && (key === name || sameName(nameOf(node), name))) matched++;
    if (matched === 0) return false;
  }
  return matched === reference.length;
}

export function fieldsNamed(fields: readonly ShapeField[], reference: Reference): ShapeField[] {
  return fields.filter(({ property, parents }) => {
    return isNamedBy([property, ...parents.toReversed(), { node: rootOf(property.node) }], reference);
  });
}

/** Gives a mistake in a name or a test its place in the descriptor. */
export function atSetting<T>(at: YamlPath, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LayoutError ? new SettingError(at, error.message) : error;
  }
}

export function noSuchField(fields: readonly ShapeField[], reference: Reference, where: string): LayoutError {
  const [name] = reference;
  const isSourceName = name === name.toUpperCase();
  const known = fields.map(({ property }) => (isSourceName ? nameOf(property.node) : property.key));
  const hint = known.includes(name) ? "" : suggest(name, known);
  return new LayoutError(`${formatReference(reference)} is not a field of ${where}.${hint}`);
}

/** The one field that a source name, a key or a path of either means. */
export function findField(
  fields: readonly ShapeField[],
  name: string | Reference,
  where: string,
): ShapeField {
  const reference = typeof name === "string" ? parseReference(name) : name;
  const named = fieldsNamed(fields, reference);
  const whole = named.filter(({ path }) => path === reference.toReversed().join("."));
  const found = whole.length === 1 ? whole : named;
  if (found.length === 0) throw noSuchField(fields, reference, where);
  if (found.length === 1) return found[0];
  const paths = found.map(({ path }) => path).join(" or ");
  throw new LayoutError(`${formatReference(reference)} names ${found.length} fields: write ${paths}`);
}
