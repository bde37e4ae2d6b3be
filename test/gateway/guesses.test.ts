import { expect, onTestFinished, test, vi } from "vitest";
import { Guesses } from "../../src/gateway/auth/guesses.js";
import { call, get, hostServer, projectFor } from "../support/gateways.js";
import { served } from "../support/projects.js";
import { SLOW } from "../support/system.js";

const KEY = "teller-0123456789";
const AUTH = `auth: { apiKeys: { teller: { key: ${KEY} } }, hostUser: true }`;

function stopClock() {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
}

test("wrong keys and passwords count together, at any route, and each is logged", SLOW, async () => {
  stopClock();
  const host = await hostServer();
  const { url, lines } = await served(projectFor(host.url, AUTH));
  host.answer = (response, body, { headers }) =>
    response.writeHead(headers.authorization ? 401 : 200).end(body);
  const guessKey = () => get(url, "/metrics", { "X-API-Key": "wrong-0123456789" });
  for (let count = 0; count < 5; count++) {
    const password = await call(url, { headers: { Authorization: `Basic ${btoa(`ADA:${count}`)}` } });
    expect([(await guessKey()).status, password.status]).toEqual([401, 401]);
  }
  expect(await guessKey()).toMatchObject({ status: 429, headers: { "retry-after": "6" } });
  expect((await call(url, { headers: { "X-API-Key": KEY } })).status).toBe(200);
  expect(lines.filter(({ msg }) => msg === "refused").map(({ status }) => status)).toEqual([
    401, 401, 401, 401, 401, 429,
  ]);
});

test("a right guess waits like a wrong one, and known callers and other addresses do not", SLOW, async () => {
  stopClock();
  const guesses = new Guesses();
  const [known, fresh] = ["key:known", "key:fresh"].map((id) => ({ id, isVerified: true, scopes: [] }));
  guesses.noteRight("10.0.0.1", known);
  for (let count = 0; count < 11; count++) guesses.noteWrong("10.0.0.1");
  const waits = Array.from({ length: 9 }, () => guesses.slow("10.0.0.1", fresh));
  expect([guesses.slow("10.0.0.1", known), guesses.slow("10.0.0.2")]).toEqual([undefined, undefined]);
  const results = await Promise.allSettled(waits);
  expect(results.map(({ status }) => status)).toEqual([...Array(8).fill("fulfilled"), "rejected"]);
  vi.advanceTimersByTime(7000);
  expect(guesses.slow("10.0.0.1")).toBeUndefined();
});

test.each([
  ["trustedProxies: [127.0.0.1]", 401],
  ["", 429],
])("with the setting '%s', another forwarded address gets %i", SLOW, async (setting, status) => {
  stopClock();
  const { url } = await served(projectFor((await hostServer()).url, `${AUTH}\n${setting}`));
  const guess = async (from) =>
    (await call(url, { headers: { "X-API-Key": "wrong", "X-Forwarded-For": from } })).status;
  for (let count = 0; count < 10; count++) await guess(`10.9.9.${count}, 10.0.0.1`);
  expect(await Promise.all(["10.0.0.1", "10.0.0.2"].map(guess))).toEqual([429, status]);
});
