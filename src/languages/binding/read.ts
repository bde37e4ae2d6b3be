// A binding is an XML Schema with COBOL annotations. This file reads one, and write.ts writes one.
import { sameName } from "../../model/names.js";
import { type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import { resolveDialect } from "../cobol/program.js";
import type { Description, ReadOptions, RecordEntry, Source } from "../language.js";
import { componentName, parseXmlDocument, readXmlNaming, SchemaSet } from "../xml-schema/schema-set.js";
import { Annotation } from "./annotations.js";
import { RecordBuilder, type Schema } from "./build-layout.js";
import { LEGATE_NAMESPACE_BASE } from "./vocabulary.js";

/** A binding is one file. LegStar's imports name only its annotations, so they are skipped. */
class BindingFile extends SchemaSet {
  protected readonly laterWins = true;

  protected locate(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  protected listDeclarations(root: XmlElement): XmlElement[] {
    if (root.uri === XSD_NAMESPACE && root.name === "schema")
      return root.children.filter(({ uri }) => uri === XSD_NAMESPACE);
    throw this.fail(root, "this is no XML Schema. To make layouts from a WSDL, use legate import");
  }
}

function collectUsedTypes(element: XmlElement, used = new Set<string>()): Set<string> {
  const type = element.attributes.get("type");
  if (type !== undefined) used.add(type.replace(/^.*:/, ""));
  for (const child of element.children) collectUsedTypes(child, used);
  return used;
}

function describeSchema(root: XmlElement, binding: BindingFile, options: ReadOptions): Schema {
  return {
    fail: binding.fail,
    warn: binding.warn,
    dialect: resolveDialect(options),
    isOurs: Object.values(root.prefixes).some((uri) => uri.startsWith(LEGATE_NAMESPACE_BASE)),
    xml: readXmlNaming(binding.getNamespace(root), root),
    places: new WeakMap(),
    lookUp(user, attribute, kind) {
      const written = user.attributes.get(attribute);
      const found = written === undefined ? undefined : binding.search(kind, user, written);
      if (written !== undefined && !found) throw binding.fail(user, `this schema has no ${kind} ${written}`);
      return found;
    },
  };
}

/** Reads a binding: an XML Schema with LegStar's annotations, and perhaps ours. */
export async function readXsd({ file, bytes }: Source, options: ReadOptions): Promise<Description> {
  const document = parseXmlDocument(bytes, file, options.sourceEncoding);
  const binding = new BindingFile(options.onWarning);
  await binding.add(document);
  const { root } = document;
  const { fail } = binding;
  const schema = describeSchema(root, binding, options);
  const entry = (element: XmlElement, name: string, rank: RecordEntry["rank"]): RecordEntry => {
    const aliases = [
      element.attributes.get("name") ?? name,
      element.attributes.get("type")?.replace(/^.*:/, "") ?? name,
    ];
    return { name, aliases, rank, build: () => new RecordBuilder(schema).layout(element, name) };
  };
  const elements = binding.all("element").map((element) => {
    const annotation = new Annotation(element, fail);
    const { cobolName: name = componentName(element), type } = annotation.cobol();
    return entry(
      element,
      name,
      sameName(name, "DFHCOMMAREA") ? "default" : type === "GROUP_ITEM" ? undefined : "minor",
    );
  });
  // Old schemas have no global elements, and a service mapping names a type.
  const used = collectUsedTypes(root);
  const types = binding.all("complexType").map((type) => {
    const name = componentName(type);
    const isMain = /^dfhcommarea(type)?$/i.test(name);
    return entry(
      type,
      name,
      elements.length > 0 || used.has(name) ? "named" : isMain ? "default" : undefined,
    );
  });
  return {
    records: [...elements, ...types],
    locate: ({ message, item }) =>
      fail((item?.declared && schema.places.get(item.declared)) ?? root, message),
  };
}
