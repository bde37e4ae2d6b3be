import type { HostPart } from "../../adapters/adapter.js";
import { caught, DataError, describeFault } from "../../base/errors.js";
import type { Span } from "../../codec/message-codec.js";
import { formatSubscripted, formatPath } from "../../model/field-info.js";
import type { CodePage } from "../../text/code-pages.js";
import type { MessagePart } from "../../transports/transport.js";
import type { ByteMap, FieldRow } from "./model.js";

/** A larger record would stall the page, so only its start is shown. */
const MOST_BYTES = 32 * 1024;
const MOST_ROWS = 4000;

const VISIBLE = /^[\p{L}\p{N}\p{P}\p{S} ]$/u;

/** Maps bytes that have no layout. `hidden` has a flag for each byte. */
export function plainMap({ name, bytes }: MessagePart, page: CodePage, hidden?: Uint8Array): ByteMap {
  const shown = [...bytes.subarray(0, MOST_BYTES)].map((byte, at) => (hidden?.[at] ? null : byte));
  const characters = shown.map((byte) => {
    const character = byte === null ? "•" : String.fromCharCode(page.characters[byte]);
    return VISIBLE.test(character) && character !== "\ufffd" ? character : "·";
  });
  return { name, encoding: page.name, size: bytes.length, bytes: shown, characters, fields: [] };
}

/** A record's bytes beside its fields. Unlike decoding, it goes on past a bad field. */
function describeContent({ field, at, size, value, fault }: Span, hidden?: Uint8Array): Partial<FieldRow> {
  if (hidden?.subarray(at, at + size).includes(1)) return { isHidden: true };
  if (field.isFiller) return {};
  return fault
    ? { error: `expected ${fault.expected}.${fault.hint ? ` ${fault.hint}` : ""}` }
    : { value: JSON.stringify(value) };
}

/** Yields a row for each group and field that the record shows. */
function* listRows(span: Span, depth: number, hidden?: Uint8Array): Generator<FieldRow> {
  const { field, at, size, subscripts, valueType } = span;
  if (!span.isShown) return;
  const isRow = field.parent !== undefined && (field.kind === "field" || field.kind === "group");
  if (isRow) {
    let table = 0;
    const path = field.isFiller && valueType ? "" : formatPath(field, () => subscripts[table++] - 1);
    const row = { name: formatSubscripted(field, subscripts), path, depth, kind: "group", at, size };
    yield valueType ? { ...row, kind: field.type?.kind ?? "text", ...describeContent(span, hidden) } : row;
  }
  for (const child of span.children) yield* listRows(child, depth + Number(isRow), hidden);
}

/** Maps a record's bytes to its fields. Unlike decoding, it goes on past a bad field. */
export function mapBytes(part: HostPart, hidden?: Uint8Array): ByteMap {
  const { codec, bytes } = part;
  const decoded = caught(DataError, () => codec.decode(bytes));
  const fault = decoded instanceof DataError ? decoded : undefined;
  const fields: FieldRow[] = [];
  let isCut = bytes.length > MOST_BYTES;
  for (const row of listRows(codec.spans(bytes, true).root, 0, hidden)) {
    if (fields.length >= MOST_ROWS || row.at >= MOST_BYTES) {
      isCut = true;
      break;
    }
    // A bad count, or a value for which no rule holds, is wrong although it can be read.
    const isAtFault =
      row.at === fault?.offset && row.value !== undefined && row.name.split("(")[0] === fault.field;
    fields.push(isAtFault ? { ...row, error: `expected ${fault.expected}.` } : row);
  }
  return {
    ...plainMap(part, codec.page, hidden),
    fields,
    error: fault && describeFault({ ...fault, hex: undefined }),
    note: isCut ? "Only the start of this record is shown." : undefined,
  };
}
