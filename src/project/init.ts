import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { UsageError } from "../base/errors.js";
import { replaceFile } from "../text/files.js";

const TEMPLATE = fileURLToPath(new URL("../../templates/project", import.meta.url));

/** Writes a project with one working service, and returns its files. It never replaces a file. */
export async function initProject(directory: string): Promise<string[]> {
  const entries = await readdir(TEMPLATE, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => !entry.isDirectory());
  const names = files.map(({ parentPath, name }) => relative(TEMPLATE, join(parentPath, name))).sort();
  const taken = names.map((name) => join(directory, name)).filter((file) => existsSync(file));
  if (taken.length > 0)
    throw new UsageError(`nothing was written, since there is already ${taken.join(", ")}`);
  for (const name of names) await replaceFile(join(directory, name), await readFile(join(TEMPLATE, name)));
  return names.map((name) => join(directory, name));
}
