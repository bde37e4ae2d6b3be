import { spawnSync } from "node:child_process";
import { closeSync, openSync, readdirSync, readFileSync, symlinkSync, writeSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { FolderPlace } from "../../src/jobs/places/folder.js";
import { listRuns, rerunRejects, resumeRun, settleRecord, showRun } from "../../src/jobs/runs/operator.js";
import { scan } from "../../src/jobs/runs/scan.js";
import { JOBS } from "../../src/jobs/tables.js";
import { freePort } from "../support/gateways.js";
import { DECODE, IN, jobProject, LAYOUT, paymentHost, payments } from "../support/jobs.js";
import { edit } from "../support/projects.js";
import { bothDatabases } from "../support/state.js";
import { CLI, legate, needs, SLOW } from "../support/system.js";

const PAY = { steps: [DECODE, { call: { operation: "bank.pay", concurrency: 1 } }] };

describe.each(bothDatabases())("on %s", (_, options, makeUrl) => {
  test(
    "a rerun repeats refused calls, and one in doubt only on a person's word",
    options,
    async (context) => {
      const host = await paymentHost((id) => [0, 0, 1, "cut", "cut"][id]);
      const { write, run, list } = jobProject(PAY, { host, top: { state: { url: await makeUrl(context) } } });
      write("in/a.dat", payments(1, 2, 3, 4));
      const first = await run();
      expect(first.counts).toEqual({ read: 4, done: 1, rejected: 1, passedOver: 0, inDoubt: 2 });
      expect(await showRun(first.store, first.id)).toMatchObject({
        rejects: [{ record: 2, code: "no-funds" }, { record: 3, outcome: "unknown" }, { record: 4 }],
        transfers: [{ state: "fetched", size: 40 }, { name: "a.dat.rejects.jsonl" }, { name: "a.jsonl" }],
      });
      host.answer = () => 0;
      const rerun = (id) => run(({ state, jobs }) => rerunRejects(state, jobs, id));
      const second = await rerun(first.id);
      expect([second.counts, host.seen]).toMatchObject([{ read: 3, done: 1, inDoubt: 2 }, [1, 2, 3, 4, 2]]);
      await expect(rerun(first.id)).rejects.toThrow("has been run again already");
      await settleRecord(first.store, second.id, 3, true);
      await settleRecord(first.store, second.id, 4, false);
      await expect(settleRecord(first.store, second.id, 1, false)).rejects.toThrow(
        "no call of record 1 is in doubt",
      );
      expect((await rerun(second.id)).counts).toMatchObject({ read: 2, done: 2 });
      expect([host.seen.slice(5), list("out").length]).toEqual([[4], 5]);
    },
  );

  test("a part that a silent machine has taken over is taken back", options, async (context) => {
    const map = "export default (value) => globalThis.beforeMap().then(() => value);";
    const host = await paymentHost();
    const { write, run, lines } = jobProject(
      { steps: [...PAY.steps, { map: "m.js" }] },
      { host, files: { "m.js": map }, top: { state: { url: await makeUrl(context) } } },
    );
    const beforeMap = vi.fn(() => Promise.resolve());
    vi.stubGlobal("beforeMap", beforeMap);
    onTestFinished(() => vi.unstubAllGlobals());
    const takeOver = `UPDATE legate_job_tasks SET owner = '1 a elsewhere', live_until = {now} + 100
      WHERE kind = 'part'`;
    write("in/a.dat", payments(1, 2));
    const { state } = await run((jobSet, job) => {
      beforeMap.mockImplementationOnce(() => jobSet.state.query(JOBS, takeOver));
      return scan(jobSet.state, job);
    });
    expect([state, host.seen, lines("out/a.jsonl").map(({ id }) => id)]).toEqual(["done", [1, 2], [1, 2]]);
    expect(beforeMap).toHaveBeenCalledTimes(4);
  });

  test("the same bytes under another name are a duplicate", options, async (context) => {
    const host = await paymentHost();
    const { write, run, list } = jobProject(PAY, { host, top: { state: { url: await makeUrl(context) } } });
    write("in/a.dat", payments(1));
    const { id } = await run();
    write("in/b.dat", payments(1));
    expect(await run()).toMatchObject({ state: "duplicate", problem: expect.stringContaining(id) });
    expect([host.seen, list("in/duplicate"), list("out")]).toEqual([[1], ["b.dat"], ["a.jsonl"]]);
  });
});

test("a host that is away pauses the run, which goes on later with nothing rejected", SLOW, async () => {
  const away = `http://127.0.0.1:${await freePort()}`;
  const { folder, write, run, list } = jobProject(PAY, { host: { url: away } });
  write("in/a.dat", payments(1, 2));
  expect(await run()).toMatchObject({
    state: "paused",
    problem: expect.stringContaining("cannot be called"),
  });
  expect([list("out"), list("in")]).toEqual([[], ["a.dat"]]);
  const host = await paymentHost();
  edit(folder, "legate.yaml", away, host.url);
  expect([(await run()).counts.done, host.seen]).toEqual([2, [1, 2]]);
});

test("steps that change after calls were made stop the run until a person says so", async () => {
  const host = await paymentHost(() => "cut");
  const { write, run, define } = jobProject(PAY, { host });
  write("in/a.dat", payments(...Array.from({ length: 22 }, (_, index) => index)));
  expect((await run()).problem).toMatch(/20 calls in a row may or may not have run/);
  host.answer = () => 0;
  define({ steps: [...PAY.steps, { write: "csv" }] });
  const { id, problem } = await run();
  expect(problem).toMatch(/steps have changed/);
  const resumed = await run(({ state, jobs }) => resumeRun(state, jobs, id));
  expect([resumed.counts, host.seen.length]).toMatchObject([{ done: 2, inDoubt: 20 }, 22]);
});

test("a file that is open, a draft, a link or unmarked is left alone", async () => {
  const { folder, write, run, list } = jobProject({ from: { ...IN, ready: ".ok", match: "*.DAT*" } });
  for (const name of ["open.dat", "draft.dat.part", ".hidden.dat", "other.txt", "good.dat"]) {
    write(`in/${name}`, name);
    write(`in/${name}.ok`, "");
  }
  write("in/unmarked.dat", "x");
  write("in/link.dat.ok", "");
  symlinkSync(join(folder, "legate.yaml"), join(folder, "in/link.dat"));
  const handle = openSync(join(folder, "in/open.dat"), "a");
  await run();
  if (process.platform === "linux") expect(list("out")).toEqual(["good.dat"]);
  writeSync(handle, " goes on");
  closeSync(handle);
  await run();
  expect(list("out")).toContain("open.dat");
  expect(list("in")).not.toContain("good.dat.ok");
});

test("a file that grows after its run has started is worked only as it then is", async () => {
  const { write, run, read, list } = jobProject({});
  write("in/a.dat", "half");
  await run(async ({ state }, job) => {
    await scan(state, job);
    write("in/a.dat", "half and half");
  });
  expect([list("in"), list("out")]).toEqual([["a.dat"], []]);
  await run();
  expect(read("out/a.dat")).toBe("half and half");
});

test("a file that changes within its quiet time is left alone", async () => {
  const { run } = jobProject({});
  const list = vi.spyOn(FolderPlace.prototype, "list");
  onTestFinished(() => list.mockRestore());
  for (const stamp of ["short", "longer"]) list.mockResolvedValueOnce([{ name: "a.dat", stamp }]);
  let scanned;
  await run(async ({ state }, job) => (scanned = await scan(state, job)));
  expect(scanned).toEqual({ started: [], unfinished: ["a.dat"] });
});

test("a kept file is worked once, and a result replaces nothing unasked", async () => {
  const { write, run, list, read, define } = jobProject({ from: { ...IN, after: "keep" } });
  write("in/a.dat", "one");
  await run();
  expect(await listRuns((await run()).store)).toHaveLength(1);
  write("in/a.dat", "second");
  const { id } = await run();
  expect([list("out"), read("out/a.dat")]).toEqual([[`a-${id}.dat`, "a.dat"], "one"]);
  define({ from: { ...IN, after: "delete" }, to: { folder: "out", replace: true } });
  write("in/a.dat", "the third");
  await run();
  expect([list("in"), read("out/a.dat")]).toEqual([[], "the third"]);
});

test("the store holds no record of a job with calls in clear", async () => {
  const { folder, write, run } = jobProject(PAY, { host: await paymentHost(() => 1) });
  write("in/a.dat", payments(7391));
  expect((await run()).counts.rejected).toBe(1);
  const files = readdirSync(join(folder, ".legate"), { recursive: true, withFileTypes: true }).filter(
    (file) => file.isFile(),
  );
  const stored = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1")).join("");
  expect([stored.includes("a.dat"), stored.includes(payments(7391))]).toEqual([true, false]);
});

test("legate run ends with a code for a scheduler, and legate jobs shows the runs", SLOW, () => {
  const { folder, write } = jobProject({ steps: [DECODE] });
  const run = (content) => {
    if (content) write("in/a.dat", content);
    return legate(["run", "j", folder]);
  };
  expect(run()).toMatchObject({ status: 0, stdout: "j: there is no new file\n" });
  expect(run(payments(1))).toMatchObject({ status: 0, stdout: expect.stringContaining("1 read: 1 done") });
  expect(run("short").status).toBe(1);
  const { status, stdout } = run("0001ABCDE0");
  expect(status).toBe(4);
  expect(legate(["jobs", "show", stdout.split(" ")[0], "--project", folder]).stdout).toMatch(
    /record 1 was rejected/,
  );
  expect(legate(["run", "k", folder])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no job k"),
  });
});

