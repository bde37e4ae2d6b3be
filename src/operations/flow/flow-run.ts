// One run of a flow: its code, then any undos, and the verdict. The rules that keep money safe are here.
import { setTimeout as delay } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { RecordValue } from "../../model/value-type.js";
import { type Failure, Refusal, RequestError, toFailure } from "../failure.js";
import type { Callable, Invocation } from "../operation.js";
import { FlowCalls, reject } from "./flow-calls.js";
import type { Flow } from "./flow-types.js";
import type { FlowHead, FlowState, JournalEntry } from "./journal.js";
import { Replay } from "./replay.js";
import { isUnsettled, listStanding, nameStep, type Step, StepError, toPlain } from "./step.js";
import { StepSender } from "./step-sender.js";

/** What a run needs to know about its flow. */
export interface FlowCode {
  readonly run: Flow;
  /** Changes when the code does. */
  readonly digest: string;
  readonly maxSteps: number;
  /** In milliseconds. */
  readonly timeout: number;
  readonly callables: ReadonlyMap<string, Callable>;
  /** Throws if clients could not be given this response. */
  checkResponse(response: RecordValue, head: FlowHead): unknown;
}

/** How a run ended. `error` is what the client gets, unless the flow is done. */
export interface Ending {
  readonly state: FlowState;
  readonly error?: unknown;
}

/** An undo that provably did not run is sent again after each of these pauses, in milliseconds. */
const UNDO_PAUSES = [50, 250, 1000];

const ACCIDENTS = ["flow-failed", "flow-timeout", "flow-too-long", "hook-failed"];

export const NOT_COMMITTED: Failure = {
  status: 502,
  code: "not-committed",
  detail: "the flow was interrupted, and nothing is left of it. It can be sent again",
  outcome: "failed",
};

function asRefusal(error: unknown): Refusal | RequestError {
  if (error instanceof Refusal || error instanceof RequestError) return error;
  return new Refusal(500, "flow-failed", "the flow failed; the gateway's log has the cause", "failed", {
    cause: error,
  });
}

export class FlowRun {
  readonly sender: StepSender;

  constructor(
    private readonly code: FlowCode,
    private readonly flow: { readonly id: string; readonly head: FlowHead; readonly steps: Step[] },
    invocation: Invocation,
    private readonly entry?: JournalEntry,
  ) {
    this.sender = new StepSender(flow.steps, invocation, entry);
  }

  private park(reason: string, { status, code, detail }: Failure, cause?: unknown): Ending {
    this.flow.head.reason = reason;
    const message = `${detail}. The flow ${this.flow.id} is parked for an operator, since ${reason}`;
    return { state: "parked", error: new Refusal(status, code, message, "unknown", { cause }) };
  }

  private parkFor(reason: string): Ending {
    return this.park(reason, {
      status: 502,
      code: "flow-parked",
      detail: "the flow cannot go on",
      outcome: "unknown",
    });
  }

  private parkIfUnknown(): Ending | undefined {
    const step = this.flow.steps.find(isUnsettled);
    if (!step?.failure) return undefined;
    return this.park(`${nameStep(step)} may have run`, step.failure, this.sender.causes.get(step));
  }

