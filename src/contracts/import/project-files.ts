import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Document, isMap, parseDocument } from "yaml";
import { LegateError } from "../../base/errors.js";
import { ConfigFile } from "../../text/config-file.js";
import { readSource, replaceFile } from "../../text/files.js";
import { parseYaml, readYaml, withPlainBlanks } from "../../text/read-yaml.js";
import { decodeSavedText } from "../../text/saved-text.js";

const RECORD_FILE = "imports.json";
const RECORD_FORMAT = 1;

/** Holds what the next import of a contract must know of the last. */
export interface Memory {
  /** Maps each operation to the start of its members' names. */
  readonly stems: Readonly<Record<string, string>>;
  /** Holds the COBOL names, by each record's path and then by each item's key. */
  readonly names: Readonly<Record<string, Readonly<Record<string, string>>>>;
  readonly guesses: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

interface ImportRecord {
  readonly format: number;
  /** Maps each file to its digest as an import wrote it. */
  readonly files: Record<string, string>;
  readonly contracts: Record<string, Memory>;
}

const mapOf = (values: object): object => ({ type: "object", additionalProperties: values });
const RECORD_SCHEMA = {
  type: "object",
  required: ["format", "files", "contracts"],
  properties: {
    format: { enum: [RECORD_FORMAT] },
    files: mapOf({ type: "string" }),
    contracts: mapOf({
      type: "object",
      required: ["stems", "names", "guesses"],
      properties: {
        stems: mapOf({ type: "string", pattern: "^[A-Z][A-Z0-9]{0,6}$" }),
        names: mapOf(mapOf({ type: "string", pattern: "^[A-Z][A-Z0-9-]{0,29}$" })),
        guesses: mapOf(mapOf({ type: "integer" })),
      },
    }),
  },
};

const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

/** Writes `${NAME}` for `yaml` below. Braces would end a mapping in flow style, so « » stand in. */
export const variable = (name: string, fallback?: string): string =>
  `$«${name}${fallback === undefined ? "" : `:-${fallback}`}»`;

/** Escapes a contract's text so that it names no variable, which could send a secret to a stranger. */
export const escapeVariables = (text: string): string =>
  text.replace(/[$«»{}\s]/g, (own) => (own === "$" ? "%24" : encodeURIComponent(own)));

/** Returns a contract's address without a user or password, which it should never have had. */
export function cleanAddress(text: string | undefined): string | undefined {
  const url = text !== undefined && URL.canParse(text) ? new URL(text) : undefined;
  // A variable with no default is still in braces.
  const isWhole = url && /^https?:$/.test(url.protocol) && !/(?<!\$)\{/.test(text?.split("?")[0] ?? "");
  return isWhole ? escapeVariables(url.origin + url.pathname + url.search) : undefined;
}

const shown = (document: Document): string =>
  document.toString({ lineWidth: 0 }).replace(/\$«(.*?)»/g, (_, inner: string) => `\${${inner}}`);

export function environmentName(...words: string[]): string {
  return words
    .join("_")
    .replace(/([a-z])([A-Z])/g, "$1_$2")
    .replace(/\W/g, "_")
    .toUpperCase();
}

/** Turns text into a name that a descriptor takes. */
export function plainName(text: string, fallback: string): string {
  const ascii = text.slice(0, 1000).normalize("NFKD").replace(/\p{M}/gu, "");
  const name = ascii.replace(/[^\w-]+/g, "-").replace(/^[^a-z]+|-+$/gi, "");
  return name.slice(0, 60) || fallback;
}

/** Collects the files of one import. Nothing is written until all are known, and no edit is lost. */
export class ProjectFiles {
  private readonly pending = new Map<string, string>();
  private readonly edited: string[] = [];

  private constructor(
    readonly root: string,
    private readonly record: ImportRecord,
    private readonly force: boolean,
  ) {}

  static async open(root: string, force = false): Promise<ProjectFiles> {
    const file = join(root, RECORD_FILE);
    const record = existsSync(file)
      ? new ConfigFile(await readYaml(file)).checked<ImportRecord>([], RECORD_SCHEMA)
      : { format: RECORD_FORMAT, files: {}, contracts: {} };
    return new ProjectFiles(root, record, force);
  }

  get memories(): Record<string, Memory> {
    return this.record.contracts;
  }

  /** Reads a file as it will be. Git may have changed its line ends, and an editor its byte-order mark. */
  async read(file: string): Promise<string | undefined> {
    const path = join(this.root, file);
    if (this.pending.has(file) || !existsSync(path)) return this.pending.get(file);
    return decodeSavedText(await readSource(path), path, { guess: true }).replaceAll("\r\n", "\n");
  }

  /** Writes a file that follows from the contract. An edit to it stays while the contract gives the same. */
  async derive(file: string, content: string): Promise<void> {
    const present = await this.read(file);
    const last = this.record.files[file];
    this.record.files[file] = digest(content);
    const isEdited = present !== undefined && digest(present) !== last;
    if (present === content || (isEdited && !this.force && last === digest(content))) return;
    if (isEdited) this.edited.push(file);
    this.pending.set(file, content);
  }

  /** Writes a file once. From then on it is the user's. */
  async start(file: string, content: string): Promise<void> {
    if ((await this.read(file)) === undefined) this.pending.set(file, content);
  }

  /** Updates a YAML file that is the user's. `change` may add to it, and its comments stay. */
  async yaml(file: string, change: (document: Document, isNew: boolean) => void): Promise<void> {
    const present = withPlainBlanks((await this.read(file)) ?? "");
    const hidden = present.replace(/\$\{(.*?)\}/g, (_, inner: string) => `$«${inner}»`);
    const { value } = parseYaml(hidden, join(this.root, file), present);
    const document: Document = value === null ? new Document({}) : parseDocument(hidden);
    if (!isMap(document.contents)) throw new LegateError("bad-source", `${file} must be a mapping of keys`);
    const before = shown(document);
    change(document, value === null);
    if (shown(document) !== before) this.pending.set(file, shown(document));
  }

  /** Writes the files, and returns their names. */
  async save(): Promise<string[]> {
    if (this.edited.length > 0 && !this.force) {
      const names = this.edited.map((file) => `\n  ${join(this.root, file)}`).join("");
      const remedy = "Move them away, or give --force, which keeps each as a .bak";
      const message = `nothing was written, since these have edits that would be lost:${names}\n${remedy}`;
      throw new LegateError("edited", message);
    }
    for (const file of this.edited) {
      const path = join(this.root, file);
      let copy = `${path}.bak`;
      for (let number = 2; existsSync(copy); number++) copy = `${path}.${number}.bak`;
      await replaceFile(copy, await readSource(path));
    }
    for (const [file, content] of this.pending) await replaceFile(join(this.root, file), content);
    await replaceFile(join(this.root, RECORD_FILE), `${JSON.stringify(this.record, null, 1)}\n`);
    const written = [...this.pending.keys()];
    this.pending.clear();
    this.edited.length = 0;
    return written;
  }
}

/** Sets each key that the document lacks. */
export function addMissing(document: Document, path: readonly string[], entries: object): void {
  for (const [key, value] of Object.entries(entries)) {
    if (value === undefined || document.hasIn([...path, key])) continue;
    if (path.length > 0 && !isMap(document.getIn(path))) document.setIn(path, document.createNode({}));
    document.setIn([...path, key], document.createNode(value, { aliasDuplicateObjects: false }));
  }
}
