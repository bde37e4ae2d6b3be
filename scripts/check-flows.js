// Sends transfers through a flow while it kills gateways and cuts connections, and then holds every answer
// and every parked flow to the hosts' own postings.
// Usage: node scripts/check-flows.js [sqlite|postgres] [transfers] [kills] [seed]
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { listFlows, showFlow } from "../dist/gateway/flows/flow-views.js";
import { giveVerdict } from "../dist/operations/flow/verdicts.js";
import { loadProject } from "../dist/project/project.js";
import { startPostgres } from "../test/support/postgres-server.js";
import { POSTING, startHosts } from "./flow-hosts.js";

const CLI = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const [kind = "sqlite", ...numbers] = process.argv.slice(2);
const [COUNT = 10_000, KILLS = 50, SEED = 1] = numbers.map(Number);
const CLIENTS = 32;
const FLOW = `export default async ({ transfer, amount }, { call }) => {
  const undo = { operation: "current.post", request: { transfer, amount, kind: "R" } };
  await call("current.post", { transfer, amount, kind: "D" }, { undo });
  await call("savings.post", { transfer, amount, kind: "C" });
  return { transfer, amount };
};`;

let seed = SEED;
function random(limit) {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed % limit;
}

function writeProject(folder, hostsUrl, stateUrl) {
  const post = {
    program: "POST",
    request: "posting.cpy",
    internal: true,
    rules: [{ when: "RC <> 0", status: 409 }],
  };
  const common = { encoding: "latin1", pool: { breaker: { failures: 0 } } };
  const files = {
    "legate.yaml": {
      format: 2,
      logLevel: "silent",
      state: { url: stateUrl },
      hosts: {
        current: { transport: "cics", url: `${hostsUrl}/legate`, ledger: true, ...common },
        savings: { transport: "http", url: `${hostsUrl}/link`, ...common },
      },
    },
    "services/current.yaml": { name: "current", host: "current", operations: { post } },
    "services/savings.yaml": { name: "savings", host: "savings", operations: { post } },
    "services/bank.yaml": { name: "bank", operations: { move: { flow: "move.js", request: "posting.cpy" } } },
  };
  mkdirSync(join(folder, "services"));
  for (const [name, value] of Object.entries(files)) writeFileSync(join(folder, name), JSON.stringify(value));
  writeFileSync(join(folder, "posting.cpy"), POSTING.replaceAll(". ", ".\n"));
  writeFileSync(join(folder, "move.js"), FLOW);
}

/** A gateway that starts again whenever it is killed. */
class Gateway {
  constructor(folder) {
    this.folder = folder;
    this.start();
  }

  start() {
    this.isUp = false;
    this.child = spawn(process.execPath, [CLI, "serve", this.folder, "--port", "0"], {
      stdio: ["ignore", "pipe", "ignore"],
    });
    const exited = once(this.child, "exit").then(() => assert.fail("the gateway did not start"));
    this.url = Promise.race([once(this.child.stdout, "data"), exited]).then(([greeting]) => {
      this.isUp = true;
      return /http:\S+/.exec(greeting)[0];
    });
  }

  kill() {
    this.child.kill("SIGKILL");
    this.start();
  }
}

const counts = { cuts: 0, kills: 0, sent: 0 };
const gateways = [];
let isCalm = false;

/** A kill comes at a host's request, or a moment later, while the gateway is between steps or writing. */
function disturb(_, hasLedger) {
  if (isCalm) return false;
  const victim = gateways[random(gateways.length)];
  if (victim.isUp && counts.kills < Math.floor((counts.sent * (KILLS + 1)) / (COUNT + 1))) {
    counts.kills++;
    victim.isUp = false;
    if (random(2) === 0) victim.kill();
    else setTimeout(() => victim.kill(), random(20));
  }
  // Each cut on the host with no ledger parks a flow.
  const isCut = random(hasLedger ? 15 : 60) === 0;
  counts.cuts += Number(isCut);
  return isCut;
}

/** Sends one transfer with its key. Returns `done`, `undone` or, if it cannot say yet, `unknown`. */
async function send(transfer) {
  const url = await gateways[random(gateways.length)].url;
  const headers = { "Content-Type": "application/json", "Idempotency-Key": `transfer-${transfer}` };
  try {
    const body = JSON.stringify({ transfer, amount: 1 });
    const response = await fetch(`${url}/api/bank/move`, { method: "POST", headers, body });
    const { outcome } = await response.json();
    return response.ok ? "done" : outcome === "unknown" ? "unknown" : "undone";
  } catch {
    return "unknown";
  }
}

