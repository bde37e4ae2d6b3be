import { LIMITS } from "../../base/limits.js";
import { listType, structureType } from "./contract.js";
import type { ContractContent, Note, MemberPart, XmlHints } from "./contract.js";
import { type JsonDocuments, type JsonObject, listOr, objectOr, textOr } from "./json-documents.js";
import { type Facets, least, scalarType, stated, listValues } from "./json-scalars.js";

/** A member takes these from its schema. */
export type Described = Pick<MemberPart, "type" | "nillable" | "default" | "description" | "xml">;

/** Holds a value's schemas, and the lists of alternatives among them that are already decided. */
interface Reading {
  readonly facets: Facets;
  readonly decided: readonly unknown[];
}

const ANY: ContractContent = { kind: "scalar", form: "json" };
const TYPES = ["object", "array", "string", "number", "integer", "boolean", "null"];
/** Every schema is read for these. The keywords of one type are taken where that type is read. */
const COMMON_KEYS = `type allOf enum const default nullable readOnly writeOnly xml discriminator
  definitions $defs id`.split(/\s+/);
const IMPLYING: Readonly<Record<string, readonly string[]>> = {
  object: ["properties"],
  array: ["items", "prefixItems"],
  string: ["maxLength", "pattern"],
  number: ["minimum", "maximum", "multipleOf"],
};

function typeOfValue(value: unknown): string {
  if (value === null) return "null";
  return Number.isInteger(value) ? "integer" : Array.isArray(value) ? "array" : typeof value;
}

/** Lists the JSON types that a value may have. The list is empty if the schemas say nothing. */
function listTypes(facets: Facets): string[] {
  const lists = facets.flatMap(({ type }) => (type === undefined ? [] : [[type].flat().map(String)]));
  const allows = (list: string[], type: string): boolean =>
    list.includes(type) || (type === "integer" && list.includes("number"));
  const values = listValues(facets);
  if (lists.length === 0 && values) lists.push(values.map(typeOfValue));
  if (lists.length === 0) {
    const isImplied = (type: string): boolean =>
      IMPLYING[type].some((key) => stated(facets, key) !== undefined);
    return Object.keys(IMPLYING).filter(isImplied).slice(0, 1);
  }
  const types = TYPES.filter((type) => lists.every((list) => allows(list, type)));
  return types.filter((type) => type !== "integer" || !types.includes("number"));
}

