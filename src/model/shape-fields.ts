import { joinPath, LayoutError, UnknownNameError } from "../base/errors.js";
import { parseReference } from "../expression/parse-rules.js";
import { formatReference, type Reference } from "../expression/tree.js";
import { getRoot } from "./field-info.js";
import { type Named, type NameIndex, preferring } from "./name-index.js";
import { getProperties, type ObjectShape, type Property, type ScalarShape } from "./shape.js";

/** A property of a message, at any depth. */
export interface ShapeField extends Named {
  readonly property: Property;
  /** The properties around it, from the outermost inwards. */
  readonly parents: readonly Property[];
  /** Its keys joined by periods, with no indexes. */
  readonly path: string;
}

/** Returns what a property holds or, for a table, what each entry holds. */
export function getContent({ shape }: Property): ObjectShape | ScalarShape {
  return shape.kind === "array" ? shape.entry : shape;
}

/** Lists every property of a shape, each before those inside it. */
export function listFields(shape: ObjectShape, outer?: ShapeField): ShapeField[] {
  return getProperties(shape.members).flatMap((property) => {
    const { key, node } = property;
    const field: ShapeField = {
      name: node.name,
      key,
      parent: outer ?? { name: getRoot(node).name },
      property,
      parents: outer ? [...outer.parents, outer.property] : [],
      path: joinPath(outer?.path ?? "", key),
    };
    const content = getContent(property);
    return [field, ...(content.kind === "object" ? listFields(content, field) : [])];
  });
}

export function isInTable({ parents }: ShapeField): boolean {
  return parents.some(({ shape }) => shape.kind === "array");
}

export function noSuchField(fields: NameIndex<ShapeField>, reference: Reference, where: string): LayoutError {
  const message = `${formatReference(reference)} is not a field of ${where}.`;
  return new UnknownNameError(message, fields.suggest(reference[0]));
}

/** Finds the one field that a source name, a key or a path of either means. A whole path of keys wins. */
export function findField(fields: NameIndex<ShapeField>, name: string, where: string): ShapeField {
  const reference = parseReference(name);
  const found = preferring(
    fields.findAll(reference),
    ({ path }) => path === reference.toReversed().join("."),
  );
  if (found.length === 0) throw noSuchField(fields, reference, where);
  if (found.length === 1) return found[0];
  const paths = found.map(({ path }) => path).join(" or ");
  throw new LayoutError(`${formatReference(reference)} names ${found.length} fields: write ${paths}`);
}
