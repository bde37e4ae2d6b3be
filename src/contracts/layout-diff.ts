import { formatCount } from "../base/wording.js";
import { formatExpression, formatLiteral } from "../expression/tree.js";
import { toClauses } from "../languages/cobol/type-clauses.js";
import { typeWords } from "../languages/cobol/write.js";
import { getAncestors } from "../model/field-info.js";
import type { Condition } from "../model/layout/layout.js";
import type { Placed, PlacedField, PlacedRecord, PlacedTable } from "../model/layout/placed.js";

/** One difference between two versions. */
export interface Change {
  readonly text: string;
  /** Who is broken, if anyone. `host` means that a program for one version misreads the other's bytes. */
  readonly breaks?: "host" | "clients";
}

type Item = PlacedField | PlacedTable;

const host = (text: string): Change => ({ text, breaks: "host" });

/** Indexes fields and tables by source name, qualified where either version has that name twice. */
function indexItems(records: readonly PlacedRecord[]): Map<string, Item>[] {
  const lists = records.map(({ nodes }) =>
    nodes.filter((node): node is Item =>
      node.kind === "field" ? node.item.name !== undefined : node.kind === "table",
    ),
  );
  const plain = (node: Placed): string =>
    (node.kind === "table" ? "the table " : "") + node.name.toUpperCase();
  const repeated = new Set<string>();
  for (const list of lists) {
    const seen = new Set<string>();
    for (const name of list.map(plain)) (seen.has(name) ? repeated : seen).add(name);
  }
  return lists.map((list) => {
    const items = new Map<string, Item>();
    for (const node of list) {
      const groups = getAncestors(node).filter(({ kind, parent }) => kind === "group" && parent);
      const name = [plain(node), ...(repeated.has(plain(node)) ? groups.map(plain) : [])].join(" OF ");
      let unique = name;
      for (let count = 2; items.has(unique); count++) unique = `${name} #${count}`;
      items.set(unique, node);
    }
    return items;
  });
}

/** Describes everything that decides what an item's bytes mean. */
function describeType(node: Item): string {
  if (node.kind === "table") {
    const { max, counter } = node.item;
    const depending = counter ? ` DEPENDING ON ${counter[0].toUpperCase()}` : "";
    const padding = counter && node.settings.tables === "padded" ? ", padded" : "";
    return `OCCURS ${max}${depending}, of ${node.stride} bytes each${padding}`;
  }
  const { date, centuryStart, trueValue, falseValue } = node.item.edits ?? {};
  const edits = Object.entries({
    date,
    centuryStart,
    trueValue,
    falseValue,
    encoding: node.settings.encoding,
  });
  const given = edits.filter(([, value]) => value !== undefined).map(([key, value]) => `${key}=${value}`);
  return [...typeWords(toClauses({ kind: "field", type: node.item.type })), ...given].join(" ");
}

function formatValues({ values }: Condition): string {
  const spell = (literal: Condition["values"][0]["from"]): string =>
    literal.kind === "number" ? String(Number(literal.value)) : formatLiteral(literal);
  return values
    .map(({ from, through }) => spell(from) + (through ? ` THRU ${spell(through)}` : ""))
    .join(", ");
}

function meaningChanges(name: string, was: Item, now: Item): Change[] {
  if (was.kind === "table" || now.kind === "table") return [];
  const conditions = (was.item.conditions ?? []).flatMap((old) => {
    const today = now.item.conditions?.find((own) => own.name.toUpperCase() === old.name.toUpperCase());
    if (!today) return { text: `the condition ${old.name} of ${name} is gone` };
    return formatValues(old) === formatValues(today)
      ? []
      : host(`${old.name} was ${formatValues(old)}, and is now ${formatValues(today)}`);
  });
  const [before, after] = [was, now].map(({ item }) => (item.initial ? formatLiteral(item.initial) : "none"));
  return before === after
    ? conditions
    : [...conditions, { text: `the VALUE of ${name} was ${before}, and is now ${after}` }];
}

function itemChanges(name: string, was: Item, now: Item): Change[] {
  const changes =
    was.offset === now.offset ? [] : [host(`${name} moved from offset ${was.offset} to ${now.offset}`)];
  const types =
    describeType(was) === describeType(now)
      ? ""
      : `was ${describeType(was)}, and is now ${describeType(now)}`;
  if (was.size !== now.size) {
    const sizes = `${now.size > was.size ? "grew" : "shrank"} from ${was.size} to ${now.size} bytes`;
    changes.push(host(`${name} ${sizes}${types && `: it ${types}`}`));
  } else if (types) changes.push(host(`${name} ${types}`));
  return [...changes, ...meaningChanges(name, was, now)];
}

const overlaps = (one: Item, other: Item): boolean =>
  one.kind === other.kind && one.offset < other.offset + other.size && other.offset < one.offset + one.size;

function describeRules({ nodes }: PlacedRecord): Map<string, string> {
  const entries = nodes.flatMap((node) => {
    if (node.kind !== "overlay") return [];
    const rules = node.item.rules?.map(({ when, use }) =>
      when ? `${use} when ${formatExpression(when)}` : use,
    );
    return [[node.name, rules?.join("; else ") ?? "the first valid one"] as const];
  });
  return new Map(entries);
}

function recordChanges(was: PlacedRecord, now: PlacedRecord): Change[] {
  const before = was.root.size;
  const after = now.root.size;
  const changes =
    before === after
      ? []
      : [host(`the record ${after > before ? "grew" : "shrank"} from ${before} to ${after} bytes`)];
  for (const [key, value] of Object.entries(was.profile) as [keyof typeof now.profile, unknown][]) {
    const old = JSON.stringify(value);
    const today = JSON.stringify(now.profile[key]);
    if (old !== today) changes.push(host(`the host's ${key} was ${old}, and is now ${today}`));
  }
  const today = describeRules(now);
  for (const [name, rules] of describeRules(was)) {
    if ((today.get(name) ?? rules) !== rules)
      changes.push({
        text: `the view of ${name} was ${rules}, and is now ${today.get(name)}`,
        breaks: "clients",
      });
  }
  return changes;
}

/** Lists what differs in the bytes, with the items matched by source name. */
export function layoutChanges(was: PlacedRecord, now: PlacedRecord): Change[] {
  const [before, after] = indexItems([was, now]);
  const added = new Map([...after].filter(([name]) => !before.has(name)));
  const changes: Change[] = [];
  for (const [name, old] of before) {
    const today = after.get(name);
    const twin = [...added].find(
      ([, own]) => own.offset === old.offset && describeType(own) === describeType(old),
    );
    if (today) changes.push(...itemChanges(name, old, today));
    else if (twin) {
      added.delete(twin[0]);
      changes.push({ text: `${name} is now called ${twin[0]}` }, ...meaningChanges(twin[0], old, twin[1]));
    } else {
      // Bytes that became filler, or that another view still has, are where they were.
      const isKept = [...after].some(
        ([other, own]) => overlaps(own, old) && before.get(other)?.offset === own.offset,
      );
      const isTaken = !isKept && [...after.values()].some((own) => overlaps(own, old));
      const text = `${name} is gone from offset ${old.offset}`;
      changes.push(isTaken ? host(`${text}, and another field has its bytes`) : { text });
    }
  }
  for (const [name, { offset, size }] of added)
    changes.push({ text: `${name} is new, at offset ${offset} with ${formatCount(size, "byte")}` });
  return [...changes, ...recordChanges(was, now)];
}
