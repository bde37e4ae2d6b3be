import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { listRuns } from "../../src/jobs/runs/operator.js";
import { scan } from "../../src/jobs/runs/scan.js";
import { loadProject } from "../../src/project/project.js";
import { folderWith, serve } from "./system.js";

const COPYBOOK = `01 PAYMENT. 05 ID PIC 9(4). 05 AMOUNT PIC 9(3)V99. 05 RC PIC 9.
01 TOTALS. 05 RECORDS PIC 9(4). 05 TOTAL PIC 9(4)V99.`;

export const LAYOUT = { source: "payment.cpy#PAYMENT", columns: "free", encoding: "latin1" };
export const DECODE = { decode: LAYOUT };
export const IN = { folder: "in", quiet: "1ms" };

/** Returns records with these ids, each for 1.50. */
export const payments = (...ids) => ids.map((id) => `${String(id).padStart(4, "0")}001500`).join("");

/** A host that notes each payment's id. `answer` returns a return code, or "cut" to hang up after posting. */
export async function paymentHost(answer = () => 0) {
  const host = { url: "", seen: [], answer };
  host.url = await serve(async (request, response) => {
    const record = Buffer.concat(await request.toArray()).toString();
    if (request.method !== "POST") return void response.end();
    host.seen.push(Number(record.slice(0, 4)));
    const code = await host.answer(host.seen.at(-1));
    if (code === "cut") response.destroy();
    else response.end(`${record.slice(0, -1)}${code}`);
  });
  return host;
}

/** A project with the job `j`, and with `bank.pay` if it has a host. `top` goes into legate.yaml. */
export function jobProject(keys, { host, top = {}, files = {} } = {}) {
  const pay = {
    program: "PAY",
    request: LAYOUT.source,
    rules: [{ when: "RC <> 0", status: 409, code: "no-funds" }],
  };
  const bank = {
    transport: "http",
    url: host?.url,
    columns: "free",
    encoding: "latin1",
    pool: { breaker: { failures: 0 } },
  };
  const folder = folderWith({
    "legate.yaml": JSON.stringify({ format: 2, hosts: host && { bank }, ...top }),
    "payment.cpy": COPYBOOK,
    ...(host && {
      "services/bank.yaml": JSON.stringify({ name: "bank", host: "bank", operations: { pay } }),
    }),
    ...files,
  });
  for (const name of ["in", "jobs"]) mkdirSync(join(folder, name), { recursive: true });
  const write = (name, content) => writeFileSync(join(folder, name), content);
  const define = (own) =>
    write("jobs/j.yaml", JSON.stringify({ name: "j", from: IN, to: { folder: "out" }, ...own }));
  define(keys);
  /**
   * Opens the project anew, as a command would, lets `start` start runs, and works them. Returns the latest.
   */
  const run = async (start = ({ state }, job) => scan(state, job)) => {
    const project = await loadProject(folder, { env: {}, job: "j" });
    onTestFinished(() => project.close());
    const job = project.jobSet.jobs.get("j");
    await start(project.jobSet, job);
    await project.jobSet.finish(job);
    return { ...(await listRuns(project.state)).at(0), store: project.state };
  };
  const read = (name) => readFileSync(join(folder, name), "latin1");
  const list = (name) => (existsSync(join(folder, name)) ? readdirSync(join(folder, name)).sort() : []);
  const lines = (name) =>
    read(name)
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
  return { folder, write, define, run, read, list, lines };
}
