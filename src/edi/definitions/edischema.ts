// Reads EDISchema XML, the open format of StAEDI: a standard message, or a partner's guide on top of one.
import { basename, dirname, join } from "node:path";
import { LegateError } from "../../base/errors.js";
import { readSource } from "../../text/files.js";
import { decodeXml, parseXml, type XmlElement } from "../../text/read-xml.js";
import {
  type DefinitionKeys,
  type ElementKeys,
  type ItemKeys,
  MOST_DIGITS,
  type SegmentKeys,
} from "./keys.js";

const BASES: Readonly<Record<string, string | undefined>> = {
  string: "AN",
  identifier: "ID",
  date: "DT",
  time: "TM",
  decimal: "R",
  numeric: "N",
  binary: "B",
};
const NOTES: Readonly<Record<string, string | undefined>> = {
  paired: "P",
  required: "R",
  exclusion: "E",
  conditional: "C",
  list: "L",
  single: "O",
  firstonly: "F",
};
const MOST_INCLUDES = 32;
const DEEPEST = 64;
const LONGEST_ELEMENT = 999_999_999_999_999;

const get = (element: XmlElement | undefined, name: string): string | undefined =>
  element?.attributes.get(name);
const child = (element: XmlElement | undefined, name: string): XmlElement | undefined =>
  element?.children.find((own) => own.name === name);
const listSequence = (element: XmlElement | undefined): XmlElement[] =>
  child(element, "sequence")?.children ?? [];
const getName = (element: XmlElement): string | undefined =>
  get(element, "title") ?? child(element, "description")?.text.trim().replace(/\s+/g, " ");
const listCodes = (element: XmlElement): string[] | undefined =>
  child(element, "enumeration")
    ?.children.filter(({ name }) => name === "value")
    .map(({ text }) => text.trim());
const refuse = (element: XmlElement, reason: string): LegateError =>
  new LegateError("bad-source", `line ${element.line}: ${reason}`);

/** Lists the top elements of a schema and of those that it includes, which are looked for beside it. */
async function readParts(file: string, seen: Set<string>): Promise<XmlElement[]> {
  if (seen.has(file) || seen.add(file).size > MOST_INCLUDES) return [];
  const root = parseXml(decodeXml(await readSource(file), file), file);
  if (root.name !== "schema" || !root.uri.includes("EDISchema"))
    throw new LegateError("bad-source", `${file} is no EDISchema`);
  const parts: XmlElement[] = [];
  for (const part of root.children)
    parts.push(
      ...(part.name === "include"
        ? await readParts(join(dirname(file), basename(get(part, "schemaLocation") ?? "")), seen)
        : [part]),
    );
  return parts;
}

class SchemaReader {
  readonly segments: Record<string, SegmentKeys> = {};
  readonly codes: Record<string, string[]> = {};
  readonly warnings = new Set<string>();
  private readonly types: ReadonlyMap<string, XmlElement>;

  constructor(parts: readonly XmlElement[]) {
    this.types = new Map(parts.map((part) => [`${part.name} ${get(part, "name")}`, part]));
  }

  private findType(use: XmlElement): XmlElement {
    const name = get(use, "type") ?? get(use, "ref");
    const found = this.types.get(`${use.name}Type ${name}`);
    if (!found) throw refuse(use, `the schema has no ${use.name}Type ${name}`);
    return found;
  }

  private readNotes(type: XmlElement): string[] | undefined {
    const notes = type.children
      .filter(({ name }) => name === "syntax")
      .map((note) => {
        const kind = NOTES[get(note, "type") ?? ""];
        if (typeof kind !== "string") throw refuse(note, `there is no syntax note ${get(note, "type")}`);
        return kind + note.children.map(({ text }) => text.trim().padStart(2, "0")).join("");
      });
    return notes.length > 0 ? notes : undefined;
  }

  private readElements(type: XmlElement): ElementKeys[] {
    return listSequence(type).flatMap((use): ElementKeys[] => {
      const most = Number(get(use, "maxOccurs") ?? 1);
      if (use.name === "any")
        return Array.from({ length: Math.min(most, 99) }, () => ({ type: "AN 1/99999" }));
      if (use.name === "composite" && type.name !== "segmentType")
        throw refuse(use, "a composite holds only elements");
      const own = this.findType(use);
      const id = get(own, "code") ?? get(own, "number") ?? get(own, "name");
      const keys = {
        id,
        name: getName(use) ?? getName(own),
        required: Number(get(use, "minOccurs")) > 0,
        unused: most === 0,
        repeats: most > 1 ? most : undefined,
      };
      if (child(use, "version") ?? child(own, "version"))
        this.warnings.add("what an element has only in some versions is left out");
      if (use.name === "composite")
        return [{ ...keys, notes: this.readNotes(own), components: this.readElements(own) }];
      const base = BASES[get(own, "base") ?? "string"];
      if (typeof base !== "string") throw refuse(own, `there is no base ${get(own, "base")}`);
      const codes = listCodes(own);
      // Two types may have one number, and codes of their own.
      const isShared = id !== undefined && codes && String((this.codes[id] ??= codes)) === String(codes);
      const longest = base === "N" || base === "R" ? MOST_DIGITS : LONGEST_ELEMENT;
      const maxLength = Math.min(Number(get(own, "maxLength") ?? 1), longest);
      const lengths = `${get(own, "minLength") ?? 1}/${maxLength}`;
      return [
        {
          ...keys,
          type: `${base}${base === "N" ? (get(own, "scale") ?? 0) : ""} ${lengths}`,
          codes: isShared ? undefined : codes,
        },
      ];
    });
  }

