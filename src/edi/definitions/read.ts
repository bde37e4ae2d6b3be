// Reads a definition's file. A mistake in it is reported with its line.
import { rethrowing, SettingError, type SettingPath } from "../../base/errors.js";
import { compact, getOwn } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import type {
  ElementDefinition,
  ElementType,
  MessageDefinition,
  Qualifier,
  SegmentDefinition,
  StructureItem,
  SyntaxNote,
} from "../../model/edi/definition.js";
import { getOpening } from "../../model/edi/view.js";
import { ConfigFile } from "../../text/config-file.js";
import { parseYaml } from "../../text/read-yaml.js";
import { decodeSavedText } from "../../text/saved-text.js";
import { findClash } from "../syntax/headers.js";
import { DEFAULT_DELIMITERS } from "../syntax/syntax.js";
import {
  type CodesKey,
  DEFINITION_SCHEMA,
  type DefinitionKeys,
  type ElementKeys,
  type ItemKeys,
  MOST_DIGITS,
} from "./keys.js";

const KINDS: Readonly<Record<string, ElementType["kind"]>> = {
  an: "text",
  a: "letters",
  n: "number",
  AN: "text",
  ID: "text",
  DT: "date",
  TM: "time",
  R: "number",
  N: "implied",
  B: "binary",
};

function readType(text: string, path: SettingPath): ElementType {
  const [, letters, scale, least, upTo, most] = /^([A-Za-z]+)(?:(\d?) (\d+)\/|(\.\.))?(\d+)$/.exec(text) as (
    string | undefined
  )[];
  const type = { kind: KINDS[letters ?? ""], min: Number(least ?? (upTo ? 1 : most)), max: Number(most) };
  if (type.min > type.max) throw new SettingError(path, "the least length is above the greatest");
  if ((type.kind === "number" || type.kind === "implied") && type.max > MOST_DIGITS)
    throw new SettingError(path, `a number has ${MOST_DIGITS} digits at most`);
  return type.kind === "implied" ? { ...type, scale: Number(scale) } : type;
}

const readCodes = (codes: CodesKey): readonly string[] =>
  typeof codes === "string" ? codes.split(/[\s,]+/).filter(Boolean) : codes;

function readNotes(
  notes: readonly string[] | undefined,
  count: number,
  path: SettingPath,
): SyntaxNote[] | undefined {
  return notes?.map((note, index) => {
    const positions = (note.match(/\d\d/g) ?? []).map(Number);
    if (positions.some((position) => position < 1 || position > count))
      throw new SettingError([...path, "notes", index], `the positions go from 1 to ${count}`);
    return { kind: note[0] as SyntaxNote["kind"], positions };
  });
}

class DefinitionReader {
  private readonly segments = new Map<string, SegmentDefinition>();
  private readonly codes: ReadonlyMap<string, readonly string[]>;

  constructor({ segments, codes = {} }: DefinitionKeys) {
    this.codes = new Map(Object.entries(codes).map(([id, own]) => [id, readCodes(own)]));
    for (const [key, { name, elements, notes }] of Object.entries(segments)) {
      const path = ["segments", key];
      const tag = /^[A-Z][A-Z\d]{1,2}(?=$|-)/.exec(key)?.[0];
      if (!tag)
        throw new SettingError(path, "a segment is named by its tag, as N1, or as N1-BUYER for a variant");
      const own = elements.map((element, index) => this.readElement(element, [...path, "elements", index]));
      this.segments.set(key, {
        ...compact({ tag, name, notes: readNotes(notes, own.length, path) }),
        elements: own,
      });
    }
  }

  private readElement(keys: ElementKeys, path: SettingPath): ElementDefinition {
    const { id, name, key, repeats, type, codes, components } = keys;
    if (!type === !components) throw new SettingError(path, "an element has either a type or components");
    return compact({
      id,
      name,
      key,
      repeats,
      isRequired: keys.required,
      isUnused: keys.unused,
      type: type === undefined ? undefined : readType(type, [...path, "type"]),
      codes: codes === undefined ? this.codes.get(id ?? "") : readCodes(codes),
      hasOwnCodes: codes === undefined ? undefined : true,
      components: components?.map((component, index) =>
        this.readElement(component, [...path, "components", index]),
      ),
      notes: readNotes(keys.notes, components?.length ?? 0, path),
    });
  }

  private readQualifier(
    item: StructureItem,
    when: ItemKeys["when"],
    path: SettingPath,
  ): Qualifier | undefined {
    const [name, codes] = Object.entries(when ?? {}).at(0) ?? [];
    if (name === undefined || codes === undefined) return undefined;
    const { tag } = getOpening(item);
    const [, element, component = "1"] =
      (name.startsWith(tag) && /^(\d\d)(?:-(\d\d?))?$/.exec(name.slice(tag.length))) || [];
    if (!Number(element) || !Number(component))
      throw new SettingError([...path, "when"], `name an element of ${tag}, as ${tag}01 or ${tag}01-1`);
    return { element: Number(element), component: Number(component), codes: readCodes(codes) };
  }

  private findSegment(key: string, path: SettingPath): SegmentDefinition {
    const found = this.segments.get(key);
    if (found) return found;
    throw new SettingError(path, `segments has no ${key}.${suggest(key, this.segments.keys())}`);
  }

  readStructure(items: readonly ItemKeys[], outer: SettingPath): StructureItem[] {
    return items.map((keys, index) => {
      const path = [...outer, "structure", index];
      const { segment, loop, structure, name, key, depth, required, min = required ? 1 : 0, max = 1 } = keys;
      if (!segment === !loop || !loop !== !structure)
        throw new SettingError(path, "an entry has either segment, or loop and structure");
      if (/^(ST|SE|UNH|UNT|MHD|MTR)$/.test(segment ?? ""))
        throw new SettingError(
          path,
          `leave ${segment} out, since Legate knows the message's header and trailer`,
        );
      const use = { name, key, min, max: max === "many" ? Infinity : max };
      if (use.min > use.max) throw new SettingError(path, "min is above max");
      const item = loop
        ? { ...use, loop, depth, structure: this.readStructure(structure ?? [], path) }
        : { ...use, segment: this.findSegment(segment ?? "", path) };
      return compact({ ...item, qualifier: this.readQualifier(item, keys.when, path) });
    });
  }
}

export function readDefinition(bytes: Buffer, file: string): MessageDefinition {
  const config = new ConfigFile(parseYaml(decodeSavedText(bytes, file, { guess: true }), file));
  if (getOwn(config.value, "standard") === undefined)
    throw config.errorAt([], "this is no EDI definition, since it lacks the key standard");
  const keys = config.checked<DefinitionKeys>([], DEFINITION_SCHEMA);
  const { standard, type, version, name, delimiters } = keys;
  const read = (): MessageDefinition => {
    const clash = findClash({ ...DEFAULT_DELIMITERS[standard], ...delimiters });
    if (clash) throw new SettingError(["delimiters"], clash);
    return compact({
      standard,
      type,
      version,
      name,
      delimiters,
      structure: new DefinitionReader(keys).readStructure(keys.structure, []),
    });
  };
  return rethrowing(SettingError, read, ({ path, message }) => config.errorAt(path, message));
}
