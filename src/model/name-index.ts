import { suggest } from "../base/suggest.js";
import type { Reference } from "../expression/tree.js";
import { getAncestors } from "./field-info.js";
import { sameName } from "./names.js";

/** Anything that a user can name: an item, a condition, an alias, or a property of a message. */
export interface Named {
  /** The name in the source, which matches in either case. */
  readonly name?: string;
  /** The key in values, which matches exactly. */
  readonly key?: string;
  /** The nearest group around it, whose name or key can qualify it. */
  readonly parent?: Named;
}

export function isCalled({ name, key }: Named, word: string): boolean {
  return key === word || sameName(name, word);
}

function addTo<Entry>(
  index: Map<string, Entry[]>,
  labels: readonly (string | undefined)[],
  entry: Entry,
): void {
  for (const label of new Set(labels.map((own) => own?.toUpperCase()))) {
    if (label !== undefined && !index.get(label)?.push(entry)) index.set(label, [entry]);
  }
}

function isQualifiedBy(entry: Named, qualifiers: Reference): boolean {
  let matched = 0;
  for (let outer = entry.parent; outer && matched < qualifiers.length; outer = outer.parent) {
    if (isCalled(outer, qualifiers[matched])) matched++;
  }
  return matched === qualifiers.length;
}

/** Says whether the qualifiers are the groups directly around the entry, with none left out between them. */
export function isDirectPath(entry: Named, reference: Reference): boolean {
  const path = [entry, ...getAncestors(entry)];
  return reference.every((word, index) => isCalled(path[index], word));
}

/**
 * The one look-up of names, for rules, descriptors and flags. A reference matches an entry that has its first
 * word as a name or key, and that lies in groups called by its other words, as in COBOL's `CITY OF SHIP-TO`.
 */
export class NameIndex<Entry extends Named> {
  private readonly byLabel = new Map<string, Entry[]>();
  /** Indexes each label's entries by the groups around them, since a name may repeat thousands of times. */
  private readonly byQualifier = new Map<string, Map<string, Entry[]>>();

  constructor(readonly entries: readonly Entry[]) {
    for (const entry of entries) addTo(this.byLabel, [entry.name, entry.key], entry);
  }

  private under(label: string, qualifier: string): Entry[] {
    let index = this.byQualifier.get(label);
    if (!index) {
      index = new Map();
      this.byQualifier.set(label, index);
      for (const entry of this.byLabel.get(label) ?? []) {
        addTo(
          index,
          getAncestors<Named>(entry).flatMap(({ name, key }) => [name, key]),
          entry,
        );
      }
    }
    return index.get(qualifier.toUpperCase()) ?? [];
  }

  /** Lists every entry that a reference can mean, in source order. */
  findAll([word, ...qualifiers]: Reference): Entry[] {
    const label = word.toUpperCase();
    const candidates = qualifiers.length > 0 ? this.under(label, qualifiers[0]) : this.byLabel.get(label);
    return (candidates ?? []).filter((entry) => isCalled(entry, word) && isQualifiedBy(entry, qualifiers));
  }

  /** Suggests a name or key for a word that no entry has, in the style in which the word is written. */
  suggest(word: string): string {
    const isSourceStyle = word === word.toUpperCase() || word.includes("-");
    const known = this.entries.flatMap(({ name, key }) => (isSourceStyle ? name : (key ?? name)) ?? []);
    return this.findAll([word]).length > 0 ? "" : suggest(word, known);
  }
}

/** Keeps the entries that pass the first preference which any passes, and so on, until one is left. */
export function preferring<Entry>(entries: Entry[], ...preferences: ((entry: Entry) => boolean)[]): Entry[] {
  return preferences.reduce((left, isPreferred) => {
    const preferred = left.length > 1 ? left.filter(isPreferred) : left;
    return preferred.length > 0 ? preferred : left;
  }, entries);
}
