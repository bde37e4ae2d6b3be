import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compileLayout } from "../../src/codec/codec.js";
import { loadLayout } from "../../src/languages/load.js";
import { detectLanguage } from "../../src/languages/registry.js";
import { hex, hexOf, holds, layoutOf, placesOf, recordOf } from "../support/layouts.js";
import { folderWith, SLOW } from "../support/system.js";

const cards = (text) =>
  text
    .split("\n")
    .map((line, index) => `       ${line.trim()}`.padEnd(72) + String(index).padStart(8, "0"))
    .join("\n");

async function placesIn(files, record?) {
  return placesOf(await loadLayout(join(folderWith(files), Object.keys(files)[0]), { record }));
}

describe("COBOL", () => {
  const program = (storage, last = "") =>
    cards(`IDENTIFICATION DIVISION.\nPROGRAM-ID. P.\nDATA DIVISION.\nWORKING-STORAGE SECTION.\n${storage}
      LINKAGE SECTION.\n01 DFHCOMMAREA.\n05 A PIC XX.\n05 B PIC 9.\n${last}`);

  test.each([
    "01 W.\n05 T PIC X OCCURS 1 TO UNBOUNDED DEPENDING ON N.",
    "01 W TYPEDEF.\n05 T PIC X.\n01 V USAGE W.",
    "01 W.\n05 T PIC X\n05 U PIC X VALUE 'OPEN.",
    "78 N VALUE LENGTH OF W.\n01 W.\n05 T PIC X(N).",
    "01 W.\n>>IF TEST\n05 T PIC X.\n>>END-IF",
    "88 LOST VALUE 1.\n77 W PIC X.\n05 T PIC X.",
    "01 W.\nCOPY BROKEN.",
    "01 W.\nCOPY BROKEN REPLACING A B.",
  ])("%j spoils only its own record", async (storage) => {
    const files = { "p.cbl": program(storage), "BROKEN.cpy": "\x01\x02\x03" };
    expect(await placesIn(files)).toEqual(["A@0+2", "B@2+1"]);
    await expect(placesIn(files, storage.includes("01 V") ? "V" : "W")).rejects.toThrow(/:\d+:\d+: /);
  });

  test.each(["O5 C PIC X.", "05 C PIC X COMPP.", ">>IF X\n05 C PIC X.\n>>END-IF", "COPY NONE."])(
    "%j at the record's end is not passed over",
    async (last) => {
      await expect(placesIn({ "p.cbl": program("", last) })).rejects.toThrow("p.cbl:10:");
    },
  );

  test("the PROCEDURE DIVISION may start in a member", async () => {
    const files = {
      "p.cbl": program("", "COPY ENTER.\nMOVE 1 TO B.\nCOPY X Y Z."),
      ENTER: cards("PROCEDURE DIVISION."),
    };
    expect(await placesIn(files)).toEqual(["A@0+2", "B@2+1"]);
  });

  test("DFHRESP is a number, and a condition with DFHVALUE is left out", async () => {
    const codec = compileLayout(
      await recordOf(`05 RC PIC S9(4) COMP VALUE DFHRESP( NOTFND ).
        88 SHUT VALUE DFHVALUE(CLOSED). 88 LATE VALUES DFHRESP(LOCKED) DFHRESP (TIMEDOUT).`),
    );
    expect(hexOf(codec.encode({}))).toBe("000D");
    expect([holds(codec, "LATE", hex("007C")), holds(codec, "LATE", hex("000D"))]).toEqual([true, false]);
    expect(() => holds(codec, "SHUT", hex("0000"))).toThrow("SHUT is not in the record");
  });

  test("an unnamed binary item may start with any clause", async () => {
    expect(placesOf(await recordOf("05 VALUE 0 PIC XX COMP-X. 05 A PIC X.")).at(-1)).toBe("A@2+1");
  });

  test("a record past the limit is refused at the entry that passes it", SLOW, async () => {
    const source = `       01 R.\n${"       05 PIC X.\n".repeat(200_010)}`;
    await expect(layoutOf(source)).rejects.toThrow(":200001:8: the record has more than 200000 items");
  });
});

