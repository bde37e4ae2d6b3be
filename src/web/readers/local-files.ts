import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const MOST_FILES = 1000;

export function unescaped(location: string): string {
  try {
    return decodeURIComponent(location);
  } catch {
    return location;
  }
}

/**
 * Resolves `location` from the file `from`. Nothing is ever downloaded: a URL stands for the file of its last
 * name beside `from`. If there is no such file, `fail` gets the reason.
 */
export function localFile(location: string, from: string, fail: (reason: string) => Error): string {
  const folder = dirname(from);
  if (/^file:\/\/\//i.test(location)) return localFile(fileURLToPath(location), from, fail);
  const path = unescaped(location.trim()).replaceAll("\\", "/");
  if (/^([a-z][a-z\d+.-]+:|\/\/)/i.test(path)) {
    const name = basename(path.replace(/^.*[?=]/, ""));
    const copy = join(folder, name);
    if (name !== "" && existsSync(copy) && resolve(copy) !== resolve(from)) return resolve(copy);
    throw fail(`an import reads local files only. Save what this address gives as ${copy}`);
  }
  if (!existsSync(resolve(folder, path))) throw fail(`there is no file ${resolve(folder, path)}`);
  return resolve(folder, path);
}
