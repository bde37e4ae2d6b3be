import { join } from "node:path";
import type { Document } from "yaml";
import { closedObject, FORMAT_VERSION } from "../../base/configuration.js";
import { LIMITS } from "../../base/limits.js";
import { compact } from "../../base/objects.js";
import { ConfigFile } from "../../text/config-file.js";
import { parseYaml } from "../../text/read-yaml.js";
import { type Measure, MEASURES, MOST_DIGITS, type Sizes } from "../../web/mapping/plan-scalar.js";
import type { Note } from "../../web/readers/contract.js";
import { addMissing, type Memory, type ProjectFiles } from "./project-files.js";

type Measures = Partial<Record<Measure, number>>;
export type DefaultSizes = Record<Measure | "depth", number>;

interface Keys {
  readonly defaults?: Partial<DefaultSizes>;
  readonly sizes?: Readonly<Record<string, Measures>> | null;
}

export const DEFAULTS: DefaultSizes = { length: 255, count: 10, digits: 18, decimals: 6, depth: 3 };
export const RANGES = {
  length: [1, LIMITS.recordBytes],
  count: [1, 1_000_000],
  digits: [1, MOST_DIGITS],
  decimals: [0, MOST_DIGITS],
  depth: [1, 20],
} as const;

const HEADING = [
  " The sizes that the contract leaves open. Change any, and import again: what you change is kept.",
  " A size that the contract states can be set too, by adding its path.",
].join("\n");

function buildSchema(keys: readonly (keyof DefaultSizes)[]): object {
  const ranges = keys.map((key) => [
    key,
    { type: "integer", minimum: RANGES[key][0], maximum: RANGES[key][1] },
  ]);
  return closedObject(Object.fromEntries(ranges) as Record<string, object>);
}

const SCHEMA = closedObject({
  format: FORMAT_VERSION,
  defaults: buildSchema([...MEASURES, "depth"]),
  sizes: { type: ["object", "null"], additionalProperties: buildSchema(MEASURES) },
});

/** Reads and writes sizes.yaml. An entry is the user's once it differs from the last import's guess. */
export class SizesFile implements Sizes {
  readonly guesses = new Map<string, Measures>();
  /** Holds the counts that this import has lowered. From the next import on they are the user's. */
  readonly lowered = new Map<string, Measures>();
  private readonly asked = new Set<string>();
  private readonly defaults: DefaultSizes;
  private readonly chosen = new Map<string, Measures>();

  private constructor(
    readonly file: string,
    private readonly keys: Keys,
    private readonly flags: Partial<DefaultSizes>,
    last: Memory["guesses"],
  ) {
    this.defaults = { ...DEFAULTS, ...keys.defaults, ...compact(flags) };
    for (const [path, sizes] of Object.entries(keys.sizes ?? {})) {
      const own = Object.entries(sizes).filter(([measure, size]) => last[path]?.[measure] !== size);
      if (own.length > 0) this.chosen.set(path, Object.fromEntries(own));
    }
  }

  static async open(
    files: ProjectFiles,
    file: string,
    flags: Partial<DefaultSizes>,
    last: Memory["guesses"],
  ): Promise<SizesFile> {
    const yaml = parseYaml((await files.read(file)) ?? "", join(files.root, file));
    const keys = yaml.value === null ? {} : new ConfigFile(yaml).checked<Keys>([], SCHEMA);
    return new SizesFile(file, keys, flags, last);
  }

  get depth(): number {
    return this.defaults.depth;
  }

  set(path: string, measure: Measure): number | undefined {
    this.asked.add(`${path} ${measure}`);
    return this.chosen.get(path)?.[measure];
  }

  guess(path: string, measure: Measure, least = 0, most = Infinity): number {
    const size = Math.min(most, Math.max(least, this.defaults[measure]));
    this.guesses.set(path, { ...this.guesses.get(path), [measure]: size });
    return size;
  }

  /** Lowers a table's count, unless the user has set it. */
  lower(path: string, count: number): void {
    if (this.set(path, "count") !== undefined && !this.lowered.has(path)) return;
    this.chosen.set(path, { ...this.chosen.get(path), count });
    this.lowered.set(path, { count });
    // The record is planned again, which brings back the other guesses at this path.
    this.guesses.delete(path);
  }

  private update(document: Document, isNew: boolean): void {
    if (isNew) document.commentBefore = HEADING;
    addMissing(document, [], { format: 1 });
    addMissing(document, ["defaults"], this.defaults);
    for (const [key, size] of Object.entries(compact(this.flags))) document.setIn(["defaults", key], size);
    const paths = [...Object.keys(this.keys.sizes ?? {}), ...this.guesses.keys(), ...this.lowered.keys()];
    for (const path of new Set(paths)) {
      const sizes = { ...this.guesses.get(path), ...this.chosen.get(path) };
      addMissing(document, ["sizes"], { [path]: document.createNode({}, { flow: true }) });
      for (const measure of MEASURES) {
        if (measure in sizes) document.setIn(["sizes", path, measure], sizes[measure]);
        else document.deleteIn(["sizes", path, measure]);
      }
      if (Object.keys(sizes).length === 0) document.deleteIn(["sizes", path]);
    }
  }

  async save(files: ProjectFiles, note: Note): Promise<void> {
    for (const [path, sizes] of this.chosen) {
      const unused = Object.keys(sizes).filter((measure) => !this.asked.has(`${path} ${measure}`));
      if (unused.length > 0) note(`${this.file} sets the ${unused.join(" and ")} of ${path}, which has none`);
    }
    await files.yaml(this.file, (document, isNew) => this.update(document, isNew));
  }
}
