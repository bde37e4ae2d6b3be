import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { decodeFile } from "../../src/files/decode-file.js";
import { RecordTypes } from "../../src/files/record-types.js";
import { findPartition } from "../../src/files/framing/partitions.js";
import { createDecodeStream, createEncodeStream } from "../../src/files/streams.js";
import { readChunks } from "../../src/text/files.js";
import { codecOf, ebcdic, layoutOf, recordOf, textOf } from "../support/layouts.js";
import { CLI, folderWith, legate, needs, SLOW } from "../support/system.js";

const SALE =
  "05 SHOP PIC X. 05 CARD PIC X(4). 05 PARTS REDEFINES CARD. 10 BIN PIC 99. 10 REST PIC XX. 05 SUM PIC 99.";
const SALES = ebcdic("A411110" + "B522220" + "A633330");
const values = (layout, bytes, options = {}) =>
  Readable.from([bytes]).pipe(createDecodeStream(layout, options)).toArray();
const lines = (output) =>
  output
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

describe("choosing what is written", () => {
  test("select, where, skip and limit", async () => {
    const layout = await recordOf(SALE);
    expect(await values(layout, SALES, { select: ["SUM"], where: "SHOP = 'A'" })).toEqual([
      { sum: 10 },
      { sum: 30 },
    ]);
    expect(await values(layout, SALES, { select: ["shop"], skip: 1, limit: 1 })).toEqual([{ shop: "B" }]);
    await expect(values(layout, SALES, { select: ["shops"] })).rejects.toThrow("Did you mean shop?");
    await expect(values(layout, SALES, { where: "SUMM > 1" })).rejects.toThrow("Did you mean SUM?");
  });

  test("selecting an alternative does not make it the chosen one", async () => {
    expect(await values(await recordOf(SALE), SALES, { select: ["parts.bin"], limit: 1 })).toEqual([{}]);
  });

  test("a mask covers every view of the bytes, and errors too", async () => {
    const layout = await recordOf(SALE);
    const [first] = await values(layout, SALES, { mask: ["rest"], redefines: "all" });
    expect(first).toEqual({ shop: "A", card: "***", parts: { bin: 41, rest: "***" }, sum: 10 });
    await expect(values(layout, ebcdic("A41119?"), { mask: ["sum"] })).rejects.toThrow(/no minus sign\.$/);
  });

  test("XML of selected items is the codec's own", async () => {
    const layout = await recordOf("05 T PIC XX OCCURS 2. 05 G. 10 A PIC 9V9. 10 B PIC 9.");
    const xml = async (options) =>
      Buffer.concat(await values(layout, ebcdic("<\0& 10 "), { to: "xml", ...options })).toString();
    expect(await xml({ select: ["t", "g"] })).toBe(await xml({}));
  });

  test("a record is not filtered out because the tested field is damaged", async () => {
    const layout = await recordOf(SALE);
    await expect(values(layout, ebcdic("A4111?0"), { where: "SUM > 5" })).rejects.toThrow("sum (SUM)");
    expect(await values(layout, ebcdic("B4111?0" + "A4111  "), { where: "SHOP = 'A' AND SUM > 5" })).toEqual(
      [],
    );
  });
});

