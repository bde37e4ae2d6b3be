import { LIMITS } from "../base/limits.js";
import { compact } from "../base/objects.js";
import type { Operand } from "../expression/tree.js";
import { listItems } from "../model/layout/layout.js";
import type { Alternative, Field, Group, Item, Layout, Table, TextType } from "../model/layout/layout.js";
import { camelCase, splitHumps } from "../model/names.js";

/** The readers of DFDL, PL/I and C build a layout from these pieces. */

const FEWEST_UNBOUNDED_ENTRIES = 255;

/** Returns the name, or undefined for FILLER, which means no name in every language. */
export function nameUnlessFiller(name: string | undefined): string | undefined {
  return name?.toUpperCase() === "FILLER" ? undefined : name;
}

/** Makes filler, which is written as `byte`. */
export function unusedBytes(length: number, byte = 0): Field {
  const initial = {
    kind: "bytes",
    hex: Buffer.of(byte).toString("hex").toUpperCase(),
    repeated: true,
  } as const;
  return compact({ kind: "field", type: { kind: "text", length }, initial });
}

/** Makes a counter with no bytes, for a size that the source calculates. */
export function calculatedCounter(name: string, calculated: Operand): Field {
  const type = { kind: "packed", digits: 15, scale: 0, signed: true } as const;
  return { kind: "field", name, type, calculated, edits: { hidden: true } };
}

/** Makes the table of characters for a string whose length `counter` holds. */
export function characters(max: number, counter: Table["counter"], charset?: TextType["charset"]): Table {
  const entry: Field = { kind: "field", type: compact({ kind: "text", length: 1, charset }) };
  return { kind: "table", entry, min: 0, max, counter };
}

/** Returns the maximum for a table whose source sets none. */
export function unboundedEntries(entryBytes: number): number {
  const within = (bytes: number): number => Math.floor(bytes / Math.max(1, entryBytes));
  const few = Math.min(FEWEST_UNBOUNDED_ENTRIES, within(LIMITS.recordBytes / 4));
  return Math.max(1, few, Math.min(within(LIMITS.unboundedTable), LIMITS.unboundedLength * 2 + 1));
}

/** Gives each item a key that keeps its capitals. `taken` has the keys so far in the enclosing value. */
function keyed<T extends Item>(item: T, taken: Set<string>): T {
  if (item.kind === "table") return { ...item, entry: keyed(item.entry, taken) };
  if (item.kind === "overlay")
    return { ...item, alternatives: listItems(item).map((other) => keyed(other as Alternative, taken)) };
  if (item.edits?.hidden) return item;
  const key = camelCase(splitHumps(item.name ?? ""));
  const isChosen = key !== camelCase(item.name ?? "") && !taken.has(key) && !item.edits?.publicName;
  if (isChosen) taken.add(key);
  const named = isChosen ? { ...item, edits: { ...item.edits, publicName: key } } : item;
  if (item.kind === "field" || item.edits?.as) return named;
  const inner = item.name === undefined ? taken : new Set<string>();
  return { ...named, items: item.items.map((child) => keyed(child, inner)) };
}

/** Finishes a record from another language. `custName` keeps its capital, which COBOL's rule would lose. */
export function foreignLayout(root: Group, language: string): Layout {
  // `declared` stays the same object, since readers find an item's place in the source by it.
  const declared = Object.assign(root.declared ?? {}, { language });
  return { name: root.name ?? "RECORD-1", root: keyed({ ...root, declared }, new Set()) };
}
