// Works one part of a file through the steps. If it is interrupted, it starts again from the part's first
// record, and the journal answers for the calls that were made.
import { createHash } from "node:crypto";
import type { Reject } from "../../files/file-pass.js";
import { gunzipChunks } from "../../files/framing/gzip.js";
import { noCounts } from "../job.js";
import type { Item, OpenStep, OutputFile, PartContext, Reader } from "../job.js";
import { JobFailure } from "../job-failure.js";
import { CallJournal } from "./call-journal.js";
import { readInput, readRejects, REJECTS, type RunContext } from "./run-context.js";
import { addCounts, listOutputs, listResults, sumSizes } from "./run-table.js";
import type { PartPlan, PartResult } from "./run-table.js";
import type { Counts } from "./run-views.js";
import type { SpoolWriter } from "./spool.js";
import { listWords } from "./words.js";

const REJECTS_FILE: OutputFile = { to: REJECTS, name: "{name}.rejects.jsonl" };
const MOST_OUTPUTS = 500;

/** The files that one part writes to. */
class PartOutputs {
  private readonly open = new Map<
    string,
    { file: OutputFile; writer: SpoolWriter; start: number; size: number }
  >();

  constructor(
    private readonly context: RunContext,
    private readonly earlier: readonly PartResult[],
  ) {}

  readonly write = async (file: OutputFile, bytes: Buffer): Promise<void> => {
    const { spool, run, task } = this.context;
    const name =
      file.to === REJECTS
        ? REJECTS
        : createHash("sha256").update(JSON.stringify(file)).digest("hex").slice(0, 16);
    let output = this.open.get(name);
    if (!output) {
      if (this.open.size >= MOST_OUTPUTS)
        throw new JobFailure("too-large", `one file makes ${MOST_OUTPUTS} others at most`);
      const start = sumSizes(
        listOutputs(this.earlier).find(({ segments }) => segments[0].name === name)?.segments ?? [],
      );
      const writer = await spool.open(run.id, { name, part: task.id.number, start }, task);
      this.open.set(name, (output = { file, writer, start, size: 0 }));
    }
    await output.writer.write(bytes);
    output.size += bytes.length;
  };

  async close(): Promise<PartResult["outputs"]> {
    const part = this.context.task.id.number;
    await Promise.all([...this.open.values()].map(({ writer }) => writer.close()));
    return [...this.open].map(([name, { file, start, size }]) => ({
      file,
      segment: { name, part, start, size },
    }));
  }
}

const formatReject = (line: Reject & { code?: string; outcome?: string }): string =>
  `${JSON.stringify({ format: 1, ...line })}\n`;

async function applySteps(steps: readonly OpenStep[], items: readonly Item[]): Promise<void> {
  for (const step of steps)
    await step.apply(items.filter(({ fault, values }) => !fault && values.length > 0));
}

/** Counts each record exactly once, and writes those that were not done. */
async function settle(
  items: readonly Item[],
  counts: Counts,
  part: PartContext,
  context: RunContext,
): Promise<void> {
  let lines = "";
  for (const item of items) {
    const { number: record, fault, values } = item;
    counts.read++;
    if (!fault) counts[values.length > 0 || item.hasChanged ? "done" : "passedOver"]++;
    else {
      const isInDoubt = fault.kind === "in doubt";
      counts[isInDoubt ? "inDoubt" : "rejected"]++;
      lines += formatReject({
        record,
        reason: fault.reason,
        code: fault.code,
        outcome: isInDoubt ? "unknown" : undefined,
        ...item.locate(),
      });
      if (isInDoubt) context.report({ kind: "in doubt", record });
    }
  }
  if (lines !== "") await part.write(REJECTS_FILE, Buffer.from(lines));
}

function describeSpoiling({ number, fault }: Item): JobFailure {
  const where =
    number === 0
      ? "at the end of the file"
      : `nothing was sent, since its results span several records, and in record ${number}`;
  return new JobFailure("bad-value", `${where}: ${fault?.reason}`);
}

