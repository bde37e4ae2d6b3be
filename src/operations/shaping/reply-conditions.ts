import type { HostPart, Reply } from "../../adapters/adapter.js";
import { compareDecimals, parseDecimal } from "../../base/decimal.js";
import { LayoutError } from "../../base/errors.js";
import { START } from "../../codec/offset/frame.js";
import type { RecordCodec } from "../../codec/offset/offset-codec.js";
import { formatReference, referencesIn } from "../../expression/tree.js";
import type { Expression, Operand, Reference, Relation } from "../../expression/tree.js";
import { isLeaf } from "../../model/layout/placed.js";
import type { Placed } from "../../model/layout/placed.js";
import { resolveOperand } from "../../model/layout/references.js";
import { camelCase, sameName } from "../../model/names.js";
import type { ObjectShape } from "../../model/shape.js";
import { fieldsOf, findField, isInTable, memberOf, recordsOf } from "../../model/shape-fields.js";
import type { MessageRecord, ShapeField } from "../../model/shape-fields.js";

export type ReplyTest = (reply: Reply) => boolean;
type Reader = (reply: Reply) => unknown;
type Coded = MessageRecord & { readonly codec: RecordCodec };

/** The order is NaN where a value is missing, so that only `<>` holds. */
const HOLDS: Record<Relation, (order: number) => boolean> = {
  "=": (order) => order === 0,
  "<>": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

const textOf = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));

function orderOf(left: unknown, right: unknown, byValue: boolean): number {
  if (left == null || right == null) return NaN;
  const [one, other] = [textOf(left).trimEnd(), textOf(right).trimEnd()];
  if (!byValue) return Number(one > other) - Number(one < other);
  const [first, second] = [parseDecimal(one), parseDecimal(other)];
  return first && second ? compareDecimals(first, second) : NaN;
}

export function isPartOf({ parents }: MessageRecord, partName: string): boolean {
  return parents.some(({ key }) => sameName(key, partName) || key === camelCase(partName));
}

/** `alike` are the records with the same layout, whose parts come in their order. */
function partFor(record: MessageRecord, alike: readonly MessageRecord[], reply: Reply): HostPart | undefined {
  const parts = reply.parts.filter(({ codec }) => codec.record.root === record.root);
  if (alike.length === 1) return parts.at(0);
  const isPlain = parts.length === alike.length && !alike.some(isInTable);
  const value = isPlain ? undefined : reply.value();
  const countOf = ({ parents }: MessageRecord): number => {
    return isPlain ? 1 : [parents.map(({ key }) => key).reduce<unknown>(memberOf, value) ?? []].flat().length;
  };
  const earlier = alike.slice(0, alike.indexOf(record)).reduce((sum, other) => sum + countOf(other), 0);
  return countOf(record) === 0 ? undefined : parts.at(earlier);
}

function withoutPartKey(expression: Expression, { parents }: MessageRecord): Expression {
  const shorten = (reference: Reference): Reference =>
    reference.length > 1 && isPartOf({ parents } as MessageRecord, reference[reference.length - 1])
      ? reference.slice(0, -1)
      : reference;
  const operand = (given: Operand): Operand =>
    given.op === "name" ? { ...given, reference: shorten(given.reference) } : given;
  if ("reference" in expression) return { ...expression, reference: shorten(expression.reference) };
  if (expression.op !== "compare") return expression;
  return { ...expression, left: operand(expression.left), right: operand(expression.right) };
}

/**
 * Reads single fields of a reply. Where there are bytes it reads only those that it needs, since a program
 * that fails often leaves the rest of its commarea as rubbish.
 */
export class ReplyFields {
  private readonly records: readonly MessageRecord[];
  private readonly fields: readonly ShapeField[];

  constructor(shape: ObjectShape, codecs: readonly RecordCodec[]) {
    this.records = recordsOf(shape, codecs);
    this.fields = fieldsOf(shape);
  }

  /** The one record that has all the test's names. None where they are to be found among values. */
  private locate(expression: Expression): { record: Coded; own: Expression; nodes: Placed[] } | undefined {
    const coded = this.records.filter((record): record is Coded => !!record.codec && !isInTable(record));
    const errors: LayoutError[] = [];
    const found = coded.flatMap((record) => {
      const own = withoutPartKey(expression, record);
      try {
        const targets = referencesIn(own).map((name) =>
          resolveOperand(record.codec.record, name, record.root),
        );
        return { record, own, nodes: targets.map(({ node }) => node) };
      } catch (error) {
        if (!(error instanceof LayoutError)) throw error;
        errors.push(error);
        return [];
      }
    });
    if (found.length > 1) {
      const [name, part] = [
        formatReference(referencesIn(expression)[0]),
        found[0].record.parents.at(-1)?.key,
      ];
      throw new LayoutError(`${name} is in several parts of the reply: write ${part}.${name}`);
    }
    const hint = errors.find(({ message }) => message.includes("Did you mean"));
    const isAllCoded = coded.length > 0 && coded.length === this.records.length;
    if (found.length === 0 && isAllCoded && (hint || coded.length === 1)) throw hint ?? errors[0];
    return found.at(0);
  }

