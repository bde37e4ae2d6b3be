import { SettingError } from "../../base/errors.js";
import { isObject } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import { loadExport, type UserModules } from "../../base/user-modules.js";
import type { RecordValue } from "../../model/value-type.js";
import type { Outcome } from "../../transports/host-error.js";
import { Refusal } from "../failure.js";
import type { Hook, HookContext } from "./hook-types.js";

const STAGES = ["request", "response"] as const;
type Stage = (typeof STAGES)[number];
/** The limit in milliseconds. A hook that never ended would hold one of the places for concurrent calls. */
const TIME_LIMIT = 10_000;

export interface HookRecord {
  readonly stage: Stage;
  readonly record: RecordValue;
}

const recordsLeft = new WeakMap<Refusal, HookRecord>();

/** Returns the record as it stood when a hook failed with this error, which may quote it. */
export function recordLeftBy(error: unknown): HookRecord | undefined {
  return error instanceof Refusal ? recordsLeft.get(error) : undefined;
}

function inTime(result: unknown): unknown {
  if (!(result instanceof Promise)) return result;
  let timer: NodeJS.Timeout;
  return new Promise((done, fail) => {
    timer = setTimeout(() => fail(new Error(`the hook did not end within ${TIME_LIMIT} ms`)), TIME_LIMIT);
    result.then(done, fail);
  }).finally(() => clearTimeout(timer));
}

export async function loadHook(reference: string, root: string, modules: UserModules): Promise<Hook> {
  const hook = await loadExport(reference, root, ["hook"], modules);
  const members = isObject(hook) ? hook : {};
  const misspelt = Object.keys(members).find((key) => !STAGES.includes(key as never) && suggest(key, STAGES));
  if (misspelt) {
    const message = `${misspelt} in ${reference} would never run.${suggest(misspelt, STAGES)}`;
    throw new SettingError(["hook"], message);
  }
  const given = STAGES.map((stage) => members[stage]).filter((member) => member !== undefined);
  if (given.length === 0 || given.some((member) => typeof member !== "function")) {
    const message = `${reference} must export an object with a request or response function`;
    throw new SettingError(["hook"], message);
  }
  return members;
}

/** Once the host has run, nothing that a hook does takes the call back. */
function getOutcome(stage: Stage): Outcome {
  return stage === "request" ? "not-sent" : "unknown";
}

export function hookFailure(stage: Stage, cause: unknown): Refusal {
  const message = `the ${stage} hook failed; the gateway's log has the cause`;
  return new Refusal(500, "hook-failed", message, getOutcome(stage), { cause });
}

/** Runs one stage of a hook, and returns the record as the hook leaves it. */
export async function runHook(
  hook: Hook,
  stage: Stage,
  record: RecordValue,
  { requestId, request }: { requestId: string; request: RecordValue },
): Promise<RecordValue> {
  const reject: HookContext["reject"] = (status, code, message) => {
    if (!Number.isInteger(status) || status < 400 || status > 599)
      throw new Error(`reject takes a status from 400 to 599, not ${status}`);
    throw new Refusal(status, String(code), String(message), getOutcome(stage));
  };
  try {
    const result: unknown = (await inTime(hook[stage]?.(record, { requestId, reject, request }))) ?? record;
    if (!isObject(result)) throw new Error("a hook must return a record, or nothing");
    return result;
  } catch (error) {
    // A `reject` that was kept from the request's stage would say that nothing was sent.
    const isOwn = error instanceof Refusal && error.outcome === getOutcome(stage);
    const failure = isOwn ? error : hookFailure(stage, error);
    recordsLeft.set(failure, { stage, record });
    throw failure;
  }
}
