import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { OffsetCodec } from "../../../src/codec/offset/offset-codec.js";
import { keepEdits } from "../../../src/languages/keep-edits.js";
import { writeXsd } from "../../../src/languages/binding/write.js";
import { ebcdic, editedXsd, hex, layoutOf, recordOf } from "../../support/layouts.js";
import { randomEntries, randomValue, sample } from "../../support/random-layouts.js";
import { folderWith, legate, needs, ROOT, SLOW } from "../../support/system.js";

const RICH = `*> A <b> &amp; "c".
  05 KIND PIC X VALUE QUOTE. 88 ODD VALUE 'A' THRU 'C', X'FF', SPACES, 'it''s'.
  05 N PIC 9 VALUE 0. 05 HEXY PIC X(4) VALUE '0x00'. 05 E PIC ZZ9.99CR BLANK WHEN ZERO. 05 J PIC X(3) JUST.
  05 A PIC X(8). 05 FILLER REDEFINES A. 10 B PIC 9(8). 05 FILLER OCCURS 2. 10 C PIC X.
  05 V. 10 L PIC S9(4) COMP. 10 T PIC X(9). 05 W PIC U BYTE-LENGTH 5. 05 X BINARY-LONG.
  66 BOTH RENAMES KIND THRU N. 88 NONE VALUE LOW-VALUES.`;
const EDITS = {
  B: 'date="yyyyMMdd"',
  V: 'as="string" sensitive="true"',
  R: 'decimals="string"',
  J: 'hidden="true"',
};
const RULES = [
  [
    ["ODD AND NOT (N IN (1, 3 THRU 5) OR NONE)", "B"],
    ["", "A"],
  ],
];

async function richBinding() {
  return editedXsd(writeXsd([await recordOf(RICH)]), EDITS, RULES).replace('name="kind"', 'name="category"');
}

test("all that a layout says survives XSD, edits included", async () => {
  const layout = await recordOf(RICH);
  expect(await layoutOf(writeXsd([layout]))).toEqual(layout);
  const edited = await layoutOf(await richBinding());
  expect(edited.root.items[0].edits).toEqual({ publicName: "category" });
  expect(await layoutOf(writeXsd([edited]))).toEqual(edited);
});

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["CRLF and Ctrl-Z", (text) => Buffer.from(`${text.replaceAll("\n", "\r\n")}\x1a`)],
  [
    "the Windows-1252 that it declares",
    (text) => Buffer.from(text.replace("UTF-8", "windows-1252"), "latin1"),
  ],
])("a binding is saved in %s", async (_, saved) => {
  const layout = await recordOf("05 A PIC X(5) VALUE 'Größe'.");
  expect(await layoutOf(saved(writeXsd([layout])), {}, "b.xsd")).toEqual(layout);
});

test("xmllint holds our XML valid against our XSD", SLOW, async (context) => {
  needs(context, "libxml2-utils", "xmllint", "--version");
  const layouts = await Promise.all(sample(randomEntries(), 11, 25).map((entries) => recordOf(entries)));
  for (const layout of [...layouts, await layoutOf(await richBinding())]) {
    const codec = new OffsetCodec(layout);
    const [value] = layouts.includes(layout) ? sample(randomValue(codec.shape), 1, 1) : [{ n: null }];
    const cwd = folderWith({ "r.xsd": writeXsd([layout]), "r.xml": codec.toXml(codec.encode(value)) });
    expect(spawnSync("xmllint", ["--noout", "--schema", "r.xsd", "r.xml"], { cwd }).stderr.toString()).toBe(
      "r.xml validates\n",
    );
  }
});

test.each([
  ['dat="yyyy"', "Did you mean date?"],
  ['date="yyMMdd"', "needs centuryStart"],
  ['trim="all"', "trim must be one of padding, none"],
  ['dropUnused="true"', "dropUnused is for a table"],
])("the edit %s is refused at its line", async (edits, message) => {
  const xsd = editedXsd(writeXsd([await recordOf("05 F PIC X(8).")]), { F: edits });
  const error = await layoutOf(xsd, {}, "b.xsd").catch((e) => e);
  expect(error.message).toMatch(/^b\.xsd:1\d:\d+: /);
  expect(error.message).toContain(message);
});

test("a binding of a later format, or a half-made change to a number, is refused", async () => {
  const xsd = editedXsd(writeXsd([await recordOf("05 F PIC 9(4).")]), { F: 'trim="none"' });
  await expect(layoutOf(xsd.replace("binding:1", "binding:2"))).rejects.toThrow("needs a later Legate");
  await expect(layoutOf(xsd.replace("9(4)", "9(5)"))).rejects.toThrow("picture disagrees with totalDigits");
});

