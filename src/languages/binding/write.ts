import type { Layout } from "../../model/layout/layout.js";
import { place } from "../../model/layout/place.js";
import { isLeaf, listKeyed } from "../../model/layout/placed.js";
import type { Leaf, Placed, PlacedGroup, PlacedRecord } from "../../model/layout/placed.js";
import { type NameStyle, toKey, UniqueNames, xmlName } from "../../model/names.js";
import { getValueType } from "../../model/value-type.js";
import { XSD_NAMESPACE } from "../../text/read-xml.js";
import { type Attributes, tag, type Tag, writeXml } from "../../text/write-xml.js";
import type { WriteOptions } from "../language.js";
import { writeSimpleType } from "./simple-types.js";
import { itemAnnotation, listCounters, namespaceAttributes, rulesAnnotation } from "./write-annotations.js";

class RecordWriter {
  private readonly counters: ReadonlySet<Placed>;

  constructor(
    private readonly record: PlacedRecord,
    private readonly style: NameStyle,
    private readonly types: Tag[],
    private readonly typeNames: UniqueNames,
  ) {
    this.counters = listCounters(record);
  }

  private annotation(node: Leaf, depth: number): Tag {
    const level = depth === 0 ? 1 : Math.min(depth * 5, 49);
    const annotation = itemAnnotation(node, this.record, this.counters, level);
    if (node.kind !== "group" || !isLeaf(node)) return annotation;
    // The group is one string in XML, so its two fields are declared in the annotation.
    const parts = node.children.map((child) => this.particle(child, new UniqueNames(), depth + 1));
    const inner = tag("xs:appinfo", {}, [tag("lg:parts", {}, parts)]);
    return tag(annotation.name, {}, [...(annotation.content as Tag[]), inner]);
  }

  private complexType(group: PlacedGroup, elementName: string, depth: number): string {
    const name = this.typeNames.take(elementName[0].toUpperCase() + elementName.slice(1));
    const index = this.types.push(tag("")) - 1;
    const names = new UniqueNames(group.children.flatMap(listKeyed).map(({ key }) => xmlName(key as string)));
    const particles = group.children.map((child) => this.particle(child, names, depth + 1));
    this.types[index] = tag("xs:complexType", { name }, [tag("xs:sequence", {}, particles)]);
    return this.record.layout.xml ? `tns:${name}` : name;
  }

  element(node: Leaf, name: string, occurs: Attributes, depth: number): Tag {
    const annotation = this.annotation(node, depth);
    if (!isLeaf(node))
      return tag(
        "xs:element",
        { name, type: this.complexType(node as PlacedGroup, name, depth), ...occurs },
        [annotation],
      );
    const value = getValueType(node);
    const type = writeSimpleType(value, node, "read");
    const attributes = {
      name,
      type: typeof type === "string" ? type : undefined,
      ...occurs,
      nillable: value.nullable || undefined,
    };
    return tag("xs:element", attributes, [annotation, typeof type === "string" ? undefined : type]);
  }

  private particle(node: Placed, names: UniqueNames, depth: number): Tag {
    if (node.kind === "overlay") {
      const alternatives = node.children.map((child) => this.particle(child, names, depth));
      return tag("xs:choice", {}, [rulesAnnotation(node.item), ...alternatives]);
    }
    if (
      node.kind === "group" &&
      node.key === undefined &&
      !node.item.edits?.hidden &&
      !isLeaf(node) &&
      node.item.name === undefined
    ) {
      const particles = node.children.map((child) => this.particle(child, names, depth + 1));
      return tag("xs:sequence", {}, [this.annotation(node, depth), ...particles]);
    }
    const leaf = node.kind === "table" ? node.entry : node;
    const name =
      node.key === undefined ? names.take(xmlName(toKey(leaf.item, this.style))) : xmlName(node.key);
    if (node.kind !== "table")
      return this.element(leaf, name, { minOccurs: node.key === undefined ? 0 : undefined }, depth);
    const { max, counter, entry } = node.item;
    const minOccurs = counter || entry.edits?.dropUnused || node.key === undefined ? 0 : max;
    return this.element(leaf, name, { minOccurs, maxOccurs: max }, depth);
  }
}

/** Writes a binding: an XML Schema of each record's XML, annotated with all that its bytes need. */
export function writeXsd(layouts: readonly Layout[], options: WriteOptions = {}): string {
  const style = options.names ?? "camel";
  const types: Tag[] = [];
  const typeNames = new UniqueNames();
  const elementNames = new UniqueNames();
  const elements = layouts.map((layout) => {
    const record = place(layout, options);
    const name = elementNames.take(xmlName(toKey(layout.root, style)));
    return new RecordWriter(record, style, types, typeNames).element(record.root, name, {}, 0);
  });
  const attributes = { "xmlns:xs": XSD_NAMESPACE, ...namespaceAttributes(layouts[0].xml) };
  return writeXml(tag("xs:schema", attributes, [options.annotation, ...elements, ...types]));
}
