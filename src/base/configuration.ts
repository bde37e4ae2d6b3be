import { LayoutError, rethrowing, SettingError, type SettingPath } from "./errors.js";
import { compact } from "./objects.js";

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

/** Like `objectSchema`, for keys that are given in one place. */
export function closedObject(properties: KeySchemas["properties"], required?: readonly string[]): object {
  return objectSchema({ properties, required });
}

/** Returns the schema of a string. If it fails `pattern`, the description becomes the message. */
export function textKey(description: string, pattern?: string): object {
  return { description, type: "string", ...(pattern !== undefined && { pattern }) };
}

export const flagKey = (description: string): object => ({ description, type: "boolean" });

export function integerKey(description: string, minimum?: number, maximum?: number): object {
  return compact({ description, type: "integer", minimum, maximum });
}

export function choiceKey(description: string, values: readonly (string | number)[]): object {
  return { description, type: typeof values[0] === "number" ? "integer" : "string", enum: values };
}

/** Returns the schema of one string, or a list of them. */
export function textsKey(description: string): object {
  return { description, type: ["string", "array"], items: { type: "string" } };
}

/** Returns the schema of a mapping whose keys the user chooses. */
export function mapKey(description: string, values: object = { type: "string" }): object {
  return { description, type: "object", additionalProperties: values };
}

/** A name is safe in a path, in XML and in generated code. */
export const NAME = textKey(
  "A name starts with a letter, and has only letters, digits, - and _",
  "^[A-Za-z][A-Za-z0-9_-]{0,63}$",
);

export const SCOPES = { type: "array", items: textKey("A scope has no blank or quote", "^[!#-~]+$") };

export const FORMAT_VERSION = choiceKey("The version of this file's format", [1]);
