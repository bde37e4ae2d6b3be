import { LayoutError, rethrowing } from "../../base/errors.js";
import { compact } from "../../base/objects.js";
import { call, numberOperand, type Operand, type Reference, type Test } from "../../expression/tree.js";
import type { Edits } from "../../model/layout/edits.js";
import { type Assertion, type Field, isDecimal, type Item, type Table } from "../../model/layout/layout.js";
import type { XmlElement } from "../../text/read-xml.js";
import { calculatedCounter, unusedBytes } from "../foreign-items.js";
import { toOperand, toTest, type Translator } from "./expressions.js";
import { readFillByte } from "./host-settings.js";
import { past, type Position, measureBits, unusedBits } from "./positions.js";
import { unsupported } from "./properties.js";
import type { Schemas } from "./schemas.js";
import { isText, getValueKind } from "./simple-types.js";
import { isWithin, type Term, type TermReader } from "./terms.js";
import { NATURAL_SIZES } from "./vocabulary.js";

const DELIMITERS = ["initiator", "terminator", "separator"];

/** Describes the branch of a choice that is being built. */
export interface Branch {
  readonly term: Term;
  /** Counts the items of variable size before the branch. */
  readonly variables: number;
  discriminator?: Test;
}

/** Holds a table's counter. If that is calculated, `items` has the field that must come first. */
export interface Count {
  readonly items: Field[];
  readonly counter: Reference;
  /** This is the greatest count that the counter can hold. */
  readonly most: number;
}

/** Holds the state that the parts of a record share while it is built, from first bit to last. */
export class Builder {
  position: Position = { offset: 0, step: 0 };
  /** The innermost area of a fixed length ends at this offset. */
  limit = Infinity;
  branch?: Branch;
  /** Holds the strictest alignment so far, in bits. */
  strictest = 1;
  variables = 0;
  readonly fields = new Map<Term, Field>();

  constructor(
    readonly schemas: Schemas,
    readonly terms: TermReader,
    readonly translator: Translator,
    readonly settings: Edits,
    private readonly places: WeakMap<object, XmlElement>,
  ) {}

  /** Runs `work`, and reports a mistake at the place of `term`. */
  within<T>(term: Term, work: () => T): T {
    const subject = term.elementName ?? `this ${term.kind}`;
    return rethrowing(LayoutError, work, ({ message }) =>
      this.schemas.fail(term.at, `${subject}: ${message}`),
    );
  }

  declared({ at }: Term): Field["declared"] {
    const declared = { line: at.line };
    this.places.set(declared, at);
    return declared;
  }

  /** Returns the edits that differ from the record's own settings. */
  ownEdits(edits: Edits): Edits | undefined {
    const own = Object.entries(edits).filter(
      ([key, value]) => value !== undefined && value !== this.settings[key as keyof Edits],
    );
    return own.length > 0 ? Object.fromEntries(own) : undefined;
  }

  /** Moves the position past items that were just made. */
  passed<T extends Item>(...items: T[]): T[] {
    for (const span of items.map(measureBits)) {
      this.position = past(this.position, span);
      this.variables += Math.sign(span.step);
    }
    return items;
  }

  /** Counts the bytes left in the innermost area of a fixed length. */
  get room(): number {
    return Math.floor((this.limit - this.position.offset) / 8);
  }

  unused(bits: number, term: Term): Item[] {
    return bits === 0
      ? []
      : this.passed(...unusedBits(this.position.offset, bits, readFillByte(term.properties)));
  }

  /** Makes a table of unused bytes, as many as `count` gives. */
  unusedTable(term: Term, suffix: string, count: Operand, max: number): Item[] {
    const name = this.translator.freshName(`${term.name ?? term.kind}-${suffix}`);
    const entry: Field = { ...unusedBytes(1, readFillByte(term.properties)), edits: { tables: "counted" } };
    const table: Table = { kind: "table", entry, min: 0, max, counter: [name] };
    return this.passed<Item>({ ...calculatedCounter(name, count), declared: this.declared(term) }, table);
  }

