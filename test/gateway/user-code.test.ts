import express from "express";
import request from "supertest";
import { expect, onTestFinished, test, vi } from "vitest";
import { call, get, serveCommand, until } from "../support/gateways.js";
import { projectWith, served } from "../support/projects.js";
import { legate, serve, SLOW } from "../support/system.js";

const CARD = "05 PAN PIC X(19). 05 PIN PIC 9(6). 05 TOKEN PIC X(8).";
const hooked = (hook, files = {}) =>
  projectWith(
    CARD,
    "hook: h.js\nsensitive: [PAN, PIN, TOKEN]\ninput: { fields: { TOKEN: { constant: zq7k2m } } }",
    { "h.js": `let kept; export default { ${hook} };`, ...files },
  );
const PAYMENT = { pan: "4929 1234 5678 9012", pin: "004711" };

test.each([
  ["regrouped", "request(r) { throw new Error('<' + r.pan.replaceAll(' ', '-') + '>'); }"],
  ["without its zeros", "request(r) { throw new Error(`<${r.pin}>`); }"],
  ["cut short", "request(r) { throw new Error(`<${r.pan.slice(0, 8)}>`); }"],
  ["its last digits", "request(r) { throw new Error(`<${r.pan.slice(-4)}>`); }"],
  ["a constant", "request(r) { throw new Error(`<${r.token}>`); }"],
  ["changed in the request", "request(r) { r.token = btoa(r.token); throw new Error(`<${r.token}>`); }"],
  ["changed in the reply", "response(r) { r.token = btoa(r.token); throw new Error(`<${r.token}>`); }"],
])("a hook's error shows no sensitive value that is %s", async (_, hook) => {
  const { post, logs } = await served(hooked(hook));
  await post(PAYMENT).expect(500);
  expect(logs[0].err.cause.message).toBe("<****>");
});

test("a program's error shows no sensitive value that a hook made", async () => {
  const program = "(bytes, { request }) => { throw new Error(`<${request.decode(bytes).token}>`); }";
  const { post, logs } = await served(
    hooked("request: (r) => ({ ...r, token: btoa(r.token) })", { program }),
  );
  await post(PAYMENT).expect(502);
  expect(logs[0].err.cause.message).toBe("<****>");
});

test("a hook's error shows no sensitive value that the host sent, though the hook dropped it", async () => {
  const program = "(_, { response }) => response.encode({ pan: 'from the host' })";
  const hook = "response(r) { const { pan } = r; r.pan = ''; throw new Error(`<${pan}>`); }";
  const { post, logs } = await served(hooked(hook, { program }));
  await post({}).expect(500);
  expect(logs[0].err.cause.message).toBe("<****>");
});

test("a dump, or a bad field over what is left of the request, shows no sensitive bytes", SLOW, async () => {
  const program = "(bytes) => { throw new Error(bytes.toString('hex', 0, 25)); }";
  const dumped = await served(hooked("request() {}", { program }));
  await dumped.post(PAYMENT).expect(502);
  expect(dumped.logs[0].err.cause.message).toMatch(/^\*+$/);
  const files = { "o.cpy": "01 O. 05 SHORT PIC S999 COMP-3." };
  const folder = projectWith(CARD, "sensitive: [PAN]\nresponse: o.cpy", files);
  const { post, logs } = await served(folder);
  await post(PAYMENT).expect(502);
  expect(logs[0].err.message).toContain("found X'****'");
  const { stderr } = legate(["call", "s.op", JSON.stringify(PAYMENT)], { cwd: folder });
  expect(stderr).toMatch(/the program ran.*found X'\*\*\*\*'.*outcome unknown/);
});

test("a hook's own message may give a part of a value, and other words stay whole", async () => {
  const hook = `request(r, { reject }) {
    if (r.pin) reject(402, "declined", "the card that ends in " + r.pan.slice(-4));
    throw new Error("cannot replace Lovelace");
  }`;
  const { post, logs } = await served(hooked(hook));
  expect((await post(PAYMENT)).body.detail).toBe("the card that ends in 9012");
  await post({ pan: "ADA LOVELACE" });
  expect(logs[0].err.cause.message).toBe("cannot replace ****");
});

test("no hook can say that a call which has run was not sent, and so free its key", async () => {
  const hook = "request(_, { reject }) { kept = reject; }, response() { kept(409, 'late', 'No'); }";
  const { post } = await served(hooked(hook));
  expect((await post(PAYMENT).set("Idempotency-Key", "k")).body.outcome).toBe("unknown");
  await post(PAYMENT).set("Idempotency-Key", "k").expect("Idempotent-Replayed", "true");
});

