import { isDeepStrictEqual } from "node:util";
import { formatExpression, formatLiteral, formatOperand, formatReference } from "../../expression/tree.js";
import { getDeclaration, isDecimal } from "../../model/layout/layout.js";
import type { Alias, Condition, Field, FieldType, Overlay, XmlNaming } from "../../model/layout/layout.js";
import type { Leaf, Placed, PlacedRecord } from "../../model/layout/placed.js";
import { type Attributes, tag, type Tag } from "../../text/write-xml.js";
import { toClauses, nearestCobolType } from "../cobol/type-clauses.js";
import { readCobolValue, writeCobolValue } from "./initial-values.js";
import { COBOL_NAMESPACE, LEGATE_NAMESPACE } from "./vocabulary.js";
import { widerAttributes } from "./wider-types.js";

const LEGSTAR_USAGES = /^(DISPLAY-1|NATIONAL|BINARY|COMP-[125]|PACKED-DECIMAL|INDEX|.*POINTER)$/;

function legstarType(type: FieldType, picture = ""): string {
  switch (type.kind) {
    case "text":
      if (type.charset === "utf16" || type.charset === "double-byte")
        return type.charset === "utf16" ? "NATIONAL" : "DBCS";
      if (/[9B0/]/i.test(picture.replace(/\(\d+\)/g, ""))) return "ALPHANUMERIC_EDITED";
      return /^(A|\(\d+\))+$/i.test(picture) ? "ALPHABETIC" : "ALPHANUMERIC";
    case "zoned":
      return type.blankWhenZero ? "NUMERIC_EDITED" : "ZONED_DECIMAL";
    case "packed":
      return "PACKED_DECIMAL";
    case "binary":
      return type.form === "standard" ? "BINARY" : "NATIVE_BINARY";
    case "float":
      return type.size === 4 ? "SINGLE_FLOAT" : "DOUBLE_FLOAT";
    case "edited":
      return "NUMERIC_EDITED";
    case "text-float":
      return "EXTERNAL_FLOATING";
    case "pointer":
      return { data: "POINTER", procedure: "PROC_POINTER", function: "FUNC_POINTER", index: "INDEX" }[
        type.target
      ];
  }
}

/** Returns a field's attributes: first LegStar's, then ours. */
function fieldAttributes(field: Field): [Attributes, Attributes] {
  const type = nearestCobolType(field.type);
  const { picture, usage, sign, justified, blankWhenZero, byteLength } = toClauses(field);
  const isLegstars = usage === undefined || LEGSTAR_USAGES.test(usage);
  const digits = isDecimal(type) && {
    signed: type.signed,
    totalDigits: type.digits,
    fractionDigits: type.scale > 0 ? type.scale : undefined,
  };
  const legstar = {
    type: `${legstarType(type, picture)}_ITEM`,
    picture,
    usage: isLegstars ? usage : undefined,
    ...digits,
    signLeading: sign?.leading || undefined,
    signSeparate: sign?.separate || undefined,
    justifiedRight: justified,
  };
  const decimalComma = "decimalComma" in type ? type.decimalComma : undefined;
  const currency = type.kind === "edited" ? type.currency : undefined;
  return [
    legstar,
    {
      usage: isLegstars ? undefined : usage,
      byteLength,
      sync: field.aligned,
      blankWhenZero,
      decimalComma,
      currency,
      ...widerAttributes(field.type),
      calculated: field.calculated && formatOperand(field.calculated),
      written: field.written && formatOperand(field.written),
    },
  ];
}

export function listCounters({ nodes }: PlacedRecord): ReadonlySet<Placed> {
  return new Set(nodes.flatMap((node) => (node.kind === "table" ? (node.counter ?? []) : [])));
}

