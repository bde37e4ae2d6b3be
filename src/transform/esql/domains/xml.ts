// The XMLNSC domain, and SOAP, which is XMLNSC below its Header and Body.
import { parseXml, type XmlElement, XSI_NAMESPACE } from "../../../text/read-xml.js";
import { escapeXml, toPictures } from "../../../text/xml-characters.js";
import { toMessageText } from "../runtime/cast.js";
import { fail } from "../runtime/faults.js";
import { checkDepth, describePath, Field, insert, listChildren, makeCopy, TYPES } from "../runtime/field.js";
import { isElement } from "../runtime/paths.js";

export const XMLNS = "http://www.w3.org/2000/xmlns/";
export const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";
const SOAP_11 = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP_12 = "http://www.w3.org/2003/05/soap-envelope";
const XML_NAME = /^[\p{L}_][\p{L}\p{N}\p{M}_.\u00b7-]*$/u;

function readElement({ uri, name, attributes, children, prefixes, text }: XmlElement): Field {
  const field = new Field(TYPES.folder, name, null, uri);
  for (const [prefix, declared] of Object.entries(prefixes))
    insert(field, new Field(TYPES.namespace, prefix || "xmlns", declared, prefix && XMLNS));
  for (const [key, value] of attributes) {
    const end = key.lastIndexOf("}");
    insert(field, new Field(TYPES.attribute, key.slice(end + 1), value, key.slice(1, Math.max(1, end))));
  }
  for (const child of children) insert(field, readElement(child));
  if (children.length > 0 || (text === "" && attributes.size > 0)) return field;
  field.type = TYPES.field;
  field.value = text;
  return field;
}

