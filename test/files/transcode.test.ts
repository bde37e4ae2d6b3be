import { execFileSync } from "node:child_process";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { FilePass } from "../../src/files/file-pass.js";
import { Transcoder } from "../../src/files/transcode/transcode.js";
import { createCodec } from "../../src/index.js";
import { codecOf, ebcdic, hex, hexOf, layoutOf, recordOf, textOf } from "../support/layouts.js";
import { folderWith, legate, needs, SLOW } from "../support/system.js";

async function transcode(entries, bytes, target, source = {}) {
  const transcoder = new Transcoder({ types: [{ layout: await recordOf(entries) }] }, source, {
    framing: "single",
    ...target,
  });
  return {
    bytes: await buffer(transcoder.convert(Readable.from([bytes]), "single", new FilePass())),
    notes: transcoder.notes,
  };
}

const REHOSTED = { profile: "gnucobol" };

test.each([
  ["05 F PIC X(3).", "C15100", "41E900"],
  ["05 F PIC X(2).", "FFFF", "FFFF"],
  ["05 FILLER PIC X. 05 FILLER PIC 9. 05 FILLER PIC 9 COMP-3.", "C1C299", "414299"],
  ["05 F PIC S9(3).", "F5F0D7", "353077"],
  ["05 F PIC 99 OCCURS 3.", "0000FFFF4040", "0000FFFF2020"],
  ["05 F PIC S9(4) COMP-5. 05 G PIC 9(4) COMP.", "0102FFFF", "0201FFFF"],
  ["05 F COMP-1.", "41180000", "0000C03F"],
  ["05 F PIC ZZ9.", "D561C1", "4E2F41"],
  ["05 A PIC S9 COMP-3. 05 B REDEFINES A PIC X.", "C1", "41"],
])("%s: %s becomes %s", async (entries, before, after) => {
  expect(hexOf((await transcode(entries, hex(before), REHOSTED)).bytes)).toBe(after);
});

test("a value that the new platform has no room for is refused", async () => {
  await expect(transcode("05 F PIC 99 COMP.", hex("0100"), REHOSTED)).rejects.toThrow(
    "f (F): must be at most 255",
  );
});

test("text that hides a packed alternative needs rules, or the user's word", async () => {
  const entries = "05 A PIC XX. 05 B REDEFINES A PIC S999 COMP-3.";
  await expect(transcode(entries, hex("C1C2"), REHOSTED)).rejects.toThrow(
    "nothing says which alternative of A applies",
  );
  expect((await transcode(entries, hex("C1C2"), REHOSTED, { redefines: "first" })).bytes.toString()).toBe(
    "AB",
  );
});

test.each([
  ["10 NOTE-1 PIC XX.", "10 OWED PIC S999 COMP-3.", "F1123C"],
  ["10 FILLER PIC XX.", "10 OWED PIC S99.", "F1F1D2"],
  ["10 NOTE-1 PIC XX.", "10 OWED PIC S9(4) COMP.", "F10105"],
  ["", "10 OWED PIC XX.", "F1C1C2"],
])("a record that is valid as %j is refused where that would ruin %j", async (first, second, bytes) => {
  const entries = `05 A. 10 KIND PIC 9. ${first} 05 B REDEFINES A. 10 KIND-2 PIC 9. ${second}`;
  await expect(transcode(entries, hex(bytes), REHOSTED)).rejects.toThrow(
    "A is valid as A and as B, and the first would ruin OWED",
  );
  const plain = first === "" ? "1  " : "1ok";
  expect((await transcode(entries, ebcdic(plain), REHOSTED)).bytes.toString()).toBe(plain);
});

test("a new layout is matched by name, lists what has no counterpart, and loses no digit", async () => {
  const old = "05 ID PIC X(4). 05 GONE PIC X. 05 T OCCURS 2. 10 SUM PIC 9V99.";
  const into = async (entries, text) => {
    const layout = await recordOf(entries);
    return transcode(old, ebcdic(text), { layoutFor: () => layout });
  };
  const fresh = "05 T OCCURS 3. 10 SUM PIC 99V9. 05 KEY-AREA. 10 ID PIC XX. 10 NEW PIC X VALUE '*'.";
  const { bytes, notes } = await into(fresh, "AB  ?150990");
  expect(textOf(bytes)).toBe("015099000AB*");
  expect(notes).toEqual([
    "GONE has no counterpart, and is dropped",
    "KEY-AREA.NEW is new, and gets its VALUE, else blanks or zero",
  ]);
  await expect(into(fresh, "AB  ?151990")).rejects.toThrow("t[0].sum (SUM): may have 1 decimal at most");
  await expect(into("05 ID PIC 9(4).", "AB  ?150990")).rejects.toThrow("ID is of another kind");
});

