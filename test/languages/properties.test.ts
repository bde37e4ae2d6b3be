import { execFileSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { writeCopybook } from "../../src/languages/cobol/write.js";
import { writeDfdl } from "../../src/languages/dfdl/write.js";
import { readLayouts } from "../../src/languages/load.js";
import { reportLayout } from "../../src/languages/report.js";
import { LegateError } from "../../src/base/errors.js";
import { expectBothWays, layoutOf, recordOf } from "../support/layouts.js";
import {
  C_PREAMBLE,
  randomCType,
  randomEntries,
  randomPli,
  randomValue,
  sample,
} from "../support/random-layouts.js";
import { folderWith, needs, SLOW } from "../support/system.js";

const RUNS = Number(process.env.PROPERTY_RUNS ?? 100);
const check = (property, seed) =>
  fc.assert(property, { seed, numRuns: Math.ceil(RUNS / 4), endOnFailure: true });
const hosts = fc.constantFrom({}, { profile: "gnucobol" }, { profile: "microfocus" }, { encoding: "cp500" });
const foreign = fc.oneof(
  randomCType(["struct"]).map((type) => C_PREAMBLE + type),
  randomPli(),
);
const header = (count, seed) =>
  C_PREAMBLE +
  sample(randomCType(), seed, count)
    .map((type, index) => type.replace("NAME", `t${index}`))
    .join("");
const layoutsOf = (text) => readLayouts({ file: "all.h", bytes: Buffer.from(text) });

test("generated C types have gcc's sizes and offsets", SLOW, async (context) => {
  needs(context, "gcc", "gcc", "--version");
  const text = header(RUNS * 2, 1);
  const expected = [];
  const prints = [];
  for (const layout of await layoutsOf(text)) {
    const { name, maxSize, fields } = reportLayout(layout, { profile: "gnucobol" });
    expected.push(`${name} ${maxSize}`);
    prints.push(`printf("${name} %zu\\n", sizeof(${name}));`);
    const steps = [];
    for (const field of fields) {
      const rest = text.includes("[2][") && field.occurs?.max === 10 ? "[0][0]" : field.occurs ? "[0]" : "";
      steps.splice(field.depth - 1, Infinity, field.name + rest);
      const path = steps.join(".");
      expected.push(`${name}.${path} ${field.offset} ${field.size}`);
      prints.push(
        `printf("${name}.${path} %zu %zu\\n", offsetof(${name}, ${path}), sizeof(((${name}*)0)->${path}));`,
      );
    }
  }
  const folder = folderWith({
    "main.c": `#include <stdio.h>\n${text}\nint main(void) {\n${prints.join("\n")}\n}`,
  });
  execFileSync("gcc", ["-w", "-o", "main", "main.c"], { cwd: folder });
  expect(expected.length).toBeGreaterThan(RUNS * 4);
  expect(
    execFileSync(join(folder, "main"), { maxBuffer: 1 << 28 })
      .toString()
      .trimEnd()
      .split("\n"),
  ).toEqual(expected);
});

test("the copybooks of generated C types compile, at the same sizes", SLOW, async (context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const layouts = await layoutsOf(header(25, 2));
  const profile = { extends: "gnucobol", binarySizes: "2-4-8" };
  const shows = layouts.map((_, index) => `           DISPLAY FUNCTION LENGTH(T${index})`);
  const lines = ["IDENTIFICATION DIVISION.", "PROGRAM-ID. P.", "DATA DIVISION.", "WORKING-STORAGE SECTION."];
  const start = lines.map((line) => `       ${line}\n`).join("");
  const end = `       PROCEDURE DIVISION.\n${shows.join("\n")}.\n`;
  const program = start + writeCopybook(layouts, { profile }) + end;
  const folder = folderWith({ "p.cob": program });
  execFileSync("cobc", ["-x", "-std=ibm", "p.cob"], { cwd: folder });
  const sizes = execFileSync(join(folder, "p")).toString().trim().split("\n").map(Number);
  expect(sizes).toEqual(layouts.map((layout) => reportLayout(layout, { profile }).maxSize));
});

test("a C or PL/I layout reads what it wrote, and survives XSD and DFDL", SLOW, () => {
  return check(
    fc.asyncProperty(foreign, hosts, fc.nat(), async (source, options, seed) => {
      const codec = new OffsetCodec(await layoutOf(source, {}, "test"), options);
      const [given] = sample(randomValue(codec.shape, "aZ9é"), seed, 1);
      const bytes = codec.encode(given);
      await expectBothWays(codec, bytes, codec.decode(bytes));
      expect(codec.encode(codec.decode(bytes))).toEqual(bytes);
    }),
    3,
  );
});

test("a COBOL layout gives the same values after a trip through DFDL", SLOW, () => {
  return check(
    fc.asyncProperty(randomEntries(), hosts, fc.nat(), async (entries, options, seed) => {
      const codec = new OffsetCodec(await recordOf(entries), options);
      const text = writeDfdl([codec.layout], options);
      const copy = new OffsetCodec(await layoutOf(text));
      for (const value of sample(randomValue(codec.shape), seed, 3)) {
        expect(copy.decode(codec.encode(value))).toEqual(codec.decode(codec.encode(value)));
      }
      const standard = await layoutOf(text.replace(/<(cb|lg):[^>]*\/>/g, ""));
      expect(new OffsetCodec(standard).maxSize).toBe(codec.maxSize);
    }),
    4,
  );
});

test("a mutated header, declaration or DFDL schema gives a working codec or our own error", SLOW, () => {
  const pieces = fc.constantFrom(
    "",
    ",",
    ";",
    " ",
    "\n",
    "'",
    '"',
    "(",
    ")",
    "{",
    "}",
    "[",
    "*",
    "0",
    "9",
    "#",
    "%",
    "-",
  );
  const mutations = fc.array(fc.tuple(fc.nat(), fc.nat(6), pieces), { minLength: 1, maxLength: 3 });
  return check(
    fc.asyncProperty(foreign, fc.nat(), async (original, seed) => {
      for (const source of [original, writeDfdl([await layoutOf(original, {}, "test")])]) {
        for (const changes of sample(mutations, seed, source === original ? 20 : 4)) {
          const mutate = (all, [at, length, piece]) =>
            all.slice(0, at % all.length) + piece + all.slice((at % all.length) + length);
          const result = await layoutOf(changes.reduce(mutate, source), {}, "test")
            .then((layout) => new OffsetCodec(layout))
            .then((codec) => codec.decode(codec.encode({})))
            .catch((error) => error);
          if (result instanceof Error && !(result instanceof LegateError)) throw result;
        }
      }
    }),
    5,
  );
});
