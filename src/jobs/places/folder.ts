import { createReadStream } from "node:fs";
import {
  constants,
  lstat,
  mkdir,
  open,
  readdir,
  readFile,
  readlink,
  realpath,
  rename,
  rm,
  stat,
} from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { getCode } from "../../base/errors.js";
import { syncFolder } from "../runs/spool.js";
import { type Entry, nameHiddenDraft, type Place } from "./place.js";

const WRITING = constants.O_WRONLY | constants.O_RDWR;

/**
 * Lists the files in a folder that one process has open for writing. Only Linux says so, and only of one's
 * own.
 */
async function listWritten(pid: string, folder: string): Promise<string[]> {
  const descriptors = await readdir(`/proc/${pid}/fd`).catch(() => []);
  const names = descriptors.map(async (descriptor) => {
    const file = await readlink(`/proc/${pid}/fd/${descriptor}`).catch(() => "");
    if (dirname(file) !== folder) return [];
    const info = await readFile(`/proc/${pid}/fdinfo/${descriptor}`, "latin1").catch(() => "");
    return parseInt(/^flags:\s*(\d+)/m.exec(info)?.[1] ?? "0", 8) & WRITING ? [basename(file)] : [];
  });
  return (await Promise.all(names)).flat();
}

const unlessAbsent = (error: unknown): undefined => {
  if (getCode(error) !== "ENOENT") throw error;
};

export class FolderPlace implements Place {
  readonly canResume = true;
  readonly nameDraft = nameHiddenDraft;

  constructor(private readonly folder: string) {}

  findFile(name: string): string {
    return join(this.folder, name);
  }

  /** A link is not listed, since whoever can write here could point it at any file. */
  async list(only?: string): Promise<Entry[]> {
    const names = (await readdir(this.folder)).filter((name) => only === undefined || name === only);
    const entries = names.map(async (name): Promise<Entry[]> => {
      const info = await lstat(this.findFile(name)).catch(unlessAbsent);
      if (!info?.isFile()) return [];
      return [
        {
          name,
          size: info.size,
          modified: Math.max(info.mtimeMs, info.ctimeMs),
          stamp: `${info.size} ${info.mtimeMs}`,
        },
      ];
    });
    return (await Promise.all(entries)).flat();
  }

  async listOpen(): Promise<string[]> {
    const folder = await realpath(this.folder);
    const pids = (await readdir("/proc").catch(() => [])).filter((name) => /^\d+$/.test(name));
    return (await Promise.all(pids.map((pid) => listWritten(pid, folder)))).flat();
  }

  async measure(name: string): Promise<number | undefined> {
    return (await stat(this.findFile(name)).catch(unlessAbsent))?.size;
  }

  read(name: string, from: number): AsyncIterable<Buffer> {
    return createReadStream(this.findFile(name), { start: from, highWaterMark: 1 << 18 });
  }

  async write(name: string, from: number, chunks: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    const handle = await open(this.findFile(name), from > 0 ? "a" : "w");
    try {
      for await (const chunk of chunks) await handle.appendFile(chunk);
      await handle.sync();
    } finally {
      await handle.close();
    }
  }

  async rename(name: string, newName: string): Promise<void> {
    await rename(this.findFile(name), this.findFile(newName));
    await syncFolder(this.folder);
  }

  remove(name: string): Promise<void> {
    return rm(this.findFile(name), { force: true });
  }

  async makeFolder(name: string): Promise<void> {
    await mkdir(this.findFile(name), { recursive: true });
  }

  async makeRoom(): Promise<void> {}

  async close(): Promise<void> {}
}
