import { LegateError, ValueError } from "../../base/errors.js";
import { Refusal } from "../../operations/failure.js";
import type { Outcome } from "../../transports/host-error.js";

/** What a service said about its own failure. */
export interface Complaint {
  readonly httpStatus: number;
  readonly faultCode?: string;
  readonly faultName?: string;
  readonly message?: string;
  readonly detail?: string;
}

/** A SOAP fault or an HTTP error. The service's own words may repeat a secret, so no log can reach them. */
export class ServiceError extends Refusal {
  readonly #complaint: Complaint;

  constructor(
    override readonly code: "soap-fault" | "http-error",
    outcome: Outcome,
    complaint: Complaint,
  ) {
    const what = code === "soap-fault" ? "a SOAP fault" : `HTTP ${complaint.httpStatus}`;
    super(502, code, `the service answered with ${what}`, outcome);
    this.#complaint = complaint;
  }

  complaint(): Complaint {
    return this.#complaint;
  }
}

/** With these statuses a server or a proxy says only that it stopped waiting, or lost the connection. */
const GAVE_UP = [408, 444, 460, 499];

/** Any other 4xx says that the call was refused. */
export function outcomeOfStatus(status: number): Outcome {
  return status >= 400 && status < 500 && !GAVE_UP.includes(status) ? "failed" : "unknown";
}

/** Runs `read`, and reports any error from it as a bad reply to a call that has run. */
export function asReply<T>(subject: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof LegateError) || error instanceof Refusal) throw error;
    const fault = error instanceof ValueError ? "does not fit" : "cannot be read";
    const reason = `${subject} ran the call, but its reply ${fault}: ${error.message}`;
    throw new Refusal(502, "bad-reply", reason, "unknown");
  }
}
