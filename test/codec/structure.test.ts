import { describe, expect, test } from "vitest";
import { place } from "../../src/model/layout/place.js";
import { boundCodec, codecOf, ebcdic, hex, hexOf, problemsOf, textOf } from "../support/layouts.js";
import { SLOW } from "../support/system.js";

function expectBothWays(codec, text, value) {
  expect(codec.decode(ebcdic(text))).toEqual(value);
  expect(JSON.parse(codec.toJson(ebcdic(text)).toString())).toEqual(value);
  expect(textOf(codec.encode(value))).toBe(text);
}

const LIST = "05 N PIC 9. 05 T PIC XX OCCURS 2 TO 3 DEPENDING ON N. 05 Z PIC X.";

describe("DEPENDING ON", () => {
  test("items follow the counted entries, and a count of 0 is always accepted", async () => {
    const codec = await codecOf(LIST);
    expect([codec.minSize, codec.maxSize]).toEqual([6, 8]);
    expectBothWays(codec, "2AABB!", { n: 2, t: ["AA", "BB"], z: "!" });
    expectBothWays(codec, "0!", { n: 0, t: [], z: "!" });
  });

  test("the counter is filled in when left out, and must agree when given", async () => {
    const codec = await codecOf(LIST);
    expect(textOf(codec.encode({ t: ["A", "B"] }))).toBe("2A B  ");
    expect(problemsOf(codec, { n: 3, t: ["A", "B"] })).toEqual([
      "t: has 2 entries, which does not agree with its counter n",
    ]);
    expect(problemsOf(codec, { t: ["A"] })).toEqual(["t: must have 2 entries at least, or none"]);
    expect(problemsOf(codec, { t: ["A", "B", "C", "D"] })).toEqual(["t: may have 3 entries at most"]);
  });

  test.each(["4AABBCCDD!", "1AA!", "XAABB!"])(
    "the count in %s is refused, even under invalid: null",
    async (text) => {
      const codec = await codecOf(LIST, { invalid: "null" });
      expect(() => codec.decode(ebcdic(text))).toThrow(
        "n (N) at offset 0: expected a count for T from 2 to 3",
      );
    },
  );

  test("nested, with a counter in each entry", async () => {
    const codec = await codecOf(`05 N PIC 9. 05 O OCCURS 0 TO 2 DEPENDING ON N.
      10 M PIC 9. 10 I PIC X OCCURS 0 TO 3 DEPENDING ON M. 10 E PIC X. 05 Z PIC X.`);
    const o = [
      { m: 3, i: ["A", "B", "C"], e: "." },
      { m: 1, i: ["D"], e: ";" },
    ];
    expectBothWays(codec, "23ABC.1D;!", { n: 2, o, z: "!" });
  });

  test("a qualified counter that two tables share", async () => {
    const codec = await codecOf(`05 A. 10 N PIC 9. 05 B. 10 N PIC 9.
      05 T PIC X OCCURS 0 TO 2 DEPENDING ON N OF B. 05 U PIC X OCCURS 0 TO 2 DEPENDING ON N IN B.`);
    expectBothWays(codec, "91TU", { a: { n: 9 }, b: { n: 1 }, t: ["T"], u: ["U"] });
    expect(problemsOf(codec, { t: ["T"], u: [] })).toEqual([
      "u: has 0 entries, which does not agree with its counter n",
    ]);
  });

  test("padded to the maximum", async () => {
    expectBothWays(await codecOf(LIST, { tables: "padded" }), "2AABB  !", { n: 2, t: ["AA", "BB"], z: "!" });
  });
});

