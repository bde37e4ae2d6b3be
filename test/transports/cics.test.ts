import { execFile, execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer as createTlsServer } from "node:tls";
import { promisify } from "node:util";
import { expect, test, vi } from "vitest";
import { newCallId } from "../../src/transports/cics/ledger.js";
import { call } from "../support/gateways.js";
import { CALL, failureOf, listening, projectWith, transportFor } from "../support/hosts.js";
import { cicsHost, cicsProgram, link, regionWith, serveRegion, WITH_DATABASE } from "../support/region.js";
import { CLI, folderWith, gatewayFor, legate, needs, ROOT, serve, SLOW } from "../support/system.js";

const PROGRAMS = {
  ...cicsProgram("WHO", "", "EXEC CICS ASSIGN USERID(CA(1:8)) END-EXEC MOVE EIBCALEN TO N MOVE N TO CA(10:)"),
  ...cicsProgram(
    "COPIES",
    "01 P POINTER. 01 B PIC X(99999).",
    `MOVE LENGTH OF B TO R
    EXEC CICS GET CONTAINER('IN') INTO(B) FLENGTH(R) END-EXEC
    EXEC CICS PUT CONTAINER('OUT') FROM(B) FLENGTH(R) END-EXEC`,
  ),
  ...cicsProgram(
    "FAILS",
    "",
    "IF CA = 'S' EXEC CICS SYNCPOINT END-EXEC END-IF EXEC CICS ABEND ABCODE('OOPS') END-EXEC",
  ),
};
const PAYS = {
  "db.sql": "CREATE TABLE PAID (N INTEGER); INSERT INTO PAID VALUES (0);",
  ...cicsProgram(
    "PAYS",
    "EXEC SQL INCLUDE SQLCA END-EXEC.",
    `
    IF CA NOT = 'read' EXEC SQL UPDATE PAID SET N = N + 1 END-EXEC END-IF
    IF CA = 'slow' EXEC CICS DELAY FOR SECONDS(3) END-EXEC END-IF
    IF CA = 'sync' EXEC CICS SYNCPOINT END-EXEC END-IF
    IF CA = 'sync' OR 'fail' EXEC CICS ABEND ABCODE('OOPS') END-EXEC END-IF
    IF CA = 'cancel' EXEC CICS ABEND ABCODE('OOPS') CANCEL END-EXEC END-IF
    EXEC SQL SELECT N INTO :R FROM PAID END-EXEC MOVE R TO N MOVE N TO CA`,
  ),
};
const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const copy = (transport, bytes) =>
  transport.call(
    {
      kind: "channel",
      program: "COPIES",
      channel: "C",
      parts: [{ name: "IN", bytes }],
      wanted: ["NONE", "OUT"],
    },
    CALL,
  );

/** Stands between the gateway and the host. `meddle` gets each POST's body, and a way to pass one on. */
async function between(port, meddle) {
  const pass = async (body) => {
    const response = await fetch(`http://127.0.0.1:${port}/legate`, {
      method: body ? "POST" : "GET",
      body,
    });
    return Buffer.from(await response.arrayBuffer());
  };
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const answer = body.length > 0 ? await meddle(body, pass) : await pass(undefined);
    if (answer) response.end(answer);
    else response.destroy();
  });
  return { pass, port: (await listening(server)).port };
}

test(
  "LGLINK carries commareas and channels under the caller's user, and reports failures",
  SLOW,
  async (context) => {
    const port = await serveRegion(await regionWith(context, PROGRAMS));
    const dead = await listening(createServer());
    await dead.stop();
    const endpoints = [dead.port, port].map((each) => ({ url: cicsHost(each).url }));
    const cics = await transportFor(
      cicsHost(port, { url: undefined, endpoints, user: "gate", password: "p" }),
    );
    await cics.probe();
    expect(await link(cics, "WHO")).toBe("GATE     080");
    expect(await link(cics, "WHO", "", {}, { ...CALL, credentials: { user: "ann", password: "q" } })).toBe(
      "ANN      080",
    );
    for (const bytes of [Buffer.alloc(0), Buffer.alloc(70_000, ALL_BYTES)]) {
      expect((await copy(cics, bytes)).parts).toEqual([{ name: "OUT", bytes }]);
    }
    await expect(link(cics, "FAILS")).rejects.toMatchObject({
      outcome: "failed",
      message: "FAILS abended with OOPS",
    });
    expect(await failureOf(link(cics, "FAILS", "S"))).toBe("program-abend unknown");
    expect(await failureOf(link(cics, "FAILS", "", { link: { syncOnReturn: true } }))).toBe(
      "program-abend unknown",
    );
    expect(await failureOf(link(cics, "WHO", "", { link: { sysId: "FAR" } }))).toBe(
      "region-unavailable not-sent",
    );
    for (const name of ["WHOM", "WH", "LGLINK"])
      expect(await failureOf(link(cics, name))).toBe("not-authorized not-sent");
    expect(await failureOf(link(cics, "WHO", "", { length: 32_764 }))).toBe("message-too-long not-sent");
    const wrongPage = await transportFor(cicsHost(port, { profile: "zos" }));
    await expect(wrongPage.probe()).rejects.toThrow("the host's encoding");
  },
);

