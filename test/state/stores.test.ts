import { setTimeout as delay } from "node:timers/promises";
import { Redis } from "ioredis";
import { describe, expect, onTestFinished, test } from "vitest";
import { createLog } from "../../src/gateway/pipeline/log.js";
import { MemoryStore } from "../../src/state/memory.js";
import { RedisStore } from "../../src/state/redis.js";
import { freePort, redisServer, until } from "../support/gateways.js";

const RETENTION = { keep: 60_000, memory: 1e6 };

async function redisStore(url) {
  const messages = [];
  const log = createLog({ write: (line) => messages.push(JSON.parse(line).msg) });
  const store = await RedisStore.open({ url }, log);
  onTestFinished(() => store.close());
  return { store, messages };
}

async function redisClient(context) {
  const { url } = await redisServer(context);
  const client = new Redis(url);
  onTestFinished(() => client.disconnect());
  return { url, client };
}

describe.each(["memory", "Redis"])("in %s", (kind) => {
  const open = async (context) =>
    kind === "memory" ? new MemoryStore() : (await redisStore((await redisServer(context)).url)).store;

  test("only its owner frees or answers a claim, which outlives `keep` while it runs", async (context) => {
    const store = await open(context);
    expect(await store.claim("id", "mine", { ...RETENTION, keep: 1 })).toBe("claimed");
    await store.settle("id", "theirs", null);
    await store.settle("id", "theirs", "an answer");
    await delay(10);
    expect(await store.claim("id", "later", RETENTION)).toEqual({ record: "mine", isLive: true });
  });
});

test("a lease in Redis is renewed by its owner alone", async (context) => {
  const { url, client } = await redisClient(context);
  const { store } = await redisStore(url);
  await store.claim("id", "mine", RETENTION);
  await client.del("legate:key:{id}:lease");
  const isLiveAfter = async (claim) => {
    await store.renew("id", claim);
    return (await store.claim("id", "later", RETENTION)).isLive;
  };
  expect([await isLiveAfter("theirs"), await isLiveAfter("mine")]).toEqual([false, true]);
});

test("a Redis that may lose keys is warned of", async (context) => {
  const { url, client } = await redisClient(context);
  await client.config("SET", "maxmemory-policy", "allkeys-lru");
  const { messages } = await redisStore(url);
  const remedies = ["maxmemory-policy noeviction", "appendonly yes"];
  await until(() => expect(messages).toEqual(remedies.map((text) => expect.stringContaining(text))));
});

test("while Redis is down, a process counts rates alone", async () => {
  const { store } = await redisStore(`redis://127.0.0.1:${await freePort()}`);
  const take = () => store.take("caller", { interval: 3_600_000, burst: 1 });
  expect([await take(), (await take()) > 0]).toEqual([0, true]);
});
