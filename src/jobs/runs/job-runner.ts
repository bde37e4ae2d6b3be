// runs/ works each file once. Start here: the runner takes the next open task of a job, and decides what its
// failure means. scan.ts starts runs, and prepare.ts, work-part.ts and deliver.ts are their three kinds of
// task.
import { setMaxListeners } from "node:events";
import { getMessage, LegateError } from "../../base/errors.js";
import type { StateStore } from "../../state/state-store.js";
import type { Job } from "../job.js";
import { JobFailure } from "../job-failure.js";
import { withPlace } from "../places/place.js";
import { deliver } from "./deliver.js";
import { FileChanged, prepare } from "./prepare.js";
import type { JobEvent, RunContext } from "./run-context.js";
import {
  addCounts,
  endRun,
  hasChangedHost,
  listResults,
  readProblem,
  readRun,
  restartTasks,
  type Run,
} from "./run-table.js";
import { openSpool } from "./spool.js";
import { isFree, listOpenTasks, type OpenTask, Task, TaskLost } from "./task.js";
import type { TaskQueue } from "./task-queue.js";
import { listWords } from "./words.js";
import { workPart } from "./work-part.js";

const TASKS = { prepare, part: workPart, deliver };
/** A run that met a passing fault is left alone for this many milliseconds. */
const PAUSE = 15_000;
const SWEEP_EVERY = 3_600_000;

/** A fault of the file or of the user's code would come again. Any other may pass. */
const isLasting = (error: unknown): boolean =>
  error instanceof JobFailure ||
  (error instanceof LegateError &&
    /^(bad-(data|value|framing|gzip|source)|mapping-failed)$/.test(error.code));

export class JobRunner {
  onEvent?: (event: JobEvent) => void;
  /** The runs that this process has paused, and not gone on with since. */
  readonly paused = new Set<string>();
  private readonly stopping = new AbortController();
  private readonly work = new Set<Promise<unknown>>();
  private queue?: Promise<TaskQueue>;
  private sweptAt = 0;

  constructor(readonly state: StateStore) {
    setMaxListeners(0, this.stopping.signal);
  }

  get isStopping(): boolean {
    return this.stopping.signal.aborted;
  }

  /** Steps that have changed since a run began would mix two kinds of result, or number its records anew. */
  private async checkDefinition({ job, run, task }: RunContext): Promise<boolean> {
    if (run.definition === job.work.digest) return true;
    if (task.kind === "deliver") return true;
    if (task.kind === "part" && (await hasChangedHost(this.state, run))) {
      const remedy = `If its records are still the same ones, go on with: legate jobs resume ${run.id}`;
      throw new JobFailure(
        "job-changed",
        `the job's steps have changed since calls were made for this file. ${remedy}`,
      );
    }
    await task.write([
      { sql: "UPDATE legate_job_runs SET definition = ? WHERE id = ?", values: [job.work.digest, run.id] },
      ...restartTasks(run.id),
    ]);
    return false;
  }

  private async handleFault(context: RunContext, error: unknown): Promise<void> {
    const { run, task } = context;
    if (error instanceof TaskLost || this.isStopping) return;
    if (error instanceof FileChanged) {
      const deletions = ["tasks", "transfers"].map((name) => `DELETE FROM legate_job_${name} WHERE run = ?`);
      await task.write(
        ["DELETE FROM legate_job_runs WHERE id = ?", ...deletions].map((sql) => ({ sql, values: [run.id] })),
      );
      return context.spool.clear(run.id, []);
    }
    const reason = getMessage(error);
    if (isLasting(error)) {
      // A file of which nothing reached a host may be sent again.
      const isUsed = task.kind === "deliver" || (await hasChangedHost(this.state, run));
      if (!isUsed) await context.job.work.reader?.forget?.(run.id);
      const forget = isUsed ? [] : [{ sql: "DELETE FROM legate_job_files WHERE run = ?", values: [run.id] }];
      return task.write([await endRun(this.state, run.id, "failed", reason), ...forget]);
    }
    this.paused.add(run.id);
    context.report({ kind: "paused", reason });
    const sql = `UPDATE legate_job_runs SET paused_until = {now} + ${PAUSE}, problem = ? WHERE id = ?`;
    await task.write([{ sql, values: [(await this.state.getCipher()).seal(reason), run.id] }]);
  }

