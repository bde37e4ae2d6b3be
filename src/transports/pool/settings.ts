import { choiceKey, closedObject, integerKey } from "../../base/configuration.js";
import { DURATION, milliseconds } from "../../base/durations.js";

export interface PoolKeys {
  readonly mode?: "pooled" | "direct";
  readonly max?: number;
  readonly queue?: number;
  readonly queueTimeout?: string;
  readonly connectTimeout?: string;
  readonly idleTimeout?: string;
  readonly probeAfter?: string;
  readonly retries?: number;
  readonly breaker?: { readonly failures?: number; readonly resetAfter?: string };
}

/** Holds a pool's settings with their defaults filled in. The times are in milliseconds. */
export interface PoolLimits {
  readonly isDirect: boolean;
  readonly max: number;
  readonly queue: number;
  readonly timeout: number;
  readonly queueTimeout: number;
  readonly connectTimeout: number;
  readonly idleTimeout: number;
  readonly probeAfter: number;
  readonly retries: number;
  /** The breaker opens after this many failures in a row. 0 turns it off. */
  readonly failures: number;
  readonly resetAfter: number;
}

export const POOL = closedObject({
  mode: choiceKey("direct opens a connection for each call", ["pooled", "direct"]),
  max: integerKey("Connections, and so calls at one time", 1),
  queue: integerKey("Calls that may wait for a connection", 0),
  queueTimeout: DURATION,
  connectTimeout: DURATION,
  idleTimeout: DURATION,
  probeAfter: DURATION,
  retries: integerKey("How often an idempotent call is sent again after its connection fails", 0),
  breaker: closedObject({
    failures: integerKey("Failures in a row that take an endpoint out of use; 0 for never", 0),
    resetAfter: DURATION,
  }),
});

const LONGEST_CONNECT = 5000;

/** Resolves the limits: the user's keys come first, then the transport's defaults, then the general ones. */
export function poolLimits(
  keys: PoolKeys = {},
  timeout: number,
  endpoints: number,
  defaults: Partial<PoolLimits> = {},
): PoolLimits {
  const time = (text: string | undefined, ...path: string[]): number | undefined =>
    text === undefined ? undefined : milliseconds(text, "pool", ...path);
  // An endpoint that hangs must leave time for the others.
  const share = endpoints > 1 ? timeout / endpoints : Infinity;
  return {
    isDirect: keys.mode === "direct",
    max: keys.max ?? defaults.max ?? 8,
    queue: keys.queue ?? 1000,
    timeout,
    queueTimeout: time(keys.queueTimeout, "queueTimeout") ?? timeout,
    connectTimeout:
      time(keys.connectTimeout, "connectTimeout") ??
      Math.ceil(Math.min(share, defaults.connectTimeout ?? LONGEST_CONNECT)),
    idleTimeout: time(keys.idleTimeout, "idleTimeout") ?? defaults.idleTimeout ?? 60_000,
    probeAfter: time(keys.probeAfter, "probeAfter") ?? defaults.probeAfter ?? 1000,
    retries: keys.retries ?? defaults.retries ?? 2,
    failures: keys.breaker?.failures ?? defaults.failures ?? 5,
    resetAfter: time(keys.breaker?.resetAfter, "breaker", "resetAfter") ?? 5000,
  };
}
