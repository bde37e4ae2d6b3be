import type { HostPart } from "../../adapters/adapter.js";
import { DataError } from "../../base/errors.js";
import { Locator } from "../../codec/offset/locator.js";
import type { RecordCodec } from "../../codec/offset/offset-codec.js";
import { isLeaf, keyedIn, nameOf } from "../../model/layout/placed.js";
import type { Placed, PlacedOverlay, PlacedTable } from "../../model/layout/placed.js";
import { memberOf } from "../../model/shape-fields.js";

/** Where one field lies in a record's bytes. */
export interface Span {
  readonly codec: RecordCodec;
  readonly node: Placed;
  /** Its name in the source, with subscripts: `AMOUNT(2)`. */
  readonly label: string;
  readonly at: number;
  readonly size: number;
  /** It is in the alternative that the record shows, and among a table's counted entries. */
  readonly isShown: boolean;
  /** It is not filler. */
  readonly isNamed: boolean;
}

export interface RecordMap {
  /** Every view's fields, as far as the bytes go. */
  readonly spans: readonly Span[];
  /** From here on the layout says nothing: the record has ended, or a count is bad. */
  readonly end: number;
}

interface Scope {
  /** The object that holds the node's key. */
  readonly owner: unknown;
  readonly subscripts: readonly number[];
  readonly isShown: boolean;
  /**
   * The codec could measure it. Otherwise a count is bad, and the walk goes as far as plain counters lead.
   */
  readonly isMeasured: boolean;
}

const locators = new WeakMap<RecordCodec, Locator>();

class Walker {
  readonly spans: Span[] = [];
  /** Where the first bad count leaves the walk lost. */
  lostAt = Infinity;
  private readonly positions = new Map<Placed, number>();

  private readonly locator: Locator;

  constructor(private readonly part: HostPart) {
    this.locator = locators.get(part.codec) ?? new Locator(part.codec.reading);
    locators.set(part.codec, this.locator);
  }

  /** Walks a record, an entry or an alternative. */
  enter(node: Placed, at: number, scope: Scope): number {
    const index = (scope.subscripts.at(-1) ?? 1) - 1;
    const isMeasured = scope.isMeasured && this.locator.enter(node, this.part.bytes, at, index);
    const end = this.walk(node, at, { ...scope, isMeasured });
    return isMeasured ? this.locator.endOf(node) : end;
  }

  private countOf(table: PlacedTable, { isMeasured }: Scope): number | undefined {
    const { counter, item } = table;
    if (!counter) return item.max;
    if (isMeasured) return this.locator.countOf(table);
    if (counter.size === 0) return undefined;
    const [{ bytes, codec }, at = counter.offset] = [this.part, this.positions.get(counter)];
    const count =
      at + counter.size > bytes.length ? 0 : Number(codec.reading.counterOf(table).read(bytes, at));
    return count >= 0 && count <= item.max ? count : undefined;
  }

  private table(table: PlacedTable, at: number, scope: Scope): number {
    const count = this.countOf(table, scope);
    if (count === undefined && scope.isShown) this.lostAt = Math.min(this.lostAt, at);
    const entries = memberOf(scope.owner, table.key ?? "") as unknown[] | undefined;
    const present = table.settings.tables === "padded" ? table.item.max : (count ?? table.item.max);
    let next = at;
    for (let index = 0; index < present && next < this.part.bytes.length; index++) {
      const isShown = scope.isShown && index < (count ?? 0);
      const inner = {
        ...scope,
        owner: entries?.[index],
        subscripts: [...scope.subscripts, index + 1],
        isShown,
      };
      next = this.enter(table.entry, next, inner) + table.stride - table.entry.size;
    }
    return next;
  }

  private overlay({ children, size, variable }: PlacedOverlay, at: number, scope: Scope): number {
    if (variable && !scope.isMeasured) this.lostAt = Math.min(this.lostAt, at);
    const isGiven = (child: Placed): boolean =>
      keyedIn(child).some(({ key }) => memberOf(scope.owner, key as string) != null);
    const shown = children.find(isGiven) ?? children[0];
    for (const child of children)
      this.enter(child, at, { ...scope, isShown: scope.isShown && child === shown });
    return at + size;
  }

  /** Gives where the node ends. */
  private walk(node: Placed, guessed: number, scope: Scope): number {
    const at = scope.isMeasured ? this.part.codec.reading.frame.positionOf(node) : guessed;
    if (node.kind === "table") return this.table(node, at, scope);
    if (node.kind === "overlay") return this.overlay(node, at, scope);
    if (node.kind === "field" || isLeaf(node)) {
      const { subscripts, isShown } = scope;
      const label = nameOf(node) + (subscripts.length > 0 ? `(${subscripts.join(",")})` : "");
      const size = Math.min(node.size, this.part.bytes.length - at);
      this.positions.set(node, at);
      const isNamed = node.item.name !== undefined;
      if (size > 0) this.spans.push({ codec: this.part.codec, node, label, at, size, isShown, isNamed });
      return at + node.size;
    }
    const inner = node.key === undefined ? scope : { ...scope, owner: memberOf(scope.owner, node.key) };
    // Each variable table that is not full pulls what follows it forward.
    let shift = at - node.offset;
    for (const child of node.children)
      shift = this.walk(child, child.offset + shift, inner) - child.offset - child.size;
    return node.offset + node.size + shift;
  }
}

function valueOf({ codec, bytes }: HostPart): unknown {
  try {
    return codec.decode(bytes);
  } catch (error) {
    if (error instanceof DataError) return undefined;
    throw error;
  }
}

/** It also maps bytes that do not decode, taking the first of each area's alternatives as the one shown. */
export function mapRecord(part: HostPart): RecordMap {
  const walker = new Walker(part);
  const scope = { owner: valueOf(part), subscripts: [], isShown: true, isMeasured: true };
  const end = walker.enter(part.codec.record.root, 0, scope);
  return { spans: walker.spans, end: Math.min(end, walker.lostAt, part.bytes.length) };
}
