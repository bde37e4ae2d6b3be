import { LayoutError, unlessThrown } from "../../base/errors.js";
import { place } from "../../model/layout/place.js";
import type { RecordPlan } from "../../web/mapping/plan.js";
import type { Note } from "../../web/readers/contract.js";
import type { SizesFile } from "./sizes.js";

/** This is the gateway's default limit on a request. */
export const USUAL_LIMIT = 1024 * 1024;
const LARGEST_UNTOUCHED = 8 * USUAL_LIMIT;

/** Each step limits the tables from `depth` inwards to `count` entries. The innermost shrink first. */
const STEPS = [
  { depth: 3, count: 3 },
  { depth: 3, count: 1 },
  { depth: 2, count: 10 },
  { depth: 2, count: 3 },
  { depth: 2, count: 1 },
  { depth: 1, count: 10 },
];

function measure({ layout }: RecordPlan): number {
  return unlessThrown(LayoutError, () => place(layout).root.size) ?? Infinity;
}

/**
 * Tables within tables multiply, as those of ISO 20022 do, to a record that no program could use. Such a
 * record is planned again with fewer entries.
 */
export function shrinkToFit<Plan extends RecordPlan>(
  plan: () => Plan,
  sizes: SizesFile,
  note: Note,
): Plan & { size: number } {
  let planned = plan();
  const before = sizes.lowered.size;
  for (const { depth, count } of measure(planned) > LARGEST_UNTOUCHED ? STEPS : []) {
    for (const room of planned.rooms)
      if (room.depth >= depth && room.max > count) sizes.lower(room.path, Math.max(count, room.min));
    planned = plan();
    if (measure(planned) <= USUAL_LIMIT) break;
  }
  const { layout } = planned;
  const { size } = place(layout).root;
  if (sizes.lowered.size > before)
    note(`${layout.name} would be too large, so its tables have fewer entries. Check them in ${sizes.file}`);
  return { ...planned, size };
}
