import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Matcher } from "../../src/files/match/match-file.js";
import { createEncodeStream } from "../../src/files/streams.js";
import { layoutOf } from "../support/layouts.js";
import { folderWith, legate, ROOT, SLOW } from "../support/system.js";

const COPYBOOKS = {
  "loan.cpy": "01 LOAN. 05 ID PIC 9(6). 05 BRANCH PIC X(12). 05 OWED PIC S9(9)V99 COMP-3.",
  "stock.cpy": "01 STOCK. 05 ON-HAND PIC S9(5) COMP-3. 05 ITEM PIC X(15). 05 PRICE PIC 9(6).",
  "blob.cpy": "01 BLOB. 05 TEXT-1 PIC X(24).",
  "event.cpy": `01 EVENT. 05 SEQ PIC 99. 05 KIND PIC X. 05 BODY PIC X(9).
    05 PAID REDEFINES BODY. 10 SUM PIC S9(9) COMP-3. 10 FEE PIC S9(7) COMP-3.
    05 DUE REDEFINES BODY PIC 9(9).`,
};

const numbers = Array.from({ length: 40 }, (_, index) => index);
const TOWNS = ["Köln Süd", "München", "Gießen", "Lübeck"];
const LOANS = numbers.map((index) => ({ id: 1000 + index, branch: TOWNS[index % 4], owed: index * 1234 }));

async function fileOf(name, records, options = {}) {
  return buffer(Readable.from(records).pipe(createEncodeStream(await layoutOf(COPYBOOKS[name]), options)));
}

async function match(bytes, copybooks = COPYBOOKS) {
  const known = Object.entries(copybooks).map(async ([source, text]) => ({
    source,
    layout: await layoutOf(text),
  }));
  return new Matcher(await Promise.all(known)).match({ bytes, size: bytes.length });
}

test.each([
  { framing: "fixed", encoding: "cp037" },
  { framing: "rdw", encoding: "cp273" },
  { framing: "bdw", encoding: "cp037" },
  { framing: "rdw-le", encoding: "latin1" },
])("finds the copybook under %j", async (options) => {
  const { verdict, candidates } = await match(await fileOf("loan.cpy", LOANS, options));
  expect(verdict).toBe("match");
  expect(candidates[0]).toMatchObject({ source: "loan.cpy", record: "LOAN", ...options, sample: LOANS[0] });
});

test(
  "a layout that reads only the start of each record, or fits any two bytes, does not win",
  SLOW,
  async () => {
    const rivals = {
      "head.cpy": "01 HEAD. 05 N PIC 99. 05 T PIC X(9) OCCURS 0 TO 99 DEPENDING ON N.",
      "pair.cpy": "01 PAIR. 05 N PIC S9(4) COMP. 05 T REDEFINES N PIC XX.",
    };
    for (const framing of ["fixed", "rdw"]) {
      const loans = await fileOf("loan.cpy", LOANS, { framing });
      const { verdict, candidates } = await match(loans, { ...COPYBOOKS, ...rivals });
      expect([verdict, candidates[0].source]).toEqual(["match", "loan.cpy"]);
      expect((await match(loans, rivals)).verdict).not.toBe("match");
    }
  },
);

test("a sign is not taken for a letter of another code page", async () => {
  const loans = LOANS.map((loan) => ({ ...loan, branch: "$100 # 2" }));
  expect((await match(await fileOf("loan.cpy", loans))).candidates[0].encoding).toBe("cp037");
});

test("twins are ambiguous, and a file that no layout fits has none", async () => {
  const loans = await fileOf("loan.cpy", LOANS);
  expect((await match(loans, { ...COPYBOOKS, "twin.cpy": COPYBOOKS["loan.cpy"] })).verdict).toBe("ambiguous");
  const { verdict, candidates } = await match(loans, { "stock.cpy": COPYBOOKS["stock.cpy"] });
  expect([verdict, candidates[0].failing[0]]).toEqual(["none", { field: "ON-HAND", share: 1 }]);
  expect((await match(Buffer.alloc(0))).verdict).toBe("none");
});

