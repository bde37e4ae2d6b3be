import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { FolderPlace } from "../../src/jobs/places/folder.js";
import { rerunRejects, resumeRun } from "../../src/jobs/runs/operator.js";
import { scan } from "../../src/jobs/runs/scan.js";
import { JOBS } from "../../src/jobs/tables.js";
import { loadProject } from "../../src/project/project.js";
import { DECODE, IN, jobProject, LAYOUT, paymentHost, payments } from "../support/jobs.js";

const MAILBOXES = { mailboxes: { acme: { password: "long-enough-for-it" } } };
const rerun =
  ({ id }) =>
  ({ state, jobs }) =>
    rerunRejects(state, jobs, id);
const toModule = (body, more = "") => `CREATE COMPUTE MODULE M DECLARE kept SHARED DECIMAL 0;
  CREATE FUNCTION Main() RETURNS BOOLEAN BEGIN ${body} RETURN TRUE; END; ${more} END MODULE;`;

async function open(folder) {
  const project = await loadProject(folder, { env: {}, isServed: true });
  onTestFinished(() => project.close());
  return project;
}

test("in a rerun, a map has what the records before a reject have left it", async () => {
  const body = `SET OutputRoot.DFDL.PAYMENT.ID = InputRoot.DFDL.PAYMENT.ID * 10;
    SET OutputRoot.DFDL.PAYMENT.AMOUNT = kept; SET kept = InputRoot.DFDL.PAYMENT.AMOUNT;`;
  const { write, run, read, list } = jobProject(
    { steps: [DECODE, { map: "m.esql" }, { encode: LAYOUT }] },
    { files: { "m.esql": toModule(body) } },
  );
  write("in/a.dat", payments(1, 9999));
  const first = await run();
  write("m.esql", toModule(body.replace(" * 10", "")));
  expect((await run(rerun(first))).counts).toMatchObject({ read: 1, done: 1 });
  expect(read(`out/${list("out").find((name) => name.includes("rerun"))}`)).toBe(payments(9999));
});

test("rejects that would lack their header are not run again", async () => {
  const ending = "CREATE FUNCTION EndOfFile() RETURNS BOOLEAN BEGIN RETURN FALSE; END;";
  const { write, run } = jobProject(
    { steps: [{ decode: { ...LAYOUT, header: "TOTALS" } }, { map: "m.esql" }] },
    { files: { "m.esql": toModule("SET OutputRoot.JSON.Data.n = kept;", ending) } },
  );
  write("in/a.dat", payments(1, "x"));
  await expect(run(rerun(await run()))).rejects.toThrow("cannot be worked alone");
});

test("a transcode's rejects are not run again", async () => {
  const { write, run } = jobProject({ steps: [{ transcode: { ...LAYOUT, toEncoding: "cp037" } }] });
  write("in/a.dat", payments(1, "x"));
  expect((await run(rerun(await run()))).problem).toContain("rejects cannot be run alone");
});

test("a job does not take its own result, and delivers it once it is mended", async () => {
  const keys = { from: { ...IN, match: "a*" }, steps: [DECODE] };
  const { folder, write, define, run, list } = jobProject({ ...keys, to: { folder: "./in" } });
  write("in/a.dat", payments(1));
  const { id, problem } = await run();
  expect(problem).toContain("its own result a.jsonl");
  define(keys);
  await run(({ state, jobs }) => resumeRun(state, jobs, id));
  expect([list("out"), statSync(join(folder, "out")).mode]).toEqual([
    ["a.jsonl"],
    statSync(join(folder, "in")).mode,
  ]);
});

test("a result that could not be renamed goes to the destination that takes its place", async () => {
  const { write, define, run, list } = jobProject({ steps: [DECODE] });
  write("in/a.dat", payments(1));
  const rename = vi.spyOn(FolderPlace.prototype, "rename").mockRejectedValueOnce(new Error("not allowed"));
  onTestFinished(() => rename.mockRestore());
  expect((await run()).state).toBe("paused");
  define({ steps: [DECODE], to: { folder: "other" } });
  expect([(await run()).state, list("other")]).toEqual(["done", ["a.jsonl"]]);
});

