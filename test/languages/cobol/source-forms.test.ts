import { describe, expect, test } from "vitest";
import { readLayouts } from "../../../src/languages/load.js";
import { ebcdic, layoutOf, placesOf, recordOf } from "../../support/layouts.js";
import { SLOW } from "../../support/system.js";

const ENTRIES = ["01  PARCEL.", "    05  CODE-1   PIC X(3).", "    05  WEIGHT   PIC S9(5)V9 COMP-3."];
const PLACES = ["CODE-1@0+3", "WEIGHT@3+4"];
const fixed = ENTRIES.map((entry) => `       ${entry}`);
const numbered = ENTRIES.map((entry, index) => `00${index}100 ${entry.padEnd(65)}CHG0${index}.01`);
const card = (text, tag = "") => `       ${text.padEnd(65)}${tag}`;
const initialOf = async (lines) => (await layoutOf(lines.join("\n"))).root.items[0].initial;

describe("columns", () => {
  test.each([
    ["fixed", fixed],
    ["with sequence numbers and change tags", numbered],
    ["free", ENTRIES],
    ["with the sequence area cut off", numbered.map((line) => line.slice(6))],
    ["shifted right", numbered.map((line) => `   ${line}`)],
    ["indented with tabs", ENTRIES.map((entry) => `\t${entry.replace(/ {2,}/g, "\t")}`)],
    ["past column 72", [fixed[0], fixed[1], `000300 05 WEIGHT ${" ".repeat(50)} PIC S9(5)V9 COMP-3.`]],
    ["in lower case", fixed.map((line) => line.replace(/PIC.*/, (clauses) => clauses.toLowerCase()))],
    [
      "with commas and semicolons",
      [fixed[0], "       05 CODE-1, PIC X(3).", "       05 WEIGHT; PIC S9(5)V9, COMP-3."],
    ],
    [
      "with listing control",
      [card("TITLE 'A. B'"), fixed[0], card("SKIP2"), fixed[1], card("EJECT."), fixed[2]],
    ],
    [
      "with comments",
      ["      * 05 OLD PIC X.", fixed[0], "      / it's", `${fixed[1]} *> 05 X PIC X.`, fixed[2]],
    ],
    ["with a debug line", [fixed[0], "      D    05 TRACE PIC X.", fixed[1], fixed[2]]],
    ["with a word continued", [fixed[0], fixed[1], card("05 WEI"), "      -    GHT PIC S9(5)V9 COMP-3."]],
    ["after a format directive", ["       >>SOURCE FORMAT IS FREE", ...ENTRIES]],
    ["with a blank before a bracket", [fixed[0], card("05 CODE-1 PIC X (3)."), fixed[2]]],
  ])("%s", async (_, lines) => {
    expect(placesOf(await layoutOf(lines.join("\n")))).toEqual(PLACES);
  });

  test("a continued literal keeps its blanks up to column 72", async () => {
    const start = "           05 T PIC X(60) VALUE 'AB";
    const value = `AB${" ".repeat(72 - start.length)}CD`;
    expect(await initialOf([fixed[0], start, "      * between", "      -    'CD'."])).toEqual({
      kind: "text",
      value,
    });
  });

  test("a quote in column 72 can be doubled on the next line", async () => {
    const lines = [fixed[0], card("05 T PIC X(9) VALUE"), `${" ".repeat(68)}'IT'`, "      -    ''S'."];
    expect(await initialOf(lines)).toEqual({ kind: "text", value: "IT'S" });
  });

  test("asks for a flag where two readings give different layouts", async () => {
    const source = [fixed[0], "*      05 OLD PIC X.", fixed[1]].join("\n");
    await expect(layoutOf(source)).rejects.toThrow(/test.cpy:2:.*--columns fixed or --columns free/);
    expect(placesOf(await layoutOf(source, { columns: "fixed" }))).toEqual(["OLD@0+1", "CODE-1@1+3"]);
    expect(placesOf(await layoutOf(source, { columns: "free" }))).toEqual(["CODE-1@0+3"]);
  });

  test("never drops a last clause that lies past the margin", async () => {
    const source = [fixed[0], card("05 WEIGHT PIC S9(5)V9", "COMP-3.")].join("\n");
    expect(placesOf(await layoutOf(source))).toEqual(["WEIGHT@0+4"]);
    await expect(layoutOf(source, { columns: "fixed" })).rejects.toThrow("no period before the right margin");
  });
});

