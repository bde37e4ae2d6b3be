import { ADAPTERS } from "../adapters/registry.js";
import { mappingOf, NAME } from "../base/configuration.js";
import { isObject } from "../base/objects.js";
import { OPERATION_KEYS } from "../operations/shaping/keys.js";
import { SERVICE_KEYS } from "./descriptor.js";
import { LAYOUT_SETTINGS } from "./layout-settings.js";

const VARIABLE = { $ref: "#/$defs/variable" };

/**
 * The loader takes `007` as text where it wants text, and `${NAME}` anywhere, so an editor must not mark
 * them.
 */
function lenient(schema: unknown): unknown {
  if (Array.isArray(schema)) return schema.map(lenient);
  if (!isObject(schema)) return schema;
  const { description, ...rest } = schema;
  if (schema.type === "string" && !schema.enum && !schema.pattern)
    return { ...schema, type: ["string", "number", "boolean"] };
  if (schema.type === "string") {
    const spelled = Array.isArray(schema.enum) ? schema.enum.includes("null") && "null" : "number";
    return { description, anyOf: [rest, VARIABLE, ...(spelled ? [{ type: spelled }] : [])] };
  }
  if (["integer", "number", "boolean"].includes(schema.type as string))
    return { description, anyOf: [rest, VARIABLE] };
  const entries = Object.entries(schema).map(([key, inner]) => [
    key,
    key === "propertyNames" ? inner : lenient(inner),
  ]);
  return Object.fromEntries(entries);
}

/** The JSON Schema of a descriptor, for editors, from the same parts that check one at the start. */
export function descriptorSchema(): string {
  const shared = { ...OPERATION_KEYS.properties, ...LAYOUT_SETTINGS.properties };
  const references = Object.keys(shared).map((key) => [key, { $ref: `#/$defs/${key}` }] as const);
  const properties = Object.fromEntries(references);
  const kinds = ADAPTERS.map(({ settings }) => mappingOf({ properties }, settings));
  const operations = {
    type: "object",
    minProperties: 1,
    propertyNames: NAME,
    additionalProperties: { anyOf: kinds },
  };
  const schema = {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "A Legate service descriptor",
    ...(lenient(mappingOf(SERVICE_KEYS, LAYOUT_SETTINGS, { properties: { operations } })) as object),
    $defs: { ...(lenient(shared) as object), variable: { type: "string", pattern: String.raw`\$\{.+\}` } },
  };
  return `${JSON.stringify(schema, null, 2)}\n`;
}
