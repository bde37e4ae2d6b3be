import { parseDecimal } from "../../base/decimal.js";
import { longestMatch, matchesOnlyAscii } from "../mapping/pattern-length.js";
import type { ScalarType } from "./contract.js";
import { type JsonDocuments, type JsonObject, listOr, textOr } from "./json-documents.js";

const STRING_FORMATS: Readonly<Record<string, Omit<ScalarType, "kind">>> = {
  date: { form: "date", length: 10 },
  time: { form: "time", length: 24 },
  "date-time": { form: "date-time", length: 35 },
  uuid: { form: "text", length: 36, isAscii: true },
  email: { form: "text", length: 254, isAscii: true },
  ipv4: { form: "text", length: 15, isAscii: true },
  ipv6: { form: "text", length: 45, isAscii: true },
  byte: { form: "base64" },
};

const INTEGER_BYTES: Readonly<Record<string, 2 | 4 | 8>> = { int8: 2, int16: 2, int32: 4, int64: 8 };

/** Facets are the schemas that all apply to one value. */
export type Facets = readonly JsonObject[];

/** Returns a keyword's value in the last schema that has it. */
export function stated(facets: Facets, keyword: string): unknown {
  return facets.findLast((schema) => schema[keyword] !== undefined)?.[keyword];
}

/** Returns the lowest value that any schema gives an upper limit. */
export function least(facets: Facets, keyword: string): number | undefined {
  const limits = facets.map((schema) => schema[keyword]).filter((limit) => Number.isInteger(limit));
  return limits.length > 0 ? Math.min(...(limits as number[])) : undefined;
}

export function listValues(facets: Facets): readonly unknown[] | undefined {
  const lists = facets.flatMap((schema) => {
    return "const" in schema ? [[schema.const]] : Array.isArray(schema.enum) ? [listOr(schema.enum)] : [];
  });
  const sets = lists.slice(1).map((list) => new Set(list));
  return lists.at(0)?.filter((value) => sets.every((set) => set.has(value)));
}

/** Returns the allowed values as typed, since YAML reads `007` as 7 and rounds a long number. */
function spelledValues(documents: JsonDocuments, facets: Facets, isText: boolean): string[] | undefined {
  const owner = facets.find((schema) => "const" in schema || Array.isArray(schema.enum));
  if (!owner) return undefined;
  const allowed = new Set(listValues(facets));
  const isConstant = "const" in owner;
  return (isConstant ? [owner.const] : listOr(owner.enum)).flatMap((value, index) => {
    if (value === null || !allowed.has(value)) return [];
    const typed = documents.spelling(owner, ...(isConstant ? ["const"] : ["enum", index]));
    const isUsable = typeof value === "number" && typed && (isText || parseDecimal(typed));
    return [isUsable ? typed : (textOr(value) ?? JSON.stringify(value))];
  });
}

function numberType(facets: Facets, type: string, format: string): Omit<ScalarType, "kind"> {
  const [minimum, maximum] = [
    ["minimum", "exclusiveMinimum"],
    ["maximum", "exclusiveMaximum"],
  ].map((keywords) =>
    keywords
      .map((keyword) => stated(facets, keyword))
      .find(Number.isFinite)
      ?.toString(),
  );
  const step = parseDecimal(String(stated(facets, "multipleOf")))?.scale;
  const decimals = least(facets, "x-decimals") ?? (step === undefined ? undefined : Math.max(0, step));
  const common = { minimum, maximum, quoted: type === "string" };
  const machine = format.replace(/^u/, "");
  if (Object.hasOwn(INTEGER_BYTES, machine))
    return { ...common, form: "integer", bytes: INTEGER_BYTES[machine], unsigned: machine !== format };
  if (type === "integer") return { ...common, form: "integer" };
  const isFloat = (format === "float" || format === "double") && decimals === undefined;
  return { ...common, form: isFloat ? "float" : "decimal", decimals };
}

const isKnownFormat = (format: string): boolean =>
  Object.hasOwn(STRING_FORMATS, format) ||
  /^(u?int(8|16|32|64)|float|double|decimal|password|string)$/.test(format);

/** `type` is `string`, `number`, `integer` or `boolean`. */
export function scalarType(documents: JsonDocuments, facets: Facets, type: string): ScalarType {
  const format = textOr(stated(facets, "format")) ?? "";
  if (isKnownFormat(format)) for (const schema of facets) documents.take(schema, "format");
  if (type === "boolean") return { kind: "scalar", form: "boolean" };
  const isNumber =
    type !== "string" || /^(decimal|u?int\d+)$/.test(format) || stated(facets, "x-decimals") !== undefined;
  const values = spelledValues(documents, facets, !isNumber);
  // A step such as 0.01 says no more than the field's decimals do.
  const scaled = facets.filter(({ multipleOf }) => isNumber && /^(0\.0*)?1$/.test(String(multipleOf)));
  for (const schema of scaled) documents.take(schema, "multipleOf");
  if (isNumber) return { kind: "scalar", values, ...numberType(facets, type, format) };
  for (const schema of facets)
    documents.take(schema, "maxLength", ...(schema.contentEncoding === "base64" ? ["contentEncoding"] : []));
  const name = stated(facets, "contentEncoding") === "base64" ? "byte" : format;
  const known = Object.hasOwn(STRING_FORMATS, name) ? STRING_FORMATS[name] : { form: "text" as const };
  const pattern = known.form === "text" ? textOr(stated(facets, "pattern")) : undefined;
  const matched = pattern === undefined ? undefined : longestMatch(pattern, "json");
  const characters = least([...facets, { maxLength: matched }], "maxLength");
  const length = known.form === "base64" && characters ? Math.ceil((characters * 3) / 4) : characters;
  const isAscii = matched !== undefined && matchesOnlyAscii(pattern ?? "", "json");
  return { kind: "scalar", values, isAscii, ...known, length: length ?? known.length };
}
