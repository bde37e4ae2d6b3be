import { mkdir, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { FLOW_CODE, flowRows, listFlowOperations } from "./flow-rows.js";
import { callingJobRow } from "./job-rows.js";
import { getCpuSeconds, lazily, type Measure, median, startOn, startServer } from "./measure.js";
import type { Row, Server, Settings } from "./measure.js";
import { getShaping, listLeaves, type Sample } from "./samples.js";

/** The server under test has one core; the host and the load share the other. */
const SERVER_CORE = "0";
const OTHER_CORE = "1";
const CONNECTIONS = 16;
/** A smaller record is compared with the bare proxy too. */
const SMALL_CALL = 512;
const SERVERS = [
  process.execPath,
  "--import",
  "jiti/register",
  fileURLToPath(new URL("servers.ts", import.meta.url)),
];

const WRK_SCRIPT = `
function init(args)
  wrk.method = "POST"
  wrk.headers["Content-Type"] = args[1]
  wrk.body = io.open(args[2], "rb"):read("*a")
end
function done(summary, latency)
  local errors = summary.errors
  local failed = errors.status + errors.read + errors.write + errors.timeout
  io.write(string.format('{"calls":%d,"seconds":%f,"p50":%d,"errors":%d}\\n',
    summary.requests, summary.duration / 1e6, latency:percentile(50), failed))
end`;

interface Load {
  readonly calls: number;
  readonly seconds: number;
  /** Microseconds. */
  readonly p50: number;
  readonly errors: number;
}

/** A LegStar message with one commarea. */
function messageOf(commarea: Buffer): Buffer {
  const start =
    "d3e2d6d2c8c5c1c44040404040404040" + "000000080000000100000000" + "d3e2d6d2c3d6d4d4c1d9c5c140404040";
  return Buffer.concat([Buffer.from(start + commarea.length.toString(16).padStart(8, "0"), "hex"), commarea]);
}

async function writeProject(folder: string, sample: Sample, url: string): Promise<void> {
  const { layoutFile, record, encoding } = sample;
  const call = {
    program: "BENCH",
    request: `${resolve(layoutFile)}${record === undefined ? "" : `#${record}`}`,
  };
  const service = {
    name: "bench",
    host: "host",
    operations: { call, shaped: { ...call, ...getShaping(sample) }, ...listFlowOperations(call) },
  };
  await mkdir(join(folder, "services"), { recursive: true });
  await writeFile(
    join(folder, "legate.yaml"),
    JSON.stringify({ hosts: { host: { transport: "legstar-http", url, encoding } } }),
  );
  await writeFile(join(folder, "flows.js"), FLOW_CODE);
  await writeFile(join(folder, "services/bench.yaml"), JSON.stringify(service));
}

/** Copies a value, with the entries of each object changed. `path` ends in a period, unless it is empty. */
function mapObjects(value: unknown, change: (entries: Entry[], path: string) => Entry[], path = ""): unknown {
  if (Array.isArray(value)) return value.map((entry) => mapObjects(entry, change, path));
  if (typeof value !== "object" || value === null) return value;
  const entries = Object.entries(value).map(([key, own]): Entry => [
    key,
    mapObjects(own, change, `${path}${key}.`),
  ]);
  return Object.fromEntries(change(entries, path));
}

type Entry = [string, unknown];

/** Spells one record as each kind of client sends it, and as a message to the host. */
function spellBodies(sample: Sample, record: Buffer): Record<Body, string | Buffer> {
  const { codec } = sample;
  const value = codec.decode(record);
  const [, renamed, hidden] = listLeaves(sample);
  const sorted = mapObjects(value, (entries) => entries.toSorted(([one], [other]) => (one < other ? -1 : 1)));
  const shaped = mapObjects(value, (entries, path) =>
    entries
      .filter(([key]) => path + key !== hidden)
      .map(([key, own]) => [path + key === renamed ? "renamed" : key, own]),
  );
  const content = codec
    .toXml(record)
    .toString()
    .replace(/^<[^>]*>|<[^>]*>$/g, "");
  const body = `<e:Body><call xmlns="urn:legate:bench">${content}</call></e:Body>`;
  return {
    json: JSON.stringify(value),
    indented: JSON.stringify(sorted, null, 2),
    shaped: JSON.stringify(shaped),
    soap: `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/">${body}</e:Envelope>`,
    message: messageOf(record),
  };
}

const TYPES = {
  json: "application/json",
  indented: "application/json",
  shaped: "application/json",
  soap: "text/xml",
  message: "application/octet-stream",
};

type Body = keyof typeof TYPES;
type LazyServer = () => Promise<Server>;

/** Each server starts when a row first needs it, and is added to `running`. */
export function gatewayRows(sample: Sample, settings: Settings, running: Server[]): Row[] {
  const { cli, cpu, seconds } = settings;
  const folder = join(settings.folder, `gateway-${sample.name}`);
  const records = sample.values.map((value) => Buffer.from(sample.codec.encode(value)));
  const size = median(records.map(({ length }) => length));
  const server = (core: string, getCommand: () => Promise<string[]>): LazyServer =>
    lazily(async () => {
      const started = await startServer(core, await getCommand());
      running.push(started);
      return started;
    });
  const message = join(folder, "message");
  const host = server(OTHER_CORE, async () => {
    const bodies = spellBodies(sample, records.find(({ length }) => length === size) as Buffer);
    await mkdir(folder, { recursive: true });
    for (const [name, body] of Object.entries({ ...bodies, "load.lua": WRK_SCRIPT }))
      await writeFile(join(folder, name), body);
    return [...SERVERS, "host", message];
  });
  const getPort = async (): Promise<string> => new URL((await host()).url).port;
  const proxy = server(SERVER_CORE, async () => [...SERVERS, "proxy", await getPort()]);
  const service = server(SERVER_CORE, async () => [...SERVERS, "service", await getPort(), message]);
  const writeOwnProject = async (where: string): Promise<void> =>
    writeProject(where, sample, `${(await host()).url}/CICS/CWBA/LSWEBBIN`);
  const gateway = server(SERVER_CORE, async () => {
    await writeOwnProject(folder);
    return [process.execPath, cli, "serve", folder, "--port", "0"];
  });
  const load = async (target: LazyServer, path: string, body: Body, connections: number): Promise<Load> => {
    const { url, child } = await target();
    const options = [
      "-t1",
      `-c${connections}`,
      `-d${seconds}s`,
      "--timeout",
      "10s",
      "-s",
      join(folder, "load.lua"),
    ];
    const before = cpu ? getCpuSeconds(child.pid, "own") : 0;
    const wrk = startOn(OTHER_CORE, ["wrk", ...options, url + path, "--", TYPES[body], join(folder, body)], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const result = JSON.parse((await text(wrk.stdout as Readable)).trim().split("\n").at(-1) ?? "") as Load;
    if (result.errors > 0) throw new Error(`${result.errors} calls to ${url}${path} failed`);
    return cpu ? { ...result, seconds: getCpuSeconds(child.pid, "own") - before } : result;
  };
  const rate = (target: LazyServer, body: Body, path = ""): Measure => {
    return async () => {
      const result = await load(target, path, body, CONNECTIONS);
      return result.calls / result.seconds;
    };
  };
  const added = (target: LazyServer, body: Body, path = ""): Measure => {
    return async () => (await load(target, path, body, 1)).p50 - (await load(host, "", "message", 1)).p50;
  };
  const rest = rate(gateway, "json", "/api/bench/call");
  const plain = { beside: "plain service", theirs: rate(service, "json"), unit: "calls/s" };
  const bare = { beside: "bare proxy", theirs: rate(proxy, "message"), unit: "calls/s" };
  const smallRows: Row[] = [
    ...flowRows((path) => rate(gateway, "json", path), rest, folder, seconds),
    callingJobRow(sample, settings, writeOwnProject, rest),
    { work: "REST, small call", ours: rest, ...bare, goal: 0.9 },
  ];
  return [
    { work: `REST, ${size} bytes each way`, ours: rest, ...plain, goal: 1.1 },
    {
      work: "REST, keys in another order, indented",
      ours: rate(gateway, "indented", "/api/bench/call"),
      ...plain,
      theirs: rate(service, "indented"),
      goal: 1,
    },
    {
      work: "REST, with a rename, a hidden field and a rule",
      ours: rate(gateway, "shaped", "/api/bench/shaped"),
      ...plain,
      goal: 1,
    },
    { work: "SOAP", ours: rate(gateway, "soap", "/soap/bench"), ...plain, goal: 0.7 },
    ...(size < SMALL_CALL ? smallRows : []),
    {
      work: "REST, added latency p50",
      ours: added(gateway, "json", "/api/bench/call"),
      beside: "plain service",
      theirs: added(service, "json"),
      unit: "µs",
    },
  ];
}
