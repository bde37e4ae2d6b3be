import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { Redis } from "ioredis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createClient } from "../../generated/client.js";
import { LEASE } from "../../src/state/store.js";
import {
  call,
  freePort,
  get,
  hostServer,
  projectFor,
  redisServer,
  serveCommand,
  soap,
  started,
  until,
} from "../support/gateways.js";
import { edit, projectWith, served } from "../support/projects.js";
import { CLI, ROOT, SLOW } from "../support/system.js";

const keyed = (url, key, body = { text: "pay" }, headers = {}) =>
  call(url, { body, headers: { "Idempotency-Key": key, ...headers } });
const basic = (text) => ({ Authorization: `Basic ${Buffer.from(text).toString("base64")}` });

describe.each(["memory", "Redis"])("in %s", (store) => {
  async function gateway(context, settings = "", keys = "") {
    const host = await hostServer();
    const redis = store === "Redis" ? (await redisServer(context)).setting : "";
    const folder = projectFor(host.url, `${redis}\n${settings}`, keys);
    return { host, folder, ...(await served(folder)) };
  }

  test(
    "a repeat gets 409, then the first answer, even after a reload; another body 422",
    SLOW,
    async (context) => {
      const { url, host, gateway: open, lines } = await gateway(context);
      host.holding = true;
      const first = keyed(url, "k", { text: "pay", n: 0 });
      await until(() => expect(host.seen).toHaveLength(1));
      expect(await keyed(url, "k", { text: "pay", n: 0 })).toMatchObject({
        status: 409,
        body: { outcome: "unknown" },
      });
      host.release();
      const { text, headers } = await first;
      expect(await open.reload()).toBe(true);
      expect(await keyed(url, '"k"', '{ "n": 0, "text": "pay" }')).toMatchObject({
        status: 200,
        text,
        headers: { "idempotent-replayed": "true" },
      });
      expect(lines.at(-1).repeats).toBe(headers["x-request-id"]);
      expect((await keyed(url, "k", { text: "other" })).status).toBe(422);
      expect(host.seen).toHaveLength(1);
      const crowd = await Promise.all(Array.from({ length: 20 }, () => keyed(url, "crowd")));
      expect(crowd.filter(({ status }) => status !== 200 && status !== 409)).toEqual([]);
      expect(host.seen).toHaveLength(2);
    },
  );

  test("an unknown outcome stays unknown, and a call that was not sent frees its key", async (context) => {
    const { url, host, folder, gateway: open } = await gateway(context);
    host.answer = (response) => response.destroy();
    const lost = await keyed(url, "lost");
    expect(lost).toMatchObject({ status: 502, body: { outcome: "unknown" } });
    host.answer = undefined;
    expect(await keyed(url, "lost")).toMatchObject({ status: 502, text: lost.text });
    expect((await keyed(url, "free", { n: "x" })).status).toBe(400);
    const nowhere = `http://127.0.0.1:${await freePort()}`;
    edit(folder, "legate.yaml", host.url, nowhere);
    await open.reload();
    expect((await keyed(url, "free")).body.outcome).toBe("not-sent");
    edit(folder, "legate.yaml", nowhere, host.url);
    await open.reload();
    expect((await keyed(url, "free")).body.n).toBe(2);
  });

  test("keys are a caller's own, and a user's answer needs that user's password", async (context) => {
    const { url, host } = await gateway(context, "auth: { hostUser: true }");
    host.answer = (response, body, { headers }) =>
      response.writeHead(headers.authorization === basic("ada:typo").Authorization ? 401 : 200).end(body);
    const as = (user) => keyed(url, "k", {}, basic(user));
    expect((await as("ada:typo")).body.code).toBe("bad-credentials");
    expect([(await as("ada:pw")).body.n, (await as("ADA:pw")).body.n, (await as("bob:pw")).body.n]).toEqual([
      2, 2, 3,
    ]);
    expect((await as("ada:guess")).status).toBe(422);
  });

  test("a key is forgotten after `keep`", SLOW, async (context) => {
    const { url } = await gateway(context, "idempotency: { keep: 50ms }");
    await keyed(url, "k");
    await until(async () => expect((await keyed(url, "k")).body.n).toBe(2));
  });
});

