import { joinPath, MOST_PROBLEMS, SourceError, unlessThrown, ValueError } from "../../base/errors.js";
import type { Problem } from "../../base/errors.js";
import { parseJson } from "../../text/read-json.js";
import { toPictures } from "../../text/xml-characters.js";
import { filterMembers, FLAGS } from "./mapping.js";
import type { Content, ContractChoice, ContractMember, ContractScalar, Node, Repeat } from "./mapping.js";
import { isMarkup } from "./markup.js";
import { applyWhiteSpace, findBreach, findListed, isNumeric, isTemporal, misspelling } from "./scalars.js";

/** A group's fields, by their COBOL names. */
export type CobolGroup = Record<string, unknown>;

/** One value to send: nil, a scalar's text, or the members of a structure or list. */
export interface Datum {
  readonly slot: ContractMember;
  readonly value: null | string | readonly Datum[];
  /** The attributes of an element that is nil. */
  readonly attributes?: readonly Datum[];
}

const getText = (scope: CobolGroup, field: string): string =>
  String((scope[field] as string | number | null) ?? "");
const isZero = (scope: CobolGroup, field: string): boolean => Number(scope[field] ?? 0) === 0;

function listEntries({ field, wrapped }: Repeat, scope: CobolGroup, count: number): CobolGroup[] {
  if (field === undefined) return Array.from({ length: count }, () => ({}));
  const entries = (scope[field] as unknown[]).slice(0, count);
  return entries.map((entry) => (wrapped ? (entry as CobolGroup) : { [field]: entry }));
}

/** Says whether a program has put anything in a part since INITIALIZE. */
function isUsed(part: Node | Content, scope: CobolGroup): boolean {
  switch (part.kind) {
    case "scalar":
      if (part.lengthField) return !isZero(scope, part.lengthField);
      return isNumeric(part.form) ? !isZero(scope, part.field) : getText(scope, part.field) !== "";
    case "structure":
      return part.members.some((member) =>
        isUsed(member, part.field ? (scope[part.field] as CobolGroup) : scope),
      );
    case "slot":
    case "sequence":
      if (part.flag && getText(scope, part.flag) !== "") return scope[part.flag] !== FLAGS.absent;
      return (part.kind === "slot" ? [part.content] : part.members).some((inner) => isUsed(inner, scope));
    case "list":
      return isUsed(part.entries, scope);
    case "repeat":
      if (part.counter) return !isZero(scope, part.counter);
      return listEntries(part, scope, part.max).some((entry) => isUsed(part.member, entry));
    case "choice":
      return !isZero(scope, part.selector) || part.alternatives.some((inner) => isUsed(inner, scope));
    case "cut":
      return false;
  }
}

function isJson(text: string): boolean {
  return unlessThrown(SourceError, () => parseJson(text, "")) !== undefined;
}

/** Follows a record's flags, counters and selectors. What they leave out is never looked at. */
class RecordReader {
  readonly problems: Problem[] = [];

  constructor(private isXml: boolean) {}

  private refuse(path: string, field: string, message: string): [] {
    if (this.problems.length < MOST_PROBLEMS) this.problems.push({ path: joinPath(path, field), message });
    return [];
  }

  private number(scope: CobolGroup, field: string, least: number, most: number, path: string): number {
    const number = Number(scope[field] ?? 0);
    if (number >= least && number <= most) return number;
    this.refuse(path, field, `must be from ${least} to ${most}`);
    return 0;
  }

  private scalar(scalar: ContractScalar, scope: CobolGroup, path: string): string {
    const { field, form, lengthField, values } = scalar;
    const refuse = (message: string): string => this.refuse(path, field, message).join();
    if (scope[field] === null) return refuse(isNumeric(form) ? "holds no number" : "holds no valid text");
    let text = getText(scope, field);
    if (lengthField) {
      const bytes = Buffer.from(text, "hex");
      const used = bytes.subarray(0, this.number(scope, lengthField, 0, bytes.length, path));
      return form === "hex" ? used.toString("hex").toUpperCase() : used.toString("base64");
    }
    if (form === "boolean") {
      const isValid = text === FLAGS.present || text === FLAGS.absent;
      return isValid ? String(text === FLAGS.present) : refuse(`must be ${FLAGS.present} or ${FLAGS.absent}`);
    }
    if (form === "json") return isJson(text) ? text : refuse("must hold JSON");
    if (form === "xml") return isMarkup(text) ? text : refuse("must hold whole XML elements");
    text = isTemporal(form) ? text.trim().toUpperCase() : applyWhiteSpace(text, scalar.whiteSpace);
    // A constant need not be set.
    if (text === "" && values?.length === 1) [text] = values;
    if (scalar.trimZeros && text.includes(".")) text = text.replace(/\.?0*$/, "");
    if (this.isXml && toPictures(text) !== text)
      return refuse("holds a control character, which XML cannot carry");
    const mistake = misspelling(form, text) ?? findBreach(scalar, text);
    if (mistake) return refuse(mistake);
    return findListed(scalar, text) ?? refuse(`must be one of ${values?.slice(0, 20).join(", ")}`);
  }

