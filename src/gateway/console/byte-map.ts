import type { HostPart } from "../../adapters/adapter.js";
import { DataError, describeFault } from "../../base/errors.js";
import type { RecordCodec } from "../../codec/offset/offset-codec.js";
import { compileWalk } from "../../codec/offset/walk.js";
import { ancestorsOf, nameOf } from "../../model/layout/placed.js";
import type { Leaf, Placed } from "../../model/layout/placed.js";
import { mapRecord } from "../../operations/recordings/spans.js";
import type { CodePage } from "../../text/code-pages.js";
import type { MessagePart } from "../../transports/transport.js";
import type { ByteMap, FieldRow } from "./model.js";

/** More would stall the page. */
const MOST_BYTES = 32 * 1024;
const MOST_ROWS = 4000;

const VISIBLE = /^[\p{L}\p{N}\p{P}\p{S} ]$/u;

function faultOf(work: () => unknown): DataError | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    if (error instanceof DataError) return error;
    throw error;
  }
}

/** Makes a row for each field that it is shown, after rows for the groups around it. */
class Rows {
  readonly rows: FieldRow[] = [];
  isCut = false;
  /** The groups around the last field, from the outermost. */
  private readonly open: { node: Placed; row: FieldRow }[] = [];

  constructor(
    private readonly codec: RecordCodec,
    private readonly bytes: Buffer,
    private readonly hidden?: Uint8Array,
  ) {}

  private labelOf(node: Placed): string {
    const { frame } = this.codec.reading;
    const tables = ancestorsOf(node).filter((outer) => outer.kind === "table");
    const subscripts = tables.reverse().map((table) => frame.slots[frame.slotsOf(table).index] + 1);
    return nameOf(node) + (subscripts.length > 0 ? `(${subscripts.join(",")})` : "");
  }

  private openGroups(node: Leaf, at: number): number {
    const groups = ancestorsOf(node).filter(({ kind, parent }) => kind === "group" && parent);
    for (const [depth, group] of groups.reverse().entries()) {
      const name = this.labelOf(group);
      if (this.open[depth]?.node !== group || this.open[depth].row.name !== name) {
        const row = { name, path: this.codec.reading.frame.pathOf(group), depth, kind: "group", at, size: 0 };
        this.open.splice(depth, Infinity, { node: group, row });
        this.rows.push(row);
      }
      const { row } = this.open[depth];
      row.size = at + node.size - row.at;
    }
    return groups.length;
  }

  private contentOf(node: Leaf, at: number): Pick<FieldRow, "value" | "error" | "isHidden"> {
    const [{ reading }, { bytes }] = [this.codec, this];
    if (this.hidden?.subarray(at, at + node.size).includes(1)) return { isHidden: true };
    if (node.item.name === undefined) return {};
    let value: string | undefined;
    const fault = faultOf(() => {
      if (!reading.isValid(node.id, bytes, at))
        throw reading.errorAt(node, bytes, reading.converterOf(node).expected);
      value = JSON.stringify(reading.read(node.id, bytes, at));
    });
    return fault ? { error: `expected ${fault.expected}.${fault.hint ? ` ${fault.hint}` : ""}` } : { value };
  }

  /** The codec's frame must stand at the field. */
  add(node: Leaf, at: number, name?: string): void {
    if ((this.isCut ||= this.rows.length >= MOST_ROWS || at >= MOST_BYTES)) return;
    const depth = name === undefined ? this.openGroups(node, at) : 0;
    this.rows.push({
      name: name ?? this.labelOf(node),
      path: node.item.name === undefined || name !== undefined ? "" : this.codec.reading.frame.pathOf(node),
      depth,
      kind: node.kind === "field" ? node.item.type.kind : "text",
      at,
      size: node.size,
      ...this.contentOf(node, at),
    });
  }
}

function rowsOf(part: HostPart, hidden?: Uint8Array): Rows {
  const { codec, bytes } = part;
  const rows = new Rows(codec, bytes, hidden);
  const badCount = faultOf(() =>
    compileWalk(codec)(bytes, {
      field: (node, at) => rows.add(node, at),
      overlay(_, enter, chosen) {
        let index = 0;
        // Where no rule holds, the first view is as good as any.
        faultOf(() => (index = chosen()));
        enter(index);
      },
    }),
  );
  if (!badCount || rows.rows.length > 0) return rows;
  // A bad count stops the walk before it starts, but what comes before its table is still in place.
  const { spans, end } = mapRecord(part);
  for (const { node, at, label, isShown } of spans)
    if (isShown && at < end) rows.add(node as Leaf, at, label);
  return rows;
}

/** Bytes with no layout. `hidden` has a flag for each. */
export function plainMap({ name, bytes }: MessagePart, page: CodePage, hidden?: Uint8Array): ByteMap {
  const shown = [...bytes.subarray(0, MOST_BYTES)].map((byte, at) => (hidden?.[at] ? null : byte));
  const characters = shown.map((byte) => {
    const character = byte === null ? "•" : String.fromCharCode(page.characters[byte]);
    return VISIBLE.test(character) && character !== "\ufffd" ? character : "·";
  });
  return { name, encoding: page.name, size: bytes.length, bytes: shown, characters, fields: [] };
}

/** A record's bytes beside its fields. Unlike decoding, it goes on past a bad field. */
export function byteMapOf(part: HostPart, hidden?: Uint8Array): ByteMap {
  const { rows, isCut } = rowsOf(part, hidden);
  const fault = faultOf(() => part.codec.decode(part.bytes));
  // A count, or a value for which no rule holds, is wrong although it reads.
  const isAtFault = (row: FieldRow): boolean =>
    row.at === fault?.offset && row.value !== undefined && row.name.split("(")[0] === fault.field;
  return {
    ...plainMap(part, part.codec.page, hidden),
    fields: rows.map((row) => (isAtFault(row) ? { ...row, error: `expected ${fault?.expected}.` } : row)),
    error: fault && describeFault({ ...fault, hex: undefined }),
    note: isCut || part.bytes.length > MOST_BYTES ? "Only the start of this record is shown." : undefined,
  };
}
