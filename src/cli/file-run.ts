import { writeFileSync } from "node:fs";
import { UsageError } from "../base/errors.js";
import { FilePass, type Reject } from "../files/file-pass.js";
import { gunzipChunks, gzipChunks } from "../files/framing/gzip.js";
import { Draft } from "../text/drafts.js";
import { displayName, fileError, isSameFile, readChunks, readPlainFile, tryStat } from "../text/files.js";
import type { RunFlags } from "./file-flags.js";
import { output, tell } from "./output.js";
import { withProgress } from "./progress.js";

/** The version of each line of a rejects file. */
const REJECTS_FORMAT = 1;

/** One command's pass over a file: its input, its output, its rejects and its closing count. */
export class FileRun {
  readonly run: FilePass;
  private rejects?: Draft;

  /** `inputs` lists the data file, and then the other files that the command reads. */
  constructor(
    private readonly inputs: readonly string[],
    private readonly flags: RunFlags,
  ) {
    const { part, skip, limit, rejects, where } = flags;
    if (part && (skip ?? limit) !== undefined)
      throw new UsageError("--part does not go with --skip or --limit");
    const clash = [...inputs, flags.output].find(
      (file) => file !== undefined && rejects !== undefined && isSameFile(file, rejects),
    );
    if (clash !== undefined) throw new UsageError(`the rejects would replace ${clash}`);
    this.run = new FilePass({
      where,
      skip,
      limit,
      onReject: rejects === undefined ? undefined : (reject) => this.writeReject(reject),
    });
  }

  private withRejects<T>(work: (file: string) => T): T | undefined {
    const { rejects } = this.flags;
    try {
      return rejects === undefined ? undefined : work(rejects);
    } catch (error) {
      throw fileError("write", rejects ?? "", error);
    }
  }

  private writeReject(reject: Reject): void {
    this.withRejects(() =>
      writeFileSync(
        (this.rejects as Draft).descriptor,
        `${JSON.stringify({ format: REJECTS_FORMAT, ...reject })}\n`,
      ),
    );
  }

  /** Yields the data from `start`. With `lends`, a chunk is valid only until the next is asked for. */
  input(start = 0, { lends = false } = {}): AsyncIterable<Buffer> {
    const [data] = this.inputs;
    const { progress, gunzip, output: target } = this.flags;
    const info = data === "-" ? undefined : tryStat(data);
    let chunks: AsyncIterable<Buffer> = info?.isFile()
      ? readPlainFile(data, start, lends)
      : readChunks(data, start);
    // A bar would garble results that go to the same terminal.
    if (progress && process.stderr.isTTY && (target !== undefined || !process.stdout.isTTY)) {
      chunks = withProgress(chunks, info?.size && info.size - start, () => this.run.tally.read);
    }
    return gunzip && start === 0 ? gunzipChunks(chunks, displayName(data)) : chunks;
  }

  async finish(result: AsyncIterable<Buffer>): Promise<void> {
    const { output: target, gzip, rejects } = this.flags;
    this.rejects = this.withRejects((file) => new Draft(file));
    try {
      await output((gzip ?? target?.endsWith(".gz")) ? gzipChunks(result) : result, target);
    } finally {
      // The rejects of a run that failed help to find the cause. Only an interruption discards them.
      this.withRejects(() => this.rejects?.commit());
    }
    const { read, written, rejected, passedOver } = this.run.tally;
    const others = passedOver > 0 ? `, ${passedOver} passed over` : "";
    if (rejects !== undefined)
      tell(`${read} records read: ${written} written, ${rejected} rejected${others}`);
  }
}
