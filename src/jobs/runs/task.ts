// A task is the piece of a run that one process holds at a time. Its lease fences out an earlier holder.
import { randomBytes } from "node:crypto";
import { readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { getCode, unlessThrown } from "../../base/errors.js";
import type { Statement } from "../../state/database.js";
import type { StateStore } from "../../state/state-store.js";
import { LEASE } from "../../state/store.js";
import { JOBS } from "../tables.js";
import type { TaskKind } from "./run-table.js";

export interface TaskId {
  readonly run: string;
  readonly number: number;
}

export interface OpenTask extends TaskId {
  readonly job: string;
  readonly owner: string;
  /** The milliseconds that are left of its lease, and of its run's pause. */
  readonly lease: number;
  readonly pause: number;
}

/** Names the processes whose ids this one can check. Containers may share a host's name. */
const MACHINE = `${hostname()}/${unlessThrown(Error, () => readlinkSync("/proc/self/ns/pid")) ?? ""}`;

/** Lists the tasks whose turn has come, held or not, with the oldest run first. */
export function listOpenTasks(state: StateStore): Promise<OpenTask[]> {
  const sql = `SELECT run, number, job, owner, live_until - {now} AS lease, paused_until - {now} AS pause
    FROM legate_job_tasks tasks JOIN legate_job_runs ON id = run WHERE is_open = 1 AND state = 'working'
    AND NOT EXISTS (SELECT 1 FROM legate_job_tasks earlier
      WHERE earlier.run = tasks.run AND earlier.is_open = 1 AND earlier.stage < tasks.stage)
    ORDER BY started, file, number`;
  return state.query<OpenTask>(JOBS, sql);
}

function isDead(owner: string): boolean {
  const [pid, , machine] = owner.split(" ");
  try {
    return machine === MACHINE && !process.kill(Number(pid), 0);
  } catch (error) {
    return getCode(error) === "ESRCH";
  }
}

/** A lease need not be waited out where its holder ran on this machine, and is gone. */
export const isFree = ({ lease, owner }: OpenTask): boolean => lease < 0 || isDead(owner);

export class TaskLost extends Error {
  constructor() {
    super("another process has taken the work over");
  }
}

export class Task {
  private readonly renewal = setInterval(() => void this.write([]).catch(() => undefined), LEASE / 4).unref();
  /** Renews the lease, and rolls its transaction back if the lease is another's. */
  private readonly guard: Statement;

  private constructor(
    private readonly state: StateStore,
    readonly id: TaskId,
    private readonly owner: string,
    readonly kind: TaskKind,
    readonly plan: unknown,
  ) {
    const sql = `UPDATE legate_job_tasks SET live_until = {now} + ${LEASE}
      WHERE run = ? AND number = ? AND owner = ? AND is_open = 1 RETURNING run`;
    this.guard = { sql, values: [id.run, id.number, owner], isRequired: true };
  }

  /** Takes a task, unless another process has done so since it was listed. */
  static async claim(
    state: StateStore,
    { run, number, owner: earlier }: OpenTask,
  ): Promise<Task | undefined> {
    const owner = `${process.pid} ${randomBytes(6).toString("hex")} ${MACHINE}`;
    const sql = `UPDATE legate_job_tasks SET owner = ?, live_until = {now} + ${LEASE}
      WHERE run = ? AND number = ? AND owner = ? AND is_open = 1 AND (live_until < {now} OR ? = 1)
      RETURNING kind, plan`;
    const values = [owner, run, number, earlier, Number(isDead(earlier))];
    const row = (await state.query<{ kind: TaskKind; plan: string }>(JOBS, sql, ...values)).at(0);
    return row && new Task(state, { run, number }, owner, row.kind, JSON.parse(row.plan));
  }

  /** Runs statements in one transaction, if this process still holds the task. */
  async write(statements: readonly Statement[]): Promise<void> {
    if (!(await this.state.run(JOBS, [this.guard, ...statements]))) throw new TaskLost();
  }

  /** Closes the task, together with these statements. */
  finish(result: object | undefined, statements: readonly Statement[] = []): Promise<void> {
    const sql = "UPDATE legate_job_tasks SET is_open = 0, result = ? WHERE run = ? AND number = ?";
    return this.write([
      { sql, values: [JSON.stringify(result ?? {}), this.id.run, this.id.number] },
      ...statements,
    ]);
  }

  /** Gives the task up. If it is unfinished, any process may take it. */
  async release(): Promise<void> {
    clearInterval(this.renewal);
    const sql =
      "UPDATE legate_job_tasks SET owner = '', live_until = 0 WHERE run = ? AND number = ? AND owner = ?";
    await this.state.query(JOBS, sql, this.id.run, this.id.number, this.owner).catch(() => undefined);
  }
}