  /** Tells a partner, who sees no log, why a file gave no result. */
  private async leaveNotice(job: Job, run: Run, text: string): Promise<void> {
    const to = job.destinations.get("rejects");
    const words = listWords(job, run);
    if (to?.kind !== "mailbox" || run.file === "") return;
    await withPlace(to, words, async (place) => {
      const draft = place.nameDraft(words.name, run.id);
      await place.write(draft, 0, [Buffer.from(`${text}\n`)]);
      await place.rename(draft, `${words.name}.${run.id}.txt`);
    });
  }

  private async reportEnd(context: RunContext): Promise<void> {
    const run = await readRun(this.state, context.run.id);
    if (!run || run.state === "working") return;
    const counts = addCounts((await listResults(this.state, run.id)).map((result) => result.counts));
    const reason = await readProblem(this.state, run);
    context.report({ kind: "ended", state: run.state, counts, reason });
    if (run.state === "duplicate") await context.spool.clear(run.id, []);
    if (reason) await this.leaveNotice(context.job, run, `${run.state}: ${reason}`).catch(() => undefined);
  }

  private async carryOut(job: Job, open: OpenTask): Promise<void> {
    const task = await Task.claim(this.state, open);
    if (!task) return;
    try {
      const run = (await readRun(this.state, open.run)) as Run;
      const report: RunContext["report"] = (event) =>
        this.onEvent?.({ ...event, job: job.name, run: run.id, file: run.file });
      const context = {
        state: this.state,
        spool: openSpool(this.state, run.spool),
        job,
        run,
        task,
        signal: this.stopping.signal,
        report,
      };
      this.paused.delete(run.id);
      try {
        if (run.problem)
          await task.write([
            { sql: "UPDATE legate_job_runs SET problem = NULL WHERE id = ?", values: [run.id] },
          ]);
        if (await this.checkDefinition(context)) await TASKS[task.kind](context);
      } catch (error) {
        await this.handleFault(context, error);
      }
      await this.reportEnd(context);
    } finally {
      await task.release();
    }
  }

  private async deal(job: Job, free: readonly OpenTask[]): Promise<OpenTask | undefined> {
    if (this.state.settings.file !== undefined || free.length === 0) return free.at(0);
    this.queue ??= import("./task-queue.js").then(({ TaskQueue: Queue }) =>
      Queue.open(this.state.settings.url),
    );
    const queue = await this.queue.catch((error: unknown) => {
      this.queue = undefined;
      throw error;
    });
    return queue.deal(job.name, free);
  }

  /**
   * Carries out one task of a job. Says `busy` if what is left is in other hands, and `idle` if nothing is
   * left but the tasks that `isPaused` passes over.
   */
  async step(
    job: Job,
    isPaused = (task: OpenTask): boolean => task.pause > 0,
  ): Promise<"worked" | "busy" | "idle"> {
    if (!this.state.exists || this.isStopping) return "idle";
    const open = (await listOpenTasks(this.state)).filter((task) => task.job === job.name && !isPaused(task));
    if (Date.now() - this.sweptAt > SWEEP_EVERY) {
      this.sweptAt = Date.now();
      if (this.state.settings.file !== undefined) await openSpool(this.state, "folder").sweep();
    }
    const next = await this.deal(job, open.filter(isFree));
    if (!next) return open.length > 0 ? "busy" : "idle";
    const work = this.carryOut(job, next);
    this.work.add(work);
    await work.finally(() => this.work.delete(work));
    return "worked";
  }

  /** Lets the calls under way finish and be written down. The rest is left for the next start. */
  async close(): Promise<void> {
    this.stopping.abort();
    await Promise.allSettled(this.work);
    await (await this.queue?.catch(() => undefined))?.close();
    this.queue = undefined;
  }
}
