import { compact } from "../base/objects.js";
import { formatOperand, formatReference } from "../expression/tree.js";
import { formatPath, getAncestors } from "../model/field-info.js";
import { type Field, getBits, getDeclaration, type Layout } from "../model/layout/layout.js";
import { place, type PlaceOptions } from "../model/layout/place.js";
import type { Leaf, Placed } from "../model/layout/placed.js";
import { toClauses } from "./cobol/type-clauses.js";
import { typeWords } from "./cobol/write.js";

export interface FieldReport {
  /** The keys from the record down. Filler has the path of what holds it, and then `FILLER`. */
  readonly path: string;
  readonly name: string;
  /** The offset in the first entry of each table, with all earlier tables full. */
  readonly offset: number;
  /** The size of one entry. */
  readonly size: number;
  readonly depth: number;
  readonly type: string;
  /** The type as COBOL spells it, where it can. */
  readonly clauses?: string;
  /** A description of what COBOL has no words for. */
  readonly note?: string;
  /** For a bit field: how many bits of its first byte come before it, and how many it has. */
  readonly bit?: number;
  readonly bits?: number;
  readonly occurs?: { readonly min: number; readonly max: number; readonly dependingOn?: string };
  readonly redefines?: string;
  /** True when the field follows a variable table, so that `offset` is its greatest. */
  readonly moves?: boolean;
  readonly conditions?: readonly string[];
  readonly description?: string;
}

export interface RecordReport {
  readonly name: string;
  readonly minSize: number;
  readonly maxSize: number;
  readonly fields: readonly FieldReport[];
}

/** Finds the nodes whose position depends on a counter. */
function findMoving(node: Placed, moves: boolean, found = new Set<Placed>()): Set<Placed> {
  if (moves) found.add(node);
  if (node.kind === "table") findMoving(node.entry, moves, found);
  let follows = moves;
  for (const child of "children" in node ? node.children : []) {
    findMoving(child, follows, found);
    follows ||= node.kind === "group" && child.variable;
  }
  return found;
}

function noteOn({ type, calculated, written }: Field, { size, bit }: Placed): string | undefined {
  if (calculated) return `calculated as ${formatOperand(calculated)}`;
  if (written) return `written as ${formatOperand(written)}`;
  if (type.kind === "text") return type.nul && "ends at a NUL";
  if (type.kind === "edited" && type.numeral) return `a number as ${type.numeral.pattern}`;
  if (type.kind === "text-float" && type.padding) return "a float";
  if (type.kind !== "binary" || (type.bits ?? type.size) === undefined) return undefined;
  const number = `${type.signed ? "signed" : "unsigned"} ${type.bits ?? size * 8}-bit binary`;
  return bit === undefined ? number : `${number} from bit ${bit}`;
}

/** Says whether COBOL can spell a field. It cannot spell another language's sized binary number. */
function hasClauses({ type, calculated }: Field, isForeign: boolean): boolean {
  return !calculated && !(isForeign && type.kind === "binary" && (type.bits ?? type.size) !== undefined);
}

function reportField(node: Leaf, moves: boolean, isForeign: boolean): FieldReport {
  const table = node.parent?.kind === "table" ? node.parent : undefined;
  const own = table ?? node;
  const isRedefining = own.parent?.kind === "overlay" && own.parent.children[0] !== own;
  const { item } = node;
  const path = [formatPath(node), own.key === undefined ? node.name : ""]
    .filter((part) => part !== "")
    .join(".");
  const { min, max, counter } = table?.item ?? { min: 0, max: 0 };
  return compact({
    path,
    name: node.name,
    offset: node.offset,
    size: node.size,
    depth: getAncestors(node).filter(({ kind }) => kind === "group").length,
    type: item.kind === "group" ? "group" : item.type.kind,
    clauses:
      item.kind === "field" && hasClauses(item, isForeign) ? typeWords(toClauses(item)).join(" ") : undefined,
    note: item.kind === "field" ? noteOn(item, node) : undefined,
    bit: item.kind === "field" ? node.bit : undefined,
    bits: getBits(item),
    occurs: table && compact({ min, max, dependingOn: counter && formatReference(counter) }),
    redefines: isRedefining && own.parent ? (getDeclaration(own.parent.item).name ?? "FILLER") : undefined,
    moves,
    conditions: item.conditions?.map(({ name }) => name),
    description: item.description,
  });
}

export function reportLayout(layout: Layout, options: PlaceOptions): RecordReport {
  const { root, nodes } = place(layout, options);
  const moving = findMoving(root, false);
  const items = nodes.filter((node) => node.kind === "field" || node.kind === "group").slice(1);
  return {
    name: layout.name,
    minSize: root.minSize,
    maxSize: root.size,
    fields: items.map((node) =>
      reportField(node, moving.has(node), layout.root.declared?.language !== undefined),
    ),
  };
}