async function inParallel(transfers, work) {
  const left = transfers.values();
  const client = async () => {
    for (const transfer of left) await work(transfer);
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

async function waitUntilIdle(project) {
  const countBusy = async () =>
    (await listFlows(project, "running")).length + (await listFlows(project, "undoing")).length;
  for (let tries = 0; (await countBusy()) > 0; tries++) {
    assert(tries < 600, "some flows were never finished");
    await delay(200);
  }
}

const getResult = (postings = "") => ({ "": "undone", DR: "undone", DC: "done" })[postings];

/**
 * Checks the parked flows, and then tells each the truth as an operator would. Returns how many there were.
 */
async function resolveParked(project, postings, transfers) {
  const parked = await Promise.all(
    (await listFlows(project, "parked")).map(({ id }) => showFlow(project, id)),
  );
  const listed = new Set(parked.map(({ steps }) => steps[0].request.transfer));
  for (const transfer of transfers)
    assert(
      getResult(postings.get(transfer)) ?? listed.has(transfer),
      `${transfer} is half done, and not parked`,
    );
  for (const { id, steps } of parked) {
    const open = steps.find(({ state }) => state === "unknown" || state === "sent");
    const hasRun = open && postings.get(open.request.transfer)?.includes(open.request.kind);
    const verdict = open ? (hasRun ? "ran" : "did-not-run") : "retry";
    await giveVerdict(project.state, id, { verdict, by: "check-flows" }, project.callables);
  }
  return parked.length;
}

async function check(project, { postings }) {
  const transfers = Array.from({ length: COUNT }, (_, index) => index + 1);
  const answers = new Map();
  await inParallel(transfers, async (transfer) => {
    counts.sent++;
    answers.set(transfer, await send(transfer));
  });
  // Gateways take flows over while connections are still cut.
  await waitUntilIdle(project);
  isCalm = true;
  const parked = await resolveParked(project, postings, transfers);
  await waitUntilIdle(project);
  assert.deepEqual(await listFlows(project, "parked"), []);
  const inDoubt = transfers.filter((transfer) => answers.get(transfer) === "unknown");
  await inParallel(inDoubt, async (transfer) => {
    // A dead gateway's claim on a key lasts some seconds.
    for (let tries = 0; answers.get(transfer) === "unknown" && tries < 50; tries++) {
      if (tries > 0) await delay(200);
      answers.set(transfer, await send(transfer));
    }
  });
  for (const [transfer, answer] of answers) {
    const posted = postings.get(transfer) ?? "";
    // A transfer of which nothing was left may be sent again under its key.
    const last = inDoubt.includes(transfer) ? posted.replace(/^DR(?=D)/, "") : posted;
    assert.equal(getResult(last), answer, `transfer ${transfer} has the postings "${posted}"`);
  }
  assert.equal(counts.kills, KILLS);
  const done = [...answers.values()].filter((answer) => answer === "done").length;
  const faults = `${counts.kills} kills and ${counts.cuts} cuts`;
  console.log(
    `${kind}: ${COUNT} transfers with ${faults}: ${done} done once, ${COUNT - done} undone or never begun`,
  );
  console.log(
    `${parked} were parked and then settled, and ${inDoubt.length} were answered by a repeat of their key`,
  );
}

const folder = mkdtempSync(join(tmpdir(), "legate-flows-"));
const cluster = kind === "postgres" ? await startPostgres() : undefined;
const hosts = await startHosts((transfer, posting) => posting === "C" && transfer % 7 === 0, disturb);
let project;
try {
  writeProject(folder, hosts.url, cluster?.url ?? "file:state.db");
  project = await loadProject(folder);
  gateways.push(...Array.from({ length: cluster ? 2 : 1 }, () => new Gateway(folder)));
  await check(project, hosts);
} finally {
  for (const { child, url } of gateways) {
    url.catch(() => undefined);
    child.kill("SIGKILL");
  }
  hosts.close();
  await project?.close();
  await cluster?.stop();
  rmSync(folder, { recursive: true, force: true });
}
