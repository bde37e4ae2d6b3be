import { join } from "node:path";
import { expect, test } from "vitest";
import { bind } from "../../../src/languages/bind.js";
import { writeCopybook } from "../../../src/languages/cobol/write.js";
import { reportLayout } from "../../../src/languages/report.js";
import { writeXsd } from "../../../src/languages/binding/write.js";
import { codecFrom, expectBothWays, hex, hexOf, layoutOf, placesOf } from "../../support/layouts.js";
import { folderWith } from "../../support/system.js";

const read = (members) => layoutOf(` DCL 1 R${members};`, {}, "r.pli");
const codecOf = (members) => codecFrom(` DCL 1 R, ${members};`, "r.pli");

test.each([
  ["the first item slides up to the second", ", 2 A CHAR(1), 2 B FIXED BIN(31)", "A@0+1 B@1+4", 5],
  [
    "a word cannot slide by less than a word",
    ", 2 A FIXED BIN(31), 2 B CHAR(1), 2 C FIXED BIN(31)",
    "A@0+4 B@4+1 C@8+4",
    12,
  ],
  [
    "a halfword slides by two, which leaves one",
    ", 2 A FIXED BIN(15), 2 B CHAR(3), 2 C FLOAT BIN(53)",
    "A@0+2 B@2+3 C@6+8",
    14,
  ],
  ["there is no slack at the end", ", 2 A FLOAT DEC(16), 2 B CHAR(1)", "A@0+8 B@8+1", 9],
  [
    "a minor structure keeps its own offset from a word",
    ", 2 A FIXED BIN(31), 2 M, 3 B CHAR(1), 3 C FIXED BIN(31)",
    "A@0+4 M@7+5 B@7+1 C@8+4",
    12,
  ],
  [
    "each entry of an array has the same offset",
    ", 2 T(2), 3 A CHAR(1), 3 B FIXED BIN(31), 2 Z CHAR(1)",
    "T@0+5 A@0+1 B@1+4 Z@16+1",
    17,
  ],
  [
    "UNALIGNED is inherited, and ALIGNED outranks it",
    " UNAL, 2 A FIXED BIN(15) ALIGNED, 2 B CHAR, 2 C FIXED BIN(31), 2 D FIXED BIN(15) ALIGNED",
    "A@0+2 B@2+1 C@3+4 D@8+2",
    10,
  ],
  [
    "each member of a union has its own slack in front",
    " UNION, 2 B, 3 C CHAR(1), 3 D FIXED BIN(31), 2 E, 3 F CHAR(2), 3 G FIXED BIN(31)",
    "B@0+8 C@3+1 D@4+4 E@0+8 F@2+2 G@4+4",
    8,
  ],
  [
    "factoring, bounds and sizes",
    ", 2 (A, B(0:1, 3)) FIXED DEC(4), (2 C BIN FIXED(8) UNSIGNED, 2 D FIXED BIN(8)) UNAL",
    "A@0+3 B@3+3 C@21+1 D@22+2",
    24,
  ],
  [
    "LIKE copies members, not dimensions",
    ", 2 A(2), 3 X CHAR(2), 2 B LIKE R.A",
    "A@0+2 X@0+2 B@4+2 X@4+2",
    6,
  ],
])("%s", async (_, members, places, size) => {
  const layout = await read(members);
  expect([placesOf(layout).join(" "), reportLayout(layout, {}).maxSize]).toEqual([places, size]);
});

test("strings, numbers and pictures", async () => {
  const codec = await codecOf(`2 CUST_NAME CHAR(4) VARYING, 2 Z CHAR(3) VARYINGZ, 2 D FIXED DEC(5,2),
    2 P PIC '(2)9V9T', 2 S PIC 'S99', 2 E PIC 'ZZ9V.99', 2 * CHAR(1)`);
  const bytes = hex("0002C1C24040 C1000000 12345D F1F2F5D0 60F0F7 4040F34BF5F0 40");
  await expectBothWays(codec, bytes, { custName: "AB", z: "A", d: -123.45, p: -12.5, s: -7, e: 3.5 });
  expect(() => codec.decode(bytes.fill(0xc1, 6, 10))).toThrow(/z \(Z\).*and a NUL/);
});

test("GRAPHIC, WIDECHAR and a four-byte length", async () => {
  const source = " DCL 1 R, 2 G GRAPHIC(2), 2 W WIDECHAR(2), 2 V CHAR(2) VARYING4;";
  const codec = await codecFrom(source, "r.pli", { encoding: "cp930" });
  const bytes = hex("45654040 5C710020 00000001C140");
  const value = { g: "山", w: "山", v: "A" };
  expect([codec.decode(bytes), codec.encode(value)]).toEqual([value, bytes]);
});

