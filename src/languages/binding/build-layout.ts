import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { parseLiteral, parseOperand, parseReference } from "../../expression/parse-rules.js";
import type { Reference } from "../../expression/tree.js";
import { getDeclaration } from "../../model/layout/layout.js";
import type { Alternative, Field, Group, Item, Layout, Table, XmlNaming } from "../../model/layout/layout.js";
import { toKey } from "../../model/names.js";
import { childNamed, type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import type { Dialect } from "../cobol/program.js";
import { Annotation, type CobolAttributes, type Fail } from "./annotations.js";
import { annotatedType } from "./field-type.js";
import { readCobolValue } from "./initial-values.js";
import { namedAsElements, withPublicName } from "./public-names.js";
import { IMPLIED_COUNTERS } from "./vocabulary.js";
import { widerType } from "./wider-types.js";

/** What all records of one schema share. */
export interface Schema {
  readonly fail: Fail;
  readonly warn: (element: XmlElement, reason: string) => void;
  readonly dialect: Dialect;
  /** True when Legate wrote the schema, and not LegStar. */
  readonly isOurs: boolean;
  readonly xml?: XmlNaming;
  /** The element that declared each item, by the item's `declared`. */
  readonly places: WeakMap<object, XmlElement>;
  /** Finds the global component that an attribute of `user` names. */
  lookUp(user: XmlElement, attribute: string, kind: "element" | "complexType"): XmlElement | undefined;
}

const LONGEST_COUNTER_STEM = 27;

function readName({ cobolName, srceLine }: CobolAttributes): string | undefined {
  const name = cobolName?.toUpperCase();
  return name === "FILLER" || name === `FILLER-${srceLine}` ? undefined : cobolName;
}

/** Builds one record from its element or complex type. */
export class RecordBuilder {
  private readonly counters: Field[] = [];
  private count = 0;

  constructor(private readonly schema: Schema) {}

  private particles(parent: XmlElement, depth: number): Item[] {
    const { fail } = this.schema;
    return parent.children.flatMap((child): Item[] => {
      if (child.uri !== XSD_NAMESPACE || child.name === "annotation") return [];
      if (depth > 2 * LIMITS.nesting)
        throw fail(child, `types nest past the limit of ${LIMITS.nesting}. Does one contain itself?`);
      if (++this.count > 2 * LIMITS.itemsInRecord)
        throw fail(child, `the record has more than ${LIMITS.itemsInRecord} items`);
      const annotation = new Annotation(child, fail);
      if (child.name === "element" || (child.name === "sequence" && annotation.cobolElement))
        return [this.alternative(child, depth + 1)];
      if (child.name !== "choice" && child.name !== "sequence" && child.name !== "all") {
        throw fail(child, `xs:${child.name} is not supported in a binding`);
      }
      const items = this.particles(child, depth + (parent.name === "complexType" ? 0 : 1));
      if (child.name !== "choice" || items.length < 2) return items;
      if (
        items.length !== child.children.filter(({ name }) => name !== "annotation").length ||
        items.some(({ kind }) => kind === "overlay")
      ) {
        throw fail(child, "each alternative of a choice must be one annotated element or sequence");
      }
      return [
        compact({
          kind: "overlay",
          alternatives: items as Alternative[],
          rules: annotation.rules(),
          fitted: annotation.own("fitted").length > 0,
        }),
      ];
    });
  }

  private getElementName = (item: Field | Group): string | undefined => {
    const element = item.declared && this.schema.places.get(item.declared);
    return item.name === undefined && !this.schema.isOurs ? undefined : element?.attributes.get("name");
  };

  private readItems(element: XmlElement, annotation: Annotation, depth: number): Item[] {
    const { fail } = this.schema;
    const own =
      element.name === "element"
        ? (annotation.own("parts").at(0) ?? childNamed(element, XSD_NAMESPACE, "complexType"))
        : element;
    const type = own ?? this.schema.lookUp(element, "type", "complexType");
    const items = type ? this.particles(type, depth) : [];
    if (items.length === 0 && (!type || this.schema.isOurs))
      throw fail(element, "this group has no items: it needs a complex type with a sequence");
    return items;
  }

  private declaration(
    element: XmlElement,
    annotation: Annotation,
    cobol: CobolAttributes,
    depth: number,
  ): Field | Group {
    const { schema } = this;
    const { own, edits: given } = annotation.item();
    const name = readName(cobol);
    const at = annotation.cobolElement ?? element;
    const isGroup = cobol.type === "GROUP_ITEM" || element.name !== "element";
    const type = isGroup
      ? undefined
      : annotation.within(at, () => widerType(annotatedType(cobol, own, schema.dialect, schema.isOurs), own));
    const { value } = own;
    const declared = compact({
      level: cobol.levelNumber,
      line: cobol.srceLine,
      picture: cobol.picture || undefined,
      language: own.language,
    });
    schema.places.set(declared, element);
    const edits = {
      ...(cobol.type === "OCTET_STREAM_ITEM" && { as: "bytes" as const }),
      ...(own.shown && { publicName: element.attributes.get("name") }),
      ...given,
    };
    const common = {
      name,
      description: annotation.description(),
      initial:
        value === undefined
          ? readCobolValue(cobol.value ?? "", !!type && type.kind !== "text")
          : annotation.within(at, () => parseLiteral(value)),
      conditions: annotation.conditions(),
      assertions: annotation.assertions(),
      pack: own.pack,
      boundary: own.boundary,
      edits: Object.keys(edits).length > 0 ? edits : undefined,
      declared,
    };
    if ([own.pack, own.boundary, own.roundsTo, own.gap].some((bytes) => bytes !== undefined && bytes < 1)) {
      throw schema.fail(at, "pack, boundary, roundsTo and gap must be at least 1");
    }
    const [calculated, written] = [own.calculated, own.written].map((text) =>
      text === undefined ? undefined : annotation.within(at, () => parseOperand(text)),
    );
    if (type) return compact({ kind: "field", ...common, type, aligned: own.sync, calculated, written });
    const packing = own.packing as Group["packing"];
    const group: Group = compact({ kind: "group", ...common, packing, roundsTo: own.roundsTo, items: [] });
    const whole = { ...group, items: this.readItems(element, annotation, depth) };
    const hasKeys = element.name !== "sequence" && !given.hidden && given.as === undefined;
    const rises = name === undefined && !own.shown && cobol.maxOccurs === undefined;
    return hasKeys && !rises
      ? annotation.within(at, () => namedAsElements(whole, this.getElementName))
      : whole;
  }

  private impliedCounter(stem: string): string {
    const base = stem.slice(0, LONGEST_COUNTER_STEM);
    const isTaken = this.counters.some(({ name }) => name === `${base}--C`);
    const name = `${base}${isTaken ? this.counters.length : ""}--C`;
    this.counters.push({
      kind: "field",
      name,
      type: { kind: "binary", form: "native", digits: 9, scale: 0, signed: false },
    });
    return name;
  }

  private alternative(user: XmlElement, depth: number): Alternative {
    const item = this.withoutGap(user, depth);
    const { gap } = item.kind === "table" ? new Annotation(user, this.schema.fail).item().own : {};
    return gap ? { ...(item as Table), gap } : item;
  }

  private withoutGap(user: XmlElement, depth: number): Alternative {
    const { fail, warn } = this.schema;
    const element = this.schema.lookUp(user, "ref", "element") ?? user;
    const annotation = new Annotation(element, fail);
    const cobol = annotation.cobol();
    if (cobol.cobolName === undefined) {
      const reason =
        "this element has no cb:cobolElement with a cobolName. For a plain schema, use legate import";
      throw fail(element, reason);
    }
    if (cobol.redefines && depth > 0 && user.parent?.name !== "choice") {
      throw fail(element, "an element that redefines another must be in an xs:choice with it");
    }
    const strategy = cobol.unmarshalChoiceStrategyClassName || cobol.marshalChoiceStrategyClassName;
    if (strategy)
      warn(element, `the Java class ${strategy} cannot run here: put lg:rule elements in its place`);
    const entry = this.declaration(element, annotation, cobol, depth);
    const { minOccurs, maxOccurs: max = 0, dependingOn } = cobol;
    const min = minOccurs === undefined ? max : minOccurs < 0 ? 1 : minOccurs;
    if (max < 0 || min > Math.max(max, 1) || (dependingOn && max === 0))
      throw fail(element, "minOccurs and maxOccurs give this table no size");
    const counted = (counter: Reference): Table => ({ kind: "table", entry, min, max, counter });
    if (dependingOn) return counted(annotation.within(element, () => parseReference(dependingOn)));
    if (max > 1 && min < max) return counted([this.impliedCounter(cobol.cobolName), IMPLIED_COUNTERS]);
    return max > 1 || (max === 1 && min === 1) ? { kind: "table", entry, min: max, max } : entry;
  }

  layout(element: XmlElement, name: string): Layout {
    const annotation = new Annotation(element, this.schema.fail);
    const item =
      element.name === "element"
        ? this.alternative(element, 0)
        : this.declaration(element, annotation, { cobolName: name }, 0);
    const elementName = element.attributes.get("name") ?? name;
    const declaration = getDeclaration(item);
    const named =
      toKey(declaration, "camel") === elementName ? declaration : withPublicName(declaration, elementName);
    const own = item.kind === "group" ? (named as Group) : undefined;
    const root: Group = own ?? {
      kind: "group",
      name,
      items: [item.kind === "table" ? { ...item, entry: named } : named],
    };
    const counters: Group[] =
      this.counters.length > 0
        ? [{ kind: "group", name: IMPLIED_COUNTERS, edits: { hidden: true }, items: this.counters }]
        : [];
    return compact({
      name,
      root: { ...root, items: [...counters, ...root.items] },
      rootIsImplied: !own || annotation.item().own.implied,
      aliases: annotation.aliases(),
      xml: this.schema.xml,
    });
  }
}
