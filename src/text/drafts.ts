// A file is written as a hidden draft beside it, and renamed once it is whole. A draft may hold customers'
// data, so a run that is interrupted removes its drafts before it ends.
import { chmodSync, closeSync, mkdirSync, openSync, realpathSync, renameSync } from "node:fs";
import { rmdirSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { unlessThrown } from "../base/errors.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

const unfinished = new Set<Draft>();
let lastNumber = 0;

function discardAll(): void {
  for (const draft of [...unfinished].reverse()) draft.discard();
}

function onSignal(signal: NodeJS.Signals): void {
  // Whoever else listens, such as a gateway, decides when the process ends.
  if (process.listenerCount(signal) > 1) return;
  discardAll();
  process.kill(process.pid, signal);
}

function watchProcess(method: "prependListener" | "removeListener"): void {
  const events: NodeJS.EventEmitter = process;
  for (const signal of SIGNALS) events[method](signal, onSignal);
  events[method]("exit", discardAll);
}

/** A file that is being written. A device or a pipe has no draft, and is written in place. */
export class Draft {
  readonly descriptor: number;
  private readonly target: string;
  private readonly path?: string;
  /** The outermost folder that was made for the file. */
  private readonly madeFolder?: string;
  private isOpen = false;

  constructor(file: string) {
    this.target = unlessThrown(Error, () => realpathSync(file)) ?? resolve(file);
    const existing = unlessThrown(Error, () => statSync(this.target));
    if (unfinished.add(this).size === 1) watchProcess("prependListener");
    try {
      if (!existing || existing.isFile()) {
        this.madeFolder = mkdirSync(dirname(this.target), { recursive: true });
        this.path = join(
          dirname(this.target),
          `.${basename(this.target)}.${process.pid}.${++lastNumber}.part`,
        );
      }
      this.descriptor = openSync(this.path ?? this.target, "w", existing?.mode);
      this.isOpen = true;
      if (existing && this.path) chmodSync(this.path, existing.mode);
    } catch (error) {
      this.discard();
      throw error;
    }
  }

  private close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    closeSync(this.descriptor);
  }

  private forget(): void {
    if (unfinished.delete(this) && unfinished.size === 0) watchProcess("removeListener");
  }

  /** Puts the draft in the file's place. */
  commit(): void {
    this.close();
    if (this.path) renameSync(this.path, this.target);
    this.forget();
  }

  /** Removes the draft and the folders that were made for it, unless it is committed. It never throws. */
  discard(): void {
    if (!unfinished.has(this)) return;
    const { path, madeFolder } = this;
    unlessThrown(Error, () => this.close());
    unlessThrown(Error, () => {
      if (path) rmSync(path, { force: true });
      if (madeFolder === undefined) return;
      for (let folder = dirname(this.target); folder.length >= madeFolder.length; folder = dirname(folder))
        rmdirSync(folder);
    });
    this.forget();
  }
}