  private readOccurs(use: XmlElement, standard: ItemKeys = {}): ItemKeys {
    const least = Number(get(use, "minOccurs") ?? standard.min ?? Number(standard.required ?? false));
    const most = get(use, "maxOccurs") ?? standard.max ?? 1;
    const max = most === "unbounded" || most === "many" ? "many" : Number(most);
    return {
      name: getName(use) ?? standard.name,
      required: least === 1,
      min: least > 1 ? least : undefined,
      max: max === 1 ? undefined : max,
    };
  }

  readStructure(holder: XmlElement, depth = 0): ItemKeys[] {
    if (depth > DEEPEST) throw refuse(holder, "the loops nest too deep");
    if (child(holder, "syntax")) this.warnings.add("syntax notes between segments or loops are left out");
    return listSequence(holder).map((use): ItemKeys => {
      if (use.name === "loop") {
        const loop = get(use, "code") ?? get(use, "type") ?? get(use, "ref") ?? "";
        return {
          loop,
          ...this.readOccurs(use),
          structure: this.readStructure(child(use, "sequence") ? use : this.findType(use), depth + 1),
        };
      }
      const type = this.findType(use);
      const segment = get(type, "name") ?? "";
      if (!/^[A-Z][A-Z\d]{1,2}$/.test(segment)) throw refuse(type, `${segment} is no segment's tag`);
      this.segments[segment] ??= {
        name: getName(type),
        notes: this.readNotes(type),
        elements: this.readElements(type),
      };
      return { segment, ...this.readOccurs(use) };
    });
  }

  /** A guide lists the elements that it uses, by position. */
  private narrowElements(standard: readonly ElementKeys[], guide: XmlElement): ElementKeys[] {
    return standard.map((element, index) => {
      const own = listSequence(guide).find((use) => Number(get(use, "position")) === index + 1);
      if (!own) return { ...element, required: false, unused: true };
      const {
        name = element.name,
        required,
        max,
      } = this.readOccurs(own, { required: element.required, max: element.repeats });
      const components =
        element.components && child(own, "sequence")
          ? this.narrowElements(element.components, own)
          : element.components;
      return {
        ...element,
        name,
        required,
        repeats: Number(max) > 1 ? Number(max) : undefined,
        codes: listCodes(own) ?? element.codes,
        components,
      };
    });
  }

  private readQualifier(use: XmlElement, key: string): ItemKeys["when"] {
    // A discriminator is a decimal, so 1.0 names the first element.
    const [position, component] = get(use, "discriminator")?.replace(/\.0+$/, "").split(".") ?? [];
    const element = this.segments[key]?.elements[Number(position) - 1] as ElementKeys | undefined;
    const codes = (element?.components?.[Number(component ?? 1) - 1] ?? element)?.codes;
    return codes
      ? { [`${key.split("-")[0]}${position.padStart(2, "0")}${component ? `-${component}` : ""}`]: codes }
      : undefined;
  }

  readGuide(holder: XmlElement, standard: readonly ItemKeys[]): ItemKeys[] {
    return listSequence(holder).map((use): ItemKeys => {
      const type = get(use, "type") ?? "";
      const base = standard.find((item) => (use.name === "loop" ? item.loop : item.segment) === type);
      if (!base) throw refuse(use, `the standard message has no ${use.name} ${type} here`);
      if (base.structure) {
        const structure = this.readGuide(use, base.structure);
        return {
          loop: get(use, "code") ?? type,
          ...this.readOccurs(use, base),
          when: this.readQualifier(use, structure[0]?.segment ?? ""),
          structure,
        };
      }
      const variants = Object.keys(this.segments).filter((key) => key.startsWith(`${type}-`)).length;
      const segment = child(use, "sequence") ? `${type}-${variants + 1}` : type;
      if (segment !== type)
        this.segments[segment] = {
          ...this.segments[type],
          elements: this.narrowElements(this.segments[type].elements, use),
        };
      return { segment, ...this.readOccurs(use, base), when: this.readQualifier(use, segment) };
    });
  }
}

/** The format does not say which message it describes, so `given` does, or else the file's name. */
export async function readEdiSchema(
  file: string,
  given: Partial<DefinitionKeys>,
  onWarning: (text: string) => void,
): Promise<DefinitionKeys> {
  const parts = await readParts(file, new Set());
  const [transaction, guide] = ["transaction", "implementation"].map((name) =>
    parts.findLast((part) => part.name === name),
  );
  const { type = /(?<!\d)\d{3}(?!\d)|(?<![A-Z])[A-Z]{6}(?![A-Za-z])/.exec(basename(file))?.[0], version } =
    given;
  if (!transaction)
    throw new LegateError("bad-source", `${file} has no transaction. Import the schema that includes it`);
  if (type === undefined)
    throw new LegateError("bad-source", `${file} does not say which message it describes. Give --type`);
  const reader = new SchemaReader(parts);
  try {
    const base = reader.readStructure(transaction);
    const structure = guide ? reader.readGuide(guide, base) : base;
    for (const warning of reader.warnings) onWarning(`${file}: ${warning}`);
    const { standard = /^\d+$/.test(type) ? "x12" : "edifact" } = given;
    return {
      standard,
      type,
      version,
      name: getName(guide ?? transaction),
      structure,
      segments: reader.segments,
      codes: reader.codes,
    };
  } catch (error) {
    throw error instanceof LegateError ? new LegateError("bad-source", `${file}, ${error.message}`) : error;
  }
}
