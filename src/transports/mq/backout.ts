// A CICS bridge runs a request that has failed again, as often as its queue's BOTHRESH says.
import { HostError, HostRefusal, isSignOnRefused } from "../host-error.js";
import type { HostRequest } from "../transport.js";

/** Returns the request queue's BOTHRESH, or undefined if it cannot be read. */
export type InquireThreshold = () => Promise<number | undefined>;

/** Says whether the program commits in another region, where the bridge's own rollback does not reach. */
export function commitsRemotely(request: HostRequest, syncsByDefault: boolean): boolean {
  if (request.kind === "transaction" || request.link?.sysId === undefined) return false;
  return request.link.syncOnReturn ?? syncsByDefault;
}

export async function refuseRepeats(inquire: InquireThreshold): Promise<void> {
  const threshold = await inquire();
  if (!threshold) return;
  const reason = `the request queue has BOTHRESH(${threshold}), so the bridge could commit this call twice`;
  throw new HostRefusal("not-supported", `${reason}. Set BOTHRESH(0)`);
}

/**
 * Returns the error for a failure that a bridge reported. LegStar's handler reports each attempt, and may
 * then make another. IBM's bridge reports only its last, though an earlier one may have committed remotely.
 */
export async function doubtFailure(
  error: unknown,
  bridge: "cics" | "legstar",
  inquire: InquireThreshold,
): Promise<unknown> {
  if (!(error instanceof HostError) || error.outcome === "unknown" || isSignOnRefused(error)) return error;
  const threshold = await inquire();
  if (threshold === 0 || (threshold === undefined && bridge === "cics")) return error;
  const reason =
    threshold === undefined
      ? "The request queue's BOTHRESH cannot be inquired"
      : `The request queue has BOTHRESH(${threshold})`;
  const message = `${error.message}. ${reason}, so another attempt by the bridge may commit`;
  return new HostError(error.code, "unknown", message);
}
