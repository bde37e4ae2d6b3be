import type { RecordCodec } from "../codec/offset/offset-codec.js";
import { parseReference } from "../expression/parse-rules.js";
import type { Reference } from "../expression/tree.js";
import type { Alternative, Field, Group, Item, Layout } from "../model/layout/layout.js";
import { ancestorsOf, nodesIn } from "../model/layout/placed.js";
import type { Placed, PlacedRecord } from "../model/layout/placed.js";
import type { ObjectShape } from "../model/shape.js";
import {
  atSetting,
  fieldsNamed,
  fieldsOf,
  isNamedBy,
  leavesIn,
  noSuchField,
  rootOf,
} from "../model/shape-fields.js";
import type { OperationKeys } from "./shaping/keys.js";

type Mark = "sensitive" | "volatile";

function nodesNamed({ nodes }: PlacedRecord, reference: Reference): Placed[] {
  const chainOf = (node: Placed): { key?: string; node: Placed }[] =>
    [node, ...ancestorsOf(node)]
      .filter(({ kind }) => kind !== "overlay")
      .map((step) => ({ key: step.key, node: step }));
  return nodes.filter((node) => node.kind !== "overlay" && isNamedBy(chainOf(node), reference));
}

/** The layout with these items sensitive, so that its codec keeps their bytes out of its own errors. */
export function withSensitive(record: PlacedRecord, names: readonly string[]): Layout {
  const named = names.flatMap((name) => nodesNamed(record, parseReference(name)));
  const marked = new Set<Item>(named.map((node) => (node.kind === "table" ? node.entry : node).item));
  const mark = (item: Item): Item => {
    if (item.kind === "table") return { ...item, entry: mark(item.entry) as Field | Group };
    if (item.kind === "overlay")
      return { ...item, alternatives: item.alternatives.map(mark) as Alternative[] };
    const own = marked.has(item) ? { ...item, edits: { ...item.edits, sensitive: true } } : item;
    return own.kind === "group" ? { ...own, items: own.items.map(mark) } : own;
  };
  return marked.size === 0 ? record.layout : { ...record.layout, root: mark(record.layout.root) as Group };
}

/** All the bytes that `node` can lie in, within `outer`. */
function reachOf(node: Placed, outer: Placed): Placed {
  const between = ancestorsOf(node).slice(0, ancestorsOf(node).indexOf(outer));
  return between.findLast(({ kind, variable }) => kind === "table" || variable) ?? node;
}

function sharesBytes(one: Placed, other: Placed): boolean {
  const around = ancestorsOf(other);
  const common = ancestorsOf(one).find((outer) => around.includes(outer));
  if (common?.kind !== "overlay") return one === other;
  const [left, right] = [reachOf(one, common), reachOf(other, common)];
  return left.offset < right.offset + right.size && right.offset < left.offset + left.size;
}

/** Which of an operation's fields are sensitive, and which volatile. */
export class Marks {
  private readonly named: Record<Mark, Set<Placed>> = { sensitive: new Set(), volatile: new Set() };
  private readonly secrets = new Map<Placed, Placed[]>();

  /** A name marks every field that has it, in the request and in the reply. */
  constructor(keys: OperationKeys, shapes: readonly ObjectShape[], codecs: readonly RecordCodec[]) {
    const fields = keys.sensitive || keys.volatile ? shapes.flatMap((shape) => fieldsOf(shape)) : [];
    for (const mark of ["sensitive", "volatile"] as const) {
      for (const [index, name] of (keys[mark] ?? []).entries()) {
        atSetting([mark, index], () => {
          const reference = parseReference(name);
          const nodes = [
            ...fieldsNamed(fields, reference).map(({ property }) => property.node),
            ...codecs.flatMap(({ record }) => nodesNamed(record, reference)),
          ];
          if (nodes.length === 0) throw noSuchField(fields, reference, "the request or the reply");
          for (const node of nodes) this.named[mark].add(node);
        });
      }
    }
  }

  private has(mark: Mark, node: Placed): boolean {
    return [node, ...ancestorsOf(node)].some((step) => this.named[mark].has(step));
  }

  isVolatile(node: Placed): boolean {
    return this.has("volatile", node);
  }

  /** The fields of a record that are themselves marked. */
  secretsIn(root: Placed): readonly Placed[] {
    const isMarked = (node: Placed): boolean =>
      this.has("sensitive", node) || [node, ...nodesIn(node)].some(({ settings }) => settings.sensitive);
    const secrets = this.secrets.get(root) ?? leavesIn(root).filter(isMarked);
    this.secrets.set(root, secrets);
    return secrets;
  }

  /** It is marked, or is another view of bytes that are. */
  isSensitive(node: Placed): boolean {
    return this.secretsIn(rootOf(node)).some((secret) => sharesBytes(secret, node));
  }
}