test.each(["fixed", "rdw"])("finds a %s file that mixes the records of one copybook", SLOW, (framing) => {
  const batch = `01 DEBIT. 05 KIND PIC X. 05 OWED PIC S9(9)V99 COMP-3.
    01 MEMO. 05 KIND PIC X. 05 DAY-NO PIC 9(4). 05 WORDS PIC X(9).
    01 UNUSED. 05 SUMS PIC S9(3) COMP-3 OCCURS 7.`;
  const records = numbers.map((index) =>
    index % 3 ? { debit: { kind: "D", owed: index } } : { memo: { kind: "M", dayNo: index, words: "Rent" } },
  );
  const cwd = folderWith({ ...COPYBOOKS, "batch.cpy": batch, "in.json": JSON.stringify(records) });
  const types = ["--type", "DEBIT:KIND = 'D'", "--type", "MEMO", "--framing", framing];
  legate(["encode", "batch.cpy", "in.json", ...types, "-o", "unknown.bin"], { cwd });
  const { stdout } = legate(["match", "--copybooks", ".", "unknown.bin", "--json"], { cwd });
  const [{ verdict, candidates }] = JSON.parse(stdout);
  expect(verdict).toBe("match");
  expect(candidates[0]).toMatchObject({
    ...{ source: "batch.cpy", record: "DEBIT", types: ["DEBIT", "MEMO"], framing, sample: records[0].memo },
    selectors: [
      {
        rules: [
          { when: "KIND = 'D'", use: "DEBIT" },
          { when: "KIND = 'M'", use: "MEMO" },
        ],
      },
    ],
  });
});

test("proposes the field that selects a REDEFINES", SLOW, async () => {
  const events = numbers.map((seq) =>
    seq % 3 ? { seq, kind: "P", paid: { sum: seq, fee: 1 } } : { seq, kind: "D", due: 7 * seq + 1 },
  );
  const cwd = folderWith({
    ...COPYBOOKS,
    "broken.cpy": "01 X PIC Q.",
    "data/unknown.bin": await fileOf("event.cpy", events),
  });
  const { stdout, stderr } = legate(["match", "--copybooks", ".", "data/unknown.bin", "--json"], { cwd });
  const rules = [
    { when: "KIND = 'P'", use: "PAID" },
    { when: "KIND = 'D'", use: "DUE" },
  ];
  const [{ file, verdict, candidates }] = JSON.parse(stdout);
  expect([file, verdict]).toEqual(["data/unknown.bin", "match"]);
  expect(candidates[0]).toMatchObject({
    source: "event.cpy",
    selectors: [{ area: "BODY", field: "KIND", rules }],
  });
  expect(stderr).toContain("left out: broken.cpy:1");
});

const CORPUS = join(ROOT, "../shared/corpus");
const ON_CORPUS = { skip: !existsSync(CORPUS), timeout: 240_000 };

test("CardDemo's data sets find their own among all its copybooks", ON_CORPUS, () => {
  const folders = readdirSync(join(CORPUS, "carddemo")).map((name) => join(CORPUS, "carddemo", name));
  const files = Object.fromEntries(folders.map((own, at) => [at, readFileSync(join(own, "data.bin"))]));
  const args = ["match", "--copybooks", join(CORPUS, "carddemo-layouts"), ...Object.keys(files), "--json"];
  const places = JSON.parse(legate(args, { cwd: folderWith(files) }).stdout).map(({ candidates }, at) => {
    const own = readFileSync(join(folders[at], "layout.cpy"));
    return candidates.findIndex(({ source }) => readFileSync(source).equals(own)) + 1;
  });
  expect(places).toHaveLength(10);
  expect(places.filter((place) => place < 1 || place > 3)).toEqual([]);
  expect(places.filter((place) => place === 1).length).toBeGreaterThanOrEqual(7);
});
