import type { Reference } from "../../expression/tree.js";
import type { Item } from "../../model/layout/layout.js";
import { calculatedCounter } from "../foreign-items.js";

/** CICS keeps the length of a COMMAREA in this field, which no program declares. */
export const COMMAREA_LENGTH = "EIBCALEN";

/**
 * Lets a table that ends its record do without its counter: it takes the rest of the bytes. `isOutside` says
 * whether that table's counter lies outside the record.
 */
export function withOpenEnd(
  items: readonly Item[],
  isOutside: (counter: Reference) => boolean,
): readonly Item[] {
  const last = items[items.length - 1];
  const others = items.slice(0, -1);
  if (last.kind === "group") return [...others, { ...last, items: withOpenEnd(last.items, isOutside) }];
  if (last.kind !== "table" || !last.counter || !isOutside(last.counter)) return items;
  const [name] = last.counter;
  const counter = calculatedCounter(name, { op: "call", name: "FITTING", operands: [] });
  return [...others, counter, { ...last, min: 0, counter: [name] }];
}
