import { spawnSync } from "node:child_process";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codecOf } from "../support/layouts.js";
import { CLI, folderWith } from "../support/system.js";

const MB = 1_000_000;
const SLOW = { timeout: 240_000 };
const ENTRIES = "05 ID PIC 9(8). 05 HOLDER PIC X(86). 05 OWED PIC S9(9)V99 COMP-3.";
const PEAK = `if (require("node:worker_threads").isMainThread)
  process.on("exit", () => console.error(process.resourceUsage().maxRSS, "KiB"));`;

/** In bytes. A process inherits its parent's peak, so a small shell stands between it and the test. */
function peakOfDecoding(cwd, size) {
  const command = [process.execPath, "-r", "./peak.cjs", CLI, "decode", "r.cpy", "data"];
  const flags = ["--jobs", "2", "--rejects", "bad"];
  const { status, stderr } = spawnSync("sh", ["-c", '"$@"; exit', "sh", ...command, ...flags], {
    cwd,
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([0, expect.stringContaining(`: ${size / 100} written`)]);
  return Number(/(\d+) KiB/.exec(stderr)[1]) * 1024;
}

test("decoding 600 MB takes under 200 MB, and at most 1.5 times what 60 MB takes", SLOW, async () => {
  const record = (await codecOf(ENTRIES)).encode({ id: 1001, holder: "Ada Lovelace", owed: -12.5 });
  const tenth = Buffer.alloc(60 * MB, record);
  const cwd = folderWith({ "r.cpy": `01 R. ${ENTRIES}`, "peak.cjs": PEAK, data: tenth });
  const small = peakOfDecoding(cwd, 60 * MB);
  for (let count = 1; count < 10; count++) appendFileSync(join(cwd, "data"), tenth);
  const large = peakOfDecoding(cwd, 600 * MB);
  expect(large).toBeLessThan(200 * MB);
  expect(large).toBeLessThanOrEqual(small * 1.5);
});
