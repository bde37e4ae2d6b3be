import { CobolNames } from "../../languages/cobol/names.js";

const LONGEST = 30;
/** The generated programs and CICS declare names with these prefixes. */
const SPOKEN_FOR = /^(lg[-_]|legate[-_]?status|dfh|eib)/i;

/**
 * Hands out the COBOL names of one record. An item keeps the name that the last import gave it, so that a new
 * item of the same name cannot take over what a program already uses.
 */
export class FieldNames {
  /** Maps each item's key to its name, for the next import. */
  readonly given = new Map<string, string>();
  private readonly fresh = new CobolNames();
  private readonly kept: ReadonlySet<string>;

  constructor(
    private readonly earlier: ReadonlyMap<string, string>,
    taken: readonly string[],
  ) {
    this.kept = new Set([...earlier.values(), ...taken]);
  }

  private unused(wanted: string): string {
    let name = this.fresh.take(wanted);
    while (this.kept.has(name)) name = this.fresh.take(wanted);
    return name;
  }

  /** Returns an item's name. `key` identifies the item from one import to the next. */
  take(key: string, foreign: string): string {
    let own = key;
    for (let number = 2; this.given.has(own); number++) own = `${key} ${number}`;
    const name = this.earlier.get(own) ?? this.unused(SPOKEN_FOR.test(foreign) ? `r-${foreign}` : foreign);
    this.given.set(own, name);
    return name;
  }

  /** Returns a name for something that belongs to an item, such as its flag or counter. */
  beside(key: string, foreign: string, suffix: string): string {
    return this.take(`${key} ${suffix}`, withSuffix(foreign, suffix));
  }
}

/** Joins a name and a suffix. If they are too long together, the name is cut. */
export function withSuffix(foreign: string, suffix: string): string {
  const spelled = (text: string): string => new CobolNames().take(`x-${text}`).slice(2);
  const end = spelled(suffix).slice(0, 18).replace(/-$/, "") || "OTHER";
  const start = spelled(foreign).slice(0, LONGEST - end.length - 1) || "ITEM";
  return `${start.replace(/-$/, "")}-${end}`;
}
