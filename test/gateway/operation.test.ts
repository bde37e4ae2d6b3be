import { trace } from "@opentelemetry/api";
import { expect, onTestFinished, test, vi } from "vitest";
import {
  addSettings,
  call,
  freePort,
  get,
  hostServer,
  projectFor,
  serveCommand,
  until,
} from "../support/gateways.js";
import { createGateway } from "../../src/index.js";
import { edit, projectWith, served } from "../support/projects.js";
import { legate, serve, SLOW } from "../support/system.js";

const figure = (text, series) =>
  Number(
    text
      .split("\n")
      .find((line) => line.startsWith(`${series} `))
      ?.split(" ")[1],
  );
const OK_CALLS = 'legate_calls_total{operation="s.op",status="200",code="",outcome="ok"}';

test("each call has an audit line and metrics, and its id travels to the host", SLOW, async () => {
  const host = await hostServer();
  const { url, lines } = await served(projectFor(host.url));
  host.answer = (response, body) => setTimeout(() => response.end(body), 60);
  const { headers } = await call(url, { headers: { "X-Request-Id": "theirs-1" } });
  await call(url, { body: { n: "x" }, headers: { "X-Request-Id": "no id, but some text" } });
  expect(lines[1]).not.toHaveProperty("clientRequestId");
  const requestId = headers["x-request-id"];
  expect(Object.values(host.seen[0].headers)).toContain(requestId);
  expect(lines).toMatchObject([
    {
      msg: "call",
      requestId,
      clientRequestId: "theirs-1",
      operation: "s.op",
      target: "P",
      status: 200,
      outcome: "ok",
    },
    { status: 400, code: "invalid-request", outcome: "not-sent", caller: "anonymous", address: "127.0.0.1" },
  ]);
  const { text } = await get(url, "/metrics");
  const time = (name, part) => figure(text, `legate_${name}_seconds_${part}{operation="s.op"}`);
  expect([figure(text, OK_CALLS), time("host", "count"), time("gateway", "count")]).toEqual([1, 1, 2]);
  expect(time("host", "sum")).toBeGreaterThan(0.05);
  expect(time("gateway", "sum") * 1000).toBeCloseTo(lines[0].gatewayMs + lines[1].gatewayMs, 1);
  expect(figure(text, 'legate_pool{host="h",state="idle"}')).toBe(1);
});

test("readiness follows the hosts, and liveness does not", async () => {
  const host = await hostServer();
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const folder = projectFor(nowhere);
  const { url, gateway } = await served(folder);
  expect(await get(url, "/readyz")).toMatchObject({
    status: 503,
    body: { hosts: { h: "host-unreachable" } },
  });
  expect((await get(url, "/healthz")).status).toBe(200);
  edit(folder, "legate.yaml", nowhere, host.url);
  await gateway.reload();
  expect(await get(url, "/readyz")).toMatchObject({ status: 200, body: { hosts: { h: "up" } } });
  expect(host.seen).toEqual([]);
});

/**
 * A gateway whose host answers each probe with `status`, and a way to ask it again `later` milliseconds on.
 */
async function probed(status, hostKeys = "", settings = "") {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
  const probes = [];
  const host = await serve(
    (request, response) => probes.push(request.url) && response.writeHead(status).end(),
  );
  const folder = projectFor(host, settings);
  edit(folder, "legate.yaml", "columns:", `${hostKeys} probePath: /up, columns:`);
  const { url, gateway } = await served(folder);
  const stateAfter = async (later) => {
    vi.advanceTimersByTime(later);
    return (await get(url, "/readyz")).body.hosts.h;
  };
  return { probes, stateAfter, gateway };
}

test("a host is probed once a second at most", async () => {
  const { probes, stateAfter } = await probed(200);
  expect([await stateAfter(0), await stateAfter(500), probes.length]).toEqual(["up", "up", 1]);
  expect([await stateAfter(600), probes.length]).toEqual(["up", 2]);
});

