import { LIMITS } from "../../base/limits.js";
import { formatReference, isItemFunction, listParts, listReferences } from "../../expression/tree.js";
import type { Expression, ItemFunction, Operand, Reference } from "../../expression/tree.js";
import { getAncestors, isWithin } from "../field-info.js";
import { isDecimal } from "./layout.js";
import { getScope, isLeaf, layoutError } from "./placed.js";
import type { Leaf, Placed, PlacedField, PlacedOverlay, PlacedRecord, PlacedTable } from "./placed.js";
import { checkPlace, resolve, resolveOperand } from "./references.js";

/** The item that a function such as COUNT or LENGTH asks about. */
export interface Subject {
  readonly node: Leaf;
  /** The table around the item, for COUNT, INDEX and ENTRY. */
  readonly table?: PlacedTable;
  /** The alternative that holds the item, for PRESENT. */
  readonly alternative?: Placed;
  readonly overlay?: PlacedOverlay;
}

export function findSubject(
  record: PlacedRecord,
  name: ItemFunction,
  reference: Reference,
  user: Placed,
): Subject {
  const refuse = (needs: string): never => {
    throw layoutError(user, `${name}(${formatReference(reference)}) needs ${needs}`);
  };
  if (name === "LENGTH" || name === "USED") return { node: resolveOperand(record, reference, user).node };
  const { node } = resolve(record, reference, user);
  if (name === "PRESENT") {
    const alternative = getScope(node);
    const overlay = alternative.parent;
    if (overlay?.kind !== "overlay" || !overlay.item.fitted) return refuse("an item in a fitted choice");
    checkPlace(overlay, reference, user);
    return { node, alternative, overlay };
  }
  const table = getAncestors(node).find((outer) => outer.kind === "table") ?? refuse("an item in a table");
  if (name === "INDEX" && !isWithin(user, table.entry)) refuse("to stand in that table");
  if (name === "ENTRY" && (table.entry.variable || !isLeaf(node))) refuse("a field, in entries of one size");
  checkPlace(table, reference, user);
  return { node, table };
}

/** Lists the items whose values or sizes an expression uses. Throws if a name has no single meaning. */
export function checkNames(record: PlacedRecord, expression: Expression, user: Placed): Placed[] {
  if ("reference" in expression) return [resolveOperand(record, expression.reference, user).node];
  const parts = listParts(expression);
  if (expression.op !== "call" || !isItemFunction(expression.name)) {
    return parts.flatMap((part) => checkNames(record, part, user));
  }
  const { node, table, overlay } = findSubject(record, expression.name, listReferences(parts[0])[0], user);
  const own = expression.name === "INDEX" ? [] : [overlay ?? table ?? node];
  return [...own, ...parts.slice(1).flatMap((part) => checkNames(record, part, user))];
}

function listTerms(operand: Operand): Reference[] {
  if (operand.op === "name") return [operand.reference];
  if (operand.op === "arithmetic") return [operand.left, operand.right].flatMap(listTerms);
  const isLinear = operand.op === "call" && ["DIV", "NUMBER", "REST"].includes(operand.name);
  return isLinear ? listTerms(operand.operands[0]) : [];
}

/** Finds the field that encoding fills in for a counter: the counter, or the one term of its calculation. */
export function storedCounter(record: PlacedRecord, counter: PlacedField): PlacedField | undefined {
  if (!counter.item.calculated) return counter;
  const terms = listTerms(counter.item.calculated);
  const node = terms.length === 1 ? resolveOperand(record, terms[0], counter).node : undefined;
  const isStored = node?.kind === "field" && !node.item.calculated && isDecimal(node.item.type);
  return isStored ? node : undefined;
}

function checkCalculated(record: PlacedRecord, node: PlacedField, depths: Map<Placed, number>): void {
  const { calculated, written } = node.item;
  if (calculated && (written || node.parent?.kind !== "group")) {
    throw layoutError(node, "a calculated field has no bytes, so it cannot be written, repeat or redefine");
  }
  const used = calculated ? checkNames(record, calculated, node) : [];
  if (used.some((other) => other.id >= node.id || isWithin(node, other))) {
    throw layoutError(node, "a calculated field can use only what comes before it");
  }
  const depth = used.reduce((sum, other) => sum + (depths.get(other) ?? 0), calculated ? 1 : 0);
  if (depth > LIMITS.nesting * LIMITS.nesting) throw layoutError(node, "it rests on too many calculations");
  if (depth > 0) depths.set(node, depth);
}

/** Checks that assertions and written values look no further than the end of their own scope. */
export function checkCalculations(record: PlacedRecord): void {
  const depths = new Map<Placed, number>();
  for (const node of record.nodes) {
    if (node.kind === "table" || node.kind === "overlay") continue;
    if (node.kind === "field" && node.item.calculated) checkCalculated(record, node, depths);
    const written = node.kind === "field" ? (node.item.written ?? []) : [];
    for (const expression of (node.item.assertions ?? [])
      .map(({ test }): Expression => test)
      .concat(written)) {
      const scope = getScope(node);
      if (checkNames(record, expression, node).some((used) => used.id > node.id && !isWithin(used, scope))) {
        throw layoutError(node, "it cannot use an item that comes after its own entry or alternative");
      }
    }
  }
}
