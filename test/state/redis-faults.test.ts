import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { createLog } from "../../src/gateway/pipeline/log.js";
import { RedisStore } from "../../src/state/redis.js";
import { freePort, redisServer, started, until } from "../support/gateways.js";
import { folderWith, needs, SLOW } from "../support/system.js";

const RETENTION = { keep: 600_000, memory: 1e6 };

async function openStore(keys) {
  const store = await RedisStore.open(keys, createLog({ write() {} }));
  onTestFinished(() => store.close());
  await until(() => expect(store.isUp()).toBe(true));
  return store;
}

function clientOf({ port }) {
  const client = new Redis(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => client.disconnect());
  return client;
}

/** A server, or with `--sentinel` a sentinel, with these lines of configuration. */
async function configured(context, lines, ...flags) {
  needs(context, "redis-server", "redis-server", "--version");
  const port = await freePort();
  const folder = folderWith({ "redis.conf": [`port ${port}`, "bind 127.0.0.1", ...lines].join("\n") });
  const args = [join(folder, "redis.conf"), ...flags];
  const running = await started("redis-server", args, /Ready to accept|Sentinel ID/, { cwd: folder });
  return { ...running, port, url: `redis://127.0.0.1:${port}`, client: clientOf({ port }) };
}

test(
  "a frozen Redis shows as down, holds up no rate, and keeps no claim that was refused",
  SLOW,
  async (context) => {
    const { url, child } = await redisServer(context);
    const store = await openStore({ url });
    child.kill("SIGSTOP");
    const claim = store.claim("id", "refused", RETENTION).catch(() => "refused");
    expect(await Promise.race([store.take("caller", { interval: 1, burst: 1 }), claim])).toBe(0);
    expect([await claim, store.isUp()]).toEqual(["refused", false]);
    child.kill("SIGCONT");
    await until(() => expect(store.isUp()).toBe(true));
    expect(await store.claim("id", "again", RETENTION)).toBe("claimed");
  },
);

test(
  "an answer that came during an outage is stored after it, even if the claim was lost",
  SLOW,
  async (context) => {
    const first = await redisServer(context);
    const store = await openStore({ url: first.url });
    await store.claim("id", "mine", RETENTION);
    first.child.kill("SIGKILL");
    await first.exit;
    await expect(store.settle("id", "mine", "the answer")).rejects.toThrow();
    const client = clientOf(await redisServer(context, first.port));
    await until(async () => expect(await client.get("legate:key:{id}")).toBe("the answer"));
  },
);

test(
  "a Redis that takes no writes is down, and a replica's connection is given up",
  SLOW,
  async (context) => {
    const { url, client } = await configured(context, []);
    const store = await openStore({ url });
    const connections = async () => Number(/connections_received:(\d+)/.exec(await client.info("stats"))[1]);
    const before = await connections();
    await client.replicaof("127.0.0.1", await freePort());
    await until(async () => expect([store.isUp(), (await connections()) > before]).toEqual([false, true]));
    await client.replicaof("NO", "ONE");
    await until(() => expect(store.isUp()).toBe(true));
  },
);

test("keys follow the primary that a sentinel names", SLOW, async (context) => {
  const primary = await configured(context, ["repl-diskless-sync-delay 0"]);
  const replica = await configured(context, [`replicaof 127.0.0.1 ${primary.port}`]);
  await until(async () => expect(await replica.client.info()).toContain("master_link_status:up"));
  const watching = [
    `sentinel monitor bank 127.0.0.1 ${primary.port} 1`,
    "sentinel down-after-milliseconds bank 500",
  ];
  const sentinel = await configured(
    context,
    [...watching, "sentinel failover-timeout bank 2000"],
    "--sentinel",
  );
  const store = await openStore({ sentinels: [sentinel.url], name: "bank" });
  await store.claim("id", "mine", RETENTION);
  await store.settle("id", "mine", "the answer");
  await until(async () => expect(await replica.client.get("legate:key:{id}")).toBe("the answer"));
  await until(async () =>
    expect(await sentinel.client.call("SENTINEL", "REPLICAS", "bank")).toMatchObject([
      expect.arrayContaining(["ok"]),
    ]),
  );
  primary.child.kill("SIGKILL");
  await primary.exit;
  await until(() => store.claim("next", "mine", RETENTION));
  expect(await store.claim("id", "repeat", RETENTION)).toEqual({ record: "the answer", isLive: false });
});

test("keys are spread over a cluster, and follow a failover", SLOW, async (context) => {
  const nodes = [];
  for (let count = 0; count < 3; count++) {
    const bus = await freePort();
    const lines = ["cluster-enabled yes", `cluster-port ${bus}`, "repl-diskless-sync-delay 0"];
    nodes.push({ ...(await configured(context, lines)), bus });
  }
  const [left, right, spare] = nodes;
  await left.client.call("CLUSTER", "ADDSLOTSRANGE", 0, 8191);
  await right.client.call("CLUSTER", "ADDSLOTSRANGE", 8192, 16383);
  for (const [one, other] of [
    [left, right],
    [left, spare],
    [right, spare],
  ])
    await one.client.call("CLUSTER", "MEET", "127.0.0.1", other.port, other.bus);
  await until(async () =>
    spare.client.call("CLUSTER", "REPLICATE", await right.client.call("CLUSTER", "MYID")),
  );
  for (const { client } of nodes)
    await until(async () => expect(await client.call("CLUSTER", "INFO")).toContain("cluster_state:ok"));
  const store = await openStore({ cluster: [left.url] });
  const ids = [..."abcdefgh"];
  const claimAll = (claim) => Promise.all(ids.map((id) => store.claim(id, claim, RETENTION)));
  expect(await claimAll("mine")).toEqual(ids.map(() => "claimed"));
  const countKeys = async ({ client }) => (await client.keys("legate:key:*}")).length;
  expect([await countKeys(left), await countKeys(right)]).toEqual([4, 4]);
  await until(async () => expect(await countKeys(spare)).toBe(4));
  right.child.kill("SIGKILL");
  await right.exit;
  await until(() => expect(store.isUp()).toBe(false));
  await spare.client.call("CLUSTER", "FAILOVER", "TAKEOVER");
  await until(async () =>
    expect(await claimAll("repeat")).toMatchObject(ids.map(() => ({ record: "mine" }))),
  );
  await until(() => expect(store.isUp()).toBe(true));
});
