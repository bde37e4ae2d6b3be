import { describe, expect, test } from "vitest";
import { decodeFile } from "../../src/files/decode-file.js";
import { encodeFile } from "../../src/files/encode-file.js";
import { RecordTypes } from "../../src/files/record-types.js";
import { codecOf, hex, hexOf } from "../support/layouts.js";

const LIST = "05 N PIC 9. 05 T PIC X OCCURS 0 TO 2 DEPENDING ON N.";
const LINES = '{"n":1,"t":["é"]}\n{"n":0,"t":[]}\n';

async function* inChunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** As the command reads a file: each chunk takes the memory of the one before. */
async function* lent(chunks, size) {
  const memory = Buffer.allocUnsafeSlow(size);
  for await (const chunk of chunks) {
    yield memory.subarray(0, chunk.copy(memory));
    memory.fill(0xff);
  }
}

async function gathered(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

const decoded = async (codec, bytes, framing, size = 1) => {
  const chunks = lent(inChunks(bytes, size), size);
  return (await gathered(decodeFile(RecordTypes.of(codec), chunks, { framing, to: "jsonl" }))).toString();
};
const encoded = (codec, text, framing, size = 1) => {
  return gathered(
    encodeFile(RecordTypes.of(codec), inChunks(Buffer.from(text), size), { framing, file: "in" }),
  );
};

test.each([
  ["fixed", "F15140 F04040"],
  ["rdw", "00060000F151 00050000F0"],
  ["rdw-exclusive", "00020000F151 00010000F0"],
  ["rdw-le", "00000200F151 00000100F0"],
  ["bdw", "000F0000 00060000F151 00050000F0"],
  ["lines", "F15115 F015"],
])("%s, both ways and in chunks of any size", async (framing, bytes) => {
  const codec = await codecOf(LIST);
  for (const size of [1, 4, 1000]) {
    expect(await decoded(codec, hex(bytes), framing, size)).toBe(LINES);
    expect(hexOf(await encoded(codec, LINES, framing, size))).toBe(hexOf(hex(bytes)));
  }
});

test("a record spanned over three blocks", async () => {
  const blocks = hex("00090000 00050100F2  00090000 00050300C1  80000009 00050200C2");
  expect(await decoded(await codecOf(LIST), blocks, "bdw")).toBe('{"n":2,"t":["A","B"]}\n');
});

test("a record too long for a block is written spanned", async () => {
  const codec = await codecOf("05 T PIC X(70000).");
  const line = `{"t":"${"A".repeat(70000)}"}\n`;
  const bytes = await encoded(codec, line, "bdw", 9999);
  expect(hexOf(bytes.subarray(0, 8))).toBe("7FF800007FF40100");
  expect(await decoded(codec, bytes, "bdw", 9999)).toBe(line);
});

test.each([
  ["fixed", "F15140 F0", "record 2, at offset 3 of the file: the file ends after 1 of this record's 3 bytes"],
  ["rdw", "F151F040", "at offset 0: X'F151F040' is no record descriptor"],
  ["rdw", "00050000F0 00060000F1", "at offset 5: the file ends inside this record"],
  ["bdw", "00060000F151", "If the file has no block descriptors, use --framing rdw"],
  ["bdw", "00090000 00050100F2", "the file ends inside this spanned record"],
  ["bdw", "00090000 00050200F2", "this segment continues no record"],
])("%s refuses %s", async (framing, bytes, message) => {
  await expect(decoded(await codecOf(LIST), hex(bytes), framing)).rejects.toThrow(message);
});

test("a line end in a record cannot be written as lines", async () => {
  await expect(encoded(await codecOf(LIST), '{"t":["\\n"]}', "lines")).rejects.toThrow("would split it");
});

describe("input to encode", () => {
  const XML = "<records>\n<r><t>é</t></r>\n<r/></records>";
  test.each([
    ["CRLF, blank lines, a mark and Ctrl-Z", Buffer.from(`\ufeff${LINES.replaceAll("\n", "\r\n\r\n")}\x1a`)],
    ["UTF-16", Buffer.from(`\ufeff${LINES}`, "utf16le")],
    ["a JSON array", Buffer.from(JSON.stringify([{ t: ["é"] }, {}], null, 2))],
    ["XML", Buffer.from(XML)],
    ["XML that declares Latin-1", Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${XML}`, "latin1")],
  ])("%s", async (_, bytes) => {
    expect(hexOf(await encoded(await codecOf(LIST), bytes, "fixed"))).toBe("F15140F04040");
  });

  test.each([
    [Buffer.from(`{}\n${LINES}`, "latin1"), "in: line 2 is not UTF-8"],
    ['{}\n{"t":["AB"]}', "record 2, on line 2 of in: t[0] (T): may have 1 character at most"],
    ['{}\n{"n":1', "in:2:7: bad JSON"],
    ["[{},{}", "no closing ]"],
    ["<records><other/></records>", "expected <r>, found <other>"],
    ['<r n="1"/>', "unknown attribute n"],
    ["<!DOCTYPE r><r/>", "DOCTYPE is not allowed"],
  ])("%s is refused", async (text, message) => {
    await expect(encoded(await codecOf(LIST), text, "fixed", 1000)).rejects.toThrow(message);
  });
});
