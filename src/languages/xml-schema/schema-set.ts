import { resolve } from "node:path";
import type { SourceError } from "../../base/errors.js";
import { compact } from "../../base/objects.js";
import type { XmlNaming } from "../../model/layout/layout.js";
import { decodeXml, errorAt, parseXml, resolveName } from "../../text/read-xml.js";
import type { XmlElement, XmlName } from "../../text/read-xml.js";
// The one loader of XML Schemas, for bindings, DFDL and web contracts. It follows includes and imports, and
// finds global components by name. Each of the three extends SchemaSet, and interprets the components itself.

export const WSDL_NAMESPACE = "http://schemas.xmlsoap.org/wsdl/";

export interface XmlDocument {
  readonly file: string;
  readonly text: string;
  readonly root: XmlElement;
  /** What tells the file from others, where one file can have several paths. Default: its absolute path. */
  readonly identity?: string;
}

export function parseXmlDocument(bytes: Buffer, file: string, encoding?: string): XmlDocument {
  const text = decodeXml(bytes, file, encoding);
  return { file, text, root: parseXml(text, file) };
}

export function componentName({ attributes }: XmlElement): string {
  return attributes.get("name")?.trim() ?? "";
}

/** A schema or a WSDL, with all that it includes and imports. */
export abstract class SchemaSet<Document extends XmlDocument = XmlDocument> {
  /** In the order in which they were added. */
  readonly documents = new Map<XmlElement, Document>();
  private readonly seen = new Set<string>();
  private readonly components = new Map<string, XmlElement>();
  /** The target namespace of each schema and WSDL. An included schema with none takes its includer's. */
  private readonly namespaces = new Map<XmlElement, string>();
  private readonly warned = new Set<string>();

  constructor(private readonly onWarning?: (message: string) => void) {}

  /** Reads the document that an include or import names, or returns undefined to pass over it. */
  protected abstract locate(link: XmlElement, depth: number): Promise<Document | undefined>;

  /** Checks a schema or WSDL, and lists the children that declare or import something. */
  protected abstract listDeclarations(holder: XmlElement): readonly XmlElement[];

  /** Says whether a component replaces an earlier one of its name. */
  protected abstract readonly laterWins: boolean;

  getDocument(element: XmlElement): Document {
    return element.parent ? this.getDocument(element.parent) : (this.documents.get(element) as Document);
  }

  /** Returns the schema or WSDL that holds an element. */
  getHolder(element: XmlElement): XmlElement {
    return this.namespaces.has(element) || !element.parent ? element : this.getHolder(element.parent);
  }

  getNamespace(element: XmlElement): string {
    return this.namespaces.get(this.getHolder(element)) ?? "";
  }

  readonly fail = (element: XmlElement, reason: string): SourceError => {
    const { text, file } = this.getDocument(element);
    return errorAt(element, reason, text, file);
  };

  readonly warn = (element: XmlElement, reason: string): void => {
    const message = `${this.getDocument(element).file}:${element.line}: ${reason}`;
    if (!this.warned.has(message)) this.onWarning?.(message);
    this.warned.add(message);
  };

  async add(document: Document, inherited = "", depth = 0): Promise<void> {
    const { root, file, identity = resolve(file) } = document;
    const key = `${identity} ${root.attributes.get("targetNamespace") ?? inherited}`;
    if (this.seen.has(key)) return;
    this.seen.add(key);
    this.documents.set(root, document);
    await this.addComponents(root, inherited, depth);
  }

  /** Returns the namespace that a linked schema takes if it has none. */
  protected inheritedThrough(link: XmlElement): string {
    return link.name === "include" ? this.getNamespace(link) : "";
  }

  private async addComponents(holder: XmlElement, inherited: string, depth: number): Promise<void> {
    const uri = holder.attributes.get("targetNamespace") ?? inherited;
    this.namespaces.set(holder, uri);
    for (const child of this.listDeclarations(holder)) {
      const name = componentName(child);
      const key = `${this.getKind(child)} {${uri}}${name}`;
      if (child.name === "schema") await this.addComponents(child, "", depth);
      else if (child.name === "include" || child.name === "import") {
        const linked = await this.locate(child, depth);
        if (linked) await this.add(linked, this.inheritedThrough(child), depth + 1);
      } else if (name !== "" && (this.laterWins || !this.components.has(key)))
        this.components.set(key, child);
    }
  }

  protected getKind(component: XmlElement): string {
    return component.name;
  }

  /** Lists the global components of one kind, such as `element`. */
  all(kind: string): XmlElement[] {
    return [...this.components.values()].filter((component) => this.getKind(component) === kind);
  }

  /** Resolves a name such as `tns:Order`, as it is written in an attribute of `user`. */
  resolve(user: XmlElement, written: string): XmlName {
    const name = written.startsWith("xml:") ? undefined : resolveName(user, written);
    if (!name) throw this.fail(user, `the prefix of ${written} is not declared`);
    return name;
  }

  /** Finds a global component. A name with no prefix is also tried in the user's own namespace. */
  search(kind: string, user: XmlElement, written: string): XmlElement | undefined {
    const { uri, name } = this.resolve(user, written);
    const found = this.components.get(`${kind} {${uri}}${name}`);
    return (
      found ??
      (written.includes(":") ? undefined : this.components.get(`${kind} {${this.getNamespace(user)}}${name}`))
    );
  }
}

export function readXmlNaming(namespace: string, schema: XmlElement): XmlNaming | undefined {
  const unqualified = schema.attributes.get("elementFormDefault") !== "qualified";
  return namespace === "" ? undefined : compact({ namespace, unqualified });
}
