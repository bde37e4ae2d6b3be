// The gateway serves a project over HTTP. This file builds it, and routes.ts has its paths. Each protocol has
// a folder, and sends its calls through pipeline/. server/ has the listener and the worker processes.
import { join } from "node:path";
import type { Logger } from "pino";
import { LegateError, withoutExcerpt } from "../base/errors.js";
import { checkKeys } from "../base/suggest.js";
import { RECORDINGS_FOLDER } from "../operations/recordings/format.js";
import { recordCalls } from "../operations/recordings/record.js";
import { listHostCalls, loadProject, type Project } from "../project/project.js";
import { MemoryStore } from "../state/memory.js";
import type { Store } from "../state/store.js";
import { Authenticator } from "./auth/authenticator.js";
import type { Handler } from "./pipeline/exchange.js";
import { InFlight } from "./pipeline/in-flight.js";
import { createLog, describeError } from "./pipeline/log.js";
import { Metrics } from "./pipeline/metrics.js";
import { Pipeline } from "./pipeline/pipeline.js";
import type { Runtime } from "./pipeline/runtime.js";
import { createHandler } from "./routes.js";
import { type GatewaySettings, readSettings, type Serving } from "./settings.js";

export interface GatewayOptions {
  /** The variables that `${NAME}` reads. Default: `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Receives the log, one line of JSON at a time. Default: standard error. */
  readonly log?: { write(line: string): void };
}

export interface Gateway {
  readonly handler: Handler;
  /** Lets the calls in flight finish, and closes the connections to the hosts. */
  close(): Promise<void>;
}

/** The options that only `legate serve` gives. */
export interface ServerOptions {
  readonly serving?: Serving;
  readonly record?: boolean;
  /** In a worker: the store that all workers share, and a function that gathers all their metrics. */
  readonly store?: Store;
  readonly gather?: () => Promise<object[]>;
  /** In a worker: returns the first worker's values of the settings that need a restart. */
  readonly agree?: (own: Fixed) => Promise<Fixed>;
}

export type Fixed = Readonly<Record<string, unknown>>;

interface Configuration {
  readonly project: Project;
  readonly settings: GatewaySettings;
  readonly authenticator?: Authenticator;
}

interface Site extends Configuration {
  readonly pipeline: Pipeline;
  readonly handler: Handler;
}

async function configure(
  directory: string,
  { env }: GatewayOptions,
  { serving, record }: ServerOptions,
  log: Logger,
): Promise<Configuration> {
  const project = await loadProject(directory, { env, isServed: true, onWarning: (text) => log.warn(text) });
  try {
    const settings = await readSettings(project, serving);
    const { auth } = settings;
    const authenticator =
      auth && (await project.config.within([], () => Authenticator.open(auth, project.root)));
    if (auth && settings.isExposed && !settings.tls)
      log.warn("tls is not set, so credentials travel in clear unless a proxy in front has it");
    if (record) {
      await recordCalls(listHostCalls(project), join(directory, RECORDINGS_FOLDER), (error) =>
        log.error({ err: describeError(error) }, "the call was answered, but not recorded"),
      );
    }
    return { project, settings, authenticator };
  } catch (error) {
    await project.close();
    throw error;
  }
}

/** Returns the settings that a reload cannot change. Another store would have forgotten every key. */
function fixedAtStart({ address, tls, redis, limits }: GatewaySettings): Fixed {
  return {
    listen: address,
    tls: tls !== undefined,
    "tls.clientCa": tls?.ca !== undefined,
    redis: JSON.stringify(Object.entries(redis ?? {}).sort()),
    "limits.clientTimeout": limits.clientTimeout,
  };
}

async function refuseChange(before: Fixed, { project, settings }: Configuration): Promise<void> {
  const after = fixedAtStart(settings);
  const changed = Object.keys(before).find((key) => before[key] !== after[key]);
  if (changed === undefined) return;
  await project.close();
  throw new LegateError("needs-restart", `this change of ${changed} needs a restart`);
}

export class OpenGateway implements Gateway {
  readonly handler: Handler = (request, response, next) => this.site.handler(request, response, next);
  readonly runtime: Runtime;
  private site: Site;
  private reloading = Promise.resolve(true);
  private readonly retiring = new InFlight();
  private closing?: Promise<void>;

  private constructor(
    private readonly load: () => Promise<Configuration>,
    first: Configuration,
    { log, store, gather }: Pick<Runtime, "log" | "store"> & Pick<ServerOptions, "gather">,
  ) {
    const calls = new InFlight();
    const metrics = new Metrics({ calls, project: () => this.project, gather });
    this.runtime = { log, store, calls, metrics, isStopping: false };
    this.site = this.buildSite(first);
  }

  static async open(directory: string, options: GatewayOptions, server: ServerOptions): Promise<OpenGateway> {
    const log = createLog(options.log);
    const load = (): Promise<Configuration> => configure(directory, options, server, log);
    const first = await load();
    if (server.agree) await refuseChange(await server.agree(fixedAtStart(first.settings)), first);
    const { redis } = first.settings;
    const store = redis
      ? await (await import("../state/redis.js")).RedisStore.open(redis, log)
      : (server.store ?? new MemoryStore());
    return new OpenGateway(load, first, { log, store, gather: server.gather });
  }

  get project(): Project {
    return this.site.project;
  }

  get settings(): GatewaySettings {
    return this.site.settings;
  }

  private buildSite(configuration: Configuration): Site {
    const { project, settings, authenticator } = configuration;
    const pipeline = new Pipeline(this.runtime, settings, authenticator);
    this.runtime.log.level = settings.logLevel;
    return { ...configuration, pipeline, handler: createHandler(project, pipeline) };
  }

  private async retire({ pipeline, project }: Site): Promise<void> {
    this.retiring.enter();
    await pipeline.requests.idle();
    await project.close().catch((error: unknown) => {
      this.runtime.log.error({ err: describeError(error) }, "a host's connections did not close");
    });
    this.retiring.leave();
  }

  private async replaceSite(): Promise<void> {
    const next = await this.load();
    const old = this.site;
    await refuseChange(fixedAtStart(old.settings), next);
    this.site = this.buildSite(next);
    void this.retire(old);
  }

  /** Reads the project again, and says whether it is now in use. Calls in flight end under the old one. */
  reload(): Promise<boolean> {
    const { log, metrics } = this.runtime;
    return (this.reloading = this.reloading.then(async () => {
      if (this.runtime.isStopping) return false;
      try {
        await this.replaceSite();
        metrics.countReload("ok");
        log.info("reloaded");
        return true;
      } catch (error) {
        metrics.countReload("failed");
        log.error({ cause: withoutExcerpt(error) }, "not reloaded: the old configuration stays");
        return false;
      }
    }));
  }

  close(): Promise<void> {
    this.runtime.isStopping = true;
    return (this.closing ??= this.reloading.then(async () => {
      await this.retire(this.site);
      await this.retiring.idle();
      await this.runtime.store.close();
    }));
  }
}

export function openGateway(directory: string, options: GatewayOptions = {}): Promise<OpenGateway> {
  checkKeys(options, ["env", "log"], "an option of a gateway");
  return OpenGateway.open(directory, options, {});
}