test("a hook that never ends fails its call", async () => {
  const { project } = await served(hooked("request: () => new Promise(() => {})"));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const calling = project.services.get("s").operations.get("op").invoke(PAYMENT, { requestId: "1" });
  vi.advanceTimersByTime(10_000);
  await expect(calling).rejects.toMatchObject({ code: "hook-failed", outcome: "not-sent" });
});

test("a promise that a hook forgot to await does not end the gateway", SLOW, async () => {
  const gateway = await serveCommand(hooked("request(r) { Promise.reject(new Error(r.pan)); }"));
  expect((await call(gateway.url, { body: PAYMENT })).status).toBe(200);
  await until(() => expect(gateway.stderr).toMatch(/h\.js.*nothing awaiting it/));
  expect((await call(gateway.url, { body: PAYMENT })).status).toBe(200);
  expect(gateway.stderr).not.toContain("4929 ");
});

test("a transport's error with no valid outcome is unknown", async () => {
  const error = "Object.assign(new Error('lost'), { name: 'HostError', code: 'bus', outcome: 'unkown' })";
  const { post } = await served(
    projectWith(CARD, "", {
      "legate.yaml": "hosts:\n  h: { transport: ./t.js, columns: free }",
      "t.js": `export default { connect: () => ({ async call() { throw ${error}; }, close() {} }) };`,
    }),
  );
  expect((await post({})).body).toMatchObject({ code: "bus", outcome: "unknown" });
});

test.each([
  ["legstar-socket", "LONGERTHAN8:pw"],
  ["legstar-socket", "ADA:longer-than-8"],
  ["legstar-socket", "ADA:日本"],
])("over %s, the caller's credentials %s get 401", async (transport, credentials) => {
  const { port } = new URL(await serve((_, response) => response.end()));
  const host = `{ transport: ${transport}, host: 127.0.0.1, port: ${port}, columns: free }`;
  const { post } = await served(
    projectWith(CARD, "", { "legate.yaml": `hosts:\n  h: ${host}\nauth: { hostUser: true }` }),
  );
  const basic = `Basic ${Buffer.from(credentials).toString("base64")}`;
  const { body } = await post({}).set("Authorization", basic).expect("WWW-Authenticate", /Basic/);
  expect(body).toMatchObject({ status: 401, code: "bad-name", outcome: "not-sent" });
});

test.each(["utf8", "latin1"])("a header parameter in %s keeps its letters", async (encoding) => {
  const keys = "method: GET\ninput: { fields: { WHO: { header: X-Who } } }";
  const { url } = await served(projectWith("05 WHO PIC X(12).", keys));
  const headers = { "X-Who": Buffer.from("Jürgen Groß", encoding).toString("latin1") };
  expect((await get(url, "/api/s/op", headers)).body).toEqual({ who: "Jürgen Groß" });
});

test("a body that the app around the gateway has lost or altered reaches no host", async () => {
  const { gateway } = await served(projectWith("05 WHO PIC X(12). 05 N PIC 9(18)."));
  const behind = async (reader) => request(await serve(express().use(reader).use(gateway.handler)));
  const draining = await behind((incoming, _, next) => incoming.on("end", next).resume());
  const lost = { code: "body-already-read", outcome: "not-sent" };
  expect((await draining.post("/api/s/op").send({ n: 5 })).body).toMatchObject(lost);
  const empty = { code: "malformed-request", outcome: "not-sent" };
  expect((await draining.post("/api/s/op").type("json")).body).toMatchObject(empty);
  const asText = await behind(express.text({ type: "*/*" }));
  const xml = (charset) =>
    asText
      .post("/api/s/op")
      .type(`text/xml; charset=${charset}`)
      .accept("json")
      .send(Buffer.from("<r><who>é</who></r>", charset));
  expect((await xml("utf-8")).body.who).toBe("é");
  expect((await xml("latin1")).body).toMatchObject(lost);
  const declaring = (lead) =>
    asText
      .post("/api/s/op")
      .type("text/xml")
      .send(Buffer.from(`${lead}<?xml version="1.0" encoding="ISO-8859-1"?><r><who>é</who></r>`, "latin1"));
  for (const lead of ["", "\n  "]) expect((await declaring(lead)).body).toMatchObject(lost);
  const asJson = await behind(express.json());
  await asJson.post("/api/s/op").type("json").send('{"n":10000000000000001}').expect(400);
  expect((await asJson.post("/api/s/op").type("json")).body).toMatchObject(empty);
});