  /** Reads a flag. A blank one beside a value is refused, since the value would otherwise be lost. */
  private presence(node: ContractMember | Node, flag: string, scope: CobolGroup, path: string): string {
    const { optional = false, nillable = false } = node.kind === "slot" ? node : { optional: true };
    const allowed: string[] = [
      FLAGS.present,
      ...(optional ? [FLAGS.absent] : []),
      ...(nillable ? [FLAGS.nil] : []),
    ];
    const state = getText(scope, flag);
    if (allowed.includes(state)) return state;
    if (state === "" && !optional) return FLAGS.present;
    if (state !== "") this.refuse(path, flag, `must be ${allowed.join(" or ")}`);
    else if (isUsed(node, scope))
      this.refuse(path, flag, `is blank, though its item has a value. Set it to ${allowed.join(" or ")}`);
    return FLAGS.absent;
  }

  private slot(slot: ContractMember, scope: CobolGroup, path: string): Datum[] {
    const { content, flag } = slot;
    if (content.kind === "cut") {
      if (slot.optional || slot.nillable) return slot.optional ? [] : [{ slot, value: null }];
      return this.refuse(path, slot.name, "is needed, but lies deeper than the record goes");
    }
    const state = flag ? this.presence(slot, flag, scope, path) : FLAGS.present;
    if (state === FLAGS.absent) return [];
    const isNil = state === FLAGS.nil;
    if (content.kind !== "structure") {
      if (isNil) return [{ slot, value: null }];
      if (content.kind === "list") return [{ slot, value: this.repeat(content.entries, scope, path) }];
      return [{ slot, value: this.scalar(content, scope, path) }];
    }
    const { field, members } = content;
    const [inner, innerPath] = field ? [scope[field] as CobolGroup, joinPath(path, field)] : [scope, path];
    if (!isNil) return [{ slot, value: this.nodes(members, inner, innerPath) }];
    const used = filterMembers(content, "attribute").filter((attribute) => isUsed(attribute, inner));
    return [{ slot, value: null, attributes: this.nodes(used, inner, innerPath) }];
  }

  private repeat(repeat: Repeat, scope: CobolGroup, path: string): Datum[] {
    const { counter, min, max, member, field = "" } = repeat;
    const count = counter ? this.number(scope, counter, min, max, path) : max;
    return listEntries(repeat, scope, count).flatMap((entry, index) =>
      this.nodes([member], entry, joinPath(path, `${field}(${index + 1})`)),
    );
  }

  private choice(choice: ContractChoice, scope: CobolGroup, path: string): Datum[] {
    const { selector, alternatives, optional } = choice;
    const least = optional && !isUsed(choice, scope) ? 0 : 1;
    const number = this.number(scope, selector, least, alternatives.length, path);
    return number === 0 ? [] : this.nodes([alternatives[number - 1]], scope, path);
  }

  nodes(nodes: readonly Node[], scope: CobolGroup, path: string): Datum[] {
    return nodes.flatMap((node) => {
      if (node.kind === "slot" && node.place === "body") this.isXml = node.media === "xml";
      if (node.kind === "slot") return this.slot(node, scope, path);
      if (node.kind === "repeat") return this.repeat(node, scope, path);
      if (node.kind === "choice") return this.choice(node, scope, path);
      const isThere = !node.flag || this.presence(node, node.flag, scope, path) === FLAGS.present;
      return isThere ? this.nodes(node.members, scope, path) : [];
    });
  }
}

/** Lists the values that a decoded record has to send. Throws a ValueError with all its problems. */
export function readData(record: CobolGroup, nodes: readonly Node[], isXml: boolean): Datum[] {
  const reader = new RecordReader(isXml);
  const data = reader.nodes(nodes, record, "");
  if (reader.problems.length > 0) throw new ValueError(reader.problems);
  return data;
}
