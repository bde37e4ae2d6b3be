import type { CallContext } from "../transport.js";
import type { Breaker } from "./breaker.js";

export interface Connection {
  /** False once the connection has broken, or holds bytes that nobody asked for. */
  readonly isUsable: boolean;
  /** Asks the host for a sign of life, and runs no program. */
  probe?(): Promise<void>;
  /** Closes the connection. It may be called during a call, which it must then end. */
  close(): void | Promise<void>;
}

export interface Opening extends Pick<CallContext, "requestId" | "credentials"> {
  /** Fires when the pool gives up on the connection before it is open. */
  readonly signal: AbortSignal;
}

/** Opens connections to one address of a host. */
export interface Endpoint<C extends Connection> {
  readonly address: string;
  connect(opening: Opening): Promise<C>;
}

export interface Attempt {
  /** Call this just before the first byte leaves. It throws if the caller has already had a time-out. */
  sending(): void;
}

export type Work<C, T> = (connection: C, attempt: Attempt) => Promise<T>;

export interface Route<C extends Connection> {
  readonly endpoint: Endpoint<C>;
  readonly breaker: Breaker;
}

/** Holds a connection, with what decides who may use it next. */
export interface Held<C extends Connection> {
  readonly connection: C;
  readonly route: Route<C>;
  /** Identifies the credentials that the connection was opened with. */
  readonly owner: string;
  idleSince: number;
}

export function getOwner({ credentials }: Pick<CallContext, "credentials">): string {
  return credentials ? `${credentials.user.length}:${credentials.user}${credentials.password}` : "";
}
