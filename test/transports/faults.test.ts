import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { describe, expect, test, vi } from "vitest";
import {
  CALL,
  failureOf,
  FAULT_NAMES,
  faultyProxy,
  listening,
  MARK,
  simulatedHost,
  SOCKET_TRANSPORTS,
  transportFor,
} from "../support/hosts.js";
import { folderWith, needs, SLOW } from "../support/system.js";

const dataFor = (id) => Buffer.concat([MARK, Buffer.from(String(id).padStart(8, "0"))]);
const idIn = (bytes) => Number(bytes.toString("latin1").split(MARK.toString())[1].slice(0, 8));
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

describe.each(Object.entries(SOCKET_TRANSPORTS))("%s", (_, kind) => {
  /** An echo that keeps a ledger, behind a proxy with faults. */
  async function setUp(faultFor = () => undefined, settings = {}, answer = (request) => request) {
    const ledger = [];
    const hostPort = await simulatedHost(kind.protocol, async (request) => {
      ledger.push(idIn(request.parts[0].bytes));
      return answer(request);
    });
    const startProxy = (port?) => faultyProxy(hostPort, (data) => faultFor(idIn(data)), port);
    const proxy = await startProxy();
    const transport = await transportFor({ ...kind.settings(proxy.port), ...settings });
    const call = async (id, context = {}) =>
      idIn(kind.dataOf(await transport.call(kind.request(dataFor(id)), { ...CALL, ...context })));
    return { ledger, proxy, startProxy, transport, call, hostPort };
  }

  test("a reply may arrive a byte at a time, and its connection is used again", async () => {
    const { call, transport } = await setUp(() => "reply a byte at a time");
    expect([await call(1), await call(2)]).toEqual([1, 2]);
    await transport.probe();
    expect(transport.figures()).toMatchObject({ opened: 1, idle: 1, busy: 0 });
  });

  test.each([
    ["reset before the host has the call", "connection-lost unknown", []],
    ["reset in the middle of the call", "connection-lost unknown", []],
    ["reset in place of the reply", "connection-lost unknown", [1]],
    ["reply cut short", "connection-lost unknown", [1]],
    ["reply garbled", "bad-reply unknown", [1]],
  ])("%s: the call is not sent again", async (fault, failure, ran) => {
    const { call, ledger } = await setUp((id) => id === 1 && fault);
    expect(await failureOf(call(1))).toBe(failure);
    expect(await call(2)).toBe(2);
    expect(ledger).toEqual([...ran, 2]);
  });

  test("an idempotent call is sent again", async () => {
    const faults = ["reply cut short", "reset in place of the reply"];
    const { call, ledger } = await setUp(() => faults.pop());
    expect(await call(1, { idempotent: true })).toBe(1);
    expect(ledger).toEqual([1, 1, 1]);
  });

  test("an oversized reply is refused", async () => {
    const huge = Buffer.alloc(200_000, 0xf1);
    const { call } = await setUp(undefined, {}, () => ({ parts: [{ name: "commarea", bytes: huge }] }));
    expect(await failureOf(call(1))).toBe("bad-reply unknown");
  });

  test("a host that hangs costs the connection, so its late reply reaches nobody", SLOW, async () => {
    const { call, proxy, ledger } = await setUp((id) => id === 1 && "reply held back", {
      timeout: "1s",
      pool: { max: 1 },
    });
    expect(await failureOf(call(1))).toBe("host-timeout unknown");
    await eventually(() => expect(proxy.sockets.size).toBe(0));
    expect(await call(2)).toBe(2);
    expect(ledger).toEqual([1, 2]);
  });

  test("a connection reset while idle is replaced, and a host that is down gives not-sent", async () => {
    const { call, proxy, ledger } = await setUp();
    const noticed = () => new Promise((done) => setTimeout(() => setImmediate(done), 20));
    await call(1);
    for (const socket of proxy.sockets) socket.resetAndDestroy();
    await noticed();
    expect(await call(2)).toBe(2);
    await noticed(await proxy.stop());
    expect(await failureOf(call(3))).toBe("host-unreachable not-sent");
    expect(ledger).toEqual([1, 2]);
  });

  test("a call goes to the next endpoint when the first is down", async () => {
    const { hostPort, ledger } = await setUp();
    const down = await listening(createServer());
    await down.stop();
    const all = [down.port, hostPort].map((port) => kind.settings(port));
    const endpoints = all.map(({ host, port, url }) => ({ host, port, url }));
    const transport = await transportFor({
      ...all[0],
      host: undefined,
      port: undefined,
      url: undefined,
      endpoints,
    });
    await transport.call(kind.request(dataFor(1)), CALL);
    expect(ledger).toEqual([1]);
  });

  test("each caller's credentials reach the host, on connections of their own", async () => {
    const admits = ({ user, password }) => password === `${user}PW`;
    const port = await simulatedHost(kind.protocol, async (request) => request, { admits });
    const transport = await transportFor({ ...kind.settings(port), user: "GW", password: "GWPW" });
    const call = (credentials?) => transport.call(kind.request(dataFor(1)), { ...CALL, credentials });
    for (const credentials of [undefined, { user: "A", password: "APW" }, undefined]) await call(credentials);
    expect(transport.figures().opened).toBe(2);
    expect(await failureOf(call({ user: "A", password: "WRONG" }))).toMatch(
      /^(bad-credentials|not-authorized) not-sent$/,
    );
  });

  test("TLS checks the host's certificate, and shows the client's", SLOW, async (context) => {
    needs(context, "openssl", "openssl", "version");
    const folder = folderWith();
    const key = join(folder, "key.pem");
    const cert = join(folder, "cert.pem");
    const options =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=host " +
      "-addext subjectAltName=IP:127.0.0.1";
    execFileSync("openssl", [...options.split(" "), "-keyout", key, "-out", cert], { stdio: "ignore" });
    const { hostPort, ledger } = await setUp();
    const own = {
      key: readFileSync(key),
      cert: readFileSync(cert),
      ca: readFileSync(cert),
      requestCert: true,
    };
    const { port } = await listening(
      createTlsServer(own, (socket) => {
        const host = connect(hostPort, "127.0.0.1").on("error", () => socket.destroy());
        socket
          .on("error", () => host.destroy())
          .pipe(host)
          .pipe(socket);
      }),
    );
    const call = async (tls) => {
      const transport = await transportFor({ ...kind.settings(port, "https"), tls });
      return failureOf(transport.call(kind.request(dataFor(1)), CALL));
    };
    expect(await call(true)).toBe("tls-failed not-sent");
    expect(await call({ ca: cert, cert, key, serverName: "other" })).toBe("tls-failed not-sent");
    expect(await call({ ca: cert })).not.toBe("it succeeded");
    expect(await call({ ca: cert, cert, key })).toBe("it succeeded");
    const text = readFileSync(cert, "utf8");
    const saved = folderWith({
      "ca.der": new X509Certificate(text).raw,
      "notepad.pem": Buffer.from(`\uFEFF${text.replaceAll("\n", " \r\n  ")}`, "utf16le"),
      "cut.pem": text.slice(0, 200),
    });
    expect(await call({ ca: join(saved, "ca.der"), cert: join(saved, "notepad.pem"), key })).toBe(
      "it succeeded",
    );
    await expect(call({ ca: join(saved, "cut.pem") })).rejects.toThrow("no PEM or DER");
    expect(ledger).toEqual([1, 1]);
    const pfx = join(folder, "both.p12");
    const files = ["-in", cert, "-inkey", key, "-out", pfx];
    execFileSync("openssl", ["pkcs12", "-export", "-passout", "pass:open", ...files]);
    expect(await call({ ca: cert, pfx, passphrase: "open" })).toBe("it succeeded");
    await expect(call({ ca: cert, pfx, passphrase: "shut" })).rejects.toThrow("passphrase cannot be used");
  });

  const QUICK_FAULTS = FAULT_NAMES.filter((name) => name !== "reply held back");

  /**
   * Makes `total` calls, `callers` at a time, restarts the host midway, and holds the ledger against them.
   */
  async function underLoad(total, callers, faults, settings) {
    let proxy = undefined;
    let restart = undefined;
    const faultFor = (id) => {
      if (id >= total / 4)
        restart ??= proxy.stop().then(async () => (proxy = await rig.startProxy(proxy.port)));
      return id % 50 === 0 && faults[(id / 50) % faults.length];
    };
    const rig = await setUp(faultFor, settings);
    const outcomes = { ok: [], unknown: [], "not-sent": [], "another's reply": [] };
    let next = 0;
    proxy = rig.proxy;
    const caller = async () => {
      while (next < total) {
        const id = next++;
        const outcome = await rig.call(id).then(
          (echoed) => (echoed === id ? "ok" : "another's reply"),
          (error) => error.outcome,
        );
        outcomes[outcome].push(id);
      }
    };
    await Promise.all(Array.from({ length: callers }, caller));
    await restart;
    const ran = new Set(rig.ledger);
    expect(rig.ledger.length).toBe(ran.size);
    expect(outcomes["another's reply"]).toEqual([]);
    expect(outcomes.ok.filter((id) => !ran.has(id))).toEqual([]);
    expect(outcomes["not-sent"].filter((id) => ran.has(id))).toEqual([]);
    expect(outcomes.unknown.filter((id) => ran.has(id)).length).toBeGreaterThan(0);
    expect(outcomes.ok.filter((id) => id > total / 2).length).toBeGreaterThan(total / 10);
    const { busy, waiting, idle } = rig.transport.figures();
    expect({ busy, waiting }).toEqual({ busy: 0, waiting: 0 });
    expect(idle).toBeLessThanOrEqual(settings.pool.max);
    await eventually(() => expect(proxy.sockets.size).toBeLessThanOrEqual(idle));
    await rig.transport.close();
    await eventually(() => expect(proxy.sockets.size).toBe(0));
  }

  const pool = { max: 32, queue: 20_000, breaker: { failures: 0 } };

  test(
    "10,500 calls at once, with faults and a restart: none runs twice, goes astray or leaks",
    SLOW,
    async () => {
      await underLoad(10_500, 10_500, QUICK_FAULTS, { timeout: "50s", pool });
    },
  );

  test("nor when calls time out among the others", SLOW, async () => {
    await underLoad(1000, 20, FAULT_NAMES, { timeout: "700ms", pool });
  });
});
