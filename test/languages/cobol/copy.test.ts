import { join } from "node:path";
import { expect, test } from "vitest";
import { loadLayout } from "../../../src/index.js";
import { readLayout } from "../../../src/languages/load.js";
import { placesOf } from "../../support/layouts.js";
import { folderWith, SLOW } from "../../support/system.js";

const load = (main, members = {}) =>
  loadLayout(join(folderWith({ "main.cpy": main, ...members }), "main.cpy"));

test.each([
  ["==:T:== BY ==OLD==", "05 :T:-ID PIC X(2).", "OLD-ID@0+2"],
  ["==(T)== BY ==OLD==", "05 ID-(T) PIC X(2).", "ID-OLD@0+2"],
  ["==:N:== BY ==7==", "05 A PIC X(:N:).", "A@0+7"],
  ["LEADING ==IN-== BY ==OUT-==", "05 IN-IN-ID PIC X.", "OUT-IN-ID@0+1"],
  ["TRAILING ==-IN== BY ====", "05 ID-IN PIC X.", "ID@0+1"],
  ["A BY B B BY C", "05 A PIC X.", "B@0+1"],
  ["==PIC X(2)== BY ==PIC 9(5) COMP-3==", "05 A pic\n x(2).", "A@0+3"],
  ["==A== BY ==B==", "05 A-1 PIC X.", "A-1@0+1"],
  ["==01== BY ==05==", "01 A PIC X.", "A@0+1"],
])("REPLACING %s", async (replacing, member, place) => {
  expect(placesOf(await load(`01 R.\nCOPY M REPLACING ${replacing}.`, { "M.cpy": member }))).toEqual([place]);
});

test("nested members are replaced from the inside out, and found in any case or library", async () => {
  const members = {
    "outer.CPY": "COPY 'inner.cpy' OF LIB REPLACING ==:A:== BY ==:B:-X==.",
    "lib/inner.cpy": "05 :A: PIC X.",
    DCLROW: "05 ROW-ID PIC 99.",
  };
  const main = "01 R. COPY OUTER REPLACING ==:B:== BY ==TOP==.\nEXEC SQL INCLUDE DCLROW END-EXEC.";
  expect(placesOf(await load(main, members))).toEqual(["TOP-X@0+1", "ROW-ID@1+2"]);
});

test("REPLACE holds for members too, until the next one", async () => {
  const main = "REPLACE ==LEN== BY ==4==.\n01 R. COPY M.\nREPLACE OFF.\n05 LEN PIC X.";
  expect(placesOf(await load(main, { "M.cpy": "05 A PIC X(LEN)." }))).toEqual(["A@0+4", "LEN@4+1"]);
});

test("a mistake in a member is reported in the member", async () => {
  await expect(load("01 R. COPY M.", { "M.cpy": "05 A PIC X.\n05 B PIC Q." })).rejects.toThrow(
    /M\.cpy:2:10:/,
  );
});

test("a missing member is an error that says where it was sought", async () => {
  await expect(load("01 R. 05 A PIC X. COPY GONE.")).rejects.toThrow(/member GONE is not in .*--copy-path/);
});

test("an isolated source reads no member", async () => {
  const file = join(folderWith({ "M.cpy": "05 A PIC X." }), "main.cpy");
  const source = { file, bytes: Buffer.from("01 R. COPY M."), isolated: true };
  await expect(readLayout(source)).rejects.toThrow("cannot be read here");
});

test("a cycle is refused", async () => {
  const members = { "A.cpy": "COPY B.", "B.cpy": "COPY A." };
  await expect(load("01 R. COPY A.", members)).rejects.toThrow("A.cpy copies B.cpy copies A.cpy");
});

test("members nest 32 deep, and no deeper", async () => {
  const chain = (depth) => {
    const links = Array.from({ length: depth - 1 }, (_, index) => [`M${index + 1}`, `COPY M${index + 2}.`]);
    return load("01 R. COPY M1.", { ...Object.fromEntries(links), [`M${depth}`]: "05 A PIC X." });
  };
  expect(placesOf(await chain(32))).toEqual(["A@0+1"]);
  await expect(chain(33)).rejects.toThrow("COPY nests past the limit of 32");
});

test("a source past 16 MiB is refused", async () => {
  await expect(load(" ".repeat(16 * 1024 * 1024 + 1))).rejects.toThrow(/limit/);
});

test("expansion past a limit is refused", SLOW, async () => {
  const level = (index) => [`M${index}.cpy`, `COPY M${index + 1}.\n`.repeat(10)];
  const members = { ...Object.fromEntries([0, 1, 2, 3, 4, 5, 6, 7].map(level)), "M8.cpy": "05 A PIC X." };
  await expect(load("01 R. COPY M0.", members)).rejects.toThrow("limit of 10000 COPY statements");
  const growing = (index) => [
    `G${index}.cpy`,
    `COPY G${index + 1} REPLACING ==W== BY ==${"        W\n".repeat(200)}==.`,
  ];
  const bomb = { ...Object.fromEntries([0, 1, 2, 3].map(growing)), "G4.cpy": "        W" };
  await expect(load("01 R. COPY G0.", bomb)).rejects.toThrow("limit of 2000000 words");
});

test.each(["-INC DEPOT", "-INC ADDRESS", "       ++INCLUDE DEPOT"])("%s brings in a member", async (line) => {
  const main = `       01 R.\n${line}\n           05 Z PIC X.`;
  const members = { DEPOT: "05 A PIC XX.", ADDRESS: "05 A PIC XX." };
  expect(placesOf(await load(main, members))).toEqual(["A@0+2", "Z@2+1"]);
});

test("a program is never taken for the member of its name", async () => {
  const program = "ID DIVISION.\nPROGRAM-ID. LOAN.\nDATA DIVISION.\n01 DFHCOMMAREA. COPY LOAN.";
  const folder = folderWith({ "src/LOAN.cbl": program, "copy/LOAN.cpy": "05 A PIC XX." });
  const file = join(folder, "src/LOAN.cbl");
  const copyPath = [join(folder, "src"), join(folder, "copy")];
  expect(placesOf(await loadLayout(file, { copyPath }))).toEqual(["A@0+2"]);
  await expect(loadLayout(file)).rejects.toThrow(/member LOAN is not in .*--copy-path/);
});
