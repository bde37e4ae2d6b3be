import { joinPath } from "../base/errors.js";
import type { ItemSettings } from "./layout/edits.js";
import type { FieldType } from "./layout/layout.js";

/** One item of a record, as code outside the codec's engines may see it. */
export interface FieldInfo {
  readonly kind: "field" | "group" | "table" | "overlay";
  /** The source's name, or `FILLER`. A table has its entry's, and an overlay its first alternative's. */
  readonly name: string;
  readonly isFiller: boolean;
  /** The key in the enclosing value. A table holds its entry's key. Filler and overlays have none. */
  readonly key?: string;
  readonly parent?: FieldInfo;
  settings: ItemSettings;
  /** How a field is stored. */
  readonly type?: FieldType;
  /** The offset in the record, in the first entry of each table and with all earlier tables full. */
  readonly offset: number;
  /** The greatest size in bytes. */
  readonly size: number;
  /** True when the size differs from record to record. */
  readonly variable: boolean;
  /** The field that says how many entries a table has. */
  readonly counter?: FieldInfo;
  /** True for a field from which some table's count is read or calculated. */
  readonly isCounter?: boolean;
}

/** Lists the items around an item, from its parent outwards. */
export function getAncestors<Outer extends { readonly parent?: Outer }>(item: { parent?: Outer }): Outer[] {
  const ancestors: Outer[] = [];
  for (let outer = item.parent; outer; outer = outer.parent) ancestors.push(outer);
  return ancestors;
}

export function getRoot(field: FieldInfo): FieldInfo {
  return field.parent ? getRoot(field.parent) : field;
}

/** Says whether `field` is `outer` or lies anywhere inside it. */
export function isWithin(field: FieldInfo, outer: FieldInfo): boolean {
  return field === outer || (field.parent !== undefined && isWithin(field.parent, outer));
}

/** Returns a path of keys such as `lines[2].amount` or, without `indexIn`, `lines.amount`. */
export function formatPath(field: FieldInfo, indexIn?: (table: FieldInfo) => number): string {
  let path = "";
  for (const step of [...getAncestors(field).reverse(), field]) {
    if (step.key !== undefined) path = joinPath(path, step.key);
    if (step.kind === "table" && step !== field && indexIn) path += `[${indexIn(step)}]`;
  }
  return path;
}

/** Returns a name as COBOL writes it, with any subscripts: `AMOUNT(2)`. */
export function formatSubscripted({ name }: FieldInfo, subscripts: readonly number[]): string {
  return subscripts.length > 0 ? `${name}(${subscripts.join(",")})` : name;
}

/** Says whether two items can share a byte. Errors, masks and recordings hide a secret by this test. */
export function sharesBytes(one: FieldInfo, other: FieldInfo): boolean {
  if (isWithin(one, other) || isWithin(other, one)) return true;
  const common = getAncestors(one).find((outer) => isWithin(other, outer));
  if (common?.kind !== "overlay") return false;
  // In a table, or beside a variable one, an item may lie anywhere in that table or group.
  const [left, right] = [one, other].map((field) => {
    const around = getAncestors(field).filter((outer) => outer !== common && isWithin(outer, common));
    return around.findLast(({ kind, variable }) => kind === "table" || variable) ?? field;
  });
  return left.offset < right.offset + right.size && right.offset < left.offset + left.size;
}
