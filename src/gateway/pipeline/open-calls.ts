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
  /**
   * Each call knows its place here. A Map or Set would leave discarded tables among V8's long-lived objects,
   * which keep ended calls from being collected young. That costs a small call a seventh of its speed.
   */
  private readonly calls: Exchange[] = [];
  private isAbandoned = false;

  constructor(readonly journal?: CallJournal) {}

  /** Call this before the host is called. It throws once the gateway has given up on its calls. */
  add(exchange: Exchange): void {
    if (this.isAbandoned) throw new RequestError(503, "shutting-down", "the gateway is stopping", RETRY_SOON);
    if (exchange.openCall) return;
    exchange.openCall = { place: this.calls.length, forget: this.journal?.note(describeCall(exchange)) };
    this.calls.push(exchange);
  }

  /** Call this just after the call's audit line. */
  remove(exchange: Exchange): void {
    const { openCall } = exchange;
    if (!openCall) return;
    const last = this.calls.pop() as Required<Exchange>;
    if (last !== exchange) {
      this.calls[openCall.place] = last;
      last.openCall.place = openCall.place;
    }
    exchange.openCall = undefined;
    if (openCall.forget) afterLogged(openCall.forget);
  }

  /** Gives each call an audit line whose outcome is unknown. */
  abandon(): void {
    this.isAbandoned = true;
    for (const exchange of [...this.calls]) {
      auditAbandoned(exchange.log, describeCall(exchange), "shutting-down");
      this.remove(exchange);
    }
  }
}
