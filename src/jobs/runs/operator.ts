// What a person can see of runs, and do about them.
import { UsageError } from "../../base/errors.js";
import type { StateStore } from "../../state/state-store.js";
import type { Job } from "../job.js";
import { JOBS } from "../tables.js";
import { readRejects } from "./run-context.js";
import {
  addCounts,
  insertRun,
  listResults,
  readProblem,
  readRun,
  restartTasks,
  type Run,
} from "./run-table.js";
import type { RejectLine, RunDetails, RunSummary } from "./run-views.js";
import { openSpool } from "./spool.js";

const MOST_RUNS = 100;
const MOST_REJECTS = 100;
const MOST_IN_DOUBT = 10_000;

export async function summarize(state: StateStore, run: Run): Promise<RunSummary> {
  const { id, job, file, started, ended, parent } = run;
  const problem = await readProblem(state, run);
  const counts = addCounts((await listResults(state, id)).map((result) => result.counts));
  const shown = run.state === "working" && problem !== undefined ? "paused" : run.state;
  return {
    id,
    job,
    file,
    state: shown,
    started,
    ended: ended ?? undefined,
    problem,
    rerunOf: parent ?? undefined,
    counts,
  };
}

export async function findRun(state: StateStore, id: string): Promise<Run> {
  const run = state.exists ? await readRun(state, id) : undefined;
  if (!run) throw new UsageError(`there is no run ${id}`);
  return run;
}

/** Lists the latest runs, of one job or of all. */
export async function listRuns(state: StateStore, job = ""): Promise<RunSummary[]> {
  const sql = `SELECT * FROM legate_job_runs WHERE job = ? OR ? = ''
    ORDER BY started DESC LIMIT ${MOST_RUNS}`;
  const runs = state.exists ? await state.query<Run>(JOBS, sql, job, job) : [];
  return Promise.all(runs.map((run) => summarize(state, run)));
}

export async function showRun(state: StateStore, id: string): Promise<RunDetails> {
  const run = await findRun(state, id);
  const summary = await summarize(state, run);
  const sql = `SELECT place, name, size, state, resumed_at AS "resumedAt" FROM legate_job_transfers
    WHERE run = ? ORDER BY state DESC, name`;
  const transfers = await state.query<RunDetails["transfers"][number]>(JOBS, sql, id);
  const rejects: RejectLine[] = [];
  let refused = 0;
  for await (const { record, reason, code, outcome } of readRejects(
    { state, spool: openSpool(state, run.spool) },
    id,
  )) {
    if (outcome ? rejects.length < MOST_IN_DOUBT : refused++ < MOST_REJECTS)
      rejects.push({ record, reason, code, outcome });
  }
  return { ...summary, transfers, rejects };
}

function findJob(jobs: ReadonlyMap<string, Job>, { job }: Run): Job {
  const found = jobs.get(job);
  if (!found) throw new UsageError(`the project no longer has the job ${job}`);
  return found;
}

/** Starts a run of the records that were rejected or in doubt. A call that may have run is not sent again. */
export async function rerunRejects(
  state: StateStore,
  jobs: ReadonlyMap<string, Job>,
  id: string,
): Promise<string> {
  const run = await findRun(state, id);
  const job = findJob(jobs, run);
  const { rejected, inDoubt } = (await summarize(state, run)).counts;
  if (run.state !== "done" || rejected + inDoubt === 0)
    throw new UsageError(`${id} is no finished run with rejects`);
  const why = job.work.steps.find((step) => step.whyNoRerun)?.whyNoRerun;
  if (why) throw new UsageError(`the rejects of ${id} cannot be worked alone: ${why}`);
  const rerun = { ...run, source_key: `rerun of ${id}`, definition: job.work.digest, parent: id };
  const started = await insertRun(state, rerun);
  if (!started) throw new UsageError(`${id} has been run again already. Rerun that run`);
  return started;
}

/** Has a failed run go on from its checkpoint, under the job's steps as they are now. */
export async function resumeRun(
  state: StateStore,
  jobs: ReadonlyMap<string, Job>,
  id: string,
): Promise<string> {
  const run = await findRun(state, id);
  const job = findJob(jobs, run);
  if (run.state !== "failed")
    throw new UsageError(`${id} is ${run.state}, and only a failed run can be resumed`);
  // A run that gave its file up must claim it again, since the same one may have come in the meantime.
  const isClaimed =
    run.parent !== null ||
    !run.size ||
    job.allowsDuplicates ||
    (await state.query(JOBS, "SELECT run FROM legate_job_files WHERE run = ?", id)).length > 0;
  const update = `UPDATE legate_job_runs SET state = 'working', definition = ?, problem = NULL, ended = NULL,
      expires = NULL WHERE id = ?`;
  await state.run(JOBS, [
    { sql: update, values: [job.work.digest, id] },
    ...(isClaimed ? [] : restartTasks(id)),
  ]);
  return id;
}

/** Notes what really became of the calls that are in doubt for one record. A rerun then acts on it. */
export async function settleRecord(
  state: StateStore,
  id: string,
  record: number,
  hasRun: boolean,
): Promise<void> {
  const { origin, state: own } = await findRun(state, id);
  if (own === "working") throw new UsageError(`${id} is still under way`);
  const sql = `UPDATE legate_job_calls SET state = ?
    WHERE run = ? AND record = ? AND state IN ('unknown', 'sent') RETURNING record`;
  const settled = await state.query(JOBS, sql, hasRun ? "ran" : "free", origin, record);
  if (settled.length === 0) throw new UsageError(`no call of record ${record} is in doubt`);
}
