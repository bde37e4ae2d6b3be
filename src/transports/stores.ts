import { HostError, type Outcome } from "./host-error.js";
import type { CallContext, HostReply, HostRequest, MessagePart, Transport } from "./transport.js";

/** A data store's own refusal, such as a key that it lacks. It has an HTTP status of its own. */
export class StoreError extends HostError {
  constructor(
    readonly status: number,
    code: string,
    outcome: Outcome,
    message: string,
  ) {
    super(code, outcome, message);
  }
}

/**
 * A store takes several steps to answer, and only the adapter knows which. So a request brings its `work`,
 * to which the transport lends the store. A recording has only `program`, `parts` and the reply.
 */
interface Request<Kind, Store> {
  readonly kind: Kind;
  readonly program: string;
  readonly parts: readonly MessagePart[];
  work(store: Store): Promise<HostReply>;
}

export type DataSetStore =
  | { readonly file: string }
  /** `range` reads up to `count` records from the one numbered `first`, counted from 0. */
  | { readonly range: (first: number, count: number, recordSize: number) => Promise<Buffer[]> };

export interface DataSetRequest extends Request<"data set", DataSetStore> {
  readonly dataSet: string;
}

export type SqlValue = string | Buffer | null;

export interface SqlParameter {
  readonly value: SqlValue;
  /** It is present for a parameter that a procedure sets. `room` is in bytes. */
  readonly output?: { readonly room: number; readonly isAlsoInput: boolean };
}

export interface ResultColumn {
  readonly name: string;
  /** True when the driver has put the column through a double, which may have changed its digits. */
  readonly isInexact: boolean;
}

export interface ResultSet {
  readonly columns: readonly ResultColumn[];
  readonly rows: readonly (readonly unknown[])[];
}

export interface SqlResult {
  readonly changed: number;
  readonly outputs: readonly unknown[];
  readonly resultSets: readonly ResultSet[];
}

/** The database refused a statement or a commit, and the connection still works. */
export class SqlError extends Error {
  constructor(
    readonly state: string,
    readonly sqlCode: number,
    /** The message is for the log, and quotes no bound value. */
    message: string,
  ) {
    super(message);
  }
}

/** One unit of work. What has not been committed when the work ends is rolled back. */
export interface SqlSession {
  /** Runs a statement, and reads at most `mostRows` of each result set. */
  execute(text: string, parameters: readonly SqlParameter[], mostRows: number): Promise<SqlResult>;
  commit(): Promise<void>;
}

export interface SqlRequest extends Request<"statement", SqlSession> {
  /** True when the work runs code that could commit, so that a lost connection may hide a change. */
  readonly mayCommit: boolean;
}

type StoreRequest = DataSetRequest | SqlRequest;

/** Sends a store's request. These kinds stay out of HostRequest, which users' transports must handle. */
export function callStore(
  transport: Transport,
  request: StoreRequest,
  context: CallContext,
): Promise<HostReply> {
  return transport.call(request as unknown as HostRequest, context);
}

export function storeTransport<R extends StoreRequest>(
  kind: R["kind"],
  call: (request: R, context: CallContext) => Promise<HostReply>,
  rest: Omit<Transport, "call">,
): Transport {
  return {
    // A store has no programs in this process for `legate simulate` to serve.
    isRemote: true,
    ...rest,
    carries: [kind],
    call: (request, context) => call(request as unknown as R, context),
  };
}
