// This file plans a record and its mapping (mapping.ts). from-record.ts and to-record.ts apply it to calls.
import { LegateError } from "../../base/errors.js";
import { compact, pick } from "../../base/objects.js";
import type { Literal } from "../../expression/tree.js";
import type { Condition, Field, Group, Item, Layout } from "../../model/layout/layout.js";
import type {
  ChoicePart,
  ContractContent,
  ContractPart,
  Note,
  RepeatPart,
  ScalarType,
  SequencePart,
  MemberPart,
} from "../readers/contract.js";
import type { FieldNames } from "./field-names.js";
import {
  type Content,
  type ContractChoice,
  type ContractMember,
  type ContractScalar,
  FLAGS,
  type Node,
  type Repeat,
  type Sequence,
} from "./mapping.js";
import { binary, toLiteral, scalarField, type Sizes, type TextRoom } from "./plan-scalar.js";

/** COBOL has seven subscripts and 49 levels. */
const MOST_TABLES = 7;
const MOST_GROUPS = 40;
const MOST_ITEMS = 20_000;
/** A limit above this stands for "any number". */
const MOST_ENTRIES_MEANT = 9999;
const LONGEST_DESCRIPTION = 240;
const ADDRESS_KEYS = [
  "place",
  "name",
  "namespace",
  "xsiType",
  "optional",
  "nillable",
  "default",
  "separator",
  "statuses",
  "media",
] as const;

/** Describes a table whose number of entries could be lowered. */
export interface ShrinkableTable {
  readonly path: string;
  /** The depth is 1 for a table that stands in no other. */
  readonly depth: number;
  readonly min: number;
  readonly max: number;
}

interface Planned<T> {
  readonly node: T;
  readonly items: Item[];
}

interface Position {
  /** The path is as the user names it, such as `getQuote.response.prices.amount`. */
  readonly path: string;
  /** This is the nearest name, for a part that has none of its own. */
  readonly label: string;
  /** Lists the types that enclose this position. */
  readonly outer: readonly ContractContent[];
  readonly tables: number;
  /** True when the part is a message's whole body, and so needs no group of its own. */
  readonly isWhole?: boolean;
}

const text = (value: string): Literal => ({ kind: "text", value });
const condition = (name: string, ...values: Literal[]): Condition => ({
  name,
  values: values.map((from) => ({ from })),
});

/** A copybook's comment must survive any code page, and any way of counting columns. */
function asComment(description = ""): string | undefined {
  const ascii = description
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/\s+/g, " ")
    .replace(/[^ -~]/gu, "?");
  const isLong = ascii.length > LONGEST_DESCRIPTION;
  return (isLong ? `${ascii.slice(0, LONGEST_DESCRIPTION)}...` : ascii).trim() || undefined;
}

function getLabel(part: ContractPart): string {
  if (part.kind === "slot") return part.label ?? part.name;
  if (part.kind === "repeat") return getLabel(part.member);
  return part.kind === "choice" ? (part.label ?? getLabel(part.alternatives[0])) : getLabel(part.members[0]);
}

const getAddress = (slot: MemberPart): Omit<ContractMember, "content"> => ({
  kind: "slot",
  ...compact(pick(slot, ADDRESS_KEYS)),
});

/** Cuts a part off but keeps its names, so that a message which has them is refused. */
function cutOff(part: ContractPart): Node {
  if (part.kind === "slot") return { ...getAddress(part), content: { kind: "cut" } };
  if (part.kind === "repeat") return cutOff(part.member);
  return {
    kind: "sequence",
    members: (part.kind === "choice" ? part.alternatives : part.members).map(cutOff),
  };
}

/**
 * Lays a message out as a record of one fixed size: tables have counters, and alternatives do not overlap.
 */
class Planner {
  readonly rooms: ShrinkableTable[] = [];
  private count = 0;

  constructor(
    private readonly names: FieldNames,
    private readonly sizes: Sizes,
    private readonly room: TextRoom,
    private readonly note: Note,
  ) {}

  private flag({ path, label }: Position, { optional, nillable }: Partial<MemberPart>): Field {
    const named = (suffix: string): string => this.names.beside(path, label, suffix);
    const name = named("flag");
    const conditions = [
      condition(named("present"), text(FLAGS.present)),
      ...(optional ? [condition(named("absent"), text(FLAGS.absent), { kind: "space" })] : []),
      ...(nillable ? [condition(named("nil"), text(FLAGS.nil))] : []),
    ];
    return { kind: "field", name, type: { kind: "text", length: 1 }, conditions };
  }

