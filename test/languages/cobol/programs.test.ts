import { expect, test } from "vitest";
import { writeCopybook } from "../../../src/languages/cobol/write.js";
import { writeXsd } from "../../../src/languages/binding/write.js";
import {
  codecFrom,
  codecOf,
  ebcdic,
  expectBothWays,
  hex,
  layoutOf,
  placesOf,
  recordOf,
  textOf,
  unspelled,
} from "../../support/layouts.js";

const cards = (...lines) => lines.map((line) => `       ${line}`).join("\n");
const HEADING = ["IDENTIFICATION DIVISION.", "PROGRAM-ID. P."];
const LINKAGE = ["DATA DIVISION.", "LINKAGE SECTION.", "01 DFHCOMMAREA."];

async function expectSurvivesXsd(layout) {
  expect(unspelled(await layoutOf(writeXsd([layout]), {}, "copy.xsd"))).toEqual(unspelled(layout));
}

test("the prose of AUTHOR and REMARKS is no code", async () => {
  const prose = [
    "AUTHOR. A COPY OF THE OLD ONE.",
    "REMARKS.",
    "    COPY THIS ONE, WHERE",
    "    DECIMAL-POINT IS COMMA.",
  ];
  const layout = await layoutOf(cards(...HEADING, ...prose, ...LINKAGE, "05 A PIC 9.99."));
  expect(layout.root.items[0].type).toMatchObject({ scale: 2 });
});

test("a SCREEN SECTION ends the records", async () => {
  const screen = ["SCREEN SECTION.", "01 FORM. 05 LINE 1 COL 1 VALUE 'A'."];
  expect(placesOf(await layoutOf(cards(...HEADING, ...LINKAGE, "05 A PIC X.", ...screen)))).toEqual([
    "A@0+1",
  ]);
});

test("LP(64) widens pointers and indexes, but not POINTER-32", async () => {
  const entries = ["05 A POINTER.", "05 B POINTER-32.", "05 C INDEX."];
  const layout = await layoutOf(cards("CBL LP(64)", ...HEADING, ...LINKAGE, ...entries));
  expect(placesOf(layout)).toEqual(["A@0+8", "B@8+4", "C@12+8"]);
  await expectSurvivesXsd(layout);
});

test("a last table that depends on EIBCALEN takes the rest of the record", async () => {
  const table = "05 CHARS PIC X OCCURS 1 TO 32767 DEPENDING ON EIBCALEN.";
  const codec = await codecFrom(cards(...HEADING, ...LINKAGE, table), "p.cbl");
  expect(codec.decode(ebcdic("A C"))).toEqual({ chars: ["A", "", "C"] });
  expect(textOf(codec.encode({ chars: ["A", "B"] }))).toBe("AB");
  expect(codec.encode({})).toHaveLength(0);
  await expectSurvivesXsd(codec.layout);
  expect(unspelled(await layoutOf(writeCopybook([codec.layout])))).toEqual(unspelled(codec.layout));
  await expect(recordOf(`${table} 05 Z PIC X.`)).rejects.toThrow("EIBCALEN is outside this record");
});

test.each([
  ["USAGE SQL TYPE IS CLOB(2K)", ["A@0+2052", "A-LENGTH@0+4", "A-DATA@4+2048"]],
  ["USAGE IS SQL TYPE IS XML AS DBCLOB (10)", ["A@0+24", "A-LENGTH@0+4", "A-DATA@4+20"]],
  ["SQL TYPE IS VARBINARY(6)", ["A@0+8", "A-LEN@0+2", "A-TEXT@2+6"]],
  ["USAGE SQL TYPE IS ROWID", ["A@0+42", "A-LEN@0+2", "A-TEXT@2+40"]],
  ["USAGE SQL TYPE IS BINARY(3)", ["A@0+3"]],
  ["USAGE SQL TYPE IS BLOB-LOCATOR", ["A@0+4"]],
])("%s", async (clause, places) => {
  expect(placesOf(await recordOf(`10 A ${clause}.`))).toEqual(places);
});

test("the binary SQL types keep their trailing zeros and blanks", async () => {
  const codec = await codecOf("05 A SQL TYPE IS BINARY(3). 05 B SQL TYPE IS VARBINARY(2).");
  await expectBothWays(codec, hex("010040 0001 0700"), { a: "010040", b: { bLen: 1, bText: "0700" } });
});

test("a last table whose counter is in another record takes the rest of its own", async () => {
  const warnings = [];
  const source = "77 N PIC 9. 01 R. 05 K PIC X. 05 G. 10 A PIC 99 OCCURS 1 TO 3 DEPENDING ON N.";
  const codec = await codecFrom(source, "t.cpy", {}, { onWarning: (text) => warnings.push(text) });
  await expectBothWays(codec, ebcdic("K0102"), { k: "K", g: { a: [1, 2] } });
  expect(unspelled(await layoutOf(writeCopybook([codec.layout])))).toEqual(unspelled(codec.layout));
  expect(warnings).toEqual([expect.stringContaining("the counter N is in another record")]);
});

