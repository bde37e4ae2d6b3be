import { LayoutError } from "../../base/errors.js";
import { formatLiteral, type Literal, type Reference } from "../../expression/tree.js";
import { getDeclaration, listItems } from "../../model/layout/layout.js";
import type { Alternative, Condition, Field, Item, Layout, Table } from "../../model/layout/layout.js";
import type { WriteOptions } from "../language.js";
import { CardWriter } from "./card-lines.js";
import type { TypeClauses } from "./entry.js";
import { CobolNames } from "./names.js";
import { COMMAREA_LENGTH } from "./outside-counters.js";
import { plainLayout } from "./plain-layout.js";
import { toClauses } from "./type-clauses.js";

const DEEPEST_LEVEL = 49;
const SHORT_USAGES: Readonly<Record<string, string>> = { "PACKED-DECIMAL": "COMP-3", BINARY: "COMP" };

function listFields(item: Item): Field[] {
  return item.kind === "field" ? [item] : listItems(item).flatMap(listFields);
}

function listCounterNames(item: Item): string[] {
  const own = item.kind === "table" && item.counter ? [item.counter[0].toUpperCase()] : [];
  return [...own, ...listItems(item).flatMap(listCounterNames)];
}

/** Finds the counters that lie in a record which is not being written. */
function undeclaredCounters(layouts: readonly Layout[]): Set<string> {
  const counters = new Set(layouts.flatMap(({ root }) => listCounterNames(root)));
  for (const { root, aliases = [] } of layouts) {
    for (const { name = "" } of [...listFields(root), ...aliases]) counters.delete(name.toUpperCase());
  }
  counters.delete(COMMAREA_LENGTH);
  return counters;
}

function measureDepth(item: Item): number {
  const inner = listItems(item).reduce((most, child) => Math.max(most, measureDepth(child)), 0);
  return inner + (item.kind === "field" || item.kind === "group" ? 1 : 0);
}

function qualified(reference: Reference): string[] {
  return reference.flatMap((name, index) => (index === 0 ? [name] : ["OF", name]));
}

export function typeWords({
  picture,
  usage,
  sign,
  justified,
  blankWhenZero,
  byteLength,
}: TypeClauses): string[] {
  return [
    ...(picture === undefined ? [] : [`PIC ${picture}`]),
    ...(byteLength === undefined ? [] : [`BYTE-LENGTH ${byteLength}`]),
    ...(usage === undefined ? [] : [SHORT_USAGES[usage] ?? usage]),
    ...(sign ? [`SIGN ${sign.leading ? "LEADING" : "TRAILING"}${sign.separate ? " SEPARATE" : ""}`] : []),
    ...(justified ? ["JUSTIFIED"] : []),
    ...(blankWhenZero ? ["BLANK WHEN ZERO"] : []),
  ];
}

function occursWords({ min, max, counter }: Table): string[] {
  return counter ? [`OCCURS ${min} TO ${max}`, "DEPENDING ON", ...qualified(counter)] : [`OCCURS ${max}`];
}

class CopybookWriter {
  readonly cards = new CardWriter();
  private step = 5;

  constructor(private readonly decimalComma: boolean) {}

  private literal(literal: Literal, owner: string | undefined): string[] {
    if (literal.kind === "number")
      return [this.decimalComma ? literal.value.replace(".", ",") : literal.value];
    if (literal.kind === "text" && /\p{Cc}/u.test(literal.value.replace(/\0$/, ""))) {
      const message = `${owner ?? "FILLER"}: a copybook cannot hold the control characters of its value`;
      throw new LayoutError(message);
    }
    if (literal.kind === "text" && literal.value.endsWith("\0"))
      return [`Z${formatLiteral({ kind: "text", value: literal.value.slice(0, -1) })}`];
    const text = formatLiteral(literal);
    return text.startsWith("ALL ") ? ["ALL", text.slice(4)] : [text];
  }

