import { basename, resolve } from "node:path";
import type { SettingPath } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { readSource } from "../../text/files.js";
import { parseYaml, type YamlFile } from "../../text/read-yaml.js";
import { decodeSavedText } from "../../text/saved-text.js";
import type { Note } from "./contract.js";
import { localFile, MOST_FILES } from "./local-files.js";
import { describeUnread, UnreadReport } from "./unread.js";

export type JsonObject = Readonly<Record<string, unknown>>;

export function objectOr(value: unknown): JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as JsonObject) : {};
}

export const listOr = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : []);
export const textOr = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);

interface Origin {
  readonly document: YamlFile;
  readonly path: SettingPath;
}

/** These keys hold data, in which `$ref` is not a reference, unless they are names of properties. */
const DATA_KEYS = /^(examples?|default|const|enum|x-.*)$/;
const NAME_HOLDERS = /^(properties|schemas|definitions|\$defs|responses|headers|parameters)$/;

/** These keys are for people or for other tools, and change no call. Two of Microsoft's extensions do. */
const PROSE = [
  /^(description|summary|title|examples?|externalDocs|deprecated|tags|info)$/,
  /^\$(comment|schema|id|anchor|ref)$/,
  /^x-(?!ms-paths$|ms-parameterized-host$)/,
];

/** Says whether a key's value asks for nothing. */
function isIdle(key: string, value: unknown): boolean {
  if (value === false || value === null || (value === 0 && /^min[A-Z]/.test(key))) return true;
  return typeof value === "object" && Object.keys(value).length === 0;
}

/** Names the parameter, operation or property that the object at `path` belongs to. */
function nameOwner({ value }: YamlFile, path: SettingPath): string {
  let name = "the document";
  let inner = value;
  for (const step of path) {
    inner = (inner as JsonObject)[step];
    const own = textOr(objectOr(inner).name) ?? textOr(objectOr(inner).operationId);
    if (own !== undefined || !/^(schema|items|allOf|oneOf|anyOf|\d+)$/.test(String(step)))
      name = own ?? String(step);
  }
  return name;
}

