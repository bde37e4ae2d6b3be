import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdir, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { CLI, inTurn, median, startOn } from "./measure.js";
import type { Row } from "./measure.js";
import type { Sample } from "./samples.js";

/** The server under test has one core; the host and the load share the other. */
const SERVER_CORE = "0";
const OTHER_CORE = "1";
const CONNECTIONS = 16;
const SECONDS = 3;
const ROUNDS = 3;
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
  io.write(string.format('{"rate":%f,"p50":%d,"p99":%d,"errors":%d}\\n',
    summary.requests / summary.duration * 1e6, latency:percentile(50), latency:percentile(99), failed))
end`;

interface Load {
  readonly rate: number;
  /** Microseconds. */
  readonly p50: number;
  readonly p99: number;
  readonly errors: number;
}

/** A LegStar message with one commarea. */
function messageOf(commarea: Buffer): Buffer {
  const start =
    "d3e2d6d2c8c5c1c44040404040404040" + "000000080000000100000000" + "d3e2d6d2c3d6d4d4c1d9c5c140404040";
  return Buffer.concat([Buffer.from(start + commarea.length.toString(16).padStart(8, "0"), "hex"), commarea]);
}

async function writeProject(
  folder: string,
  { layoutFile, record, encoding }: Sample,
  url: string,
): Promise<void> {
  const request = `${resolve(layoutFile)}${record === undefined ? "" : `#${record}`}`;
  await mkdir(join(folder, "services"), { recursive: true });
  await writeFile(
    join(folder, "legate.yaml"),
    JSON.stringify({ hosts: { host: { transport: "legstar-http", url, encoding } } }),
  );
  const service = { name: "bench", host: "host", operations: { call: { program: "BENCH", request } } };
  await writeFile(join(folder, "services/bench.yaml"), JSON.stringify(service));
}

/** The record of the median size, as a message to the host, as JSON and as a SOAP envelope. */
async function writeBodies(folder: string, { codec, values }: Sample): Promise<number> {
  const records = values.map((value) => Buffer.from(codec.encode(value)));
  const size = median(records.map(({ length }) => length));
  const record = records.find(({ length }) => length === size) as Buffer;
  const content = codec
    .toXml(record)
    .toString()
    .replace(/^<[^>]*>|<[^>]*>$/g, "");
  const body = `<e:Body><call xmlns="urn:legate:bench">${content}</call></e:Body>`;
  await writeFile(
    join(folder, "soap"),
    `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/">${body}</e:Envelope>`,
  );
  await writeFile(join(folder, "json"), codec.toJson(record));
  await writeFile(join(folder, "message"), messageOf(record));
  await writeFile(join(folder, "load.lua"), WRK_SCRIPT);
  return size;
}

export async function gatewayRows(sample: Sample, folder: string): Promise<Row[]> {
  const servers: ChildProcess[] = [];
  const start = async (core: string, ...command: string[]): Promise<string> => {
    const server = startOn(core, command, { stdio: ["ignore", "pipe", "ignore"] });
    servers.push(server);
    const [printed] = (await Promise.race([
      once(server.stdout as Readable, "data"),
      once(server, "exit"),
    ])) as [unknown];
    return (
      /http:\S+/.exec(String(printed))?.[0] ?? Promise.reject(new Error(`${command.join(" ")} did not start`))
    );
  };
  const load = async (url: string, type: string, body: string, connections: number): Promise<Load> => {
    const options = ["-t1", `-c${connections}`, `-d${SECONDS}s`, "-s", join(folder, "load.lua")];
    const wrk = startOn(OTHER_CORE, ["wrk", ...options, url, "--", type, join(folder, body)], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const result = JSON.parse((await text(wrk.stdout as Readable)).trim().split("\n").at(-1) ?? "") as Load;
    if (result.errors > 0) throw new Error(`${result.errors} calls to ${url} failed`);
    return result;
  };
  try {
    const size = await writeBodies(folder, sample);
    const host = await start(OTHER_CORE, ...SERVERS, "host", join(folder, "message"));
    const proxy = await start(SERVER_CORE, ...SERVERS, "proxy", new URL(host).port);
    await writeProject(folder, sample, `${host}/CICS/CWBA/LSWEBBIN`);
    const gateway = await start(SERVER_CORE, process.execPath, CLI, "serve", folder, "--port", "0");
    const bytesTo = (url: string) => (connections: number) =>
      load(url, "application/octet-stream", "message", connections);
    const rest = (connections: number): Promise<Load> =>
      load(`${gateway}/api/bench/call`, "application/json", "json", connections);
    const soap = (connections: number): Promise<Load> =>
      load(`${gateway}/soap/bench`, "text/xml", "soap", connections);
    const rates = [rest, bytesTo(proxy), soap].map((calls) => async () => (await calls(CONNECTIONS)).rate);
    // The optimising compiler shares the server's core, and needs this long.
    await inTurn(rates, ROUNDS);
    const [restRate, proxyRate, soapRate] = await inTurn(rates, ROUNDS);
    // One call at a time takes other paths through the code, which warm up first too.
    const alone = (calls: typeof rest): Promise<Load> => calls(1).then(() => calls(1));
    const direct = await bytesTo(host)(1);
    const throughUs = await alone(rest);
    const throughProxy = await alone(bytesTo(proxy));
    const added = (["p50", "p99"] as const).map((key): Row => {
      const [ours, theirs] = [throughUs, throughProxy].map((result) => result[key] - direct[key]);
      return { work: `REST, added latency ${key}`, ours, beside: "bare proxy", theirs, unit: "µs" };
    });
    return [
      {
        work: `REST call, ${size} bytes each way`,
        ours: restRate,
        beside: "bare proxy",
        theirs: proxyRate,
        unit: "calls/s",
        goal: 0.8,
      },
      { work: "SOAP call", ours: soapRate, beside: "REST", theirs: restRate, unit: "calls/s", goal: 0.5 },
      ...added,
    ];
  } finally {
    for (const server of servers) server.kill();
  }
}
