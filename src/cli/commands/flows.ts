import { Argument, type Command } from "commander";
import type { FlowSummary, FlowView, StepView } from "../../gateway/console/model.js";
import { listFlows, showFlow, viewFlow } from "../../gateway/flows/flow-views.js";
import { giveVerdict, type Verdict, VERDICTS } from "../../operations/flow/verdicts.js";
import { readJsonRequest } from "../../operations/read-request.js";
import { type Project, withProject } from "../../project/project.js";
import { wholeNumber } from "../flags.js";
import { auditAction, nameOperator, printFor, warn } from "../output.js";
import { addStateCommand } from "../subcommands.js";

interface Flags {
  readonly project: string;
  readonly json?: boolean;
  readonly all?: boolean;
  readonly step?: number;
  readonly response?: string;
  readonly note?: string;
}

const formatTime = (time: number): string => new Date(time).toISOString().replace(/\.\d+/, "");

function formatSummary({ id, operation, state, started, reason }: FlowSummary): string {
  return `${id}  ${formatTime(started)}  ${operation}  ${state}${reason ? `: ${reason}` : ""}`;
}

function formatStep({ number, operation, state, undoes, request, response, error }: StepView): string[] {
  return [
    `  ${number}. ${operation}${undoes ? `, to undo step ${undoes}` : ""}: ${state}`,
    ...(request ? [`     request   ${JSON.stringify(request)}`] : []),
    ...(response ? [`     response  ${JSON.stringify(response)}`] : []),
    ...(error ? [`     error     ${error}`] : []),
  ];
}

function formatFlow(flow: FlowView): string[] {
  const notes = flow.notes.map(
    ({ at, by, verdict, step, text }) =>
      `  ${formatTime(at)} ${by} said ${verdict}${step ? ` of step ${step}` : ""}${text ? `: ${text}` : ""}`,
  );
  const origin = `  request ${flow.requestId}${flow.caller ? `, from ${flow.caller}` : ""}`;
  return [formatSummary(flow), origin, ...flow.steps.flatMap(formatStep), ...notes];
}

/** Shows a flow after a verdict. Unless that has ended it, it may yet be parked again. */
function formatResolved(flow: FlowView): string[] {
  const next = `A running gateway now takes it up. To see how it ends: legate flows show ${flow.id}`;
  return [...formatFlow(flow), ...(flow.state === "running" || flow.state === "undoing" ? [next] : [])];
}

function run<Result>(
  flags: Flags,
  work: (project: Project) => Promise<Result>,
  format: (result: Result) => string[],
): Promise<void> {
  return withProject(flags.project, { onWarning: warn, isOffline: true }, async (project) => {
    const result = await work(project);
    await printFor(flags, result, format(result));
  });
}

async function resolve(
  project: Project,
  id: string,
  verdict: Verdict["verdict"],
  flags: Flags,
): Promise<FlowView> {
  const response = flags.response && readJsonRequest(Buffer.from(flags.response), { isRequired: true }).value;
  const given = { verdict, by: nameOperator(), step: flags.step, text: flags.note, response };
  const flow = await giveVerdict(project.state, id, given, project.callables);
  const { operation, state, head } = flow;
  auditAction({ flow: id, operation, ...head.notes.at(-1), state }, "flow verdict");
  return viewFlow(project, flow);
}

export const summary = "list parked flows, show their steps, and say what really happened";

export function define(command: Command): void {
  const add = (name: string, description: string): Command => addStateCommand(command, name, description);
  add("list", "list the parked flows, the latest first")
    .option("--all", "also those that run or have ended")
    .action((flags: Flags) =>
      run(
        flags,
        (project) => listFlows(project, flags.all ? "all" : "parked"),
        (flows) =>
          flows.length > 0
            ? flows.map(formatSummary)
            : [flags.all ? "No flow is kept." : "No flow is parked."],
      ),
    );
  add("show", "show a flow's steps")
    .argument("<id>")
    .action((id: string, flags: Flags) => run(flags, (project) => showFlow(project, id), formatFlow));
  const verdicts = Object.entries(VERDICTS).map(([name, meaning]) => `  ${name.padEnd(13)}${meaning}`);
  add("resolve", "say what became of a parked flow. A running gateway then acts on it")
    .argument("<id>")
    .addArgument(new Argument("<verdict>").choices(Object.keys(VERDICTS)))
    .option("--step <number>", "where several are in doubt", wholeNumber)
    .option("--response <json>", "for ran: what the step would have answered")
    .option("--note <text>", "kept with the verdict")
    .addHelpText("after", `\nVerdicts:\n${verdicts.join("\n")}`)
    .action((id: string, verdict: Verdict["verdict"], flags: Flags) =>
      run(flags, (project) => resolve(project, id, verdict, flags), formatResolved),
    );
}
