import { compact } from "../../base/objects.js";
import { parseLiteral } from "../../expression/parse-rules.js";
import { type Edits, HOST_KEYS } from "../../model/layout/edits.js";
import { type Field, type FieldType, type Group, isDecimal } from "../../model/layout/layout.js";
import { resolveProfile } from "../../model/layout/profile.js";
import { getSize } from "../../model/layout/sizes.js";
import { toKey } from "../../model/names.js";
import { annotatedType } from "../binding/field-type.js";
import { readCobolValue } from "../binding/initial-values.js";
import { widerType } from "../binding/wider-types.js";
import { measureBits } from "./positions.js";
import type { Term } from "./terms.js";

/** DFDL has its own properties for these edits. */
const STANDARD_EDITS: readonly string[] = [...HOST_KEYS, "fillByte"];

/** Returns the annotation's type if it is a finer reading of the bytes that the properties describe. */
function refined(field: Field, own: FieldType): FieldType | undefined {
  const { type } = field;
  if (field.calculated) return own;
  if (isDecimal(type) && type.kind === own.kind && type.scale === own.scale && type.signed === own.signed) {
    if (type.kind === "binary" && own.kind === "binary" && type.bits === undefined) {
      const fits = own.digits <= type.digits + 1 && own.form === "standard";
      return fits ? { ...type, form: "standard", digits: own.digits } : undefined;
    }
    if (type.kind === "packed" && own.digits === type.digits - 1) return { ...type, digits: own.digits };
  }
  if (own.kind === "pointer" && field.edits?.as === "bytes")
    return { ...own, size: measureBits(field).bits / 8 };
  const isCharacters =
    own.kind !== "binary" && own.kind !== "packed" && own.kind !== "float" && own.kind !== "pointer";
  const isSameSize = getSize(own, resolveProfile()) * 8 === measureBits(field).bits;
  return type.kind === "text" && isCharacters && isSameSize ? own : undefined;
}

/** Adds our own annotations, if Legate wrote the schema. DFDL's properties still decide every byte. */
export function withOwnAnnotation<T extends Field | Group>(item: T, { annotation, elementName }: Term): T {
  if (!annotation.cobolElement) return item;
  const cobol = annotation.cobol();
  const { own, edits: all } = annotation.item();
  const given: Edits = Object.fromEntries(
    Object.entries(all).filter(([key]) => !STANDARD_EDITS.includes(key)),
  );
  const isField = item.kind === "field" && cobol.type !== "GROUP_ITEM";
  const type = isField ? refined(item, widerType(annotatedType(cobol, own, {}, true), own)) : undefined;
  const isNumeric = item.kind === "field" && (type ?? item.type).kind !== "text";
  const initial =
    own.value === undefined ? readCobolValue(cobol.value ?? "", isNumeric) : parseLiteral(own.value);
  const hasKey =
    elementName !== undefined && !given.hidden && (item.name !== undefined || own.shown === true);
  const publicName = hasKey && (own.shown || toKey(item, "camel") !== elementName) ? elementName : undefined;
  const edits = compact({ ...item.edits, ...(type && { as: undefined }), publicName });
  Object.assign(item.declared ?? {}, compact({ level: cobol.levelNumber, picture: cobol.picture }));
  return compact({
    ...item,
    ...(type && { type }),
    initial: item.initial ?? initial,
    conditions: annotation.conditions(),
    edits: Object.keys({ ...edits, ...given }).length > 0 ? { ...edits, ...given } : undefined,
  });
}
