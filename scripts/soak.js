// Runs `legate serve` under steady load, then at ten times its capacity, then under steady load again. It
// fails unless memory stays flat, the excess is shed, and all calls succeed afterwards.
//   node scripts/soak.js [SECONDS of steady load]
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Pool } from "undici";

const SECONDS = Number(process.argv[2] ?? 120);
const CONCURRENT = 32;
const HOST_MS = 100;
/** Calls a second that the gateway may pass to a host that is so slow. */
const CAPACITY = (CONCURRENT * 1000) / HOST_MS;
const OVERLOAD_SECONDS = 15;
const SAMPLES = 8;
const MOST_GROWTH = 1.1;
/** A fixed rate, since the keys that are being kept, and so the memory, follow it. */
const CLIENTS = 16;
const STEADY_RATE = 2000;
const KEY = randomUUID();
const CLI = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));

if (!(SECONDS >= 30)) {
  console.error("usage: node scripts/soak.js [SECONDS, at least 30]");
  process.exit(2);
}

const host = { wait: 0, calls: 0 };
const hostServer = createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray());
  host.calls++;
  if (host.wait > 0) await delay(host.wait);
  response.end(body);
}).listen(0, "127.0.0.1");
await once(hostServer, "listening");

function writeProject() {
  const folder = mkdtempSync(join(tmpdir(), "legate-soak-"));
  const url = `http://127.0.0.1:${hostServer.address().port}/`;
  const files = {
    "legate.yaml": {
      hosts: { bank: { transport: "http", url, pool: { max: CONCURRENT } } },
      auth: { apiKeys: { soak: { key: KEY } } },
      limits: { concurrent: CONCURRENT },
      // Keys take memory until they expire, so they must expire within the run.
      idempotency: { keep: "5s" },
    },
    "services/bank.yaml": {
      name: "bank",
      host: "bank",
      operations: { pay: { program: "PAY", request: "pay.cpy" } },
    },
  };
  mkdirSync(join(folder, "services"));
  for (const [name, value] of Object.entries(files)) writeFileSync(join(folder, name), JSON.stringify(value));
  writeFileSync(join(folder, "pay.cpy"), "01 PAY. 05 PAYEE PIC X(30). 05 AMOUNT PIC S9(9)V99 COMP-3.");
  return folder;
}

const folder = writeProject();
const gateway = spawn(process.execPath, [CLI, "serve", folder, "--port", "0"], {
  stdio: ["ignore", "pipe", "ignore"],
});
process.on("exit", () => {
  gateway.kill();
  rmSync(folder, { recursive: true });
});
const pool = new Pool(/http:\S+/.exec(await once(gateway.stdout, "data"))[0], { connections: 512 });

let made = 0;

/** One call in four has a key. Counts the status in `tally`, with the time that it took. */
async function call(tally) {
  const headers = { "content-type": "application/json", "x-api-key": KEY };
  if (made++ % 4 === 0) headers["idempotency-key"] = randomUUID();
  const body = JSON.stringify({ payee: `PAYEE ${made}`, amount: 12.5 });
  const start = performance.now();
  const response = await pool.request({ method: "POST", path: "/api/bank/pay", headers, body });
  await response.body.dump();
  (tally[response.statusCode] ??= []).push(performance.now() - start);
}

async function steady(seconds) {
  const tally = {};
  const end = performance.now() + seconds * 1000;
  const client = async () => {
    for (let due = performance.now(); performance.now() < end; due += (1000 * CLIENTS) / STEADY_RATE) {
      if (due > performance.now()) await delay(due - performance.now());
      await call(tally);
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  return tally;
}

/** Calls come at their rate, whether or not earlier ones have been answered. */
async function flood(rate, seconds) {
  const tally = {};
  const calls = [];
  const start = performance.now();
  while (calls.length < rate * seconds) {
    const due = Math.min(rate * seconds, ((performance.now() - start) / 1000) * rate);
    while (calls.length < due) calls.push(call(tally));
    await delay(2);
  }
  await Promise.all(calls);
  return tally;
}

async function megabytes() {
  const { body } = await pool.request({ method: "GET", path: "/metrics", headers: { "x-api-key": KEY } });
  return /^legate_resident_memory_bytes (\d+)/m.exec(await body.text())[1] / 2 ** 20;
}

const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];
const phases = [];

async function phase(name, running) {
  const tally = await running;
  const memory = await megabytes();
  const counts = Object.entries(tally).map(([status, times]) => {
    return `${times.length} x ${status} (median ${median(times).toFixed(1)} ms)`;
  });
  console.log(`${name.padEnd(9)} ${memory.toFixed(0).padStart(4)} MB  ${counts.join(", ")}`);
  phases.push({ statuses: Object.keys(tally).join(), succeeded: tally[200]?.length ?? 0, memory });
  return phases.at(-1);
}

const samples = [];
for (let index = 0; index < SAMPLES; index++) samples.push(await phase("steady", steady(SECONDS / SAMPLES)));
host.wait = HOST_MS;
const overload = await phase("overload", flood(CAPACITY * 10, OVERLOAD_SECONDS));
host.wait = 0;
const after = await phase("after", steady(SECONDS / SAMPLES));

// The heap finds its size in the first half.
const settled = Math.max(...samples.slice(0, SAMPLES / 2).map(({ memory }) => memory));
const checks = {
  "memory is flat": samples.at(-1).memory <= settled * MOST_GROWTH,
  "steady load succeeds": samples.every(({ statuses }) => statuses === "200"),
  "the excess gets 503": overload.statuses === "200,503",
  "work goes on meanwhile": overload.succeeded >= (CAPACITY * OVERLOAD_SECONDS) / 2,
  "it recovers": after.statuses === "200" && after.succeeded >= samples.at(-1).succeeded / 2,
  "no shed call reached the host": host.calls === phases.reduce((sum, { succeeded }) => sum + succeeded, 0),
};
for (const [name, holds] of Object.entries(checks)) console.log(`${holds ? "ok    " : "FAILED"} ${name}`);
process.exit(Object.values(checks).every(Boolean) ? 0 : 1);
