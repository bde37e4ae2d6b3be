// The same expression is used as a binding's rule, as `--where`, as a data set's `where` and as a reply rule.
import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compileLayout } from "../../src/codec/codec.js";
import { createDecodeStream } from "../../src/index.js";
import { writeXsd } from "../../src/languages/binding/write.js";
import { escapeXml } from "../../src/text/xml-characters.js";
import { boundCodec, codecOf, ebcdic, editedXsd, holds, layoutOf, recordOf } from "../support/layouts.js";
import { opened, projectWith, served } from "../support/projects.js";
import { checkProperty, sample } from "../support/random-layouts.js";

/** Lists the numbers, from 1, of the records that `--where` keeps. */
async function kept(layout, where, records) {
  const framed = records.map((bytes) => Buffer.concat([Buffer.of(0, bytes.length + 4, 0, 0), bytes]));
  const values = await Readable.from(framed)
    .pipe(createDecodeStream(layout, { framing: "rdw", where }))
    .toArray();
  return values.map(({ seq }) => seq);
}

const records = (...texts) => texts.map((text) => ebcdic(text));

test("--where measures each record before it asks for a size or a count", async () => {
  const layout = await recordOf("05 SEQ PIC 9. 05 N PIC 9. 05 G. 10 T PIC 9 OCCURS 0 TO 5 DEPENDING ON N.");
  const file = records("13789", "215", "341234", "40");
  expect(await kept(layout, "LENGTH(G) > 2", file)).toEqual([1, 3]);
  expect(await kept(layout, "COUNT(T) = 1", file)).toEqual([2]);
  expect(await kept(layout, "ENTRY(T, 2) = 8", file)).toEqual([1]);
});

test("PRESENT answers for the record in hand", async () => {
  const entries = "05 SEQ PIC 9. 05 K PIC X. 05 OPT PIC XX. 05 NONE REDEFINES OPT PIC X.";
  const xsd = editedXsd(writeXsd([await recordOf(entries)]), {}, [
    [
      ["K = 'Y'", "OPT"],
      ["", "NONE"],
    ],
  ]);
  const layout = await layoutOf(xsd.replace("<lg:rule", "<lg:fitted/><lg:rule"));
  expect(await kept(layout, "PRESENT(OPT) = 1", records("1Yab", "2N-", "3Ycd"))).toEqual([1, 3]);
});

test("a count inside a REDEFINES is that of the record in hand", async () => {
  const entries =
    "05 SEQ PIC 9. 05 A PIC X(4). 05 B REDEFINES A. 10 N PIC 9. 10 T PIC X OCCURS 0 TO 3 DEPENDING ON N.";
  const file = records("12ab ", "21a  ", "3?   ", "42cd ");
  expect(await kept(await recordOf(entries), "COUNT(T) = 2", file)).toEqual([1, 4]);
  const ruled = await boundCodec(entries, {}, [
    [
      ["COUNT(T) = 2", "B"],
      ["", "A"],
    ],
  ]);
  expect(file.map((bytes) => "b" in ruled.decode(bytes))).toEqual([true, false, false, true]);
});

test("a group with a variable table is compared at its real length", async () => {
  const codec = await codecOf(
    "05 N PIC 9. 05 G. 10 T PIC X OCCURS 0 TO 4 DEPENDING ON N. 05 AFTER-G PIC XX.",
  );
  expect([holds(codec, "G = 'AB'", ebcdic("2ABCD")), holds(codec, "G = 'ABCD'", ebcdic("2ABCD"))]).toEqual([
    true,
    false,
  ]);
});

test("a blank number that reads as zero is zero in a calculation too", async () => {
  const codec = await codecOf("05 N PIC 99.", { blankNumbers: "zero" });
  expect(["N = 0", "N + 1 = 1"].map((text) => holds(codec, text, ebcdic("  ")))).toEqual([true, true]);
});

test("a reply rule counts a table", async () => {
  const entries = "05 N PIC 9. 05 T PIC 9 OCCURS 0 TO 3 DEPENDING ON N.";
  const { post } = await served(projectWith(entries, "rules: [{ when: COUNT(T) = 0, status: 404 }]"));
  await post({ t: [] }).expect(404);
  await post({ t: [7] }).expect(200);
});

test.each([
  ["one.N + 1 > 1", { one: { n: 1 } }, { one: { n: 0 }, two: { n: 5 } }],
  ["one.A < two.C", { one: { a: "a" }, two: { c: "1" } }, { one: { a: "1" }, two: { c: "a" } }],
  ["one.N = two.N", { one: { n: 3 }, two: { n: 3 } }, { one: { n: 3 }, two: { n: 4 } }],
  ["one.A <> two.C", { one: { a: "x" }, two: { c: "y" } }, { one: { a: "x" } }],
  ["N = C", { two: { n: 4, c: "4" } }, { one: { n: 4 }, two: { n: 5, c: "4" } }],
])("the reply rule %s works across parts", async (when, holding, failing) => {
  const descriptor = `name: s\nhost: h\noperations:\n  op:
    program: P
    channel: C
    request: { one: r.cpy, two: { source: two.cpy, optional: true } }
    rules: [{ when: ${when}, status: 409 }]`;
  const files = {
    "services/s.yaml": descriptor,
    "two.cpy": "01 TWO. 05 N PIC 9. 05 C PIC X.",
    program: "(parts) => parts",
  };
  const { post } = await served(projectWith("05 N PIC 9. 05 A PIC X.", "", files));
  await post(holding).expect(409);
  await post(failing).expect(200);
});

