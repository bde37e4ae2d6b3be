// A message is a tree of fields. Every change to one goes through this file, so that it can be undone.
import { memoize } from "../../../base/objects.js";
import { ESQL_LIMITS, passLimit } from "./faults.js";
import { type Model, toAlias } from "./model.js";
import type { Value } from "./values.js";

/** The types of fields. The last three only match others in a path. */
export const TYPES = {
  folder: 0x01000000,
  array: 0x01001000,
  declaration: 0x01000400,
  text: 0x02000000,
  cdataText: 0x02000001,
  field: 0x03000000,
  cdataField: 0x03000001,
  attribute: 0x03000100,
  namespace: 0x03000103,
  comment: 0x03000400,
  instruction: 0x03000401,
  /** Added to `field`, it writes a BLOB in Base64. */
  base64: 0x2000,
  any: 0,
  element: 0x7f000001,
  anyText: 0x7f000002,
} as const;

/** The steps that take back the changes to SHARED rows since the message began. */
export type Journal = (() => void)[];

let fieldsLeft: number = ESQL_LIMITS.nodes;

/** Starts the count of the fields that one message may make. */
export function resetFieldCount(): void {
  fieldsLeft = ESQL_LIMITS.nodes;
}

/** Other messages run while a flow waits. The result takes up this message's count where it was. */
export function pauseFieldCount(): () => void {
  const left = fieldsLeft;
  return () => {
    fieldsLeft = left;
  };
}

export class Field {
  parent: Field | undefined = undefined;
  first: Field | undefined = undefined;
  last: Field | undefined = undefined;
  next: Field | undefined = undefined;
  previous: Field | undefined = undefined;
  /** What a layout says of this field, if it was read by one. */
  model: Model | undefined = undefined;
  /** True under DFDL and MRM, where a hyphen and an underscore are the same in the children's names. */
  isRecord = false;
  journal: Journal | undefined = undefined;
  /** The child that an index last found, from which a loop's next look-up starts. */
  cursor: { readonly key: object; readonly index: number; readonly field: Field } | undefined = undefined;

  constructor(
    public type: number,
    public name: string,
    public value: Value = null,
    public namespace = "",
    /** The name with underscores. It is filled in when it is first needed. */
    public alias: string | undefined = undefined,
  ) {
    if (--fieldsLeft < 0) passLimit("the trees have more fields than", ESQL_LIMITS.nodes);
  }
}

export function getAlias(field: Field): string {
  return (field.alias ??= toAlias(field.name));
}

export function checkDepth(depth: number): void {
  if (depth > ESQL_LIMITS.treeDepth) passLimit("a tree nests deeper than", ESQL_LIMITS.treeDepth);
}

/** Makes a field and all below it part of their new tree. */
function adopt(field: Field, parent: Field, depth: number): void {
  checkDepth(depth);
  field.isRecord ||= parent.isRecord;
  field.journal = parent.journal;
  for (let child = field.first; child; child = child.next) adopt(child, field, depth + 1);
}

/** Adds a child before `next`, or at the end. */
export function insert(parent: Field, child: Field, next?: Field): Field {
  const previous = next ? next.previous : parent.last;
  child.parent = parent;
  child.previous = previous;
  child.next = next;
  if (previous) previous.next = child;
  else parent.first = child;
  if (next) {
    next.previous = child;
    parent.cursor = undefined;
  } else parent.last = child;
  if ((parent.isRecord && !child.isRecord) || child.journal !== parent.journal) adopt(child, parent, 0);
  if (parent.journal) noteInsertion(parent.journal, child);
  return child;
}

// These three are apart, since a closure would cost an allocation on each call of the function that holds it.
function noteInsertion(journal: Journal, child: Field): void {
  journal.push(() => detach(child));
}

function noteRemoval(journal: Journal, parent: Field, child: Field, next: Field | undefined): void {
  journal.push(() => {
    detach(child);
    insert(parent, child, next);
  });
}

function noteChange(journal: Journal, field: Field): void {
  const { type, namespace, name, value } = field;
  journal.push(() => change(field, { type, namespace, name, value }));
}

export function detach(field: Field | undefined): void {
  if (!field?.parent) return;
  const { parent, previous, next } = field;
  if (previous) previous.next = next;
  else parent.first = next;
  if (next) next.previous = previous;
  else parent.last = previous;
  field.parent = field.previous = field.next = parent.cursor = undefined;
  if (parent.journal) noteRemoval(parent.journal, parent, field, next);
}

export function removeChildren(field: Field): void {
  while (field.first) detach(field.first);
}

export function setValue(field: Field, value: Value): void {
  if (field.journal) noteChange(field.journal, field);
  field.value = value;
  if (field.type === TYPES.folder) field.type = TYPES.field;
}

export function change(
  field: Field,
  parts: Partial<Pick<Field, "type" | "namespace" | "name" | "value">>,
): void {
  if (field.journal) noteChange(field.journal, field);
  Object.assign(field, parts);
  field.alias = undefined;
  if (field.parent) field.parent.cursor = undefined;
}

export function listChildren(field: Field): Field[] {
  const children: Field[] = [];
  for (let child = field.first; child; child = child.next) children.push(child);
  return children;
}

const asOpen = memoize((model: Model): Model => ({ ...model, isOpen: true }));

export function makeCopy(field: Field, depth = 0): Field {
  checkDepth(depth);
  const copy = new Field(field.type, field.name, field.value, field.namespace, field.alias);
  copy.isRecord = field.first !== undefined && field.isRecord;
  // A copy may take other children, so it keeps only the fact that it is a table's entry.
  if (depth > 0 && field.model?.repeats) copy.model = field.model.isOpen ? field.model : asOpen(field.model);
  for (let child = field.first; child; child = child.next) insert(copy, makeCopy(child, depth + 1));
  return copy;
}

/** Returns a field's path as ESQL writes it, with an index where its name repeats. */
export function describePath(field: Field): string {
  const steps: string[] = [];
  for (let at: Field | undefined = field; at && steps.length < ESQL_LIMITS.treeDepth; at = at.parent) {
    const { name } = at;
    const same = at.parent ? listChildren(at.parent).filter((sibling) => sibling.name === name) : [];
    const isIndexed = same.length > 1 || at.model?.repeats === true || at.parent?.type === TYPES.array;
    steps.unshift((/^\w+$/.test(name) ? name : `"${name}"`) + (isIndexed ? `[${same.indexOf(at) + 1}]` : ""));
  }
  return steps.join(".");
}