describe("REDEFINES", () => {
  const AREA =
    "05 KIND PIC X. 88 IS-SUM VALUE 'S' 'A' THRU 'C'. 05 SUM PIC 99. 05 WORD REDEFINES SUM PIC X(3).";
  const RULES = [
    [
      ["IS-SUM", "SUM"],
      ["KIND = 'W'", "WORD"],
    ],
  ];

  test("with no rule, the first valid alternative; the area is as long as the longest", async () => {
    const codec = await codecOf(AREA);
    expectBothWays(codec, "?12 ", { kind: "?", sum: 12 });
    expectBothWays(codec, "?ABC", { kind: "?", word: "ABC" });
    expect(problemsOf(codec, { sum: 1, word: "A" })).toEqual([
      "word: word shares its bytes with sum: give only one of them",
    ]);
  });

  test("rules choose, and are checked again on encoding", async () => {
    const codec = await boundCodec(AREA, {}, RULES);
    expectBothWays(codec, "B12 ", { kind: "B", sum: 12 });
    expectBothWays(codec, "W123", { kind: "W", word: "123" });
    expect(() => codec.decode(ebcdic("?123"))).toThrow(
      "kind (KIND) at offset 0: expected a value for which a rule",
    );
    expect(problemsOf(codec, { kind: "S", word: "12" })).toEqual([
      "word: word is given, but the other fields choose sum: it needs KIND = 'W'",
    ]);
    expect(problemsOf(codec, { kind: "?", sum: 1 })).toEqual([
      "sum: sum is given, but no rule chooses it: it needs IS-SUM",
    ]);
  });

  test("with none given, the rules choose whose defaults are written", async () => {
    const codec = await boundCodec(AREA, {}, RULES);
    expect([{ kind: "S" }, { kind: "W" }].map((value) => textOf(codec.encode(value)))).toEqual([
      "S00 ",
      "W   ",
    ]);
  });

  test("in a table, with the tested field ahead and after a variable table", async () => {
    const entries = `05 E OCCURS 2. 10 A PIC X. 10 B REDEFINES A PIC 9.
      10 N PIC 9. 10 T PIC X OCCURS 0 TO 2 DEPENDING ON N. 10 K PIC 9.`;
    const codec = await boundCodec(entries, {}, [
      [
        ["K > 4", "B"],
        ["", "A"],
      ],
    ]);
    const e = [
      { b: 1, n: 2, t: ["x", "y"], k: 5 },
      { a: "1", n: 0, t: [], k: 4 },
    ];
    expectBothWays(codec, "12xy5104", { e });
  });

  test("a rule can test a level 66", async () => {
    const entries = "05 P PIC X. 05 Q PIC X. 05 A PIC X. 05 B REDEFINES A PIC 9. 66 PQ RENAMES P THRU Q.";
    const codec = await boundCodec(entries, {}, [
      [
        ["PQ = 'NO'", "B"],
        ["", "A"],
      ],
    ]);
    expectBothWays(codec, "NO1", { p: "N", q: "O", b: 1 });
  });

  test("the user's function chooses", async () => {
    const codec = await codecOf(AREA, {
      choose: { SUM: ({ field }) => (field("KIND") === "W" ? "WORD" : undefined) },
    });
    expectBothWays(codec, "W123", { kind: "W", word: "123" });
    expectBothWays(codec, "?12 ", { kind: "?", sum: 12 });
    expect(problemsOf(codec, { kind: "W", sum: 1 })).toEqual([
      "sum: sum is given, but the other fields choose word",
    ]);
  });

  test("all views: a bad one is null, and those given must agree", async () => {
    const entries = "05 T PIC XX. 05 G REDEFINES T. 10 A PIC 9. 10 B PIC 9.";
    const codec = await codecOf(entries, { redefines: "all" });
    expectBothWays(codec, "12", { t: "12", g: { a: 1, b: 2 } });
    expectBothWays(codec, "1?", { t: "1?", g: null });
    expect(problemsOf(codec, { t: "12", g: { a: 1, b: 3 } })[0]).toContain("says something else");
    const lenient = await codecOf(entries, { redefines: "all", invalid: "null" });
    expect([lenient.decode(ebcdic("1?")), lenient.takeNulled()]).toEqual([
      { t: "1?", g: { a: 1, b: null } },
      1,
    ]);
  });

  test("filler that is redefined does not hide the data", async () => {
    expectBothWays(await codecOf("05 FILLER PIC XX. 05 N REDEFINES FILLER PIC 99."), "12", { n: 12 });
  });
});

