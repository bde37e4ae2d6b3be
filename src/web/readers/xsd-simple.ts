import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { childNamed, childrenNamed, type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import { longestMatch, matchesOnlyAscii } from "../mapping/pattern-length.js";
import { applyWhiteSpace } from "../mapping/scalars.js";
import { listType, type ListType, type ScalarType, type WhiteSpace } from "./contract.js";
import type { XmlDocuments } from "./xml-documents.js";

export type SimpleType = ScalarType | ListType;

export const TEXT: ScalarType = { kind: "scalar", form: "text" };

const TOKEN: ScalarType = { ...TEXT, whiteSpace: "collapse" };
const TOKEN_TYPES =
  "token Name NCName NMTOKEN NMTOKENS ID IDREF IDREFS ENTITY ENTITIES anyURI QName NOTATION".split(" ");

const spelled = (spelling: string, length: number): ScalarType => ({
  ...TOKEN,
  spelling,
  length,
  isAscii: true,
});

/** Every type that is not text collapses its white space. */
export const getWhiteSpace = ({ form, whiteSpace }: ScalarType): WhiteSpace | undefined =>
  form === "text" ? whiteSpace : "collapse";

/** A date's or time's length leaves room for nine decimals of a second, and for a zone. */
const BUILT_IN: Readonly<Record<string, Omit<ScalarType, "kind">>> = {
  string: TEXT,
  anySimpleType: TEXT,
  anyType: TEXT,
  normalizedString: { form: "text", whiteSpace: "replace" },
  ...Object.fromEntries(TOKEN_TYPES.map((name) => [name, TOKEN])),
  language: { ...TOKEN, length: 35, isAscii: true },
  duration: spelled("duration", 40),
  gYear: spelled("gYear", 10),
  gYearMonth: spelled("gYearMonth", 13),
  gMonth: spelled("gMonth", 10),
  gMonthDay: spelled("gMonthDay", 13),
  gDay: spelled("gDay", 11),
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
  const rule = (["replace", "collapse"] as const).find((name) => name === facets("whiteSpace").at(0)?.trim());
  const whiteSpace = base.form === "text" ? (rule ?? base.whiteSpace) : undefined;
  const values = facets("enumeration").length > 0 ? facets("enumeration") : base.values;
  const own = compact({
    whiteSpace,
    isAscii: patterns.length > 0 && matchesOnlyAscii(patterns.join("|"), "xml"),
    length: length ?? (matched && Math.min(matched, base.length ?? matched)),
    digits: count("totalDigits"),
    decimals: count("fractionDigits"),
    minimum: [...facets("minInclusive"), ...facets("minExclusive")].at(0)?.trim(),
    maximum: [...facets("maxInclusive"), ...facets("maxExclusive")].at(0)?.trim(),
    values: values?.map((value) => applyWhiteSpace(value, getWhiteSpace({ ...base, whiteSpace }))),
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
  const text = scalars.every((own) => getWhiteSpace(own) === "collapse") ? TOKEN : TEXT;
  if (scalars.every(({ values }) => values))
    return { ...text, values: [...new Set(scalars.flatMap((own) => own.values ?? []))] };
  const lengths = scalars.map(({ form, length }) =>
    form === "hex" || form === "base64" ? undefined : length,
  );
  return lengths.includes(undefined) ? text : { ...text, length: Math.max(...(lengths as number[])) };
}

/** Each type is read once, since unions may name the same types again and again. */
const known = new WeakMap<XmlElement, SimpleType>();

export function simpleType(documents: XmlDocuments, type: XmlElement, depth = 0): SimpleType {
  const result = known.get(type) ?? readSimpleType(documents, documents.use(type), depth);
  known.set(type, result);
  return result;
}

function readSimpleType(documents: XmlDocuments, type: XmlElement, depth: number): SimpleType {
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