test("a copybook has the same bytes, with the slack as filler", async () => {
  const layout = await read(", 2 A FIXED BIN(31), 2 B CHAR(1), 2 C FIXED BIN(31), 2 D FIXED DEC(5,2)");
  const copy = await codecFrom(writeCopybook([layout]), "r.cpy");
  expect(placesOf(copy.layout)).toEqual(["A@0+4", "B@4+1", "FILLER@5+3", "C@8+4", "D@12+3"]);
  expect(copy.decode(hex("00000001 C2 000000 FFFFFFFE 12345D"))).toEqual({ a: 1, b: "B", c: -2, d: -123.45 });
});

test("the language that is named outranks the file's extension", async () => {
  const member = " 2 A FIXED DEC(3), 2 B PIC '99';";
  expect(placesOf(await layoutOf(" 2 B PIC '99';", { from: "pli" }, "r.cpy"))).toEqual(["B@0+2"]);
  await expect(layoutOf(member, { from: "cobol" }, "r.pli")).rejects.toThrow("expected a clause or a period");
  await expect(layoutOf(member, { from: "pl1" })).rejects.toThrow("Did you mean pli?");
});

test("a scale implies FIXED even if it is 0, and R leaves a plus unmarked", async () => {
  const codec = await codecOf("2 A BIN(15,0), 2 B DEC(5,0), 2 C DEC(5) UNAL, 2 D(2) PIC '9R'");
  const bytes = hex("0007 00012C 41100000 F1F2 F1D2");
  const value = { a: 7, b: 12, c: 1, d: [12, -12] };
  expect(codec.decode(bytes)).toEqual(value);
  expect(codec.encode(value)).toEqual(bytes);
});

test("binding again warns of a byte order that the source no longer gives", async () => {
  const folder = folderWith({ "r.xsd": writeXsd([await read(", 2 A FIXED BIN(31) LITTLEENDIAN")]) });
  const warnings = [];
  const options = {
    to: "xsd",
    earlier: join(folder, "r.xsd"),
    onWarning: (text) => warnings.push(text),
  } as const;
  await bind([await read(", 2 A FIXED BIN(31) LITTLEENDIAN")], options);
  expect(warnings).toEqual([]);
  await bind([await read(", 2 A FIXED BIN(31)")], options);
  expect(warnings).toEqual([expect.stringContaining('R.A (byteOrder="little") is kept')]);
});

test("bits share bytes, across structures and in arrays", async () => {
  const codec = await codecOf(
    "2 A BIT(1), 2 M, 3 B BIT(3), 2 N, 3 C BIT(7), 2 T(5) BIT(1), 2 D BIT(2) ALIGNED, 2 E BIT(4)",
  );
  const value = { a: true, m: { b: 5 }, n: { c: 65 }, t: [true, false, false, true, true], d: 3, e: 9 };
  await expectBothWays(codec, hex("D8 33 C0 90"), value);
  expect(hexOf(codec.encode({ m: { b: 0 } }, { base: hex("FFFFFFFF") }))).toBe("8FFFFFFF");
  expect(() => writeCopybook([codec.layout])).toThrow("A: COBOL cannot express a bit field");
});

test("bits that start a structure slide up to the member after them", async () => {
  const codec = await codecOf("2 A BIT(1), 2 B BIT(2), 2 C CHAR(1), 2 D BIT(1), 2 E CHAR(1)");
  await expectBothWays(codec, hex("05 C3 80 C5"), { a: true, b: 1, c: "C", d: true, e: "E" });
});

test.each([
  "*PROCESS DFT(LINKAGE(SYSTEM) UNALIGNED);",
  " P: PROC; DEFAULT RANGE(*) STATIC UNALIGNED; DCL X CHAR(1) DEF Y(1) POS(2);",
])("%s leaves no slack", async (start) => {
  const source = `${start}\n DCL 1 R, 2 A FIXED BIN(31), 2 B CHAR(1), 2 C FIXED BIN(31);`;
  expect(placesOf(await layoutOf(source, {}, "r.pli"))).toEqual(["A@0+4", "B@4+1", "C@5+4"]);
});

