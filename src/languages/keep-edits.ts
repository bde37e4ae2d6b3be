import { caught, LayoutError } from "../base/errors.js";
import { compact, pick } from "../base/objects.js";
import { HOST_KEYS } from "../model/layout/edits.js";
import { getDeclaration, listItems } from "../model/layout/layout.js";
import type { Alternative, Field, Group, Item, Layout, Overlay } from "../model/layout/layout.js";
import { place } from "../model/layout/place.js";
import { sameName } from "../model/names.js";

export interface Rebound {
  readonly layouts: Layout[];
  /** Has one line for each edit that could not be kept. */
  readonly lost: string[];
  /** Has one line for each kept edit that may have come from the earlier source, and not from the user. */
  readonly doubtful: string[];
}

type Report = Pick<Rebound, "lost" | "doubtful">;

/** DFDL, PL/I and C sources describe a field's bytes through these edits. */
const SOURCE_KEYS = [...HOST_KEYS, "nil", "date", "trueValue", "falseValue", "as"] as const;

/** A site can hold edits: a field, a group, or an overlay under its first alternative's name. */
interface Site {
  readonly item: Field | Group | Overlay;
  /** The path joins the names from the record down. */
  readonly path: string;
  readonly name: string;
}

function listSites(item: Item, outer: string, seen = new Map<string, number>()): Site[] {
  if (item.kind === "table") return listSites(item.entry, outer, seen);
  const own = getDeclaration(item).name?.toUpperCase() ?? "FILLER";
  const name = item.kind === "overlay" ? `rules of ${own}` : own;
  const wanted = outer === "" ? "." : `${outer}.${name}`;
  const count = (seen.get(wanted) ?? 0) + 1;
  seen.set(wanted, count);
  const path = count === 1 ? wanted : `${wanted} (${count})`;
  const inner = listItems(item).flatMap((child) =>
    listSites(child, item.kind === "overlay" ? outer : path, seen),
  );
  return [{ item, path, name }, ...inner];
}

function getEdits({ item }: Site): object | undefined {
  return item.kind === "overlay" ? item.rules && { rules: item.rules } : item.edits && { edits: item.edits };
}

function describe(site: Site, record: string): string {
  const { item, path } = site;
  const edits =
    item.kind === "overlay"
      ? []
      : Object.entries(item.edits ?? {}).map(([key, value]) => `${key}="${String(value)}"`);
  return `${record}${path.slice(1)}${edits.length > 0 ? ` (${edits.join(" ")})` : ""}`;
}

function applied(item: Item, kept: ReadonlyMap<Item, Site>): Item {
  if (item.kind === "table") return { ...item, entry: applied(item.entry, kept) as Field | Group };
  const old = kept.get(item)?.item;
  if (item.kind === "overlay") {
    const alternatives = item.alternatives.map((other) => applied(other, kept) as Alternative);
    return compact({ ...item, alternatives, rules: old?.kind === "overlay" ? old.rules : item.rules });
  }
  // The source decides how its bytes are read, but not what people chose to call them.
  const own = old && old.kind !== "overlay" ? (old.edits ?? {}) : undefined;
  const edits = own ? { edits: { ...own, ...item.edits, ...pick(own, ["publicName"]) } } : {};
  return item.kind === "field"
    ? { ...item, ...edits }
    : { ...item, ...edits, items: item.items.map((inner) => applied(inner, kept)) };
}

function problemWith(layout: Layout): string | undefined {
  const placed = caught(LayoutError, () => place(layout));
  return placed instanceof LayoutError ? placed.message : undefined;
}

/** Finds each old site's new item: at the same path, or else the only one of its name on both sides. */
function match(old: readonly Site[], fresh: readonly Site[]): Map<Site, Item | undefined> {
  const byPath = new Map(fresh.map(({ path, item }) => [path, item]));
  const only = (sites: readonly Site[], name: string): Site | undefined => {
    const named = sites.filter((site) => site.name === name);
    return named.length === 1 && name !== "FILLER" ? named[0] : undefined;
  };
  return new Map(
    old
      .filter(getEdits)
      .map((site) => [site, byPath.get(site.path) ?? (only(old, site.name) && only(fresh, site.name)?.item)]),
  );
}

function isDoubtful({ item: old }: Site, fresh: Item): boolean {
  if (old.kind === "overlay") return false;
  const { edits } = getDeclaration(fresh);
  return SOURCE_KEYS.some((key) => old.edits?.[key] !== undefined && edits?.[key] === undefined);
}

function rebind(fresh: Layout, old: Layout, { lost, doubtful }: Report): Layout {
  const matches = match(listSites(old.root, ""), listSites(fresh.root, ""));
  const withEdits = (kept: ReadonlyMap<Item, Site>): Layout =>
    compact({ ...fresh, root: applied(fresh.root, kept) as Group, xml: old.xml });
  const kept = new Map<Item, Site>();
  for (const [site, item] of matches) {
    if (item) kept.set(item, site);
    else lost.push(`${describe(site, old.name)}: the item is gone`);
    if (item && fresh.root.declared?.language && isDoubtful(site, item))
      doubtful.push(describe(site, old.name));
  }
  if (problemWith(withEdits(kept)) === undefined) return withEdits(kept);
  // Some edits no longer fit. They are tried one by one, rules last, since a rule may use a public name.
  const fitting = new Map<Item, Site>();
  const isRules = ([item]: [Item, Site]): number => Number(item.kind === "overlay");
  for (const [item, site] of [...kept].sort((one, other) => isRules(one) - isRules(other))) {
    const problem = problemWith(withEdits(fitting.set(item, site)));
    if (problem === undefined) continue;
    fitting.delete(item);
    lost.push(`${describe(site, old.name)}: ${problem}`);
  }
  return withEdits(fitting);
}

/** Carries the edits and rules of an earlier binding over to freshly read layouts. */
export function keepEdits(fresh: readonly Layout[], old: readonly Layout[]): Rebound {
  const report: Report = { lost: [], doubtful: [] };
  const unused = new Set(old);
  const layouts = fresh.map((layout) => {
    const earlier =
      fresh.length === 1 && old.length === 1 ? old[0] : old.find(({ name }) => sameName(name, layout.name));
    if (earlier) unused.delete(earlier);
    return earlier ? rebind(layout, earlier, report) : layout;
  });
  for (const { name, root } of unused) {
    for (const site of listSites(root, "").filter(getEdits))
      report.lost.push(`${describe(site, name)}: the record is gone`);
  }
  return { layouts, ...report };
}