test("the transport speaks TLS, and checks the host's certificate", SLOW, async (context) => {
  needs(context, "openssl", "openssl", "version");
  const plain = await serveRegion(await regionWith(context, PROGRAMS));
  const [key, ca] = ["key.pem", "cert.pem"].map((name) => join(folderWith(), name));
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=host -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", ca], { stdio: "ignore" });
  const front = createTlsServer({ key: readFileSync(key), cert: readFileSync(ca) }, (socket) => {
    pipeline(socket, connect(plain, "127.0.0.1"), socket, () => undefined);
  });
  const url = `https://127.0.0.1:${(await listening(front)).port}/legate`;
  expect(await link(await transportFor(cicsHost(0, { url, tls: { ca } })), "WHO")).toBe("CICSUSER 080");
  expect(await failureOf(link(await transportFor(cicsHost(0, { url })), "WHO"))).toBe("tls-failed not-sent");
});

test("LGLINK checks every length that it is sent", SLOW, async (context) => {
  const { pass } = await between(await serveRegion(await regionWith(context, PROGRAMS)), undefined);
  const send = async (action, area, data, length = String(data.length).padStart(8, "0"), mark = "LGLK01") => {
    const head = `${mark}${action}NWHO     ${"C".padEnd(72)}${area}${length}`;
    return (await pass(Buffer.from(head + data))).toString("latin1", 6, 15).trim();
  };
  const container = (length) => `I${"IN".padEnd(16)}${length}abc`;
  expect(await send("L", "00080", "abc")).toBe("DFRAME");
  expect([
    (await pass(Buffer.from("LGLK01L"))).toString("latin1", 6, 12),
    await send("L", "00080", "abc", "00000004"),
    await send("L", "00080", "abc", "0000000x"),
    await send("L", "0008x", "abc"),
    await send("L", "00080", "abc", undefined, "LGLK02"),
    await send("?", "00080", "abc"),
  ]).toEqual(Array(6).fill("RFRAME"));
  expect([await send("L", "00002", "abc"), await send("L", "32764", "abc")]).toEqual(["RLENGTH", "RLENGTH"]);
  for (const data of [container("00000004"), container("00000002"), container("-0000003"), "I"]) {
    expect(await send("C", "00000", data)).toBe("RCHANNEL");
  }
});

test("the ledger settles a lost reply, a lost request and a repeated key", WITH_DATABASE, async (context) => {
  const region = await regionWith(context, { ...PROGRAMS, ...PAYS }, { sql: "db.sql" });
  const state = { lose: "", isDeaf: false, lost: undefined };
  const direct = await serveRegion(region);
  const { port, pass } = await between(direct, async (body, pass) => {
    const action = body.toString("latin1", 6, 7);
    if (action === "S" && state.isDeaf) return undefined;
    if (!"LC".includes(action) || !state.lose) return pass(body);
    if (state.lose === "reply") await pass(body);
    Object.assign(state, { lose: "", lost: body });
    return undefined;
  });
  const cics = await transportFor(cicsHost(port, { ledger: true }));
  const paid = () => link(region, "PAYS", "read");
  const losing = (lose, work) => Object.assign(state, { lose }) && work();

  expect(await losing("reply", () => link(cics, "PAYS"))).toBe("001");
  expect((await pass(state.lost)).toString("latin1", 39, 42)).toBe("001");
  expect(await failureOf(losing("request", () => link(cics, "PAYS")))).toBe("not-committed failed");
  // The request turns up after all, and is barred.
  expect((await pass(state.lost)).toString("latin1", 6, 7)).toBe("B");
  expect(await failureOf(losing("reply", () => link(cics, "PAYS", "fail")))).toBe("not-committed failed");
  expect(
    await failureOf(link(await transportFor(cicsHost(direct, { ledger: true })), "PAYS", "cancel")),
  ).toBe("program-abend failed");
  expect(await paid()).toBe("001");
  expect(await failureOf(losing("reply", () => link(cics, "PAYS", "sync")))).toBe("connection-lost unknown");
  expect(await paid()).toBe("002");
  const bytes = Buffer.alloc(12_000 - 39 - 25 + 1, ALL_BYTES);
  expect((await losing("reply", () => copy(cics, bytes))).parts).toEqual([{ name: "OUT", bytes }]);
  const old = { ...CALL, ledgerEntry: { id: newCallId(Date.now() - 9 * 86_400_000), wasSent: true } };
  expect(await failureOf(link(cics, "PAYS", "", {}, old))).toBe("outcome-unknown unknown");

  const { folder } = await projectWith(
    cicsHost(port, { ledger: true, settleTimeout: "3s", columns: "free" }),
    { op: { program: "PAYS", request: "pays.cpy" } },
    { "pays.cpy": "01 R. 05 TEXT PIC X(80)." },
  );
  const url = await serve((await gatewayFor(folder)).handler);
  const pay = async (key) => (await call(url, { headers: { "Idempotency-Key": key } })).body;
  for (const [lose, text] of [
    ["reply", "003"],
    ["request", "004"],
  ]) {
    state.isDeaf = true;
    expect(await losing(lose, () => pay(lose))).toMatchObject({ outcome: "unknown" });
    state.isDeaf = false;
    expect([await pay(lose), await pay(lose), await paid()]).toEqual([{ text }, { text }, text]);
  }

  const hasty = await transportFor(cicsHost(direct, { ledger: true, timeout: "2s", settleTimeout: "60s" }));
  expect([await link(hasty, "PAYS", "slow"), await paid()]).toEqual(["005", "005"]);
});