  private conditions(conditions: readonly Condition[] = [], depth: number): void {
    for (const { name, values } of conditions) {
      const ranges = values.flatMap(({ from, through }) => {
        return [...this.literal(from, name), ...(through ? ["THRU", ...this.literal(through, name)] : [])];
      });
      this.cards.entry(depth, ["88", name, "VALUE", ...ranges]);
    }
  }

  private alternative(
    item: Alternative,
    depth: number,
    redefines: string[],
    name = getDeclaration(item).name,
  ): void {
    const declaration = getDeclaration(item);
    const { description, initial, conditions } = declaration;
    if (description) this.cards.comment(description);
    this.cards.entry(depth, [
      String(depth === 0 ? 1 : Math.max(depth * this.step, depth + 1)).padStart(2, "0"),
      name ?? "FILLER",
      ...redefines,
      ...(declaration.kind === "field" ? typeWords(toClauses(declaration)) : []),
      ...(declaration.kind === "field" && declaration.aligned ? ["SYNC"] : []),
      ...(item.kind === "table" ? occursWords(item) : []),
      ...(initial ? ["VALUE", ...this.literal(initial, name)] : []),
    ]);
    this.conditions(conditions, depth + 1);
    if (declaration.kind === "group") for (const inner of declaration.items) this.item(inner, depth + 1);
  }

  private item(item: Item, depth: number): void {
    if (item.kind !== "overlay") return this.alternative(item, depth, []);
    const redefines = ["REDEFINES", getDeclaration(item).name ?? "FILLER"];
    item.alternatives.forEach((alternative, index) =>
      this.alternative(alternative, depth, index === 0 ? [] : redefines),
    );
  }

  record({ name, root, rootIsImplied, aliases = [] }: Layout): void {
    const depth = measureDepth(root) - 1;
    if (depth >= DEEPEST_LEVEL)
      throw new LayoutError(`${name} nests deeper than COBOL's ${DEEPEST_LEVEL} levels`);
    this.step = depth * 5 < DEEPEST_LEVEL ? 5 : 1;
    const isOwnRecord =
      rootIsImplied && root.items.length === 1 && getDeclaration(root.items[0]).name === name;
    if (isOwnRecord && root.items[0].kind === "field") this.item(root.items[0], 0);
    else this.alternative(root, 0, []);
    for (const { name: alias, from, through, conditions } of aliases) {
      this.cards.entry(0, [
        "66",
        alias,
        "RENAMES",
        ...qualified(from),
        ...(through ? ["THRU", ...qualified(through)] : []),
      ]);
      this.conditions(conditions, 1);
    }
  }
}

/** Writes a fixed-format copybook with the same bytes. It leaves out what only a binding can say. */
export function writeCopybook(given: readonly Layout[], options: WriteOptions = {}): string {
  const names = new CobolNames();
  const layouts = given.map((layout) => plainLayout(layout, names, options));
  const types = layouts.flatMap(({ root }) => listFields(root)).map(({ type }) => type);
  const decimalComma = types.some((type) => "decimalComma" in type && type.decimalComma);
  const currencies = new Set(
    types.flatMap((type) =>
      type.kind === "edited" && type.mask.includes("$") ? (type.currency ?? "$") : [],
    ),
  );
  const hasPoint = types.some((type) => "mask" in type && !type.decimalComma && /[.,]/.test(type.mask));
  if (currencies.size > 1 || (decimalComma && hasPoint)) {
    throw new LayoutError("one copybook cannot have two currency signs, or two kinds of decimal point");
  }
  const writer = new CopybookWriter(decimalComma);
  if (decimalComma) writer.cards.comment("Needs DECIMAL-POINT IS COMMA.");
  for (const sign of currencies)
    if (sign !== "$") writer.cards.comment(`Needs CURRENCY SIGN '${sign}' WITH PICTURE SYMBOL '$'.`);
  if (writer.cards.lines.length > 0) writer.cards.lines.push("      *", "      *");
  for (const name of undeclaredCounters(layouts)) writer.cards.entry(0, ["77", name, "PIC 9(9)", "COMP"]);
  for (const layout of layouts) writer.record(layout);
  return `${writer.cards.lines.join("\n")}\n`;
}
