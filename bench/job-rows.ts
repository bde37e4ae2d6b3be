// The rows for jobs. Each measure times a whole `legate run`, with its start and its writes to disk.
import { link, mkdir, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { lazily, type Measure, measurePeak, type Row, secondsOf, type Settings } from "./measure.js";
import { listFlags, type RepeatedFile, type Sample, writeRepeated } from "./samples.js";

const RECORDS_TO_CALL = 200_000;
const CALLS_AT_ONCE = 16;

function writeInput(sample: Sample, folder: string, size: number): Promise<RepeatedFile> {
  return writeRepeated(sample, sample.file, join(folder, `input-${size}`), size);
}

/** Gives the project in `folder` a job and its input, and no trace of an earlier run. Returns the command. */
async function prepare(
  sample: Sample,
  folder: string,
  input: RepeatedFile,
  call?: object,
): Promise<string[]> {
  const { layoutFile, record, encoding, framing } = sample;
  const steps = [
    { decode: { source: resolve(layoutFile), record, encoding, framing } },
    ...(call ? [{ call }] : []),
  ];
  const job = {
    name: "bench",
    from: { folder: "in", ready: ".ok" },
    steps,
    to: { folder: "out" },
    poll: "never",
  };
  for (const name of ["in", "out", ".legate"]) await rm(join(folder, name), { recursive: true, force: true });
  for (const name of ["in", "jobs"]) await mkdir(join(folder, name), { recursive: true });
  await writeFile(join(folder, "jobs/bench.yaml"), JSON.stringify(job));
  await link(input.path, join(folder, "in/data"));
  await writeFile(join(folder, "in/data.ok"), "");
  return ["run", "bench", folder];
}

export function jobRows(sample: Sample, { cli, cpu, megabytes, folder: parent }: Settings): Row[] {
  const folder = join(parent, `job-${sample.name}`);
  const [large, small] = [1e6, 1e5].map((unit) =>
    lazily(async () => {
      const input = await writeInput(sample, folder, megabytes * unit);
      await writeFile(join(folder, "legate.yaml"), "format: 2");
      return input;
    }),
  );
  const time = (words: readonly string[]): Promise<number> =>
    secondsOf("0", [process.execPath, cli, ...words], cpu);
  // A job's output is on disk when it ends, and that of `decode` only after a `sync`.
  const decode = async (isDurable: boolean): Promise<number> => {
    const { path, records } = await large();
    const output = join(folder, "out.jsonl");
    await rm(output, { force: true });
    const flags = ["--jobs", "1", "-o", output, ...listFlags(sample)];
    const seconds = await time(["decode", sample.layoutFile, path, ...flags]);
    const flushing = await secondsOf("0", ["sync", output], cpu);
    return records / (isDurable ? seconds + flushing : seconds);
  };
  const peak = (input: typeof large) => async (): Promise<number> => {
    return measurePeak([cli, ...(await prepare(sample, folder, await input()))]);
  };
  const ours: Measure = async () => {
    const input = await large();
    return input.records / (await time(await prepare(sample, folder, input)));
  };
  const job = { work: `a job that decodes ${megabytes} MB`, ours, unit: "records/s", goal: 0.8 };
  return [
    { ...job, beside: "decode to a file, and sync", theirs: () => decode(true) },
    { ...job, beside: "decode to a file", theirs: () => decode(false) },
    {
      work: "that job's peak memory",
      ours: peak(large),
      beside: "with a tenth of the file",
      theirs: peak(small),
      unit: "MB",
    },
  ];
}

/**
 * `writeProject` makes a project that has the operation `bench.call`, and `rest` is a gateway's rate for
 * that.
 */
export function callingJobRow(
  sample: Sample,
  settings: Settings,
  writeProject: (folder: string) => Promise<void>,
  rest: Measure,
): Row {
  const folder = join(settings.folder, `calling-job-${sample.name}`);
  const getInput = lazily(async () => {
    await writeProject(folder);
    return writeInput(sample, folder, (RECORDS_TO_CALL * sample.file.length) / sample.values.length);
  });
  const ours: Measure = async () => {
    const input = await getInput();
    const words = await prepare(sample, folder, input, {
      operation: "bench.call",
      concurrency: CALLS_AT_ONCE,
    });
    return input.records / (await secondsOf("0", [process.execPath, settings.cli, ...words], settings.cpu));
  };
  return {
    work: "a job that calls, written to SQLite",
    ours,
    beside: "REST",
    theirs: rest,
    unit: "calls/s",
    goal: 0.5,
  };
}