describe("rejects", () => {
  test("bad records go there whole, and all records are accounted for", SLOW, () => {
    const cwd = folderWith({
      "s.cpy": `01 R. ${SALE}`,
      data: ebcdic("A411110" + "B5222?0" + "A633330" + "C7"),
    });
    const { status, stdout, stderr } = legate(["decode", "s.cpy", "data", "--rejects", "bad"], { cwd });
    expect([status, lines(stdout).length, stderr]).toEqual([
      0,
      2,
      "legate: 4 records read: 2 written, 2 rejected\n",
    ]);
    expect(lines(readFileSync(join(cwd, "bad"), "utf8"))).toEqual([
      {
        format: 1,
        record: 2,
        offset: 7,
        hex: "C2F5F2F2F26FF0",
        reason: expect.stringContaining("sum (SUM)"),
      },
      {
        format: 1,
        record: 4,
        offset: 21,
        hex: "C3F7",
        reason: expect.stringContaining("the record ends after 2"),
      },
    ]);
    expect(legate(["decode", "s.cpy", "data", "--rejects", "./data"], { cwd }).stderr).toContain(
      "would replace data",
    );
  });

  test.each([
    ['{"sum":1}\n{"sum":\n{"sum":2}', '{"sum":'],
    ["<a>\n<r><sum>1</sum></r><r><sum>x</sum></r><r><sum>2</sum></r></a>", "<r><sum>x</sum></r>"],
    ['sum,shop\n1,\n"1""",\n2,', '"1""",'],
  ])("a bad record in %j spoils no other", async (input, bad) => {
    const rejects = [];
    const stream = createEncodeStream(await recordOf(SALE), {
      from: "text",
      onReject: (reject) => rejects.push(reject),
    });
    expect(textOf(await buffer(Readable.from([input]).pipe(stream)))).toBe("     01     02");
    expect(rejects).toMatchObject([{ record: 2, text: bad }]);
  });
});

describe("several record types", () => {
  const BATCH = `01 HEAD. 05 DAY-NO PIC 999.
    01 DEBIT. 05 KIND PIC X. 88 IS-DEBIT VALUE 'D'. 05 N PIC 9. 05 T PIC X OCCURS 0 TO 2 DEPENDING ON N.
    01 NOTE. 05 KIND PIC X. 05 WORD PIC XXX.
    01 TAIL. 05 TOTAL PIC 99.`;
  const FLAGS = [
    "--header",
    "HEAD",
    "--trailer",
    "tail",
    "--type",
    "DEBIT:IS-DEBIT",
    "--type",
    "NOTE:KIND = 'N'",
  ];
  const DATA = ebcdic("123 " + "D1x " + "Nabc" + "02  ");
  const batch = () => ({ cwd: folderWith({ "b.cpy": BATCH, data: DATA }) });

  test.each(["jsonl", "xml", "csv"])("through %s and back", SLOW, (format) => {
    const folder = batch();
    const { stdout: input } = legate(["decode", "b.cpy", "data", ...FLAGS, "--to", format], folder);
    expect(legate(["encode", "b.cpy", "-", ...FLAGS], { ...folder, input }).bytes).toEqual(DATA);
  });

  async function types() {
    const [header, debit, note, trailer] = await Promise.all(
      ["HEAD", "DEBIT", "NOTE", "TAIL"].map((record) => layoutOf(BATCH, { record })),
    );
    return {
      header,
      trailer,
      types: [
        { layout: debit, when: "IS-DEBIT" },
        { layout: note, when: "KIND = 'N'" },
      ],
    };
  }

  test("each value is wrapped in its type", async () => {
    expect(await values(await types(), DATA)).toEqual([
      { head: { dayNo: 123 } },
      { debit: { kind: "D", n: 1, t: ["x"] } },
      { note: { kind: "N", word: "abc" } },
      { tail: { total: 2 } },
    ]);
    await expect(values(await types(), ebcdic("123 ?   02  "))).rejects.toThrow(
      "passes the test of no record type",
    );
    await expect(values(await types(), ebcdic("123 "))).rejects.toThrow("ends before its trailer");
  });

  test.each([
    [[{ head: {} }, { note: { kind: "D" } }], "given as note, but would be read as debit"],
    [[{ note: { kind: "N" } }], "would be read as head"],
    [[{ head: {} }, { tail: {} }, { note: { kind: "N" } }], "follows the trailer"],
    [[{ head: {} }], "ends before its trailer"],
    [[{ dayNo: 1 }], "must have one key, its type"],
  ])("encoding refuses %j", async (records, message) => {
    await expect(buffer(Readable.from(records).pipe(createEncodeStream(await types())))).rejects.toThrow(
      message,
    );
  });
});

