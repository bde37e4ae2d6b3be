import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { childNamed, childrenNamed, type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import { longestMatch } from "../mapping/pattern-length.js";
import { listType, type ListType, type ScalarType } from "./contract.js";
import type { XmlDocuments } from "./xml-documents.js";

export type SimpleType = ScalarType | ListType;

export const TEXT: ScalarType = { kind: "scalar", form: "text" };

const TEXT_TYPES = `string normalizedString token Name NCName NMTOKEN NMTOKENS ID IDREF IDREFS ENTITY ENTITIES
  anyURI QName NOTATION anySimpleType anyType`.split(/\s+/);

/** A date's or time's length leaves room for nine decimals of a second, and for a zone. */
const BUILT_IN: Readonly<Record<string, Omit<ScalarType, "kind">>> = {
  ...Object.fromEntries(TEXT_TYPES.map((name) => [name, TEXT])),
  language: { form: "text", length: 35 },
  duration: { form: "text", length: 40 },
  gYear: { form: "text", length: 10 },
  gYearMonth: { form: "text", length: 13 },
  gMonth: { form: "text", length: 10 },
  gMonthDay: { form: "text", length: 13 },
  gDay: { form: "text", length: 11 },
  date: { form: "date", length: 16 },
  time: { form: "time", length: 24 },
  dateTime: { form: "date-time", length: 35 },
  dateTimeStamp: { form: "date-time", length: 35 },
  boolean: { form: "boolean" },
  decimal: { form: "decimal" },
  float: { form: "float" },
  double: { form: "float" },
  hexBinary: { form: "hex" },
  base64Binary: { form: "base64" },
  integer: { form: "integer" },
  negativeInteger: { form: "integer" },
  nonPositiveInteger: { form: "integer" },
  positiveInteger: { form: "integer", unsigned: true },
  nonNegativeInteger: { form: "integer", unsigned: true },
  byte: { form: "integer", bytes: 2 },
  short: { form: "integer", bytes: 2 },
  int: { form: "integer", bytes: 4 },
  long: { form: "integer", bytes: 8 },
  unsignedByte: { form: "integer", bytes: 2, unsigned: true },
  unsignedShort: { form: "integer", bytes: 2, unsigned: true },
  unsignedInt: { form: "integer", bytes: 4, unsigned: true },
  unsignedLong: { form: "integer", bytes: 8, unsigned: true },
};

export function builtIn(documents: XmlDocuments, user: XmlElement, written: string): ScalarType | undefined {
  const { uri, name } = documents.resolve(user, written);
  const isBuiltIn = uri === XSD_NAMESPACE && Object.hasOwn(BUILT_IN, name);
  return isBuiltIn ? { ...BUILT_IN[name], kind: "scalar" } : undefined;
}

/** Applies the facets in `restriction` to `base`. */
export function restricted(documents: XmlDocuments, base: SimpleType, restriction: XmlElement): SimpleType {
  const facets = (name: string): string[] =>
    childrenNamed(restriction, XSD_NAMESPACE, name).map(({ attributes }) => attributes.get("value") ?? "");
  const count = (name: string): number | undefined => {
    const text = facets(name).at(0)?.trim();
    if (text === undefined) return undefined;
    if (!/^\+?\d+$/.test(text)) throw documents.fail(restriction, `${name} must be a whole number`);
    return Number(text);
  };
  const length = count("length") ?? count("maxLength");
  if (base.kind === "list") {
    const min = count("length") ?? count("minLength") ?? base.entries.min;
    return { ...base, entries: { ...base.entries, min, max: length ?? base.entries.max } };
  }
  // A value must match one of a restriction's patterns.
  const patterns = base.form === "text" ? facets("pattern") : [];
  const matched = patterns.length > 0 ? longestMatch(patterns.join("|"), "xml") : undefined;
  const own = compact({
    length: length ?? (matched && Math.min(matched, base.length ?? matched)),
    digits: count("totalDigits"),
    decimals: count("fractionDigits"),
    minimum: [...facets("minInclusive"), ...facets("minExclusive")].at(0)?.trim(),
    maximum: [...facets("maxInclusive"), ...facets("maxExclusive")].at(0)?.trim(),
    values: facets("enumeration"),
  });
  return { ...base, ...own };
}

function simpleTypeNamed(documents: XmlDocuments, user: XmlElement, written: string, depth = 0): SimpleType {
  return (
    builtIn(documents, user, written) ??
    simpleType(documents, documents.find("type", user, written), depth + 1)
  );
}

/** Returns a union's type. Members of different kinds have only their text in common. */
function mergeUnion(members: readonly SimpleType[]): ScalarType {
  const scalars = members.filter((member) => member.kind === "scalar");
  if (scalars.length === 0 || scalars.length < members.length) return TEXT;
  if (scalars.every(({ values }) => values))
    return { ...TEXT, values: scalars.flatMap((own) => own.values ?? []) };
  const lengths = scalars.map(({ form, length }) =>
    form === "hex" || form === "base64" ? undefined : length,
  );
  return lengths.includes(undefined) ? TEXT : { ...TEXT, length: Math.max(...(lengths as number[])) };
}

export function simpleType(documents: XmlDocuments, type: XmlElement, depth = 0): SimpleType {
  if (depth > LIMITS.nesting) throw documents.fail(type, "this type is derived from itself");
  const [restriction, list, union] = ["restriction", "list", "union"].map((name) =>
    childNamed(type, XSD_NAMESPACE, name),
  );
  const derivation = restriction ?? list ?? union;
  if (!derivation) throw documents.fail(type, "a simple type needs a restriction, a list or a union");
  const { attributes } = derivation;
  const names = attributes.get("base") ?? attributes.get("itemType") ?? attributes.get("memberTypes") ?? "";
  const bases = [
    ...(names.match(/\S+/g) ?? []).map((name) => simpleTypeNamed(documents, derivation, name, depth)),
    ...childrenNamed(derivation, XSD_NAMESPACE, "simpleType").map((own) =>
      simpleType(documents, own, depth + 1),
    ),
  ];
  if (bases.length === 0) throw documents.fail(derivation, `this ${derivation.name} names no type`);
  if (restriction) return restricted(documents, bases[0], restriction);
  return list ? listType({ name: "", type: () => bases[0] }) : mergeUnion(bases);
}
