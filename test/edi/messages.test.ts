import { join } from "node:path";
import { expect, test } from "vitest";
import { compileMessage } from "../../src/codec/codec.js";
import { acknowledge } from "../../src/edi/acks/acknowledge.js";
import { judge } from "../../src/edi/acks/verdicts.js";
import { checkFile } from "../../src/edi/check-file.js";
import { readTree } from "../../src/edi/messages/read-tree.js";
import { writeTree } from "../../src/edi/messages/write-tree.js";
import { createCodec, loadLayout } from "../../src/index.js";
import { edifact, readEdi, segmentsOf, viewOf, x12 } from "../support/edi.js";
import { served } from "../support/projects.js";
import { folderWith, legate, ROOT, SLOW } from "../support/system.js";

const NOTICE = `standard: x12
type: 856
structure:
  - { segment: BSN, required: true }
  - { segment: N1, key: buyer, when: { N101: BY } }
  - { segment: N1, key: seller, when: { N101: SE } }
  - loop: LEVEL
    max: many
    depth: 3
    structure: [{ segment: HL }, { segment: SN1, max: 2 }]
segments:
  BSN:
    notes: [C0302]
    elements:
      - { name: Purpose, id: 353, type: ID 2/2, required: true }
      - { name: Day, type: DT 6/8 }
      - { name: Time, type: TM 4/8 }
  N1: { elements: [{ name: Role, type: ID 2/2 }, { name: Name, type: AN 2/5 }] }
  HL: { elements: [{ name: Id, type: AN 1/3 }, { name: Parent, type: AN 1/3 }, { type: ID 1/1 }] }
  SN1:
    notes: [E0102]
    elements:
      - { name: Amount, type: N2 1/18 }
      - { name: Weight, type: R 1/4 }
      - name: Unit
        components: [{ name: Code, type: ID 2/2, required: true }, { name: Factor, type: R 1/2 }]
codes: { 353: 00 05 }`;
const view = viewOf(NOTICE);
const read = (text) => readTree(view, segmentsOf(`ST*856*0001~${text}`));

test("a message is a tree with typed values and nested levels, and is written back", () => {
  const text =
    "BSN*00*20260228*0930~N1*BY*Shop~N1*SE*Mill~HL*1**S~HL*2*1*O~" +
    "SN1*123456789012345678~HL*3*2*I~SN1**-0.25*KG>2~HL*4*1*O";
  const { value, findings } = read(text);
  const item = {
    hl: { id: "3", parent: "2", hl03: "I" },
    sn1: [{ weight: -0.25, unit: { code: "KG", factor: 2 } }],
  };
  expect(findings).toEqual([]);
  expect(value).toMatchObject({
    bsn: { day: "2026-02-28", time: "09:30:00" },
    seller: { name: "Mill" },
    level: [
      { children: [{ sn1: [{ amount: "1234567890123456.78" }], children: [item] }, { hl: { id: "4" } }] },
    ],
  });
  expect(writeTree(view, value).slice(1)).toEqual(segmentsOf(text));
  expect(read("BSN*00*491231~N1*SE*Mill~N1*BY*Shop")).toMatchObject({
    findings: [],
    value: { bsn: { day: "2049-12-31" }, buyer: { name: "Shop" } },
  });
});

test("levels get their ids, and qualifiers their codes", () => {
  const value = {
    bsn: { purpose: "00" },
    seller: { name: "M" },
    level: [{ children: [{ sn1: [{ amount: 1.5 }] }] }, {}],
  };
  expect(writeTree(view, value).slice(2)).toEqual(segmentsOf("N1*SE*M ~HL*1~HL*2*1~SN1*150~HL*3"));
});