describe("as saved", () => {
  const text = `      * Größe\n${fixed.join("\n")}\n`;
  const utf16 = Buffer.from(text, "utf16le");
  test.each([
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE with a mark", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE with no mark", Buffer.from(utf16).swap16()],
    ["Windows-1252, CRLF and Ctrl-Z", Buffer.from(`${text.replaceAll("\n", "\r\n")}\x1a`, "latin1")],
    ["lines that end in CR", Buffer.from(text.replaceAll("\n", "\r"))],
    ["no-break spaces", Buffer.from(text.replaceAll(" ", "\u00a0"))],
    ["EBCDIC cards", ebcdic(text.replace(/(.*)\n/g, (_, line) => line.padEnd(80)))],
    ["EBCDIC lines", ebcdic(text.replaceAll("\n", "\x85"))],
  ])("%s", async (_, bytes) => {
    const layout = await layoutOf(bytes);
    expect([placesOf(layout), layout.root.description]).toEqual([PLACES, "Größe"]);
  });
});

test("EBCDIC source is read in the code page that is named", async () => {
  const bytes = ebcdic(card("01 R. 05 A PIC X VALUE 'Ä'.").padEnd(80), "cp273");
  const layout = await layoutOf(bytes, { sourceEncoding: "cp273" });
  expect(layout.root.items[0].initial).toEqual({ kind: "text", value: "Ä" });
});

test("options say what PIC N and QUOTE are", async () => {
  const entries = "05 A PIC N. 05 B PIC X VALUE QUOTE.";
  const { items } = (await recordOf(entries, { nsymbol: "dbcs", quote: "single" })).root;
  expect([items[0].type.charset, items[1].initial.value]).toEqual(["double-byte", "'"]);
});

test("a copybook of 20,000 lines loads", SLOW, async () => {
  const lines = Array.from({ length: 20_000 }, (_, index) => `       05 F${index} PIC X(3).`);
  expect(placesOf(await layoutOf(lines.join("\n"))).at(-1)).toBe("F19999@59997+3");
});

describe("records", () => {
  const several = "01 A. 05 X PIC X.\n01 B REDEFINES A. 05 Y PIC XX.\n77 C PIC 9(3).";

  test("each 01 and 77 is one, chosen by name in any case", async () => {
    const layouts = await readLayouts({ file: "t.cpy", bytes: Buffer.from(several) });
    expect(layouts.map((layout) => placesOf(layout))).toEqual([["X@0+1"], ["Y@0+2"], ["C@0+3"]]);
    expect((await layoutOf(several, { record: "b" })).name).toBe("B");
    await expect(layoutOf(several)).rejects.toThrow("has several records: A, B");
    await expect(layoutOf(several, { record: "AA" })).rejects.toThrow("Did you mean A?");
  });

  test("items with no 01 form one", async () => {
    const layout = await layoutOf("05 A PIC X.\n05 B. 10 C PIC 99.", {}, "dir/stock_item.cpy");
    expect([layout.name, placesOf(layout)]).toEqual(["STOCK-ITEM", ["A@0+1", "B@1+2", "C@1+2"]]);
  });

  test("reserved words can be names", async () => {
    const names = [
      "VALUE",
      "SIGN",
      "INDEX",
      "DATE",
      "USAGE",
      "PICTURE",
      "COPY",
      "BINARY",
      "ADDRESS",
      "GLOBAL",
    ];
    const layout = await recordOf(
      `${names.map((name) => `05 ${name} PIC X.`).join("\n")} 05 COMP-3 PIC 9(3).`,
    );
    expect(layout.root.items.map(({ name }) => name)).toEqual([...names, undefined]);
  });

  test("a whole program gives its DFHCOMMAREA, under its own SPECIAL-NAMES and options", async () => {
    const program = [
      "CBL TRUNC(BIN)",
      "IDENTIFICATION DIVISION. PROGRAM-ID. P.",
      "AUTHOR. THE BANK'S TEAM.",
      "ENVIRONMENT DIVISION. CONFIGURATION SECTION.",
      "SPECIAL-NAMES. DECIMAL-POINT IS COMMA",
      "    CURRENCY SIGN IS 'EUR' WITH PICTURE SYMBOL '$'.",
      "DATA DIVISION. FILE SECTION.",
      "FD F RECORDING MODE IS F. 01 F-REC PIC X(80).",
      "WORKING-STORAGE SECTION.",
      "01 WORK. COPY ELSEWHERE.",
      "    EXEC SQL INCLUDE SQLCA END-EXEC.",
      "LINKAGE SECTION.",
      "01 DFHCOMMAREA. 05 PRICE PIC $9,99.",
      "PROCEDURE DIVISION. DISPLAY 'IT'S'.",
    ];
    const layout = await layoutOf(program.map((line) => card(line)).join("\n"));
    expect(layout.root.edits).toEqual({ trunc: "bin" });
    expect(layout.root.items[0].type).toMatchObject({ scale: 2, currency: "EUR", decimalComma: true });
  });

  test("comments become descriptions, but banners and old code do not", async () => {
    const layout = await recordOf(
      "*****\n* In grams.\n*****\n05 A PIC 9. *> Gross.\n* 05 OLD PIC X.\n05 B PIC 9.",
    );
    expect(layout.root.items.map(({ description }) => description)).toEqual(["In grams. Gross.", undefined]);
  });
});