function pointerSteps(pointer: string): string[] {
  const unescaped = (step: string): string => step.replace(/(%[\da-f]{2})+/gi, (bytes) => unescape(bytes));
  const unescape = (bytes: string): string => Buffer.from(bytes.replaceAll("%", ""), "hex").toString();
  return pointer
    .split("/")
    .slice(1)
    .map((step) => unescaped(step).replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** Holds an OpenAPI document or a JSON Schema, with every local file that it refers to. */
export class JsonDocuments {
  private readonly files = new Map<string, YamlFile>();
  private readonly origins = new Map<object, Origin>();
  /** Finds schemas by `$id`, and by file and `$anchor`. */
  private readonly named = new Map<string, JsonObject>();

  /** Holds the keys that readers have acted on, for each object that one has looked at. */
  private readonly taken = new Map<JsonObject, Set<string>>();
  readonly unread = new UnreadReport();

  /** Records that a reader acts on these keys of an object. Any key that no reader takes is reported. */
  take(object: JsonObject, ...keys: string[]): JsonObject {
    if (!this.origins.has(object)) return object;
    const taken = this.taken.get(object) ?? new Set();
    this.taken.set(object, taken);
    for (const key of keys) taken.add(key);
    return object;
  }

  reportUnread(note: Note): void {
    for (const [object, taken] of this.taken) {
      const { document, path } = this.origins.get(object) as Origin;
      for (const [key, value] of Object.entries(object)) {
        if (taken.has(key) || PROSE.some((prose) => prose.test(key)) || isIdle(key, value)) continue;
        const locate = (): string => {
          const { line } = document.errorAt([...path, key], "");
          return `${nameOwner(document, path)} at ${basename(document.file)}:${line}`;
        };
        this.unread.add(describeUnread(key === "format" ? `the format ${String(value)}` : key), locate);
      }
    }
    this.unread.flush(note);
  }

  fail(at: JsonObject, reason: string): Error {
    const [first] = this.files.values();
    const { document, path } = this.origins.get(at) ?? { document: first, path: [] };
    return document.errorAt("$ref" in at ? [...path, "$ref"] : path, reason);
  }

  private index(value: unknown, document: YamlFile, path: SettingPath, references: JsonObject[]): void {
    if (typeof value !== "object" || value === null || this.origins.has(value)) return;
    if (path.length > 4 * LIMITS.nesting) throw document.errorAt(path, "the file nests too deep");
    this.origins.set(value, { document, path });
    const object = objectOr(value);
    if (typeof object.$ref === "string") references.push(object);
    if (typeof object.$id === "string") this.named.set(object.$id.replace(/#$/, ""), object);
    if (typeof object.$anchor === "string") this.named.set(`${document.file}#${object.$anchor}`, object);
    for (const [key, member] of Object.entries(value)) {
      const isData = DATA_KEYS.test(key) && !NAME_HOLDERS.test(String(path.at(-1)));
      if (!isData) this.index(member, document, [...path, key], references);
    }
  }

  private resolveFile(user: JsonObject, address: string): string {
    const { file } = (this.origins.get(user) ?? { document: [...this.files.values()][0] }).document;
    return address === "" ? resolve(file) : localFile(address, file, (reason) => this.fail(user, reason));
  }

  async add(file: string): Promise<JsonObject> {
    // The code page is not guessed, since a wrong guess would change the names that travel.
    const document = parseYaml(decodeSavedText(await readSource(file), file), file);
    this.files.set(resolve(file), document);
    const references: JsonObject[] = [];
    this.index(document.value, document, [], references);
    for (const user of references) {
      const [address] = String(user.$ref).split("#");
      if (this.named.has(address) || this.files.has(this.resolveFile(user, address))) continue;
      if (this.files.size >= MOST_FILES) throw this.fail(user, `a contract has ${MOST_FILES} files at most`);
      await this.add(this.resolveFile(user, address));
    }
    return objectOr(document.value);
  }

  /** Returns what `reference` points at, when it is written in `user`. */
  target(user: JsonObject, reference = String(user.$ref)): JsonObject {
    const [address, fragment = ""] = reference.split("#");
    const document = this.named.has(address) ? undefined : this.files.get(this.resolveFile(user, address));
    let value: unknown = document ? document.value : this.named.get(address);
    if (/^[^/]/.test(fragment)) value = this.named.get(`${document?.file}#${fragment}`);
    for (const step of pointerSteps(fragment)) {
      const isThere = typeof value === "object" && value !== null && Object.hasOwn(value, step);
      value = isThere ? (value as JsonObject)[step] : undefined;
    }
    if (value === undefined) throw this.fail(user, `there is nothing at ${reference}`);
    return objectOr(value);
  }

  /** Returns one of OpenAPI's own objects, following it first if it is a reference. */
  followed(value: unknown): JsonObject {
    let object = objectOr(value);
    for (let steps = 0; typeof object.$ref === "string"; steps++) {
      if (steps > LIMITS.nesting) throw this.fail(object, "this reference leads back to itself");
      object = this.target(this.take(object));
    }
    return object;
  }

  /** Merges lists of parameters. An operation's parameter replaces its path's of the same name. */
  parametersAmong(...lists: unknown[]): JsonObject[] {
    const all = lists.flatMap(listOr).map((own) => this.followed(own));
    return [...new Map(all.map((own) => [`${String(own.in)} ${String(own.name)}`, own])).values()];
  }

  /** Returns the first file's named schemas, each keyed by a reference to it. */
  namedSchemas(): Map<string, JsonObject> {
    const { components, definitions } = objectOr([...this.files.values()][0].value);
    const holders = { "components/schemas": objectOr(components).schemas, definitions };
    const entries = Object.entries(holders).flatMap(([pointer, schemas]) =>
      Object.entries(objectOr(schemas)).map(([name, schema]) => {
        const step = name.replaceAll("~", "~0").replaceAll("/", "~1");
        return [`#/${pointer}/${step}`, objectOr(schema)] as const;
      }),
    );
    return new Map(entries);
  }

  /** Returns a value as it was typed, so that a long number keeps its digits. */
  spelling(owner: JsonObject, ...steps: SettingPath): string | undefined {
    const origin = this.origins.get(owner);
    return origin?.document.spellingAt([...origin.path, ...steps]);
  }
}