test.each([":P:", "(P)"])("a member that is read alone may have the tag %s", async (tag) => {
  const warnings = [];
  const source = `01 ${tag}-R. 05 ${tag}-N PIC 9. 05 A-${tag} PIC X(2) OCCURS 2 DEPENDING ON ${tag}-N.`;
  const layout = await layoutOf(source, { onWarning: (text) => warnings.push(text) });
  expect([layout.name, ...placesOf(layout)]).toEqual(["P-R", "P-N@0+1", "A-P@1+2"]);
  expect(warnings).toEqual([`test.cpy:1: no REPLACING names the tag ${tag}, so it is read as P`]);
});

test("slack belongs to the groups that end before it", async () => {
  const codec = await codecOf("05 G VALUE SPACES. 10 H. 15 A PIC X. 05 K. 10 B PIC S9(9) COMP SYNC.");
  expect(placesOf(codec.layout)).toEqual(["G@0+4", "H@0+4", "A@0+1", "K@4+4", "B@4+4"]);
  await expectBothWays(codec, hex("C1000000 00000007"), { g: { h: { a: "A" } }, k: { b: 7 } });
});

test("with 64-bit addresses, pointers and indexes are aligned on doublewords", async () => {
  const entries = ["05 A PIC X.", "05 B POINTER SYNC.", "05 C PIC X.", "05 D INDEX SYNC."];
  const places = ["A@0+1", "B@8+8", "C@16+1", "D@24+8"];
  expect(placesOf(await layoutOf(cards("CBL LP(64)", ...HEADING, ...LINKAGE, ...entries)))).toEqual(places);
  expect(placesOf(await recordOf(entries.join(" ")), { profile: { pointerSize: 8 } })).toEqual(places);
});

test("under Micro Focus, what follows a counted table does not move", async () => {
  const table = (name) => `05 ${name} PIC X OCCURS 3 DEPENDING ON N.`;
  const entries = `05 N PIC 9. ${table("A")} 05 Z PIC X. ${table("B")}`;
  const value = { n: 1, a: ["A"], z: "Z", b: ["B"] };
  const codec = await codecOf(entries, { profile: "microfocus" });
  expect(codec.decode(Buffer.from("1A??ZB"))).toEqual(value);
  expect(codec.encode(value).toString()).toMatch(/^1A..ZB$/);
  const sliding = await codecOf(entries, { profile: { extends: "microfocus", odoSlide: true } });
  expect(sliding.encode(value).toString()).toBe("1AZB");
});

test("$SET is passed over, with a warning where it would change the bytes", async () => {
  const warnings = [];
  const source = ["      $SET NOLIST", '      $SET SOURCEFORMAT"FREE" IBMCOMP', "01 R. 05 A PIC X."].join(
    "\n",
  );
  expect(placesOf(await layoutOf(source, { onWarning: (text) => warnings.push(text) }))).toEqual(["A@0+1"]);
  expect(warnings).toEqual([expect.stringContaining(":2: $SET IBMCOMP is not followed")]);
});

test("a level 78 stands for its value", async () => {
  const constants = "78 WIDTH VALUE 3. 78 X VALUE IS WIDTH. 78 MARK VALUE 'OK'.";
  const codec = await codecFrom(`${constants}\n01 R. 05 A PIC X(X) OCCURS WIDTH VALUE MARK.`, "t.cpy");
  expect(textOf(codec.encode({}))).toBe("OK OK OK ");
});

test("an entry may start in column 7 among numbered lines", async () => {
  const source = ["      01 R.", "000200     05 A PIC X(000000000002).", "      05 B PIC X."].join("\n");
  expect(placesOf(await layoutOf(source))).toEqual(["A@0+2", "B@2+1"]);
});

test.each([
  ["01 A USAGE SQL TYPE IS CLOB-FILE.", "the SQL type CLOB-FILE is not supported"],
  ["77 N PIC 9. 01 R. 05 A PIC X OCCURS 3 DEPENDING ON N. 05 B PIC X.", "Replace its bounds"],
  ["01 R. 05 A PIC X OCCURS 3 DEPENDING ON WS-COUNT.", "add the line: 77 WS-COUNT PIC 9(9)."],
  ["01 R. 05 LINES-N PIC 9. 05 A PIC X OCCURS 3 DEPENDING ON LINE-N.", "Did you mean LINES-N?"],
  ["01 R.\n>>IF X DEFINED\n05 A PIC X.", "the directive >>IF is not supported"],
  ["01 R. 05 A PIC S99.9.", "Write V for a point"],
  [
    ["000100 ID DIVISION.", "000200XPROGRAM-ID. P.", "000300* A COPY OF IT IS KEPT"].join("\n"),
    /:2:7: column 7 must hold/,
  ],
  ["78 A VALUE 1 + 2.", "only with one literal"],
  ["01 R. 05 A PIC 9 OCCURS 2 INDEXED BY I COMP3.", "Did you mean COMP-3?"],
  [Buffer.from("000c0000d5001cc1c2f1f2f3", "hex"), "binary data, not source text"],
])("%s is refused", async (source, message) => {
  await expect(layoutOf(source)).rejects.toThrow(message);
});