describe("binding again", () => {
  test("keeps edits where fields moved or grew, and reports those that lost their field", async () => {
    const changed = RICH.replace("05 KIND PIC X", "05 NEW PIC X. 05 KIND PIC XX").replace(
      "05 J PIC X(3) JUST.",
      "",
    );
    const { layouts, lost } = keepEdits(
      [await recordOf(changed.replace("B PIC 9(8)", "B PIC 9(6)"))],
      [await layoutOf(await richBinding())],
    );
    expect(lost).toEqual([
      'R.J (hidden="true"): the item is gone',
      expect.stringMatching(/^R.FILLER.B \(date="yyyyMMdd"\): .*needs a text or integer field of 8/),
    ]);
    const codec = new OffsetCodec(layouts[0]);
    expect(codec.decode(codec.encode({ category: "B", n: 2, v: "hi" }))).toMatchObject({
      category: "B",
      b: "0",
      v: "hi",
    });
  });

  test.each(["acctinq", "accttxn", "acctxfr"])("leaves the sample's %s.xsd as it is", SLOW, (name) => {
    const binding = readFileSync(join(ROOT, `bindings/${name}.xsd`), "utf8");
    const target = join(folderWith({ "b.xsd": binding }), "b.xsd");
    expect(legate(["bind", join(ROOT, `bindings/${name}.cpy`), "-o", target]).stderr).toBe("");
    expect(readFileSync(target, "utf8")).toBe(binding);
  });

  test("does not replace a binding that it cannot read", () => {
    const cwd = folderWith({ "a.cpy": "01 R. 05 A PIC X.", "a.xsd": "<xs:schema" });
    expect(legate(["bind", "a.cpy", "-o", "a.xsd"], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("--fresh"),
    });
    expect(readFileSync(join(cwd, "a.xsd"), "utf8")).toBe("<xs:schema");
  });
});

describe("LegStar's schemas", () => {
  const element = (name, cobol, rest = "") => {
    const annotation = `<annotation><appinfo><c:cobolElement ${cobol}/></appinfo></annotation>`;
    return `<element name="${name}" ${rest}>${annotation}</element>`;
  };
  const schema = (namespace, body) => {
    return `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:c="${namespace}" xmlns:t="urn:t"
      targetNamespace="urn:t" elementFormDefault="qualified">${body}</schema>`;
  };
  const type = (name, ...particles) =>
    `<complexType name="${name}"><sequence>${particles.join("")}</sequence></complexType>`;
  const text = (name, rest = "") =>
    `cobolName="${name}" levelNumber="05" type="ALPHANUMERIC_ITEM" picture="X" ${rest}`;
  const CURRENT = "http://www.legsem.com/legstar/xml/cobol-binding-1.0.1.xsd";

  test("the old namespace, with no global element and a Java strategy", async () => {
    const number =
      'cobolName="SUM" type="ZONED_DECIMAL_ITEM" usage="DISPLAY" totalDigits="1" redefines="WORD"';
    const word = text("WORD", 'unmarshalChoiceStrategyClassName="a.B"');
    const choice = `<choice>${element("Word", word)}${element("Sum", number)}</choice>`;
    const xsd = schema(
      "http://www.legsem.com/xml/ns/coxb",
      type("DfhcommareaType", element("Filler7", text("FILLER-7", 'srceLine="7"')), choice),
    );
    const warnings = [];
    const codec = new OffsetCodec(await layoutOf(xsd, { onWarning: (message) => warnings.push(message) }));
    expect(codec.toXml(ebcdic("?A")).toString()).toBe(
      '<DfhcommareaType xmlns="urn:t"><Word>A</Word></DfhcommareaType>',
    );
    expect(warnings).toEqual([expect.stringContaining("the Java class a.B cannot run here")]);
  });

  test("implied counters lead the record, the inner one first", async () => {
    const bounds = 'minOccurs="0" maxOccurs="5"';
    const body = [
      element("order", 'cobolName="order" levelNumber="1" type="GROUP_ITEM"', 'type="t:Order"'),
      type("Order", element("box", `cobolName="box" type="GROUP_ITEM" ${bounds}`, 'type="t:Box"')),
      type("Box", element("tag", text("tag", bounds), 'maxOccurs="unbounded"')),
    ];
    const layout = await layoutOf(schema(CURRENT, body.join("")));
    const bytes = hex("00000002 00000001 C1C2");
    const value = { box: [{ tag: ["A", "B"] }] };
    for (const codec of [new OffsetCodec(layout), new OffsetCodec(await layoutOf(writeXsd([layout])))]) {
      expect([codec.decode(bytes), codec.encode(value)]).toEqual([value, bytes]);
    }
  });

  test("a type that contains itself is refused", async () => {
    const self = element("a", 'cobolName="A" type="GROUP_ITEM"', 'type="t:A"');
    await expect(layoutOf(schema(CURRENT, self + type("A", self, self)))).rejects.toThrow(
      "Does one contain itself?",
    );
  });
});
