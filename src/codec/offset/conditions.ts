import { join, js } from "../../base/code.js";
import type { Code } from "../../base/code.js";
import { Module } from "../../base/code-module.js";
import { compareDecimals, parseDecimal } from "../../base/decimal.js";
import type { Decimal } from "../../base/decimal.js";
import { formatLiteral, formatReference } from "../../expression/tree.js";
import type { Expression, Literal, Operand, Reference, Relation } from "../../expression/tree.js";
import { isDecimal } from "../../model/layout/layout.js";
import { layoutError, runOf } from "../../model/layout/placed.js";
import type { Placed } from "../../model/layout/placed.js";
import { resolveOperand } from "../../model/layout/references.js";
import type { Target } from "../../model/layout/references.js";
import type { Charset } from "../../text/charsets.js";
import { isBitEntry } from "../fields/bits.js";
import { hostOf, plainConverterOf } from "../fields/index.js";
import { storageOf } from "../fields/storage.js";
import { charsetOfItem } from "../fields/text.js";
import { compareValues, Evaluator } from "./evaluator.js";
import type { Value } from "./evaluator.js";
import { END } from "./frame.js";
import { bytesOfLiteral, filledTo } from "./literals.js";
import type { Reading } from "./reading.js";

/** Negative, zero or positive; or NaN where a number is no number, so that only `<>` holds. */
type Comparison = (bytes: Buffer) => number;

