import { basename } from "node:path";
import {
  componentName,
  parseXmlDocument,
  SchemaSet,
  WSDL_NAMESPACE,
} from "../../languages/xml-schema/schema-set.js";
import type { XmlDocument } from "../../languages/xml-schema/schema-set.js";
import { readSource } from "../../text/files.js";
import { type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import type { Note } from "./contract.js";
import { localFile, MOST_FILES } from "./local-files.js";
import { UnreadReport } from "./unread.js";
import { findUnread } from "./xml-vocabulary.js";

/** Contracts import these namespaces by their addresses, often without using them. */
const STANDARD =
  /^http:\/\/(www\.w3\.org\/(XML\/|2001\/XMLSchema$)|schemas\.xmlsoap\.org\/(soap\/encoding|wsdl)\/$)/;

const XMIME_NAMESPACE = "http://www.w3.org/2005/05/xmlmime";

const withContentType = (name: string): string => `<complexType name="${name}"><simpleContent>
  <extension base="${name}"><attribute ref="m:contentType"/></extension></simpleContent></complexType>`;

/** Contracts that use MTOM import these types for binary values, and seldom come with their file. */
const XMIME_SCHEMA = `<schema xmlns="${XSD_NAMESPACE}" xmlns:m="${XMIME_NAMESPACE}"
  targetNamespace="${XMIME_NAMESPACE}"><attribute name="contentType" type="string"/>
  ${withContentType("base64Binary")}${withContentType("hexBinary")}</schema>`;

export async function readXmlFile(file: string): Promise<XmlDocument> {
  return parseXmlDocument(await readSource(file), file);
}

/** Holds the files of a web contract. Simple and complex types are both of the kind `type`. */
export class XmlDocuments extends SchemaSet {
  protected readonly laterWins = false;
  readonly unread = new UnreadReport();
  /** Holds the components of schemas that the import has used. */
  private readonly used = new Set<XmlElement>();

  use(component: XmlElement): XmlElement {
    if (component.uri === XSD_NAMESPACE) this.used.add(component);
    return component;
  }

  /** Adds a warning about something that the import does not act on. */
  readonly report = (element: XmlElement, message: string): void => {
    this.unread.add(message, () => {
      let owner = element;
      while (componentName(owner) === "" && owner.parent) owner = owner.parent;
      const { file } = this.getDocument(element);
      return `${componentName(owner) || owner.name} at ${basename(file)}:${element.line}`;
    });
  };

  reportUnread(note: Note): void {
    for (const component of this.used) findUnread(component, this.report, (child) => this.used.has(child));
    this.unread.flush(note);
  }

  protected override getKind({ name }: XmlElement): string {
    return name.endsWith("Type") && name !== "portType" ? "type" : name;
  }

  protected async locate(link: XmlElement): Promise<XmlDocument | undefined> {
    const location = link.attributes.get("schemaLocation") ?? link.attributes.get("location");
    if (link.attributes.get("namespace") === XMIME_NAMESPACE)
      return parseXmlDocument(Buffer.from(XMIME_SCHEMA), "xmlmime.xsd");
    if (location === undefined || STANDARD.test(link.attributes.get("namespace") ?? "")) return undefined;
    if (this.documents.size >= MOST_FILES)
      throw this.fail(link, `a contract has ${MOST_FILES} files at most`);
    return readXmlFile(localFile(location, this.getDocument(link).file, (reason) => this.fail(link, reason)));
  }

  protected listDeclarations(holder: XmlElement): XmlElement[] {
    if (holder.parent && holder.uri !== XSD_NAMESPACE)
      throw this.fail(holder, `a schema must be in ${XSD_NAMESPACE}`);
    const isKnown = holder.uri === XSD_NAMESPACE ? holder.name === "schema" : holder.uri === WSDL_NAMESPACE;
    if (!isKnown) throw this.fail(holder, "this is neither WSDL 1.1 nor an XML Schema of 2001");
    return holder.children
      .filter(({ uri }) => uri === holder.uri)
      .flatMap((child) => {
        if (child.name === "redefine" || child.name === "override") {
          const reason = `xs:${child.name} is not supported. Put its changes in a copy of that schema`;
          throw this.fail(child, reason);
        }
        return child.name === "types" ? child.children.filter(({ name }) => name === "schema") : child;
      });
  }

  find(kind: string, user: XmlElement, written: string): XmlElement {
    const found = this.search(kind, user, written);
    if (found) return this.use(found);
    const { uri, name } = this.resolve(user, written);
    const reason = `there is no ${kind} ${name} in ${uri || "no namespace"}. Is a schemaLocation missing?`;
    throw this.fail(user, reason);
  }

  /** Finds the component that an attribute of `user` must name. */
  named(kind: string, user: XmlElement, attribute: string): XmlElement {
    const written = user.attributes.get(attribute);
    if (written === undefined) throw this.fail(user, `${user.name} needs the attribute ${attribute}`);
    return this.find(kind, user, written);
  }
}