test("compiler options and defaults that would change the bytes are never passed over", async () => {
  const warnings = [];
  const after = (start) =>
    layoutOf(`${start}\n DCL 1 R, 2 A FLOAT DEC(16);`, { onWarning: (text) => warnings.push(text) }, "r.pli");
  await after("*PROCESS DFT(IEEE) LP(64);");
  expect(warnings).toEqual([
    expect.stringMatching(/IEEE.*--floats ieee/),
    expect.stringMatching(/pointerSize: 8/),
  ]);
  await expect(after("*PROCESS FLOAT(DFP);")).rejects.toThrow("under FLOAT(DFP) is not supported");
  await expect(after(" DFT RANGE(*) FIXED BIN;")).rejects.toThrow("DEFAULT statement is supported only as");
  await expect(after(" P: PROC; Q: PROC; DFT RANGE(*) UNAL;")).rejects.toThrow("outermost block");
});

test("short sequence numbers and change tags are no code", async () => {
  const lines = [" DCL 1 R,".padEnd(72) + "00001", " 2 A CHAR(2);".padEnd(72) + "FIX A"];
  expect(placesOf(await layoutOf(lines.join("\n"), {}, "r.pli"))).toEqual(["A@0+2"]);
});

test("REFER gives a count or a length, which encoding fills in", async () => {
  const codec = await codecOf(
    "2 N FIXED BIN(15), 2 L FIXED BIN(15), 2 T(5 REFER(N)) CHAR(1), 2 S CHAR(X REFER(R.L)), 2 Z CHAR(1)",
  );
  const bytes = hex("0002 0003 C1C2 C3C4C5 E9");
  await expectBothWays(codec, bytes, { n: 2, l: 3, t: ["A", "B"], s: "CDE", z: "Z" });
  expect(codec.encode({ t: ["A", "B"], s: "CDE", z: "Z" })).toEqual(bytes);
  expect(hexOf(codec.encode({ s: "Q" }, { base: bytes }))).toBe("00020001C1C2D8E9");
});

test("INIT is what is written for an item that is left out", async () => {
  const codec =
    await codecOf(`2 A CHAR(3) INIT((2)'A'), 2 B(2) FIXED DEC(3) INIT((2)-1), 2 C BIT(4) INIT('1'B),
    2 D BIT(4) INIT('0011'B), 2 V CHAR(2) VAR INIT('B')`);
  expect(hexOf(codec.encode({}))).toBe("C1C140001D001D830001C240");
});

test("a program on cards is found by its content, and its statements are passed over", async () => {
  const lines = [
    "*PROCESS MAR(2,72,1);",
    " P: PROC(PTR) OPTIONS(MAIN);",
    "1  %REPLACE N BY 2;",
    "   dcl M fixed bin value(N+1);",
    "   dcl 1 Area based(PTR), /* a; b */",
    "0    2 Code char(M);",
    "   CODE = 'x;';",
    " END P;",
  ];
  const cards = lines.map((line, index) => line.padEnd(72) + String(index).padStart(8, "0")).join("\r\n");
  expect(placesOf(await layoutOf(cards, {}, "member"))).toEqual(["Code@0+3"]);
});

test.each([
  [",\n 2 A FIXED BIN(15,2)", /:2:4: A: FIXED BINARY with a scale/],
  [", 2 A AREA(9)", /attribute AREA is not supported/],
  [", 2 A CHAR(N)", /whole number, a constant with VALUE, or have REFER/],
  [", 2 A CHAR(1), 2 B BIT(1), 2 M, 3 C BIT(1), 3 D CHAR(1)", /M must start on a byte/],
  [", 2 A CHAR(10 / 4 * 2)", /whether a division keeps its fraction/],
  [", 2 A", /A: it has no type/],
  [", 2 A LIKE R", /LIKE itself/],
  [
    ", 2 N FIXED BIN(31), 2 S CHAR(9 REFER(N)), 2 B FIXED BIN(31)",
    /B: the slack before it would change with the size of S/,
  ],
])("%s is refused by name", async (members, message) => {
  await expect(read(members)).rejects.toThrow(message);
});

test("a copybook whose words look like PL/I or C stays COBOL", async () => {
  const text = "000100 01 R.\n000200 05 CHAR-1 PIC X.\n000300*DECLARE 1 A, typedef\n000400 05 FIXED-2 PIC X.";
  expect(placesOf(await layoutOf(text, {}, "member"))).toEqual(["CHAR-1@0+1", "FIXED-2@1+1"]);
});

test("a length whose fraction is dropped only at the end is read", async () => {
  expect(placesOf(await read(", 2 A CHAR((20 - 1) / 8 + 1)"))).toEqual(["A@0+3"]);
});

test("an array whose REFER sets no maximum takes as many entries as its counter says", async () => {
  const codec = await codecOf("2 N FIXED BIN(15), 2 T(1 REFER(N)) CHAR(2)");
  expect(codec.decode(hex("0003 C1C2 C3C4 C5C6"))).toEqual({ n: 3, t: ["AB", "CD", "EF"] });
});