const RELATIONS: Record<Relation, Code> = {
  "=": js`===`,
  "<>": js`!==`,
  "<": js`<`,
  "<=": js`<=`,
  ">": js`>`,
  ">=": js`>=`,
};
const MIRRORED: Record<Relation, Relation> = {
  "=": "=",
  "<>": "<>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** Its bytes, padded with blanks, are not its value. */
function comparesByValue({ node }: Target): boolean {
  if (node.kind === "group") return runOf(node) !== undefined;
  const { type, calculated } = node.item;
  const hasOwnEnd = type.kind === "text" && (type.nul ?? type.padding) !== undefined;
  return hasOwnEnd || calculated !== undefined || isBitEntry(node);
}

/** Compiles tests on a record's fields. As in COBOL, numbers compare by value and all else by its bytes. */
export class Conditions {
  constructor(
    private readonly reading: Reading,
    private readonly module: Module,
    /** The item from which names are looked up. */
    private readonly user: Placed,
  ) {}

  static evaluator(reading: Reading, user: Placed): Evaluator {
    return new Evaluator(reading, user, (test) => {
      const module = new Module();
      return module.compile(js`(b) => ${new Conditions(reading, module, user).compile(test)}`);
    });
  }

  private target(reference: Reference, mayBeCondition = false): Target {
    const target = resolveOperand(this.reading.record, reference, this.user);
    if (target.condition && !mayBeCondition) {
      throw layoutError(
        this.user,
        `${formatReference(reference)} is a condition, and stands alone in a test`,
      );
    }
    return target;
  }

  private charsetOf({ node }: Target): Charset {
    const { page } = hostOf(node, this.reading.record.profile);
    return charsetOfItem(node, page);
  }

  private numberReader({ node, through }: Target): ((bytes: Buffer) => Decimal | undefined) | undefined {
    if (
      node.kind !== "field" ||
      through ||
      node.item.type.kind === "text" ||
      node.item.type.kind === "pointer"
    )
      return undefined;
    const { record, frame } = this.reading;
    const { type } = node.item;
    const storage = isDecimal(type) ? storageOf(node, type, hostOf(node, record.profile)) : undefined;
    const converter = plainConverterOf(node, record.profile);
    return (bytes) => {
      const at = frame.positionOf(node);
      if (at + node.size > frame.slots[END]) return undefined;
      const units = storage?.read(bytes, at);
      if (units !== undefined && isDecimal(type)) return { units, scale: type.scale };
      const value = converter.read(bytes, at);
      if (value === null) return node.settings.blankNumbers === "zero" ? { units: 0n, scale: 0 } : undefined;
      return parseDecimal(String(value));
    };
  }

  private sizeOf({ node, through = node }: Target): number {
    return through.offset + through.size - node.offset;
  }

  /** The byte at `index` of an item, with blanks past its end or the record's. */
  private byteReader(target: Target): (bytes: Buffer, index: number) => number {
    const { frame } = this.reading;
    const [size, { blank }] = [this.sizeOf(target), this.charsetOf(target)];
    return (bytes, index) => {
      const at = frame.positionOf(target.node) + index;
      return index < size && at < frame.slots[END] ? bytes[at] : blank[index % blank.length];
    };
  }

  private byBytes(target: Target, size: number, other: (bytes: Buffer, index: number) => number): Comparison {
    const own = this.byteReader(target);
    return (bytes) => {
      let difference = 0;
      for (let index = 0; index < size && difference === 0; index++)
        difference = own(bytes, index) - other(bytes, index);
      return difference;
    };
  }

  private byValue(left: (bytes: Buffer) => Decimal | undefined, right: typeof left): Comparison {
    return (bytes) => {
      const [one, other] = [left(bytes), right(bytes)];
      return one && other ? compareDecimals(one, other) : NaN;
    };
  }

  private withLiteral(target: Target, literal: Literal): Comparison {
    if (comparesByValue(target)) {
      const evaluator = Conditions.evaluator(this.reading, this.user);
      const [own, other] = [evaluator.field(target.node), evaluator.compile({ op: "literal", literal })];
      return (bytes) => compareValues(own(bytes), other(bytes));
    }
    const number = this.numberReader(target);
    const isSpelled = literal.kind === "text" && !literal.repeated;
    const value = parseDecimal(
      literal.kind === "zero" ? "0" : literal.kind === "number" || isSpelled ? literal.value : "",
    );
    if (number && value) return this.byValue(number, () => value);
    const charset = this.charsetOf(target);
    const spelled = bytesOfLiteral(literal, charset, this.user);
    if (literal.kind === "number" && !target.condition && spelled.bytes.length !== this.sizeOf(target)) {
      throw layoutError(
        this.user,
        `${formatLiteral(literal)} is compared with text: put it in quotes, with any leading zeros`,
      );
    }
    const wanted = filledTo(this.sizeOf(target), spelled, charset.blank);
    return this.byBytes(target, wanted.length, (_, index) => wanted[index]);
  }

  private withField(left: Target, right: Target): Comparison {
    const [one, other] = [this.numberReader(left), this.numberReader(right)];
    if (one && other) return this.byValue(one, other);
    return this.byBytes(left, Math.max(this.sizeOf(left), this.sizeOf(right)), this.byteReader(right));
  }

  private holds(comparison: Comparison, relation: Relation): Code {
    return js`${this.module.constant(comparison)}(b) ${RELATIONS[relation]} 0`;
  }

  private compare(left: Operand, relation: Relation, right: Operand): Code {
    if (left.op === "literal") {
      if (right.op === "literal") throw layoutError(this.user, "a comparison needs a field on one side");
      return this.compare(right, MIRRORED[relation], left);
    }
    const [target, other] = [left, right].map((side) =>
      side.op === "name" ? this.target(side.reference) : undefined,
    );
    if (target && right.op === "literal")
      return this.holds(this.withLiteral(target, right.literal), relation);
    if (target && other && ![target, other].some(comparesByValue)) {
      return this.holds(this.withField(target, other), relation);
    }
    const evaluator = Conditions.evaluator(this.reading, this.user);
    const [first, second] = [evaluator.compile(left), evaluator.compile(right)];
    return this.holds((bytes) => compareValues(first(bytes), second(bytes)), relation);
  }

  private named(reference: Reference): Code {
    const target = this.target(reference, true);
    if (!target.condition)
      throw layoutError(this.user, `${formatReference(reference)} is no condition: compare it with a value`);
    const test = (literal: Literal, relation: Relation): Code =>
      this.holds(this.withLiteral(target, literal), relation);
    const ranges = target.condition.values.map(({ from, through }) => {
      return through ? js`${test(from, ">=")} && ${test(through, "<=")}` : test(from, "=");
    });
    return js`(${join(ranges, js` || `)})`;
  }

  private numeric(reference: Reference): Code {
    const target = this.target(reference);
    if (comparesByValue(target)) {
      const read = Conditions.evaluator(this.reading, this.user).field(target.node);
      const isNumber = (value: Value): boolean => (typeof value === "string" ? /^\d+$/.test(value) : !!value);
      return js`${this.module.constant(isNumber)}(${this.module.constant(read)}(b))`;
    }
    const number = this.numberReader(target);
    if (number) return js`${this.module.constant(number)}(b) !== undefined`;
    const [size, byteAt, charset] = [this.sizeOf(target), this.byteReader(target), this.charsetOf(target)];
    const isDigits = (bytes: Buffer): boolean => {
      const own = Buffer.from(Array.from({ length: size }, (_, index) => byteAt(bytes, index)));
      return /^\d+$/.test(charset.decode(own, 0, size) ?? "");
    };
    return js`${this.module.constant(isDigits)}(b)`;
  }

  /** An expression over the bytes `b`. */
  compile(expression: Expression): Code {
    switch (expression.op) {
      case "name":
        return this.named(expression.reference);
      case "compare":
        return this.compare(expression.left, expression.relation, expression.right);
      case "numeric":
        return this.numeric(expression.reference);
      case "not":
        return js`!(${this.compile(expression.operand)})`;
      default:
        return js`(${join(
          expression.operands.map((operand) => this.compile(operand)),
          expression.op === "and" ? js` && ` : js` || `,
        )})`;
    }
  }
}
