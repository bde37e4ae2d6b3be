import { LIMITS } from "../../base/limits.js";
import type { Entry, Statement } from "./entry.js";
import { errorAt, gapError, makeGap, type Token } from "./tokens.js";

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
  /** Marks the first text that is missing or unreadable, and may be part of the record. */
  gap?: Token;
}

class Nester {
  readonly records: RecordTree[] = [];
  /** Marks a missing member outside any record. */
  strayGap?: Token;
  private record?: RecordTree;
  private open: EntryNode[] = [];
  private latest?: EntryNode;

  /** Spoils the open record. A record that is one field has ended, so the gap then lies outside it. */
  private addGap(gap: Token): void {
    const { level, picture } = this.record?.tops[0].entry ?? {};
    if (level === 77 || (level === 1 && picture !== undefined)) this.record = this.latest = undefined;
    if (this.record) this.record.gap ??= gap;
    else this.strayGap = gap;
  }

  private addMistake(at: Token, reason: string): void {
    const gap = makeGap(at, errorAt(at, reason));
    if (this.record) this.record.gap ??= gap;
    else this.strayGap ??= gap;
  }

  add(statement: Statement): void {
    if (statement.level === undefined) {
      if (statement.isGap) this.addGap(statement.at);
      else this.record = this.latest = undefined;
      return;
    }
    if (statement.level !== 88) {
      this.latest = { entry: statement, children: [], conditions: [] };
      this.addItem(this.latest);
    } else if (this.latest) this.latest.conditions.push(statement);
    else if (!this.strayGap) this.addMistake(statement.at, "this level 88 has no item above it");
    if (this.record) this.record.gap ??= statement.gap;
  }

  private addItem(node: EntryNode): void {
    const { level, at } = node.entry;
    if (level === 66) {
      if (this.record) this.record.aliases.push(node);
      else if (!this.strayGap) this.addMistake(at, "this level 66 has no record above it");
      return;
    }
    const isTop = level === 1 || level === 77;
    if (isTop || !this.record) {
      this.record = { tops: [], isHeadless: !isTop, aliases: [], gap: isTop ? undefined : this.strayGap };
      this.records.push(this.record);
      this.open = [];
    }
    if (this.open[0]?.entry.level === 77 && !this.record.gap)
      this.addMistake(at, "a level 77 cannot have items under it");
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
  if (nester.records.length === 0 && nester.strayGap) throw gapError(nester.strayGap);
  return nester.records;
}
