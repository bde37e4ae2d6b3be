import { RequestError } from "../../operations/failure.js";
import { auditAbandoned, describeCall } from "./audit.js";
import { type Exchange, RETRY_SOON } from "./exchange.js";
import { afterLogged } from "./log.js";

/** Notes calls where they outlive the process. */
export interface CallJournal {
  /** Returns a function that removes the note. */
  note(call: { readonly requestId: string }): () => void;
}

/** Holds the calls that have gone to a host and have no audit line yet. An operator must reconcile these. */
export class OpenCalls {
  private readonly calls = new Map<Exchange, (() => void) | undefined>();
  private isAbandoned = false;

  constructor(readonly journal?: CallJournal) {}

  /** Call this before the host is called. It throws once the gateway has given up on its calls. */
  add(exchange: Exchange): void {
    if (this.isAbandoned) throw new RequestError(503, "shutting-down", "the gateway is stopping", RETRY_SOON);
    if (!this.calls.has(exchange)) this.calls.set(exchange, this.journal?.note(describeCall(exchange)));
  }

  /** Call this just after the call's audit line. */
  remove(exchange: Exchange): void {
    const forget = this.calls.get(exchange);
    this.calls.delete(exchange);
    if (forget) afterLogged(forget);
  }

  /** Gives each call an audit line whose outcome is unknown. */
  abandon(): void {
    this.isAbandoned = true;
    for (const exchange of this.calls.keys()) {
      auditAbandoned(exchange.log, describeCall(exchange), "shutting-down");
      this.remove(exchange);
    }
  }
}
