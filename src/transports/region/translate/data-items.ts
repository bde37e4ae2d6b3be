import { LITERAL } from "./mask-source.js";

/** What SQL needs to know of a data item: which items are in it. The runner reports the rest. */
export interface DataItem {
  readonly level: number;
  readonly name: string;
  readonly isTable: boolean;
  readonly parent?: DataItem;
  readonly children: DataItem[];
}

/** Reads the entries of a DATA DIVISION that cobc has preprocessed. */
export function readDataItems(division: string): DataItem[] {
  const plain = division.replace(new RegExp(`^#.*|${LITERAL}`, "gm"), " ").toUpperCase();
  const items: DataItem[] = [];
  for (const entry of plain.replace(/\bEXEC\s[^]*?END-EXEC/g, ".").split(/\.(?=\s|$)/)) {
    const [, number, name = "FILLER"] = /^\s*(\d\d?)(?:\s+(?!PIC\b)(\S+)|\s|$)/.exec(entry) ?? [];
    const level = Number(number) === 77 ? 1 : Number(number);
    if (!(level <= 49)) continue;
    let parent = items.at(-1);
    while (parent && parent.level >= level) parent = parent.parent;
    const item = { level, name, isTable: /\sOCCURS\s/.test(entry), parent, children: [] };
    if (!/\sREDEFINES\s/.test(entry)) parent?.children.push(item);
    items.push(item);
  }
  return items;
}

function listOuterNames({ parent }: DataItem): string[] {
  return parent ? [parent.name, ...listOuterNames(parent)] : [];
}

/** Finds the items that SQL's `GROUP.NAME` could mean. */
export function findItems(items: readonly DataItem[], written: string): DataItem[] {
  const [name, ...qualifiers] = written.toUpperCase().split(".").reverse();
  return items.filter(
    (item) => item.name === name && qualifiers.every((outer) => listOuterNames(item).includes(outer)),
  );
}

export function qualify(item: DataItem): string {
  return [item.name, ...listOuterNames(item).filter((name) => name !== "FILLER")].join(" OF ");
}

/** A VARCHAR is a group of two items of level 49: its length and its text. */
export function isVarchar({ children }: DataItem): boolean {
  return children.length === 2 && children.every(({ level }) => level === 49);
}

/** Lists the variables that a host structure stands for, or the item itself if it is one variable. */
export function listVariables(item: DataItem): DataItem[] {
  return item.children.length === 0 || isVarchar(item) ? [item] : item.children.flatMap(listVariables);
}
