import { LayoutError } from "../base/errors.js";
import { type Field, type Group, type Item, listItems } from "./layout/layout.js";

export const NAME_STYLES = ["camel", "cobol", "pascal", "snake"] as const;

export type NameStyle = (typeof NAME_STYLES)[number];

/** How the names of a source become keys. */
export interface Naming {
  /** CUST-NAME gives `custName`, `CUST-NAME`, `CustName` or `cust_name`. Default: `camel`. */
  readonly names?: NameStyle;
  /** Prefixes that keys leave out, such as `CA-`. The longest that fits is taken. Default: none. */
  readonly strip?: string | readonly string[];
}

/** A word ends at whatever is no letter or digit, and at a digit that a letter follows. */
const WORD_BREAK = /[^\p{L}\p{N}]+|(?<=\d)(?=\p{L})/u;

function capitalize(word: string): string {
  const initial = /^\p{L}/u.exec(word)?.[0] ?? "";
  return initial.toUpperCase() + word.slice(initial.length);
}

/** `CUST-NAME` gives `custName`. The rule is LegStar's, so that clients keep their names when they move. */
export function camelCase(name: string): string {
  let camel = "";
  for (const word of name.toLowerCase().split(WORD_BREAK)) camel += camel === "" ? word : capitalize(word);
  return /^\p{L}/u.test(camel) ? camel : `c${camel}`;
}

/** `customerID` gives `customer-ID`, and `HTTPCode` gives `HTTP-Code`. */
export function splitHumps(name: string): string {
  return name.replace(/(?<=\p{Ll}\d*)(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, "-");
}

/** Returns an item's name as words in upper case, with a blank between them. */
export function spellWords({ name }: { readonly name: string }): string {
  return splitHumps(name).toUpperCase().replace(/[-_]+/g, " ");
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

function withoutPrefix(name: string, prefixes: readonly string[]): string {
  const fitting = prefixes.filter(
    (prefix) =>
      sameName(name.slice(0, prefix.length), prefix) && /^[-_]?\p{L}/u.test(name.slice(prefix.length)),
  );
  const longest = Math.max(0, ...fitting.map(({ length }) => length));
  return longest === 0 ? name : name.slice(longest).replace(/^[-_]/, "");
}

function restyle(name: string, style: NameStyle): string {
  if (style === "cobol") return name;
  if (style === "camel") return camelCase(name);
  if (style === "pascal") return camelCase(name).replace(/^./u, (first) => first.toUpperCase());
  const words = name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.join("_").replace(/^(?!\p{L})/u, "c");
}

export function toKey(item: Field | Group, style: NameStyle, strip: readonly string[] = []): string {
  const publicName = item.edits?.publicName;
  if (style === "cobol") return withoutPrefix(item.name ?? publicName ?? "FILLER", strip);
  if (publicName === undefined) return restyle(withoutPrefix(item.name ?? "FILLER", strip), style);
  // The readers of other languages give `customerID` the public name `customerId`. Any other is the user's.
  if (item.name === undefined || publicName !== camelCase(splitHumps(item.name))) return publicName;
  return restyle(splitHumps(withoutPrefix(item.name, strip)), style);
}

/** Returns the keys that items would like. An item keeps its prefix where two would else be called alike. */
function listWanted(items: readonly (Field | Group)[], style: NameStyle, strip: readonly string[]): string[] {
  const stripped = items.map((item) => toKey(item, style, strip));
  if (strip.length === 0) return stripped;
  const whole = items.map((item) => toKey(item, style));
  const sources = new Map<string, Set<string>>();
  stripped.forEach((key, index) => sources.set(key, (sources.get(key) ?? new Set()).add(whole[index])));
  return stripped.map((key, index) => (sources.get(key)?.size === 1 ? key : whole[index]));
}

/** Assigns the keys of a group's value. Where two clash, the later gets `_2`, `_3` and so on. */
export function assignKeys(group: Group, naming: Naming): Map<Field | Group, string> {
  const { names: style = "camel", strip = [] } = naming;
  const keyed = group.items.flatMap(keyedItems);
  const isChosen = (item: Field | Group): boolean =>
    style !== "cobol" && item.edits?.publicName !== undefined;
  const items = [...keyed.filter(isChosen), ...keyed.filter((other) => !isChosen(other))];
  const wantedKeys = listWanted(items, style, [strip].flat());
  const keys = new Map<Field | Group, string>();
  const taken = new Set<string>(["__proto__"]);
  const lastSuffix = new Map<string, number>();
  for (const [index, item] of items.entries()) {
    const wanted = wantedKeys[index];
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
