import type { ErrorCode } from "../../base/error-codes.js";
import { HostError, HostRefusal, type Outcome } from "../host-error.js";
import type { Status } from "./frames.js";

type Meaning = readonly [code: ErrorCode, outcome: Outcome, words: string];

export const COMMITTED = 97;
export const BACKED_OUT = 98;
export const FROM_EXIT = 0x04;
export const FROM_CONNECT = 0x08;
export const PING_ANSWERED = 0x14;
export const TIMER_EXPIRED = { socketClosed: 0x20, socketKept: 0x28 } as const;

const REASONS: readonly (readonly [readonly number[], Meaning])[] = [
  [[4], ["message-too-long", "not-sent", "the request is longer than IMS Connect takes"]],
  [
    [5, 6, 7, 9, 44, 48],
    ["message-refused", "not-sent", "IMS Connect found the request malformed"],
  ],
  [[10], ["reply-too-long", "unknown", "the transaction's reply is longer than IMS Connect takes"]],
  [[16], ["unknown-client", "not-sent", "IMS Connect does not know this client"]],
  [
    [12, 36, 79],
    ["protocol-error", "unknown", "IMS Connect saw a message out of turn, or one with no data"],
  ],
  [[40], ["bad-credentials", "not-sent", "the user, password or group was refused"]],
  [
    [51, 52, 53, 54, 55, 78],
    ["security-error", "not-sent", "IMS Connect could not check the user and password"],
  ],
  [[56], ["duplicate-client-id", "not-sent", "another socket has the same client id"]],
  [
    [72],
    ["datastore-not-found", "not-sent", "the datastore is stopped, or IMS Connect has none of this name"],
  ],
  // These can also come while a transaction runs.
  [[73], ["host-unavailable", "unknown", "IMS Connect is shutting down"]],
  [
    [74, 75, 76, 77],
    ["host-unavailable", "unknown", "the datastore is stopped or cannot be reached"],
  ],
  [[BACKED_OUT], ["rolled-back", "failed", "the transaction ended abnormally, and its work was backed out"]],
];

const TIMED_OUT: Meaning = [
  "host-timeout",
  "unknown",
  "IMS did not answer in time, and may still run the call",
];

const RETURN_CODES: Readonly<Record<number, Meaning>> = {
  0x0c: ["otma-error", "unknown", "OTMA reported an error"],
  0x10: ["transaction-rejected", "not-sent", "OTMA rejected the message; the reason is its sense code"],
  0x20: TIMED_OUT,
  0x24: TIMED_OUT,
  0x28: TIMED_OUT,
  0x2c: ["host-unavailable", "unknown", "the wait was cancelled, or the datastore has gone"],
};

/** Returns the reason code. With other return codes the field holds something else, such as a timer. */
export function getReason({ returnCode, reason }: Status): number | undefined {
  return returnCode === FROM_EXIT || returnCode === FROM_CONNECT ? reason : undefined;
}

/** Converts a status to an error. If the program `hasRun`, only a back-out proves that nothing changed. */
export function statusFailure(status: Status, hasRun: boolean): HostError {
  const { returnCode, reason, detail } = status;
  const known = REASONS.find(([reasons]) => reasons.includes(getReason(status) ?? -1))?.[1];
  const [code, outcome, words] = known ??
    RETURN_CODES[returnCode] ?? ["host-error", "unknown", "IMS Connect failed"];
  const more = detail === 0 ? "" : `, RACF or OTMA code ${detail}`;
  const numbers = `return code ${returnCode}, reason ${reason}${more}`;
  const message = `${words} (${numbers})`;
  if (outcome !== "not-sent") return new HostError(code, outcome, message);
  return hasRun ? new HostError(code, "unknown", message) : new HostRefusal(code, message);
}
