// Imports a corpus's UN/EDIFACT directories, and checks its real messages of those versions against them.
//   node scripts/check-directories.js [CORPUS]
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
/** Maps each directory to its number of messages. */
const DIRECTORIES = { "d96a.zip": 125, d01b: 194 };
/** Maps each file to the kinds of finding that it has. Only the first breaks its definition. */
const FINDINGS = {
  "smooks/recadv.edi": ["bad-code", "bad-code", "too-long", "bad-code", "bad-code"],
  "pydifact/order.edi": ["no-trailer"],
  "pydifact/order2.edi": ["no-trailer"],
  "pydifact/v3-aperak.edi": ["count"],
  "pydifact/v3-aperak-rejected.edi": ["count"],
  "pydifact/wikipedia-de.edi": ["control"],
};

const corpus = resolve(process.argv[2] ?? "../shared/corpus", "edi");
const scratch = mkdtempSync(join(tmpdir(), "legate-directories-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

for (const [name, count] of Object.entries(DIRECTORIES)) {
  const folder = join(scratch, name);
  execFileSync(process.execPath, [
    CLI,
    "edi",
    "import",
    join(corpus, "definitions/untdid", name),
    "-o",
    folder,
  ]);
  assert.equal(readdirSync(folder).length, count, name);
}
const definitions = Object.keys(DIRECTORIES).flatMap((name) => ["--definitions", join(scratch, name)]);
for (const [name, kinds] of Object.entries(FINDINGS)) {
  const words = [CLI, "edi", "check", join(corpus, name), "--json", ...definitions];
  const lines = spawnSync(process.execPath, words, { encoding: "utf8" }).stdout.match(/.+/g) ?? [];
  const found = lines.map((line) => JSON.parse(line).kind);
  assert.deepEqual(found, kinds, name);
}
console.log("both directories import whole, and their messages have the expected findings");
