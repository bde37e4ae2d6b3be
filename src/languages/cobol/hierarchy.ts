import { LIMITS } from "../../base/limits.js";
import type { Entry, Statement } from "./entry.js";
import { errorAt, type Token } from "./tokens.js";

export interface EntryNode {
  readonly entry: Entry;
  readonly children: EntryNode[];
  /** These are the entry's level 88s. */
  readonly conditions: Entry[];
}

export interface RecordTree {
  /** Holds one 01 or 77, or else all the items that have no 01 above them. */
  readonly tops: EntryNode[];
  readonly isHeadless: boolean;
  /** These are the record's level 66s. */
  readonly aliases: EntryNode[];
  /** Marks a missing member that might have held some of the record's items. */
  gap?: Token;
}

class Nester {
  readonly records: RecordTree[] = [];
  /** Marks a missing member outside any record. */
  strayGap?: Token;
  private record?: RecordTree;
  private open: EntryNode[] = [];
  private latest?: EntryNode;

  add(statement: Statement): void {
    if (statement.level === undefined) {
      if (!statement.isGap) this.record = this.latest = undefined;
      else if (this.record) this.record.gap ??= statement.at;
      else this.strayGap = statement.at;
    } else if (statement.level === 88) {
      if (this.latest) this.latest.conditions.push(statement);
      else if (!this.strayGap) throw errorAt(statement.at, "this level 88 has no item above it");
    } else {
      this.latest = { entry: statement, children: [], conditions: [] };
      this.addItem(this.latest);
    }
  }

  private addItem(node: EntryNode): void {
    const { level, at } = node.entry;
    if (level === 66) {
      if (!this.record) throw errorAt(at, "this level 66 has no record above it");
      this.record.aliases.push(node);
      return;
    }
    const isTop = level === 1 || level === 77;
    if (isTop || !this.record) {
      this.record = { tops: [], isHeadless: !isTop, aliases: [], gap: isTop ? undefined : this.strayGap };
      this.records.push(this.record);
      this.open = [];
    }
    if (this.open[0]?.entry.level === 77) throw errorAt(at, "a level 77 cannot have items under it");
    while (this.open.length > 0 && this.open[this.open.length - 1].entry.level >= level) this.open.pop();
    (this.open.at(-1)?.children ?? this.record.tops).push(node);
    if (this.open.push(node) > LIMITS.nesting)
      throw errorAt(at, `items nest past the limit of ${LIMITS.nesting}`);
  }
}

/** Nests entries by their level numbers, into records. */
export function nestEntries(statements: readonly Statement[]): RecordTree[] {
  const nester = new Nester();
  for (const statement of statements) nester.add(statement);
  if (nester.records.length === 0 && nester.strayGap) throw errorAt(nester.strayGap, nester.strayGap.text);
  return nester.records;
}
