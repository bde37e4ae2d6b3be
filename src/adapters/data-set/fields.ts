import { compareDecimals, parseDecimal } from "../../base/decimal.js";
import { LayoutError, SettingError } from "../../base/errors.js";
import type { RecordCodec } from "../../codec/offset/offset-codec.js";
import { parseReference } from "../../expression/parse-rules.js";
import type { Relation } from "../../expression/tree.js";
import type { Edits } from "../../model/layout/edits.js";
import { compact } from "../../model/layout/layout.js";
import type { Field, FieldType } from "../../model/layout/layout.js";
import { ancestorsOf, isLeaf, nameOf } from "../../model/layout/placed.js";
import type { Leaf, Placed } from "../../model/layout/placed.js";
import { resolve } from "../../model/layout/references.js";
import { valueTypeOf } from "../../model/value-type.js";
import type { ValueType } from "../../model/value-type.js";
import { NIL } from "../stores/messages.js";

type Path = readonly (string | number)[];

const HOLDS: Record<Relation, readonly number[]> = {
  "=": [0],
  "<>": [-1, 1],
  "<": [-1],
  "<=": [-1, 0],
  ">": [1],
  ">=": [0, 1],
};

/**
 * One field of a data set's records, as a key or a filter. It goes by value, so X'1C' and X'1F' are alike.
 */
export class RecordField {
  private readonly type: ValueType;

  constructor(
    private readonly codec: RecordCodec,
    readonly node: Leaf,
  ) {
    this.type = valueTypeOf(node);
  }

  /** Throws a DataError where the bytes are no value. */
  read(record: Buffer): unknown {
    const { codec, node } = this;
    codec.enter(record, 0, record.length);
    const at = codec.reading.frame.positionOf(node);
    const isCut = at + node.size > record.length && codec.options.short !== "pad";
    if (isCut) throw codec.reading.endsEarly(node, record);
    return codec.reading.read(node.id, record, at);
  }

  /** Equal values have equal texts. */
  textOf(value: unknown): string {
    const decimal = this.type.kind === "decimal" ? parseDecimal(String(value)) : undefined;
    if (!decimal) return JSON.stringify(value);
    let { units, scale } = decimal;
    for (; units !== 0n && units % 10n === 0n; scale--) units /= 10n;
    return units === 0n ? "0" : `${units}e${-scale}`;
  }

  /** A null passes no test, as in SQL. */
  test(is: Relation, wanted: unknown): (record: Buffer) => boolean {
    const other = wanted as string | number;
    const decimal = this.type.kind === "decimal" ? parseDecimal(String(other)) : undefined;
    return (record) => {
      const value = this.read(record) as string | number | null;
      if (value === null) return false;
      const own = decimal && parseDecimal(String(value));
      return HOLDS[is].includes(
        own ? compareDecimals(own, decimal) : Number(value > other) - Number(value < other),
      );
    };
  }

  /** A field of a request that takes the same values, never cut or rounded. */
  asArgument(isNullable: boolean): Field {
    const { node, type: value } = this;
    const edits = { ...node.settings, ...node.item.edits, overflow: "error", rounding: "error" } as const;
    const nil = isNullable && value.kind !== "decimal" ? NIL : undefined;
    return {
      kind: "field",
      name: nameOf(node),
      description: node.item.description,
      type: this.argumentType(),
      edits: compact<Edits>({
        ...edits,
        as: node.kind === "field" ? edits.as : undefined,
        nil,
        trim: node.kind === "field" ? edits.trim : "none",
        blankNumbers: isNullable ? "null" : "error",
        enums: "none",
        hidden: undefined,
        replacement: undefined,
      }),
    };
  }

  private argumentType(): FieldType {
    const { node, type: value } = this;
    if (value.kind === "decimal") {
      const { min, max } = value.readBounds;
      return { kind: "packed", digits: String(max).length, scale: value.scale, signed: min < 0n };
    }
    if (node.kind === "field") return node.item.type;
    return { kind: "text", length: node.size, charset: "utf8", nul: "optional" };
  }
}

function leavesOf(node: Placed, path: Path): Leaf[] {
  if (isLeaf(node)) return node.key === undefined ? [] : [node as Leaf];
  if (node.kind === "group") return node.children.flatMap((child) => leavesOf(child, path));
  throw new SettingError(path, `${nameOf(node)} repeats or is redefined: name the fields themselves`);
}

/** The field with this name or, for a group, those in it. */
export function fieldsNamed(codec: RecordCodec, name: string, path: Path): RecordField[] {
  const { record } = codec;
  try {
    const { node, through, condition } = resolve(record, parseReference(name), record.root);
    if (through || condition) throw new LayoutError(`${name} is no field`);
    if (ancestorsOf(node).some(({ kind }) => kind === "table"))
      throw new LayoutError(`${name} lies in a table, so it has no single value`);
    const leaves = isLeaf(node) ? [node] : leavesOf(node, path);
    if (leaves.length === 0) throw new LayoutError(`${name} has no named field`);
    return leaves.map((leaf) => new RecordField(codec, leaf));
  } catch (error) {
    throw error instanceof LayoutError ? new SettingError(path, error.message) : error;
  }
}
