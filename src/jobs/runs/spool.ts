// A spool holds a run's input, and its results until they are delivered. The one in the store is encrypted,
// and any machine can reach it. The one in a folder beside an SQLite file is faster.
import { constants } from "node:fs";
import { copyFile, link, mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Statement } from "../../state/database.js";
import type { StateStore } from "../../state/state-store.js";
import { readPlainFile } from "../../text/files.js";
import { ChunkWriter, insertChunk, measureBlob, readBlob } from "../blobs.js";
import type { Job } from "../job.js";
import { JOBS } from "../tables.js";
import { DurableWriter } from "./durable-writer.js";

export const INPUT = "input";

/** A stretch of one of a run's files. Each part of the input makes one of each output. */
export interface Segment {
  readonly name: string;
  readonly part: number;
  readonly start: number;
  readonly size: number;
}

export interface SpoolWriter {
  write(bytes: Buffer): Promise<void>;
  /** Puts what has been written on disk. */
  close(): Promise<void>;
}

interface HeldTask {
  /** Throws once another process has the task. */
  write(statements: readonly Statement[]): Promise<void>;
}

export interface Spool {
  /** True when parts may be written in any order. */
  readonly isShared: boolean;
  measureInput(run: string): Promise<number>;
  /** Starts a segment afresh, or with `keeps` goes on at its `start`. */
  open(run: string, segment: Omit<Segment, "size">, task: HeldTask, keeps?: boolean): Promise<SpoolWriter>;
  /** Reads segments, which follow each other, from a position in their whole. A chunk is only lent. */
  read(run: string, segments: readonly Segment[], from: number): AsyncIterable<Buffer>;
  /** Returns the file that has these segments, if it is one on this machine. */
  findFile(run: string, name: string): string | undefined;
  /** Removes a run's files, but for those named. */
  clear(run: string, kept: readonly string[]): Promise<void>;
  /** Removes the files of runs that are no longer kept. */
  sweep(): Promise<void>;
}

export async function syncFolder(folder: string): Promise<void> {
  // Windows cannot open a folder.
  const handle = await open(folder, "r").catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}

/** Gives a file a second name where that is possible and allowed, and else copies it. */
export async function duplicateFile(file: string, target: string, mayLink: boolean): Promise<void> {
  await mkdir(dirname(target), { recursive: true, mode: 0o700 });
  await rm(target, { force: true });
  const copy = (): Promise<void> => copyFile(file, target, constants.COPYFILE_FICLONE);
  await (mayLink ? link(file, target).catch(copy) : copy());
  const handle = await open(target, "r");
  await handle.sync().finally(() => handle.close());
}

class FolderSpool implements Spool {
  readonly isShared = false;

  constructor(
    private readonly state: StateStore,
    private readonly folder: string,
  ) {}

  findFile(run: string, name: string): string {
    return join(this.folder, run, name);
  }

  async measureInput(run: string): Promise<number> {
    return (await stat(this.findFile(run, INPUT)).catch(() => undefined))?.size ?? 0;
  }

  async open(run: string, { name, start }: Omit<Segment, "size">): Promise<SpoolWriter> {
    await mkdir(join(this.folder, run), { recursive: true, mode: 0o700 });
    const handle = await open(this.findFile(run, name), constants.O_RDWR | constants.O_CREAT);
    if ((await handle.stat()).size < start) {
      await handle.close();
      throw new Error(`${this.findFile(run, name)} has lost what was written to it`);
    }
    await handle.truncate(start);
    const writer = new DurableWriter(handle, start);
    return {
      write: (bytes) => writer.write(bytes),
      close: async () => {
        await writer.close();
        if (start === 0) await syncFolder(join(this.folder, run));
      },
    };
  }

  async *read(run: string, segments: readonly Segment[], from: number): AsyncGenerator<Buffer> {
    let left = segments.reduce((sum, { size }) => sum + size, 0) - from;
    if (left <= 0) return;
    for await (const chunk of readPlainFile(this.findFile(run, segments[0].name), from, true)) {
      yield chunk.subarray(0, left);
      if ((left -= chunk.length) <= 0) return;
    }
    throw new Error(`${this.findFile(run, segments[0].name)} has lost what was written to it`);
  }

  async clear(run: string, kept: readonly string[]): Promise<void> {
    const folder = join(this.folder, run);
    const names = kept.length === 0 ? [""] : await readdir(folder).catch(() => []);
    for (const name of names)
      if (!kept.includes(name)) await rm(join(folder, name), { recursive: true, force: true });
  }

  async sweep(): Promise<void> {
    const present = await readdir(this.folder).catch(() => []);
    const kept = new Set(
      (await this.state.query(JOBS, "SELECT id FROM legate_job_runs")).map(({ id }) => id),
    );
    for (const run of present) if (!kept.has(run)) await this.clear(run, []);
  }
}

class StoreSpool implements Spool {
  readonly isShared = true;

  constructor(private readonly state: StateStore) {}

  findFile(): undefined {
    return undefined;
  }

  measureInput(run: string): Promise<number> {
    return measureBlob(this.state, { owner: run, name: `${INPUT} 0` });
  }

  async open(
    run: string,
    { name, part, start }: Omit<Segment, "size">,
    task: HeldTask,
    keeps = false,
  ): Promise<SpoolWriter> {
    const blob = { owner: run, name: `${name} ${part}` };
    const cipher = await this.state.getCipher();
    const first = keeps ? start : 0;
    const sql = "DELETE FROM legate_blobs WHERE owner = ? AND name = ? AND position >= ?";
    await task.write([{ sql, values: [run, blob.name, first] }]);
    const writer = new ChunkWriter(first, (position, chunk) =>
      task.write([insertChunk(blob, position, chunk, cipher)]),
    );
    return { write: (bytes) => writer.write(bytes), close: () => writer.flush() };
  }

  async *read(run: string, segments: readonly Segment[], from: number): AsyncGenerator<Buffer> {
    let skipped = from;
    for (const { name, part, size } of segments) {
      let left = Math.max(0, size - skipped);
      for await (const chunk of left > 0
        ? readBlob(this.state, { owner: run, name: `${name} ${part}` }, skipped)
        : []) {
        left -= chunk.length;
        yield chunk;
      }
      if (left !== 0) throw new Error(`the store has lost what was written to ${name}`);
      skipped = Math.max(0, skipped - size);
    }
  }

  async clear(run: string, kept: readonly string[]): Promise<void> {
    const sql = `DELETE FROM legate_blobs WHERE owner = ?${" AND name NOT LIKE ?".repeat(kept.length)}`;
    await this.state.query(JOBS, sql, run, ...kept.map((name) => `${name} %`));
  }

  sweep(): Promise<void> {
    return Promise.resolve();
  }
}

export type SpoolKind = "folder" | "store";

/** Records for a host, and a partner's files, are never left in clear. */
export function chooseSpool({ settings }: StateStore, { from, work }: Job): SpoolKind {
  const isPlain = from?.kind !== "mailbox" && !work.steps.some(({ isCall }) => isCall);
  return isPlain && settings.file !== undefined ? "folder" : "store";
}

export function openSpool(state: StateStore, kind: SpoolKind): Spool {
  return kind === "store" ? new StoreSpool(state) : new FolderSpool(state, `${state.settings.file}.spool`);
}
