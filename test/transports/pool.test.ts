import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { HostError } from "../../src/transports/host-error.js";
import { Pool } from "../../src/transports/pool/pool.js";
import { poolLimits } from "../../src/transports/pool/settings.js";
import { CALL, failureOf } from "../support/hosts.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** `state` says how each endpoint takes a new connection: up, down or hung. */
function poolOf(keys = {}, state = { a: "up" }) {
  const made = [];
  const tried = [];
  const endpoints = Object.keys(state).map((address) => ({
    address,
    async connect({ credentials }) {
      tried.push(address);
      if (state[address] === "down") throw new Error("refused");
      if (state[address] === "hung") await new Promise((done) => setTimeout(done, 60_000));
      const connection = { address, credentials, isUsable: true, probe: vi.fn(async () => undefined) };
      made.push(Object.assign(connection, { close: () => void (connection.isUsable = false) }));
      return connection;
    },
  }));
  const pool = new Pool(endpoints, poolLimits(keys, 10_000, endpoints.length));
  const send = (work = (connection) => connection, context = {}) =>
    pool.run({ ...CALL, ...context }, async (connection, attempt) => work(connection, attempt.sending()));
  return { pool, made, tried, send, open: () => made.filter(({ isUsable }) => isUsable).length };
}

const taking = (time) => () => new Promise((done) => setTimeout(done, time));
const breaking = () => Promise.reject(new Error("reset"));

test("the queue is bounded, and has a deadline", async () => {
  const { send, pool } = poolOf({ max: 1, queue: 2, queueTimeout: "3s" });
  const calls = [1, 2, 3, 4].map(() => failureOf(send(taking(2000))));
  expect(pool.figures()).toMatchObject({ busy: 1, waiting: 2 });
  await vi.advanceTimersByTimeAsync(5000);
  expect(await Promise.all(calls)).toEqual([
    "it succeeded",
    "it succeeded",
    "host-busy not-sent",
    "host-busy not-sent",
  ]);
});

test("idle connections expire, and direct mode keeps none", async () => {
  const pooled = poolOf({ idleTimeout: "5s" });
  const direct = poolOf({ mode: "direct" });
  await Promise.all([pooled.send(), pooled.send(), direct.send()]);
  await vi.advanceTimersByTimeAsync(3000);
  await pooled.send();
  expect([pooled.open(), direct.open()]).toEqual([2, 0]);
  await vi.advanceTimersByTimeAsync(3000);
  expect(pooled.open()).toBe(1);
  await vi.advanceTimersByTimeAsync(3000);
  expect(pooled.open()).toBe(0);
});

test("a connection that has been idle is probed, and replaced if that fails", async () => {
  const { send, made } = poolOf();
  await send();
  await send();
  expect(made[0].probe).not.toHaveBeenCalled();
  made[0].probe.mockImplementation(breaking);
  await vi.advanceTimersByTimeAsync(1000);
  expect(await send()).toBe(made[1]);
  expect(made[0].isUsable).toBe(false);
});

test("other credentials get another connection, within the bound", async () => {
  const { send, open } = poolOf({ max: 2 });
  for (const [user, password] of [
    ["AB", "C"],
    ["A", "BC"],
    ["AB", "D"],
    ["AB", "C"],
  ]) {
    const credentials = { user, password };
    expect((await send(undefined, { credentials })).credentials).toEqual(credentials);
    expect(open()).toBeLessThanOrEqual(2);
  }
});

test("the breaker opens, lets one trial through, and closes", async () => {
  const state = { a: "down" };
  const { send, tried, pool } = poolOf({ breaker: { failures: 2, resetAfter: "1s" } }, state);
  const outcomes = [await failureOf(send()), await failureOf(send()), await failureOf(send())];
  expect(outcomes).toEqual([
    "host-unreachable not-sent",
    "host-unreachable not-sent",
    "circuit-open not-sent",
  ]);
  expect([tried.length, pool.figures().endpoints[0].breaker]).toEqual([2, "open"]);
  state.a = "up";
  await vi.advanceTimersByTimeAsync(1000);
  expect(await Promise.all([send(), send()].map(failureOf))).toEqual([
    "it succeeded",
    "circuit-open not-sent",
  ]);
  expect(await failureOf(send())).toBe("it succeeded");
});

test("an endpoint that hangs leaves time for the next, and is used again once it is back", async () => {
  const state = { a: "hung", b: "up" };
  const { send, open } = poolOf({ idleTimeout: "1h" }, state);
  const call = send();
  await vi.advanceTimersByTimeAsync(60_000);
  expect([(await call).address, open()]).toEqual(["b", 1]);
  state.a = "up";
  expect((await send()).address).toBe("a");
});

test("a call that was sent does not fail over", async () => {
  const { send, tried } = poolOf({}, { a: "up", b: "up" });
  expect(await failureOf(send(breaking))).toBe("connection-lost unknown");
  expect(tried).toEqual(["a"]);
});

test("a retry that never leaves does not hide the attempt that did", async () => {
  const state = { a: "up" };
  const work = () => breaking((state.a = "down"));
  expect(await failureOf(poolOf({}, state).send(work, { idempotent: true }))).toBe("connection-lost unknown");
});

test("the host's own refusal is neither retried nor counted against it", async () => {
  const { send, pool } = poolOf({ breaker: { failures: 1 } });
  const refuse = vi.fn(() => Promise.reject(new HostError("not-authorized", "failed", "no")));
  expect(await failureOf(send(refuse, { idempotent: true }))).toBe("not-authorized failed");
  expect(refuse).toHaveBeenCalledOnce();
  expect(pool.figures()).toMatchObject({ idle: 1, endpoints: [{ breaker: "closed" }] });
});

test("a call that was reported as not sent can never be sent", async () => {
  const sent = vi.fn();
  const late = async (_, attempt) => sent(await taking(11_000)(), attempt.sending());
  const call = failureOf(poolOf().pool.run(CALL, late));
  await vi.advanceTimersByTimeAsync(12_000);
  expect(await call).toBe("host-unreachable not-sent");
  expect(sent).not.toHaveBeenCalled();
});

test("closing lets calls under way finish, and refuses the rest", async () => {
  const { send, pool, open } = poolOf({ max: 1 });
  const calls = [send(taking(500)), send()].map(failureOf);
  await Promise.all([pool.close(), vi.advanceTimersByTimeAsync(500)]);
  expect([...(await Promise.all(calls)), open()]).toEqual(["it succeeded", "host-closed not-sent", 0]);
});
