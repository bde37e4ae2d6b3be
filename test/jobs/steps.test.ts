import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { DECODE, IN, jobProject, LAYOUT, paymentHost, payments } from "../support/jobs.js";

const JSONL = '{"id":1,"amount":1.5,"rc":0}\n{"id":2,"amount":1.5,"rc":0}\n';
const MAP =
  `export default ({ id }, { record }) => { if (id === 2) throw new Error("no twos"); ` +
  `return id === 3 ? undefined : [{ id }, { id: record * 10 }]; };`;

test.each([
  ["no steps", [], payments(1, 2), "a.dat", payments(1, 2)],
  ["decode", [DECODE], payments(1, 2), "a.jsonl", JSONL],
  ["decode, of gzip", [DECODE], gzipSync(payments(1, 2)), "a.jsonl", JSONL],
  ["decode, of nothing", [DECODE], "", "a.jsonl", ""],
  [
    "filter and CSV",
    [DECODE, { filter: "ID > 1" }, { write: "csv" }],
    payments(1, 2),
    "a.csv",
    "id,amount,rc\r\n2,1.50,0\r\n",
  ],
  ["encode alone", [{ encode: LAYOUT }], JSONL, "a.dat", payments(1, 2)],
  [
    "read and encode",
    [{ read: LAYOUT }, { encode: { ...LAYOUT, framing: "lines" } }],
    "id,amount\n7,0.05\n",
    "a.dat",
    "0007000050\n",
  ],
  [
    "transcode",
    [{ transcode: { ...LAYOUT, toEncoding: "cp037" } }],
    payments(1),
    "a.dat",
    "\xf0\xf0\xf0\xf1\xf0\xf0\xf1\xf5\xf0\xf0",
  ],
])("a job with %s", async (_, steps, input, name, output) => {
  const { write, run, read, list } = jobProject({ steps });
  write("in/a.dat", input);
  expect((await run()).state).toBe("done");
  expect([list("out"), read(`out/${name}`).replaceAll("\r", ""), list("in/done")]).toEqual([
    [name],
    output.replaceAll("\r", ""),
    ["a.dat"],
  ]);
});

test("every record is counted once, and a reject keeps its bytes", async () => {
  const { write, run, read, lines } = jobProject(
    { steps: [DECODE, { map: "m.js" }, { encode: LAYOUT }] },
    { files: { "m.js": MAP } },
  );
  write("in/a.dat", `${payments(1, 2, 3)}0004ABCDE0${payments(5)}`);
  expect((await run()).counts).toEqual({ read: 5, done: 2, rejected: 2, passedOver: 1, inDoubt: 0 });
  expect(read("out/a.dat").match(/.{4}(?=.{6}(.{10})*$)/g)).toEqual(["0001", "0010", "0005", "0050"]);
  expect(lines("out/a.dat.rejects.jsonl")).toMatchObject([
    { format: 1, record: 2, reason: "no twos", offset: 10 },
    { record: 4, code: "bad-data", hex: Buffer.from("0004ABCDE0").toString("hex").toUpperCase() },
  ]);
});

test.each([
  ["a wrong count", `${payments(1, 2)}0003000300`, "RECORDS says 3, and the records give 2"],
  ["a wrong sum", `${payments(1, 2)}0002000301`, "TOTAL says 3.01, and the records give 3"],
  ["a file that is cut short", `${payments(1, 2)}0002`, "ends after 4 of the 10 bytes of record 3"],
])("%s is found before anything is called", async (_, input, problem) => {
  const host = await paymentHost();
  const decode = { ...LAYOUT, trailer: "TOTALS", totals: { RECORDS: "count", TOTAL: "AMOUNT" } };
  const { write, run, list } = jobProject({ steps: [{ decode }, { call: "bank.pay" }] }, { host });
  write("in/a.dat", input);
  expect(await run()).toMatchObject({ state: "failed", problem: expect.stringContaining(problem) });
  expect([host.seen, list("out"), list("in/failed")]).toEqual([[], [], ["a.dat"]]);
  write("in/a.dat", `${payments(1, 2)}0002000300`);
  expect((await run()).counts).toMatchObject({ done: 2, passedOver: 1 });
});

test("calls keep to their concurrency, and to their order within a key", async () => {
  const open = new Set();
  let most = 0;
  const host = await paymentHost(async (id) => {
    const isAlone = !open.has(id);
    most = Math.max(most, open.add(id).size);
    await new Promise((done) => setTimeout(done, 5));
    open.delete(id);
    return isAlone ? 0 : 9;
  });
  const call = { operation: "bank.pay", concurrency: 2, orderBy: "ID", as: "reply" };
  const { write, run, lines } = jobProject({ steps: [DECODE, { call }] }, { host });
  const ids = [1, 1, 1, 2, 2, 3, 4, 1, 5];
  write("in/a.dat", payments(...ids));
  expect((await run()).counts.done).toBe(9);
  expect(lines("out/a.jsonl").map(({ reply }) => reply.id)).toEqual(ids);
  expect(most).toBeLessThanOrEqual(2);
});