test.each([
  [IN, { folder: "./in", match: "*.dat" }, true],
  [{ mailbox: "*" }, { mailbox: "acme", match: "pay*" }, true],
  [{ ...IN, match: "*.txt" }, { ...IN, match: "*.dat" }, false],
  [{ ...IN, after: "keep" }, { ...IN, after: "keep" }, false],
])("two jobs from %j and %j are refused: %s", async (from, otherFrom, isRefused) => {
  const { folder, write } = jobProject({ from }, { top: MAILBOXES });
  write("jobs/k.yaml", JSON.stringify({ name: "k", from: otherFrom, to: { folder: "out" } }));
  const outcome = await open(folder).then(
    () => "loaded",
    ({ message }) => message,
  );
  expect(outcome).toContain(isRefused ? "the job j takes the same files" : "loaded");
});

test("a partner cannot rename a file that a job has taken, and a job's draft outlasts a stop", async () => {
  const { state, jobSet } = await open(jobProject({ from: { mailbox: "acme" } }, { top: MAILBOXES }).folder);
  const mailbox = jobSet.mailboxes.get("acme");
  await mailbox.publish((await mailbox.startUpload("a", "in", false)).message, "a");
  await scan(state, jobSet.jobs.get("j"));
  await expect(mailbox.rename(await mailbox.find("a"), "b")).rejects.toThrow("taken already");
  await mailbox.startUpload(".draft", "out", false);
  await state.query(JOBS, "UPDATE legate_mail SET expires = expires - ?", 60 * 86_400_000);
  expect(await mailbox.find(".draft", { isDraft: true })).toBeDefined();
});

test("a mailbox that is full of inputs has room for their results", async () => {
  const top = { mailboxes: { acme: { ...MAILBOXES.mailboxes.acme, quota: "1KB" } } };
  const { run } = jobProject({ from: { mailbox: "acme" }, to: { mailbox: "acme", name: "b" } }, { top });
  const { state } = await run(async ({ mailboxes, state: store }, job) => {
    const upload = await mailboxes.get("acme").startUpload("a", "in", false);
    await upload.write(Buffer.alloc(1000));
    await upload.flush();
    await mailboxes.get("acme").publish(upload.message, "a");
    await scan(store, job);
  });
  expect(state).toBe("done");
});

test("a map that keeps data gets no record after a bad header", async () => {
  const { write, run, list } = jobProject(
    { steps: [{ decode: { ...LAYOUT, header: "TOTALS" } }, { map: "m.esql" }] },
    { files: { "m.esql": toModule("SET OutputRoot.JSON.Data.n = kept;") } },
  );
  write("in/a.dat", payments("x", 1));
  expect([(await run()).problem, list("out")]).toEqual([
    expect.stringContaining("needs the file's header"),
    [],
  ]);
});

test("an empty amount in a text file does not become a zero", async () => {
  const { write, run, lines } = jobProject({ steps: [{ read: LAYOUT }] });
  write("in/a.csv", "id,amount\n1,\n");
  await run();
  expect(lines("out/a.jsonl")).toMatchObject([{ id: 1, amount: null }]);
});

test("a rerun that replays records for a later map sends none of them", async () => {
  const host = await paymentHost((id) => Number(id === 2));
  const module = `DECLARE seen SHARED INTEGER 0; CREATE COMPUTE MODULE M CREATE FUNCTION Main()
    RETURNS BOOLEAN
    BEGIN SET seen = seen + 1; SET OutputRoot.JSON.Data.seen = seen; RETURN TRUE; END; END MODULE;`;
  const stepsFor = (filter) => ({ steps: [DECODE, { filter }, { call: "bank.pay" }, { map: "m.esql" }] });
  const { write, run, define } = jobProject(stepsFor("ID < 3"), { host, files: { "m.esql": module } });
  write("in/a.dat", payments(1, 2, 3));
  const { id } = await run();
  define(stepsFor("ID < 9"));
  await run(({ state, jobs }) => rerunRejects(state, jobs, id));
  expect(host.seen.toSorted()).toEqual([1, 2, 2]);
});

test("a rerun gets what earlier records have left, whatever the map's comments say", async () => {
  const host = await paymentHost((id) => Number(id === 3));
  const body = `-- This module has no EndOfFile.
    SET kept = kept + 1; SET OutputRoot.JSON.Data.id = InputRoot.DFDL.PAYMENT.ID;
    SET OutputRoot.JSON.Data.amount = kept;`;
  const { write, run, list, lines } = jobProject(
    { steps: [DECODE, { map: "m.esql" }, { call: "bank.pay" }] },
    { host, files: { "m.esql": toModule(body) } },
  );
  write("in/a.dat", payments(1, 2, 3));
  const first = await run();
  host.answer = () => 0;
  await run(rerun(first));
  const name = list("out").find((own) => own.includes("rerun"));
  expect(lines(`out/${name}`)).toMatchObject([{ id: 3, amount: 3 }]);
});
