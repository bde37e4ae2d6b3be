import { isFilledWith } from "../../base/bytes.js";
import { isLeaf, type Leaf, listKeyed, type Placed, type PlacedTable } from "../../model/layout/placed.js";
import type { Scalar } from "../../model/value-type.js";
import type { CodePage } from "../../text/code-pages.js";
import type { Converter } from "../fields/converter.js";
import type { Defaults } from "./defaults.js";
import { END, type Frame } from "./frame.js";

/** The part of reading.ts that this file needs. */
interface Reading {
  readonly frame: Frame;
  readonly defaults: Defaults;
  getPage(node: Placed): CodePage;
  getConverter(node: Placed): Converter;
  getStoredConverter(node: Leaf): Converter;
}

const ZERO = /^-?0*\.?0*$/;
const BLANK = /^[ \0\u3000]*$/;

/** Tests one leaf that lies `distance` bytes from the start of its table. */
type LeafTest = (leaf: Leaf, distance: number) => boolean;

/**
 * Says whether all that an entry shows passes a test. Filler does not count, since INITIALIZE leaves it as it
 * was. In an overlay it does, since another alternative may show those bytes.
 */
function isAll(node: Placed, distance: number, test: LeafTest, inOverlay = false): boolean {
  const isUnseen = node.parent?.kind !== "table" && listKeyed(node).length === 0;
  if (node.size === 0 || (isUnseen && !inOverlay)) return true;
  if (node.kind === "field" || (node.kind === "group" && isLeaf(node))) return test(node, distance);
  if (node.kind === "table") {
    for (let index = 0; index < node.item.max; index++)
      if (!isAll(node.entry, distance + index * node.stride, test, inOverlay)) return false;
    return true;
  }
  const passes = (child: Placed): boolean =>
    isAll(child, distance + child.offset - node.offset, test, inOverlay || node.kind === "overlay");
  if (node.kind === "group") return node.children.every(passes);
  return node.children.some((child) => child.size === node.size && passes(child));
}

function isEmptyValue(leaf: Leaf, value: Scalar | undefined): boolean {
  const isText = leaf.kind === "group" || leaf.item.type.kind === "text";
  return value === null || (value !== undefined && (isText ? BLANK : ZERO).test(String(value)));
}

/** Says whether a leaf reads as blank, zero or null. */
function isEmpty(reading: Reading, leaf: Leaf, bytes: Buffer, at: number): boolean {
  const present = Math.min(leaf.size, reading.frame.slots[END] - at);
  if (isFilledWith(bytes, at, present, 0)) return true;
  if (present < leaf.size) return isFilledWith(bytes, at, present, reading.getPage(leaf).space);
  // A table of bit fields is one leaf here, and some of its bits are set.
  if (leaf.bit !== undefined && leaf.parent?.kind === "table") return false;
  if (reading.getConverter(leaf).read(bytes, at) === null) return true;
  return isEmptyValue(leaf, reading.getStoredConverter(leaf).read(bytes, at));
}

/** Counts a fixed table's entries up to the unused ones, whose fields are all empty or all defaults. */
export function countUsedEntries(reading: Reading, table: PlacedTable, bytes: Buffer, at: number): number {
  const { entry, stride, item } = table;
  const { space } = reading.getPage(entry);
  const end = reading.frame.slots[END];
  const image = reading.defaults.fillImage(reading.frame, table);
  const readsEmpty: LeafTest = (leaf, distance) => isEmpty(reading, leaf, bytes, at + distance);
  const readsDefault: LeafTest = (leaf, distance) => {
    const start = at + distance;
    if (start + leaf.size > end) return readsEmpty(leaf, distance);
    if (bytes.compare(image, distance, distance + leaf.size, start, start + leaf.size) === 0) return true;
    if (leaf.bit !== undefined && leaf.parent?.kind === "table") return false;
    const converter = reading.getStoredConverter(leaf);
    const usual = converter.read(image, distance);
    if (usual !== undefined && converter.read(bytes, start) === usual) return true;
    return readsEmpty(leaf, distance) && isEmptyValue(leaf, usual);
  };
  const isUnused = (distance: number): boolean => {
    const start = at + distance;
    const size = Math.min(entry.size, end - start);
    if (isFilledWith(bytes, start, size, space) || isFilledWith(bytes, start, size, 0)) return true;
    if (bytes.compare(image, distance, distance + size, start, start + size) === 0) return true;
    return !entry.variable && (isAll(entry, distance, readsEmpty) || isAll(entry, distance, readsDefault));
  };
  let count = item.max;
  while (count > 0 && isUnused((count - 1) * stride)) count--;
  return count;
}
