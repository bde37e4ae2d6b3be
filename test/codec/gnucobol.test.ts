import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { recordOf } from "../support/layouts.js";
import { COMMON_CLAUSES, randomEntries, randomValue, sample } from "../support/random-layouts.js";
import { folderWith, needs, SLOW } from "../support/system.js";

function literalOf(value, shape) {
  if (shape.value.kind === "string") return `'${value} '`;
  return typeof value === "number" ? value.toFixed(shape.value.scale) : value;
}

/** The MOVE statements that put `value` in the record called `record`. */
function* movesOf(shape, value, record, subscripts = []) {
  if (shape.kind === "scalar") {
    const where = subscripts.length > 0 ? `(${subscripts.join(" ")})` : "";
    yield `MOVE ${literalOf(value, shape)} TO ${shape.node.name} OF ${record} ${where}`;
  } else if (shape.kind === "array") {
    for (const [index, entry] of value.entries())
      yield* movesOf(shape.entry, entry, record, [...subscripts, index + 1]);
  } else {
    for (const { key, shape: inner } of shape.members) yield* movesOf(inner, value[key], record, subscripts);
  }
}

/** GnuCOBOL cuts a literal to the picture's digits, so values keep to them. */
function withinPictures(shape) {
  if (shape.kind === "array") return { ...shape, entry: withinPictures(shape.entry) };
  if (shape.kind === "object")
    return { ...shape, members: shape.members.map((own) => ({ ...own, shape: withinPictures(own.shape) })) };
  if (shape.value.kind !== "decimal") return shape;
  const { digits, signed } = shape.node.item.type;
  const max = 10n ** BigInt(digits) - 1n;
  return { ...shape, value: { ...shape.value, bounds: { min: signed ? -max : 0n, max } } };
}

async function caseOf(entries, index) {
  const codec = new OffsetCodec(await recordOf(entries), { profile: "gnucobol" });
  const [value] = sample(randomValue(withinPictures(codec.shape), "aZ9 .-"), index, 1);
  return { entries, codec, value, name: `R${index}` };
}

function programOf(cases) {
  const steps = cases.flatMap(({ codec, value, name }) => [
    ...movesOf(codec.shape, value, name),
    `MOVE FUNCTION LENGTH(${name}) TO SHOWN-SIZE`,
    `DISPLAY SHOWN-SIZE ${name} WITH NO ADVANCING`,
  ]);
  return `IDENTIFICATION DIVISION. PROGRAM-ID. FILLER1. DATA DIVISION. WORKING-STORAGE SECTION.
    01 SHOWN-SIZE PIC 9(6).
    ${cases.map(({ name, entries }) => `01 ${name}.\n${entries}`).join("\n")}
    PROCEDURE DIVISION.
    ${steps.join("\n")}
    STOP RUN.\n`;
}

const TAIL = "\n02 N# PIC 99 COMP-3. 02 V PIC S9(5)V9 COMP OCCURS 0 TO 4 DEPENDING ON N#.";
const ALIGNED = "02 A PIC X. 02 B PIC S9(4) COMP SYNC. 02 C PIC X. 02 D PIC S9(18) COMP SYNC. 02 E PIC X.";

test("we agree with GnuCOBOL on the sizes, values and bytes of generated records", SLOW, async (context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const layouts = sample(
    randomEntries({ kinds: ["group", "filler", "table"], clauses: COMMON_CLAUSES }),
    7,
    120,
  );
  const sources = [
    ...layouts.map((entries, index) => entries + (index % 3 === 0 ? TAIL.replaceAll("#", index) : "")),
    ALIGNED,
  ];
  const cases = await Promise.all(sources.map(caseOf));
  const cwd = folderWith({ "fill.cob": programOf(cases) });
  execFileSync("cobc", ["-x", "-free", "-w", "fill.cob"], { cwd });
  let output = execFileSync("./fill", { cwd });
  for (const { entries, codec, value } of cases) {
    const size = Number(output.toString("latin1", 0, 6));
    const bytes = output.subarray(6, 6 + size);
    output = output.subarray(6 + size);
    expect(codec.decode(bytes), entries).toEqual(value);
    expect(codec.encode(value).length, entries).toBe(size);
    // Slack bytes hold nothing that either side defines.
    if (!entries.includes("SYNC"))
      expect(codec.encode(value).toString("latin1"), entries).toBe(bytes.toString("latin1"));
  }
  expect(output.length).toBe(0);
});
