// Sends transfers to the COBOL sample bank through LGLINK, cuts connections at every stage, and checks each
// answer against the region's own tables. Usage: node scripts/check-ledger.js [transfers] [seed]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { PGlite } from "@electric-sql/pglite";
import { createGateway } from "../dist/index.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const COUNT = Number(process.argv[2] ?? 10_000);
const STAGES = [
  "before the request",
  "in the request",
  "while it runs",
  "before the reply",
  "in the reply",
  "late copy",
];
const folder = mkdtempSync(join(tmpdir(), "legate-ledger-"));
const cuts = Object.fromEntries(STAGES.map((stage) => [stage, 0]));
let seed = Number(process.argv[3] ?? 1);

function random(limit) {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed % limit;
}

async function startRegion() {
  const ports = ["socket", "http", "ims", "cics"].flatMap((name) => [`--${name}-port`, "0"]);
  const child = spawn(
    process.execPath,
    [join(ROOT, "dist/cli/main.js"), "simulate", join(ROOT, "cobol"), ...ports],
    {
      env: { ...process.env, BANK_DATABASE: join(folder, "region") },
      stdio: ["ignore", "pipe", "inherit"],
    },
  );
  const [greeting] = await once(child.stdout, "data");
  return { child, port: Number(/(\d+)\/legate"/.exec(greeting)[1]) };
}

/** Passes requests on, and cuts about four in ten. Questions to the ledger are cut like calls. */
function relay(client, port) {
  const host = connect(port, "127.0.0.1").setNoDelay();
  let pending = Buffer.alloc(0);
  let stage;
  const cut = () => [client, host].forEach((socket) => socket.end());
  host.on("error", () => client.destroy()).on("close", () => client.destroy());
  client.on("error", () => undefined).on("close", () => stage === "late copy" || host.end());
  host.on("data", (chunk) => {
    if (stage === undefined) return void client.write(chunk);
    if (stage === "in the reply" && client.writable)
      client.write(chunk.subarray(0, random(Math.min(chunk.length, 150))));
    cut();
  });
  client.on("data", async (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    const head = /^[^]*?content-length: (\d+)[^]*?\r\n\r\n/i.exec(pending.toString("latin1"));
    if (!head || pending.length < head[0].length + Number(head[1])) return;
    const request = pending;
    pending = Buffer.alloc(0);
    stage = STAGES[random(STAGES.length * 2.5)];
    if (stage) cuts[stage]++;
    if (stage === "before the request") return cut();
    if (stage === "late copy") {
      client.destroy();
      await delay(random(60));
    }
    host.write(stage === "in the request" ? request.subarray(0, random(request.length)) : request);
    if (stage === "while it runs") await delay(random(8));
    if (stage === "in the request" || stage === "while it runs") cut();
  });
}

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

async function startGateway(port) {
  const url = `http://127.0.0.1:${port}/legate`;
  const bank = {
    transport: "cics",
    url,
    profile: "gnucobol",
    ledger: true,
    timeout: "120s",
    pool: { breaker: { failures: 0 } },
  };
  writeFileSync(join(folder, "legate.yaml"), JSON.stringify({ hosts: { bank } }));
  mkdirSync(join(folder, "services"));
  for (const path of ["bindings", "services/accounts.yaml"])
    symlinkSync(join(ROOT, path), join(folder, path));
  const gateway = await createGateway(folder, { log: { write: () => undefined } });
  return { gateway, port: await listen(createHttpServer(gateway.handler)) };
}

/**
 * Makes one transfer, and sends it again only when told that it did not commit. Every other one has a key.
 */
async function transfer(port, number) {
  const [fromAccount, toAccount] = number % 2 ? ["00001001", "00001002"] : ["00001002", "00001001"];
  const body = JSON.stringify({ fromAccount, toAccount, amount: 0.01, narrative: `T${number}` });
  const headers = {
    "Content-Type": "application/json",
    ...(number % 4 < 2 && { "Idempotency-Key": `k${number}` }),
  };
  for (let tries = 0; tries < 100; tries++) {
    const response = await fetch(`http://127.0.0.1:${port}/api/accounts/transfer`, {
      method: "POST",
      headers,
      body,
    });
    const answer = await response.json();
    if (response.ok || answer.outcome === "unknown") return answer.receipt?.transactionId;
  }
  throw new Error(`transfer ${number} failed 100 times`);
}

const region = await startRegion();
const stopped = once(region.child, "exit");
const receipts = [];
try {
  const { gateway, port } = await startGateway(
    await listen(createServer({ noDelay: true }, (client) => relay(client, region.port))),
  );
  let next = 0;
  const work = async () => {
    for (let number = next++; number < COUNT; number = next++)
      receipts[number] = await transfer(port, number);
  };
  await Promise.all([work(), work(), work(), work()]);
  await gateway.close();
} finally {
  region.child.kill();
  await stopped;
}

const database = await PGlite.create(join(folder, "region/data"));
const { rows } = await database.query(
  "SELECT trim(narrative) AS name, transaction_id AS id FROM bank.posting WHERE amount = 0.01",
);
const [{ total }] = (await database.query("SELECT sum(balance)::text AS total FROM bank.account")).rows;
await database.close();
rmSync(folder, { recursive: true });
const posted = new Map(rows.map(({ name, id }) => [name, id]));
const twice = rows.length - posted.size;
const unknown = receipts.filter((id) => id === undefined).length;
const lost = receipts.filter((id, number) => id !== undefined && posted.get(`T${number}`) !== id).length;
console.log(
  `${COUNT} transfers: ${twice} ran twice, ${lost} lost, ${unknown} unknown. The accounts hold ${total}.`,
);
console.log("Cuts:", cuts);
process.exit(twice + lost + unknown === 0 && total === "12530.75" ? 0 : 1);
