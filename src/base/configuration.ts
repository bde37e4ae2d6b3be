import { LayoutError, rethrowing, SettingError } from "./errors.js";

/** Gives a mistake in a name or a test its place in the descriptor. */
export function atSetting<T>(at: SettingPath, work: () => T): T {
  return rethrowing(LayoutError, work, ({ message }) => new SettingError(at, message));
}

/** The JSON Schema of each key that a kind of host or operation adds to its file. */
export interface KeySchemas {
  readonly properties: Readonly<Record<string, object>>;
  readonly required?: readonly string[];
}

/** Returns the JSON Schema of an object that may have these keys and no others. */
export function objectSchema(...parts: readonly KeySchemas[]): object {
  const properties = Object.assign({}, ...parts.map((part) => part.properties)) as object;
  return {
    type: "object",
    properties,
    required: parts.flatMap(({ required = [] }) => required),
    additionalProperties: false,
  };
}

/** The schema of a name that is safe in a path, in XML and in generated code. */
export const NAME = {
  description: "A name starts with a letter, and has only letters, digits, - and _",
  type: "string",
  pattern: "^[A-Za-z][A-Za-z0-9_-]{0,63}$",
};

export const SCOPES = {
  type: "array",
  items: { description: "A scope has no blank or quote", type: "string", pattern: "^[!#-~]+$" },
};

export const FORMAT_VERSION = {
  description: "The version of this file's format",
  type: "integer",
  enum: [1],
};

/** The keys and indexes that lead to a value in a configuration file. */
export type SettingPath = readonly (string | number)[];