  align(bits: number, term: Term): Item[] {
    const { offset, step } = this.position;
    this.strictest = Math.max(this.strictest, bits);
    if (step % bits === 0) return this.unused((bits - (offset % bits)) % bits, term);
    if (bits % 8 !== 0 || step % 8 !== 0)
      throw unsupported(`an alignment of ${bits} bits after a variable size`);
    const items = [
      ...this.align(8, term),
      ...this.unusedTable(term, "slack", call("SLACK", numberOperand(bits / 8)), bits / 8 - 1),
    ];
    this.position = { offset: Math.ceil(this.position.offset / bits) * bits, step: bits };
    return items;
  }

  /** Returns the skip before a term, its alignment, and the skip after it, all in bits. */
  readFraming(term: Term): { leading: number; alignment: number; trailing: number } {
    const { properties, base } = term;
    for (const name of term.kind === "sequence" ? DELIMITERS : DELIMITERS.slice(0, 2))
      properties.choice(name, [""], "");
    properties.choice("bitOrder", ["mostSignificantBitFirst"], "mostSignificantBitFirst");
    if (term.kind === "sequence") properties.choice("sequenceKind", ["ordered"], "ordered");
    if (term.kind === "element") properties.choice("floating", ["no"], "no");
    else properties.choice("initiatedContent", ["no"], "no");
    if (base !== undefined && isText(term)) properties.choice("textBidi", ["no"], "no");
    const unit = properties.choice("alignmentUnits", ["bytes", "bits"], "bytes") === "bits" ? 1 : 8;
    const isBinary =
      base !== undefined && base !== "hexBinary" && !isText(term) && getValueKind(term) !== undefined;
    const isPlain =
      isBinary && (base === "boolean" || !/^(packed|bcd)$/.test(properties.get("binaryNumberRep") ?? ""));
    const isFloat = isBinary && (base === "float" || base === "double");
    const natural = 8 * ((isPlain || isFloat) && base ? (NATURAL_SIZES[base] ?? 1) : 1);
    const given =
      properties.get("alignment") === "implicit" ? natural : properties.integer("alignment", 1, 1) * unit;
    const [leading, trailing] = ["leadingSkip", "trailingSkip"].map(
      (name) => properties.integer(name, 0) * unit,
    );
    // Only a binary integer or a group can start within a byte.
    return {
      leading,
      trailing,
      alignment: base === undefined || (isPlain && !isFloat) ? given : Math.max(given, 8),
    };
  }

  /** Returns the counter for an expression: the field that it names, or a calculated one. */
  count(term: Term, suffix: string, property: string, adjust?: (count: Operand) => Operand): Count {
    const value = this.translator.read(term.properties.need(property), term);
    const type = value.type === "number" && value.term && this.fields.get(value.term)?.type;
    const operand = toOperand(value);
    const integer = type && isDecimal(type) && type.scale === 0 ? type : undefined;
    const most =
      integer?.kind === "binary"
        ? 2 ** (integer.bits ?? (integer.size ?? 8) * 8) - 1
        : 10 ** (integer?.digits ?? 9) - 1;
    if (integer && operand.op === "name" && !adjust) return { items: [], counter: operand.reference, most };
    return this.calculatedCount(term, suffix, adjust?.(operand) ?? operand);
  }

  calculatedCount(term: Term, suffix: string, count: Operand): Count {
    const name = this.translator.freshName(`${term.name ?? term.kind}-${suffix}`);
    return {
      items: [{ ...calculatedCounter(name, count), declared: this.declared(term) }],
      counter: [name],
      most: Infinity,
    };
  }

  /** The first discriminator in a branch becomes that branch's test, unless it rests on a size within it. */
  readAssertions(term: Term): Assertion[] {
    return term.statements.flatMap(({ name, attributes, text, line }) => {
      if (name !== "assert" && name !== "discriminator") throw unsupported(`dfdl:${name}`);
      if (attributes.get("testKind") === "pattern") throw unsupported('testKind="pattern"');
      if (attributes.get("failureType") === "recoverableError") {
        this.schemas.warn(term.at, `the assert at line ${line} is recoverable, so it is not checked`);
        return [];
      }
      const test = toTest(this.translator.read(attributes.get("test") ?? text, term));
      const { branch, translator, variables } = this;
      const isLate =
        branch && variables > branch.variables && translator.used.some((used) => isWithin(used, branch.term));
      if (name === "assert" || !branch || branch.discriminator || isLate) {
        const message = attributes.get("message");
        const isExpression = message?.[0] === "{";
        return [compact({ test, message: isExpression ? undefined : message })];
      }
      branch.discriminator = test;
      return [];
    });
  }
}