test("legate jobs lists runs, resumes one and runs its rejects again, with audit lines", SLOW, async () => {
  const { folder, write, define, run } = jobProject({ steps: [{ decode: { ...LAYOUT, recordLength: 11 } }] });
  const jobs = (...words) => legate(["jobs", ...words, "--project", folder]);
  write("in/a.dat", payments(1, "x"));
  const { id } = await run();
  expect(jobs().stdout).toContain(`${id}  j  a.dat  failed`);
  define({ steps: [DECODE] });
  expect(jobs("resume", id)).toMatchObject({ status: 4, stdout: expect.stringContaining("2 read: 1 done") });
  const { stdout, stderr } = jobs("rerun", id, "--json");
  expect(JSON.parse(stdout)).toMatchObject({ rerunOf: id, counts: { read: 1, rejected: 1 } });
  expect(JSON.parse(stderr)).toMatchObject({ msg: "job action", action: "rerun", run: id });
});

test("a terminal shows a run's progress", SLOW, (context) => {
  needs(context, "bsdutils", "script", "--version");
  const { folder, write } = jobProject({ steps: [DECODE] });
  write("in/a.dat", payments(1, 2));
  const command = `"${process.execPath}" "${CLI}" run j`;
  expect(spawnSync("script", ["-qec", command, "/dev/null"], { cwd: folder }).stdout.toString()).toContain(
    "100%  a.dat",
  );
});

test("the command line settles records in doubt, and audits that", SLOW, async () => {
  const host = await paymentHost(() => "cut");
  const { folder, write, run } = jobProject(PAY, { host });
  write("in/a.dat", payments(1, 2));
  const { id } = await run();
  const settle = (...words) => legate(["jobs", "settle", id, ...words, "--project", folder]);
  expect(JSON.parse(settle("1", "ran").stderr)).toMatchObject({ run: id, action: "ran", record: 1 });
  expect(settle("2", "did-not-run").status).toBe(0);
  host.answer = () => 0;
  const { counts } = await run(({ state, jobs }) => rerunRejects(state, jobs, id));
  expect([counts.done, host.seen]).toEqual([2, [1, 2, 2]]);
});
