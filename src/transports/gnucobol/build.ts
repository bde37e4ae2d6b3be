import { execFile } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, parse, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { getCode, SettingError } from "../../base/errors.js";
import { HostError } from "../host-error.js";

const RUNNER_SOURCE = fileURLToPath(new URL("../../../native/runner.c", import.meta.url));
const SOURCE = /\.(cbl|cob|cobol)$/i;
const MODULE = /\.(so|dylib)$/;

/** Maps each program's name to its file. `places` are files or folders. */
export function findPrograms(places: readonly string[], root: string): Map<string, string> {
  const programs = new Map<string, string>();
  for (const place of places) {
    const path = resolve(root, place);
    const kind = statSync(path, { throwIfNoEntry: false });
    if (!kind) throw new SettingError(["programs"], `there is no file or folder ${place}`);
    const isProgram = (name: string): boolean =>
      !name.startsWith(".") && (SOURCE.test(name) || MODULE.test(name));
    const files = kind.isDirectory()
      ? readdirSync(path)
          .filter(isProgram)
          .map((name) => join(path, name))
      : [path];
    if (files.length === 0) throw new SettingError(["programs"], `${place} has no .cbl, .cob or .so file`);
    for (const file of files) {
      // acctinq.cbl nearly always holds ACCTINQ, while a module is found only under its own name.
      const name = MODULE.test(file) ? parse(file).name : parse(file).name.toUpperCase();
      const other = programs.get(name);
      if (other) throw new SettingError(["programs"], `${other} and ${file} are both the program ${name}`);
      programs.set(name, file);
    }
  }
  return programs;
}

export function isModule(file: string): boolean {
  return MODULE.test(file);
}

export async function cobc(words: readonly string[], cwd: string): Promise<void> {
  try {
    await promisify(execFile)("cobc", words, { cwd });
  } catch (cause) {
    if (getCode(cause) === "ENOENT") {
      const message =
        "the gnucobol transport needs cobc and a C compiler. On Debian: apt-get install gnucobol3 gcc";
      throw new HostError("driver-missing", "not-sent", message);
    }
    const message = `${parse(words[words.length - 1]).base} does not compile; the log has cobc's messages`;
    throw new HostError("compile-failed", "not-sent", message, { cause });
  }
}

export interface Built {
  readonly folder: string;
  readonly runner: string;
  /** These folders hold the compiled modules. */
  readonly libraries: readonly string[];
  /** This empty folder is for the programs' own files. */
  readonly scratch: string;
  remove(): Promise<void>;
}

/** Compiles the runner and every source into a temporary folder. A region compiles its sources later. */
export async function build(
  programs: ReadonlyMap<string, string>,
  flags: readonly string[],
  root: string,
  isRegion: boolean,
): Promise<Built> {
  const folder = await mkdtemp(join(tmpdir(), "legate-cobol-"));
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true });
  const runner = join(folder, "runner");
  const scratch = join(folder, "scratch");
  const libraries = new Set([folder]);
  try {
    await mkdir(scratch);
    await cobc(["-x", "-O2", "-Q", "-rdynamic", "-ldl", "-o", runner, RUNNER_SOURCE], folder);
    for (const [name, file] of programs) {
      if (MODULE.test(file)) libraries.add(dirname(file));
      else if (!isRegion)
        await cobc(["-m", ...flags, "-I", dirname(file), "-o", join(folder, `${name}.so`), file], root);
    }
  } catch (error) {
    await remove();
    throw error;
  }
  return { folder, runner, libraries: [...libraries], scratch, remove };
}
