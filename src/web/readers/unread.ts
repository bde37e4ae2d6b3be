import type { Note } from "./contract.js";

const MOST_PLACES = 3;

/** Gathers what a contract says and the import does not act on. Each kind makes one warning. */
export class UnreadReport {
  private readonly kinds = new Map<string, { places: Set<string>; count: number }>();

  /** `locate` runs only for the places that the warning shows. */
  add(message: string, locate: () => string): void {
    const kind = this.kinds.get(message) ?? { places: new Set(), count: 0 };
    this.kinds.set(message, kind);
    if (kind.count++ < MOST_PLACES) kind.places.add(locate());
  }

  flush(note: Note): void {
    for (const [message, { places, count }] of this.kinds) {
      const more = count > MOST_PLACES ? `, and ${count - MOST_PLACES} more` : "";
      note(`${message} (${[...places].join(", ")}${more})`);
    }
    this.kinds.clear();
  }
}

const CONSTRAINTS = `pattern length minLength maxLength minProperties maxProperties minContains maxContains
  minInclusive maxInclusive minExclusive maxExclusive minimum maximum exclusiveMinimum exclusiveMaximum
  multipleOf uniqueItems unique key keyref not assert assertion`.split(/\s+/);

/** Words the warning for a key, element or attribute that no reader took. */
export function describeUnread(name: string): string {
  if (CONSTRAINTS.includes(name.replace(/^xs:/, "")))
    return `${name} is not checked, so the program must keep to it`;
  return `${name.slice(0, 100)} is not acted on`;
}
