// The pool gives a transport its queue, time limits, failover and retries. Start here, then read call.ts.
import { HostError, HostRefusal, isSignOnRefused, UnfitCredentials } from "../host-error.js";
import type { CallContext, PoolFigures } from "../transport.js";
import { Breaker } from "./breaker.js";
import { PooledCall, PROBE, type Resources } from "./call.js";
import type { Connection, Endpoint, Route, Work } from "./connection.js";
import { IdleConnections } from "./idle-connections.js";
import type { PoolLimits } from "./settings.js";

interface Waiter {
  readonly owner: string;
  start(): void;
  refuse(error: HostError): void;
}

const busy = (reason: string): HostError =>
  new HostError("host-busy", "not-sent", `every connection to the host is in use, and ${reason}`);

const closed = (): HostError => new HostError("host-closed", "not-sent", "the gateway is shutting down");

/** Bounds the connections to one host, and the calls that wait for them. It opens none until a call comes. */
export class Pool<C extends Connection> implements Resources<C> {
  readonly routes: readonly Route<C>[];
  readonly idle: IdleConnections<C>;
  readonly counts = { busy: 0, opened: 0, retried: 0 };
  private readonly waiting = new Set<Waiter>();
  private closing?: Promise<void>;
  private onDrained?: () => void;

  /** Calls go to the first of `endpoints` that works. */
  constructor(
    endpoints: readonly Endpoint<C>[],
    readonly limits: PoolLimits,
  ) {
    this.routes = endpoints.map((endpoint) => ({ endpoint, breaker: new Breaker(limits) }));
    this.idle = new IdleConnections(limits.idleTimeout);
  }

  /** Gives `work` a connection of its own, within the host's time limit. Fails only with a HostError. */
  run<T>(context: CallContext, work: Work<C, T>, timeout = this.limits.timeout): Promise<T> {
    const { max, queue, queueTimeout } = this.limits;
    if (this.closing) return Promise.reject(closed());
    const call = new PooledCall(this, context, work);
    if (this.counts.busy < max) return this.start(call, timeout);
    if (this.waiting.size >= queue) return Promise.reject(busy(`${queue} calls are already waiting`));
    return new Promise((done, fail) => {
      const since = performance.now();
      const longest = Math.min(queueTimeout, timeout);
      const expire = (): void => waiter.refuse(busy(`none came free within ${longest} ms`));
      const timer = setTimeout(expire, longest);
      const leave = (): void => {
        clearTimeout(timer);
        this.waiting.delete(waiter);
      };
      const waiter: Waiter = {
        owner: call.owner,
        start: () => {
          const waited = Math.ceil(performance.now() - since);
          if (waited >= longest) return expire();
          leave();
          done(this.start(call, timeout - waited));
        },
        refuse(error) {
          leave();
          fail(error);
        },
      };
      this.waiting.add(waiter);
    });
  }

  probe(): Promise<void> {
    return this.run(PROBE, async (connection) => connection.probe?.());
  }

  figures(): PoolFigures {
    return {
      max: this.limits.max,
      ...this.counts,
      idle: this.idle.size,
      waiting: this.waiting.size,
      endpoints: this.routes.map(({ endpoint, breaker }) => ({
        address: endpoint.address,
        breaker: breaker.isOpen ? "open" : "closed",
      })),
    };
  }

  /** Refuses the calls that wait, and lets those that are under way finish. */
  close(): Promise<void> {
    for (const waiter of this.waiting) waiter.refuse(closed());
    this.closing ??= new Promise<void>((done) => {
      if (this.counts.busy === 0) done();
      else this.onDrained = done;
    }).then(() => this.idle.close());
    return this.closing;
  }

  private start<T>(call: PooledCall<C, T>, timeLeft: number): Promise<T> {
    this.counts.busy++;
    return new Promise((done, fail) => {
      let isSettled = false;
      const settle = (): void => {
        if (isSettled) return;
        isSettled = true;
        clearTimeout(timer);
        this.vacate();
      };
      const timer = setTimeout(() => {
        // A call that spent most of its time in the queue does not show that the host is slow.
        if (timeLeft * 2 >= this.limits.timeout) call.blameEndpoint();
        fail(call.expire());
        settle();
      }, timeLeft);
      call.run().then(
        (result) => {
          settle();
          done(result);
        },
        (error: HostError) => {
          this.holdBack(call.owner, error);
          settle();
          fail(error);
        },
      );
    });
  }

  /** Refuses the waiting calls that would offer a password which the host has just refused. */
  private holdBack(owner: string, error: HostError): void {
    if (!isSignOnRefused(error) || error instanceof UnfitCredentials) return;
    for (const waiter of this.waiting)
      if (waiter.owner === owner) waiter.refuse(new HostRefusal(error.code, error.message));
  }

  private vacate(): void {
    this.counts.busy--;
    for (const waiter of this.waiting) {
      if (this.counts.busy === this.limits.max) break;
      waiter.start();
    }
    if (this.counts.busy === 0) this.onDrained?.();
  }
}
