import { Argument, type Command } from "commander";
import {
  findRun,
  listRuns,
  rerunRejects,
  resumeRun,
  settleRecord,
  showRun,
} from "../../jobs/runs/operator.js";
import type { RunDetails } from "../../jobs/runs/run-views.js";
import { withProject } from "../../project/project.js";
import type { StateStore } from "../../state/state-store.js";
import { wholeNumber } from "../flags.js";
import { auditAction, printFor, warn } from "../output.js";
import { addStateCommand } from "../subcommands.js";
import { formatRun, workJob } from "../work-job.js";

interface Flags {
  readonly project: string;
  readonly json?: boolean;
}

function withState<T>({ project }: Flags, work: (state: StateStore) => Promise<T>): Promise<T> {
  return withProject(project, { onWarning: warn, isOffline: true }, ({ state }) => work(state));
}

function formatDetails(run: RunDetails): string[] {
  const { started, rerunOf, transfers, rejects, counts } = run;
  const unlisted = counts.rejected + counts.inDoubt - rejects.length;
  return [
    formatRun(run),
    `  started ${new Date(started).toISOString()}${rerunOf ? `, for the rejects of ${rerunOf}` : ""}`,
    ...transfers.map(
      ({ state, name, size, place, resumedAt }) =>
        `  ${state} ${name} (${place}), ${size} bytes${resumedAt > 0 ? `, resumed at ${resumedAt}` : ""}`,
    ),
    ...rejects.map(
      ({ record, outcome, reason }) =>
        `  record ${record} ${outcome ? "is in doubt" : "was rejected"}: ${reason}`,
    ),
    ...(unlisted > 0 ? [`  and ${unlisted} more`] : []),
  ];
}

const audit = (line: object): void => auditAction(line, "job action");

async function workAgain(id: string, flags: Flags, action: "rerun" | "resume"): Promise<void> {
  const { job } = await withState(flags, (state) => findRun(state, id));
  await workJob(flags.project, job, flags, async ({ state, jobs }) => {
    const started = await (action === "rerun" ? rerunRejects : resumeRun)(state, jobs, id);
    audit({ job, run: id, action });
    return [started];
  });
}

async function settle(id: string, record: number, verdict: string, flags: Flags): Promise<void> {
  await withState(flags, (state) => settleRecord(state, id, record, verdict === "ran"));
  audit({ run: id, action: verdict, record });
  await printFor(flags, { run: id, record, verdict }, [`Noted. To act on it: legate jobs rerun ${id}`]);
}

export const summary = "list the runs of jobs, show their rejects, and run those again";

export function define(command: Command): void {
  const add = (name: string, description: string): Command => addStateCommand(command, name, description);
  add("list", "list the latest runs")
    .argument("[job]")
    .action(async (job: string | undefined, flags: Flags) => {
      const runs = await withState(flags, (state) => listRuns(state, job));
      await printFor(flags, runs, runs.length > 0 ? runs.map(formatRun) : ["No run is kept."]);
    });
  add("show", "show a run's counts, transfers and rejects")
    .argument("<run>")
    .action(async (id: string, flags: Flags) => {
      const run = await withState(flags, (state) => showRun(state, id));
      await printFor(flags, run, formatDetails(run));
    });
  add("rerun", "work a run's rejects again. No call that may have run is repeated")
    .argument("<run>")
    .action((id: string, flags: Flags) => workAgain(id, flags, "rerun"));
  add("resume", "have a failed run go on from its checkpoint")
    .argument("<run>")
    .action((id: string, flags: Flags) => workAgain(id, flags, "resume"));
  add("settle", "say what became of a record that is in doubt")
    .argument("<run>")
    .argument("<record>", "its number", wholeNumber)
    .addArgument(new Argument("<verdict>").choices(["ran", "did-not-run"]))
    .action(settle);
}
