import type { Transport } from "./transport.js";

/** The result of one step of `legate doctor`. A step that failed has a `remedy`. */
export interface Finding {
  readonly step: string;
  readonly detail: string;
  readonly remedy?: string;
}

/** A program that a project calls, with the size of its longest request in bytes. */
export interface WantedProgram {
  readonly name: string;
  readonly size: number;
}

/** An HTTP request for the host program, and the response that its task has made so far. */
export interface WebExchange {
  readonly method: string;
  readonly path: string;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: Buffer;
  readonly responseHeaders: Record<string, string>;
  /** Is set if the task ended with an abend. */
  abendCode?: string;
  response?: { readonly status: number; readonly body: Buffer };
}

/** A host's record of the calls that it has committed. */
export interface HostLedger {
  /**
   * Changes with the host's addresses. Another ledger would know nothing of a call, and so bar it wrongly.
   */
  readonly name: string;
  newCallId(): string;
}

/** What a built-in transport may offer beyond the public interface. */
export interface OwnTransport extends Transport {
  readonly ledger?: HostLedger;
  /** Tries the host step by step, and runs no business program. */
  readonly examine?: (programs: readonly WantedProgram[]) => AsyncIterable<Finding>;
  /** Runs the host program for a request, as CICS web support does. */
  readonly serveCics?: (exchange: WebExchange, user: string | undefined) => Promise<void>;
}
