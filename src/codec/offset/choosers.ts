import { LayoutError, UsageError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import { parseReference } from "../../expression/parse-rules.js";
import { isLeaf, type PlacedOverlay } from "../../model/layout/placed.js";
import { findAlternative, resolveOperand } from "../../model/layout/references.js";
import { sameName } from "../../model/names.js";
import type { Scalar } from "../../model/value-type.js";
import type { Chooser } from "../options.js";
import { END, START } from "./frame.js";
import type { Reading } from "./reading.js";

/** Returns the index of an alternative, or -1 to leave the choice to the rules. */
export type BoundChooser = (bytes: Buffer) => number;

function bind(reading: Reading, overlay: PlacedOverlay, chooser: Chooser): BoundChooser {
  const { record, frame } = reading;
  return (bytes) => {
    // The user's function may itself use this codec.
    const saved = frame.slots.slice();
    const field = (name: string): Scalar => {
      frame.slots.set(saved);
      const { node } = resolveOperand(record, parseReference(name), overlay);
      if (!isLeaf(node)) throw new LayoutError(`${name} is a group, and has no value of its own`);
      return reading.read(node.id, bytes, frame.getPosition(node));
    };
    const offset = frame.getPosition(overlay) - saved[START];
    const name = chooser({ bytes: bytes.subarray(saved[START], saved[END]), offset, field });
    frame.slots.set(saved);
    return name === undefined ? -1 : findAlternative(overlay, name);
  };
}

/** Attaches each of the user's choosers to the overlays that have an alternative of its name. */
export function bindChoosers(reading: Reading): Map<PlacedOverlay, BoundChooser> {
  const overlays = reading.record.nodes.filter((node) => node.kind === "overlay");
  const bound = new Map<PlacedOverlay, BoundChooser>();
  for (const [name, chooser] of Object.entries(reading.options.choose ?? {})) {
    const named = overlays.filter(({ children }) =>
      children.some((child) => child.key === name || sameName(child.name, name)),
    );
    if (named.length === 0 || typeof chooser !== "function") {
      const hint = suggest(
        name,
        overlays.map(({ name }) => name),
      );
      throw new UsageError(`choose.${name} must be a function, named after a redefined item.${hint}`);
    }
    for (const overlay of named) bound.set(overlay, bind(reading, overlay, chooser));
  }
  return bound;
}
