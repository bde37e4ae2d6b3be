// A run is one file's way through a job. This file reads and writes its rows.
import { randomBytes } from "node:crypto";
import type { Partition } from "../../files/framing/scan-records.js";
import type { Statement } from "../../state/database.js";
import type { StateStore } from "../../state/state-store.js";
import { noCounts, type OutputFile } from "../job.js";
import { JOBS } from "../tables.js";
import type { Counts } from "./run-views.js";
import type { Segment, SpoolKind } from "./spool.js";

export type RunState = "working" | "done" | "duplicate" | "failed";

export interface Run {
  readonly id: string;
  readonly job: string;
  readonly file: string;
  readonly state: RunState;
  readonly source_key: string | null;
  /** The input's bytes: at first as its source lists them, if it does. */
  readonly size: number | null;
  /** The digest of the steps with which it began. */
  readonly definition: string;
  /** The run that has the input and the calls. It is the run itself, unless that is a rerun of `parent`. */
  readonly origin: string;
  readonly parent: string | null;
  readonly spool: SpoolKind;
  readonly started: number;
  readonly ended: number | null;
  /** Why it has failed or is paused, sealed. */
  readonly problem: Buffer | null;
}

export type TaskKind = "prepare" | "part" | "deliver";

export interface PartPlan extends Partition {
  readonly isFirst: boolean;
  readonly isLast: boolean;
}

export interface PartResult {
  readonly counts: Counts;
  readonly outputs: readonly { readonly file: OutputFile; readonly segment: Segment }[];
}

/** An id sorts by time. */
export const newRunId = (): string => `${Date.now().toString(36)}-${randomBytes(4).toString("hex")}`;

export function insertTask(
  run: string,
  number: number,
  kind: TaskKind,
  stage: number,
  plan: object = {},
): Statement {
  const values = [run, number, kind, stage, JSON.stringify(plan)];
  return { sql: "INSERT INTO legate_job_tasks VALUES (?, ?, ?, ?, 1, '', 0, ?, NULL)", values };
}

/** Drops a run's parts and its delivery, and has it prepared again. */
export function restartTasks(run: string): Statement[] {
  return [
    { sql: "DELETE FROM legate_job_tasks WHERE run = ? AND number > 0", values: [run] },
    { sql: "UPDATE legate_job_tasks SET is_open = 1 WHERE run = ?", values: [run] },
  ];
}

/** Starts a run, unless the job already has one with this `source_key`. Returns its id. */
export async function insertRun(
  state: StateStore,
  given: Pick<Run, "job" | "file" | "source_key" | "size" | "definition" | "spool"> &
    Partial<Pick<Run, "origin" | "parent">>,
): Promise<string | undefined> {
  const id = newRunId();
  const { job, file, source_key: key, size, definition, origin = id, parent = null } = given;
  const sql = `INSERT INTO legate_job_runs VALUES (?, ?, ?, 'working', ?, ?, ?, ?, ?, ?, {now}, NULL,
    NULL, 0, NULL)
    ON CONFLICT DO NOTHING RETURNING id`;
  const insert = {
    sql,
    values: [id, job, file, key, size, definition, origin, parent, given.spool],
    isRequired: true,
  };
  return (await state.run(JOBS, [insert, insertTask(id, 0, "prepare", 0)])) && id;
}

export async function readRun(state: StateStore, id: string): Promise<Run | undefined> {
  return (await state.query<Run>(JOBS, "SELECT * FROM legate_job_runs WHERE id = ?", id)).at(0);
}

export async function readProblem(state: StateStore, { problem }: Run): Promise<string | undefined> {
  return problem ? (await state.getCipher()).unseal(problem).toString() : undefined;
}

export async function endRun(
  state: StateStore,
  id: string,
  ending: RunState,
  problem?: string,
): Promise<Statement> {
  const sealed = problem === undefined ? null : (await state.getCipher()).seal(problem);
  const sql =
    "UPDATE legate_job_runs SET state = ?, problem = ?, ended = {now}, expires = {now} + ? WHERE id = ?";
  return { sql, values: [ending, sealed, state.settings.keep, id] };
}

/** Lists the results of the parts that are finished, in order. */
export async function listResults(state: StateStore, run: string): Promise<PartResult[]> {
  const sql =
    "SELECT result FROM legate_job_tasks WHERE run = ? AND kind = 'part' AND is_open = 0 ORDER BY number";
  return (await state.query<{ result: string }>(JOBS, sql, run)).map(
    ({ result }) => JSON.parse(result) as PartResult,
  );
}

export function addCounts(all: readonly Counts[]): Counts {
  const sum = noCounts();
  for (const counts of all) for (const key of Object.keys(sum) as (keyof Counts)[]) sum[key] += counts[key];
  return sum;
}

/** Lists a run's output files, each with its segments. */
export function listOutputs(results: readonly PartResult[]): { file: OutputFile; segments: Segment[] }[] {
  const byName = new Map<string, { file: OutputFile; segments: Segment[] }>();
  for (const { file, segment } of results.flatMap(({ outputs }) => outputs)) {
    const output = byName.get(segment.name) ?? { file, segments: [] };
    byName.set(segment.name, output);
    output.segments.push(segment);
  }
  return [...byName.values()];
}

export const sumSizes = (segments: readonly Segment[]): number =>
  segments.reduce((sum, { size }) => sum + size, 0);

/** Says whether any call of the run, or of the runs that it repeats, may have changed something. */
export async function hasChangedHost(state: StateStore, { origin }: Run): Promise<boolean> {
  const sql =
    "SELECT record FROM legate_job_calls WHERE run = ? AND state NOT IN ('free', 'refused') LIMIT 1";
  return (await state.query(JOBS, sql, origin)).length > 0;
}
