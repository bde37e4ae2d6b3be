// Looks at a job's source: starts a run for each new file, and puts away those whose runs have ended.
import { posix } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { getMessage, LegateError } from "../../base/errors.js";
import type { StateStore } from "../../state/state-store.js";
import type { Job } from "../job.js";
import { toMatcher, toSourceKey, withPlace } from "../places/place.js";
import type { Entry, Place, PlaceSpec } from "../places/place.js";
import { JOBS } from "../tables.js";
import { insertRun, newRunId, type Run } from "./run-table.js";
import { chooseSpool } from "./spool.js";

/** These are the names that programs give a file while they write it. */
const DRAFT = /^\.|\.(part|partial|filepart|tmp|crdownload)$|^~\$/i;
const DAY = 86_400_000;

async function listWanted(place: Place, { match = "*", ready }: PlaceSpec): Promise<Entry[]> {
  const entries = await place.list();
  const names = new Set(entries.map(({ name }) => name));
  const isMark = (name: string): boolean => ready !== undefined && name.endsWith(ready);
  const matcher = toMatcher(match);
  return entries
    .filter(
      ({ name }) =>
        matcher.test(posix.basename(name)) &&
        !DRAFT.test(posix.basename(name)) &&
        !/\p{Cc}/u.test(name) &&
        !isMark(name),
    )
    .filter(({ name }) => ready === undefined || names.has(name + ready))
    .sort((one, other) => (one.name < other.name ? -1 : 1));
}

/** Keeps the files that nobody is writing: those that stay as they are for a while, and are not open. */
async function keepFinished(place: Place, spec: PlaceSpec, entries: readonly Entry[]): Promise<Entry[]> {
  // A marker says that its file is finished.
  const isWatched = ({ isWhole, modified = Infinity }: Entry): boolean =>
    !isWhole && Date.now() - modified < spec.quiet;
  const watched = new Set(spec.ready === undefined ? entries.filter(isWatched) : []);
  if (watched.size > 0) await delay(spec.quiet);
  const later = new Set(watched.size > 0 ? (await place.list()).map(toSourceKey) : []);
  const open = (await place.listOpen?.()) ?? [];
  return entries.filter(
    (entry) => (!watched.has(entry) || later.has(toSourceKey(entry))) && !open.includes(entry.name),
  );
}

async function putAway(place: Place, spec: PlaceSpec, { id, file, state }: Run): Promise<void> {
  // The file of a failed run is never deleted from a folder.
  if (!place.makeFolder || (spec.after === "delete" && state !== "failed")) await place.remove(file);
  else {
    await place.makeFolder(state);
    const isTaken = (await place.measure(`${state}/${file}`)) !== undefined;
    await place.rename(file, `${state}/${isTaken ? `${id}-` : ""}${file}`);
  }
  if (spec.ready !== undefined) await place.remove(file + spec.ready);
}

/** Deals with the runs that still have a file in the source, and returns the files that have no run. */
async function tidy(
  state: StateStore,
  job: Job,
  place: Place,
  spec: PlaceSpec,
  entries: readonly Entry[],
): Promise<Entry[]> {
  const select = "SELECT * FROM legate_job_runs WHERE job = ? AND source_key IS NOT NULL AND parent IS NULL";
  const runs = state.exists ? await state.query<Run & { expires: number }>(JOBS, select, job.name) : [];
  const unknown = new Map(entries.map((entry) => [toSourceKey(entry), entry]));
  for (const run of runs) {
    const entry = unknown.get(run.source_key ?? "");
    unknown.delete(run.source_key ?? "");
    if (run.state === "working") continue;
    const isKept = entry !== undefined && spec.after === "keep";
    if (isKept && entry.stamp !== undefined) {
      // A file that stays must not look new once its run has been forgotten.
      const sql = "UPDATE legate_job_runs SET expires = {now} + ? WHERE id = ?";
      if (run.expires - Date.now() < state.settings.keep - DAY / 24)
        await state.query(JOBS, sql, state.settings.keep, run.id);
      continue;
    }
    if (entry && !isKept)
      await putAway(place, spec, run).catch(async (error: unknown) => {
        // Another process may have put it away first.
        if ((await place.measure(run.file)) !== undefined) throw error;
      });
    if (entry?.stamp === undefined && isKept) unknown.set(run.source_key ?? "", entry);
    await state.query(JOBS, "UPDATE legate_job_runs SET source_key = NULL WHERE id = ?", run.id);
  }
  return [...unknown.values()];
}

export interface Scanned {
  readonly started: readonly string[];
  /** The files that are still being written. */
  readonly unfinished: readonly string[];
}

/** With `onlyTidies`, no run is started. `trigger` names the occasion, for a job that has no source. */
export async function scan(
  state: StateStore,
  job: Job,
  { onlyTidies = false, trigger = newRunId() } = {},
): Promise<Scanned> {
  const { from, name, work } = job;
  const start = (file: string, key: string, size: number | null): Promise<string | undefined> =>
    insertRun(state, {
      job: name,
      file,
      source_key: key,
      size,
      definition: work.digest,
      spool: chooseSpool(state, job),
    });
  if (!from) {
    const id = onlyTidies ? undefined : await start("", trigger, 0);
    return { started: id ? [id] : [], unfinished: [] };
  }
  const look = async (place: Place): Promise<Scanned> => {
    const fresh = await tidy(state, job, place, from, await listWanted(place, from));
    if (onlyTidies || fresh.length === 0) return { started: [], unfinished: [] };
    const finished = new Set(await keepFinished(place, from, fresh));
    const started: string[] = [];
    for (const entry of finished) {
      const id = await start(entry.name, toSourceKey(entry), entry.size ?? null);
      if (id) started.push(id);
    }
    return { started, unfinished: fresh.filter((entry) => !finished.has(entry)).map((entry) => entry.name) };
  };
  return withPlace(from, {}, look).catch((error: unknown) => {
    throw error instanceof LegateError
      ? error
      : new LegateError("io-failed", `${from.label}: ${getMessage(error)}`);
  });
}