test("old ledger entries are purged, and recent ones stay", WITH_DATABASE, async (context) => {
  const day = (ago) => newCallId(Date.now() - ago * 86_400_000);
  const ids = [...Array.from({ length: 501 }, () => day(12)), day(6)];
  const region = await regionWith(context, {
    ...cicsProgram(
      "ENTRY",
      "01 REC PIC X(49).",
      `MOVE CA(2:) TO REC
      IF CA(1:1) = 'W' EXEC CICS WRITE FILE('LGLEDGER') FROM(REC) RIDFLD(REC(1:36)) END-EXEC
      ELSE MOVE LOW-VALUES TO REC
        EXEC CICS READ FILE('LGLEDGER') INTO(CA) RIDFLD(REC(1:36)) GTEQ END-EXEC END-IF`,
    ),
  });
  for (const id of ids) await link(region, "ENTRY", `W${id}0000B`);
  await link(await transportFor(cicsHost(await serveRegion(region), { ledger: true })), "ENTRY");
  await vi.waitFor(async () => expect(await link(region, "ENTRY")).toBe(`${ids.at(-1)}0000B`), 60_000);
});

test(
  "transfers whose connections are cut all settle, and none runs twice",
  WITH_DATABASE,
  async (context) => {
    needs(context, "gnucobol3", "cobc", "--version");
    const { stdout } = await promisify(execFile)(process.execPath, [
      join(ROOT, "scripts/check-ledger.js"),
      "200",
    ]);
    expect(stdout).toMatch(/200 transfers: 0 ran twice, 0 lost, 0 unknown/);
  },
);

test("doctor names the step that fails, and its remedy", SLOW, async (context) => {
  const admits = ({ password }) => password !== "wrong";
  const port = await serveRegion(await regionWith(context, PROGRAMS), { admits });
  const converting = await between(port, async (body, pass) =>
    (await pass(body)).map((byte) => (byte === 0x85 ? 0x0a : byte)),
  );
  const doctor = async (host, program = "FAILS") => {
    const { folder } = await projectWith(
      { ...host, columns: "free" },
      { op: { program, request: "r.cpy" } },
      { "r.cpy": "01 R. 05 A PIC X." },
    );
    const { code = 0, stdout } = await promisify(execFile)(process.execPath, [CLI, "doctor", folder]).catch(
      (error) => error,
    );
    return [
      code,
      ...[...stdout.matchAll(/^ {2}(ok|FAILED) +([^:]+)/gm)].map(([, state, step]) =>
        state === "ok" ? step : `!${step}`,
      ),
    ].join();
  };
  const greeted = "address,TLS,sign-on,host program";
  expect(await doctor(cicsHost(port))).toBe(`0,${greeted},bytes,size,program FAILS`);
  expect(await doctor(cicsHost(converting.port), "NONE")).toBe(`1,${greeted},!bytes,!size,!program NONE`);
  expect(await doctor(cicsHost(port, { user: "u", password: "wrong" }))).toBe("1,address,TLS,!sign-on");
  expect(await doctor(cicsHost(port, { url: `https://127.0.0.1:${port}/legate` }))).toBe("1,address,!TLS");
  expect(await doctor(cicsHost(port, { url: `http://127.0.0.1:${port}/other` }))).toBe(
    "1,address,TLS,sign-on,!host program",
  );
});

test("host-kit allows the project's programs, and keeps edited definitions", SLOW, () => {
  const folder = folderWith();
  const allowed = () => readFileSync(join(folder, "LGALLOW.cpy"), "utf8").match(/(?<=')\w+\*?(?=')/g);
  expect(legate(["host-kit", folder, "--project", ROOT]).status).toBe(0);
  expect(allowed()).toEqual(["8ACCTINQ", "8ACCTTXN", "8ACCTXFR"]);
  for (const name of readdirSync(folder).filter((file) => !file.endsWith(".md"))) {
    expect(readFileSync(join(folder, name), "utf8"), name).not.toMatch(/^.{73}|[^\n -~]/m);
  }
  writeFileSync(join(folder, "LEGATE.csd"), "mine");
  expect(legate(["host-kit", folder, "--programs", "PAY*, A"]).status).toBe(0);
  expect([allowed(), readFileSync(join(folder, "LEGATE.csd"), "utf8")]).toEqual([["8A", "3PAY*"], "mine"]);
  for (const names of ["*", "A'B", "TOOLONGNAME"])
    expect(legate(["host-kit", folder, "--programs", names]).status).toBe(2);
});
