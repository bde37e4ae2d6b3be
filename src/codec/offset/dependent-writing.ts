import { formatCount } from "../../base/wording.js";
import { compileOperand } from "../../expression/compile.js";
import { formatOperand, type Operand } from "../../expression/tree.js";
import { toText } from "../../expression/values.js";
import { checkNames, storedCounter } from "../../model/layout/calculations.js";
import { getHost } from "../../model/layout/field-host.js";
import { getStringTable, getTextField, listScope } from "../../model/layout/placed.js";
import type { Placed, PlacedField, PlacedGroup, PlacedTable } from "../../model/layout/placed.js";
import { getFieldCharset } from "../fields/text.js";
import { ItemScope } from "./access.js";
import { compileStringEncoder } from "./leaves.js";
import type { Reading } from "./reading.js";
import { compileSolver } from "./solve.js";
import type { Writing } from "./writing.js";

export function isWritten(node: Placed): boolean {
  return node.kind === "field" && node.item.written !== undefined;
}

/** Encodes what depends on other items: calculated counts, written values and variable strings. */
export class DependentWriting {
  constructor(
    private readonly reading: Reading,
    private readonly writing: Writing,
  ) {}

  /** Returns a function that reads the count which earlier fields have fixed, if they have fixed one. */
  settledCount(table: PlacedTable): (bytes: Buffer) => number | undefined {
    const { record, frame } = this.reading;
    const counter = table.counter as PlacedField;
    const { calculated } = counter.item;
    const stored = storedCounter(record, counter);
    const isOpen = calculated && checkNames(record, calculated, counter).some(isWritten);
    return (bytes) => {
      if (isOpen || (stored && frame.slots[frame.claims.get(stored) ?? 0] === 0)) return undefined;
      const count = Number(this.reading.getCounter(table).read(bytes, frame.getPosition(counter)));
      return count >= 0 && count <= table.item.max ? count : undefined;
    };
  }

  /** Returns a function that makes a calculated counter give a count, by filling in the field behind it. */
  countSetter(table: PlacedTable): (count: number, bytes: Buffer) => void {
    const { reading, writing } = this;
    const { record, frame } = reading;
    const counter = table.counter as PlacedField;
    const { calculated } = counter.item;
    if (!calculated) return (count, bytes) => writing.setCount(table.id, count, bytes);
    const stored = storedCounter(record, counter);
    const solve = stored && compileSolver(calculated, stored, new ItemScope(reading, counter));
    const holds = (count: number, bytes: Buffer): boolean =>
      Number(reading.getCounter(table).read(bytes, 0)) === count;
    return (count, bytes) => {
      const claim = stored && frame.claims.get(stored);
      if (stored && solve && claim !== undefined && frame.slots[claim] === 0) {
        const at = frame.getPosition(stored);
        if (!holds(count, bytes)) reading.getStoredConverter(stored).write(solve(count, bytes), bytes, at);
        frame.slots[claim] = 1;
      }
      writing.later(() => holds(count, bytes) || writing.disagrees(table, count, formatOperand(calculated)));
    };
  }

  /** Returns a function that stores a string of variable length, and moves the frame past it. */
  stringWriter(node: PlacedGroup): (value: unknown, bytes: Buffer, isPatch: boolean) => void {
    const { reading, writing } = this;
    const { frame, record } = reading;
    const table = getStringTable(node) as PlacedTable;
    const { initial, edits } = node.item;
    const field = getTextField(node);
    const { blank } = getFieldCharset(field.item.type, getHost(field, record.profile).page);
    const encode = compileStringEncoder(node, reading);
    const settled = this.settledCount(table);
    const setCount = this.countSetter(table);
    const usual = initial?.kind === "bytes" ? initial.hex : initial?.kind === "text" ? initial.value : "";
    const { count: countSlot, after = 0 } = frame.getSlots(table);
    return (value, bytes, isPatch) => {
      const at = frame.getPosition(table);
      let count = isPatch ? writing.keptCount(table.id, bytes, at) : 0;
      if (!isPatch) bytes.fill(0, frame.getPosition(node), at);
      const encoded =
        isPatch && value === undefined ? undefined : encode(value === undefined ? usual : value);
      if (typeof encoded === "string") writing.report(node, encoded);
      else if (encoded) {
        const isPadded = edits?.as === "string" || value === undefined;
        const wanted = isPatch ? count : (isPadded && settled(bytes)) || 0;
        count = Math.max(encoded.length / table.stride, wanted);
        if (count > 0 && count < table.item.min) {
          writing.report(node, `must have ${formatCount(table.item.min, "character")} at least`);
        }
        bytes.fill(edits?.as === "string" ? blank : 0, at, at + count * table.stride);
        encoded.copy(bytes, at);
      }
      frame.slots[countSlot] = count;
      frame.slots[after] = at + count * table.stride;
      if (typeof encoded !== "string") setCount(count, bytes);
    };
  }

  /** Lists the written fields of a scope, each after the ones that it uses. */
  private listWritten(scope: Placed): PlacedField[] {
    const own = new Set<Placed>(listScope(scope).filter(isWritten));
    const seen = new Set<Placed>();
    const ordered = [] as PlacedField[];
    const visit = (node: Placed): void => {
      if (node.kind !== "field" || seen.has(node)) return;
      seen.add(node);
      const operand = node.item.written ?? node.item.calculated;
      if (operand) checkNames(this.reading.record, operand, node).forEach(visit);
      if (own.has(node)) ordered.push(node);
    };
    own.forEach(visit);
    return ordered;
  }

  /** Returns a function that fills in the written fields of a scope, or undefined if it has none. */
  finisher(scope: Placed): ((bytes: Buffer) => void) | undefined {
    const { reading, writing } = this;
    const steps = this.listWritten(scope).map((node) => {
      const operand = node.item.written as Operand;
      const evaluate = compileOperand(operand, new ItemScope(reading, node));
      const converter =
        node.item.edits?.as === "bytes" ? reading.getConverter(node) : reading.getStoredConverter(node);
      return (bytes: Buffer): void => {
        const value = evaluate(bytes);
        const at = reading.frame.getPosition(node);
        const problem = value === undefined ? "has none" : converter.write(toText(value), bytes, at);
        if (problem)
          writing.report(node, `${node.name} takes the value of ${formatOperand(operand)}, which ${problem}`);
      };
    });
    return steps.length === 0 ? undefined : (bytes) => steps.forEach((step) => step(bytes));
  }
}
