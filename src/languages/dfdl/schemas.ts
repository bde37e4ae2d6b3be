import { basename } from "node:path";
import type { SourceError } from "../../base/errors.js";
import {
  childrenNamed,
  decodeXml,
  errorAt,
  parseXml,
  resolveName,
  XSD_NAMESPACE,
} from "../../text/read-xml.js";
import type { XmlElement } from "../../text/read-xml.js";
import { identityOf } from "../cobol/members.js";
import type { ReadOptions, Source } from "../language.js";
import { Includes } from "../source-tokens.js";
import { stockSchema } from "./stock-schemas.js";
import { DFDL_NAMESPACE, DFDL_SOURCE } from "./vocabulary.js";

export interface SchemaFile {
  readonly file: string;
  readonly text: string;
  readonly root: XmlElement;
  /** Its own, or that of the schema that includes it. */
  readonly namespace: string;
  readonly isStock: boolean;
}

type Kind = "element" | "complexType" | "simpleType" | "group" | "defineFormat";

/** The DFDL elements in a component's annotation. */
export function annotationsOf(component: XmlElement): XmlElement[] {
  return childrenNamed(component, XSD_NAMESPACE, "annotation")
    .flatMap((annotation) => childrenNamed(annotation, XSD_NAMESPACE, "appinfo"))
    .filter(({ attributes }) => attributes.get("source")?.startsWith(DFDL_SOURCE.slice(0, -1)))
    .flatMap(({ children }) => children.filter(({ uri }) => uri === DFDL_NAMESPACE));
}

/** A schema, with all that it includes and imports. */
export class Schemas {
  readonly files: SchemaFile[] = [];
  private readonly globals = new Map<string, XmlElement>();
  private readonly seen = new Set<string>();
  private readonly warned = new Set<string>();
  private readonly includes: Includes;

  constructor(
    source: Source,
    private readonly options: ReadOptions,
  ) {
    this.includes = new Includes(source, options);
  }

  fileOf(element: XmlElement): SchemaFile {
    return element.parent
      ? this.fileOf(element.parent)
      : (this.files.find(({ root }) => root === element) as SchemaFile);
  }

  readonly fail = (element: XmlElement, reason: string): SourceError => {
    const { text, file } = this.fileOf(element);
    return errorAt(element, reason, text, file);
  };

  warn(element: XmlElement, reason: string): void {
    const message = `${this.fileOf(element).file}:${element.line}: ${reason}`;
    if (!this.warned.has(message)) this.options.onWarning?.(message);
    this.warned.add(message);
  }

  private async follow(link: XmlElement, user: SchemaFile, depth: number): Promise<void> {
    const location = link.attributes.get("schemaLocation") ?? "";
    const namespace = link.name === "include" ? user.namespace : (link.attributes.get("namespace") ?? "");
    const names = [location, basename(location)].filter((name) => name !== "" && !name.includes("://"));
    const found = await this.includes.read(names, user.file, depth, (reason) => this.fail(link, reason));
    const stock = found ? undefined : stockSchema(location, namespace);
    const key = `${found?.identity ?? basename(location)} ${namespace}`;
    if (this.seen.has(key)) return;
    this.seen.add(key);
    if (found) await this.add(found.file, decodeXml(found.bytes, found.file), namespace, depth + 1);
    else if (stock) await this.add(location, stock, namespace, depth + 1, true);
    else if (
      location !== "" &&
      !/^http:\/\/www\.(ibm\.com|ogf\.org|w3\.org)/.test(link.attributes.get("namespace") ?? "")
    ) {
      throw this.fail(link, this.includes.missing(location, user.file));
    }
  }

  private async add(
    file: string,
    text: string,
    outer: string,
    depth: number,
    isStock = false,
  ): Promise<void> {
    const root = parseXml(text, file);
    const own = { file, text, root, namespace: root.attributes.get("targetNamespace") ?? outer, isStock };
    this.files.push(own);
    if (root.uri !== XSD_NAMESPACE || root.name !== "schema") throw this.fail(root, "this is no XML Schema");
    for (const child of [...annotationsOf(root), ...root.children]) {
      const name = child.attributes.get("name");
      if (child.name === "redefine") throw this.fail(child, "xs:redefine is not allowed in DFDL");
      if (child.name === "include" || child.name === "import") await this.follow(child, own, depth);
      else if (name !== undefined) this.globals.set(`${child.name} {${own.namespace}}${name}`, child);
    }
  }

  async load({ file, bytes }: Source): Promise<void> {
    const text = decodeXml(bytes, file, this.options.sourceEncoding);
    const namespace = /targetNamespace\s*=\s*["']([^"']*)/.exec(text)?.[1] ?? "";
    this.seen.add(`${await identityOf(file)} ${namespace}`);
    await this.add(file, text, "", 0);
  }

  /** The global component that `user` calls `written`. */
  lookUp(user: XmlElement, written: string, ...kinds: Kind[]): XmlElement {
    const name = resolveName(user, written);
    if (!name) throw this.fail(user, `the prefix of ${written} is not declared`);
    const uris = written.includes(":") ? [name.uri] : [name.uri, this.fileOf(user).namespace];
    const keys = kinds.flatMap((kind) =>
      uris.flatMap((uri) => [name.name, "*"].map((own) => `${kind} {${uri}}${own}`)),
    );
    const found = keys.map((key) => this.globals.get(key)).find(Boolean);
    if (!found) throw this.fail(user, `no schema here has the ${kinds.join(" or ")} ${written}`);
    return found;
  }
}
