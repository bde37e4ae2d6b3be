import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readEdiSchema } from "../../src/edi/definitions/edischema.js";
import { readUntdid } from "../../src/edi/definitions/untdid.js";
import { writeDefinition } from "../../src/edi/definitions/write.js";
import { readTree } from "../../src/edi/messages/read-tree.js";
import { segmentsOf, viewOf } from "../support/edi.js";
import { folderWith, legate, SLOW } from "../support/system.js";
import { zip } from "../support/zos-connect.js";

const RULE = "─".repeat(30);
const listKinds = (view, text) => readTree(view, segmentsOf(text)).findings.map(({ kind }) => kind);

// A made-up directory, laid out as the UN's are.
const DIRECTORY = {
  "MILORD_D.01B": `                        Milling order message
   Message Type : MILORD
   Version      : D
   Release      : 01B
   Contr. Agency: UN
Pos    Tag Name                                      S   R
0010   UNH Message header                            M   1
0020 +     ───── Segment group 1  ────────────────── M   9───────────┐
0030   GRN Grain that is                                             │
           wanted                                    M   1           │
0040       ───── Segment group 2  ────────────────── C   2──────────┐│
0050 X WGT Weight                                    M   1──────────┴┘
0060   UNT Message trailer                           M   1`,
  "EDSD.01B":
    `${RULE}\n\n  *    GRN  GRAIN\n\n010    C001 KIND    M    1\n${RULE}\n\n` +
    `       WGT  WEIGHT\n\n010    9002 NET\n            WEIGHT   C    3 n..4\n` +
    `020    9003 GROSS    C    1 n..4\n\n  Note: D3(010,020) One or more`,
  "EDCD.01B":
    `${RULE}\n\n       C001 KIND\n\n` +
    `010    9001  Grain code   M   an..3\n020    3055  Agency   C   an..3`,
  "UNCL.01B":
    `${RULE}\n\n*    9001  Grain code   [B]\n\n     Repr: an..3\n\n     RY    Rye\n` +
    `              A dark grain.\nX    X     Spelt`,
};

test("a UN directory becomes a definition, in code page 437 or in UTF-8", () => {
  const to437 = (text) =>
    Buffer.from(
      text
        .replace(/[─│┐┘┴]/g, (mark) => "\xc4\xb3\xbf\xd9\xc1"["─│┐┘┴".indexOf(mark)])
        .replaceAll("\n", "\r\n"),
      "latin1",
    );
  const [one, other] = [to437, Buffer.from].map((encode) => {
    const files = new Map(Object.entries(DIRECTORY).map(([name, text]) => [name, encode(text)]));
    return writeDefinition(readUntdid(files, undefined, () => {})[0]);
  });
  expect(one).toBe(other);
  expect(one).toContain('{ id: "9002", name: Net weight, type: n..4, repeats: 3 }');
  const view = viewOf(one);
  expect(readTree(view, segmentsOf("UNH~GRN*X~WGT*1~WGT**2~GRN*OAT>9"))).toMatchObject({
    findings: [],
    value: { grainThatIsWanted: [{ weight: [{ wgt: { netWeight: [1] } }, { wgt: { gross: 2 } }] }, {}] },
  });
  expect(listKinds(view, "UNH~GRN*A~WGT")).toEqual(["bad-code", "note-wants"]);
});

test("the command reads archives within an archive, and keeps a guide that was edited", SLOW, () => {
  const archives = Object.entries(DIRECTORY).map(([name, text]) => [`${name}.zip`, zip({ [name]: text })]);
  const cwd = folderWith();
  writeFileSync(join(cwd, "d01b.zip"), zip(Object.fromEntries(archives)));
  const file = join(cwd, "edi/MILORD.yaml");
  expect(legate(["edi", "import", "d01b.zip"], { cwd }).stderr).toContain("wrote 1 definition");
  const guide = readFileSync(file, "utf8").replace("RY X", "RY");
  expect(listKinds(viewOf(guide), "UNH~GRN*X")).toEqual(["bad-code"]);
  writeFileSync(file, guide);
  expect(legate(["edi", "import", "d01b.zip"], { cwd }).stderr).toContain("--force replaces it");
  expect(readFileSync(file, "utf8")).toBe(guide);
});

