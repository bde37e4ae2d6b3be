import { wrongType } from "../../base/wording.js";
import { compileOperand } from "../../expression/compile.js";
import { formatOperand, type Operand } from "../../expression/tree.js";
import { toText } from "../../expression/values.js";
import { getHost } from "../../model/layout/field-host.js";
import type { TextType } from "../../model/layout/layout.js";
import { getStringTable, getTextField } from "../../model/layout/placed.js";
import type { Leaf, PlacedField, PlacedGroup, PlacedTable } from "../../model/layout/placed.js";
import { getSize } from "../../model/layout/sizes.js";
import { getBitEntry, isBitEntry } from "../fields/bits.js";
import type { Converter } from "../fields/converter.js";
import { hexConverter } from "../fields/hex.js";
import { createConverter, createPlainConverter } from "../fields/index.js";
import { unpadded } from "../fields/padded-text.js";
import { getFieldCharset, textWriter } from "../fields/text.js";
import { type FieldReader, ItemScope } from "./access.js";

type Make = (field: PlacedField) => Converter;

/** Converts a calculated field. Its value passes through bytes of its type, to be checked like any other. */
function calculatedField(node: PlacedField, operand: Operand, reading: FieldReader, make: Make): Converter {
  const { profile } = reading.record;
  const twin = { ...node, size: getSize(node.item.type, profile) };
  const shown = make(twin);
  const stored = createPlainConverter(twin, profile);
  const scratch = Buffer.alloc(twin.size);
  const evaluate = compileOperand(operand, new ItemScope(reading, node));
  return {
    expected: `${formatOperand(operand)} to give a value that its type can hold`,
    read(bytes) {
      const value = evaluate(bytes);
      return value === undefined || stored.write(toText(value), scratch, 0)
        ? undefined
        : shown.read(scratch, 0);
    },
    write: () => undefined,
    clear: () => undefined,
  };
}

function bitEntry(node: PlacedField, { frame }: FieldReader, make: Make): Converter {
  const { index } = frame.getSlots(node.parent as PlacedTable);
  // Every eighth entry starts at the same bit.
  const converters = Array.from({ length: 8 }, (_, first) => make(getBitEntry(node, first).field));
  const current = (): Converter => converters[frame.slots[index] % 8];
  const distance = (): number => getBitEntry(node, frame.slots[index]).distance;
  return {
    expected: converters[0].expected,
    read: (bytes, at) => current().read(bytes, at + distance()),
    write: (value, bytes, at) => current().write(value, bytes, at + distance()),
    clear: (bytes, at) => current().clear(bytes, at + distance()),
  };
}

/** Returns a function that encodes a string of variable length, or says what is wrong with the value. */
export function compileStringEncoder(
  node: PlacedGroup,
  reading: FieldReader,
): (value: unknown) => Buffer | string {
  const { size, item } = getStringTable(node) as PlacedTable;
  const field = getTextField(node);
  const type: TextType = { ...(field.item.type as TextType), length: item.max };
  const charset = getFieldCharset(type, getHost(field, reading.record.profile).page);
  const write = textWriter(type, size, charset, field.settings);
  let scratch: Buffer | undefined;
  return (value) => {
    scratch ??= Buffer.alloc(size);
    if (node.item.edits?.as === "bytes") {
      return hexConverter(size).write(value, scratch, 0) ?? scratch.subarray(0, (value as string).length / 2);
    }
    const used = typeof value === "string" ? write(value, scratch, 0) : wrongType("a string", value);
    return typeof used === "string" ? used : scratch.subarray(0, used);
  };
}

/** Reads a string of variable length. Writing one moves what follows, so the encoder does that. */
function variableString(node: PlacedGroup, table: PlacedTable, { frame, record }: FieldReader): Converter {
  const field = getTextField(node);
  const charset = getFieldCharset(field.item.type, getHost(field, record.profile).page);
  const { count } = frame.getSlots(table);
  const gap = table.offset - node.offset;
  return {
    expected: `text in ${charset.name}`,
    blank: charset.blank,
    read(bytes, at) {
      const start = at + gap;
      const end = at + gap + frame.slots[count] * table.stride;
      if (node.item.edits?.as === "bytes") return bytes.toString("hex", start, end).toUpperCase();
      const text = charset.decode(bytes, start, end);
      if (text === undefined || node.settings.trim === "none") return text;
      return unpadded(text, { character: " ", side: "right" });
    },
    write: () => undefined,
    clear: () => undefined,
  };
}

/** Returns the converter of any leaf, even one that needs the frame. `isPlain` leaves out its edits. */
export function leafConverter(node: Leaf, reading: FieldReader, isPlain = false): Converter {
  const { profile } = reading.record;
  if (node.kind === "group") {
    const table = getStringTable(node);
    return table ? variableString(node, table, reading) : createConverter(node, profile);
  }
  const make: Make = (field) => (isPlain ? createPlainConverter : createConverter)(field, profile);
  if (node.item.calculated) return calculatedField(node, node.item.calculated, reading, make);
  return isBitEntry(node) ? bitEntry(node, reading, make) : make(node);
}

/** Overwrites a leaf where it lies, and keeps its size. A value that does not fit leaves it blank or zero. */
export function overwriteLeaf(reading: FieldReader, node: Leaf, value: unknown, own: Buffer): void {
  const table = getStringTable(node);
  if (table) {
    const characters = own.subarray(table.offset - node.offset);
    const encoded = compileStringEncoder(node as PlacedGroup, reading)(value);
    characters.fill(node.item.edits?.as === "bytes" ? 0 : (reading.getConverter(node).blank ?? 0));
    if (typeof encoded !== "string") encoded.copy(characters);
    return;
  }
  // The record may end inside the field, and a bit field must keep its neighbours' bits.
  const whole = Buffer.concat([own], node.size);
  const converter = reading.getConverter(node);
  converter.clear(whole, 0);
  if (converter.write(value, whole, 0) !== undefined) converter.clear(whole, 0);
  whole.copy(own);
}
