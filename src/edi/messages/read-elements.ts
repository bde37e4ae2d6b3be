// Holds a segment's elements to their definitions, and returns their values.
import { memoize } from "../../base/objects.js";
import type { SyntaxNote } from "../../model/edi/definition.js";
import type { ElementNode, SegmentNode } from "../../model/edi/view.js";
import type { RecordValue } from "../../model/value-type.js";
import {
  type Element,
  isEmpty,
  listComponents,
  listOccurrences,
  type Occurrence,
  type Segment,
  trimEnd,
} from "../syntax/segments.js";
import { addFinding, type Finding, type FindingKind, nameElement } from "./findings.js";
import { readValue, ValueFault } from "./values.js";

type Place = Omit<Finding, "kind" | "text">;

const toSet = memoize((codes: readonly string[]) => new Set(codes));
/** In EDIFACT, these components say that the code before them is from another list. */
const OTHER_LISTS = ["1131", "3055"];
export const DATE_FORMAT = "2379";

/** Returns the position that breaks a note, and whether it should be absent. */
function findBreach(
  { kind, positions }: SyntaxNote,
  isThere: (position: number) => boolean,
): [number, boolean] | undefined {
  const present = positions.filter(isThere);
  const absent = positions.filter((position) => !isThere(position));
  const hasFirst = isThere(positions[0]);
  if ((kind === "E" || kind === "O" || (kind === "F" && hasFirst)) && present.length > 1)
    return [present[1], true];
  const lacksOne = absent.length > 0 && ((kind === "P" && present.length > 0) || (kind === "C" && hasFirst));
  const lacksAll =
    ((kind === "R" || kind === "O") && present.length === 0) ||
    (kind === "L" && hasFirst && present.length === 1);
  return lacksOne || lacksAll ? [absent[0], false] : undefined;
}

const NOTE_TEXTS = {
  P: "all or none of",
  R: "at least one of",
  E: "at most one of",
  O: "exactly one of",
  C: "with the first, all of",
  L: "with the first, another of",
  F: "with the first, no other of",
};

export class ElementReader {
  /** `decimal` is absent for X12. */
  constructor(
    private readonly findings: Finding[],
    private readonly decimal: string | undefined,
  ) {}

  private report(kind: FindingKind, place: Place, text: string): void {
    addFinding(this.findings, { ...place, kind, text });
  }

  private readSimple(
    node: ElementNode,
    text: string,
    place: Place,
    later: { nodes: readonly ElementNode[]; texts: readonly string[] },
  ): unknown {
    const { definition, value: valueType } = node;
    const { type, codes, hasOwnCodes, name } = definition;
    if (!type || !valueType) return undefined;
    const shown = node.field.settings.sensitive ? "the value" : JSON.stringify(text.slice(0, 40));
    const report = (kind: FindingKind, what: string): void =>
      this.report(kind, { ...place, value: text }, `${shown} ${what}${name ? ` (${name})` : ""}`);
    const format = later.nodes[0]?.definition.id === DATE_FORMAT ? later.texts[0] : undefined;
    const value = readValue(text, type, valueType, { format, decimal: this.decimal });
    if (value instanceof ValueFault) return report(value.kind, value.text);
    const length =
      valueType.kind === "decimal"
        ? text.replace(/\D/g, "").length
        : text.length > type.max
          ? [...text].length
          : text.length;
    if (length > type.max) report("too-long", `has ${length} characters, and may have ${type.max}`);
    else if (length < type.min) report("too-short", `has ${length} characters, and needs ${type.min}`);
    else if (
      type.kind === "letters" ? /[\d\p{Cc}]/u.test(text) : type.kind === "text" && /\p{Cc}/u.test(text)
    )
      report("bad-character", "has a character that its type forbids");
    else if (codes && !toSet(codes).has(text)) {
      const isFromOtherList = later.nodes.some(
        (own, index) => OTHER_LISTS.includes(own.definition.id ?? "") && later.texts[index],
      );
      if (hasOwnCodes || !isFromOtherList) report("bad-code", "is not among its codes");
    }
    return value;
  }

  private checkNotes(
    notes: readonly SyntaxNote[],
    elements: readonly Element[],
    placeAt: (position: number) => Place,
  ): void {
    for (const note of notes) {
      const [position, isForbidden] = findBreach(note, (own) => !isEmpty(elements[own - 1])) ?? [];
      if (position === undefined) continue;
      const names = note.positions.map((own) => nameElement(placeAt(own)));
      this.report(
        isForbidden ? "note-forbids" : "note-wants",
        placeAt(position),
        `a syntax note wants ${NOTE_TEXTS[note.kind]} ${names.join(", ")}`,
      );
    }
  }

  /** Reads a segment's elements or a composite's components. */
  private readList(
    nodes: readonly ElementNode[],
    notes: readonly SyntaxNote[] | undefined,
    elements: readonly Element[],
    outer: Place,
  ): RecordValue {
    const isComposite = outer.element !== undefined;
    const placeAt = (position: number): Place => ({
      ...outer,
      [isComposite ? "component" : "element"]: position,
      id: nodes[position - 1]?.definition.id,
    });
    const values: RecordValue = {};
    for (const [index, node] of nodes.entries()) {
      const { isRequired, isUnused, name = "a required element", repeats = 1 } = node.definition;
      if (isEmpty(elements[index])) {
        if (isRequired) this.report("missing-element", placeAt(index + 1), `${name} is missing`);
        continue;
      }
      const place = placeAt(index + 1);
      if (isUnused) this.report("unused-element", place, "the guide does not use this element");
      if (isComposite) {
        const later = { nodes: nodes.slice(index + 1), texts: elements.slice(index + 1) as string[] };
        values[node.property.key] = this.readSimple(node, elements[index] as string, place, later);
        continue;
      }
      const occurrences = trimEnd(listOccurrences(elements[index]));
      if (occurrences.length > repeats)
        this.report(
          "too-many-repeats",
          { ...place, repeat: repeats + 1 },
          `the element occurs ${occurrences.length} times, and may occur ${repeats}`,
        );
      const read = occurrences
        .slice(0, repeats)
        .map((own, at) => this.readOccurrence(node, own, repeats > 1 ? { ...place, repeat: at + 1 } : place));
      values[node.property.key] = repeats > 1 ? read : read[0];
    }
    const extra = elements.findIndex((element, index) => index >= nodes.length && !isEmpty(element));
    if (extra >= 0)
      this.report(
        isComposite ? "too-many-components" : "too-many-elements",
        placeAt(extra + 1),
        `the definition ends at position ${nodes.length}`,
      );
    if (notes) this.checkNotes(notes, elements, placeAt);
    return values;
  }

  /** A gap among an element's repeats is kept, as an empty value. */
  private readOccurrence(node: ElementNode, occurrence: Occurrence, place: Place): unknown {
    const components = listComponents(occurrence);
    if (isEmpty(occurrence)) return node.components ? {} : node.value?.kind === "string" ? "" : null;
    if (node.components) return this.readList(node.components, node.definition.notes, components, place);
    if (trimEnd(components).length > 1)
      this.report(
        "too-many-components",
        { ...place, component: 2 },
        "the element has components, and is no composite",
      );
    return this.readSimple(node, components[0], place, { nodes: [], texts: [] });
  }

  read({ elements, use }: SegmentNode, segment: Segment, place: Place): RecordValue {
    return this.readList(elements, use.segment.notes, segment.slice(1), place);
  }
}
