import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/system.js";

/** A process that runs `script` with a gateway's `log`. */
function logging(script) {
  const module = JSON.stringify(pathToFileURL(join(ROOT, "dist/gateway/pipeline/log.js")));
  const code = `const { createLog, drainLog, countLostLines } = await import(${module});
    const log = createLog(); ${script}`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", code]);
  onTestFinished(() => void child.kill("SIGKILL"));
  return child;
}

test("the last lines are written when the process exits", async () => {
  const { stderr } = logging('log.info("last"); process.exit();');
  expect((await stderr.toArray()).join("")).toContain('"msg":"last"');
});

test("a reader of the log that has gone does not end the process", async () => {
  const child = logging('await process.stdin.toArray(); log.info("lost"); setTimeout(() => {}, 100);');
  child.stderr.destroy();
  child.stdin.end();
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("lines that cannot be written are counted, and fail the drain", async () => {
  const child = logging(`await process.stdin.toArray(); log.info("a"); log.info("b");
    console.log(await drainLog(20_000), countLostLines());`);
  child.stderr.destroy();
  await once(child.stderr, "close");
  child.stdin.end();
  expect((await child.stdout.toArray()).join("")).toBe("false 2\n");
});

test("a drain waits for a reader that is behind", async () => {
  const child = logging(`for (let line = 0; line < 2000; line++) log.info("x".repeat(500));
    console.log("written"); process.exit((await drainLog(20_000)) ? 0 : 1);`);
  const exit = once(child, "exit");
  await once(child.stdout, "data");
  expect((await child.stderr.toArray()).join("").split("\n")).toHaveLength(2001);
  expect(await exit).toEqual([0, null]);
});

test("lines that nobody reads are dropped past 64 MB, and counted", async () => {
  // In place of a pipe that is full.
  const { stderr } = logging(`
    let backlog = 65 * 1024 * 1024;
    Object.defineProperty(process.stderr, "writableLength", { get: () => backlog });
    for (const letter of "abc") log.info(letter.repeat(3000));
    backlog = 0;`);
  const lines = (await stderr.toArray()).join("").trim().split("\n");
  expect(lines.map((line) => JSON.parse(line).msg.slice(0, 20))).toEqual([
    "2 lines were dropped",
    "c".repeat(20),
  ]);
});
