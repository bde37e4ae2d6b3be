import type { ErrorCode } from "../../base/error-codes.js";
import { HostError, HostRefusal, timedOut } from "../host-error.js";
import type { MqFailure } from "./protocol.js";

export function driverMissing(what: "module" | "library", cause?: unknown): HostError {
  const remedy =
    what === "module"
      ? "needs the package ibmmq. In the project's folder, run: npm install ibmmq"
      : "needs IBM's MQ client library, which ibmmq cannot load. Run npm rebuild ibmmq with install " +
        "scripts allowed, or install the MQ client and add its lib64 folder to LD_LIBRARY_PATH";
  return new HostError("driver-missing", "not-sent", `the mq transport ${remedy}`, { cause });
}

/** These reasons are definite answers of the queue manager, so the request is not on its queue. */
const REFUSALS: Readonly<Record<number, readonly [ErrorCode, string]>> = {
  2030: ["message-too-long", "the request is longer than the queue takes"],
  2031: ["message-too-long", "the request is longer than the queue manager takes"],
  2035: ["not-authorized", "the user may not use the queue"],
  2051: ["queue-unavailable", "puts to the request queue are inhibited"],
  2053: ["queue-full", "the request queue is full"],
  2058: ["queue-manager-not-found", "the queue manager has another name"],
  2063: ["security-error", "the queue manager reported a security error"],
  2085: ["queue-not-found", "the request queue or the reply queue does not exist"],
  2161: ["host-unavailable", "the queue manager is stopping"],
  2393: ["tls-failed", "TLS could not be started. Check the tls settings"],
  2540: ["channel-not-found", "the queue manager has no such channel"],
};

const NO_MESSAGE = 2033;
const NOT_AUTHORIZED = 2035;
const SECURITY_ERROR = 2063;
const TOO_LONG = [2010, 2079, 2080];

export function mqFailure({ step, reason, text }: MqFailure, timeout: number): HostError {
  if (step === "load") return driverMissing("library", new Error(text));
  const detail = `${step}: ${text}${reason === 0 ? "" : `, reason ${reason}`}`;
  if (step === "get" && reason === NO_MESSAGE) return timedOut(timeout);
  if (step === "get" && TOO_LONG.includes(reason))
    return new HostError("bad-reply", "unknown", `the reply is too long (${detail})`);
  if (step === "connect" && reason === NOT_AUTHORIZED)
    return new HostRefusal("bad-credentials", `the queue manager refused the sign-on (${detail})`);
  const refusal = step === "get" ? undefined : REFUSALS[reason];
  if (refusal) {
    const [code, meaning] = refusal;
    const isAboutUser = reason === NOT_AUTHORIZED || reason === SECURITY_ERROR;
    const message = `${meaning} (${detail})`;
    return isAboutUser ? new HostRefusal(code, message) : new HostError(code, "not-sent", message);
  }
  return step === "put" || step === "get"
    ? new HostError(
        "connection-lost",
        "unknown",
        `MQ failed, and the request may be on its queue (${detail})`,
      )
    : new HostError("host-unreachable", "not-sent", `the queue manager cannot be reached (${detail})`);
}

const FEEDBACK: readonly (readonly [from: number, to: number, code: ErrorCode, meaning: string])[] = [
  [291, 295, "message-refused", "the IMS bridge found the segments' lengths wrong"],
  [296, 296, "message-refused", "the IMS bridge found the MQIIH wrong"],
  [298, 298, "not-authorized", "the user may not use the IMS bridge"],
  [301, 399, "transaction-rejected", "OTMA rejected the message; its sense code is the feedback less 300"],
  [600, 855, "transaction-rejected", "IMS rejected the message; its reason is the feedback less 600"],
];

/** Converts an exception report, which came in place of the reply, to an error. */
export function reportFailure(feedback = 0): HostError {
  const known = FEEDBACK.find(([from, to]) => feedback >= from && feedback <= to);
  // The IMS bridge keeps what it refuses, on the dead-letter queue or on its own, from where it may yet run.
  return known
    ? new HostError(known[2], "unknown", `${known[3]} (feedback ${feedback})`)
    : new HostError("not-delivered", "unknown", `MQ could not deliver the request (feedback ${feedback})`);
}
