import { compareDecimals, formatDecimal, parseDecimal, rescale } from "../../base/decimal.js";
import type { Decimal } from "../../base/decimal.js";
import { formatReference, ITEM_FUNCTIONS, referencesIn } from "../../expression/tree.js";
import type { Call, Expression, FunctionName, Literal, Operand, Operator } from "../../expression/tree.js";
import { subjectOf } from "../../model/layout/calculations.js";
import { isLeaf, layoutError, textFieldOf } from "../../model/layout/placed.js";
import type { Leaf, Placed, PlacedTable } from "../../model/layout/placed.js";
import { resolve, resolveOperand } from "../../model/layout/references.js";
import { encodeText } from "../../text/charsets.js";
import { hostOf } from "../fields/index.js";
import { charsetFor } from "../fields/text.js";
import { START } from "./frame.js";
import type { Reading } from "./reading.js";

/** An exact number or a text. Bytes are text in hex. Undefined is no value, as a blank number has none. */
export type Value = Decimal | string | undefined;

export type Evaluate = (bytes: Buffer) => Value;

/** A quotient is cut after this many decimals. */
const QUOTIENT_SCALE = 40;

const whole = (number: number): Decimal => ({ units: BigInt(number), scale: 0 });

export function textOf(value: Decimal | string): string {
  return typeof value === "string" ? value : formatDecimal(value.units, value.scale);
}

function decimalOf(value: Value): Decimal | undefined {
  return typeof value === "string" ? parseDecimal(value.trim()) : value;
}

/** NaN where there is no number. */
export function numberOf(value: Value): number {
  const decimal = decimalOf(value);
  return decimal ? Number(textOf(decimal)) : NaN;
}

/** Numbers compare by value, and texts by their characters without trailing blanks. NaN is neither. */
export function compareValues(left: Value, right: Value): number {
  if (typeof left === "string" && typeof right === "string") {
    const [one, other] = [left.trimEnd(), right.trimEnd()];
    return one === other ? 0 : one < other ? -1 : 1;
  }
  const [one, other] = [decimalOf(left), decimalOf(right)];
  return one && other ? compareDecimals(one, other) : NaN;
}

function calculate(operator: Operator | "DIV" | "MOD", leftValue: Value, rightValue: Value): Value {
  const [left, right] = [decimalOf(leftValue), decimalOf(rightValue)];
  if (!left || !right) return undefined;
  if (operator === "*") return { units: left.units * right.units, scale: left.scale + right.scale };
  const scale = Math.max(left.scale, right.scale);
  const [one, other] = [rescale(left, scale) ?? 0n, rescale(right, scale) ?? 0n];
  if (operator === "+" || operator === "-")
    return { units: operator === "+" ? one + other : one - other, scale };
  if (other === 0n) return undefined;
  if (operator === "MOD") return { units: one % other, scale };
  if (operator === "DIV") return { units: one / other, scale: 0 };
  let quotient = { units: (one * 10n ** BigInt(QUOTIENT_SCALE)) / other, scale: QUOTIENT_SCALE };
  while (quotient.scale > 0 && quotient.units % 10n === 0n) {
    quotient = { units: quotient.units / 10n, scale: quotient.scale - 1 };
  }
  return quotient;
}

function substring(text: Decimal | string, from: Value, length: Value = whole(2 ** 31)): Value {
  const [start, count] = [numberOf(from) - 1, numberOf(length)];
  if (Number.isNaN(start + count)) return undefined;
  return [...textOf(text)].slice(Math.max(0, start), Math.max(0, start + count)).join("");
}

const OF_VALUES: Partial<Record<FunctionName, (...values: (Decimal | string)[]) => Value>> = {
  DIV: (left, right) => calculate("DIV", left, right),
  MOD: (left, right) => calculate("MOD", left, right),
  NUMBER: decimalOf,
  TEXT: textOf,
  CONCAT: (...values) => values.map(textOf).join(""),
  SUBSTRING: substring,
  CHARACTERS: (text) => whole([...textOf(text)].length),
};

function valueOfLiteral(literal: Literal): Value {
  if (literal.kind === "number") return parseDecimal(literal.value);
  if (literal.kind === "text" || literal.kind === "bytes")
    return "hex" in literal ? literal.hex : literal.value;
  return { zero: whole(0), space: "", low: "", high: undefined }[literal.kind];
}

/** Compiles the values in tests and calculations. The frame must stand at `user`. */
export class Evaluator {
  constructor(
    private readonly reading: Reading,
    private readonly user: Placed,
    private readonly compileTest: (test: Expression) => (bytes: Buffer) => boolean,
  ) {}

  /** As it is stored, whatever a binding makes of it. */
  field(node: Leaf): Evaluate {
    const { reading } = this;
    const isBytes = node.item.edits?.as === "bytes";
    const converter = isBytes ? reading.converterOf(node) : reading.storedOf(node);
    const isText = isBytes || ["text", "pointer"].includes(textFieldOf(node).item.type.kind);
    return (bytes) => {
      const { frame } = reading;
      const value = frame.isPast(node) ? null : converter.read(bytes, frame.positionOf(node));
      if (value === null || value === undefined) return undefined;
      return isText ? String(value) : parseDecimal(String(value));
    };
  }

  private lengthOf(node: Leaf): Evaluate {
    const { frame } = this.reading;
    // The length in front of a string is not part of it.
    const content = node.kind === "group" && isLeaf(node) ? node.children[node.children.length - 1] : node;
    return () => whole(frame.sizeOf(content));
  }