const lastName = (reference: unknown): string | undefined =>
  textOr(reference)
    ?.replace(/^.*[/#]/, "")
    .replace(/\.(json|ya?ml)$/, "");

function readXmlHints(facets: Facets): XmlHints {
  const { name, namespace, prefix, attribute, wrapped } = objectOr(stated(facets, "xml"));
  return {
    name: textOr(name),
    schemaName: lastName(facets.at(-1)?.$ref),
    namespace: textOr(namespace),
    hasPrefix: prefix !== undefined,
    isAttribute: attribute === true,
    isWrapped: wrapped === true,
  };
}

/** Reads JSON Schemas, of any draft and of OpenAPI 3.0's dialect, as the types of one side of a call. */
export class JsonSchemaReader {
  private readonly ids = new Map<unknown, number>();
  private readonly types = new Map<string, ContractContent>();
  private readonly made = new Map<string, JsonObject>();
  private readonly families = new Map<JsonObject, JsonObject[]>();

  constructor(
    private readonly documents: JsonDocuments,
    private readonly side: "request" | "response",
    private readonly note: Note,
  ) {}

  /** Lists a schema with all that it refers to and is made of. */
  private flattened(given: unknown, depth = 0, seen = new Set<JsonObject>()): JsonObject[] {
    const schema = objectOr(given);
    if (depth > LIMITS.nesting) throw this.documents.fail(schema, "this schema nests too deep");
    if (seen.has(schema)) return [];
    seen.add(schema);
    if (
      schema.type !== undefined &&
      [schema.type].flat().some((type) => !TYPES.includes(textOr(type ?? "null") ?? ""))
    )
      throw this.documents.fail(schema, `type must be one of ${TYPES.join(", ")}`);
    const base = typeof schema.$ref === "string" ? [this.documents.target(schema)] : [];
    const parts = [...base, ...listOr(schema.allOf)];
    return [...parts.flatMap((part) => this.flattened(part, depth + 1, seen)), schema];
  }

  /** Returns the same object for equal schemas of our own, so that a recursive type is recognised. */
  private schema(content: JsonObject): JsonObject {
    const key = JSON.stringify(content);
    if (!this.made.has(key)) this.made.set(key, content);
    return this.made.get(key) as JsonObject;
  }

  describe(...schemas: unknown[]): Described {
    return this.described({ facets: schemas.flatMap((schema) => this.flattened(schema)), decided: [] });
  }

  /** Returns references to the named schemas that extend `base`, and last to `base` itself. */
  private listFamily(base: JsonObject): JsonObject[] {
    const known = this.families.get(base);
    if (known) return known;
    const isHeir = (schema: JsonObject): boolean =>
      "allOf" in schema && this.flattened(schema).includes(base);
    const named = [...this.documents.namedSchemas()];
    const heirs = named.filter(([, schema]) => schema !== base && isHeir(schema));
    const all = heirs.length > 0 ? [...heirs, ...named.filter(([, schema]) => schema === base)] : [];
    const family = all.map(([$ref]) => this.schema({ $ref }));
    this.families.set(base, family);
    return family;
  }

  /** A schema with a discriminator and no list of alternatives stands for any that extends it. */
  private findFamily({ facets, decided }: Reading): readonly unknown[] | undefined {
    const base = facets.findLast(({ discriminator }) => discriminator !== undefined);
    if (!base || facets.some(({ oneOf, anyOf }) => oneOf ?? anyOf)) return undefined;
    const family = this.listFamily(base);
    const members = family.map((reference) => this.documents.target(reference));
    const isHeir = members.some((member) => member !== base && facets.includes(member));
    return family.length === 0 || isHeir || decided.includes(family) ? undefined : family;
  }

  /** Finds the lists of alternatives that say more than which properties go together. */
  private listUnions(facets: Facets): (readonly unknown[])[] {
    const saysMore = (alternative: unknown): boolean => {
      const own = this.flattened(alternative);
      const isShaped = ["properties", "oneOf", "anyOf"].some((key) => stated(own, key) !== undefined);
      return isShaped || listTypes(own).some((type) => type !== "object");
    };
    return facets
      .flatMap(({ oneOf, anyOf }) => [listOr(oneOf), listOr(anyOf)])
      .filter((list) => list.some(saysMore));
  }

  private findUnion({ facets, decided }: Reading): readonly unknown[] | undefined {
    // A schema that extends the owner of the list is itself the alternative.
    const isChosen = (given: unknown): boolean => {
      const alternative = objectOr(given);
      return typeof alternative.$ref === "string" && facets.includes(this.documents.target(alternative));
    };
    return this.listUnions(facets).find((list) => !decided.includes(list) && !list.some(isChosen));
  }

  private described(reading: Reading): Described {
    const { facets } = reading;
    const alternatives = this.findUnion(reading)?.map((own) => this.flattened(own)) ?? [];
    const isNullable = (own: Facets): boolean =>
      listTypes(own).includes("null") || (stated(own, "nullable") ?? stated(own, "x-nullable")) === true;
    const fallback = stated(facets, "default");
    return {
      nillable: [facets, ...alternatives].some(isNullable),
      default: typeof fallback === "object" ? undefined : (fallback as string | undefined)?.toString(),
      description: textOr(stated(facets, "description")),
      xml: readXmlHints(facets),
      type: () => this.remembered(reading),
    };
  }

  private remembered(reading: Reading): ContractContent {
    const idOf = (part: unknown): number => this.ids.get(part) ?? this.ids.set(part, this.ids.size).size - 1;
    const telling = reading.facets.filter((own) => Object.keys(own).some((key) => !/^\$ref|^desc/.test(key)));
    const key = [...new Set([...telling, ...reading.decided])].map(idOf).join();
    const type = this.types.get(key) ?? this.readType(reading);
    this.types.set(key, type);
    return type;
  }

  /** Returns the schemas that a discriminator adds to one alternative. */
  private discriminated(facets: Facets, alternative: JsonObject): JsonObject[] {
    const discriminator = stated(facets, "discriminator");
    // Swagger has only the property's name.
    const { propertyName = discriminator, mapping } = objectOr(discriminator);
    const name = lastName(alternative.$ref);
    if (typeof propertyName !== "string" || name === undefined) return [];
    const own = this.flattened(alternative).map(({ properties }) => objectOr(properties)[propertyName]);
    if (listValues(own.flatMap((schema) => this.flattened(schema)))?.length === 1) return [];
    const mapped = Object.entries(objectOr(mapping)).filter(([, target]) => lastName(target) === name);
    const target = this.documents.target(alternative);
    const usual = target["x-discriminator-value"] ?? target["x-ms-discriminator-value"] ?? name;
    const values = mapped.length > 0 ? mapped.map(([value]) => value) : [usual];
    return [this.schema({ properties: { [propertyName]: { enum: values } }, required: [propertyName] })];
  }

  private choice(alternatives: readonly (Reading & { readonly name: string })[]): ContractContent {
    if (alternatives.length === 1) return this.remembered(alternatives[0]);
    const slots = alternatives.map(({ name, ...own }): MemberPart => {
      return { kind: "slot", place: "self", name, type: () => this.remembered(own) };
    });
    return structureType([{ kind: "choice", alternatives: slots }]);
  }

  private union({ facets, decided }: Reading, list: readonly unknown[]): ContractContent {
    const constants = list.map((own) => listValues(this.flattened(own)));
    const done = [...decided, list];
    if (constants.every((values) => values))
      return this.remembered({ facets: [...facets, this.schema({ enum: constants.flat() })], decided: done });
    const alternatives = list.map(objectOr).flatMap((alternative, index) => {
      const own = this.flattened(alternative);
      const types = listTypes(own);
      if (types.join() === "null") return [];
      const [property] = Object.keys(objectOr(stated(own, "properties")));
      const name = lastName(alternative.$ref) ?? textOr(alternative.title) ?? property ?? types.at(0);
      const all = new Set([...facets, ...own, ...this.discriminated(facets, alternative)]);
      return [{ name: name ?? `option${index + 1}`, facets: [...all], decided: done }];
    });
    return alternatives.length === 0 ? ANY : this.choice(alternatives);
  }

  private object(facets: Facets): ContractContent {
    const lists = facets.map(({ properties }) => objectOr(properties));
    const names = [...new Set(lists.flatMap((properties) => Object.keys(properties)))];
    const isClosed = facets.some((own) => (own.additionalProperties ?? own.unevaluatedProperties) === false);
    if (names.length === 0 && !isClosed) return this.asText(facets);
    const required = new Set(facets.flatMap((schema) => listOr(schema.required)));
    for (const schema of facets) {
      const switches = ["additionalProperties", "unevaluatedProperties"].filter(
        (key) => schema[key] === true,
      );
      this.documents.take(schema, "properties", "required", ...switches);
    }
    const declared = new Set<unknown>(names);
    for (const name of [...required].filter((own) => !declared.has(own)))
      this.documents.unread.add("a required property that has no schema gets no field", () => String(name));
    const members = names.flatMap((name): MemberPart[] => {
      const schemas = lists.filter((own) => Object.hasOwn(own, name)).map((own) => own[name]);
      const own = schemas.flatMap((schema) => this.flattened(schema));
      if (schemas.includes(false) || (this.side === "request" && stated(own, "readOnly") === true)) return [];
      const optional = !required.has(name) || (this.side === "response" && stated(own, "writeOnly") === true);
      return [{ kind: "slot", place: "property", name, optional, ...this.describe(...schemas) }];
    });
    const unread = ["if", "patternProperties", "dependentSchemas"].find((key) => stated(facets, key));
    if (unread)
      this.note(`properties that only ${unread} declares get no fields, beside ${names.join(", ")}`);
    return { kind: "structure", members, open: !isClosed };
  }

  /** The program writes and reads the JSON of a map or a tuple itself. */
  private asText(facets: Facets): ContractContent {
    for (const schema of facets) this.documents.take(schema, "additionalProperties", "prefixItems", "items");
    return ANY;
  }

  private array(facets: Facets): ContractContent {
    if (stated(facets, "prefixItems") ?? Array.isArray(stated(facets, "items"))) return this.asText(facets);
    for (const schema of facets) this.documents.take(schema, "items", "minItems", "maxItems");
    const entry = this.describe(...facets.flatMap(({ items }) => items ?? []));
    return listType({ name: "", ...entry }, least(facets, "minItems"), least(facets, "maxItems"));
  }

  private readType(reading: Reading): ContractContent {
    const { facets, decided } = reading;
    const unions = new Set<unknown>(this.listUnions(facets));
    for (const schema of facets)
      this.documents.take(
        schema,
        ...COMMON_KEYS,
        ...["oneOf", "anyOf"].filter((key) => unions.has(schema[key])),
      );
    const union = this.findUnion(reading) ?? this.findFamily(reading);
    if (union) return this.union(reading, union);
    let types = listTypes(facets).filter((type) => type !== "null");
    // A number that may also be sent as a string is still a number.
    const isBounded = stated(facets, "maximum") !== undefined;
    if (isBounded && /^string,(number|integer)$/.test(types.join())) types = types.slice(1);
    if (types.length === 0) return ANY;
    if (types.length > 1)
      return this.choice(
        types.map((type) => ({ name: type, facets: [...facets, this.schema({ type })], decided })),
      );
    if (types[0] === "object") return this.object(facets);
    return types[0] === "array" ? this.array(facets) : scalarType(this.documents, facets, types[0]);
  }
}
