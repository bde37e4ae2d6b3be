import { Ajv2020, type ErrorObject, type ValidateFunction } from "ajv/dist/2020.js";
import { SettingError, type SettingPath } from "../base/errors.js";
import { memoize } from "../base/objects.js";
import { suggest } from "../base/suggest.js";
import { readSource } from "./files.js";
import { parseYaml, type YamlFile } from "./read-yaml.js";
import { decodeSavedText } from "./saved-text.js";
import { readSecretFile } from "./secret-files.js";

export type Environment = Readonly<Record<string, string | undefined>>;

type YamlMapping = Record<string | number, unknown>;

const VARIABLE = /\$\{([A-Za-z_]\w*(?::-[^}\n]*)?)\}/g;
/** Braces would end a YAML mapping in flow style, so a variable goes through the parser in guillemets. */
const HIDDEN_VARIABLE = /\$«([A-Za-z_]\w*)(?::-([^»]*))?»/g;

const ajv = new Ajv2020({
  allErrors: true,
  verbose: true,
  strict: false,
  validateSchema: false,
  code: { optimize: false },
});

/** Holds each compiled schema under its text, since callers often build the same one again. */
const validators = new Map<string, ValidateFunction>();

const getValidator = memoize((schema: object): ValidateFunction => {
  const text = JSON.stringify(schema);
  const validate = validators.get(text) ?? ajv.compile(schema);
  validators.set(text, validate);
  return validate;
});

const TYPE_NAMES: Readonly<Record<string, string>> = {
  object: "a mapping of keys to values",
  array: "a list",
  string: "text",
  integer: "a whole number",
  number: "a number",
  boolean: "true or false",
};

