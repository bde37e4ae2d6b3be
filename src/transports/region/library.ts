import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { getMessage } from "../../base/errors.js";
import { findMember } from "../../languages/cobol/members.js";
import { readSource } from "../../text/files.js";
import { decodeSavedText } from "../../text/saved-text.js";
import { type Built, cobc, isModule } from "../gnucobol/build.js";
import { HostError } from "../host-error.js";
import type { Programs } from "./resources.js";
import type { Statement } from "./statement.js";
import { maskSource } from "./translate/mask-source.js";
import { needsCics, translate, TranslationError } from "./translate/translate.js";

/** Has our own SQLCA and the like. A user's member of the same name comes first. */
const OWN_MEMBERS = fileURLToPath(new URL("../../../native/copy", import.meta.url));
/** IBM's dialect, with the sizes of binary fields that the profile `gnucobol` has. */
const IBM_FLAGS = [
  "-std=ibm",
  "-fbinary-size=1-2-4-8",
  "-fodoslide",
  "-w",
  "-fnot-reserved=C,EXTERN,PASCAL,STATIC,STDCALL",
];
const NEEDS_TRANSLATION = /\bEXEC(UTE)?\s+(CICS|SQL|DLI)\b|\bDFH(RESP|VALUE)\b|['"]CEE\w+['"]/i;

export interface LibrarySettings {
  /** Maps each program's name to its file. */
  readonly programs: ReadonlyMap<string, string>;
  readonly copyPath: readonly string[];
  readonly flags: readonly string[];
  readonly root: string;
}

interface Compiled {
  readonly isCics: boolean;
  /** Names the programs that this one may CALL. */
  readonly callees: readonly string[];
}

/** A source and its members, copied with their EXEC blocks masked. */
interface Prepared {
  readonly folder: string;
  /** Maps each copy to the user's file. */
  readonly originals: Map<string, string>;
  code: string;
  /** Names the first line of code that has a character outside Latin-1. */
  unfitLine?: string;
}

/** Reads a source, in whatever encoding it was saved. */
async function readCobol(file: string): Promise<string> {
  return decodeSavedText(await readSource(file), file, { guess: true }).normalize();
}

/** Latin-1 is the region's code page. A comment may have other characters. */
const NOT_LATIN_1 = /[^\0-\xff]/g;

const MAIN_SOURCE = "source.cbl";

/** Returns what cobc printed, or else the error's own message. */
function getCompilerMessages(error: unknown): string {
  return (error as { stderr?: string }).stderr || getMessage(error);
}

/** Puts the user's files in place of our copies, in cobc's messages and line directives. */
function restoreNames(text: string, originals: ReadonlyMap<string, string>): string {
  let result = text;
  for (const [copy, original] of originals) {
    for (const end of ['"', ":"]) result = result.replaceAll(copy + end, () => original + end);
  }
  return result;
}

/** Translates and compiles each of the region's programs when it is first needed. */
export class Library implements Programs {
  readonly statements: Statement[] = [];
  private readonly programs: Map<
    string,
    { file: string; copyPath: readonly string[]; flags: readonly string[] }
  >;
  private readonly compiled = new Map<string, Promise<Compiled>>();

  constructor(
    private readonly settings: LibrarySettings,
    private readonly built: Built,
  ) {
    const { programs, copyPath, flags } = settings;
    this.programs = new Map([...programs].map(([name, file]) => [name, { file, copyPath, flags }]));
  }

  /** Adds a program of our own, for which the user's flags do not count. */
  add(name: string, file: string, copyPath: readonly string[]): void {
    this.programs.set(name, { file, copyPath, flags: ["-debug"] });
  }

  has(program: string): boolean {
    return this.programs.has(program);
  }

  async load(program: string): Promise<Compiled> {
    const own = await this.compileOnce(program);
    const needed = new Set(own.callees);
    for (const name of needed) {
      // A callee that does not compile matters only if it is reached. Its messages have been shown.
      const callee = await this.compileOnce(name).catch(() => undefined);
      for (const further of callee?.callees ?? []) needed.add(further);
    }
    return own;
  }

  private compileOnce(program: string): Promise<Compiled> {
    const known = this.compiled.get(program);
    if (known) return known;
    const compiling = this.compile(program).catch((error: unknown) => {
      const cause = error instanceof HostError ? error.cause : error;
      if (!(error instanceof TranslationError) && !(error instanceof HostError && cause)) throw error;
      const lines = getCompilerMessages(cause).split("\n");
      process.stderr.write(`${lines.join("\n").trim()}\n`);
      const first = lines.find((line) => /: error: /.test(line)) ?? lines[0];
      throw new HostError("compile-failed", "not-sent", `${program} does not compile: ${first}`, { cause });
    });
    this.compiled.set(program, compiling);
    return compiling;
  }

  /**
   * Copies a source under `name`, and then the members that it needs. A missing one is left for cobc to
   * report.
   */
  private async prepare(
    into: Prepared,
    file: string,
    name: string,
    folders: readonly string[],
    isFree: boolean,
  ): Promise<void> {
    const copy = join(into.folder, name);
    if (into.originals.has(copy) || relative(into.folder, copy).startsWith("..")) return;
    into.originals.set(copy, relative(this.settings.root, file));
    const { text, code, members } = maskSource(await readCobol(file), isFree);
    into.code += `${code}\n`;
    const unfit = code.split("\n").findIndex((line) => line.search(NOT_LATIN_1) >= 0);
    if (unfit >= 0) into.unfitLine ??= `${into.originals.get(copy)}:${unfit + 1}`;
    await mkdir(dirname(copy), { recursive: true });
    await writeFile(copy, text.replace(NOT_LATIN_1, "?"), "latin1");
    for (const member of members) {
      const found = await findMember(folders, member);
      if (found && found !== file) await this.prepare(into, found, member, folders, isFree);
    }
  }

  private async compile(program: string): Promise<Compiled> {
    const { root } = this.settings;
    const { file, copyPath, flags } = this.programs.get(program) ?? { file: "", copyPath: [], flags: [] };
    if (isModule(file)) return { isCics: false, callees: [] };
    const folders = [...copyPath, dirname(file)];
    const prepared: Prepared = {
      folder: join(this.built.folder, `${program}.source`),
      originals: new Map(),
      code: "",
    };
    const isFree = flags.some((flag) => /^(-F|--?free)$/.test(flag));
    await this.prepare(prepared, file, MAIN_SOURCE, [...folders, OWN_MEMBERS], isFree);
    const isCics = needsCics(prepared.code);
    const output = ["-m", "-o", join(this.built.folder, `${program}.so`)];
    const includes = folders.flatMap((folder) => ["-I", folder]);
    if (!isCics && !NEEDS_TRANSLATION.test(prepared.code))
      await cobc([...output, ...flags, ...includes, file], root);
    else {
      const words = [...IBM_FLAGS, "-I", prepared.folder, ...flags, ...includes];
      await cobc([...output, ...words, await this.translate(program, prepared, words)], root);
    }
    return { isCics, callees: this.findCallees(prepared.code) };
  }

  /** Has cobc expand a prepared source, and translates the result. Returns the file to compile. */
  private async translate(program: string, prepared: Prepared, words: readonly string[]): Promise<string> {
    const { folder, originals, unfitLine } = prepared;
    if (unfitLine)
      throw new TranslationError(`${unfitLine}: a character is not in Latin-1, the region's code page`);
    const expanded = join(folder, `${program}.i`);
    try {
      await cobc(["-E", "-o", expanded, ...words, join(folder, MAIN_SOURCE)], this.settings.root);
    } catch (error) {
      if (!(error instanceof HostError && error.cause)) throw error;
      throw new TranslationError(restoreNames(getCompilerMessages(error.cause), originals));
    }
    const warn = (message: string): void => void process.stderr.write(`legate: warning: ${message}\n`);
    const text = restoreNames(await readFile(expanded, "latin1"), originals);
    await writeFile(expanded, translate(text, { statements: this.statements, warn }), "latin1");
    return expanded;
  }

  /** A CALL of a literal needs that program. A CALL of a data item may need any. */
  private findCallees(code: string): string[] {
    const calls = [
      ...code.matchAll(
        /(?<![\w-])CALL\s+(?:['"]([\w@#$-]+)['"]|[\w-]+(?=\s+(?:USING|END-CALL|ON)\b|\s*\.))/gi,
      ),
    ];
    const isDynamic = calls.some((call) => call.at(1) === undefined);
    return [...this.programs.keys()].filter((name) => isDynamic || calls.some((call) => call[1] === name));
  }
}
