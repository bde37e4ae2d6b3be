import { js } from "../../base/code.js";
import { DataError } from "../../base/errors.js";
import type { Placed, PlacedTable } from "../../model/layout/placed.js";
import type { Measure } from "./compile.js";
import { Navigator } from "./emit/navigator.js";
import { END, START } from "./frame.js";
import type { Reading } from "./reading.js";

/** The codec's own positions and counts, step by step, for code that walks bytes which may be bad. */
export class Locator {
  private readonly measures = new Map<Placed, Measure>();

  constructor(private readonly reading: Reading) {}

  /** Unlike the codec's own, it runs none of the user's choosers. */
  private measureOf(scope: Placed): Measure {
    let measure = this.measures.get(scope);
    if (!measure) {
      const navigator = new Navigator(this.reading, new Map(), { isShort: true });
      measure = navigator.module.compile<Measure>(js`(b) => ${navigator.measure(scope) ?? 0}`);
      this.measures.set(scope, measure);
    }
    return measure;
  }

  /**
   * Measures a record, an alternative, or the entry of a table that starts `at`. Only if that succeeds are
   * the positions and counts in it known.
   */
  enter(scope: Placed, bytes: Buffer, at: number, index = 0): boolean {
    const { frame } = this.reading;
    if (!scope.parent) [frame.slots[START], frame.slots[END]] = [at, bytes.length];
    if (scope.parent?.kind === "table") {
      const slots = frame.slotsOf(scope.parent);
      [frame.slots[slots.entry], frame.slots[slots.index]] = [at, index];
    }
    try {
      return this.measureOf(scope)(bytes) >= 0;
    } catch (error) {
      if (error instanceof DataError) return false;
      throw error;
    }
  }

  countOf(table: PlacedTable): number {
    return this.reading.frame.countOf(table);
  }

  endOf(node: Placed): number {
    return this.reading.frame.positionAfter(node);
  }
}