test("an EDISchema becomes a definition, and a guide narrows it", async () => {
  const schema = (content) => `<schema xmlns="http://xlate.io/EDISchema/v4">${content}</schema>`;
  const folder = folderWith({
    "my850.xml": schema(`<transaction><sequence><loop code="L1" maxOccurs="9"><sequence><segment
        type="N1"/></sequence></loop></sequence></transaction>
      <elementType name="E1" code="98" base="identifier"
      maxLength="2"><enumeration><value>BY</value><value>SE</value></enumeration></elementType>
      <elementType name="E2" base="numeric" scale="2" maxLength="5" title="Share"/>
      <segmentType name="N1"><sequence><element type="E1"/><element type="E2"/></sequence>
      <syntax type="conditional"><position>2</position><position>1</position></syntax></segmentType>`),
    "guide850.xml": schema(`<include schemaLocation="file:./elsewhere/my850.xml"/><implementation><sequence>
      <loop code="BUYER" type="L1" minOccurs="1" discriminator="1"><sequence><segment type="N1"><sequence>
      <element position="1"><enumeration><value>BY</value></enumeration></element>
      </sequence></segment></sequence></loop></sequence></implementation>`),
  });
  const load = async (name) => viewOf(writeDefinition(await readEdiSchema(join(folder, name), {}, () => {})));
  const standard = await load("my850.xml");
  expect(readTree(standard, segmentsOf("ST~N1*SE*125")).value.l1).toEqual([
    { n1: { n101: "SE", share: 1.25 } },
  ]);
  expect(listKinds(standard, "ST~N1**1~N1*ZZ")).toEqual(["note-wants", "bad-code"]);
  expect(listKinds(await load("guide850.xml"), "ST~N1*BY*1~N1*SE")).toEqual([
    "unused-element",
    "out-of-order",
  ]);
});

const importUn = (texts, wanted, warnings = []) =>
  readUntdid(
    new Map(Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)])),
    wanted,
    (text) => warnings.push(text),
  );

test("an interactive or a damaged message is named, and costs no other", () => {
  const message = DIRECTORY["MILORD_D.01B"];
  const files = {
    ...DIRECTORY,
    "MILREQ_D.01B": message.replace("UNH", "UIH").replace("UNT", "UIT"),
    "MILBAD_D.01B": message.replace("┴┘", "┘"),
    "MILORD_D.01B": message.replace("0060   UNT", "0060 S UNT"),
  };
  const warnings = [];
  expect(importUn(files, undefined, warnings).map(({ type }) => type)).toEqual(["MILORD"]);
  expect(warnings).toEqual([
    expect.stringContaining("1 interactive"),
    expect.stringContaining("MILBAD is left out"),
  ]);
  expect(() => importUn(files, ["MILBAD"])).toThrow("never closed");
});

test("a directory with no positions, as D.93A is, can be read", () => {
  const [{ structure, segments }] = importUn({
    "MILORD_D.93A": `Message Type :MILORD
  TAG  NAME                S   REPT  S   REPT
  UNH  Message header      M      1
  --- Segment Group 1 -------------- C     10 ---+
  GRN  Grain               M      1 -------------+
  UNT  Message trailer     M      1`,
    "EDSD.93A":
      `${RULE}\n\n  GRN  GRAIN\n\n  C001 KIND     M\n` +
      `  9001   Grain code   M an..3\n\n  9002 WEIGHT   C n..4`,
    "EDCD.93A": `${RULE}\n\n  C001  KIND\n\n  9001  Grain code   M an..3`,
  });
  expect(structure).toMatchObject([{ loop: "SG1", max: 10, structure: [{ segment: "GRN" }] }]);
  expect(segments.GRN.elements).toMatchObject([{ components: [{ id: "9001" }] }, { type: "n..4" }]);
});

test(
  "an EDISchema may have an empty segment, an endless length, " + "and a discriminator such as 1.0",
  async () => {
    const folder = folderWith({
      "850.xml": `<schema xmlns="http://xlate.io/EDISchema/v4">
      <transaction><sequence><segment type="N1"/><segment type="N2"/></sequence></transaction>
      <implementation><sequence><segment type="N1" discriminator="1.0"><sequence><element position="1">
      <enumeration><value>BY</value></enumeration></element></sequence></segment>
      <segment type="N2"/></sequence></implementation>
      <elementType name="E1" base="string" maxLength="999999999999999999">
      <enumeration><value>BY</value></enumeration></elementType>
      <segmentType name="N1"><sequence><element type="E1"/></sequence></segmentType>
      <segmentType name="N2"><sequence/></segmentType></schema>`,
    });
    const view = viewOf(writeDefinition(await readEdiSchema(join(folder, "850.xml"), {}, () => {})));
    expect([listKinds(view, "ST~N1*BY~N2"), listKinds(view, "ST~N2*1")]).toEqual([[], ["too-many-elements"]]);
  },
);