test("a host that wants the callers' own users is ready, though it refuses a probe with none", async () => {
  expect(await (await probed(401, "", "auth: { hostUser: true }")).stateAfter(0)).toBe("up");
  expect(await (await probed(401)).stateAfter(0)).toBe("bad-credentials");
});

test("probes do not go on with a refused password, which would revoke the user", async () => {
  const { probes, stateAfter, gateway } = await probed(
    401,
    "user: GATE, password: old,",
    "auth: { hostUser: true }",
  );
  for (const later of [0, 2000, 60_000]) expect(await stateAfter(later)).toBe("bad-credentials");
  expect(probes).toHaveLength(1);
  await gateway.reload();
  await stateAfter(0);
  await stateAfter(16 * 60_000);
  expect(probes).toHaveLength(3);
});

function recordSpans() {
  const spans = [];
  const startSpan = (name, _, context) => {
    const span = { name, parent: context && trace.getSpan(context)?.name, attributes: {}, isEnded: false };
    spans.push(span);
    return Object.assign(span, {
      updateName: (next) => (span.name = next),
      setAttribute: (key, value) => (span.attributes[key] = value),
      setAttributes: (all) => Object.assign(span.attributes, all),
      setStatus: (status) => Object.assign(span, { status }),
      spanContext: () => ({ traceId: "trace-1" }),
      end: () => (span.isEnded = true),
    });
  };
  trace.setGlobalTracerProvider({ getTracer: () => ({ startSpan }) });
  onTestFinished(() => trace.disable());
  return spans;
}

test("a registered tracer gets a span for the call and one for the host", async () => {
  const { post, lines } = await served(projectWith("05 N PIC 9."));
  const spans = recordSpans();
  await post({});
  expect(spans).toMatchObject([
    { name: "s.op", isEnded: true, attributes: { "legate.request_id": lines[0].requestId } },
    { name: "P", parent: "legate", isEnded: true },
  ]);
  expect(lines[0].traceId).toBe("trace-1");
});

test("a sensitive value or a password that an error quotes is in no log, span or answer", async () => {
  const spans = recordSpans();
  const hook = `export default { response(reply, { reject }) {
    if (reply.n === 1) reject(422, "no", "no CARD-4111 for S3CRET");
    throw Object.assign(new Error(JSON.stringify(reply) + " s3cret"), { reply });
  } }`;
  const host = await hostServer();
  const keys =
    'sensitive: [text]\nhook: h.js\nmethod: GET\npath: "/cards/{text}"\n' +
    "input: { fields: { TEXT: { path: text } } }";
  const { url, lines, logs } = await served(
    projectFor(host.url, "auth: { hostUser: true }", keys, { "h.js": hook }),
  );
  const ask = () => get(url, "/cards/card-4111", { Authorization: `Basic ${btoa("ADA:s3cret")}` });
  const answers = [await ask()];
  host.answer = (response) => response.end("0002pin-9876".padEnd(24));
  answers.push(await ask());
  expect(answers[0].body.detail).toBe("no **** for ****");
  expect(logs[0].err.cause.message).toBe('{"n":2,"text":"****"} ****');
  expect(JSON.stringify([answers, lines, spans])).not.toMatch(/card-4111|pin-9876|s3cret/i);
});

test("the bytes of a bad reply go to the log alone", async () => {
  const host = await hostServer();
  const { url, logs } = await served(projectFor(host.url));
  host.answer = (response) => response.end("1?3?".padEnd(24));
  const { status, text } = await call(url);
  expect([status, text.includes("313F333F"), logs[0].err.message.includes("313F333F")]).toEqual([
    502,
    false,
    true,
  ]);
});

