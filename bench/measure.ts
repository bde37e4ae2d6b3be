import { type ChildProcess, spawn, type SpawnOptions, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { Readable } from "node:stream";

export type Measure = () => number | Promise<number>;

/** One line of the report. Rows that have the same Measure share its result. */
export interface Row {
  readonly work: string;
  readonly ours: Measure;
  readonly beside: string;
  readonly theirs: Measure;
  readonly unit: string;
  /** What the ratio should reach, or for times not pass. */
  readonly goal?: number;
}

export interface Settings {
  /** The `legate` command that is measured. */
  readonly cli: string;
  /** True to count the processor's time and not the clock's, which suits a machine that has other work. */
  readonly cpu?: boolean;
  readonly megabytes: number;
  readonly seconds: number;
  /** A folder for the run's files. */
  readonly folder: string;
}

const ROUND_MS = 600;
/** Linux counts a process's time in hundredths of a second. */
const TICKS_A_SECOND = 100;

export function median(values: readonly number[]): number {
  return values.toSorted((one, other) => one - other)[Math.floor(values.length / 2)];
}

/** Returns each measure's median. Their rounds are taken in turn, so that a busy moment hits them alike. */
export async function inTurn(measures: readonly Measure[], rounds: number): Promise<Map<Measure, number>> {
  const results = new Map(measures.map((measure): [Measure, number[]] => [measure, []]));
  for (let round = 0; round < rounds; round++)
    for (const [measure, values] of results) values.push(await measure());
  return new Map([...results].map(([measure, values]) => [measure, median(values)]));
}

/** Returns a function that runs `make` the first time only. */
export function lazily<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}

/** Holds each result for a moment, so that the work cannot be optimised away. */
export const lastResult: unknown[] = [];

function getOwnSeconds({ cpu }: Settings): number {
  const { user, system } = process.cpuUsage();
  return cpu ? (user + system) / 1e6 : performance.now() / 1000;
}

/** Returns the items that `work` does in a second. */
export function rateOf<T>(settings: Settings, items: readonly T[], work: (item: T) => unknown): number {
  const start = getOwnSeconds(settings);
  let count = 0;
  for (const end = performance.now() + ROUND_MS; performance.now() < end; count += items.length) {
    for (const item of items) lastResult[0] = work(item);
  }
  return count / (getOwnSeconds(settings) - start);
}

/** Returns the processor's time that a process, or the children that it has waited for, have had. */
export function getCpuSeconds(pid: number | undefined, whose: "own" | "children"): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
    .replace(/^.*\) /s, "")
    .split(" ");
  const first = whose === "own" ? 11 : 13;
  return (Number(fields[first]) + Number(fields[first + 1])) / TICKS_A_SECOND;
}

export function isInstalled(command: string): boolean {
  return spawnSync(command, ["--version"]).error === undefined;
}

const canPin = isInstalled("taskset");

/** Starts a command on the given cores, where the system lets us choose. */
export function startOn(cores: string, command: readonly string[], options: SpawnOptions): ChildProcess {
  const [file, ...args] = canPin ? ["taskset", "-c", cores, ...command] : command;
  return spawn(file, args, options);
}

/** Times a whole process, with its output thrown away. */
export async function secondsOf(cores: string, command: readonly string[], cpu = false): Promise<number> {
  const now = (): number => (cpu ? getCpuSeconds(process.pid, "children") : performance.now() / 1000);
  const start = now();
  const child = startOn(cores, command, { stdio: ["ignore", "ignore", "inherit"] });
  const [status] = (await once(child, "exit")) as [number];
  if (status !== 0) throw new Error(`${command.join(" ")} exited with ${status}`);
  return now() - start;
}

export interface Server {
  readonly url: string;
  readonly child: ChildProcess;
}

/** Starts a server, and waits until it has printed its address. */
export async function startServer(cores: string, command: readonly string[]): Promise<Server> {
  const child = startOn(cores, command, { stdio: ["ignore", "pipe", "ignore"] });
  const events = [once(child.stdout as Readable, "data"), once(child, "exit")];
  const [printed] = (await Promise.race(events)) as [unknown];
  const url = /http:\S+/.exec(String(printed))?.[0];
  if (url !== undefined) return { url, child };
  child.kill();
  throw new Error(`${command.join(" ")} did not start`);
}

const PRINT_PEAK =
  "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

/** Runs a script under Node, and returns its greatest memory in megabytes. */
export function measurePeak(words: readonly string[]): number {
  const { status, stderr } = spawnSync(process.execPath, ["--import", PRINT_PEAK, ...words], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  if (status !== 0) throw new Error(`${words.join(" ")} exited with ${status}`);
  return Number(String(stderr).trim().split("\n").at(-1)) / 1024;
}