/** Parses a document into the children of `body`. */
export function readXmlText(text: string, file: string, body: Field): void {
  const root = parseXml(text, file);
  const declared = /^\s*<\?xml\s([^>]*)>/.exec(text)?.[1];
  if (declared !== undefined) {
    const declaration = insert(body, new Field(TYPES.declaration, "XmlDeclaration"));
    for (const [, name, value] of declared.matchAll(/(\w+)\s*=\s*["']([^"']*)/g))
      insert(declaration, new Field(TYPES.attribute, name[0].toUpperCase() + name.slice(1), value));
  }
  insert(body, readElement(root));
}

function getText({ value, type }: Field): string {
  if (Buffer.isBuffer(value) && (type & TYPES.base64) !== 0) return value.toString("base64");
  return value === null ? "" : toMessageText(value);
}

const toCdata = (text: string): string =>
  `<![CDATA[${toPictures(text).replaceAll("]]>", "]]]]><![CDATA[>")}]]>`;

function checkName(field: Field): string {
  return XML_NAME.test(field.name)
    ? field.name
    : fail(`${describePath(field)} is not a name that XML allows`);
}

class XmlWriter {
  private madeUp = 0;
  private takesDefault = false;

  private writeContent(field: Field, prefixes: ReadonlyMap<string, string>, depth: number): string {
    const text = getText(field);
    if (field.type === TYPES.text) return escapeXml(text);
    if (field.type === TYPES.cdataText) return toCdata(text);
    if (field.type === TYPES.comment) return `<!--${toPictures(text).replace(/-(?=-|$)/g, "- ")}-->`;
    if (field.type === TYPES.instruction)
      return `<?${checkName(field)} ${toPictures(text).replaceAll("?>", "? >")}?>`;
    return this.writeElement(field, prefixes, depth);
  }

  writeElement(field: Field, outer: ReadonlyMap<string, string>, depth: number): string {
    checkDepth(depth);
    const children = listChildren(field);
    const own = new Map<string, string>();
    for (const child of children)
      if (child.type === TYPES.namespace)
        own.set(child.name === "xmlns" ? "" : checkName(child), getText(child));
    // A default namespace that is declared on a bare name is meant for it, and for the bare names within it.
    const wasDeclared = this.takesDefault;
    if (own.has("")) this.takesDefault = field.namespace === "";
    if (field.namespace === "" && !this.takesDefault && (outer.get("") ?? "") !== "") own.set("", "");
    const inScope = (): ReadonlyMap<string, string> => (own.size === 0 ? outer : new Map([...outer, ...own]));
    const qualify = (named: Field): string => {
      const { namespace } = named;
      if (namespace === "") return checkName(named);
      const scope = inScope();
      let prefix = [...scope].find(([key, uri]) => uri === namespace && (key !== "" || named === field))?.[0];
      if (prefix === undefined) {
        prefix = namespace === XSI_NAMESPACE ? "xsi" : `NS${++this.madeUp}`;
        while (scope.has(prefix)) prefix = `NS${++this.madeUp}`;
        own.set(prefix, namespace);
      }
      return prefix === "" ? checkName(named) : `${prefix}:${checkName(named)}`;
    };
    const tag = qualify(field);
    const attributes = new Map<string, string>();
    for (const child of children.filter(({ type }) => type === TYPES.attribute)) {
      if (attributes.has(qualify(child))) fail(`${describePath(child)} repeats an attribute`);
      attributes.set(qualify(child), getText(child));
    }
    const declarations = [...own].map(([prefix, uri]) => [prefix ? `xmlns:${prefix}` : "xmlns", uri]);
    const head = [...declarations, ...attributes]
      .map(([name, text]) => ` ${name}="${escapeXml(text)}"`)
      .join("");
    const scope = inScope();
    let content = field.type === TYPES.cdataField ? toCdata(getText(field)) : escapeXml(getText(field));
    for (const child of children)
      if (
        child.type !== TYPES.attribute &&
        child.type !== TYPES.namespace &&
        child.type !== TYPES.declaration
      )
        content += this.writeContent(child, scope, depth + 1);
    this.takesDefault = wasDeclared;
    return content === "" ? `<${tag}${head}/>` : `<${tag}${head}>${content}</${tag}>`;
  }
}

export function writeXmlElement(field: Field): string {
  return new XmlWriter().writeElement(field, new Map([["xml", XML_NAMESPACE]]), 0);
}

/** Writes the document under `body`. A declaration names no encoding unless it is UTF-8, the default. */
export function writeXmlText(body: Field, isUtf8 = true): string {
  const children = listChildren(body);
  const roots = children.filter(({ type }) => isElement(type));
  if (roots.length !== 1)
    fail(`an XML message needs one root element, and ${describePath(body)} has ${roots.length}`);
  const isDeclared = children.some(({ type }) => type === TYPES.declaration);
  const declaration = isDeclared ? `<?xml version="1.0"${isUtf8 ? ' encoding="UTF-8"' : ""}?>` : "";
  return declaration + writeXmlElement(roots[0]);
}

export function readSoapText(text: string, file: string, body: Field): void {
  const envelope = readElement(parseXml(text, file));
  const { name, namespace } = envelope;
  if (name !== "Envelope" || ![SOAP_11, SOAP_12].includes(namespace)) fail(`${file} is not a SOAP envelope`);
  const context = insert(body, new Field(TYPES.folder, "Context"));
  insert(context, new Field(TYPES.field, "SOAP_Version", namespace === SOAP_11 ? "1.1" : "1.2"));
  for (const part of listChildren(envelope).filter(({ type }) => isElement(type)))
    insert(body, Object.assign(part, { namespace: "", value: null, type: TYPES.folder }));
}

export function writeSoapText(body: Field): string {
  const named = (parent: Field | undefined, name: string): Field | undefined =>
    parent && listChildren(parent).find((child) => child.name === name);
  const version = named(named(body, "Context"), "SOAP_Version");
  const namespace = version && getText(version) === "1.2" ? SOAP_12 : SOAP_11;
  const envelope = new Field(TYPES.folder, "Envelope", null, namespace);
  insert(envelope, new Field(TYPES.namespace, "soapenv", namespace, XMLNS));
  for (const part of [named(body, "Header"), named(body, "Body") ?? new Field(TYPES.folder, "Body")])
    if (part) insert(envelope, Object.assign(makeCopy(part), { namespace }));
  return writeXmlElement(envelope);
}