  private scalar(given: ScalarType, slot: MemberPart, { path, label }: Position): Planned<ContractScalar> {
    const { form, values, quoted, whiteSpace, spelling } = given;
    const { type, isGuess, maxLength } = scalarField(given, path, this.sizes, this.room, slot.default);
    const name = this.names.take(path, label);
    const named = (suffix: string): string => this.names.beside(path, label, suffix);
    const isBytes = form === "hex" || form === "base64";
    const conditions = [...new Set(isBytes || form === "boolean" ? [] : values)].flatMap((value) => {
      const literal = toLiteral(value, type);
      if (!literal) this.note(`${path}: the value ${JSON.stringify(value)} gets no 88`);
      return literal
        ? [condition(named(value.replace(/^-(?=\d)/, "minus-").trim() || "blank"), literal)]
        : [];
    });
    if (form === "boolean")
      conditions.push(
        condition(named("true"), text(FLAGS.present)),
        condition(named("false"), text(FLAGS.absent)),
      );
    const description = asComment(slot.description);
    const edits = isBytes ? { as: "bytes" as const } : undefined;
    const lengthField = isBytes ? named("length") : undefined;
    const length: Item[] = lengthField ? [{ kind: "field", name: lengthField, type: binary(4) }] : [];
    return {
      node: compact({
        kind: "scalar",
        field: name,
        form,
        lengthField,
        values,
        quoted,
        trimZeros: isGuess,
        whiteSpace,
        spelling,
        maxLength,
      }),
      items: [...length, compact<Field>({ kind: "field", name, type, description, conditions, edits })],
    };
  }

  private content(type: ContractContent, slot: MemberPart, at: Position): Planned<Content> {
    if (type.kind === "scalar") return this.scalar(type, slot, at);
    const inner = { path: at.path, label: at.label, tables: at.tables, outer: [...at.outer, type] };
    if (type.kind === "list") {
      const { node, items } = this.repeat(type.entries, inner);
      return { node: { kind: "list", entries: node }, items };
    }
    const field = at.isWhole ? undefined : this.names.take(at.path, at.label);
    const { node: members, items } = this.parts(type.members, inner);
    const { open, anyAttribute, anyNamespace } = type;
    const node = { kind: "structure" as const, members, ...compact({ open, anyAttribute, anyNamespace }) };
    if (field === undefined || items.length === 0) return { node, items };
    const group = compact<Group>({
      kind: "group",
      name: field,
      description: asComment(slot.description),
      items,
    });
    return { node: { ...node, field }, items: [group] };
  }

  private isCut(type: ContractContent, { path, outer }: Position): boolean {
    // A list is cut at its entries, so that it can still be empty.
    if (type.kind !== "structure") return false;
    const isRecursive = outer.filter((other) => other === type).length >= this.sizes.depth;
    if (!isRecursive && outer.length < MOST_GROUPS) return false;
    const reason = isRecursive
      ? `its type already stands ${this.sizes.depth} deep`
      : "COBOL has no more levels";
    this.note(`${path} is cut off, since ${reason}. A message that has it is refused`);
    return true;
  }

  private inside(slot: MemberPart, at: Position): Position {
    const own = getLabel(slot);
    if (own === "") return at;
    if (at.isWhole) return { ...at, label: own };
    const label = slot.place === "text" || slot.place === "self" ? `${at.label}-${own}` : own;
    return { ...at, path: `${at.path}.${slot.place === "attribute" ? "@" : ""}${own}`, label };
  }

  private slot(slot: MemberPart, outer: Position): Planned<ContractMember> {
    if (++this.count > MOST_ITEMS) {
      const reason = `its record would have more than ${MOST_ITEMS} items. Try a lower --depth`;
      throw new LegateError("too-large", reason);
    }
    const type = slot.type();
    const at = this.inside(slot, { ...outer, isWhole: outer.isWhole && type.kind === "structure" });
    const address = getAddress(slot);
    if (this.isCut(type, at)) return { node: cutOff(slot) as ContractMember, items: [] };
    const { node: content, items } = this.content(type, slot, at);
    if (!slot.optional && !slot.nillable) return { node: { ...address, content }, items };
    const flag = this.flag(at, slot);
    return { node: { ...address, flag: flag.name, content }, items: [flag, ...items] };
  }

