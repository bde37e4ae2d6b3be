// Turns a tree into segments. What comes out is checked as a partner would check it.
import { joinPath, MOST_PROBLEMS, type Problem, ValueError } from "../../base/errors.js";
import { getOwn, isObject } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import type { Qualifier } from "../../model/edi/definition.js";
import {
  type EdiView,
  type ElementNode,
  isHierarchy,
  type ItemNode,
  type LoopNode,
  type SegmentNode,
} from "../../model/edi/view.js";
import type { Property } from "../../model/shape.js";
import { ENVELOPES, getTypePosition } from "../envelopes/envelopes.js";
import { makeMessageHeader } from "../envelopes/headers.js";
import {
  type Element,
  getTag,
  getText,
  isEmpty,
  listComponents,
  type Occurrence,
  type Segment,
  trimEnd,
} from "../syntax/segments.js";
import { describeFinding } from "./findings.js";
import { listPositions } from "./place-segments.js";
import { DATE_FORMAT } from "./read-elements.js";
import { readTree } from "./read-tree.js";
import { ValueFault, writeValue } from "./values.js";

const isAbsent = (value: unknown): boolean => value === undefined || value === null || value === "";

/** Gives a component this text, unless it has one. */
function fillIn(segment: Element[], position: number, component: number, text: string): void {
  if (getText(segment, position, component) !== "") return;
  const components = [...listComponents(segment[position] as Occurrence)];
  segment[position] =
    components.length === 1 && component === 1 ? text : Object.assign(components, { [component - 1]: text });
}

class TreeWriter {
  readonly segments: Element[][] = [];
  /** For each segment: its path in the value, and its node. */
  readonly origins: { readonly path: string; readonly node: SegmentNode }[] = [];
  readonly problems: Problem[] = [];
  private levels = 0;

  constructor(private readonly decimal: string | undefined) {}

  private isGroup(value: unknown, nodes: readonly { property: Property }[], path: string): boolean {
    if (!isObject(value)) {
      this.problems.push({ path, message: "must be an object" });
      return false;
    }
    const keys = nodes.map(({ property }) => property.key);
    for (const key of Object.keys(value))
      if (!keys.includes(key))
        this.problems.push({
          path: joinPath(path, key),
          message: `is not in the definition.${suggest(key, keys)}`,
        });
    return true;
  }

  /** Lists what a value has for a property, each with its path. */
  private listEntries(value: unknown, { key, shape }: Property, outer: string): [unknown, string][] {
    const own = getOwn(value, key);
    const path = joinPath(outer, key);
    if (isAbsent(own)) return [];
    if (shape.kind !== "array") return [[own, path]];
    if (Array.isArray(own)) return own.map((entry, index) => [entry, `${path}[${index}]`]);
    this.problems.push({ path, message: "must be an array" });
    return [];
  }

  private writeOccurrence(
    { definition, components, field }: ElementNode,
    value: unknown,
    path: string,
    format?: unknown,
  ): Occurrence {
    if (isAbsent(value)) return "";
    if (components) return this.writeElements(components, value, path) as string[];
    const text = writeValue(value, definition.type!, {
      format: typeof format === "string" ? format : undefined,
      decimal: this.decimal,
    });
    if (!(text instanceof ValueFault)) return text;
    this.problems.push({ path, field: field.name, message: text.text });
    return "";
  }

  private writeElements(nodes: readonly ElementNode[], value: unknown, path: string): Element[] {
    if (!this.isGroup(value, nodes, path)) return [];
    return nodes.map((node, index) => {
      const next = nodes.at(index + 1);
      const format = next?.definition.id === DATE_FORMAT ? getOwn(value, next.property.key) : undefined;
      const repeats = this.listEntries(value, node.property, path).map(([own, at]) =>
        this.writeOccurrence(node, own, at, format),
      );
      return repeats.length > 1 ? { repeats } : (repeats[0] ?? "");
    });
  }

