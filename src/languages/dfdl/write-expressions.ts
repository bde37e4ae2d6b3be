import { formatLiteral, isItemFunction, listReferences } from "../../expression/tree.js";
import type { FunctionCall, Literal, Operand, Relation, Test } from "../../expression/tree.js";
import { getAncestors, isWithin } from "../../model/field-info.js";
import { findSubject } from "../../model/layout/calculations.js";
import { getStringTable, getTextField, layoutError } from "../../model/layout/placed.js";
import type { Leaf, Placed, PlacedRecord } from "../../model/layout/placed.js";
import { resolve } from "../../model/layout/references.js";
import { isStoredAsHex, isStoredAsNumber } from "./write-types.js";

const RELATIONS: Record<Relation, string> = {
  "=": "eq",
  "<>": "ne",
  "<": "lt",
  "<=": "le",
  ">": "gt",
  ">=": "ge",
};
const FUNCTIONS: Partial<Record<FunctionCall["name"], string>> = {
  NUMBER: "xs:decimal",
  TEXT: "xs:string",
  SUBSTRING: "fn:substring",
  CHARACTERS: "fn:string-length",
};

/** Detects a calculated counter that the source only implied. Its calculation is written where used. */
export function isImplied(node: Placed): boolean {
  return node.kind === "field" && node.item.calculated !== undefined && node.item.edits?.hidden === true;
}

/** Writes the model's expressions as XPath. It throws a LayoutError at what DFDL cannot say. */
export class XPathWriter {
  /** Names are looked up from `scope`. Paths start from `context`, which carries the expression. */
  constructor(
    private readonly record: PlacedRecord,
    private readonly elements: ReadonlyMap<Placed, string>,
    private readonly user: Placed,
    private readonly context: Placed,
    private readonly looksAhead = false,
  ) {}

  private refuse(what: string): never {
    throw layoutError(this.user, `DFDL cannot express ${what}`);
  }

  private path(node: Placed, indexed?: { table: Placed; index: string }): string {
    const chain = (from: Placed): Placed[] =>
      [...getAncestors(from).reverse(), from].filter((step) => this.elements.has(step));
    const isAhead = node.id > this.context.id && !isWithin(node, this.context);
    const isElsewhere = [node, ...getAncestors(node)].some(
      (outer) =>
        outer.parent?.kind === "overlay" &&
        isWithin(this.context, outer.parent) &&
        !isWithin(this.context, outer),
    );
    if (!this.elements.has(node) || isElsewhere || (isAhead && !this.looksAhead)) {
      this.refuse(`a test of ${node.name}, which is not read before it`);
    }
    const from = chain(this.context);
    const to = chain(node);
    const shared = from.filter((step, index) => to[index] === step).length;
    const down = to.slice(shared).map((step) => {
      const name =
        (this.record.layout.xml && !this.record.layout.xml.unqualified ? "tns:" : "") +
        this.elements.get(step);
      return step.parent === indexed?.table && indexed ? `${name}[${indexed.index}]` : name;
    });
    return [...(shared === from.length ? ["."] : from.slice(shared).map(() => "..")), ...down].join("/");
  }

  private literal(literal: Literal, beside?: Leaf): string {
    const field =
      beside && (beside.kind === "field" || getStringTable(beside)) ? getTextField(beside) : undefined;
    if (beside && !field) this.refuse(`a test of the group ${beside.name}`);
    const isHex = beside && isStoredAsHex(beside);
    const isNumber = field
      ? isStoredAsNumber(field.item.type)
      : literal.kind === "number" || literal.kind === "zero";
    if (literal.kind === "bytes" && !literal.repeated && isHex !== false)
      return `xs:hexBinary('${literal.hex}')`;
    const value =
      literal.kind === "zero" && isNumber
        ? "0"
        : literal.kind === "space"
          ? ""
          : "value" in literal
            ? literal.value
            : undefined;
    const isPlain = value !== undefined && !isHex && !("repeated" in literal) && !/\p{Cc}/u.test(value);
    if (isPlain && isNumber && /^[+-]?[\d.]+$/.test(value)) return value;
    if (isPlain && !isNumber && (field?.item.type.kind ?? "text") === "text") {
      return `'${(field ? value.trimEnd() : value).replaceAll("'", "''")}'`;
    }
    return this.refuse(`this use of ${formatLiteral(literal)}`);
  }

