import type { Reference } from "../../expression/tree.js";
import type { Item } from "../../model/layout/layout.js";
import { calculatedCounter } from "../foreign-items.js";

/** CICS's length of a COMMAREA, which no program declares. */
export const COMMAREA_LENGTH = "EIBCALEN";

/**
 * A table whose counter is not in its record can still be read if it ends that record: it takes the rest.
 * `isOutside` is asked about the counter of such a last table, if there is one.
 */
export function withOpenEnd(
  items: readonly Item[],
  isOutside: (counter: Reference) => boolean,
): readonly Item[] {
  const [last, others] = [items[items.length - 1], items.slice(0, -1)];
  if (last.kind === "group") return [...others, { ...last, items: withOpenEnd(last.items, isOutside) }];
  if (last.kind !== "table" || !last.counter || !isOutside(last.counter)) return items;
  const [name] = last.counter;
  const counter = calculatedCounter(name, { op: "call", name: "FITTING", operands: [] });
  return [...others, counter, { ...last, min: 0, counter: [name] }];
}
