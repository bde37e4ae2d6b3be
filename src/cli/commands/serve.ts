import cluster from "node:cluster";
import { setFlagsFromString } from "node:v8";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { ServerOptions } from "../../gateway/gateway.js";
import { makeWatcher } from "../../gateway/server/watch.js";
import type { Started } from "../../gateway/server/worker.js";
import { RECORDINGS_FOLDER } from "../../operations/recordings/format.js";
import { between, portNumber } from "../numbers.js";
import { output } from "../output.js";

interface Flags {
  readonly port: number;
  readonly host?: string;
  readonly workers: number;
  readonly watch?: boolean;
  readonly record?: boolean;
  readonly mock?: boolean;
}

/** After these milliseconds, whatever a user's module has left running is cut off. */
const EXIT_AFTER = 500;

const STOPPING_SIGNALS = ["SIGINT", "SIGTERM", "SIGQUIT"];

interface Server {
  /** Gives the greeting once the server listens, or nothing if it was stopped first. */
  readonly greeting: Promise<string | undefined>;
  reload(): Promise<void>;
  stop(): Promise<boolean>;
}

function address(text: string): string {
  // To Node, an empty address means every interface.
  if (text.trim() === "") throw new InvalidArgumentError("It must be an address, such as 0.0.0.0.");
  return text;
}

/** Call this once the modules are loaded, since V8 ignores their compiled code after a flag has changed. */
function tuneCollector(): void {
  // Under load, V8 would take a call's objects for long-lived ones, and then pause long to collect them.
  setFlagsFromString("--no-allocation-site-pretenuring");
  // V8 counts the buffers of large calls as growth of the heap, and would collect all of it every few calls.
  setFlagsFromString("--heap-growing-percent=200");
}

/** The gateway is imported late, so that the signals are handled while it loads. */
async function start(directory: string, flags: Flags, shared?: ServerOptions): Promise<Started> {
  const { OpenGateway } = await import("../../gateway/gateway.js");
  const { listen } = await import("../../gateway/server/listen.js");
  const { formatGreeting } = await import("../greeting.js");
  tuneCollector();
  const { port, host, workers, record, mock } = flags;
  const gateway = await OpenGateway.open(
    directory,
    {},
    { serving: { address: host, workers }, record, mock, ...shared },
  );
  const listening = await listen(gateway, port);
  const { project, settings } = gateway;
  const greeting = formatGreeting(
    project,
    listening.url,
    settings.console ?? !settings.isExposed,
    listening.sftpUrl,
  );
  return { ...listening, gateway, greeting };
}

function startAlone(directory: string, flags: Flags): Server {
  let started: Started | undefined;
  const starting = start(directory, flags).then((server) => (started = server));
  return {
    greeting: starting.then(({ greeting }) => greeting),
    reload: () =>
      starting.then(
        (server) => server.reload(),
        () => undefined,
      ),
    // Until the server listens, it has no call to finish.
    stop: () => started?.stop() ?? process.exit(),
  };
}

async function startWorkers(count: number): Promise<Server> {
  const primary = new (await import("../../gateway/server/primary.js")).Primary();
  return { greeting: primary.start(count), reload: () => primary.reload(), stop: () => primary.stop() };
}

async function serve(directory: string, flags: Flags): Promise<void> {
  // A terminal and systemd signal every process of the group, and no signal may end one by itself.
  for (const signal of [...STOPPING_SIGNALS, "SIGHUP", "SIGUSR2"]) process.on(signal, () => undefined);
  if (cluster.isWorker && flags.workers > 1) {
    const { runWorker } = await import("../../gateway/server/worker.js");
    return runWorker((shared) => start(directory, flags, shared));
  }
  let server: Server | undefined = undefined;
  let stopping: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    if (!server) process.exit();
    if (!(await server.stop())) process.exitCode = 1;
    setTimeout(() => process.exit(), EXIT_AFTER).unref();
  };
  const reload = async (): Promise<void> => server?.reload();
  // npm passes on a signal that the process has had already, so a second one must not end it.
  for (const signal of STOPPING_SIGNALS) process.on(signal, () => void (stopping ??= stop()));
  process.on("SIGHUP", () => void reload());
  const follow = flags.watch ? await makeWatcher(directory) : undefined;
  server = flags.workers > 1 ? await startWorkers(flags.workers) : startAlone(directory, flags);
  const greeting = await server.greeting;
  void follow?.(reload);
  if (greeting !== undefined) await output(greeting);
}

export const summary = "serve a project over REST and SOAP";

export function define(command: Command): void {
  const port = new Option("--port <number>", "0 takes any free port").env("PORT").default(8080);
  command
    .argument("[dir]", "the project", ".")
    .addOption(port.argParser(portNumber))
    .option("--host <address>", "where to listen (default: listen in legate.yaml, or 127.0.0.1)", address)
    .option("--workers <number>", "processes that take calls", between(1, 256), 1)
    .option("--watch", "reload when a file of the project changes")
    .option("--record", `keep each exchange in ${RECORDINGS_FOLDER}`)
    .addOption(
      new Option("--mock", "answer with no host: from recordings, examples or made-up values").conflicts(
        "record",
      ),
    )
    .action(serve);
}