async function workRecords(
  reader: Reader,
  chunks: AsyncIterable<Buffer>,
  part: PartContext,
  context: RunContext,
  counts: Counts,
): Promise<void> {
  const { job } = context;
  const isAllOrNothing = job.work.steps.some((step) => step.isAllOrNothing);
  const needsHeader = job.work.steps.some((step) => step.needsHeader);
  const steps: OpenStep[] = [];
  for (const step of job.work.steps) steps.push(await step.open(part));
  // In a rerun, the steps up to here also get the records that are done, and their results are dropped.
  const replayed = job.work.steps.findLastIndex((step) => step.carriesData) + 1;
  for await (const batch of reader.read(chunks, part)) {
    await applySteps(steps.slice(0, replayed), batch);
    const header = needsHeader && batch.at(0)?.number === 1 ? batch[0] : undefined;
    if (header?.fault)
      throw new JobFailure(
        "bad-value",
        `the map needs the file's header, and in that ${header.fault.reason}`,
      );
    const items = batch.filter(({ number }) => number === 0 || part.wants(number));
    await applySteps(steps.slice(replayed), items);
    const spoiling = items.find(({ number, fault }) => fault && (number === 0 || isAllOrNothing));
    if (spoiling) throw describeSpoiling(spoiling);
    await settle(
      items.filter(({ number }) => number > 0),
      counts,
      part,
      context,
    );
  }
  for (const [index, step] of steps.entries()) {
    const item: Item = { number: 0, values: (await step.end?.()) ?? [], locate: () => ({}) };
    await applySteps(steps.slice(index + 1), [item]);
    if (item.fault) throw describeSpoiling(item);
  }
}

async function makePartContext(context: RunContext, write: PartContext["write"]): Promise<PartContext> {
  const { state, job, run, task, signal } = context;
  const wanted = new Set<number>();
  if (run.parent) for await (const { record } of readRejects(context, run.parent)) wanted.add(record);
  const words = listWords(job, run);
  const to = job.destinations.get("to");
  const placeholders = `${to?.label} ${to?.name}`.match(/(?<=\{)\w+(?=\})/g) ?? [];
  return {
    runId: run.id,
    origin: run.origin,
    fileName: run.file,
    mailbox: words.mailbox,
    signal,
    write,
    share: task.plan as PartPlan,
    journal: new CallJournal(state, run, task),
    routeWords: placeholders.filter((word) => !Object.hasOwn(words, word)),
    isEdi: job.work.reader?.isEdi ?? false,
    wants: (record) => !run.parent || wanted.has(record),
    readAgain: () => gunzipChunks(readInput(context), run.file),
    warn: (reason) => context.report({ kind: "warning", reason }),
  };
}

export async function workPart(context: RunContext): Promise<void> {
  const { state, job, run, task, signal } = context;
  const { reader, convert, script } = job.work;
  const share = task.plan as PartPlan;
  const earlier = await listResults(state, run.id);
  const outputs = new PartOutputs(context, earlier);
  const part = await makePartContext(context, outputs.write);
  let counts = noCounts();
  async function* readPart(): AsyncGenerator<Buffer> {
    let at = share.base;
    for await (const chunk of readInput(context, share.base)) {
      signal.throwIfAborted();
      yield chunk;
      at += chunk.length;
      const all = addCounts([counts, ...earlier.map((result) => result.counts)]);
      context.report({ kind: "progress", counts: all, share: Math.min(at, share.to) / (run.size || 1) });
    }
  }
  const chunks = reader && share.base === 0 ? gunzipChunks(readPart(), run.file) : readPart();
  let segments: PartResult["outputs"];
  try {
    if (convert && !run.parent) {
      let lines = "";
      const write: PartContext["write"] = async (file, bytes) => {
        await outputs.write(file, bytes);
        if (lines !== "") await outputs.write(REJECTS_FILE, Buffer.from(lines));
        lines = "";
      };
      counts = await convert(chunks, { ...part, write }, (line) => (lines += formatReject(line)));
    } else if (reader) await workRecords(reader, chunks, part, context, counts);
    else if (!script) {
      await outputs.write({ to: "to", name: "{name}" }, Buffer.alloc(0));
      for await (const chunk of chunks) await outputs.write({ to: "to", name: "{name}" }, chunk);
    }
  } finally {
    segments = await outputs.close();
  }
  await task.finish({ counts, outputs: segments } satisfies PartResult);
  context.report({ kind: "part", counts });
}