test("a flow is called for each record", async () => {
  const host = await paymentHost((id) => Number(id === 3));
  const both = { flow: "both.js", request: LAYOUT.source, columns: "free" };
  const files = {
    "services/s.yaml": JSON.stringify({ name: "s", operations: { both } }),
    "both.js": `export default async (payment, { call }) => {
      await call("bank.pay", payment);
      return call("bank.pay", { ...payment, id: payment.id + 10 });
    };`,
  };
  const call = { operation: "s.both", concurrency: 1 };
  const { write, run, lines } = jobProject({ steps: [DECODE, { call }] }, { host, files });
  write("in/a.dat", payments(1, 3, 2));
  expect((await run()).counts).toMatchObject({ done: 2, rejected: 1 });
  expect(host.seen).toEqual([1, 11, 3, 2, 12]);
  expect(lines("out/a.jsonl").map(({ id }) => id)).toEqual([11, 12]);
});

test("a rate spreads the calls", async () => {
  const times = [];
  const host = await paymentHost(() => times.push(performance.now()) * 0);
  const { write, run } = jobProject(
    { steps: [DECODE, { call: { operation: "bank.pay", rate: "50/s" } }] },
    { host },
  );
  write("in/a.dat", payments(1, 2, 3, 4, 5, 6));
  const start = performance.now();
  await run();
  expect(times[5] - start).toBeGreaterThan(95);
});

test(
  "ESQL reads the step before it and builds the next one's record, " + "and a reject leaves its totals alone",
  async () => {
    const module = `DECLARE total SHARED DECIMAL 0; CREATE COMPUTE MODULE M CREATE FUNCTION Main()
    RETURNS BOOLEAN BEGIN
    SET total = total + InputRoot.DFDL.PAYMENT.AMOUNT;
    SET OutputRoot.DFDL.PAYMENT.ID = InputRoot.DFDL.PAYMENT.ID * 10; RETURN TRUE; END;
    CREATE FUNCTION EndOfFile() RETURNS BOOLEAN BEGIN SET OutputRoot.DFDL.PAYMENT.AMOUNT = total;
    RETURN TRUE; END; END MODULE;`;
    const { write, run, read } = jobProject(
      { steps: [DECODE, { map: "m.esql" }, { encode: LAYOUT }] },
      { files: { "m.esql": module } },
    );
    write("in/a.dat", payments(1, 9999, 2));
    expect([(await run()).counts, read("out/a.dat")]).toMatchObject([
      { done: 2, rejected: 1 },
      "001000000000200000000000003000",
    ]);
  },
);

test("a script holds a dialogue, and one that throws is not repeated unasked", async () => {
  const script = `export default async ({ file, read, source, destination }) => {
    await destination.put("sent.tmp", read());
    await destination.rename("sent.tmp", file);
    await destination.put("list.txt", (await source.list()).map(({ name }) => name).join());
    if ((await source.get(file)).length === 3) throw new Error("too short");
  };`;
  const { write, run, read, list } = jobProject(
    { steps: [{ script: "s.js" }] },
    { files: { "s.js": script } },
  );
  write("in/a.dat", "whole");
  await run();
  expect([list("out"), read("out/a.dat"), read("out/list.txt")]).toEqual([
    ["a.dat", "list.txt"],
    "whole",
    "a.dat",
  ]);
  write("in/b.dat", "bad");
  expect(await run()).toMatchObject({ state: "failed", problem: "the script failed: too short" });
});

test.each([
  [{ steps: [{ call: "bank.pay" }] }, "call needs a step before it"],
  [{ steps: [DECODE, { call: "bank.pya" }] }, "Did you mean bank.pay"],
  [{ steps: [DECODE, { filter: "AMUONT > 1" }] }, "AMOUNT"],
  [{ steps: [DECODE, { write: "csv" }, { filter: "ID > 1" }] }, "no step but a script can follow"],
  [{ steps: [{ decoed: LAYOUT }] }, "Did you mean decode"],
  [{ from: { ...IN, mailbox: "acme" } }, "give one of folder"],
  [{ from: { mailbox: "acme" } }, "has no mailbox acme"],
  [{ from: { sftp: { host: "localhost", user: "u", password: "p" } } }, "needs the key hostKey"],
  [{ to: { folder: "in" } }, "take its own results"],
  [{ to: { folder: "out", name: "../up" } }, "A name has no slash"],
  [{ schedule: "often" }, "no schedule like"],
  [{ schedule: "0 2 * * *", timezone: "Europe/Atlantis" }, "no schedule like"],
])("a mistake in a job is named: %j", async (keys, message) => {
  const { run } = jobProject(keys, { host: { url: "http://127.0.0.1:9" } });
  await expect(run()).rejects.toThrow(new RegExp(`j\\.yaml:1.*${message}`, "s"));
});

test("a file of several parts is converted as one", { tags: ["slow"] }, async () => {
  const copybook = "       01 R.\n           05 N PIC 9(4).\n           05 FILLER PIC X(31996).\n";
  const decode = { source: "r.cpy", encoding: LAYOUT.encoding };
  const { write, run, read } = jobProject(
    { steps: [{ decode }, { write: "csv" }] },
    { files: { "r.cpy": copybook } },
  );
  const numbers = Array.from({ length: 4500 }, (_, number) => number);
  write("in/a.dat", numbers.map((number) => String(number).padStart(4, "0").padEnd(32_000)).join(""));
  expect((await run()).counts).toMatchObject({ read: 4500, done: 4500 });
  expect(read("out/a.csv").split(/\r?\n/)).toEqual(["n", ...numbers.map(String), ""]);
});
