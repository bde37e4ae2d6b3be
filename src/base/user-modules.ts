import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { createJiti } from "jiti";
import { LegateError, getMessage, SettingError } from "./errors.js";

export type Exports = Record<string, unknown>;

/**
 * Loads users' TypeScript and JavaScript files. Files loaded through one instance share the modules that they
 * import, and so their state; a new instance reads them afresh, as a reload needs.
 */
export class UserModules {
  private readonly jiti = createJiti(import.meta.url, { moduleCache: false, fsCache: false });
  private readonly cache = {};

  async load(file: string): Promise<Exports> {
    const cache: Record<string, { exports: unknown } | undefined> = this.cache;
    try {
      const options = { filename: file, cache: this.cache, async: true, forceTranspile: true };
      return (cache[file]?.exports ??
        (await this.jiti.evalModule(await readFile(file, "utf8"), options))) as Exports;
    } catch (error) {
      throw new LegateError("bad-module", `cannot load ${file}: ${getMessage(error)}`, { cause: error });
    }
  }
}

/** Loads the export that `file#name` names, or the default one. `path` is the setting that gives it. */
export async function loadExport(
  reference: string,
  root: string,
  path: readonly string[],
  modules = new UserModules(),
): Promise<unknown> {
  const [file, name = "default"] = reference.split("#");
  const exports = await modules.load(resolve(root, file)).catch((error: unknown) => {
    throw new SettingError(path, getMessage(error));
  });
  return name === "default" ? (exports.default ?? exports) : exports[name];
}