  private call(call: FunctionCall): string {
    const { name, operands } = call;
    const values = (): string[] => operands.map((operand) => this.value(operand));
    if (FUNCTIONS[name]) return `${FUNCTIONS[name]}(${values().join(", ")})`;
    if (name === "CONCAT")
      return `fn:concat(${values()
        .map((value) => `xs:string(${value})`)
        .join(", ")})`;
    if (name === "DIV" || name === "MOD") return `(${values().join(name === "DIV" ? " idiv " : " mod ")})`;
    if (!isItemFunction(name)) return this.refuse(`${name} here`);
    const { node, table } = findSubject(this.record, name, listReferences(call)[0], this.user);
    if (name === "INDEX") {
      const innermost = [this.context, ...getAncestors(this.context)].find(({ kind }) => kind === "table");
      return innermost === table ? "dfdl:occursIndex()" : this.refuse("the index of an outer table");
    }
    if (name === "ENTRY" && table) return this.path(node, { table, index: this.value(operands[1]) });
    if (name === "COUNT" || name === "PRESENT") return `fn:count(${this.path(table?.entry ?? node)})`;
    return `dfdl:${name === "USED" ? "value" : "content"}Length(${this.path(node)}, 'bytes')`;
  }

  private findField(operand: Operand): Leaf | undefined {
    if (operand.op !== "name") return undefined;
    const { node, through } = resolve(this.record, operand.reference, this.user);
    return through ? this.refuse("a test of several fields as one") : node;
  }

  value(operand: Operand, beside?: Leaf): string {
    switch (operand.op) {
      case "literal":
        return this.literal(operand.literal, beside);
      case "name": {
        const node = this.findField(operand) as Leaf;
        if (node.kind === "group" && !getStringTable(node)) this.refuse(`a test of the group ${node.name}`);
        return node.kind === "field" && node.item.calculated && isImplied(node)
          ? this.value(node.item.calculated)
          : this.path(node);
      }
      case "arithmetic": {
        const operator = operand.operator === "/" ? "div" : operand.operator;
        return `(${this.value(operand.left)} ${operator} ${this.value(operand.right)})`;
      }
      case "if": {
        const then = this.value(operand.then);
        const otherwise = this.value(operand.otherwise);
        return `(if (${this.test(operand.test)}) then ${then} else ${otherwise})`;
      }
      case "call":
        return this.call(operand);
    }
  }

  private compare(left: Operand, relation: Relation, right: Operand): string {
    const own = this.findField(left);
    const other = this.findField(right);
    const fields = [own, other].flatMap((node) => (node?.kind === "field" ? [node] : []));
    const kinds = new Set(fields.map(({ item }) => isStoredAsNumber(item.type)));
    const isOrdered = relation !== "=" && relation !== "<>" && kinds.has(false);
    if (isOrdered || kinds.size > 1) this.refuse("a comparison of text by its bytes");
    return `${this.value(left, other)} ${RELATIONS[relation]} ${this.value(right, own)}`;
  }

  test(test: Test): string {
    if (test.op === "compare") return this.compare(test.left, test.relation, test.right);
    if (test.op === "not") return `fn:not(${this.test(test.operand)})`;
    if (test.op === "numeric") return this.refuse("IS NUMERIC");
    if (test.op !== "name") return `(${test.operands.map((inner) => this.test(inner)).join(` ${test.op} `)})`;
    const { condition } = resolve(this.record, test.reference, this.user);
    const compare = (relation: Relation, literal: Literal): string =>
      this.compare(test, relation, { op: "literal", literal });
    const ranges = (condition?.values ?? []).map(({ from, through }) =>
      through ? `${compare(">=", from)} and ${compare("<=", through)}` : compare("=", from),
    );
    return `(${ranges.join(" or ")})`;
  }
}
