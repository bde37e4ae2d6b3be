import cluster from "node:cluster";
import type { Worker } from "node:cluster";
import { once } from "node:events";
import { LegateError } from "../../base/errors.js";
import { MemoryStore } from "../../state/memory.js";
import type { Store } from "../../state/store.js";
import type { Fixed, ServerOptions } from "../gateway.js";
import { createLog } from "../pipeline/log.js";
import { Channel } from "./channel.js";
import type { Listening } from "./listen.js";

/** A server that has started, in this process or in several. */
export interface Started extends Omit<Listening, "url"> {
  readonly greeting: string;
}

type WorkerMethods = Pick<Started, "reload" | "stop"> & { figures(): Promise<object> };

type PrimaryMethods = Pick<Store, "claim" | "renew" | "settle" | "take"> & {
  gather(): Promise<object[]>;
  agree(own: Fixed): Fixed;
  started(greeting: string): void;
};

const RESTART_AFTER = 1000;

/** The primary serves nothing. It holds the keys and rates for all, so they outlive any worker. */
class Primary {
  private readonly store = new MemoryStore();
  private readonly log = createLog();
  private readonly running = new Map<Worker, Channel<WorkerMethods>>();
  private isStopping = false;
  /** The first worker's fixed settings. A later worker reads the files anew, and must not change store. */
  private fixed?: Fixed;

  private async gather(): Promise<object[]> {
    const asked = [...this.running.values()].map((channel) => channel.ask("figures"));
    const answers = await Promise.allSettled(asked);
    return answers.flatMap((answer) => (answer.status === "fulfilled" ? [answer.value] : []));
  }

  private replace(): void {
    const again = (): void => {
      if (!this.isStopping) this.fork().catch(() => this.replace());
    };
    setTimeout(again, RESTART_AFTER);
  }

  /** Starts a worker, and returns its greeting once it listens. */
  fork(): Promise<string> {
    const worker = cluster.fork();
    const { store } = this;
    return new Promise((done, fail) => {
      const methods: PrimaryMethods = {
        claim: store.claim.bind(store),
        renew: store.renew.bind(store),
        settle: store.settle.bind(store),
        take: store.take.bind(store),
        gather: () => this.gather(),
        agree: (own) => (this.fixed ??= own),
        started: (greeting) => {
          this.running.set(worker, channel);
          done(greeting);
        },
      };
      const channel = new Channel<WorkerMethods>(worker, methods);
      // The exit event follows, and is handled below.
      worker.on("error", () => undefined);
      worker.on("exit", (code: number | null, signal: string | null) => {
        if (!this.running.delete(worker))
          return fail(new LegateError("cannot-start", "a worker did not start"));
        if (this.isStopping) return;
        this.log.error({ pid: worker.process.pid, code, signal }, "a worker died, and another will start");
        this.replace();
      });
    });
  }

  async reload(): Promise<void> {
    await Promise.allSettled([...this.running.values()].map((channel) => channel.ask("reload")));
  }

  async stop(): Promise<boolean> {
    this.isStopping = true;
    const asked = [...this.running.values()].map((channel) => channel.ask("stop").catch(() => false));
    const isDrained = (await Promise.all(asked)).every(Boolean);
    const workers = Object.values(cluster.workers ?? {}).filter((worker) => worker !== undefined);
    const exits = workers.filter((worker) => !worker.isDead()).map((worker) => once(worker, "exit"));
    // A worker leaves when its primary lets go of it.
    for (const worker of workers) if (worker.isConnected()) worker.process.disconnect();
    await Promise.allSettled(exits);
    return isDrained;
  }
}

export async function startWorkers(count: number): Promise<Started> {
  const primary = new Primary();
  try {
    // One worker starts first, so that a mistake in the project is reported once.
    const greeting = await primary.fork();
    await Promise.all(Array.from({ length: count - 1 }, () => primary.fork()));
    return { greeting, reload: () => primary.reload(), stop: () => primary.stop() };
  } catch (error) {
    await primary.stop();
    throw error;
  }
}

/** Runs one worker, which takes its orders from the primary. */
export async function runWorker(
  start: (shared: ServerOptions) => Promise<Started & WorkerMethods>,
): Promise<void> {
  // A terminal and systemd signal every process of the group.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => undefined);
  const methods: Partial<WorkerMethods> = {};
  const primary = new Channel<PrimaryMethods>(process, methods);
  const store: Store = {
    claim: (...values) => primary.ask("claim", ...values),
    renew: (...values) => primary.ask("renew", ...values),
    settle: (...values) => primary.ask("settle", ...values),
    take: (...values) => primary.ask("take", ...values),
    isUp: () => process.connected,
    close: () => Promise.resolve(),
  };
  try {
    const { greeting, ...started } = await start({
      store,
      gather: () => primary.ask("gather"),
      agree: (own) => primary.ask("agree", own),
    });
    Object.assign(methods, started);
    await primary.ask("started", greeting);
  } catch (error) {
    // The channel would keep the process alive.
    cluster.worker?.disconnect();
    throw error;
  }
}