test.each([
  ["N1*BY*Shop", "missing-segment 2"],
  ["BSN*00~BSN*00", "segment-too-often 3"],
  ["BSN*00~HL*1~N1*BY", "out-of-order 4"],
  ["BSN*00~N1*ZZ", "out-of-order 3"],
  ["BSN*00~ZZZ~x", "not-in-message 3,unknown-tag 4"],
  ["BSN**20260229*2460*x", "missing-element 2 1,bad-date 2 2,bad-time 2 3,too-many-elements 2 4"],
  ["BSN*01**0930", "bad-code 2 1,note-wants 2 2"],
  ["BSN*00~N1*BY*S~N1*SE*Millers", "too-short 3 2,too-long 4 2"],
  ["BSN*00~HL*1~SN1*1.5*1,5", "bad-number 4 1,bad-number 4 2,note-forbids 4 2"],
  ["BSN*00~HL*1~SN1**12345*>1>1", "number-too-long 4 2,missing-element 4 3,too-many-components 4 3"],
  ["BSN*00~HL*1~HL*1*9", "bad-hierarchy 4 1,bad-hierarchy 4 2"],
  ["BSN*00~HL*1~HL*2*1~HL*3*2~HL*4*3", "bad-hierarchy 6 2"],
])("%s has %s", (text, expected) => {
  expect(
    read(text)
      .findings.map(({ kind, segment, element }) => [kind, segment, element ?? []].flat().join(" "))
      .join(),
  ).toBe(expected);
});

test.each([
  [
    { bsn: { purpose: "00" }, level: [{ sn1: [{ amount: 0.125 }] }] },
    "level[0].sn1[0].amount (SN101): has more than 2 decimals",
  ],
  [{ bsn: { purpose: "00", day: "2026-02-30" } }, "is no date"],
  [{ bsn: { purpose: "07" } }, "is not among its codes"],
  [{ bsn: { porpose: "00" } }, "Did you mean purpose"],
  [{}, "BSN: the segment is missing"],
])("%j is refused", (value, message) => {
  expect(() => writeTree(view, value)).toThrow(message);
});

test.each([
  [NOTICE.replace("segment: BSN", "segment: BNS"), /d\.yaml:4:.*no BNS/],
  [NOTICE.replace("DT 6/8", "DATE"), /d\.yaml:16:.*A type is like/],
  [NOTICE.replace("C0302", "C0309"), /positions go from 1 to 3/],
  [NOTICE.replace("N101: BY", "NM101: BY"), /name an element of N1/],
])("a mistake in a definition has its line", (text, message) => {
  expect(() => viewOf(text)).toThrow(message);
});

async function answer(text, findView, partlyBad) {
  const { value: report } = await checkFile([Buffer.from(text)], { findView }).next();
  const { bytes } = await acknowledge(report, judge(report, partlyBad), {
    isFunctional: true,
    takeNumber: async () => 9,
  });
  expect((await readEdi(bytes)).faults).toEqual([]);
  return String(bytes);
}

test("a 997, a 999 and a TA1 are written from the findings", async () => {
  const messages = [["BSN*00"], ["BSN*01"], ["BSN*00", "ZZZ"]];
  const text = x12(messages, { type: "856", kind: "SH" });
  expect(await answer(text, () => view)).toContain(
    "~AK1*SH*17~AK2*856*0001~AK5*A~AK2*856*0002~AK3*BSN*2**8~AK4*1*353*7*01~AK5*R*5~" +
      "AK2*856*0003~AK3*ZZZ*3**6~AK5*R*5~AK9*P*3*3*1~",
  );
  expect(await answer(text, () => view, "reject")).toContain("AK9*R*3*3*0");
  expect(await answer(text, () => view, "accept")).toMatch(/AK5\*E\*5.*AK5\*R\*5~AK9\*P\*3\*3\*2/);
  const health = x12([["BSN*00"]], { version: "005010X222A1", flags: "1*T" }).replace("IEA*1", "IEA*2");
  expect(await answer(health)).toMatch(
    /\*T\*>~TA1\*000000017\*261201\*0930\*R\*021~GS\*FA\*MILL\*.*ST\*999\*0001\*005010X231A1~.*IK5\*A~AK9\*R/,
  );
});

test("a 999 has a guide's own codes", async () => {
  const guide = viewOf(NOTICE.replace("type: DT 6/8", "type: DT 6/8, unused: true"));
  const text = x12([["BSN*00*20260228"]], { type: "856", version: "005010X222A1" });
  expect(await answer(text, () => guide)).toContain("~IK3*BSN*2**8~IK4*2**I10~IK5*R*5~AK9*R*1*1*0~");
});

const ORDERS = join(ROOT, "examples/edi/definitions/ORDERS.yaml");
const BODY = [
  "BGM+220+A?+1",
  "DTM+137:20261201:102",
  "NAD+DP+++Shop",
  "LIN+1++RYE",
  "QTY+21:12",
  "PRI+AAA:3,5",
  "UNS+S",
];