  private writeSegment(
    node: SegmentNode,
    value: unknown,
    path: string,
    qualifier = node.use.qualifier,
  ): void {
    const segment = [node.use.segment.tag, ...this.writeElements(node.elements, value, path)];
    if (qualifier?.codes.length === 1)
      fillIn(segment, qualifier.element, qualifier.component, qualifier.codes[0]);
    this.segments.push(segment);
    this.origins.push({ path, node });
  }

  private writeItem(
    node: ItemNode,
    value: unknown,
    path: string,
    parentId: string,
    qualifier?: Qualifier,
  ): void {
    if ("items" in node) this.writeLoop(node, value, path, parentId);
    else this.writeSegment(node, value, path, qualifier);
  }

  /** A loop's first segment is always written. An HL gets its ids, unless it has them. */
  writeLoop(node: LoopNode, value: unknown, path: string, parentId: string): void {
    if (!this.isGroup(value, node.items, path)) return;
    const [first, ...rest] = node.items;
    const start = this.segments.length;
    const opening = this.listEntries(value, first.property, path);
    if (opening.length === 0) opening.push([{}, joinPath(path, first.property.key)]);
    for (const [own, at] of opening) this.writeItem(first, own, at, parentId, node.use.qualifier);
    const level = isHierarchy(node.use) ? this.segments[start] : undefined;
    if (level) fillIn(level, 1, 1, String(++this.levels));
    if (level && parentId) fillIn(level, 2, 1, parentId);
    const before = this.levels;
    for (const item of rest)
      for (const [own, at] of this.listEntries(value, item.property, path))
        this.writeItem(item, own, at, level ? getText(level, 1) : parentId);
    if (level && (first as SegmentNode).elements.at(3)?.definition.isRequired)
      fillIn(level, 4, 1, this.levels > before ? "1" : "0");
  }
}

export interface TreeOptions {
  /** Default: the tree's own, or 1. */
  readonly control?: string;
  readonly decimal?: string;
}

/**
 * Returns a message's segments from its header on, with no trailer. It throws a ValueError for any breach.
 */
export function writeTree(
  view: EdiView,
  value: unknown,
  { control, decimal = "." }: TreeOptions = {},
): Segment[] {
  const { standard, type, version } = view.definition;
  const writer = new TreeWriter(standard === "x12" ? undefined : decimal);
  writer.writeLoop(view.root, value, "", "");
  const { origins, problems } = writer;
  const [given, ...body] = writer.segments.map((segment) =>
    trimEnd(Array.from(segment, (element) => element ?? "")),
  );
  const position = ENVELOPES[standard].message.control;
  const header = makeMessageHeader(standard, type, control ?? (getText(given, position) || "1"), version);
  const merged = Array.from({ length: Math.max(header.length, given?.length ?? 0) }, (_, index) =>
    index === position || isEmpty(given?.[index]) ? (header[index] ?? "") : given[index],
  );
  if (problems.length > 0) throw new ValueError(problems.slice(0, MOST_PROBLEMS));
  if (getText(merged, getTypePosition(standard)) !== type)
    problems.push({ path: origins[0].path, message: `must have the type ${type}` });
  const segments = [merged, ...body];
  const { findings, placed } = readTree(view, segments);
  for (const finding of findings)
    problems.push({
      path: finding.kind === "missing-segment" ? "" : origins[finding.segment - 1].path,
      message: describeFinding(finding),
    });
  const positions = listPositions(view.root, placed);
  const moved =
    problems.length > 0 ? -1 : origins.findIndex(({ node }, index) => positions[index].node.use !== node.use);
  if (moved >= 0)
    problems.push({
      path: origins[moved].path,
      message:
        `would be read as another ${getTag(segments[moved])} of the ` +
        `definition. Give what comes before it`,
    });
  if (problems.length > 0) throw new ValueError(problems.slice(0, MOST_PROBLEMS));
  return segments;
}
