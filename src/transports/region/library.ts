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
}

/** Reads a source as Latin-1, the region's code page. One with other characters keeps its bytes. */
async function readCobol(file: string): Promise<string> {
  const bytes = await readSource(file);
  const text = decodeSavedText(bytes, file, { guess: true });
  return /[^\0-\xff]/.test(text) ? Buffer.from(text).toString("latin1") : text;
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
      const lines = getMessage(cause)
        .split("\n")
        .filter((line) => !line.startsWith("Command failed"));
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
    await mkdir(dirname(copy), { recursive: true });
    await writeFile(copy, text, "latin1");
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
    const main = "source.cbl";
    await this.prepare(
      prepared,
      file,
      main,
      [...folders, OWN_MEMBERS],
      flags.some((flag) => /^(-F|--?free)$/.test(flag)),
    );
    const isCics = needsCics(prepared.code);
    const output = ["-m", "-o", join(this.built.folder, `${program}.so`)];
    const includes = folders.flatMap((folder) => ["-I", folder]);
    if (!isCics && !NEEDS_TRANSLATION.test(prepared.code))
      await cobc([...output, ...flags, ...includes, file], root);
    else {
      const expanded = join(prepared.folder, `${program}.i`);
      const restore = (text: string): string =>
        [...prepared.originals].reduce(
          (done, [copy, original]) =>
            done.replaceAll(`${copy}"`, `${original}"`).replaceAll(`${copy}:`, `${original}:`),
          text,
        );
      const words = [...IBM_FLAGS, "-I", prepared.folder, ...flags, ...includes];
      await cobc(["-E", "-o", expanded, ...words, join(prepared.folder, main)], root).catch(
        (error: unknown) => {
          throw error instanceof HostError && error.cause
            ? new TranslationError(restore(getMessage(error.cause)))
            : error;
        },
      );
      const warn = (message: string): void => void process.stderr.write(`legate: warning: ${message}\n`);
      const text = translate(restore(await readFile(expanded, "latin1")), {
        statements: this.statements,
        warn,
      });
      await writeFile(expanded, text, "latin1");
      await cobc([...output, ...words, expanded], root);
    }
    return { isCics, callees: this.findCallees(prepared.code) };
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