test("a CONTRL gives the positions of errors", async () => {
  const { view: orders } = compileMessage(await loadLayout(ORDERS));
  const text = edifact([BODY, BODY.with(4, "QTY+21:x").slice(0, -1)]);
  expect(await answer(text, () => orders)).toContain(
    "+7'UCM+1+ORDERS:D:96A:UN+7'UCM+2+ORDERS:D:96A:UN+4'UCS+6'UCD+37+2:2'UCS+8+13'UNT",
  );
  expect(await answer(text.replace("UNZ+2", "UNZ+3"))).toContain(
    "UCI+53+7300000000015:14+MILL:ZZ+4+29+UNZ'UNT",
  );
});

test("a definition is a source for the library, the byte map and masking", async () => {
  const layout = await loadLayout(ORDERS);
  const bytes = Buffer.from(edifact([BODY]));
  const value = createCodec(layout).decode(bytes);
  expect(value).toMatchObject({
    issued: { date: { value: "2026-12-01" } },
    line: [{ pri: { price: { value: 3.5 } } }],
  });
  const codec = compileMessage(layout, { encoding: "cp037" });
  const encoded = codec.encode(value);
  expect([encoded[0], codec.decode(encoded)]).toEqual([0xe4, value]);
  const span = codec.spans(bytes).leaves.find(({ field }) => field.name === "BGM02");
  expect([span.value, bytes.toString("latin1", span.at, span.at + span.size)]).toEqual(["A+1", "A?+1"]);
  expect(codec.decode(codec.replace(bytes, [{ span, value: "x'x" }])).bgm.orderNumber).toBe("x'x");
  expect(() => codec.decode(Buffer.from(edifact([BODY.with(4, "QTY+21:x")])))).toThrow(
    /QTY01-2 at offset \d+.*is no number/,
  );
});

test("an operation takes and gives a message", async () => {
  const operation = { program: "P", request: "notice.yaml", rules: [{ when: "BSN01 = '05'", status: 409 }] };
  const folder = folderWith({
    "legate.yaml": "hosts: { h: { transport: simulator, programs: { P: p.js } } }",
    "services/s.yaml": JSON.stringify({ name: "s", host: "h", operations: { op: operation } }),
    "notice.yaml": NOTICE,
    "p.js": "export default () => {};",
  });
  const { post, api } = await served(folder);
  expect((await post({ bsn: { purpose: "00", day: "2026-01-02" } })).body.bsn).toEqual({
    purpose: "00",
    day: "2026-01-02",
  });
  expect([
    (await post({ bsn: { purpose: "05" } })).status,
    (await post({ bsn: { purpose: "07" } })).status,
  ]).toEqual([409, 400]);
  expect((await api.get("/openapi.json")).text).toContain('"children"');
});

test("the commands take a definition and a file of interchanges", SLOW, () => {
  const input =
    `UNA:+.? '${edifact([BODY, BODY.with(4, "QTY+21:x")])}` + `${edifact([BODY]).replaceAll("'", "'\r\n")}`;
  const rejects = join(folderWith(), "rejects.jsonl");
  const decoded = legate(["decode", ORDERS, "-", "--rejects", rejects], { input });
  expect(decoded.stdout.match(/"orderNumber":"A\+1"/g)).toHaveLength(2);
  expect(legate(["encode", ORDERS, "-"], { input: decoded.stdout }).stdout).toMatch(
    /^UNH\+1\+ORDERS:D:96A:UN'BGM\+220\+A\?\+1'/,
  );
  expect(legate(["edi", "check", "-", "--definitions", ORDERS], { input })).toMatchObject({
    status: 1,
    stdout: 'interchange 53, message 2, segment 6, QTY01-2: "x" is no number (Value)\n',
  });
  const trees = legate(["edi", "read", "-", "--definitions", ORDERS], { input: edifact([BODY]) }).stdout;
  expect(legate(["edi", "write", "-", "--definitions", ORDERS], { input: trees }).stdout).toBe(
    `UNA:+.? '${edifact([BODY]).replace("3,5", "3.5")}`,
  );
});

test("a tree's numbers are written with the decimal mark that UNA states", SLOW, () => {
  const input = `UNA:+,? '${edifact([BODY, BODY])}`;
  const trees = legate(["edi", "read", "-", "--definitions", ORDERS], { input }).stdout;
  expect(legate(["edi", "write", "-", "--definitions", ORDERS], { input: trees }).stdout).toBe(input);
});
