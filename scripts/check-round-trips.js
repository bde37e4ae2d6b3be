// Checks that each layout of a corpus gives the same sizes and values after a trip through DFDL, XSD and
// COBOL. Usage, after a build: node scripts/check-round-trips.js [CORPUS]
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { OffsetCodec } from "../dist/codec/offset/offset-codec.js";
import { decodeFile } from "../dist/files/decode-file.js";
import { RecordTypes } from "../dist/files/record-types.js";
import { bind } from "../dist/languages/bind.js";
import { readLayout, openSource } from "../dist/languages/load.js";
import { LegateError } from "../dist/base/errors.js";
import { pick } from "../dist/base/objects.js";
import { casesIn } from "./corpus-cases.js";

const corpus = process.argv[2] ?? "../shared/corpus";
const TRIPS = [["dfdl"], ["xsd"], ["cobol"], ["dfdl", "xsd", "cobol"]];

/**
 * The sizes, and the values up to the first error. A copybook cannot hide a counter that a schema implies.
 */
async function outcome(layout, given) {
  const options = { names: "cobol", ...pick(given, ["encoding", "floats", "redefines", "invalid", "short"]) };
  const codec = new OffsetCodec(layout, given.framing === "lines" ? { ...options, short: "pad" } : options);
  const format = { framing: given.framing ?? "fixed", to: "jsonl" };
  let text = `${codec.minSize} to ${codec.maxSize}\n`;
  try {
    const chunks = given.data
      ? decodeFile(new RecordTypes({ types: [{ layout: codec }] }), [readFileSync(given.data)], format)
      : [];
    for await (const chunk of chunks) text += chunk.toString();
  } catch (error) {
    if (!(error instanceof LegateError)) throw error;
    text += `error ${error.code}`;
  }
  return text.replace(/"OCCURS-COUNTERS--C":\{[^}]*\},/g, "");
}

function hasBytesEdit(layout) {
  return JSON.stringify(layout).includes('"as":"bytes"');
}

const scratch = mkdtempSync(join(tmpdir(), "legate-trips-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

let passed = 0;
let failed = 0;
for (const given of casesIn(corpus, scratch)) {
  const layout = await readLayout(await openSource(given.source), pick(given, ["record"]));
  const wanted = await outcome(layout, given);
  for (const trip of TRIPS) {
    try {
      let copy = layout;
      for (const to of trip) {
        const { text } = await bind([copy], { to, ...pick(given, ["encoding", "floats"]) });
        copy = await readLayout({ file: `copy.${to}`, bytes: Buffer.from(text) });
      }
      // Nor can it say that a field is shown as hex, so then only the sizes can be compared.
      const part = (text) => (trip.includes("cobol") && hasBytesEdit(layout) ? text.split("\n", 1)[0] : text);
      if (part(await outcome(copy, given)) !== part(wanted)) throw new Error("the sizes or values differ");
      passed++;
    } catch (error) {
      console.log(`${given.id} through ${trip.join(", ")}: ${error.message.split("\n", 1)[0]}`);
      failed++;
    }
  }
}
console.log(`round trips: ${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 || passed === 0 ? 1 : 0;