  private repeat({ min, max: stated, member }: RepeatPart, outer: Position): Planned<Repeat> {
    const { names, sizes } = this;
    const entry = { ...outer, isWhole: false, tables: outer.tables + 1 };
    const group = `${getLabel(member)}-group`;
    const own =
      member.kind === "slot" ? this.inside(member, entry) : { path: `${outer.path}.${group}`, label: group };
    const { path, label } = own;
    const none = (cut: Node): Planned<Repeat> => ({
      node: { kind: "repeat", min: 0, max: 0, member: cut },
      items: [],
    });
    if (entry.tables > MOST_TABLES) {
      this.note(`${path} is cut off, since COBOL has ${MOST_TABLES} subscripts at most`);
      return none(cutOff(member));
    }
    const { node, items } = this.part(member, member.kind === "slot" ? entry : { ...entry, label });
    if (node.kind === "slot" && node.content.kind === "cut") return none(node);
    const meant = stated !== undefined && stated <= MOST_ENTRIES_MEANT ? Math.max(1, stated) : undefined;
    const max = sizes.set(path, "count") ?? meant ?? sizes.guess(path, "count", min);
    if (max > min) this.rooms.push({ path, depth: entry.tables, min, max });
    const counter = min === max && stated === max ? undefined : names.beside(path, label, "count");
    const before: Item[] = counter ? [{ kind: "field", name: counter, type: binary(4) }] : [];
    const repeat = { kind: "repeat" as const, counter, min, max, member: node };
    if (items.length === 0) return { node: repeat, items: before };
    const wrapped = items.length > 1 || items[0].kind === "table";
    const whole = wrapped ? { kind: "group", name: names.beside(path, label, "entry"), items } : items[0];
    const table = { kind: "table", entry: whole as Field | Group, min: max, max } as const;
    return { node: compact({ ...repeat, field: table.entry.name, wrapped }), items: [...before, table] };
  }

  private choice({ optional, alternatives, label }: ChoicePart, at: Position): Planned<ContractChoice> {
    const { names } = this;
    const key = `${at.path} ${getLabel(alternatives[0])}`;
    const selector = names.beside(key, label ?? at.label, "choice");
    const { node: nodes, items } = this.parts(alternatives, at);
    const conditions = alternatives.map((alternative, index) => {
      const name = names.beside(`${at.path}.${getLabel(alternative)}`, getLabel(alternative), "chosen");
      return condition(name, { kind: "number", value: String(index + 1) });
    });
    const digits = Math.max(2, String(alternatives.length).length);
    const type = { kind: "zoned", digits, scale: 0, signed: false } as const;
    return {
      node: compact({ kind: "choice", selector, optional, alternatives: nodes }),
      items: [{ kind: "field", name: selector, type, conditions }, ...items],
    };
  }

  private sequence(part: SequencePart, at: Position): Planned<Sequence> {
    const { node: members, items } = this.parts(part.members, at);
    if (!part.optional) return { node: { kind: "sequence", members }, items };
    const label = `${getLabel(part)}-group`;
    const flag = this.flag({ ...at, path: `${at.path}.${label}`, label }, { optional: true });
    return { node: { kind: "sequence", flag: flag.name, members }, items: [flag, ...items] };
  }

  part(part: ContractPart, at: Position): Planned<Node> {
    if (part.kind === "slot") return this.slot(part, at);
    if (part.kind === "repeat") return this.repeat(part, at);
    return part.kind === "choice" ? this.choice(part, at) : this.sequence(part, at);
  }

  parts(parts: readonly ContractPart[], at: Position): Planned<Node[]> {
    const planned = parts.map((part) => this.part(part, at));
    return { node: planned.map(({ node }) => node), items: planned.flatMap(({ items }) => items) };
  }
}

export interface RecordRequest {
  /** This is the name of the level 01. */
  readonly name: string;
  /** The paths of the record's items start with this. */
  readonly path: string;
  readonly parts: readonly ContractPart[];
  readonly room: TextRoom;
}

export interface RecordPlan {
  readonly layout: Layout;
  readonly nodes: Node[];
  readonly rooms: readonly ShrinkableTable[];
}

/** Plans the record for one message, and its mapping. */
export function planRecord(
  { name, path, parts, room }: RecordRequest,
  names: FieldNames,
  sizes: Sizes,
  note: Note,
): RecordPlan {
  const planner = new Planner(names, sizes, room, note);
  const bodies = parts.filter((part) => part.kind === "slot" && /^(element|body)$/.test(part.place));
  const planned = parts.map((part) => {
    const isWhole = bodies.length === 1 && bodies[0] === part;
    return planner.part(part, { path, label: "body", outer: [], tables: 0, isWhole });
  });
  const items = planned.flatMap((own) => own.items);
  // COBOL has no empty record.
  if (items.length === 0) items.push({ kind: "field", type: { kind: "text", length: 1 } });
  const layout: Layout = { name, root: { kind: "group", name, items } };
  return { layout, nodes: planned.map(({ node }) => node), rooms: planner.rooms };
}
