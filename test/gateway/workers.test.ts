import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { call, freePort, hostServer, projectFor, serveCommand, until } from "../support/gateways.js";
import { edit } from "../support/projects.js";
import { CLI, SLOW } from "../support/system.js";

/** A project whose replies have the worker's pid, and a word from a module that the hook imports. */
function tellingProject(url, settings = "") {
  const hook = `import { word } from "./word.ts";
    export default { request(record) { record.text = process.pid + " " + word; } }`;
  return projectFor(url, settings, "hook: h.ts", { "h.ts": hook, "word.ts": 'export const word = "old";' });
}

const askTwice = async (url) => [
  (await call(url)).body.text?.split(" "),
  (await call(url)).body.text?.split(" "),
];

test("a killed worker's calls are named, and its successor runs what was loaded", SLOW, async () => {
  const host = await hostServer();
  const folder = tellingProject(host.url);
  const { url, child, lines } = await serveCommand(folder, "--workers", "2");
  const pids = (await askTwice(url)).map(([pid]) => pid);
  await until(() => expect(lines()).toHaveLength(2));
  writeFileSync(join(folder, "word.ts"), 'export const word = "new";');
  writeFileSync(join(folder, "services/t.yaml"), "half: [written");
  edit(folder, "r.cpy", "X(20)", "X(2)");
  host.holding = true;
  const cut = call(url).catch(() => "cut");
  await until(() => expect(host.seen).toHaveLength(3));
  process.kill(parseInt(host.seen[2].text), "SIGKILL");
  host.release();
  const requestId = host.seen[2].headers["x-request-id"];
  await until(() =>
    expect(lines().filter(({ outcome }) => outcome === "unknown")).toMatchObject([
      { requestId, operation: "s.op" },
    ]),
  );
  expect(await cut).toBe("cut");
  await until(async () => expect(pids).not.toContain((await call(url)).body.text.split(" ")[0]));
  expect((await askTwice(url)).map(([, word]) => word)).toEqual(["old", "old"]);
  rmSync(join(folder, "services/t.yaml"));
  edit(folder, "r.cpy", "X(2)", "X(20)");
  child.kill("SIGHUP");
  await until(() => expect(lines().filter(({ msg }) => msg === "reloaded")).toHaveLength(2));
  expect((await askTwice(url)).map(([, word]) => word)).toEqual(["new", "new"]);
});

test(
  "a reload that one worker cannot load is taken up by none, and a refused password rests in all",
  SLOW,
  async () => {
    const host = await hostServer();
    const folder = tellingProject(host.url);
    edit(folder, "legate.yaml", "columns:", "user: GATE, password: spring, columns:");
    const { url, child, lines } = await serveCommand(folder, "--workers", "2");
    await askTwice(url);
    const onlyOnce = `(await import("node:fs")).mkdirSync(${JSON.stringify(join(folder, "once"))});`;
    writeFileSync(join(folder, "word.ts"), `${onlyOnce} export const word = "new";`);
    child.kill("SIGHUP");
    await until(() =>
      expect(lines()).toContainEqual(expect.objectContaining({ cause: expect.stringContaining("EEXIST") })),
    );
    expect((await askTwice(url)).map(([, word]) => word)).toEqual(["old", "old"]);
    host.answer = (response) => response.writeHead(401).end();
    for (let count = 0; count < 4; count++) expect((await call(url)).body.code).toBe("bad-credentials");
    expect(host.seen).toHaveLength(5);
  },
);

test.each(["SIGTERM", "SIGKILL"])(
  "%s to the primary while workers start drops no call",
  SLOW,
  async (signal) => {
    const host = await hostServer();
    const port = await freePort();
    const args = [CLI, "serve", projectFor(host.url), "--port", `${port}`, "--workers", "2"];
    const child = spawn(process.execPath, args, { detached: true });
    onTestFinished(() => void child.kill("SIGKILL"));
    const closed = once(child, "close");
    const log = child.stderr.toArray();
    child.stdout.resume();
    const url = `http://127.0.0.1:${port}`;
    await until(() => call(url, { method: "GET", path: "/healthz" }));
    host.holding = true;
    const answer = call(url);
    await until(() => expect(host.seen).toHaveLength(1));
    for (const harmless of ["SIGHUP", "SIGUSR2"]) process.kill(-child.pid, harmless);
    child.kill(signal as NodeJS.Signals);
    await until(() => expect(call(url, { method: "GET", path: "/healthz" })).rejects.toThrow());
    host.release();
    expect((await answer).status).toBe(200);
    expect(await closed).toEqual(signal === "SIGTERM" ? [0, null] : [null, signal]);
    expect((await log).join("")).toContain('"outcome":"ok"');
  },
);

test("a call that is cut off at shutdownTimeout is named, whatever the log's level", SLOW, async () => {
  const host = await hostServer();
  const { url, child, exit, lines } = await serveCommand(
    projectFor(host.url, "shutdownTimeout: 50ms\nlogLevel: error"),
  );
  host.holding = true;
  const cut = call(url).catch(() => "cut");
  await until(() => expect(host.seen).toHaveLength(1));
  child.kill("SIGQUIT");
  await Promise.all([cut, exit]);
  const requestId = host.seen[0].headers["x-request-id"];
  expect(lines().filter(({ msg }) => msg === "call")).toMatchObject([{ requestId, outcome: "unknown" }]);
});

test("a process that a hook's timer brings down names its calls", SLOW, async () => {
  const hook = 'process.on("SIGUSR2", () => { throw new Error("stray"); }); export default { request() {} }';
  const host = await hostServer();
  const { url, child, exit, lines } = await serveCommand(
    projectFor(host.url, "", "hook: h.js", { "h.js": hook }),
  );
  host.holding = true;
  const cut = call(url).catch(() => "cut");
  await until(() => expect(host.seen).toHaveLength(1));
  child.kill("SIGUSR2");
  await Promise.all([cut, exit]);
  expect(lines()).toMatchObject([{ requestId: host.seen[0].headers["x-request-id"], outcome: "unknown" }]);
});
