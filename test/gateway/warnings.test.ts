import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test, vi } from "vitest";
import { OpenGateway } from "../../src/gateway/gateway.js";
import { addSettings } from "../support/gateways.js";
import { projectWith, served } from "../support/projects.js";
import { needs, SLOW } from "../support/system.js";

const MQ = "transport: mq, queueManager: Q, requestQueue: A, replyQueue: B";

test.each([
  ['transport: http, url: "http://127.0.0.1:1"', 9, "", []],
  ['transport: http, url: "http://127.0.0.1:1"', 9, "idempotencyKey: required", ["Set redis"]],
  ['transport: legstar-http, url: "http://127.0.0.1:1", user: U', 32_500, "", ["RESSEC", "MAXDATALEN"]],
  ["transport: legstar-socket, host: 127.0.0.1, port: 1", 16_327, "", []],
  ["transport: legstar-socket, host: 127.0.0.1, port: 1", 16_328, "", ["LSSOKBIN"]],
  [`${MQ}, bridge: legstar, passCredentials: true`, 9, "", ["BOTHRESH", "its own user"]],
])("{ %s } with %i bytes and the keys '%s' is warned of %j", async (host, size, keys, words) => {
  const hosts = { "legate.yaml": `hosts:\n  h: { ${host}, columns: free }` };
  const { lines } = await served(projectWith(`05 TEXT PIC X(${size}).`, keys, hosts));
  expect(lines).toMatchObject(words.map((word) => ({ level: 40, msg: expect.stringContaining(word) })));
});

test.each([
  ["{ prefix: p }", "needs one of the keys"],
  ['{ url: "redis://a", cluster: ["redis://b"] }', "needs one of the keys"],
  ['{ sentinels: ["redis://a"] }', "need the key name"],
  ['{ url: "redis://a", password: p }', "goes with sentinels"],
  ['{ cluster: ["redis://:50%@a"] }', "Percent-encode"],
])("redis: %s stops the start", async (keys, message) => {
  const folder = projectWith("05 N PIC 9.");
  addSettings(folder, `redis: ${keys}`);
  await expect(served(folder)).rejects.toThrow(message);
});

test("a reload does not swap a good certificate for one that has expired", SLOW, async (context) => {
  needs(context, "openssl", "openssl", "version");
  const folder = projectWith("05 N PIC 9.");
  addSettings(folder, "tls: { cert: s.pem, key: s.key }");
  const request = "req -x509 -newkey ed25519 -nodes -subj /CN=localhost -keyout s.key -out s.pem -days";
  const issue = (days) =>
    execFileSync("openssl", [...request.split(" "), days], { cwd: folder, stdio: "ignore" });
  issue("30");
  const lines = [];
  const log = { write: (line) => lines.push(JSON.parse(line)) };
  const gateway = await OpenGateway.open(folder, { log }, { serving: { workers: 1 } });
  onTestFinished(() => gateway.close());
  issue("1");
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 2 * 86_400_000 });
  onTestFinished(() => void vi.useRealTimers());
  expect([await gateway.reload(), lines.at(-1).cause]).toEqual([
    false,
    expect.stringContaining("tls.cert expired"),
  ]);
});
