import { resolve } from "node:path";
import { textKey } from "../../base/configuration.js";
import { LegateError, SettingError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import type { MessageCodec } from "../../codec/message-codec.js";
import type { CodecOptions } from "../../codec/options.js";
import { ConfigFile } from "../../text/config-file.js";
import { readSource } from "../../text/files.js";
import { parseJson } from "../../text/read-json.js";
import { parseYaml, type YamlFile } from "../../text/read-yaml.js";
import { decodeSavedText } from "../../text/saved-text.js";
import { FORMS, PLACES } from "../readers/contract.js";
import { listFieldNames, MAPPING_FORMAT } from "./mapping.js";
import type { ContractMapping, Node, OperationMapping } from "./mapping.js";

export const MAPPING_KEY = textKey("The mapping that legate import wrote");

/** The codec settings that a mapping needs, whatever the descriptor says. */
export const MAPPED_SETTINGS: Omit<CodecOptions, "profile"> = {
  names: "cobol",
  decimals: "string",
  blankNumbers: "null",
  // A field that its flag or counter leaves out may hold anything.
  invalid: "null",
  trim: "padding",
  enums: "none",
  short: "error",
};

const text = { type: "string" };
const count = { type: "integer", minimum: 0 };
const part = { $ref: "#/$defs/part" };
const parts = { type: "array", items: part };
const NEEDED_KEYS = {
  slot: ["place", "name", "content"],
  repeat: ["min", "max", "member"],
  choice: ["selector", "alternatives"],
  sequence: ["members"],
  scalar: ["field", "form"],
  structure: ["members"],
  list: ["entries"],
  cut: [],
};

const MAPPING_SCHEMA = {
  type: "object",
  required: ["format", "operations"],
  properties: {
    operations: {
      type: "object",
      additionalProperties: {
        type: "object",
        required: ["call", "request", "response"],
        properties: {
          call: {
            type: "object",
            required: ["protocol"],
            properties: { protocol: { enum: ["soap-1.1", "soap-1.2", "rest"] } },
            anyOf: [{ required: ["action"] }, { required: ["method", "path"] }],
          },
          request: parts,
          response: parts,
        },
      },
    },
  },
  $defs: {
    part: {
      type: "object",
      required: ["kind"],
      properties: {
        kind: { enum: Object.keys(NEEDED_KEYS) },
        place: { enum: PLACES },
        form: { enum: FORMS },
        whiteSpace: { enum: ["replace", "collapse"] },
        media: { enum: ["text", "xml"] },
        ...{ name: text, field: text, values: { type: "array", items: text }, min: count, max: count },
        ...{ content: part, member: part, entries: part, members: parts, alternatives: parts },
      },
      allOf: Object.entries(NEEDED_KEYS).map(([kind, required]) => ({
        if: { properties: { kind: { const: kind } } },
        then: { required },
      })),
    },
  },
};

/** Reads a mapping, which may have megabytes. The slower reader that knows lines runs only for mistakes. */
async function readQuickly(file: string): Promise<YamlFile> {
  const text = decodeSavedText(await readSource(file), file, { guess: true });
  try {
    const value = parseJson(text, file, { maxDepth: Infinity });
    const errorAt: YamlFile["errorAt"] = (path, reason) => parseYaml(text, file).errorAt(path, reason);
    return { file, value, errorAt, spellingAt: () => undefined };
  } catch {
    return parseYaml(text, file);
  }
}

export async function readMapping(root: string, file: string, key: string): Promise<ContractMapping> {
  const yaml = await readQuickly(resolve(root, file)).catch((error: unknown) => {
    throw error instanceof LegateError && error.code === "bad-usage"
      ? new SettingError([key], error.message)
      : error;
  });
  if ((yaml.value as Partial<ContractMapping> | null)?.format !== MAPPING_FORMAT)
    throw yaml.errorAt(["format"], `this release reads mappings of format ${MAPPING_FORMAT}`);
  return new ConfigFile(yaml).checked<ContractMapping>([], MAPPING_SCHEMA);
}

export function findMapping({ operations }: ContractMapping, name: string): OperationMapping {
  if (Object.hasOwn(operations, name)) return operations[name];
  const message = `the mapping has no operation ${name}.${suggest(name, Object.keys(operations))}`;
  throw new SettingError([], message);
}

/** Checks that a mapping and a record have the same fields, or one would be silently left out. */
export function checkAgreement(nodes: readonly Node[], codec: MessageCodec, key: string): void {
  const mapped = new Set(nodes.flatMap(listFieldNames));
  const present = new Set(codec.fields.flatMap((node) => node.key ?? []));
  const stray = [...mapped, ...present].find((name) => !mapped.has(name) || !present.has(name));
  if (stray === undefined) return;
  const [has, lacks] = mapped.has(stray) ? ["mapping", "record"] : ["record", "mapping"];
  const message = `the ${has} has ${stray}, and the ${lacks} does not. Import the contract again`;
  throw new SettingError([key], message);
}