describe("mistakes", () => {
  test("give file, line and column, and show the line", async () => {
    const error = await layoutOf([fixed[0], card("05 A PIC 9 COMP3.").trimEnd(), fixed[1]].join("\n")).catch(
      (e) => e,
    );
    expect(error.message).toBe(
      [
        "test.cpy:2:19: expected a clause or a period, found COMP3. Did you mean COMP-3?",
        "         05 A PIC 9 COMP3.",
        "                    ^",
      ].join("\n"),
    );
  });

  test.each([
    ["05 A PIC X\n05 B PIC X.", "Is the period before it missing?"],
    ["05 A PIC X DYNAMIC LENGTH.", "the DYNAMIC clause is not supported"],
    ["05 A PIC X OCCURS 1 TO UNBOUNDED DEPENDING ON N.", "UNBOUNDED is not supported"],
    ["05 A PIC X VALUE 'B.", "no closing quote"],
    ["05 A PIC X PIC 9.", "repeats or contradicts"],
    ["05 A.", "A: it has no PICTURE"],
    ["05 A PIC X. 10 B PIC X.", "A has a PICTURE"],
    ["05 A PIC X COMP-3.", "does not go with the usage"],
    ["05 A PIC 9(19) COMP.", "18 digits at most"],
    ["05 A PIC 9V9V9.", "two decimal points"],
    ["05 A PIC 9P9.", "P only at one end"],
    ["05 A PIC ZZ.ZZ9,99.", "use --decimal-comma"],
    ["05 A PIC £9.", "use --currency-sign"],
    ["05 A PIC X(0).", "a count above 0"],
    ["05 A PIC 9 SIGN LEADING.", "starts with S"],
    ["05 A PIC X. 05 B PIC X. 05 C REDEFINES A PIC 9.", "only the item just before it"],
    ["05 A PIC X OCCURS 1 TO 3 DEPENDING ON NUM. 05 NUM PIC 9.", "must come before the table"],
    ["05 NUM PIC X. 05 A PIC X OCCURS 1 TO 3 DEPENDING ON NUM.", "is not an integer field"],
    ["05 NUM PIC 9. 05 A PIC X OCCURS 1 TO 3 DEPENDING ON NUN.", "Did you mean NUM?"],
    ["05 <TAG>-A PIC X.", "COPY this member with REPLACING"],
    ["50 A PIC X.", "not a level number"],
    ["05 A PIC X(9999) OCCURS 999999.", "grows past the limit"],
  ])("%s", async (entries, message) => {
    const error = await recordOf(entries).catch((e) => e);
    expect([error.name, error.message]).toEqual(["SourceError", expect.stringContaining(message)]);
    expect(error.line).toBeGreaterThan(1);
  });
});
