import { LayoutError } from "../base/errors.js";
import { type Field, type Group, type Item, listItems } from "./layout/layout.js";

export type NameStyle = "camel" | "cobol";

/** `CUST-NAME` gives `custName`. The rule is LegStar's, so that clients keep their names when they move. */
export function camelCase(name: string): string {
  const camel = name
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-/, "")
    .replace(/(?<=[-\d])\p{L}/gu, (letter) => letter.toUpperCase())
    .replaceAll("-", "");
  return /^\p{L}/u.test(camel) ? camel : `c${camel}`;
}

/** `customerID` gives `customer-ID`, and `HTTPCode` gives `HTTP-Code`. */
export function splitHumps(name: string): string {
  return name.replace(/(?<=\p{Ll}\d*)(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, "-");
}

/** Turns a key into an XML element name. Only keys in the source language's spelling ever change. */
export function xmlName(key: string): string {
  const name = key.replace(/[^\p{L}\p{N}_.-]/gu, (other) => `_x${other.charCodeAt(0).toString(16)}_`);
  return /^[\p{L}_]/u.test(name) ? name : `_${name}`;
}

export function sameName(left: string | undefined, right: string): boolean {
  return left?.toUpperCase() === right.toUpperCase();
}

function isHidden(item: Item): boolean {
  return "edits" in item && item.edits?.hidden === true;
}

function hasName(item: Item): boolean {
  if (isHidden(item)) return false;
  if (item.kind === "field" || item.kind === "group") {
    if (item.name !== undefined || item.edits?.publicName !== undefined) return true;
  }
  return listItems(item).some(hasName);
}

/** Lists the items that get a key in a group's value. Those inside filler rise, unless it repeats. */
function keyedItems(item: Item): (Field | Group)[] {
  if (isHidden(item)) return [];
  if (item.kind === "table") return hasName(item) ? [item.entry] : [];
  if (item.kind !== "overlay" && (item.name ?? item.edits?.publicName) !== undefined) return [item];
  return listItems(item).flatMap(keyedItems);
}

export function toKey(item: Field | Group, style: NameStyle): string {
  if (style === "cobol") return item.name ?? item.edits?.publicName ?? "FILLER";
  return item.edits?.publicName ?? camelCase(item.name ?? "FILLER");
}

/** Assigns the keys of a group's value. Where two clash, the later gets `_2`, `_3` and so on. */
export function assignKeys(group: Group, style: NameStyle): Map<Field | Group, string> {
  const items = group.items.flatMap(keyedItems);
  const isChosen = (item: Field | Group): boolean =>
    style === "camel" && item.edits?.publicName !== undefined;
  const keys = new Map<Field | Group, string>();
  const taken = new Set<string>(["__proto__"]);
  const lastSuffix = new Map<string, number>();
  for (const item of [...items.filter(isChosen), ...items.filter((other) => !isChosen(other))]) {
    const wanted = toKey(item, style);
    if (taken.has(wanted) && isChosen(item)) {
      throw new LayoutError(`the public name ${wanted} is already taken`, item.declared?.line, item);
    }
    let key = wanted;
    while (taken.has(key)) {
      const suffix = (lastSuffix.get(wanted) ?? 1) + 1;
      lastSuffix.set(wanted, suffix);
      key = `${wanted}_${suffix}`;
    }
    taken.add(key);
    keys.set(item, key);
  }
  return keys;
}

/** Hands out names. One that is taken gets the next free number, which `withNumber` adds to it. */
export class UniqueNames {
  private readonly taken: Set<string>;
  private readonly lastNumbers = new Map<string, number>();

  constructor(taken: Iterable<string> = []) {
    this.taken = new Set(taken);
  }

  take(wanted: string, withNumber = (number: number): string => `${wanted}${number}`): string {
    let name = wanted;
    while (this.taken.has(name)) {
      const number = (this.lastNumbers.get(wanted) ?? 1) + 1;
      this.lastNumbers.set(wanted, number);
      name = withNumber(number);
    }
    this.taken.add(name);
    return name;
  }
}
