import { readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";

const EXTENSIONS = ["", ".cpy", ".copy", ".cbl", ".cob", ".dcl", ".txt"];

async function* findFiles(folder: string, member: string): AsyncGenerator<string> {
  const wanted = basename(member);
  const place = join(folder, dirname(member));
  const names = await readdir(place).catch((): string[] => []);
  for (const extension of EXTENSIONS) {
    const name = wanted + extension;
    // Member names have no case on the host, and may have any case on a workstation.
    const found = names.includes(name)
      ? name
      : names.find((other) => other.toUpperCase() === name.toUpperCase());
    if (found && (await stat(join(place, found)).catch(() => undefined))?.isFile()) yield join(place, found);
  }
}

/** Yields the files that could be a COPY member: first in the library's subfolder, then in each folder. */
export async function* memberFiles(
  folders: readonly string[],
  member: string,
  library?: string,
): AsyncGenerator<string> {
  const spellings = library === undefined ? [] : [library, library.toLowerCase()];
  const libraries = folders.flatMap((folder) => spellings.map((name) => join(folder, name)));
  for (const folder of [...libraries, ...folders]) yield* findFiles(folder, member);
}

export async function findMember(folders: readonly string[], member: string): Promise<string | undefined> {
  for await (const file of memberFiles(folders, member)) return file;
  return undefined;
}

/** Returns the same name for a file however it is reached, as through a link. */
export function identifyFile(file: string): Promise<string> {
  return realpath(file).catch(() => resolve(file));
}

/** Ends a message about a member that none of the folders has. */
export function describeSearch(folders: readonly string[]): string {
  const named = folders.map((folder) => (folder === "." ? "the current folder" : folder));
  return `is not in ${named.join(" or ")}. Name its folder with --copy-path`;
}

/** Makes a name for a record whose source gives it none. */
export function nameFromFile(file: string): string {
  const words =
    basename(file)
      .replace(/\.[^.]*$/, "")
      .toUpperCase()
      .match(/[A-Z\d]+/g) ?? [];
  const name = words.join("-");
  return /[A-Z]/.test(name) && file !== "standard input" ? name : "RECORD-1";
}
