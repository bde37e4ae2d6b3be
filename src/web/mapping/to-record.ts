import { MOST_PROBLEMS, type Problem, ValueError } from "../../base/errors.js";
import type { CobolGroup } from "./from-record.js";
import { respell } from "./lax-spelling.js";
import { FLAGS } from "./mapping.js";
import type { Content, ContractMember, ContractScalar, ContractStructure, Repeat } from "./mapping.js";
import { applyWhiteSpace, findBreach, findListed, isNumeric, isTemporal, misspelling } from "./scalars.js";

const BOOLEANS = new Map([
  ["true", FLAGS.present],
  ["1", FLAGS.present],
  ["false", FLAGS.absent],
  ["0", FLAGS.absent],
]);

export interface FillOptions {
  /** What happens to a member that the contract does not name. Default: as the contract says. */
  readonly unknownFields?: "error" | "ignore";
  /** Makes a value outside its enumeration a mismatch. Default: false, since services add values. */
  readonly isStrict?: boolean;
  /** Takes what breaks the contract but can mean only one thing. That is for the reply to a call that ran. */
  readonly isLax?: boolean;
}

/** Says whether content has no value that is written as an empty text. */
export function isNeverEmpty(content: Content): boolean {
  if (content.kind !== "scalar") return false;
  return isNumeric(content.form) || isTemporal(content.form) || content.form === "boolean";
}

/** Fills a record's fields from a message, and gathers any problems. It never quotes a value. */
export class RecordFiller {
  /** The places where the message is not what the contract describes. */
  readonly mismatches: Problem[] = [];
  /** The places where the message is valid, but the record has no room for it. */
  readonly misfits: Problem[] = [];
  /** The paths of members that the contract does not name, and allows. */
  readonly ignored: string[] = [];

  constructor(readonly options: FillOptions = {}) {}

  mismatch(path: string, message: string): void {
    if (this.mismatches.length < MOST_PROBLEMS) this.mismatches.push({ path, message });
  }

  misfit(path: string, message: string): void {
    if (this.misfits.length < MOST_PROBLEMS) this.misfits.push({ path, message });
  }

  /** Throws a ValueError with all the problems found, if there are any. */
  finish(): void {
    const problems = [...this.mismatches, ...this.misfits];
    if (problems.length > 0) throw new ValueError(problems.slice(0, MOST_PROBLEMS));
  }

  unknown(path: string, { open }: Pick<ContractStructure, "open">): void {
    const { unknownFields = open ? "ignore" : "error" } = this.options;
    if (unknownFields === "ignore") this.ignored.push(path);
    else this.mismatch(path, "is not in the contract, or is there too often");
  }

  absent(slot: ContractMember, scope: CobolGroup, path: string): void {
    if (!slot.optional && slot.nillable && this.options.isLax && slot.place !== "body")
      return this.nil(slot, scope, path);
    if (!slot.optional) return this.mismatch(path, "is missing");
    if (slot.flag) scope[slot.flag] = FLAGS.absent;
  }

  /** Takes a null. An optional member may be null too, since many services write null for what they omit. */
  nil(slot: ContractMember, scope: CobolGroup, path: string): void {
    if (!slot.nillable && !slot.optional) return this.mismatch(path, "must not be null");
    if (slot.flag) scope[slot.flag] = slot.nillable ? FLAGS.nil : FLAGS.absent;
  }

  /** Says whether an empty text stands for no value. Many services write a missing number or date so. */
  meansNothing({ optional, nillable, content }: ContractMember, text: string): boolean {
    if (!this.options.isLax || !(optional || nillable)) return false;
    return isNeverEmpty(content) && text.trim() === "";
  }

  present({ flag, content }: ContractMember, scope: CobolGroup, path: string): void {
    if (flag) scope[flag] = FLAGS.present;
    if (content.kind === "cut") this.misfit(path, "lies deeper than the record goes");
  }

  /** Returns the object that holds a structure's members. */
  inside({ field }: ContractStructure, scope: CobolGroup): CobolGroup {
    return field === undefined ? scope : (scope[field] = {});
  }

  private normalize({ form, whiteSpace }: ContractScalar, given: string): string {
    if (form === "text" || form === "json") return applyWhiteSpace(given, whiteSpace);
    if (form === "base64") return given.replace(/\s+/g, "");
    const text = this.options.isLax ? respell(form, given.trim()) : given.trim();
    return isTemporal(form) ? text.toUpperCase() : text;
  }

  scalar(scalar: ContractScalar, given: string, scope: CobolGroup, path: string): void {
    const { field, form, lengthField, values } = scalar;
    const text = this.normalize(scalar, given);
    const mistake = misspelling(form, text) ?? (this.options.isStrict ? findBreach(scalar, text) : undefined);
    if (mistake) return this.mismatch(path, mistake);
    if (this.options.isStrict && findListed(scalar, text) === undefined)
      return this.mismatch(path, `must be one of ${values?.slice(0, 20).join(", ")}`);
    if (lengthField) {
      const bytes = Buffer.from(text, form === "hex" ? "hex" : "base64");
      Object.assign(scope, { [lengthField]: bytes.length, [field]: bytes.toString("hex") });
    } else if (form !== "boolean") scope[field] = text;
    else if (BOOLEANS.has(text)) scope[field] = BOOLEANS.get(text);
    else this.mismatch(path, "must be true or false");
  }

  /** Fills a table. `entries` are the objects that its member was read into. */
  table(
    { field, wrapped, counter, min, max }: Repeat,
    entries: CobolGroup[],
    scope: CobolGroup,
    path: string,
  ): void {
    const { length } = entries;
    if (length > max) return this.misfit(path, `has ${length} entries, and the record has room for ${max}`);
    if (length < min) return this.mismatch(path, `has ${length} entries, and needs ${min}`);
    if (counter) scope[counter] = length;
    if (field !== undefined) scope[field] = wrapped ? entries : entries.map((entry) => entry[field]);
  }

  /** Takes a scalar or a list that travels as text: in an attribute, a simple element or a parameter. */
  texts(slot: ContractMember, texts: readonly string[], scope: CobolGroup, path: string): void {
    const { content } = slot;
    if (texts.length === 1 && this.meansNothing(slot, texts[0])) return this.nil(slot, scope, path);
    this.present(slot, scope, path);
    if (content.kind === "scalar" && texts.length > 1) this.mismatch(path, "is given twice");
    else if (content.kind === "scalar") this.scalar(content, texts[0], scope, path);
    if (content.kind !== "list") return;
    const entries = texts.map((text, index) => {
      const entry: CobolGroup = {};
      this.texts(content.entries.member as ContractMember, [text], entry, `${path}[${index}]`);
      return entry;
    });
    this.table(content.entries, entries, scope, path);
  }
}
