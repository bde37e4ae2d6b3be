import { SourceError, unlessThrown } from "../../base/errors.js";
import { memoize } from "../../base/objects.js";
import { parseXml, type XmlElement, XSI_NAMESPACE } from "../../text/read-xml.js";
import { escapeXml } from "../../text/xml-characters.js";
import { XML_NAMESPACE } from "../readers/contract.js";

/** The content of an xs:any is kept in a field as XML text. */

/** Holds the prefixes that one element declares. A chain of these is never copied, however many there are. */
interface Scope {
  readonly prefixes: XmlElement["prefixes"];
  readonly parent?: Scope;
}

const PREDECLARED = new Map([
  ["", ""],
  ["xml", XML_NAMESPACE],
]);

function findNamespace(scope: Scope | undefined, prefix: string): string | undefined {
  for (let outer = scope; outer; outer = outer.parent)
    if (Object.hasOwn(outer.prefixes, prefix)) return outer.prefixes[prefix];
  return PREDECLARED.get(prefix);
}

/** Maps each namespace that an element declares to one prefix for it, other than the empty one. */
const getPrefixesByUri = memoize((prefixes: Scope["prefixes"]) => {
  const named = Object.entries(prefixes).filter(([prefix]) => prefix !== "");
  return new Map(named.reverse().map(([prefix, uri]) => [uri, prefix]));
});

function findPrefix(element: XmlElement, uri: string): string | undefined {
  for (let outer: Scope | undefined = element; outer; outer = outer.parent) {
    const prefix = getPrefixesByUri(outer.prefixes).get(uri);
    if (prefix !== undefined && findNamespace(element, prefix) === uri) return prefix;
  }
  return uri === XML_NAMESPACE ? "xml" : undefined;
}

/** Lists the prefixes in an element's values. A value may be a name, whose prefix must keep its meaning. */
function prefixesInValues({ attributes, text }: XmlElement): string[] {
  const type = attributes.get(`{${XSI_NAMESPACE}}type`);
  const written = [...attributes.values(), text].flatMap((value) => /^\s*([\w.-]+):/.exec(value)?.[1] ?? []);
  return type === undefined || type.includes(":") ? written : [...written, ""];
}

/** Writes an element with the declarations that it needs, so that it can stand alone. */
export function writeMarkup(element: XmlElement, declared?: Scope): string {
  const needed = new Map<string, string>();
  for (const prefix of prefixesInValues(element)) {
    const uri = findNamespace(element, prefix);
    if (uri !== undefined) needed.set(prefix, uri);
  }
  const qualified = (uri: string, name: string, mayBeDefault: boolean): string => {
    const isDefault = mayBeDefault && findNamespace(element, "") === uri;
    const prefix = isDefault ? "" : (findPrefix(element, uri) ?? `legate.${needed.size}`);
    needed.set(prefix, uri);
    return prefix ? `${prefix}:${name}` : name;
  };
  const tag = qualified(element.uri, element.name, true);
  const attributes = [...element.attributes].map(([key, value]) => {
    const [, uri, name] = /^\{(.*)\}(.*)$/s.exec(key) ?? [];
    return [uri ? qualified(uri, name, false) : key, value];
  });
  const fresh = [...needed].filter(([prefix, uri]) => findNamespace(declared, prefix) !== uri);
  const declarations = fresh.map(([prefix, uri]) => [prefix ? `xmlns:${prefix}` : "xmlns", uri]);
  const inner = fresh.length > 0 ? { prefixes: Object.fromEntries(fresh), parent: declared } : declared;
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
