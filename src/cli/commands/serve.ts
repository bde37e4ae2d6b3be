import cluster from "node:cluster";
import { setFlagsFromString } from "node:v8";
import { type Command, InvalidArgumentError, Option } from "commander";
import { OpenGateway, type ServerOptions } from "../../gateway/gateway.js";
import { listen } from "../../gateway/server/listen.js";
import { makeWatcher } from "../../gateway/server/watch.js";
import { runWorker, type Started, startWorkers } from "../../gateway/server/workers.js";
import { RECORDINGS_FOLDER } from "../../operations/recordings/format.js";
import { formatGreeting } from "../greeting.js";
import { between, portNumber } from "../numbers.js";
import { output } from "../output.js";

interface Flags {
  readonly port: number;
  readonly host?: string;
  readonly workers: number;
  readonly watch?: boolean;
  readonly record?: boolean;
}

/** The milliseconds that the log gets, before whatever a user's module has left running is cut off. */
const EXIT_AFTER = 500;

function address(text: string): string {
  // To Node, an empty address means every interface.
  if (text.trim() === "") throw new InvalidArgumentError("It must be an address, such as 0.0.0.0.");
  return text;
}

async function start(
  directory: string,
  { port, host, workers, record }: Flags,
  shared?: ServerOptions,
): Promise<Started & { figures(): Promise<object> }> {
  const gateway = await OpenGateway.open(
    directory,
    {},
    { serving: { address: host, workers }, record, ...shared },
  );
  const { url, ...control } = await listen(gateway, port);
  const { project, settings, runtime } = gateway;
  return {
    ...control,
    greeting: formatGreeting(project, url, settings.console ?? !settings.isExposed),
    figures: () => runtime.metrics.figures(),
  };
}

async function serve(directory: string, flags: Flags): Promise<void> {
  // Under load, V8 would take a call's objects for long-lived ones, and then pause long to collect them.
  setFlagsFromString("--no-allocation-site-pretenuring");
  if (cluster.isWorker && flags.workers > 1) return runWorker((shared) => start(directory, flags, shared));
  const follow = flags.watch ? await makeWatcher(directory) : undefined;
  const server = await (flags.workers > 1 ? startWorkers(flags.workers) : start(directory, flags));
  let stopping: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    if (!(await server.stop())) process.exitCode = 1;
    setTimeout(() => process.exit(), EXIT_AFTER).unref();
  };
  // npm passes on a signal that the process has had already, so a second one must not end it.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => void (stopping ??= stop()));
  process.on("SIGHUP", () => void server.reload());
  void follow?.(() => server.reload());
  await output(server.greeting);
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
    .action(serve);
}