test.each([[[]], [["--workers", "2"]]])(
  "SIGTERM finishes the calls in flight, and their log (%j)",
  SLOW,
  async (flags) => {
    const host = await hostServer();
    const { url, child, exit, lines } = await serveCommand(projectFor(host.url), ...flags);
    host.holding = true;
    const calls = [call(url), call(url)];
    await until(() => expect(host.seen).toHaveLength(2));
    child.kill("SIGTERM");
    await until(() => expect(lines()).toContainEqual(expect.objectContaining({ msg: "stopping" })));
    child.kill("SIGTERM");
    await until(() => expect(get(url, "/healthz")).rejects.toThrow());
    host.release();
    expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([200, 200]);
    expect(await exit).toEqual([0, null]);
    expect(lines().filter(({ status }) => status === 200)).toHaveLength(2);
  },
);

test("a call that outlasts shutdownTimeout is cut off, and the exit says so", SLOW, async () => {
  const host = await hostServer();
  const { url, child, exit } = await serveCommand(projectFor(host.url, "shutdownTimeout: 50ms"));
  host.holding = true;
  const cut = call(url).catch(() => "cut");
  await until(() => expect(host.seen).toHaveLength(1));
  child.kill("SIGTERM");
  expect([await cut, await exit]).toEqual(["cut", [1, null]]);
});

test("a closed gateway is unready, and refuses calls", async () => {
  const { gateway, post, api } = await served(projectWith("05 N PIC 9."));
  await gateway.close();
  await api.get("/readyz").expect(503, { status: "stopping" });
  expect((await post({})).body).toMatchObject({ code: "shutting-down", outcome: "not-sent" });
});

test.each(["SIGHUP", "--watch"])(
  "%s reloads with no call dropped, and keeps the old if the new is bad",
  SLOW,
  async (way) => {
    const host = await hostServer();
    const folder = projectFor(host.url, "", "description: first");
    edit(folder, "legate.yaml", "max: 64", "max: 1");
    const { url, child, lines } = await serveCommand(folder, ...(way === "--watch" ? [way] : []));
    const reloaded = async (from, to, message) => {
      edit(folder, "services/s.yaml", from, to);
      if (way === "SIGHUP") child.kill(way);
      await until(() => expect(lines().at(-1)?.msg).toMatch(message));
    };
    host.holding = true;
    // The second waits in the old pool's queue.
    const calls = [call(url), call(url)];
    await until(async () => expect((await get(url, "/metrics")).text).toContain('state="waiting"} 1'));
    await reloaded("description: first", "path: /second", /^reloaded/);
    host.release();
    expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([200, 200]);
    await until(() => expect(lines()).toHaveLength(3));
    await reloaded("path:", "password: s3cret\n    paht:", /^not reloaded/);
    expect(lines().at(-1).cause).toMatch(/^\S*s.yaml:7:5: password is not a key here(?!.*s3cret)/s);
    expect([(await call(url)).status, (await call(url, { path: "/second" })).status]).toEqual([404, 200]);
  },
);

test("a reload cannot move the keys to another store", async () => {
  const folder = projectWith("05 N PIC 9.");
  const { gateway, lines } = await served(folder);
  addSettings(folder, `redis: { url: "redis://127.0.0.1:${await freePort()}" }`);
  expect([await gateway.reload(), lines[0].cause]).toEqual([false, "this change of redis needs a restart"]);
});

test.each([
  ["listen: 127.0.0.2", /^this change of listen needs a restart$/],
  ["limits: { clientTimeout: 1s }", /^this change of limits.clientTimeout needs a restart$/],
  ["limits: { body: s3cret }", /^\S*legate.yaml:3:\d+: body is not valid(?!.*s3cret)/s],
])("a reload cannot take up %s, and its log shows no line of the file", async (setting, cause) => {
  const folder = projectWith("05 N PIC 9.");
  const { gateway, lines } = await served(folder);
  addSettings(folder, setting);
  expect([await gateway.reload(), lines[0].cause]).toEqual([false, expect.stringMatching(cause)]);
});