function splitPath({ instancePath }: ErrorObject): string[] {
  return instancePath
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

function describe(error: ErrorObject, subject: string): { key?: string; reason: string } {
  const params = error.params as Record<string, unknown>;
  const schema = error.parentSchema as { properties?: object; description?: string };
  switch (error.keyword) {
    case "additionalProperties": {
      const key = String(params.additionalProperty);
      const known = Object.keys(schema.properties ?? {});
      return {
        key,
        reason: `${key} is not a key here.${suggest(key, known) || ` The keys are ${known.join(", ")}`}`,
      };
    }
    case "required":
      return { reason: `${subject} needs the key ${String(params.missingProperty)}` };
    case "enum": {
      const choices = (params.allowedValues as unknown[]).map(String);
      return {
        reason: `${subject} must be one of ${choices.join(", ")}.${suggest(String(error.data), choices)}`,
      };
    }
    case "type": {
      const wanted = [params.type].flat().map((type) => TYPE_NAMES[String(type)]);
      const isForText = error.data === null && params.type === "string";
      const hint = isForText ? ', not null. Write "" for blank, and the word null in quotes' : "";
      return { reason: `${subject} must be ${wanted.join(" or ")}${hint}` };
    }
    case "pattern":
      return {
        key: error.propertyName,
        reason: `${error.propertyName ?? subject} is not valid. ${schema.description ?? error.message}`,
      };
    default:
      return { reason: `${subject} ${error.message}` };
  }
}

/** legate.yaml or a descriptor, with its variables filled in. Mistakes are reported with their line. */
export class ConfigFile {
  readonly value: unknown;
  /** The paths of the values that were allowed to keep an unset variable. */
  readonly unset: SettingPath[] = [];

  constructor(
    private readonly yaml: YamlFile,
    /** Without an environment, variables are not replaced. */
    private readonly environment?: Environment,
    private readonly mayBeUnset?: (path: SettingPath) => boolean,
  ) {
    this.value = this.substituted(yaml.value, []);
  }

  static async read(
    file: string,
    environment: Environment,
    mayBeUnset?: (path: SettingPath) => boolean,
  ): Promise<ConfigFile> {
    const text = decodeSavedText(await readSource(file), file, { guess: true });
    return new ConfigFile(parseYaml(text.replace(VARIABLE, "$$«$1»"), file, text), environment, mayBeUnset);
  }

  get file(): string {
    return this.yaml.file;
  }

  errorAt(path: SettingPath, reason: string): Error {
    return this.yaml.errorAt(path, reason);
  }

  private substituted(value: unknown, path: SettingPath): unknown {
    if (path.length > 256) throw this.errorAt(path, "the file nests too deep");
    if (Array.isArray(value)) return value.map((entry, index) => this.substituted(entry, [...path, index]));
    if (typeof value === "object" && value !== null) {
      return Object.fromEntries(
        Object.entries(value).map(([key, member]) => [key, this.substituted(member, [...path, key])]),
      );
    }
    const { environment } = this;
    if (typeof value !== "string" || !environment) return value;
    return value.replace(HIDDEN_VARIABLE, (_, name: string, fallback: string | undefined) => {
      const file = environment[`${name}_FILE`];
      if (file && !environment[name]) return this.readSecret(name, file, path);
      const text = environment[name] || (fallback ?? environment[name]);
      if (text !== undefined) return text;
      if (!this.mayBeUnset?.(path)) throw this.errorAt(path, `the environment variable ${name} is not set`);
      this.unset.push(path);
      return "";
    });
  }

  /** Reads the file that `NAME_FILE` names. Each load reads it anew, so a reload rotates the secret. */
  private readSecret(name: string, file: string, path: SettingPath): string {
    const secret = readSecretFile(file);
    if ("text" in secret) return secret.text;
    if (!this.mayBeUnset?.(path))
      throw this.errorAt(path, `${name}_FILE names ${file}, but ${secret.reason}`);
    this.unset.push(path);
    return "";
  }

  private at(path: SettingPath): unknown {
    return path.reduce((value, step) => (value as YamlMapping | undefined)?.[step], this.value);
  }

  /** Corrects a value's type by the schema, since YAML reads `007` as 7 and the environment has only text. */
  private mendType(error: ErrorObject, path: SettingPath): void {
    const wanted = [(error.params as { type?: string | string[] }).type].flat();
    const { data } = error;
    const spelled = typeof data === "object" && data !== null ? undefined : this.yaml.spellingAt(path);
    // A null that became text would send the host the letters of "null".
    if (data === null && !error.parentSchema?.enum) return;
    let mended: unknown;
    if (wanted.includes("string")) mended = spelled || undefined;
    else if (wanted.includes("boolean"))
      mended = data === "true" || data === "false" ? data === "true" : undefined;
    else if (wanted.includes("integer") || wanted.includes("number"))
      mended = /^\d+(\.\d+)?$/.test(String(data)) ? Number(data) : undefined;
    if (mended !== undefined && path.length > 0)
      (this.at(path.slice(0, -1)) as YamlMapping)[path[path.length - 1]] = mended;
  }

  /** Returns the value at `path`, after checking it against `schema`. */
  checked<T>(path: SettingPath, schema: object): T {
    const validate = getValidator(schema);
    if (validate(this.at(path))) return this.at(path) as T;
    for (const error of validate.errors ?? [])
      if (error.keyword === "type") this.mendType(error, [...path, ...splitPath(error)]);
    if (validate(this.at(path))) return this.at(path) as T;
    // A misspelt key is also a missing one, and the first says more.
    const errors = validate.errors ?? [];
    const error = errors.find(({ keyword }) => keyword === "additionalProperties") ?? errors[0];
    const where = [...path, ...splitPath(error)];
    const { key, reason } = describe(error, String(where.at(-1) ?? "the file"));
    throw this.errorAt(key === undefined ? where : [...where, key], reason);
  }

  /** Runs `work`, and gives any SettingError from it a line in this file, below `path`. */
  async within<T>(path: SettingPath, work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw error instanceof SettingError ? this.errorAt([...path, ...error.path], error.message) : error;
    }
  }
}
