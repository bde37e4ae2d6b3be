import { availableParallelism } from "node:os";
import type { Command } from "commander";
import { formatCount } from "../../base/wording.js";
import { OUTPUT_FORMATS, type OutputFormat } from "../../files/formats/output-formats.js";
import { findPartition, getPlainSize } from "../../files/framing/partitions.js";
import { WorkerThread } from "../../files/parallel/worker-thread.js";
import type { SelectionOptions } from "../../transform/mapping/selection.js";
import { addRunFlags, parseList, type RunFlags } from "../file-flags.js";
import { FileRun } from "../file-run.js";
import { choice } from "../flags.js";
import { between } from "../numbers.js";
import { tell } from "../output.js";

interface Flags extends RunFlags, SelectionOptions {
  readonly to: OutputFormat;
  readonly jobs?: number;
}

export const summary = "turn host bytes into JSON Lines, XML or CSV";

/** A thread takes a while to start and warm up, and about 25 MB. */
const SMALLEST_FOR_THREADS = 48_000_000;
const MOST_JOBS = 64;
const MOST_JOBS_BY_DEFAULT = 4;

async function countJobs(
  data: string,
  { jobs, skip, limit, framing, validate, variable }: Flags,
): Promise<number> {
  if ((skip ?? limit ?? validate ?? variable) !== undefined || framing === "single") return 1;
  const isLarge = ((await getPlainSize(data)) ?? 0) >= SMALLEST_FOR_THREADS;
  return jobs ?? (isLarge ? Math.min(availableParallelism(), MOST_JOBS_BY_DEFAULT) : 1);
}

async function decode(source: string, data: string, flags: Flags): Promise<void> {
  const file = new FileRun([data, source], flags);
  // The other threads start first, so that they load the codec while this one does.
  const workers = Array.from({ length: (await countJobs(data, flags)) - 1 }, () => new WorkerThread());
  const [{ openTypes }, decodeChunks] = await Promise.all([
    import("../open-types.js"),
    workers.length > 0
      ? import("../../files/parallel/decode-in-parallel.js").then((loaded) => loaded.decodeInParallel)
      : import("../../files/decode-file.js").then((loaded) => loaded.decodeFile),
  ]);
  const types = await openTypes(source, data, flags);
  const share = flags.part && (await findPartition(data, flags.part, types.format(flags.framing)));
  // Where only parsing finds a message's end, another thread would just parse it again.
  if (types.format(flags.framing).scanner) await Promise.all(workers.splice(0).map((own) => own.stop()));
  const chunks = file.input(share?.base, { lends: true });
  await file.finish(decodeChunks(types, chunks, { ...flags, share, workers, lends: true }, file.run));
  const nulled = types.takeNulled();
  if (nulled > 0) tell(`${formatCount(nulled, "invalid field was", "invalid fields were")} read as null`);
}

export function define(command: Command): void {
  command
    .argument("<source>", "a copybook, binding or other description")
    .argument("<data>", "host bytes, perhaps gzipped; - is standard input")
    .addOption(choice("--to <format>", "what to write", OUTPUT_FORMATS).default(OUTPUT_FORMATS[0]))
    .option("--select <items>", "keep only these, by key, COBOL name or path, with commas between", parseList)
    .option("--mask <items>", "replace the values of these", parseList)
    .option(
      "--jobs <count>",
      "threads that convert (default: the cores, up to 4, for a large file)",
      between(1, MOST_JOBS),
    );
  addRunFlags(command).action(decode);
}
