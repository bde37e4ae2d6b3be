import { SourceError, unlessThrown } from "../../base/errors.js";
import { parseXml, type XmlElement, XSI_NAMESPACE } from "../../text/read-xml.js";
import { escapeXml } from "../../text/xml-characters.js";
import { XML_NAMESPACE } from "../readers/contract.js";

/** The content of an xs:any is kept in a field as XML text. */

type Prefixes = Readonly<Record<string, string>>;

const NONE_DECLARED: Prefixes = { "": "", xml: XML_NAMESPACE };

function getPrefixes({ parent, prefixes }: XmlElement): Prefixes {
  return { ...(parent ? getPrefixes(parent) : NONE_DECLARED), ...prefixes };
}

/** Lists the prefixes in an element's values. A value may be a name, whose prefix must keep its meaning. */
function prefixesInValues({ attributes, text }: XmlElement): string[] {
  const type = attributes.get(`{${XSI_NAMESPACE}}type`);
  const written = [...attributes.values(), text].flatMap((value) => /^\s*([\w.-]+):/.exec(value)?.[1] ?? []);
  return type === undefined || type.includes(":") ? written : [...written, ""];
}

/** Writes an element with the declarations that it needs, so that it can stand alone. */
export function writeMarkup(element: XmlElement, declared = NONE_DECLARED): string {
  const inScope = getPrefixes(element);
  const needed = new Set(prefixesInValues(element).filter((prefix) => Object.hasOwn(inScope, prefix)));
  const qualified = (uri: string, name: string, mayBeDefault: boolean): string => {
    const prefix = Object.keys(inScope).find((own) => inScope[own] === uri && (mayBeDefault || own !== ""));
    needed.add(prefix ?? "");
    return prefix ? `${prefix}:${name}` : name;
  };
  const tag = qualified(element.uri, element.name, true);
  const attributes = [...element.attributes].map(([key, value]) => {
    const [, uri, name] = /^\{(.*)\}(.*)$/s.exec(key) ?? [];
    return [uri ? qualified(uri, name, false) : key, value];
  });
  const fresh = [...needed].filter((prefix) => declared[prefix] !== inScope[prefix]);
  const declarations = fresh.map((prefix) => [prefix ? `xmlns:${prefix}` : "xmlns", inScope[prefix]]);
  const inner = { ...declared, ...Object.fromEntries(fresh.map((prefix) => [prefix, inScope[prefix]])) };
  const pairs = [...declarations, ...attributes].map(([key, value]) => ` ${key}="${escapeXml(value)}"`);
  const children = element.children.map((child) => writeMarkup(child, inner));
  return `<${tag}${pairs.join("")}>${children.join("") || escapeXml(element.text)}</${tag}>`;
}

/** Says whether text lies among child elements. The parser does not keep where, so it cannot be rewritten. */
export function hasTextAmongElements({ children, text }: XmlElement): boolean {
  return children.length > 0 && (text.trim() !== "" || children.some(hasTextAmongElements));
}

/** Says whether a text is whole elements that declare their prefixes, with nothing between them. */
export function isMarkup(text: string): boolean {
  const holder = unlessThrown(SourceError, () => parseXml(`<any>${text}</any>`, ""));
  return holder !== undefined && holder.children.length > 0 && holder.text.trim() === "";
}