test("the command takes the new layout, and lists what has no counterpart on standard error", SLOW, () => {
  const cwd = folderWith({
    "old.cpy": "01 R. 05 GONE PIC X. 05 SUM PIC 9V99.",
    "new.cpy": "01 R. 05 SUM PIC S999V99 COMP-3.",
    data: ebcdic("A150B990"),
  });
  expect(legate(["transcode", "old.cpy", "data", "--to-layout", "new.cpy"], { cwd })).toMatchObject({
    status: 0,
    bytes: hex("00150C 00990C"),
    stderr: "legate: GONE has no counterpart, and is dropped\n",
  });
});

const PAYMENT =
  "05 PAYEE PIC X(8). 05 NET PIC S9(7)V99 COMP-3. 05 FEE PIC S9(3)V99. 05 PIECES PIC S9(4) COMP-5.";
const PAYMENTS = [
  { payee: "Müller", net: 1525.15, fee: -1.25, pieces: 258 },
  { payee: "Shop", net: -25.1, fee: 0.5, pieces: 21 },
];

async function payments() {
  const codec = await codecOf(PAYMENT);
  return Buffer.concat(PAYMENTS.map((payment) => codec.encode(payment)));
}

test("a GnuCOBOL program totals a transcoded EBCDIC file", SLOW, async (context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const program = `IDENTIFICATION DIVISION. PROGRAM-ID. TOTAL.
    ENVIRONMENT DIVISION. INPUT-OUTPUT SECTION. FILE-CONTROL.
    SELECT F ASSIGN "rehosted" ORGANIZATION SEQUENTIAL.
    DATA DIVISION. FILE SECTION. FD F. COPY "p.cpy".
    WORKING-STORAGE SECTION. 01 T PIC S9(9)V99 VALUE 0. 01 C PIC 9(4) VALUE 0. 01 SHOWN PIC -(8)9.99.
    PROCEDURE DIVISION. OPEN INPUT F.
    PERFORM FOREVER READ F AT END EXIT PERFORM END-READ ADD NET FEE TO T ADD PIECES TO C END-PERFORM.
    MOVE T TO SHOWN. DISPLAY FUNCTION TRIM(SHOWN) " " C " " PAYEE. CLOSE F.\n`;
  const cwd = folderWith({ "p.cpy": `01 R.\n${PAYMENT}\n`, data: await payments(), "total.cob": program });
  expect(
    legate(["transcode", "p.cpy", "data", "--to-profile", "gnucobol", "-o", "rehosted"], { cwd }).status,
  ).toBe(0);
  execFileSync("cobc", ["-x", "-free", "total.cob"], { cwd });
  expect(execFileSync("./total", { cwd }).toString()).toBe("1499.30 0279 Shop    \n");
});

test("a file that was translated whole is repaired, but a doubtful byte is never guessed", SLOW, async () => {
  const original = await payments();
  const translated = textOf(original);
  const inLines = `${translated.slice(0, 20)}\r\n${translated.slice(20)}\r\n`;
  const lossy = Buffer.from(translated.replace("ü", "\ufffd"));
  const cwd = folderWith({
    "p.cpy": `01 R.\n${PAYMENT}`,
    plain: Buffer.from(translated, "latin1"),
    inLines,
    lossy,
  });
  const repair = (...args) => legate(["transcode", "p.cpy", "--repair-text-transfer", ...args], { cwd });
  expect(repair("plain").stderr).toContain("Say which with --transfer-newline");
  expect(repair("plain", "--transfer-newline", "lf").bytes).toEqual(original);
  const utf8 = ["--transfer-newline", "lf", "--transfer-encoding", "utf-8"];
  expect(repair("inLines", ...utf8, "--framing", "lines").bytes).toEqual(original);
  expect(repair("lossy", ...utf8).stderr).toContain("the table was not one to one");
});

test.each([
  [
    "t.pli",
    "DCL 1 R UNALIGNED, 2 N FIXED BIN(15) LITTLEENDIAN, 2 T CHAR(3) VARYING;",
    "0100 0002C14040",
    { n: 1, t: "A " },
  ],
  ["t.h", "struct r { short n; char t[4]; };", "0001 C1400000", { n: 1, t: "A " }],
])("a record from %s keeps its values", async (file, text, bytes, value) => {
  const layout = await layoutOf(text, {}, file);
  const transcoder = new Transcoder({ types: [{ layout }] }, {}, { framing: "single", ...REHOSTED });
  const converted = await buffer(transcoder.convert(Readable.from([hex(bytes)]), "single", new FilePass()));
  expect([
    createCodec(layout, { trim: "none" }).decode(hex(bytes)),
    createCodec(layout, { ...REHOSTED, trim: "none" }).decode(converted),
  ]).toEqual([value, value]);
});