  /** The bytes of a text without its padding. */
  private usedBy(node: Leaf): Evaluate {
    const field = isLeaf(node) && node.item.edits?.as !== "bytes" ? textFieldOf(node) : undefined;
    if (field?.item.type.kind !== "text" || node.variable) return this.lengthOf(node);
    const charset = charsetFor(field.item.type, hostOf(field, this.reading.record.profile).page);
    const read = this.field(node);
    return (bytes) => {
      const text = read(bytes);
      return typeof text === "string" ? whole(encodeText(text, charset)?.length ?? 0) : undefined;
    };
  }

  private entryOf(node: Leaf, table: PlacedTable, position: Evaluate): Evaluate {
    const { frame } = this.reading;
    const [{ slots }, { index, entry }, read] = [frame, frame.slotsOf(table), this.field(node)];
    return (bytes) => {
      const wanted = numberOf(position(bytes)) - 1;
      if (!(Number.isInteger(wanted) && wanted >= 0 && wanted < frame.countOf(table))) return undefined;
      const saved = [slots[index], slots[entry]];
      [slots[index], slots[entry]] = [wanted, frame.positionOf(table) + wanted * table.stride];
      const value = read(bytes);
      [slots[index], slots[entry]] = saved;
      return value;
    };
  }

  private ofItem(call: Call): Evaluate {
    const { frame, record } = this.reading;
    const { node, table, overlay, alternative } = subjectOf(record, call, this.user);
    if (overlay && alternative) {
      const [{ chosen }, index] = [frame.choiceSlotsOf(overlay), overlay.children.indexOf(alternative)];
      return () => whole(Number(frame.slots[chosen] === index));
    }
    if (!table) return call.name === "USED" ? this.usedBy(node) : this.lengthOf(node);
    if (call.name === "ENTRY") return this.entryOf(node, table, this.compile(call.operands[1]));
    if (call.name === "COUNT") return () => whole(frame.countOf(table));
    return () => whole(frame.slots[frame.slotsOf(table).index] + 1);
  }

  /** The bytes of the user's group that come before it. */
  private taken(): number {
    const { frame } = this.reading;
    return frame.positionOf(this.user) - frame.positionOf(this.user.parent ?? this.user);
  }

  private call(call: Call): Evaluate {
    if (ITEM_FUNCTIONS.includes(call.name)) return this.ofItem(call);
    const { frame, record } = this.reading;
    const operands = call.operands.map((operand) => this.compile(operand));
    const apply = OF_VALUES[call.name];
    if (apply) {
      return (bytes) => {
        const values = operands.map((operand) => operand(bytes));
        return values.every((value) => value !== undefined) ? apply(...values) : undefined;
      };
    }
    if (call.name === "REST") return (bytes) => calculate("-", operands[0](bytes), whole(this.taken()));
    if (call.name === "SLACK") {
      return (bytes) => {
        const [boundary, offset] = [operands[0](bytes), frame.positionOf(this.user) - frame.slots[START]];
        return calculate(
          "MOD",
          calculate("-", boundary, calculate("MOD", whole(offset), boundary)),
          boundary,
        );
      };
    }
    const table = record.nodes.find((node) => node.kind === "table" && node.counter === this.user);
    if (table?.kind !== "table") throw layoutError(this.user, "FITTING() is for the counter of a table");
    return () => whole(frame.countOf(table));
  }

  compile(operand: Operand): Evaluate {
    switch (operand.op) {
      case "literal": {
        const value = valueOfLiteral(operand.literal);
        return () => value;
      }
      case "name": {
        const { node, condition, through } = resolveOperand(
          this.reading.record,
          operand.reference,
          this.user,
        );
        if (isLeaf(node) && !condition && !through) return this.field(node);
        throw layoutError(this.user, `${formatReference(operand.reference)} is no field, and has no value`);
      }
      case "arithmetic": {
        const [left, right] = [this.compile(operand.left), this.compile(operand.right)];
        return (bytes) => calculate(operand.operator, left(bytes), right(bytes));
      }
      case "if": {
        const test = this.compileTest(operand.test);
        const [then, otherwise] = [this.compile(operand.then), this.compile(operand.otherwise)];
        return (bytes) => (test(bytes) ? then(bytes) : otherwise(bytes));
      }
      case "call":
        return this.call(operand);
    }
  }

  /** What `field` must hold for `operand`, which has it as its one term, to give `wanted`. */
  solver(operand: Operand, field: Placed): (wanted: number, bytes: Buffer) => number {
    const { record } = this.reading;
    if (operand.op !== "arithmetic" && operand.op !== "call") return (wanted) => wanted;
    const [left, right = left] = operand.op === "call" ? operand.operands : [operand.left, operand.right];
    const isTerm = (part: Operand): boolean =>
      referencesIn(part).some((name) => resolve(record, name, this.user).node === field);
    const isLeft = isTerm(left);
    const [inner, given] = [this.solver(isLeft ? left : right, field), this.compile(isLeft ? right : left)];
    const operator = operand.op === "call" ? operand.name : operand.operator;
    return (wanted, bytes) => {
      if (operator === "NUMBER" || operator === "REST") {
        return inner(operator === "REST" ? wanted + this.taken() : wanted, bytes);
      }
      const other = numberOf(given(bytes));
      if (operator === "+" || operator === "*")
        return inner(operator === "+" ? wanted - other : wanted / other, bytes);
      if (operator === "-") return inner(isLeft ? wanted + other : other - wanted, bytes);
      return inner(isLeft ? wanted * other : other / wanted, bytes);
    };
  }
}
