import { ValueError } from "../../base/errors.js";
import { XSI_NAMESPACE } from "../../text/read-xml.js";
import { escapeXml } from "../../text/xml-characters.js";
import { XML_NAMESPACE } from "../readers/contract.js";
import type { Datum } from "./from-record.js";

function formatText({ slot, value }: Datum): string {
  if (value === null || typeof value === "string") return escapeXml(value ?? "");
  if (value.some((entry) => !/^\S+$/.test(entry.value as string)))
    throw new ValueError([{ path: slot.name, message: "is a list, whose entries can hold no blanks" }]);
  return value.map(formatText).join(" ");
}

/** Writes XML with no default namespace, so that an element in no namespace needs no care. */
class XmlWriter {
  private readonly prefixes = new Map<string, string>();

  private qualified(name: string, namespace: string | undefined): string {
    if (!namespace) return name;
    if (namespace === XML_NAMESPACE) return `xml:${name}`;
    if (!this.prefixes.has(namespace))
      this.prefixes.set(namespace, namespace === XSI_NAMESPACE ? "xsi" : `ns${this.prefixes.size + 1}`);
    return `${this.prefixes.get(namespace)}:${name}`;
  }

  element(datum: Datum, isOutermost = false): string {
    const { slot, value } = datum;
    if (slot.place === "wildcard") return value as string;
    const name = this.qualified(slot.name, slot.namespace);
    const inner = slot.content.kind === "structure" && value !== null ? (value as Datum[]) : undefined;
    const attributes = (inner ?? datum.attributes ?? [])
      .filter((own) => own.slot.place === "attribute")
      .map((own) => [this.qualified(own.slot.name, own.slot.namespace), formatText(own)]);
    if (slot.xsiType)
      attributes.push([
        this.qualified("type", XSI_NAMESPACE),
        this.qualified(slot.xsiType.name, slot.xsiType.uri),
      ]);
    if (value === null) attributes.push([this.qualified("nil", XSI_NAMESPACE), "true"]);
    const pieces = inner
      ?.filter((own) => own.slot.place !== "attribute")
      .map((own) => (own.slot.place === "text" ? formatText(own) : this.element(own)));
    if (isOutermost)
      for (const [uri, prefix] of this.prefixes) attributes.push([`xmlns:${prefix}`, escapeXml(uri)]);
    const start = [name, ...attributes.map(([key, text]) => `${key}="${text}"`)].join(" ");
    return `<${start}>${pieces?.join("") ?? formatText(datum)}</${name}>`;
  }
}

/** Writes elements that each declare the namespaces which they use. */
export function writeElements(data: readonly Datum[]): string {
  return data.map((datum) => new XmlWriter().element(datum, true)).join("");
}
