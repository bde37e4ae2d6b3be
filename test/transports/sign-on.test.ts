import { expect, onTestFinished, test, vi } from "vitest";
import { SignOnRegister } from "../../src/transports/sign-on-register.js";
import { CALL, failureOf, transportFor } from "../support/hosts.js";
import { serve } from "../support/system.js";

const REQUEST = { kind: "commarea", program: "P", parts: [{ name: "c", bytes: Buffer.of(1) }], length: 1 };

/** A host that takes only `host.password`, and counts the others. */
async function guardedHost(password, keys = {}) {
  const host = { password, refused: 0 };
  const url = await serve((request, response) => {
    if (request.headers.authorization === `Basic ${btoa(`GATE:${host.password}`)}`) return response.end("x");
    host.refused++;
    response.writeHead(401).end();
  });
  const settings = { transport: "http", url, probePath: "/up", user: "GATE", password: "spring", ...keys };
  const transport = await transportFor(settings);
  const call = (credentials?) => failureOf(transport.call(REQUEST, { ...CALL, credentials }));
  const burst = async () => [...new Set(await Promise.all(Array.from({ length: 20 }, () => call())))];
  return { host, transport, call, burst };
}

function fakeClock() {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
}

test("a stale password is offered once, once more after a rest, and then never", async () => {
  fakeClock();
  const { host, transport, burst, call } = await guardedHost("summer");
  for (const refused of [1, 2, 2, 2]) {
    expect(await burst()).toEqual(["bad-credentials not-sent"]);
    expect([await failureOf(transport.probe()), host.refused]).toEqual(["bad-credentials not-sent", refused]);
    vi.advanceTimersByTime(16 * 60_000);
  }
  expect(await call({ user: "GATE", password: "summer" })).toBe("it succeeded");
});

test("calls go on once the host takes the password again", async () => {
  fakeClock();
  const { host, burst } = await guardedHost("summer");
  await burst();
  host.password = "spring";
  vi.advanceTimersByTime(16 * 60_000);
  expect(await burst()).toEqual(["it succeeded"]);
});

test("when the password changes, the calls in the pool's queue do not offer it", async () => {
  const { host, burst } = await guardedHost("spring", { pool: { max: 1 } });
  expect(await burst()).toEqual(["it succeeded"]);
  host.password = "summer";
  expect([await burst(), await burst(), host.refused]).toEqual([
    ...Array(2).fill(["bad-credentials not-sent"]),
    1,
  ]);
});

test("a slow first call lets a second through, and no third until one has lapsed", async () => {
  fakeClock();
  const register = new SignOnRegister();
  const answers = [];
  for (const later of [0, 500, 600, 5000, 30_000]) {
    vi.advanceTimersByTime(later);
    answers.push(await register.ask("gate", 30_000));
  }
  expect(answers).toEqual([1, "wait", 2, "wait", 3]);
});

test("the http contract can report an abend", async () => {
  const url = await serve((_, response) => response.writeHead(500, { "X-CICS-Error": "abend=ASRA" }).end());
  await expect((await transportFor({ transport: "http", url })).call(REQUEST, CALL)).rejects.toMatchObject({
    code: "program-abend",
    outcome: "unknown",
    message: expect.stringContaining("ASRA"),
  });
});
