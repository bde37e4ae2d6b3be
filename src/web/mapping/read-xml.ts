import { joinPath } from "../../base/errors.js";
import { resolveName, type XmlElement, XSI_NAMESPACE } from "../../text/read-xml.js";
import type { CobolGroup } from "./from-record.js";
import { filterMembers, FLAGS, listMembers } from "./mapping.js";
import type { ContractChoice, ContractMember, ContractStructure, Node, Repeat } from "./mapping.js";
import { hasTextAmongElements, writeMarkup } from "./markup.js";
import { isNeverEmpty, type RecordFiller } from "./to-record.js";

const isWildcard = ({ place }: ContractMember): boolean => place === "wildcard";
const isElement = ({ place }: ContractMember): boolean => place !== "attribute" && place !== "text";
const attributeKey = ({ name, namespace }: ContractMember): string =>
  namespace ? `{${namespace}}${name}` : name;
/** The attributes of XML Schema, SOAP and MTOM are not data, unless the contract declares them. */
const MACHINERY =
  /^\{http:\/\/(www\.w3\.org\/200(1\/XMLSchema-|3\/05\/soap|5\/05\/xmlmime)|schemas\.xmlsoap\.org\/soap)/;

function mayBeEmpty(node: Node): boolean {
  if (node.kind === "slot") return node.optional === true;
  if (node.kind === "repeat") return node.min === 0 || mayBeEmpty(node.member);
  if (node.kind === "choice") return node.optional === true || node.alternatives.some(mayBeEmpty);
  return node.flag !== undefined || node.members.every(mayBeEmpty);
}

/** Lists the members that a node's first element can be. */
function firstSlots(node: Node): ContractMember[] {
  if (node.kind === "slot") return [node];
  if (node.kind === "repeat") return firstSlots(node.member);
  if (node.kind === "choice") return node.alternatives.flatMap(firstSlots);
  const needed = node.members.findIndex((member) => !mayBeEmpty(member));
  return node.members.slice(0, needed < 0 ? undefined : needed + 1).flatMap(firstSlots);
}

function isTaken({ name, xsiType }: ContractMember, element: XmlElement): boolean {
  if (name !== element.name || !xsiType) return name === element.name;
  const type = resolveName(element, element.attributes.get(`{${XSI_NAMESPACE}}type`) ?? "");
  return type?.name === xsiType.name && type.uri === xsiType.uri;
}

/** Says whether an element is one that a member takes. */
type Matcher = (slot: ContractMember, element: XmlElement) => boolean;

/**
 * Hands the children of one element to its members. Servers are lax about order and about the namespaces of
 * inner elements, so each counts only where it decides which member an element is.
 */
class Children {
  /** The index of the next unread element, if order counts. */
  private at = 0;

  constructor(
    private readonly filler: RecordFiller,
    private elements: readonly XmlElement[],
    private readonly path: string,
    private readonly inOrder: boolean,
    private readonly matches: Matcher,
  ) {}

  get rest(): readonly XmlElement[] {
    return this.elements.slice(this.at);
  }

  private next(slots: readonly ContractMember[]): XmlElement | undefined {
    const candidates = this.inOrder ? this.elements.slice(this.at, this.at + 1) : this.elements;
    return candidates.find((element) => slots.some((slot) => this.matches(slot, element)));
  }

  private has(node: Node): boolean {
    return this.next(this.inOrder ? firstSlots(node) : listMembers(node)) !== undefined;
  }

  private slot(slot: ContractMember, scope: CobolGroup, index?: number): void {
    const path = joinPath(this.path, index === undefined ? slot.name : `${slot.name}[${index}]`);
    const element = this.next([slot]);
    if (!element) return this.filler.absent(slot, scope, path);
    if (isWildcard(slot)) return this.wildcard(slot, scope, path);
    if (this.inOrder) this.at++;
    else this.elements = this.elements.filter((other) => other !== element);
    readElement(this.filler, slot, element, scope, path);
  }

  private wildcard(slot: ContractMember, scope: CobolGroup, path: string): void {
    const isOwn = (element: XmlElement): boolean => this.matches(slot, element);
    const start = this.at;
    if (this.inOrder) while (this.next([slot])) this.at++;
    const taken = this.inOrder ? this.elements.slice(start, this.at) : this.elements.filter(isOwn);
    if (!this.inOrder) this.elements = this.elements.filter((element) => !isOwn(element));
    if (taken.some(hasTextAmongElements))
      this.filler.misfit(path, "has text among its elements, which cannot be kept in its place");
    this.filler.texts(slot, [taken.map((element) => writeMarkup(element)).join("")], scope, path);
  }

  private repeat(repeat: Repeat, scope: CobolGroup): void {
    const { member } = repeat;
    const slots = listMembers(member);
    const isOwn = (element: XmlElement): boolean => slots.some((slot) => this.matches(slot, element));
    const own = this.inOrder
      ? this
      : new Children(this.filler, this.elements.filter(isOwn), this.path, true, this.matches);
    const entries: CobolGroup[] = [];
    for (let before = -1; own.at > before && own.has(member);) {
      before = own.at;
      entries.push({});
      own.read(member, entries[entries.length - 1], entries.length - 1);
    }
    if (own !== this) this.elements = [...this.elements.filter((element) => !isOwn(element)), ...own.rest];
    const min = mayBeEmpty(member) ? 0 : repeat.min;
    this.filler.table({ ...repeat, min }, entries, scope, joinPath(this.path, slots.at(0)?.name ?? ""));
  }

  private choice(choice: ContractChoice, scope: CobolGroup): void {
    const { alternatives, selector } = choice;
    let index = alternatives.findIndex((alternative) => this.has(alternative));
    if (index < 0 && choice.optional) return;
    if (index < 0) index = alternatives.findIndex(mayBeEmpty);
    if (index < 0) {
      const names = new Set(firstSlots(choice).map(({ name, xsiType }) => xsiType?.name ?? name));
      return this.filler.mismatch(this.path, `must have one of ${[...names].join(", ")}`);
    }
    scope[selector] = index + 1;
    this.read(alternatives[index], scope);
  }

  read(node: Node, scope: CobolGroup, index?: number): void {
    if (node.kind === "slot") return this.slot(node, scope, index);
    if (node.kind === "repeat") return this.repeat(node, scope);
    if (node.kind === "choice") return this.choice(node, scope);
    const isThere = !node.flag || this.has(node);
    if (node.flag) scope[node.flag] = isThere ? FLAGS.present : FLAGS.absent;
    if (isThere) for (const member of node.members) this.read(member, scope);
  }
}

/** Reads `elements` into those members of a structure that are elements. */
export function readElements(
  filler: RecordFiller,
  structure: Pick<ContractStructure, "members" | "open" | "anyNamespace">,
  elements: readonly XmlElement[],
  scope: CobolGroup,
  path: string,
): void {
  const members = structure.members.filter((member) => member.kind !== "slot" || isElement(member));
  const all = members.flatMap(listMembers);
  const named = all.filter((slot) => !isWildcard(slot));
  const slots = named.filter(({ xsiType }) => !xsiType);
  const namespaces = new Map(slots.map(({ name, namespace }) => [name, namespace]));
  const allowsOthers = (structure.open === true && !structure.anyNamespace) || named.length < all.length;
  const shared = slots.filter(({ name, namespace }) => allowsOthers || namespaces.get(name) !== namespace);
  const sharedNames = new Set(shared.map(({ name }) => name));
  const matches: Matcher = (slot, element) => {
    if (isWildcard(slot)) return !named.some((other) => matches(other, element));
    return isTaken(slot, element) && (element.uri === (slot.namespace ?? "") || !sharedNames.has(slot.name));
  };
  const children = new Children(filler, elements, path, namespaces.size < slots.length, matches);
  for (const member of members) children.read(member, scope);
  for (const { name } of children.rest) {
    // An element that the contract names is never ignored.
    if (namespaces.has(name) && !structure.open)
      filler.mismatch(joinPath(path, name), "is not allowed there");
    else filler.unknown(joinPath(path, name.slice(0, 64)), structure);
  }
}

function readText(
  filler: RecordFiller,
  slot: ContractMember,
  text: string,
  scope: CobolGroup,
  path: string,
): void {
  filler.texts(slot, slot.content.kind === "list" ? (text.match(/[^ \t\n\r]+/g) ?? []) : [text], scope, path);
}

const isNil = ({ attributes }: XmlElement): boolean =>
  /^\s*(true|1)\s*$/.test(attributes.get(`{${XSI_NAMESPACE}}nil`) ?? "");

/** Reads attributes. Servers leave out even the required ones of a nil element, so that is allowed. */
function readAttributes(
  filler: RecordFiller,
  structure: ContractStructure | undefined,
  element: XmlElement,
  scope: CobolGroup,
  path: string,
): void {
  const { attributes } = element;
  const declared = filterMembers(structure, "attribute");
  for (const key of attributes.keys()) {
    if (MACHINERY.test(key) || declared.some((other) => attributeKey(other) === key)) continue;
    const open = structure?.anyAttribute ?? structure?.open;
    filler.unknown(`${path}.@${key.replace(/^\{.*\}/, "").slice(0, 64)}`, { open });
  }
  for (const attribute of declared) {
    const value = attributes.get(attributeKey(attribute)) ?? attribute.default;
    const own = `${path}.@${attribute.name}`;
    if (value !== undefined) readText(filler, attribute, value, scope, own);
    else if (attribute.optional || !isNil(element)) filler.absent(attribute, scope, own);
  }
}

/** Says whether an element with nothing in it stands for a structure that the service does not have. */
function isLeftEmpty(filler: RecordFiller, slot: ContractMember, element: XmlElement): boolean {
  const { content, optional, nillable } = slot;
  if (!filler.options.isLax || content.kind !== "structure" || !(optional || nillable)) return false;
  if (element.children.length > 0 || element.text.trim() !== "" || slot.default !== undefined) return false;
  if (slot.place === "body" || [...element.attributes.keys()].some((key) => !MACHINERY.test(key)))
    return false;
  const needsValue = (member: Node): boolean =>
    member.kind === "slot" && member.place === "text" ? isNeverEmpty(member.content) : !mayBeEmpty(member);
  return content.members.filter((own) => own.kind !== "slot" || own.place !== "attribute").some(needsValue);
}

export function readElement(
  filler: RecordFiller,
  slot: ContractMember,
  element: XmlElement,
  outer: CobolGroup,
  path: string,
): void {
  const { children, text } = element;
  const { content } = slot;
  if (isLeftEmpty(filler, slot, element)) return filler.nil(slot, outer, path);
  const structure = content.kind === "structure" ? content : undefined;
  const scope = structure ? filler.inside(structure, outer) : outer;
  if (content.kind !== "cut") readAttributes(filler, structure, element, scope, path);
  if (isNil(element)) {
    if (children.length > 0 || text.trim() !== "") filler.mismatch(path, "is nil, but has content");
    return filler.nil(slot, outer, path);
  }
  if (!structure) {
    if (children.length > 0 && content.kind !== "cut") filler.mismatch(path, "must hold text, not elements");
    return readText(filler, slot, text || (slot.default ?? ""), outer, path);
  }
  filler.present(slot, outer, path);
  const textSlot = filterMembers(structure, "text").at(0);
  const ownText = children.length > 0 ? text.trim() : text || (slot.default ?? "");
  if (textSlot) readText(filler, textSlot, ownText, scope, path);
  else if (text.trim() !== "") filler.mismatch(path, "must hold elements, not text");
  readElements(filler, structure, children, scope, path);
}