test("SOAP has a header for the key, and an operation may require one", async () => {
  const host = await hostServer();
  const { url } = await served(projectFor(host.url, "", "idempotencyKey: required"));
  const header = '<IdempotencyKey xmlns="urn:legate:headers" e:mustUnderstand="1">k</IdempotencyKey>';
  const { text } = await soap(url, header);
  expect(text).toContain("<n>1</n>");
  expect((await soap(url, header)).text).toBe(text);
  expect((await soap(url, "", "", { "Idempotency-Key": "k" })).text).toBe(text);
  expect((await soap(url, header, "<n>1</n>")).text).toContain("<status>422</status>");
  expect((await soap(url, header, "", { "Idempotency-Key": "j" })).text).toContain("invalid-idempotency-key");
  expect((await call(url)).body.code).toBe("idempotency-key-required");
  for (const key of ["", "k".repeat(256), ["a", "b"]])
    expect((await keyed(url, key)).body.code).toBe("invalid-idempotency-key");
  expect(host.seen).toHaveLength(1);
});

test("a key does not carry over to another operation, protocol or host user", async () => {
  const host = await hostServer();
  const key = "k".repeat(16);
  const other = { "services/t.yaml": "name: t\nhost: h\noperations:\n  op: { program: Q, request: r.cpy }" };
  const auth = `auth: { apiKeys: { app: { key: ${key} } }, hostUser: true }`;
  const { url } = await served(projectFor(host.url, auth, "", other));
  const headers = { "Idempotency-Key": "k", "X-API-Key": key, ...basic("ADA:pw") };
  expect((await call(url, { headers })).status).toBe(200);
  expect((await call(url, { headers, path: "/api/t/op" })).status).toBe(422);
  expect((await soap(url, "", "", headers)).text).toContain("<status>422</status>");
  expect((await call(url, { headers: { ...headers, ...basic("BOB:pw") } })).status).toBe(422);
  expect(host.seen).toHaveLength(1);
});

test("a refusal keeps its key, as does a security error that may have come after a commit", async () => {
  const transport = `export default { connect: () => ({ close() {}, async call({ parts }) {
    const [code, outcome] = parts[0].bytes.toString().trim().split(" ");
    throw Object.assign(new Error("no"), { name: "HostError", code, outcome });
  } }) };`;
  const hosts = "hosts:\n  h: { transport: ./t.js, encoding: latin1, columns: free }";
  const { url } = await served(
    projectWith("05 TEXT PIC X(30).", "", { "legate.yaml": hosts, "t.js": transport }),
  );
  const isKept = async (text) => {
    await keyed(url, text, { text });
    return "idempotent-replayed" in (await keyed(url, text, { text })).headers;
  };
  const errors = [
    "rolled-back failed",
    "not-authorized unknown",
    "user-revoked unknown",
    "not-authorized failed",
  ];
  expect(await Promise.all(errors.map(isKept))).toEqual([true, true, true, false]);
});

test("a GET ignores a key, and so gives no stale balance", async () => {
  const { url } = await served(projectFor((await hostServer()).url, "", "method: GET"));
  const ask = async () => (await get(url, "/api/s/op", { "Idempotency-Key": "k" })).body.n;
  expect([await ask(), await ask()]).toEqual([1, 2]);
});

test("a full memory refuses new keys, and forgets none", async () => {
  const { url } = await served(projectFor((await hostServer()).url, "idempotency: { memory: 100B }"));
  await keyed(url, "first");
  expect((await keyed(url, "second")).body).toMatchObject({ code: "store-full", outcome: "not-sent" });
  expect((await keyed(url, "first")).body.n).toBe(1);
});

test("a call that outlasts its lease renews it", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const host = await hostServer();
  const { url } = await served(projectFor(host.url));
  host.holding = true;
  const first = keyed(url, "k");
  await until(() => expect(host.seen).toHaveLength(1));
  await vi.advanceTimersByTimeAsync(LEASE * 2);
  expect((await keyed(url, "k")).status).toBe(409);
  host.release();
  await first;
});

