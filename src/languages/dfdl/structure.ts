import { LayoutError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { call, numberOperand, type Operand } from "../../expression/tree.js";
import type { Edits } from "../../model/layout/edits.js";
import { getBits } from "../../model/layout/layout.js";
import type { Alternative, Field, Group, Item, Table } from "../../model/layout/layout.js";
import { unboundedEntries, unusedBytes } from "../foreign-items.js";
import type { Branch, Builder, Count } from "./builder.js";
import { dispatchTests, type Option, buildOverlay, ownRules } from "./choices.js";
import { compared, toOperand } from "./expressions.js";
import {
  calculatedField,
  fixedBits,
  fixedField,
  readLengthKind,
  buildPrefix,
  buildRest,
  variableString,
} from "./fields.js";
import { readFillByte } from "./host-settings.js";
import { withOwnAnnotation } from "./own-annotations.js";
import { commonDivisor, measureBits } from "./positions.js";
import { unsupported } from "./properties.js";
import { isNillable } from "./simple-types.js";
import { isOptional, isRepeated, type Term } from "./terms.js";

/** Holds a table's entry, with the slack before the first one and the bytes after each. */
interface Repeated {
  readonly before: Item[];
  readonly entry: Field | Group;
  readonly gap: number;
}

const together = (items: readonly Item[]): Group => ({ kind: "group", items });

function withEdits(item: Alternative, edits: Edits): Alternative {
  if (item.kind !== "table") return { ...item, edits: { ...item.edits, ...edits } };
  return { ...item, entry: withEdits(item.entry, edits) as Field | Group };
}

/** Turns terms into items. Each method leaves the builder's position at the end of what it made. */
export class StructureBuilder {
  constructor(private readonly builder: Builder) {}

  /** Builds content in an area of `bits` bits, of which it may leave some unused. */
  private fixedArea(term: Term, bits: number, content: () => Item[]): Item[] {
    const { builder } = this;
    const { position: start, limit, variables } = builder;
    builder.limit = start.offset + bits;
    const items = content();
    builder.limit = limit;
    const span = measureBits(together(items));
    if (span.bits > bits)
      throw new LayoutError(
        `its content may take ${Math.ceil(span.bits / 8)} bytes, and its length is ${bits / 8}`,
      );
    if (span.step === 0) return [...items, ...builder.unused(bits - span.bits, term)];
    if (bits % 8 !== 0 || start.offset % 8 !== 0)
      throw unsupported("a variable size within a length in bits");
    builder.position = { ...start, offset: start.offset + bits };
    builder.variables = Math.max(builder.variables, variables + 1);
    const edits = builder.ownEdits({ fillByte: readFillByte(term.properties) });
    return [
      { kind: "overlay", alternatives: [compact({ ...together(items), edits }), unusedBytes(bits / 8)] },
    ];
  }

  private variableArea(term: Term, rest: Operand, content: () => Item[]): Item[] {
    const items = [...content(), ...this.builder.align(8, term)];
    const max = Math.max(1, Math.min(LIMITS.unboundedLength, this.builder.room));
    return [...items, ...this.builder.unusedTable(term, "rest", rest, max)];
  }

  private complex(term: Term): Item[] {
    const { builder } = this;
    const content = (): Item[] => term.children.flatMap((child) => this.items(child));
    if (isNillable(term)) throw unsupported("a nillable complex element");
    const kind = readLengthKind(term);
    if (kind === "implicit") return content();
    if (kind === "prefixed") {
      const { field, length } = buildPrefix(builder, term);
      return [
        ...builder.passed(field),
        ...this.variableArea(term, buildRest(length, term, measureBits(field).bits), content),
      ];
    }
    if (term.properties.get("length") === undefined)
      throw new LayoutError('it needs a dfdl:length, or dfdl:lengthKind="implicit"');
    const bits = fixedBits(term);
    if (bits !== undefined) return this.fixedArea(term, bits, content);
    return this.variableArea(
      term,
      buildRest(toOperand(builder.translator.read(term.properties.need("length"), term)), term),
      content,
    );
  }

  /** Builds one occurrence of an element. `around` adds what belongs to each occurrence of a group. */
  element(term: Term, around = (content: () => Item[]): Item[] => content()): Field | Group {
    const { builder } = this;
    let item: Field | Group;
    if (term.properties.get("inputValueCalc") !== undefined) item = calculatedField(builder, term);
    else if (term.base === undefined) item = together(around(() => this.complex(term)));
    else {
      const bits = fixedBits(term);
      [item] = builder.passed(
        bits === undefined ? variableString(builder, term) : fixedField(builder, term, bits),
      );
    }
    if (item.kind === "group" && item.items.length === 0) item = together([unusedBytes(0)]);
    if (item.kind === "field") builder.fields.set(term, item);
    const common = {
      name: term.name,
      description: term.annotation.description(),
      declared: builder.declared(term),
    };
    return withOwnAnnotation(compact({ ...item, ...common, assertions: builder.readAssertions(term) }), term);
  }

  private framed(term: Term, content: () => Item[]): Item[] {
    const { builder } = this;
    const { leading, alignment, trailing } = builder.readFraming(term);
    return [
      ...builder.unused(leading, term),
      ...builder.align(alignment, term),
      ...content(),
      ...builder.unused(trailing, term),
    ];
  }

  /** Builds a group with its skips and alignment inside it. Its length is counted without them. */
  private selfFramed(term: Term): Field | Group {
    return this.element(term, (content) => {
      const items = this.framed(term, () => [together(content())]);
      return items.length === 1 ? [...(items[0] as Group).items] : items;
    });
  }

  private simpleEntry(term: Term): Repeated {
    const { leading, alignment, trailing } = this.builder.readFraming(term);
    const before = this.builder.align(alignment, term);
    const entry = this.element(term);
    const { bits, step } = measureBits(entry);
    const fillsItsBytes = leading === 0 && alignment === 8 && trailing === (8 - (bits % 8)) % 8;
    if (entry.kind === "field" && trailing > 0 && fillsItsBytes) {
      return { before, entry: { ...entry, aligned: true }, gap: 0 };
    }
    const staysAligned = (bits + trailing) % alignment === 0 && step % alignment === 0;
    if (leading > 0 || trailing % 8 !== 0 || !staysAligned) {
      throw unsupported("a skip or alignment before each occurrence of a simple element");
    }
    if (getBits(entry) !== undefined && trailing > 0)
      throw unsupported("a skip after each occurrence of a bit field");
    return { before, entry, gap: trailing / 8 };
  }

  /** Builds a repeated group. It is built a second time if its entries would differ in their slack. */
  private groupEntry(term: Term): Repeated {
    const { builder } = this;
    const { leading, alignment, trailing } = builder.readFraming(term);
    const before = leading === 0 && alignment % 8 === 0 ? builder.align(8, term) : [];
    const { position, strictest } = builder;
    const gap =
      leading === 0 && alignment <= 8 && position.offset % 8 === 0 && trailing % 8 === 0 ? trailing / 8 : 0;
    const make = (): Field | Group => (gap > 0 ? this.element(term) : this.selfFramed(term));
    builder.strictest = 1;
    let entry = make();
    const { bits, step } = measureBits(entry);
    if (bits % 8 !== 0) throw unsupported("a repeated group that does not fill whole bytes");
    if (commonDivisor(bits + gap * 8, step) % builder.strictest !== 0) {
      builder.position = { ...position, step: 8 };
      entry = make();
    }
    builder.strictest = Math.max(strictest, builder.strictest);
    return { before, entry, gap };
  }

  private readCount(term: Term): Count | undefined {
    const { builder } = this;
    const kind = term.properties.choice("occursCountKind", ["fixed", "expression", "implicit"]);
    if (kind === "expression") return builder.count(term, "count", "occursCount");
    if (kind === "fixed" && term.min !== term.max)
      throw new LayoutError("a fixed count needs minOccurs equal to maxOccurs");
    return term.min === term.max ? undefined : builder.calculatedCount(term, "count", call("FITTING"));
  }

  private table(term: Term): Item[] {
    const { builder } = this;
    const { position, branch } = builder;
    const count = this.readCount(term);
    builder.branch = undefined;
    const { before, entry, gap } = term.base === undefined ? this.groupEntry(term) : this.simpleEntry(term);
    if (count && measureBits(together(before)).bits >= 8 && term.min === 0) {
      builder.schemas.warn(
        term.at,
        `the slack before ${term.elementName} is taken to be there even when it has no entries`,
      );
    }
    builder.position = position;
    builder.branch = branch;
    builder.passed(...before);
    const bytes = measureBits(entry).bits / 8 + gap;
    const declared =
      term.max === Infinity ? Math.min(unboundedEntries(bytes), count?.most ?? Infinity) : term.max;
    const max = count
      ? Math.max(1, term.min, Math.min(declared, Math.floor(builder.room / Math.max(1, bytes))))
      : declared;
    const table: Table = compact({
      kind: "table",
      entry,
      min: term.min,
      max,
      counter: count?.counter,
      gap: gap || undefined,
    });
    return [...before, ...(count?.items ?? []), ...builder.passed(table)];
  }

  /** Builds each alternative from the same position. */
  private options(terms: readonly Term[], make: (term: Term) => Item[]): Option[] {
    const { builder } = this;
    const { position, branch: outer } = builder;
    if (position.offset % 8 !== 0)
      throw unsupported("a choice or optional element that starts within a byte");
    const options = terms.map((term) => {
      const branch: Branch = { term, variables: builder.variables };
      builder.position = position;
      builder.branch = branch;
      return { items: make(term), test: branch.discriminator };
    });
    builder.position = position;
    builder.branch = outer;
    return options;
  }

  private wholeBytes(options: readonly Option[]): void {
    if (options.some(({ items }) => measureBits(together(items)).bits % 8 !== 0)) {
      throw unsupported("a branch or optional element that does not fill whole bytes");
    }
  }

  private optional(term: Term): Item[] {
    const { builder } = this;
    const isCounted = term.properties.choice("occursCountKind", ["expression", "implicit"]) === "expression";
    const count = isCounted && toOperand(builder.translator.read(term.properties.need("occursCount"), term));
    const [{ items, test }] = this.options([term], () => {
      if (isCounted) builder.branch = undefined;
      return this.framed(term, () => [this.element(term)]);
    });
    const [present, absent] = [1, 0].map((times) =>
      count ? compared(count, "=", numberOperand(times)) : undefined,
    );
    const options = [
      { items, test: present ?? test },
      { items: [], test: absent },
    ];
    this.wholeBytes(options);
    return builder.passed(buildOverlay(builder, term, options, true));
  }

  private branches(term: Term, isArea: boolean): Item[] {
    const { builder } = this;
    const keys = dispatchTests(builder, term);
    const rules = ownRules(term);
    if (term.children.length === 0) throw new LayoutError("it has no branches");
    if (term.children.length === 1 && !keys) return this.items(term.children[0]);
    const options = this.options(term.children, (child) => {
      if (keys) builder.branch = undefined;
      const items = this.items(child);
      return isArea ? [...items, ...builder.align(8, term)] : items;
    }).map((option, index) => ({ ...option, test: rules ? undefined : (keys?.[index] ?? option.test) }));
    this.wholeBytes(options);
    if (options.length === 1)
      return builder.passed({
        ...together(options[0].items),
        assertions: [{ test: keys?.[0] as NonNullable<Option["test"]> }],
      });
    const spans = options.map(({ items }) => measureBits(together(items)));
    const isUneven = spans.some(({ bits, step }) => bits !== spans[0].bits || step !== 0);
    const overlay = buildOverlay(
      builder,
      term,
      options,
      builder.translator.asked.has(term) || (!isArea && isUneven),
    );
    const edits = isUneven && isArea && builder.ownEdits({ fillByte: readFillByte(term.properties) });
    const alternatives = overlay.alternatives.map((other) => (edits ? withEdits(other, edits) : other));
    return builder.passed(compact({ ...overlay, alternatives, rules: rules ?? overlay.rules }));
  }

  private choice(term: Term): Item[] {
    const { properties } = term;
    if (properties.choice("choiceLengthKind", ["implicit", "explicit"], "implicit") === "implicit")
      return this.branches(term, false);
    if (properties.constant("choiceLength") !== undefined) {
      return this.fixedArea(term, properties.integer("choiceLength") * 8, () => this.branches(term, true));
    }
    const length = toOperand(this.builder.translator.read(properties.need("choiceLength"), term));
    return [together(this.variableArea(term, call("REST", length), () => this.branches(term, false)))];
  }

  private model(term: Term): Item[] {
    const { builder } = this;
    const items =
      term.kind === "choice" ? this.choice(term) : term.children.flatMap((child) => this.items(child));
    const assertions = builder.readAssertions(term);
    if (assertions.length === 0 && !term.isHidden && !term.annotation.cobolElement) return items;
    const edits = term.isHidden ? { hidden: true } : undefined;
    const inner = items.length > 0 ? items : [unusedBytes(0)];
    return [
      withOwnAnnotation(
        compact({ ...together(inner), assertions, edits, declared: builder.declared(term) }),
        term,
      ),
    ];
  }

  items(term: Term): Item[] {
    return this.builder.within(term, () => {
      if (term.max === 0) return [];
      if (term.kind !== "element") return this.framed(term, () => this.model(term));
      if (term.properties.get("inputValueCalc") !== undefined) return [this.element(term)];
      if (isRepeated(term)) return this.table(term);
      return isOptional(term) ? this.optional(term) : this.framed(term, () => [this.element(term)]);
    });
  }

  root(term: Term): Group {
    return this.builder.within(term, () => {
      if (term.base === undefined) return this.selfFramed(term) as Group;
      return {
        kind: "group",
        name: term.name,
        items: this.items(term),
        declared: this.builder.declared(term),
      };
    });
  }
}