describe("the record's length", () => {
  const ENTRIES = "05 T PIC X(3). 05 Z PIC 99. 05 B PIC 9 COMP.";

  test("one that ends early names the field that is cut", async () => {
    const codec = await codecOf(ENTRIES);
    expect(() => codec.decode(ebcdic("ABC1"))).toThrow(
      "z (Z) at offset 3: expected 2 bytes, but the record ends after 4",
    );
  });

  test("padding completes text, but never a number", async () => {
    const codec = await codecOf(ENTRIES, { short: "pad" });
    expect(codec.decode(ebcdic("A"))).toEqual({ t: "A", z: null, b: null });
    expect(() => codec.decode(ebcdic("ABC1"))).toThrow("z (Z)");
    expect(() => codec.decode(ebcdic("ABC12\0"))).toThrow("b (B) at offset 5: expected a whole value");
  });

  test("surplus bytes are refused unless they are padding", async () => {
    const codec = await codecOf("05 T PIC X.");
    expect(codec.decode(hex("C1 40 00"))).toEqual({ t: "A" });
    expect(() => codec.decode(hex("C1 C2"))).toThrow("expected 1 byte at most, but the record has 2");
  });

  test("text longer than the first output buffer", async () => {
    const codec = await codecOf("05 T PIC X(9) OCCURS 9000.", { trim: "none" });
    expect(JSON.parse(codec.toJson(Buffer.alloc(81000)).toString())).toEqual({
      t: Array(9000).fill("\0".repeat(9)),
    });
  });

  test("a record of 3,000 fields", SLOW, async () => {
    const numbers = Array.from({ length: 3000 }, (_, index) => index);
    const codec = await codecOf(numbers.map((index) => `05 F${index} PIC 9(4).`).join("\n"));
    const text = numbers.map((index) => String(index).padStart(4, "0")).join("");
    expectBothWays(codec, text, Object.fromEntries(numbers.map((index) => [`f${index}`, index])));
  });
});

describe("encoding over a base record", () => {
  test("changes only the given fields", async () => {
    const codec = await codecOf("05 A PIC S9 COMP-3. 05 FILLER PIC X. 05 B PIC X(2). 05 T PIC X OCCURS 2.");
    const base = hex("1F 99 C100 C1C2");
    expect(hexOf(codec.encode({ t: ["Z"] }, { base }))).toBe("1F99C100E9C2");
    expect(hexOf(base)).toBe("1F99C100C1C2");
  });

  test("moves what follows a table that grows or shrinks", async () => {
    const codec = await codecOf(
      "05 N PIC 9. 05 T OCCURS 0 TO 3 DEPENDING ON N. 10 A PIC X. 10 B PIC 9. 05 Z PIC X.",
    );
    const over = (value) => textOf(codec.encode(value, { base: ebcdic("2A1B2!") }));
    expect(over({ z: "?" })).toBe("2A1B2?");
    expect(over({ t: [{ b: 7 }] })).toBe("1A7!");
    expect(over({ t: [{}, {}, { a: "C" }] })).toBe("3A1B2C0!");
    expect(() => over({ n: 1 })).toThrow("does not agree with its counter");
  });

  test("moves items inside an alternative too", async () => {
    const codec = await codecOf(`05 A PIC X(5). 05 G REDEFINES A.
      10 N PIC 9. 10 T PIC X OCCURS 0 TO 3 DEPENDING ON N. 10 Z PIC X.`);
    expect(textOf(codec.encode({ g: { t: ["A", "B"] } }, { base: ebcdic("1X!..") }))).toBe("2AB!.");
  });

  test("refuses a change that makes the rules choose what the base does not hold", async () => {
    const entries = "05 K PIC 9. 05 A PIC XX. 05 B REDEFINES A PIC 99. 05 Z PIC X.";
    const codec = await boundCodec(entries, {}, [
      [
        ["K = 2", "B"],
        ["", "A"],
      ],
    ]);
    expect(problemsOf(codec, { k: 2 }, { base: ebcdic("1AB.") })[0]).toMatch(/^b: .*would not read back/);
    expect(textOf(codec.encode({ k: 2, b: 7 }, { base: ebcdic("1AB.") }))).toBe("207.");
    expect(textOf(codec.encode({ z: "!" }, { base: ebcdic("2AB.") }))).toBe("2AB!");
  });

  test("refuses part of an alternative that the base does not hold", async () => {
    const codec = await codecOf("05 T PIC XX. 05 G REDEFINES T. 10 A PIC 9. 10 B PIC 9.");
    expect(problemsOf(codec, { g: { a: 1 } }, { base: ebcdic("??") })[0]).toContain("give all of its fields");
  });
});