function placeAttributes(node: Leaf, counters: ReadonlySet<Placed>): Attributes {
  const table = node.parent?.kind === "table" ? node.parent : undefined;
  const own = table ?? node;
  const overlay = own.parent?.kind === "overlay" ? own.parent : undefined;
  const isFirst = overlay?.children[0] === own;
  return {
    minOccurs: table?.item.min,
    maxOccurs: table?.item.max,
    dependingOn: table?.item.counter && formatReference(table.item.counter),
    isODOObject: counters.has(node) || undefined,
    isRedefined: isFirst || undefined,
    redefines: overlay && !isFirst ? (getDeclaration(overlay.item).name ?? "FILLER") : undefined,
  };
}

function conditionTag({ name, values }: Condition): Tag {
  const ranges = values.map(
    ({ from, through }) => formatLiteral(from) + (through ? ` THRU ${formatLiteral(through)}` : ""),
  );
  return tag("lg:condition", { name, values: ranges.join(", ") });
}

function aliasTag({ name, from, through, conditions = [] }: Alias): Tag {
  return tag(
    "lg:alias",
    { name, from: formatReference(from), through: through && formatReference(through) },
    conditions.map(conditionTag),
  );
}

/** Returns the namespace attributes for the root of an annotated schema. */
export function namespaceAttributes(xml: XmlNaming | undefined): Attributes {
  return {
    "xmlns:cb": COBOL_NAMESPACE,
    "xmlns:lg": LEGATE_NAMESPACE,
    "xmlns:tns": xml?.namespace,
    targetNamespace: xml?.namespace,
    elementFormDefault: xml && !xml.unqualified ? "qualified" : undefined,
  };
}

export function documentation(text: string | undefined): Tag | undefined {
  return text === undefined ? undefined : tag("xs:documentation", {}, text);
}

export function rulesAnnotation({ rules = [], fitted }: Partial<Overlay>): Tag | undefined {
  const tags = rules.map(({ when, use }) => tag("lg:rule", { when: when && formatExpression(when), use }));
  if (fitted) tags.unshift(tag("lg:fitted"));
  return tags.length > 0 ? tag("xs:annotation", {}, [tag("xs:appinfo", {}, tags)]) : undefined;
}

/** Writes the annotation that describes an item, apart from its key and the items in it. */
export function itemAnnotation(
  node: Leaf,
  record: PlacedRecord,
  counters: ReadonlySet<Placed>,
  level: number,
): Tag {
  const { item } = node;
  const { initial, declared, conditions = [], assertions = [], pack, boundary } = item;
  const [legstar, own] =
    item.kind === "field"
      ? fieldAttributes(item)
      : [{ type: "GROUP_ITEM" }, { packing: item.packing, roundsTo: item.roundsTo }];
  const value = initial && writeCobolValue(initial, node.size);
  const isNumeric = item.kind === "field" && item.type.kind !== "text";
  const survives = value === undefined || isDeepStrictEqual(readCobolValue(value, isNumeric), initial);
  const { publicName, ...edits } = item.edits ?? {};
  const isRoot = node === record.root;
  const ours: Attributes = {
    ...own,
    pack,
    boundary,
    gap: node.parent?.kind === "table" ? node.parent.item.gap : undefined,
    language: declared?.language,
    value: initial && !survives ? formatLiteral(initial) : undefined,
    implied: isRoot ? record.layout.rootIsImplied : undefined,
    shown: (item.name === undefined && publicName !== undefined) || undefined,
    ...edits,
  };
  const cobol = {
    cobolName: item.name ?? "FILLER",
    levelNumber: declared?.level ?? level,
    ...legstar,
    ...placeAttributes(node, counters),
    value,
    srceLine: declared?.line,
  };
  const info = tag("xs:appinfo", {}, [
    tag("cb:cobolElement", cobol),
    Object.values(ours).some((given) => given !== undefined) ? tag("lg:item", ours) : undefined,
    ...conditions.map(conditionTag),
    ...assertions.map(({ test, message }) => tag("lg:assert", { test: formatExpression(test), message })),
    ...(isRoot ? (record.layout.aliases ?? []).map(aliasTag) : []),
  ]);
  return tag("xs:annotation", {}, [documentation(item.description), info]);
}
