// DFDL goes from schemas.ts to terms.ts, which resolves properties, and structure.ts, which builds the
// layout. write.ts goes the other way.
import { compact } from "../../base/objects.js";
import type { Group, Layout } from "../../model/layout/layout.js";
import { childrenNamed, type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import { Annotation } from "../binding/annotations.js";
import { identifyFile } from "../cobol/members.js";
import { foreignLayout } from "../foreign-items.js";
import type { Description, ReadOptions, RecordEntry, Source } from "../language.js";
import { parseXmlDocument, readXmlNaming } from "../xml-schema/schema-set.js";
import { Builder } from "./builder.js";
import { Translator } from "./expressions.js";
import { readRecordSettings } from "./host-settings.js";
import { PropertyReader } from "./properties.js";
import { Schemas } from "./schemas.js";
import { StructureBuilder } from "./structure.js";
import { TermReader } from "./terms.js";

const DOCUMENT_ROOT = "{http://www.ibm.com/schema/extensions}docRoot";

function referredTo(element: XmlElement, names = new Set<string>()): Set<string> {
  const ref = element.name === "element" && element.uri === XSD_NAMESPACE && element.attributes.get("ref");
  if (ref) names.add(ref.replace(/^.*:/, ""));
  for (const child of element.children) referredTo(child, names);
  return names;
}

function buildLayout(
  element: XmlElement,
  reader: PropertyReader,
  places: WeakMap<object, XmlElement>,
): Layout {
  const { schemas } = reader;
  const terms = new TermReader(reader);
  const term = terms.term(element);
  const { annotation } = term;
  const settings = annotation.within(element, () => readRecordSettings(term.properties));
  const build = (translator: Translator): Group =>
    new StructureBuilder(new Builder(schemas, terms, translator, settings, places)).root(term);
  const first = new Translator(terms.all);
  const second = new Translator(terms.all);
  let built = build(first);
  // A choice must know that PRESENT asks about its branch, which only a later expression shows.
  for (const choice of first.asked) second.asked.add(choice);
  if (first.asked.size > 0) built = build(second);
  const root = { ...built, name: built.name ?? term.elementName, edits: { ...settings, ...built.edits } };
  const xml = readXmlNaming(schemas.getNamespace(element), schemas.getHolder(element));
  if (!annotation.cobolElement)
    return compact({ ...foreignLayout(root, "dfdl"), xml, rootIsImplied: term.base !== undefined });
  const { language, implied } = annotation.item().own;
  Object.assign(root.declared ?? {}, compact({ language }));
  return compact({ name: root.name ?? "", root, rootIsImplied: implied, aliases: annotation.aliases(), xml });
}

/** Reads a DFDL schema. Each global element that no other refers to is a record. */
export async function readDfdl(source: Source, options: ReadOptions): Promise<Description> {
  const schemas = new Schemas(source, options);
  const main = parseXmlDocument(source.bytes, source.file, options.sourceEncoding);
  await schemas.add({ ...main, identity: await identifyFile(source.file) });
  const reader = new PropertyReader(schemas);
  const places = new WeakMap<object, XmlElement>();
  const roots = [...schemas.documents.keys()];
  const referred = roots.reduce((names, root) => referredTo(root, names), new Set<string>());
  const elements = roots.flatMap((root) => childrenNamed(root, XSD_NAMESPACE, "element"));
  const hasOwn = elements.some(({ parent }) => parent === main.root);
  const marked = elements.filter(({ attributes }) => attributes.get(DOCUMENT_ROOT) === "true");
  const records = elements.map((element): RecordEntry => {
    const own = element.attributes.get("name") ?? "";
    const { cobolName: name = own } = new Annotation(element, schemas.fail).cobol();
    const isMain = /^dfhcommarea$/i.test(name) || (marked.length === 1 && marked[0] === element);
    const isPart = hasOwn && element.parent !== main.root;
    const rank = isMain ? "default" : isPart ? "named" : referred.has(own) ? "minor" : undefined;
    return { name, aliases: [own], rank, build: () => buildLayout(element, reader, places) };
  });
  const hasWhole = records.some(({ rank }) => rank === undefined || rank === "default");
  return {
    // An element that is only a part may well use what lies outside it.
    records: records.map((entry) =>
      entry.rank === "minor" && hasWhole ? { ...entry, rank: "named" } : entry,
    ),
    locate: ({ message, item }) =>
      schemas.fail((item?.declared && places.get(item.declared)) ?? main.root, message),
  };
}
