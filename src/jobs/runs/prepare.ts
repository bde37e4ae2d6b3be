// A run's first task fetches its file, looks for a duplicate, checks the file, and cuts it into parts.
import { createHash } from "node:crypto";
import { posix } from "node:path";
import { gunzipChunks, isGzip } from "../../files/framing/gzip.js";
import type { Partition } from "../../files/framing/scan-records.js";
import { JobFailure } from "../job-failure.js";
import { type Place, type PlaceSpec, toSourceKey, withPlace } from "../places/place.js";
import { JOBS } from "../tables.js";
import { readInput, type RunContext } from "./run-context.js";
import { endRun, insertTask, type PartPlan } from "./run-table.js";
import { duplicateFile, INPUT } from "./spool.js";

/** A part is the unit of a checkpoint, and of the work that machines share. */
const RECORDS_TO_CALL = 5000;
const BYTES_TO_CONVERT = 64 * 1024 * 1024;
const WHOLE: Partition = { base: 0, from: 0, to: Infinity };

/**
 * Thrown when a file changes or goes while it is fetched. Its run is dropped, and the next look finds it
 * anew.
 */
export class FileChanged extends Error {}

async function download({ spool, run, task, signal }: RunContext, place: Place): Promise<number> {
  const start = place.canResume ? await spool.measureInput(run.id) : 0;
  if (start > 0 && start === run.size) return start;
  const writer = await spool.open(run.id, { name: INPUT, part: 0, start }, task, true);
  try {
    for await (const chunk of place.read(run.file, start)) {
      signal.throwIfAborted();
      await writer.write(chunk);
    }
  } finally {
    await writer.close();
  }
  return start;
}

async function fetchInput(context: RunContext, from: PlaceSpec): Promise<number> {
  const { spool, run, job, task } = context;
  return withPlace(from, {}, async (place) => {
    const checkUnchanged = async (): Promise<void> => {
      const entry = (await place.list(run.file)).find(({ name }) => name === run.file);
      if (!entry || (entry.stamp !== undefined && toSourceKey(entry) !== run.source_key))
        throw new FileChanged();
    };
    await checkUnchanged();
    const source = place.findFile?.(run.file);
    const target = spool.findFile(run.id, INPUT);
    // Where calls are made, a writer must not be able to change the records under them.
    const mayLink = from.after !== "keep" && !job.work.steps.some(({ isCall }) => isCall);
    const resumedAt =
      source && target
        ? await duplicateFile(source, target, mayLink).then(() => 0)
        : await download(context, place);
    if (run.size !== null) await checkUnchanged();
    const size = await spool.measureInput(run.id);
    if (run.size !== null && size !== run.size)
      throw new Error(`${size} of the file's ${run.size} bytes have arrived`);
    const sql =
      "INSERT INTO legate_job_transfers VALUES (?, 'in', ?, ?, ?, 'fetched', ?) ON CONFLICT DO NOTHING";
    await task.write([
      { sql, values: [run.id, from.label, run.file, size, resumedAt] },
      { sql: "UPDATE legate_job_runs SET size = ? WHERE id = ?", values: [size, run.id] },
    ]);
    context.report({ kind: "transfer", state: "fetched", place: from.label, bytes: size });
    return size;
  });
}

async function isPacked(chunks: AsyncIterable<Buffer>): Promise<boolean> {
  for await (const chunk of chunks) return isGzip(chunk);
  return false;
}

/**
 * Reads the whole file once, for its digest and its parts. A bad file is a duplicate first, and only then
 * bad.
 */
async function survey(
  context: RunContext,
  size: number,
): Promise<{ digest?: string; parts: Partition[] | Error }> {
  const { job, run, signal } = context;
  const { reader, steps } = job.work;
  // An empty file is the same every day.
  const mayBeDuplicate = size > 0 && !run.parent && !job.allowsDuplicates;
  // Two partners may well send the same bytes.
  const hash = mayBeDuplicate ? createHash("sha256").update(posix.parse(run.file).dir) : undefined;
  let hashed = 0;
  async function* hashing(): AsyncGenerator<Buffer> {
    for await (const chunk of readInput(context, hashed, size)) {
      signal.throwIfAborted();
      hash?.update(chunk);
      hashed += chunk.length;
      yield chunk;
    }
  }
  const isWhole =
    [reader, ...steps].some((step) => step?.needsWholeFile) || (await isPacked(readInput(context, 0, size)));
  const records = steps.some(({ isCall }) => isCall) ? RECORDS_TO_CALL : Infinity;
  const most = isWhole ? { records: Infinity, bytes: Infinity } : { records, bytes: BYTES_TO_CONVERT };
  const parts = await reader
    ?.survey(gunzipChunks(hashing(), run.file), most)
    .catch((error: unknown) => error as Error);
  if (hash) for await (const chunk of hashing()) void chunk;
  return { digest: hash?.digest("hex"), parts: parts ?? [WHOLE] };
}

/** Returns the earlier run that had the same bytes, or else notes them as this run's. */
async function findEarlier({ state, run }: RunContext, digest: string): Promise<string | undefined> {
  const results = await state.run(JOBS, [
    {
      sql: "INSERT INTO legate_job_files VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
      values: [run.job, digest, run.id],
    },
    { sql: "SELECT run FROM legate_job_files WHERE job = ? AND digest = ?", values: [run.job, digest] },
  ]);
  const first = results?.[1][0].run as string;
  if (first === run.id) return undefined;
  // The first run is remembered for as long as its file keeps coming.
  await state.query(
    JOBS,
    "UPDATE legate_job_runs SET expires = {now} + ? WHERE id = ? AND expires > 0",
    state.settings.keep,
    first,
  );
  return first;
}

export async function prepare(context: RunContext): Promise<void> {
  const { state, spool, job, run, task } = context;
  const fetched = await state.query(
    JOBS,
    "SELECT id FROM legate_job_transfers WHERE run = ? AND id = 'in'",
    run.origin,
  );
  const size = job.from && fetched.length === 0 ? await fetchInput(context, job.from) : (run.size ?? 0);
  const { digest, parts } = await survey(context, size);
  const earlier = digest === undefined ? undefined : await findEarlier(context, digest);
  // A source that does not say when its file has changed is fetched each time.
  if (earlier && run.source_key?.startsWith("?")) throw new FileChanged();
  if (earlier)
    return task.finish(undefined, [
      await endRun(state, run.id, "duplicate", `the run ${earlier} had the same bytes`),
    ]);
  if (parts instanceof Error) throw parts;
  if (!job.from && !job.work.script) throw new JobFailure("bad-setting", "the job no longer has a source");
  const tasks = parts.map((part, index) => {
    const plan: PartPlan = {
      ...part,
      to: Math.min(part.to, Number.MAX_SAFE_INTEGER),
      isFirst: index === 0,
      isLast: index === parts.length - 1,
    };
    const isInOrder = !spool.isShared || job.work.steps.some(({ isOrdered }) => isOrdered);
    return insertTask(run.id, index + 1, "part", isInOrder ? index + 1 : 1, plan);
  });
  await task.finish(undefined, [...tasks, insertTask(run.id, parts.length + 1, "deliver", parts.length + 1)]);
}
