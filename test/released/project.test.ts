// project/ was made by the released commit, and stands for what users have stored. Never change it.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { OpenGateway } from "../../src/gateway/gateway.js";
import { MemoryStore } from "../../src/state/memory.js";
import { createCodec, loadLayout } from "../../src/index.js";
import { addSettings, call, redisServer } from "../support/gateways.js";
import { ebcdic, hex, hexOf, textOf } from "../support/layouts.js";
import { folderWith, gatewayFor, legate, ROOT, serve } from "../support/system.js";
import { createClient } from "./project/generated/client.js";

const PROJECT = join(ROOT, "test/released/project");
const read = (name, folder = PROJECT) => readFileSync(join(folder, name), "utf8");
const served = async (folder = PROJECT, env = {}) => serve((await gatewayFor(folder, env)).handler);

function copyOfProject() {
  const folder = folderWith();
  cpSync(PROJECT, folder, { recursive: true });
  return folder;
}

test("a binding keeps its edits and rules, in both directions and when it is bound again", async () => {
  const codec = createCodec(await loadLayout(join(PROJECT, "bindings/loan.xsd")));
  const bytes = Buffer.concat([ebcdic("0010014711Y20270115Y"), hex("0001250D"), ebcdic("V094     1LATE  ")]);
  const loan = {
    ...{ readerId: 1001, readerPin: "4711", result: "Y", dueDate: "2027-01-15", renewed: true },
    ...{ amountOwed: -12.5, medium: "V", film: { minutes: 94 }, noteCount: 1, notes: ["LATE"] },
  };
  expect(codec.decode(bytes)).toEqual(loan);
  expect(hexOf(codec.encode(loan))).toBe(hexOf(bytes));

  const folder = copyOfProject();
  const { stderr } = legate(["bind", "bindings/loan.cpy", "-o", "bindings/loan.xsd"], { cwd: folder });
  expect(stderr).toBe("");
  expect(createCodec(await loadLayout(join(folder, "bindings/loan.xsd"))).decode(bytes)).toEqual(loan);
});

test("the recordings verify", () => {
  const { status, stdout } = legate(["verify", PROJECT, "--live"]);
  expect(stdout).not.toContain("FAIL");
  expect([status, stdout.split("\n").at(-2)]).toEqual([0, "9 passed, 0 failed, 4 skipped"]);
});

test("the released SDK calls the descriptors' operations, with their shaping, hook and rule", async () => {
  const { readers } = createClient({ baseUrl: await served() });
  expect(await readers.getLoan({ id: 1001, readerPin: "4711" })).toEqual({
    ...{ readerId: 1001, dueDate: "2027-01-15", renewed: true, amountOwed: 12.5 },
    ...{ kind: "film", minutes: 94, notes: ["LATE", "WET"], noteText: "LATE WET" },
  });
  await expect(readers.getLoan({ id: 7 })).rejects.toMatchObject({ status: 404, code: "no-reader" });
});

test("a cursor leads to the next page", async () => {
  const { next } = JSON.parse(read("data/first-page.json"));
  const { titles } = createClient({ baseUrl: await served() });
  const { items } = await titles.list({ minPrice: 5, after: next });
  expect(items.map(({ titleText }) => titleText)).toEqual(["COMETS", "ESSAYS"]);
});

test("a compiled client program still reaches its outbound service", async () => {
  const seen = [];
  const service = await serve(async (request, response) => {
    seen.push(Buffer.concat(await request.toArray()).toString());
    response.setHeader("Content-Type", "application/json").end('{"receipt":"R-17"}');
  });
  const [, fingerprint] = /layout=(\w{8})/.exec(read("generated/cobol/cics/CHARGEC.cbl"));
  const url = await served(PROJECT, { FINES_URL: service });
  const reply = await fetch(`${url}/outbound/fines/charge?layout=${fingerprint}`, {
    method: "POST",
    headers: { "Content-Type": "application/octet-stream" },
    body: Buffer.concat([ebcdic("001001"), hex("01250C")]),
  });
  expect(textOf(Buffer.from(await reply.arrayBuffer()))).toBe("R-17    ");
  expect(seen).toEqual(['{"reader":"001001","cents":1250}']);
});

test("importing the contract again keeps its sizes and its records", () => {
  const folder = copyOfProject();
  expect(legate(["import", "contracts/fines.yaml"], { cwd: folder }).status).toBe(0);
  for (const name of ["bindings/fines/CHARGEQ.cpy", "bindings/fines/CHARGER.cpy", "outbound/fines.yaml"]) {
    expect(read(name, folder)).toBe(read(name));
  }
});

const KEY = JSON.parse(read("data/idempotency-record.json"));

async function expectFirstAnswer(url) {
  const { headers, text } = await call(url, {
    path: "/api/loans/inquire",
    body: { readerPin: "4711", readerId: 1001 },
    headers: { "Idempotency-Key": "first-visit" },
  });
  expect(headers["idempotent-replayed"]).toBe("true");
  expect(JSON.parse(text)).toMatchObject({ readerId: 1001, amountOwed: 12.5 });
}

test("an idempotency record gives its first answer", async () => {
  const store = new MemoryStore();
  await store.claim(/\{(.*)\}/.exec(KEY.key)[1], KEY.value, { keep: 60_000, memory: 1e6 });
  const gateway = await OpenGateway.open(PROJECT, { log: { write() {} } }, { store });
  onTestFinished(() => gateway.close());
  await expectFirstAnswer(await serve(gateway.handler));
});

test("and is found under its name in Redis", async (context) => {
  const { url, setting } = await redisServer(context);
  const redis = new Redis(url);
  await redis.set(KEY.key, KEY.value);
  redis.disconnect();
  const folder = copyOfProject();
  addSettings(folder, setting);
  await expectFirstAnswer(await served(folder));
});

test("a rejects line keeps its keys, and its bytes are the record", () => {
  const folder = copyOfProject();
  legate(["decode", "bindings/title.cpy", "data/damaged.dat", "--rejects", "today.jsonl"], { cwd: folder });
  const { reason, ...stored } = JSON.parse(read("data/rejects.jsonl"));
  expect(JSON.parse(read("today.jsonl", folder))).toMatchObject(stored);
  expect(
    legate(["decode", "bindings/title.cpy", "-"], { cwd: folder, input: hex(stored.hex) }).stderr,
  ).toContain(reason.split(":")[0]);
});
