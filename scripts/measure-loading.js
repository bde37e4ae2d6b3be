// Shows how the time to load a copybook grows from 2,000 lines to 20,000.
// Usage, after a build: node scripts/measure-loading.js
import { readLayout } from "../dist/languages/load.js";

const RUNS = 7;
/** The lines that each shape repeats. */
const SHAPES = {
  fields: (n) => [`05 F${n} PIC X(3).`],
  "groups, 88s and REDEFINES": (n) => [
    `05 G${n}.`,
    `10 K${n} PIC X.`,
    `88 C${n} VALUE 'A'.`,
    `10 R${n} REDEFINES K${n} PIC 9.`,
  ],
  "DEPENDING ON": (n) => [`05 N${n} PIC 9.`, `05 T${n} PIC X OCCURS 0 TO 3 DEPENDING ON N${n}.`],
};

/** The least processor time of several runs, in milliseconds. */
async function timeToLoad(shape, count) {
  const lines = [];
  while (lines.length < count) lines.push(...shape(lines.length));
  const bytes = Buffer.from(lines.map((line) => `           ${line}\n`).join(""));
  const times = [];
  for (let run = 0; run < RUNS; run++) {
    const start = process.cpuUsage();
    await readLayout({ file: "long.cpy", bytes });
    const { user, system } = process.cpuUsage(start);
    times.push((user + system) / 1000);
  }
  return Math.min(...times);
}

for (const [name, shape] of Object.entries(SHAPES)) {
  // The long one goes first, so that both are timed in optimised code.
  const long = await timeToLoad(shape, 20_000);
  const short = await timeToLoad(shape, 2000);
  console.log(`${name}: ${short.toFixed(0)} ms, ${long.toFixed(0)} ms, ${(long / short).toFixed(1)} times`);
}
