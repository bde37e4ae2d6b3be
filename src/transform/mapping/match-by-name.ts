import { LegateError } from "../../base/errors.js";
import { hostOf } from "../../codec/fields/index.js";
import type { RecordValue } from "../../codec/offset/compile.js";
import type { RecordCodec } from "../../codec/offset/offset-codec.js";
import { nameOf } from "../../model/layout/placed.js";
import type { Placed } from "../../model/layout/placed.js";
import { propertiesOf } from "../../model/shape.js";
import type { ArrayShape, ObjectShape, ScalarShape } from "../../model/shape.js";

/** A field or table, seen from the record or table entry that holds it. */
interface Slot {
  readonly keys: readonly string[];
  /** In the source's names. */
  readonly path: string;
  readonly node: Placed;
  readonly shape: ScalarShape | ArrayShape;
}

type Carry = (value: unknown) => unknown;

function slotsIn({ members }: ObjectShape, keys: readonly string[] = [], path = ""): Slot[] {
  return propertiesOf(members).flatMap(({ key, node, shape }) => {
    const own = `${path}${nameOf(node).toUpperCase()}`;
    return shape.kind === "object"
      ? slotsIn(shape, [...keys, key], `${own}.`)
      : [{ keys: [...keys, key], path: own, node, shape }];
  });
}

function grouped(slots: readonly Slot[], by: (slot: Slot) => string): Map<string, Slot[]> {
  const groups = new Map<string, Slot[]>();
  for (const slot of slots) groups.set(by(slot), [...(groups.get(by(slot)) ?? []), slot]);
  return groups;
}

/** By path, and then by a name that only one item on each side still has. */
function paired(old: readonly Slot[], fresh: readonly Slot[]): Map<Slot, Slot> {
  const pairs = new Map<Slot, Slot>();
  const byPath = grouped(fresh, ({ path }) => path);
  for (const slot of old) {
    const other = byPath.get(slot.path)?.shift();
    if (other) pairs.set(slot, other);
  }
  const lastName = ({ node }: Slot): string => nameOf(node).toUpperCase();
  const left = grouped([...byPath.values()].flat(), lastName);
  for (const [name, slots] of grouped(
    old.filter((slot) => !pairs.has(slot)),
    lastName,
  )) {
    const others = left.get(name);
    if (slots.length === 1 && others?.length === 1) pairs.set(slots[0], others[0]);
  }
  return pairs;
}

/** Where a length or a NUL ends the text, its trailing blanks are part of the value. */
function isBlankPadded({ node }: ScalarShape): boolean {
  if (node.kind !== "field") return false;
  const { type } = node.item;
  return type.kind !== "text" || (type.nul === undefined && type.padding === undefined);
}

function valueAt(value: unknown, keys: readonly string[]): unknown {
  return keys.reduce(
    (outer, key) => (outer && Object.hasOwn(outer, key) ? (outer as RecordValue)[key] : undefined),
    value,
  );
}

function putAt(record: RecordValue, keys: readonly string[], value: unknown): void {
  let outer = record;
  for (const key of keys.slice(0, -1))
    outer = (Object.hasOwn(outer, key) ? outer[key] : (outer[key] = {})) as RecordValue;
  outer[keys[keys.length - 1]] = value;
}

/** Carries a record's values over to another layout, item by item, matched by name. */
export class Mapping {
  /** What has no counterpart, on either side. */
  readonly dropped: string[] = [];
  readonly added: string[] = [];
  /** The new node of each field that is carried over. */
  readonly counterparts = new Map<Placed, Placed>();
  readonly apply: Carry;

  constructor(
    private readonly from: RecordCodec,
    private readonly to: RecordCodec,
  ) {
    this.apply = this.object(from.shape, to.shape, "");
  }

  private text(old: ScalarShape, fresh: ScalarShape, longest: number): Carry {
    const [before, after] = [
      hostOf(old.node, this.from.record.profile),
      hostOf(fresh.node, this.to.record.profile),
    ].map(({ page }) => {
      return page.kind === "single" ? String.fromCharCode(page.characters[0xff]) : undefined;
    });
    const highValues = before?.repeat(old.node.size);
    return (value) => {
      if (value === null) return null;
      // HIGH-VALUES is X'FF' on every platform, whichever character that is.
      if (value === highValues && after !== undefined) return after.repeat(fresh.node.size);
      const text = value as string;
      let end = text.length;
      while (end > 0 && (text[end - 1] === " " || (text[end - 1] === "\0" && end > longest))) end--;
      return text.slice(0, end);
    };
  }

  private scalar(old: ScalarShape, fresh: ScalarShape, path: string): Carry {
    const [before, after] = [old.value, fresh.value];
    const narrows = before.kind === "float" && after.kind === "float" && after.size < before.size;
    if (before.kind !== after.kind || narrows) {
      throw new LegateError(
        "bad-layout",
        `${path} is ${narrows ? "a shorter float" : "of another kind"} now, so its value could change`,
      );
    }
    this.counterparts.set(old.node, fresh.node);
    return after.kind === "string" && isBlankPadded(old)
      ? this.text(old, fresh, after.maxLength)
      : (value) => value;
  }

  private slot(old: Slot["shape"] | ObjectShape, fresh: typeof old, path: string): Carry {
    if (old.kind === "scalar" && fresh.kind === "scalar") return this.scalar(old, fresh, path);
    if (old.kind === "object" && fresh.kind === "object") return this.object(old, fresh, `${path}.`);
    if (old.kind !== "array" || fresh.kind !== "array") {
      throw new LegateError("bad-layout", `${path} is a table or group in only one of the layouts`);
    }
    const entry = this.slot(old.entry, fresh.entry, path);
    return (value) => (value as unknown[]).map(entry);
  }

  private object(old: ObjectShape, fresh: ObjectShape, prefix: string): Carry {
    const [before, after] = [slotsIn(old), slotsIn(fresh)];
    const pairs = paired(before, after);
    const used = new Set(pairs.values());
    for (const slot of before) if (!pairs.has(slot)) this.dropped.push(prefix + slot.path);
    for (const slot of after) if (!used.has(slot)) this.added.push(prefix + slot.path);
    const steps = [...pairs].map(
      ([one, other]) => [one.keys, other.keys, this.slot(one.shape, other.shape, prefix + one.path)] as const,
    );
    return (value) => {
      const record: RecordValue = {};
      for (const [oldKeys, newKeys, carry] of steps) {
        const member = valueAt(value, oldKeys);
        if (member !== undefined) putAt(record, newKeys, carry(member));
      }
      return record;
    };
  }
}