describe("edits in the binding", () => {
  test.each([
    ["PIC X(10)", 'date="dd.MM.yyyy"', "29.02.2024", "2024-02-29"],
    ["PIC 9(8)", 'date="yyyyMMdd"', "00000000", null],
    ["PIC 9(5)", 'date="yyDDD" centuryStart="1950"', "49365", "2049-12-31"],
    ["PIC 9(6)", 'date="yyMMdd" centuryStart="1950"', "500101", "1950-01-01"],
    ["PIC 9(7)", 'date="CyyMMdd"', "1240229", "2024-02-29"],
    ["PIC 9(6)", 'date="HHmmss"', "000000", "00:00:00"],
    [
      "PIC X(26)",
      'date="yyyy-MM-dd-HH.mm.ss.SSSSSS"',
      "2024-02-29-23.59.01.000120",
      "2024-02-29T23:59:01.000120",
    ],
    ["PIC X", 'trueValue="Y" falseValue="N"', "N", false],
    ["PIC X", 'trueValue="Y" falseValue="N"', " ", null],
    ["PIC 9", 'trueValue="1" falseValue="0"', "1", true],
    ["PIC XX", 'as="bytes"', "A ", "C140"],
    ["PIC X", 'encoding="cp500"', "¢", "["],
    ["PIC X OCCURS 3", 'dropUnused="true"', " A ", ["", "A"]],
    [". 10 L PIC 9. 10 T PIC X(4)", 'as="string"', "3AB  ", "AB "],
  ])("%s with %s", async (clauses, edits, text, value) => {
    expectBothWays(await boundCodec(`05 F ${clauses}.`, { F: edits }), text, { f: value });
  });

  test("a packed Julian date", async () => {
    const codec = await boundCodec("05 F PIC S9(7) COMP-3.", { F: 'date="yyyyDDD"' });
    expect(codec.decode(hex("2024060C"))).toEqual({ f: "2024-02-29" });
    expect(() => codec.decode(hex("2023366C"))).toThrow("expected a date as yyyyDDD");
  });

  test.each([
    ['date="yyMMdd" centuryStart="1950"', "2050-01-01", "must lie in the years 1950 to 2049"],
    ['date="yyyyMMdd"', "2023-02-29", "must be a real date such as 2031-12-25"],
    ['date="HHmm"', "10:00:30", "is more precise than its pattern HHmm"],
    ['trueValue="Y" falseValue="N"', "Y", "must be true or false, not a string"],
  ])("%s refuses %s", async (edits, value, message) => {
    expect(problemsOf(await boundCodec("05 F PIC X(8).", { F: edits }), { f: value })).toEqual([
      `f: ${message}`,
    ]);
  });

  test("88s as an enumeration", async () => {
    const codec = await codecOf(
      "05 F PIC X. 88 A VALUE 'A'. 88 B VALUE 'B'. 05 N PIC 9. 88 LOW VALUE 1 THRU 3.",
      { enums: "conditions" },
    );
    expectBothWays(codec, "B2", { f: "B", n: 2 });
    expect(problemsOf(codec, { f: "C", n: 4 })).toEqual([
      "f: must be one of A, B",
      "n: must be one of 1, 2, 3",
    ]);
    expect(() => codec.decode(ebcdic("C2"))).toThrow("expected one of A, B");
  });

  test("the bytes of a sensitive field stay out of errors, under any view", async () => {
    const codec = await boundCodec("05 G. 10 PIN PIC 9(4).", { G: 'sensitive="true"' });
    expect(() => codec.decode(ebcdic("12?4"))).toThrow(/digits with no minus sign\.$/);
  });
});

test("a misspelt option is refused", async () => {
  await expect(codecOf("05 A PIC X.", { encodng: "cp500" })).rejects.toThrow("Did you mean encoding?");
  await expect(codecOf("05 A PIC X.", { trim: "all" })).rejects.toThrow("trim must be one of padding, none");
  await expect(codecOf("05 A PIC X.", { encoding: "cp999" })).rejects.toThrow("there is no code page cp999");
});

test("a record with more items than the limit is refused", SLOW, () => {
  const field = { kind: "field", type: { kind: "text", length: 1 } };
  const layout = { name: "R", root: { kind: "group", name: "R", items: new Array(200_000).fill(field) } };
  expect(() => place(layout)).toThrow("more than 200000 items");
});