describe("parts", () => {
  const LIST = "05 N PIC 9. 05 T PIC X OCCURS 0 TO 9 DEPENDING ON N.";
  const records = Array.from({ length: 23 }, (_, index) => ({ t: [..."abcdefghi".slice(0, index % 10)] }));

  test.each(["fixed", "rdw", "bdw", "lines"])(
    "of a %s file, joined, equal the whole",
    SLOW,
    async (framing) => {
      const codec = await codecOf(LIST);
      const data = await buffer(Readable.from(records).pipe(createEncodeStream(codec.layout, { framing })));
      const file = join(folderWith({ data }), "data");
      const trailer = await codecOf(LIST, {}, {}).then(
        ({ layout }) => new codec.constructor({ ...layout, root: { ...layout.root, name: "END" } }),
      );
      for (const types of [RecordTypes.of(codec), new RecordTypes({ types: [{ layout: codec }], trailer })]) {
        for (const to of ["jsonl", "xml", "csv"]) {
          const convert = (share) =>
            text(decodeFile(types, readChunks(file, share?.base), { framing, to, share }));
          for (const count of [2, 7, 40]) {
            const shares = Array.from({ length: count }, (_, index) =>
              findPartition(file, { index: index + 1, count }, types.format(framing)),
            );
            expect((await Promise.all((await Promise.all(shares)).map(convert))).join("")).toBe(
              await convert(undefined),
            );
          }
        }
      }
    },
  );

  test.each([
    ["decode", "--to", "csv"],
    ["transcode", "--to-profile", "gnucobol"],
  ])("of %s, joined, equal the whole", SLOW, (command, ...target) => {
    const cwd = folderWith({ "s.cpy": `01 R. ${SALE}`, data: SALES });
    const run = (...flags) => legate([command, "s.cpy", "data", ...target, ...flags], { cwd }).stdout;
    const parts = ["1/2", "2/2"].map((part) => run("--part", part));
    expect(parts).toEqual([expect.stringContaining("5222"), expect.stringContaining("6333")]);
    expect(parts.join("")).toBe(run());
  });

  test("of text to encode, joined, equal the whole", SLOW, () => {
    const cwd = folderWith({ "l.cpy": `01 R. ${LIST}`, in: JSON.stringify(records) });
    const encode = (...flags) =>
      legate(["encode", "l.cpy", "in", "--framing", "rdw", ...flags], { cwd }).bytes;
    const parts = ["1/2", "2/2"].map((part) => encode("--part", part));
    expect(parts.every(({ length }) => length > 0)).toBe(true);
    expect(Buffer.concat(parts)).toEqual(encode());
  });
});

describe("the command's plumbing", () => {
  const sales = (files = {}) => folderWith({ "s.cpy": `01 R. ${SALE}`, data: SALES, ...files });

  test("gzip in and out, and gzip that is cut short", SLOW, () => {
    const cwd = sales({ packed: gzipSync(SALES), cut: gzipSync(SALES).subarray(0, -6) });
    expect(legate(["decode", "s.cpy", "packed", "-o", "out.gz"], { cwd }).status).toBe(0);
    expect(lines(gunzipSync(readFileSync(join(cwd, "out.gz"))).toString())).toHaveLength(3);
    expect(legate(["encode", "s.cpy", "out.gz"], { cwd }).bytes).toEqual(SALES);
    expect(legate(["decode", "s.cpy", "cut"], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("cut short"),
    });
  });

  test("a closed pipe ends quietly", SLOW, async () => {
    const child = spawn(process.execPath, [CLI, "decode", "s.cpy", "data"], {
      cwd: sales({ data: Buffer.alloc(7e6, SALES) }),
    });
    const errors = text(child.stderr);
    const exit = once(child, "exit");
    await once(child.stdout, "data");
    child.stdout.destroy();
    expect([await exit, await errors]).toEqual([[0, null], ""]);
  });

  test("a terminal shows a progress bar", (context) => {
    needs(context, "bsdutils", "script", "--version");
    const command = `"${process.execPath}" "${CLI}" decode s.cpy data -o out`;
    expect(spawnSync("script", ["-qec", command, "/dev/null"], { cwd: sales() }).stdout.toString()).toContain(
      "100%  0.0 MB, 3 records",
    );
  });
});