describe("double-byte text", () => {
  // Each line has two runs of two characters.
  const source = (width) =>
    ["01 口座-記録.", "05 残高-金額 PIC 9."]
      .map((line, index) => `       ${line}`.padEnd(72 - width) + `0000${index}000`)
      .join("\n");

  test.each([
    ["characters", 0],
    ["pairs of bytes", 4],
    ["bytes with shift codes, or of UTF-8", 8],
  ])("in cards whose columns are %s", async (_, width) => {
    expect(placesOf(await layoutOf(source(width)))).toEqual(["残高-金額@0+1"]);
  });

  test("in a name with the wide hyphen, which a rule can use", async () => {
    const codec = compileLayout(await recordOf("05 残高－金額 PIC 9."));
    expect(codec.decode(hex("F7"))).toEqual({ 残高金額: 7 });
    expect(holds(codec, "残高－金額 = 7", hex("F7"))).toBe(true);
  });

  test("in Shift-JIS, which is told from Windows-1252", async () => {
    const withName = (name) => Buffer.concat([Buffer.from("01 R. 05 "), hex(name), Buffer.from(" PIC X.")]);
    expect(placesOf(await layoutOf(withName("955c8ea6")))[0]).toBe("表示@0+1");
    expect(placesOf(await layoutOf(withName("955c"), { sourceEncoding: "Shift_JIS" }))[0]).toBe("表@0+1");
    expect(placesOf(await layoutOf(withName("8a4bc954")))[0]).toBe("ŠKÉT@0+1");
  });
});

describe("PL/I", () => {
  const AREA = "DCL 1 AREA, 2 A CHAR(2), 2 B FIXED DEC(1);";

  test.each([
    "%INCLUDE NONE; DCL 1 W LIKE GONE;",
    "DCL 1 W, %INCLUDE NONE;",
    "DCL 1 W, 2 T CHAR(1) 2 U CHAR(1);",
    "%DCL N CHAR; %N = '4'; DCL 1 W, 2 T CHAR(N);",
    "%M: PROC(X) RETURNS(CHAR); DCL 1 AREA, 2 Z CHAR(1); %END; %ACT M; DCL 1 W, 2 T M(1);",
    "DCL 1 W, 2 T CHAR(1) %IF 1 %THEN %DO; , 2 U CHAR(1) %END; ;",
    "%IF 1 %THEN %DO; %REPLACE N BY 1; %END; DCL 1 W, 2 T CHAR(N);",
    "DCL N FIXED BIN VALUE(1); BEGIN; DCL N FIXED BIN VALUE(2); DCL 1 W, 2 T CHAR(N); END;",
    "DEFAULT RANGE(*) FIXED BINARY VALUE(FIXED BINARY(31)); DCL 1 W, 2 T FIXED;",
    "DEFAULT RANGE(S:U) VARYING; DCL 1 W, 2 T CHAR(1);",
  ])("%j spoils only its own structure", async (other) => {
    const files = { "p.pli": ` P: PROC;\n ${other}\n ${AREA}\n END;` };
    expect(await placesIn(files, "AREA")).toEqual(["A@0+2", "B@2+1"]);
    await expect(placesIn(files, "W")).rejects.toThrow("p.pli:2:");
    await expect(placesIn(files)).rejects.toThrow("several records");
  });

  test("one statement may declare a good structure and a bad one", async () => {
    const files = { "p.pli": " DCL 1 W, 2 T CHAR(1) CHAR(2), 1 V, 2 A CHAR(1);" };
    expect(await placesIn(files, "V")).toEqual(["A@0+1"]);
  });

  test("Db2's members and types are read, and CHAR(0) takes no bytes", async () => {
    const files = {
      "p.pli": " EXEC SQL INCLUDE SQLCA;\n DCL 1 ROW,\n EXEC SQL INCLUDE COLS;\n 5 LAST CHAR(0);",
      "COLS.inc": " 5 A SQL TYPE IS BINARY(1), 5 B SQL TYPE IS VARBINARY(2), 5 C SQL TYPE IS BLOB_LOCATOR,",
    };
    const codec = compileLayout(await loadLayout(join(folderWith(files), "p.pli")));
    expect(codec.decode(hex("FF 0002ABCD 00000007"))).toEqual({
      a: "FF",
      b: { bLen: 2, bText: "ABCD" },
      c: 7,
    });
  });

  test.each([
    `/* ${"remarks ".repeat(9000)} */\n ${AREA}`,
    " DCL 1\n   AREA BASED(P),\n 2 A CHAR(2);",
    " declare total fixed dec(5);",
    " MAIN:\n   PROC OPTIONS(MAIN);",
    "   3 RATE DEC FIXED (5,2),",
    "   3 DAY PIC'99',",
    " % INCLUDE HEAD;",
    Buffer.from(`\ufeff ${AREA}`, "utf16le"),
  ])("is recognised in form %#", (text) => {
    expect(detectLanguage({ file: "MEMBER", bytes: Buffer.from(text) }).name).toBe("pli");
  });
});