test("gateways share a rate in Redis, store nothing readable, and need it for keys", async (context) => {
  const host = await hostServer();
  const redis = await redisServer(context);
  const folder = projectFor(host.url, `${redis.setting}\nauth: { hostUser: true }\nlimits: { rate: 4/h }`);
  const one = await served(folder);
  const other = await served(folder);
  const pay = ({ url }, key = "the-key") => keyed(url, key, { text: "private" }, basic("ADA:s3cret"));
  expect([(await pay(one)).body.n, (await pay(other)).body.n]).toEqual([1, 1]);
  const client = new Redis(redis.url);
  const [name] = await client.keys("legate:key:*");
  const record = JSON.parse(await client.get(name));
  expect(record.version).toBe(1);
  expect(name + JSON.stringify(record) + atob(record.answer.sealed)).not.toMatch(/s3cret|private|the-key/);
  await client.set(name, '{"version":2}');
  client.disconnect();
  expect((await pay(one)).body.code).toBe("outcome-unknown");
  await pay(other);
  expect((await pay(one)).status).toBe(429);

  redis.child.kill("SIGKILL");
  await redis.exit;
  expect(await pay(one, "new")).toMatchObject({
    status: 503,
    body: { code: "store-unavailable", outcome: "not-sent" },
  });
  expect(host.seen).toHaveLength(1);
  expect((await call(one.url, { headers: basic("ADA:s3cret") })).status).toBe(200);
  expect((await get(one.url, "/readyz")).body.store).toBe("down");
  await redisServer(context, redis.port);
  await until(async () => expect((await get(one.url, "/readyz")).body.store).toBe("up"));
  expect((await pay(one, "new")).status).toBe(200);
});

test(
  "killing one of two busy gateways repeats no transfer and loses none acknowledged",
  SLOW,
  async (context) => {
    const redis = await redisServer(context);
    // It posts first and answers later. The answer to "held" never comes.
    const program = `async (commarea, { request }) => {
    const { text } = request.decode(commarea);
    (await import("node:fs")).appendFileSync("ledger", text + "\\n");
    await new Promise((done) => text === "held" || setTimeout(done, 10));
  }`;
    const bank = projectWith("05 N PIC 9(4). 05 TEXT PIC X(20).", "", { program, ledger: "" });
    const ports = ["--socket-port", "0", "--http-port", "0", "--ims-port", "0"];
    const simulator = await started(
      process.execPath,
      [CLI, "simulate", ...ports],
      /\{ transport: legstar-socket.*(?= \})/,
      { cwd: bank },
    );
    const folder = projectWith("05 N PIC 9(4). 05 TEXT PIC X(20).", "", {
      "legate.yaml": `hosts:\n  h: ${simulator.match[0]}, columns: free }\n${redis.setting}`,
    });
    const gateways = await Promise.all([serveCommand(folder), serveCommand(folder)]);
    const ledger = () => readFileSync(join(bank, "ledger"), "utf8").split("\n").slice(0, -1);
    const results = new Map();
    async function transfer(text, firstGateway) {
      const key = randomUUID();
      // Each is asked for once more after its answer, as by a client that lost it.
      for (let turn = firstGateway, answers = 0; answers < 2; turn++) {
        const answer = await keyed(gateways[turn % 2].url, key, { text }).catch(() => undefined);
        if (!answer || answer.status === 409 || answer.status === 503) await delay(20);
        else if (answers++ === 0) results.set(text, answer.body.code ?? "ok");
        else expect(answer.body.code ?? "ok").toBe(results.get(text));
      }
    }
    const clients = Array.from({ length: 16 }, async (_, client) => {
      for (let index = 0; index < 25; index++) await transfer(`${client}-${index}`, client + index);
    });
    await until(() => expect(ledger().length).toBeGreaterThan(60));
    const held = transfer("held", 0);
    await until(() => expect(ledger()).toContain("held"));
    gateways[0].child.kill("SIGKILL");
    await Promise.all([...clients, held]);

    const posted = ledger();
    const acknowledged = [...results].filter(([, result]) => result === "ok").map(([text]) => text);
    expect(new Set(posted).size).toBe(posted.length);
    expect(posted).toEqual(expect.arrayContaining(acknowledged));
    expect(acknowledged.length).toBeGreaterThanOrEqual(400 - 16);
    expect(results.get("held")).toBe("outcome-unknown");
  },
);

test("the SDK sends a key", SLOW, async () => {
  const { banking } = createClient({ baseUrl: (await served(ROOT)).url });
  const pay = (idempotencyKey) =>
    banking.transfer({ id: "00001001", to: "00001002", amount: 1 }, { idempotencyKey });
  const first = await pay("a");
  const repeat = await pay("a");
  const other = await pay("b");
  expect([repeat, other.transactionId]).toEqual([first, first.transactionId + 1]);
});