  /** Runs the code within its time. Returns its error, or sets the response. */
  private async runCode(calls: FlowCalls): Promise<unknown> {
    const { run, timeout } = this.code;
    const { head } = this.flow;
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, fail) => {
      const message = `the flow did not end within ${timeout} ms`;
      timer = setTimeout(
        () => fail((calls.stop ??= new Refusal(504, "flow-timeout", message, "failed"))),
        timeout,
      );
    });
    try {
      const context = { call: calls.call, reject, requestId: head.requestId };
      const response = await Promise.race([run(toPlain(head.request) as RecordValue, context), late]);
      const unseen = await calls.finish();
      if (unseen !== undefined) return unseen;
      head.response = toPlain(response) as RecordValue;
      await this.code.checkResponse(head.response, head);
      return undefined;
    } catch (error) {
      head.response = undefined;
      const { stop } = calls;
      await calls.finish();
      return stop ?? error ?? new Error("the flow threw nothing");
    } finally {
      clearTimeout(timer);
    }
  }

  /** Sends one undo, and again for as long as it provably did not run. Returns its last attempt. */
  private async undoStep({ number, undo }: Step): Promise<Step | undefined> {
    const callable = undo && this.code.callables.get(undo.operation);
    if (!callable) return undefined;
    let attempt = await this.sender.send(callable, { ...undo, undoes: number });
    for (const pause of UNDO_PAUSES) {
      if (attempt.failure?.status !== 503 && attempt.failure?.code !== NOT_COMMITTED.code) break;
      if (attempt.state !== "refused") break;
      await delay(pause);
      attempt = await this.sender.send(callable, { ...undo, undoes: number });
    }
    return attempt;
  }

  /** Undoes the steps that stand, the latest first. */
  private async undo(failure: Failure, cause?: unknown): Promise<Ending> {
    const { head, steps } = this.flow;
    head.failure = failure;
    if (this.entry) this.entry.state = "undoing";
    for (const step of listStanding(steps)) {
      const attempt = await this.undoStep(step);
      if (!attempt?.failure) continue;
      const fate = attempt.state === "unknown" ? "may have run" : "was refused";
      const reason = `the undo of ${nameStep(step)} ${fate}`;
      const failed = { ...failure, status: 502, code: "undo-failed" };
      return this.park(`${reason} (${attempt.failure.code})`, failed, this.sender.causes.get(attempt));
    }
    const [left] = listStanding(steps);
    if (left) return this.park(`${nameStep(left)} ran, and has no undo`, failure, cause);
    const hasRun = steps.some((step) => step.failure?.outcome !== "not-sent");
    head.failure = { ...failure, outcome: hasRun ? "failed" : "not-sent" };
    // Where nothing ran, the step's own error says it all, and a refused password is still a 401.
    const isOwn = !hasRun && isDeepStrictEqual(toFailure(cause), failure) && failure.outcome === "not-sent";
    const { status, code, detail, outcome } = head.failure;
    const body =
      cause instanceof Refusal && cause.code === code && !steps.some((step) => step.failure)
        ? cause.body
        : undefined;
    return {
      state: "undone",
      error: isOwn ? cause : new Refusal(status, code, detail, outcome, { cause, body }),
    };
  }

  /** Runs the flow's code. With `replay`, it first repeats the steps of an earlier run. */
  async start(replay?: Replay): Promise<Ending> {
    const calls = new FlowCalls(this.sender, this.code.callables, this.code.maxSteps, replay);
    const error = await this.runCode(calls);
    if (this.sender.lost) throw this.sender.lost;
    const missed = error === undefined ? replay?.missed : undefined;
    const doubt = calls.doubt ?? (missed && `run again, the flow did not repeat its ${nameStep(missed)}`);
    const parked = this.parkIfUnknown() ?? (doubt === undefined ? undefined : this.parkFor(doubt));
    if (parked) return parked;
    if (error === undefined) return { state: "done" };
    const refusal = asRefusal(error);
    const cause = refusal instanceof StepError || refusal !== error ? refusal.cause : refusal;
    const failure = toFailure(refusal);
    // No step has asked for this, and to undo only some steps would make or lose money.
    const isAccident = !(refusal instanceof StepError) && ACCIDENTS.includes(failure.code);
    const final = isAccident ? listStanding(this.flow.steps).find(({ undo }) => !undo) : undefined;
    return final
      ? this.park(`${nameStep(final)} ran, and has no undo`, failure, cause)
      : this.undo(failure, cause);
  }

  /** Goes on with a flow that another run has left. No step that was answered is sent again. */
  async resume(): Promise<Ending> {
    const { head, steps } = this.flow;
    head.reason = undefined;
    for (const step of steps.filter(isUnsettled))
      await this.sender.settle(step, this.code.callables.get(step.operation));
    const parked = this.parkIfUnknown();
    if (parked) return parked;
    // Its client may have been told that nothing was sent, so a flow that has changed nothing never starts
    // again.
    if (listStanding(steps).length === 0) return this.undo(head.failure ?? NOT_COMMITTED);
    const isDirected = head.failure !== undefined && head.notes.length > 0;
    if (head.code !== this.code.digest && !isDirected)
      return this.parkFor("its code has changed since it began");
    return head.failure ? this.undo(head.failure) : this.start(new Replay(steps));
  }
}
