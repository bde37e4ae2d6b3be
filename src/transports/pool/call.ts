import { asHostError, HostError, isSignOnRefused, timedOut, unreachable } from "../host-error.js";
import type { CallContext } from "../transport.js";
import { type Attempt, type Connection, type Held, getOwner, type Route, type Work } from "./connection.js";
import type { IdleConnections } from "./idle-connections.js";
import type { PoolLimits } from "./settings.js";

/** Lists the parts of a pool that a call uses. */
export interface Resources<C extends Connection> {
  readonly limits: PoolLimits;
  readonly routes: readonly Route<C>[];
  readonly idle: IdleConnections<C>;
  readonly counts: { busy: number; opened: number; retried: number };
}

export const PROBE: CallContext = { requestId: "probe", idempotent: true };

/** These codes say that the endpoint listens, and that what stands behind it has stopped. */
const STOPPED = ["host-unavailable", "datastore-not-found", "queue-unavailable"];

/** These codes blame the connection or the endpoint. Any other error is the host's own answer. */
const FAULTS = new Set([
  "host-unreachable",
  ...STOPPED,
  "tls-failed",
  "connection-lost",
  "bad-reply",
  "host-timeout",
]);

/**
 * Runs one call, from its first connection to its outcome. This is the only place that sends a call again,
 * and only if it never left or is idempotent.
 */
export class PooledCall<C extends Connection, T> implements Attempt {
  private wasSent = false;
  private isOver = false;
  private route?: Route<C>;
  private held?: Held<C>;
  /** Ends the wait for a connection or a probe. */
  private interrupt?: (error: HostError) => void;
  /** Holds the failure of an earlier attempt that may have run. */
  private doubt?: HostError;

  constructor(
    private readonly pool: Resources<C>,
    private readonly context: CallContext,
    private readonly work: Work<C, T>,
  ) {}

  /** Identifies the credentials that the call signs on with. */
  get owner(): string {
    return getOwner(this.context);
  }

  sending(): void {
    if (this.isOver) throw unreachable("the call's time is up");
    this.wasSent = true;
  }

  /** Ends the call at its time-out, and returns the caller's error. No late reply is read after this. */
  expire(): HostError {
    const { timeout } = this.pool.limits;
    const error = this.wasSent ? timedOut(timeout) : unreachable(`no connection within ${timeout} ms`);
    this.isOver = true;
    this.interrupt?.(error);
    this.drop();
    return this.reported(error);
  }

  /** Counts the call against the endpoint that it is waiting for. */
  blameEndpoint(): void {
    this.route?.breaker.failed();
  }

  async run(): Promise<T> {
    const { routes, limits, counts } = this.pool;
    let retries = this.context.idempotent ? limits.retries : 0;
    let failure: HostError | undefined;
    for (let index = 0; index < routes.length; index++) {
      const route = routes[index];
      if (!route.breaker.admits()) continue;
      if (failure) counts.retried++;
      try {
        const result = await this.attempt(route);
        if (this.context === PROBE) route.breaker.probed();
        else route.breaker.succeeded();
        this.release();
        return result;
      } catch (error) {
        if (this.isOver) throw error;
        failure = asHostError(error, this.wasSent);
      }
      if (!FAULTS.has(failure.code)) {
        if (this.wasSent) route.breaker.succeeded();
        this.release();
        break;
      }
      this.drop();
      route.breaker.failed(this.wasSent && STOPPED.includes(failure.code));
      if (failure.outcome === "not-sent") continue;
      if (failure.outcome === "unknown") this.doubt = failure;
      if (retries-- === 0) break;
      // The next endpoint gets the retry, and after the last comes the first.
      if (index === routes.length - 1) index = -1;
    }
    const resting = "the host has failed several times in a row, so calls are held back for a moment";
    throw this.reported(failure ?? new HostError("circuit-open", "not-sent", resting));
  }

  private reported(error: HostError): HostError {
    return error.outcome === "unknown" ? error : (this.doubt ?? error);
  }

  private async attempt(route: Route<C>): Promise<T> {
    const { idle, limits } = this.pool;
    const { owner } = this;
    this.route = route;
    this.wasSent = false;
    while ((this.held = idle.take(route, owner))) {
      const { connection, idleSince } = this.held;
      if (connection.probe && performance.now() - idleSince >= limits.probeAfter) {
        try {
          await this.promptly(connection.probe());
        } catch (error) {
          this.drop();
          // A new connection would offer the same password again.
          if (isSignOnRefused(error)) throw error;
          // After a hang the endpoint's other connections would most likely hang too.
          if (this.isOver || (error instanceof HostError && error.code === "host-unreachable")) break;
          continue;
        }
      }
      try {
        return await this.work(connection, this);
      } catch (error) {
        // A connection that went stale while idle says nothing about the endpoint.
        if (this.wasSent || this.isOver || connection.isUsable) throw error;
        this.drop();
      }
    }
    if (this.isOver) throw unreachable("the call's time is up");
    const connection = await this.open(route);
    this.held = { connection, route, owner, idleSince: 0 };
    if (!this.isOver) return this.work(connection, this);
    this.drop();
    throw unreachable("the call's time is up");
  }

  private async open({ endpoint }: Route<C>): Promise<C> {
    const { idle, limits, counts } = this.pool;
    const { requestId, credentials } = this.context;
    const controller = new AbortController();
    idle.trimTo(limits.max - counts.busy);
    const opening = endpoint.connect({ requestId, credentials, signal: controller.signal });
    try {
      const connection = await this.promptly(opening);
      counts.opened++;
      return connection;
    } catch (error) {
      controller.abort();
      opening.then(
        (late) => idle.discard(late),
        () => undefined,
      );
      throw error;
    }
  }

  private promptly<R>(step: Promise<R>): Promise<R> {
    const { connectTimeout } = this.pool.limits;
    let timer: NodeJS.Timeout;
    return new Promise<R>((done, fail) => {
      this.interrupt = fail;
      timer = setTimeout(() => fail(unreachable(`no answer within ${connectTimeout} ms`)), connectTimeout);
      step.then(done, fail);
    }).finally(() => clearTimeout(timer));
  }

  private release(): void {
    if (!this.held?.connection.isUsable || this.pool.limits.isDirect) return this.drop();
    this.pool.idle.put(this.held);
    this.held = undefined;
  }

  private drop(): void {
    if (this.held) this.pool.idle.discard(this.held.connection);
    this.held = undefined;
  }
}