test("workers share keys, rates and metrics, and one that dies is replaced", SLOW, async () => {
  const host = await hostServer();
  const hook = "export default { response(reply) { reply.text = String(process.pid); } }";
  const folder = projectFor(host.url, "limits: { rate: 8/h }", "hook: h.js", { "h.js": hook });
  const { url, child, lines } = await serveCommand(folder, "--workers", "2");
  const keyed = () => call(url, { headers: { "Idempotency-Key": "k" } });
  const pids = [(await call(url)).body.text, (await call(url)).body.text];
  expect(pids[0]).not.toBe(pids[1]);
  const first = await keyed();
  for (let repeat = 0; repeat < 3; repeat++) expect((await keyed()).text).toBe(first.text);
  expect(figure((await get(url, "/metrics")).text, OK_CALLS)).toBe(6);
  process.kill(Number(first.body.text), "SIGKILL");
  await until(() => expect(lines()).toContainEqual(expect.objectContaining({ signal: "SIGKILL" })));
  expect([(await keyed()).text, (await keyed()).text, (await keyed()).status]).toEqual([
    first.text,
    first.text,
    429,
  ]);
  edit(folder, "legate.yaml", "8/h", "1000/s, burst: 100000000");
  child.kill("SIGHUP");
  await until(async () => expect([...pids, undefined]).not.toContain((await call(url)).body.text));
});

test("workers that cannot start say why once", SLOW, async () => {
  const { port } = new URL(await serve(() => {}));
  const { status, stderr } = legate(["serve", projectWith("05 N PIC 9."), "--workers", "3", "--port", port]);
  expect([status, stderr.match(/it is in use/g)?.length]).toEqual([1, 1]);
});

test("a worker that starts later does not take another store", SLOW, async () => {
  const hook = "export default { response(reply) { reply.text = String(process.pid); } }";
  const folder = projectFor((await hostServer()).url, "", "hook: h.js", { "h.js": hook });
  const running = await serveCommand(folder, "--workers", "2");
  addSettings(folder, `redis: { url: "redis://127.0.0.1:${await freePort()}" }`);
  process.kill(Number((await call(running.url)).body.text), "SIGKILL");
  await until(() => expect(running.stderr).toContain("this change of redis needs a restart"));
  expect((await call(running.url)).status).toBe(200);
});

test("a host's password is kept out of the log, and a rule's message confirms no guess at it", async () => {
  const hook = 'export default { request({ n }) { if (n) throw new Error("bad S3CRET"); } }';
  const keys = 'hook: h.js\nrules: [{ status: 404, message: "no {TEXT}" }]';
  const folder = projectFor((await hostServer()).url, "", keys, { "h.js": hook });
  edit(folder, "legate.yaml", "columns:", "user: GATE, password: s3cret, columns:");
  const { post, logs } = await served(folder);
  expect((await post({ text: "s3cret" })).body.detail).toBe("no s3cret");
  await post({ n: 1 });
  expect(logs[0].err.cause.message).toBe("bad ****");
});

test("a host's own words reach the caller without its password or a sensitive value", async () => {
  const host = await hostServer();
  const folder = projectFor(host.url, "", "sensitive: [TEXT]");
  edit(folder, "legate.yaml", "columns:", "user: GATE, password: s3cret, columns:");
  host.answer = (response) => response.writeHead(500, { "X-CICS-Error": "S3CRET for card 49297531" }).end();
  const { body } = await (await served(folder)).post({ text: "4929753186421357" });
  expect(body.detail).toBe("the host rolled the call back: **** for card ****");
});

test("a call is answered although the user's log throws", async () => {
  const write = () => {
    throw new Error("the disk is full");
  };
  const gateway = await createGateway(projectWith("05 N PIC 9."), { log: { write } });
  onTestFinished(() => gateway.close());
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  expect((await call(await serve(gateway.handler))).status).toBe(200);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining("the disk is full"));
});

test("--host outranks listen", SLOW, async () => {
  const folder = projectWith("05 N PIC 9.");
  addSettings(folder, "listen: 127.0.0.2");
  expect((await serveCommand(folder, "--host", "127.0.0.1")).url).toMatch(/^http:..127.0.0.1:/);
  expect(legate(["serve", folder, "--host", ""]).status).toBe(2);
});
