import { compact } from "../../model/layout/layout.js";
import { sameName } from "../../model/names.js";
import {
  childrenNamed,
  decodeXml,
  errorAt,
  parseXml,
  resolveName,
  XSD_NAMESPACE,
} from "../../text/read-xml.js";
import type { XmlElement } from "../../text/read-xml.js";
import { dialectFor } from "../cobol/program.js";
import type { Description, ReadOptions, RecordEntry, Source } from "../language.js";
import { Annotation } from "./annotations.js";
import type { Fail } from "./annotations.js";
import { RecordBuilder } from "./build-layout.js";
import type { Schema } from "./build-layout.js";
import { LEGATE_NAMESPACE_BASE } from "./vocabulary.js";

function byName(root: XmlElement, kind: string): Map<string, XmlElement> {
  return new Map(
    childrenNamed(root, XSD_NAMESPACE, kind).map((child) => [child.attributes.get("name") ?? "", child]),
  );
}

function typesUsedIn(element: XmlElement, used = new Set<string>()): Set<string> {
  const type = element.attributes.get("type");
  if (type !== undefined) used.add(type.replace(/^.*:/, ""));
  for (const child of element.children) typesUsedIn(child, used);
  return used;
}

function schemaOf(root: XmlElement, fail: Fail, file: string, options: ReadOptions): Schema {
  const globals = { element: byName(root, "element"), complexType: byName(root, "complexType") };
  const namespace = root.attributes.get("targetNamespace");
  const warned = new Set<XmlElement>();
  return {
    fail,
    warn(element, reason) {
      if (!warned.has(element)) options.onWarning?.(`${file}:${element.line}: ${reason}`);
      warned.add(element);
    },
    dialect: dialectFor(options),
    isOurs: Object.values(root.prefixes).some((uri) => uri.startsWith(LEGATE_NAMESPACE_BASE)),
    xml: namespace
      ? compact({ namespace, unqualified: root.attributes.get("elementFormDefault") !== "qualified" })
      : undefined,
    places: new WeakMap(),
    lookUp(user, attribute, kind) {
      const written = user.attributes.get(attribute);
      if (written === undefined) return undefined;
      const name = resolveName(user, written);
      // LegStar writes a bare name for its own type even where the default namespace is XML Schema's.
      const found =
        name && (name.uri === (namespace ?? "") || !written.includes(":"))
          ? globals[kind].get(name.name)
          : undefined;
      if (!found) throw fail(user, `this schema has no ${kind} ${written}`);
      return found;
    },
  };
}

/** Reads a binding: an XML Schema with LegStar's annotations, and perhaps ours. */
export function readXsd({ file, bytes }: Source, options: ReadOptions): Description {
  const text = decodeXml(bytes, file, options.sourceEncoding);
  const root = parseXml(text, file);
  const fail: Fail = (element, reason) => errorAt(element, reason, text, file);
  if (root.uri !== XSD_NAMESPACE || root.name !== "schema") {
    throw fail(root, `this is no XML Schema. To make layouts from a WSDL, use legate import`);
  }
  const schema = schemaOf(root, fail, file, options);
  const entry = (element: XmlElement, name: string, rank: RecordEntry["rank"]): RecordEntry => {
    const aliases = [
      element.attributes.get("name") ?? name,
      element.attributes.get("type")?.replace(/^.*:/, "") ?? name,
    ];
    return { name, aliases, rank, build: () => new RecordBuilder(schema).layout(element, name) };
  };
  const elements = [...byName(root, "element")].map(([own, element]) => {
    const annotation = new Annotation(element, fail);
    const { cobolName: name = own, type } = annotation.cobol();
    return entry(
      element,
      name,
      sameName(name, "DFHCOMMAREA") ? "default" : type === "GROUP_ITEM" ? undefined : "minor",
    );
  });
  // Old schemas have no global elements, and a service mapping names a type.
  const used = typesUsedIn(root);
  const types = [...byName(root, "complexType")].map(([name, type]) => {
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
