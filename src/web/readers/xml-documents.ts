import { resolve } from "node:path";
import { readSource } from "../../text/files.js";
import { decodeXml, errorAt, parseXml, resolveName, XSD_NAMESPACE } from "../../text/read-xml.js";
import type { XmlElement, XmlName } from "../../text/read-xml.js";
import { localFile, MOST_FILES } from "./local-files.js";

export const WSDL_NAMESPACE = "http://schemas.xmlsoap.org/wsdl/";

/** Contracts import these by their addresses, often without using them. */
const STANDARD =
  /^http:\/\/(www\.w3\.org\/(XML\/|2001\/XMLSchema$)|schemas\.xmlsoap\.org\/(soap\/encoding|wsdl)\/$)/;

export interface XmlDocument {
  readonly file: string;
  readonly text: string;
  readonly root: XmlElement;
}

export async function readXmlFile(file: string): Promise<XmlDocument> {
  const text = decodeXml(await readSource(file), file);
  return { file, text, root: parseXml(text, file) };
}

export const nameOf = ({ attributes }: XmlElement): string => attributes.get("name")?.trim() ?? "";

function outermost(element: XmlElement, isWanted: (outer: XmlElement) => boolean): XmlElement {
  let found = element;
  while (found.parent && !isWanted(found)) found = found.parent;
  return found;
}

const keyOf = (kind: string, { uri, name }: XmlName): string => `${kind} {${uri}}${name}`;
const kindOf = ({ name }: XmlElement): string =>
  name.endsWith("Type") && name !== "portType" ? "type" : name;

/** A WSDL or a schema with all that it imports and includes, and their named components. */
export class XmlDocuments {
  private readonly documents = new Map<XmlElement, XmlDocument>();
  private readonly seen = new Set<string>();
  private readonly components = new Map<string, XmlElement>();
  /** Of each schema and each WSDL. An included schema with none takes its includer's. */
  private readonly namespaces = new Map<XmlElement, string>();

  fail(element: XmlElement, reason: string): Error {
    const { text, file } = this.documents.get(outermost(element, () => false)) as XmlDocument;
    return errorAt(element, reason, text, file);
  }

  async add(document: XmlDocument, inherited?: string): Promise<void> {
    const { root, file } = document;
    this.documents.set(root, document);
    this.seen.add(`${resolve(file)} ${root.attributes.get("targetNamespace") ?? inherited ?? ""}`);
    const isKnown = root.uri === XSD_NAMESPACE ? root.name === "schema" : root.uri === WSDL_NAMESPACE;
    if (!isKnown) throw this.fail(root, "this is neither WSDL 1.1 nor an XML Schema of 2001");
    await this.addComponents(root, file, inherited);
  }

  private async follow(link: XmlElement, file: string, inherited?: string): Promise<void> {
    const location = link.attributes.get("schemaLocation") ?? link.attributes.get("location");
    if (location === undefined || STANDARD.test(link.attributes.get("namespace") ?? "")) return;
    if (this.seen.size >= MOST_FILES) throw this.fail(link, `a contract has ${MOST_FILES} files at most`);
    const document = await readXmlFile(localFile(location, file, (reason) => this.fail(link, reason)));
    const namespace = document.root.attributes.get("targetNamespace") ?? inherited ?? "";
    if (!this.seen.has(`${document.file} ${namespace}`)) await this.add(document, inherited);
  }

  private async addComponents(holder: XmlElement, file: string, inherited?: string): Promise<void> {
    const uri = holder.attributes.get("targetNamespace") ?? inherited ?? "";
    this.namespaces.set(holder, uri);
    for (const child of holder.children.filter((other) => other.uri === holder.uri)) {
      if (child.name === "redefine" || child.name === "override")
        throw this.fail(child, `xs:${child.name} is not supported. Put its changes in a copy of that schema`);
      if (child.name === "import") await this.follow(child, file);
      else if (child.name === "include") await this.follow(child, file, uri);
      else if (child.name === "types") {
        for (const schema of child.children.filter(({ name }) => name === "schema")) {
          if (schema.uri !== XSD_NAMESPACE) throw this.fail(schema, `a schema must be in ${XSD_NAMESPACE}`);
          await this.addComponents(schema, file);
        }
      } else if (nameOf(child) !== "") {
        const key = keyOf(kindOf(child), { uri, name: nameOf(child) });
        if (!this.components.has(key)) this.components.set(key, child);
      }
    }
  }

  /** The schema or WSDL that holds `element`. */
  holderOf(element: XmlElement): XmlElement {
    return outermost(element, (outer) => this.namespaces.has(outer));
  }

  namespaceOf(element: XmlElement): string {
    return this.namespaces.get(this.holderOf(element)) ?? "";
  }

  /** `kind` is a component's own element name, or `type` for both kinds of type. */
  all(kind: string): XmlElement[] {
    return [...this.components.values()].filter((component) => kindOf(component) === kind);
  }

  resolve(user: XmlElement, written: string): XmlName {
    const name = written.startsWith("xml:") ? undefined : resolveName(user, written);
    if (!name) throw this.fail(user, `the prefix of ${written} is not declared`);
    return name;
  }

  /** The component, if there is one. A bare name is also tried in the user's own namespace. */
  search(kind: string, user: XmlElement, written: string): XmlElement | undefined {
    const name = this.resolve(user, written);
    const found = this.components.get(keyOf(kind, name));
    if (found || written.includes(":")) return found;
    return this.components.get(keyOf(kind, { ...name, uri: this.namespaceOf(user) }));
  }

  find(kind: string, user: XmlElement, written: string): XmlElement {
    const found = this.search(kind, user, written);
    if (found) return found;
    const { uri, name } = this.resolve(user, written);
    const where = uri === "" ? "no namespace" : uri;
    throw this.fail(user, `there is no ${kind} ${name} in ${where}. Is a schemaLocation missing?`);
  }

  /** The component that an attribute of `user` must name. */
  named(kind: string, user: XmlElement, attribute: string): XmlElement {
    const written = user.attributes.get(attribute);
    if (written === undefined) throw this.fail(user, `${user.name} needs the attribute ${attribute}`);
    return this.find(kind, user, written);
  }
}