  /** Finds the record's bytes, and stands its codec at them. Nothing where the reply lacks that part. */
  private entering(record: Coded, nodes: readonly Placed[]): (reply: Reply) => Buffer | undefined {
    const { codec } = record;
    const isFixed = nodes.every((node) => codec.reading.frame.startOf(node).slot === START);
    const alike = this.records.filter(({ root }) => root === record.root);
    return (reply) => {
      const bytes = partFor(record, alike, reply)?.bytes;
      try {
        if (bytes) codec.enter(bytes, 0, bytes.length);
      } catch (error) {
        // A bad count moves only what follows its table.
        if (!isFixed) throw error;
      }
      return bytes;
    };
  }

  private fromValue(reference: Reference): { node: Placed; read: Reader; isNumber: boolean } {
    const field = findField(this.fields, reference, "the reply");
    const { shape, node } = field.property;
    if (shape.kind !== "scalar" || isInTable(field))
      throw new LayoutError(`${formatReference(reference)} has no single value`);
    const keys = [...field.parents, field.property].map(({ key }) => key);
    const isNumber = shape.value.kind === "decimal" || shape.value.kind === "float";
    return { node, isNumber, read: (reply) => keys.reduce<unknown>(memberOf, reply.value()) };
  }

  private operand(operand: Operand): { read: Reader; isNumber?: boolean } {
    if (operand.op === "name") return this.fromValue(operand.reference);
    if (operand.op !== "literal") throw new LayoutError("only the fields of a record can be calculated with");
    const { literal } = operand;
    if ("value" in literal) return { read: () => literal.value };
    if (literal.kind === "zero" || literal.kind === "space")
      return { read: () => (literal.kind === "zero" ? "0" : "") };
    throw new LayoutError("these fields have values and no bytes: compare them with text or a number");
  }

  private valueTest(expression: Expression): ReplyTest {
    if (expression.op === "compare") {
      const [left, right] = [this.operand(expression.left), this.operand(expression.right)];
      const byValue = left.isNumber === true || right.isNumber === true;
      return (reply) => HOLDS[expression.relation](orderOf(left.read(reply), right.read(reply), byValue));
    }
    const [reference] = referencesIn(expression);
    const { read } = this.fromValue(reference);
    if (expression.op === "numeric") return (reply) => orderOf(read(reply), read(reply), true) === 0;
    throw new LayoutError(`${formatReference(reference)} is no condition: compare it with a value`);
  }

  test(expression: Expression): ReplyTest {
    if (expression.op === "not") {
      const inner = this.test(expression.operand);
      return (reply) => !inner(reply);
    }
    if ("operands" in expression) {
      const tests = expression.operands.map((operand) => this.test(operand));
      const method = expression.op === "and" ? "every" : "some";
      return (reply) => tests[method]((test) => test(reply));
    }
    const found = this.locate(expression);
    if (!found) return this.valueTest(expression);
    const [enter, test] = [
      this.entering(found.record, found.nodes),
      found.record.codec.compiler.test(found.own),
    ];
    return (reply) => {
      const bytes = enter(reply);
      return bytes !== undefined && test(bytes);
    };
  }

  /** A field's value as text, for a message. It is empty where there is none. */
  text(reference: Reference): { node: Placed; read: (reply: Reply) => string } {
    const found = this.locate({ op: "name", reference });
    if (!found) {
      const { node, read } = this.fromValue(reference);
      return { node, read: (reply) => textOf(read(reply) ?? "") };
    }
    const [node] = found.nodes;
    if (!isLeaf(node)) throw new LayoutError(`${formatReference(reference)} has no single value`);
    const [enter, { reading }] = [this.entering(found.record, found.nodes), found.record.codec];
    const read = (reply: Reply): string => {
      const [bytes, at] = [enter(reply), reading.frame.positionOf(node)];
      const isThere = bytes !== undefined && at + node.size <= bytes.length;
      return isThere ? textOf(reading.converterOf(node).read(bytes, at) ?? "") : "";
    };
    return { node, read };
  }
}