const ENTRIES = `05 SEQ PIC 99. 05 KIND PIC XX. 88 LOCAL VALUE 'A', 'a' THRU 'c'. 05 QTY PIC S99 COMP-3.
  05 RATE PIC 9V9. 05 N PIC 9. 05 G. 10 T PIC 9 OCCURS 0 TO 3 DEPENDING ON N. 05 TAIL-TEXT PIC XX.
  05 YES PIC X. 05 OTHERWISE REDEFINES YES PIC X.`;
const text = fc.constantFrom("", "A", "a", "b", "1", "a1");
const value = fc.record({
  kind: text,
  qty: fc.option(fc.integer({ min: -3, max: 3 })),
  rate: fc.constantFrom(0, 0.5, 2),
  t: fc.array(fc.nat(3), { maxLength: 3 }),
  tailText: text,
});

// Each random expression comes with its own answer for a value, worked out here with no product code.
const constant = (source, result) => ({ source, on: () => result });
const numberLeaf = fc.constantFrom(
  { source: "QTY", on: ({ qty }) => qty ?? NaN },
  { source: "rate", on: ({ rate }) => rate },
  { source: "COUNT(T)", on: ({ t }) => t.length },
  { source: "LENGTH(G)", on: ({ t }) => t.length },
  { source: "ENTRY(T OF G, 2)", on: ({ t }) => t[1] ?? NaN },
  { source: "USED(TAIL-TEXT)", on: ({ tailText }) => tailText.length },
);
const ARITHMETIC = { "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b };
const smallNumber = fc.integer({ min: -2, max: 3 }).map((number) => constant(String(number), number));
const number = fc.oneof(
  numberLeaf,
  fc
    .tuple(numberLeaf, fc.constantFrom(...Object.keys(ARITHMETIC)), fc.oneof(numberLeaf, smallNumber))
    .map(([a, operator, b]) => ({
      source: `${a.source} ${operator} ${b.source}`,
      on: (record) => ARITHMETIC[operator](a.on(record), b.on(record)),
    })),
);
const inHostOrder = (characters) => ebcdic(characters.padEnd(2)).readUInt16BE();
const textField = fc.constantFrom(
  { source: "KIND", on: ({ kind }) => inHostOrder(kind) },
  { source: "tailText", on: ({ tailText }) => inHostOrder(tailText) },
);
const RELATIONS = {
  "=": (a, b) => a === b,
  "<>": (a, b) => a !== b,
  "<": (a, b) => a < b,
  ">=": (a, b) => a >= b,
};
const comparing = (left, right) =>
  fc.tuple(left, fc.constantFrom(...Object.keys(RELATIONS)), right).map(([a, relation, b]) => ({
    source: `${a.source} ${relation} ${b.source}`,
    on: (record) => RELATIONS[relation](a.on(record), b.on(record)),
  }));
const term = fc.oneof(
  comparing(number, fc.oneof(number, smallNumber)),
  comparing(
    textField,
    fc.oneof(
      textField,
      text.map((own) => constant(`'${own}'`, inHostOrder(own))),
    ),
  ),
  fc.constantFrom(
    { source: "LOCAL", on: ({ kind }) => ["A", "a", "b", "a1"].includes(kind) },
    { source: "QTY IS NUMERIC", on: ({ qty }) => qty !== null },
  ),
);
const expression = fc.oneof(
  term,
  fc.tuple(term, term, term).map(([a, b, c]) => ({
    source: `${a.source} AND NOT (${b.source}) OR ${c.source}`,
    on: (record) => (a.on(record) && !b.on(record)) || c.on(record),
  })),
);

test("an expression gives the same answer wherever it is used", async () => {
  const layout = await recordOf(ENTRIES);
  const plain = compileLayout(layout);
  const property = fc.asyncProperty(expression, fc.nat(), async ({ source, on }, seed) => {
    const values = sample(value, seed, 12).map((own, seq) => ({ seq, ...own }));
    const file = values.map(({ t, ...own }) => plain.encode({ ...own, g: { t } }));
    const expected = values.filter(on).map(({ seq }) => seq);
    const passing = (passes) => [...file.keys()].filter((seq) => passes(file[seq]));

    expect(await kept(layout, source, file), source).toEqual(expected);

    const ruled = await boundCodec(ENTRIES, {}, [
      [
        [escapeXml(source), "YES"],
        ["", "OTHERWISE"],
      ],
    ]);
    expect(
      passing((bytes) => "yes" in ruled.decode(bytes)),
      source,
    ).toEqual(expected);

    const project = await opened(projectWith(ENTRIES, `rules: [{ when: "${source}", status: 201 }]`));
    const operation = project.services.get("s").operations.get("op");
    const statusFor = (bytes) => operation.answer({ parts: [{ name: "commarea", bytes }] }, {}, "1").status;
    expect(
      passing((bytes) => statusFor(bytes) === 201),
      source,
    ).toEqual(expected);
  });
  await checkProperty(property, 1, 0.4);
});
