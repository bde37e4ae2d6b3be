import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
// A thread can load only built code.
import { OffsetCodec } from "../../dist/codec/offset/offset-codec.js";
import { decodeFile } from "../../dist/files/decode-file.js";
import { decodeInParallel } from "../../dist/files/parallel/decode-in-parallel.js";
import { WorkerThread } from "../../dist/files/parallel/worker-thread.js";
import { RecordTypes } from "../../dist/files/record-types.js";
import { FilePass } from "../../dist/files/file-pass.js";
import { ebcdic, hex, layoutOf } from "../support/layouts.js";
import { folderWith, legate, SLOW } from "../support/system.js";

const CHUNK_SIZE = 1000;
const [HEAD, ROW, TAIL] = await Promise.all(
  ["01 HEAD. 05 H PIC X(6).", "01 ROW. 05 N PIC 9(6).", "01 TAIL. 05 T PIC X(6)."].map((text) =>
    layoutOf(text),
  ),
);

function rows(count, isBad = () => false) {
  const row = (index) => (isBad(index) ? "??????" : String(index).padStart(6, "0"));
  return ebcdic(Array.from({ length: count }, (_, index) => row(index)).join(""));
}

/** Lent chunks, which wait for the threads to be ready, so that they and the main thread all get some. */
async function* chunksOf(data, workers) {
  await vi.waitUntil(() => workers.every(({ hasRoom }) => hasRoom), { timeout: 30_000 });
  const memory = Buffer.allocUnsafeSlow(CHUNK_SIZE);
  for (let at = 0; at < data.length; at += CHUNK_SIZE) yield memory.subarray(0, data.copy(memory, 0, at));
}

async function outcomeOf(decode, workers, { data, layouts, invalid, where, keepsRejects, ...options }) {
  const types = RecordTypes.compile(
    { types: [{ layout: ROW }], ...layouts },
    (layout) => new OffsetCodec(layout, { invalid }),
  );
  const outcome = { text: "", rejects: [], error: undefined };
  const run = new FilePass({ where, onReject: keepsRejects && ((reject) => outcome.rejects.push(reject)) });
  const all = { framing: "fixed", to: "jsonl", workers, ...options };
  try {
    for await (const chunk of decode(types, chunksOf(data, workers), all, run)) outcome.text += String(chunk);
  } catch (error) {
    outcome.error = error.message;
  }
  return { ...outcome, tally: run.tally, nulled: types.takeNulled() };
}

test.each([
  [
    "records, a header and a trailer",
    { data: rows(9000), to: "xml", layouts: { header: HEAD, trailer: TAIL } },
    { text: expect.stringContaining("<row><n>8998</n></row>\n<tail><t>008999</t></tail>") },
  ],
  [
    "rejects and a filter",
    { data: rows(9000, (index) => index % 400 === 7), where: "N <> 5", keepsRejects: true },
    { tally: { read: 9000, written: 8976, rejected: 23, passedOver: 1 } },
  ],
  [
    "a bad record",
    { data: rows(9000, (index) => index === 700), to: "csv" },
    { error: expect.stringContaining("record 701, at offset 4200") },
  ],
  [
    "nulls, in a part",
    {
      data: rows(9000, (index) => index % 100 === 0),
      invalid: "null",
      share: { base: 0, from: 600, to: 30_000, isFirst: false, isLast: false },
    },
    { nulled: 49 },
  ],
  [
    "a spanned record before broken framing",
    { data: hex("000D0000 00090100F1F2F3F4F5  00090000 00050200F6  FFFF"), framing: "bdw" },
    { text: '{"n":123456}\n', error: expect.stringContaining("the file ends inside this block") },
  ],
])("threads give what one thread does: %s", SLOW, async (_, options, expected) => {
  const workers = [new WorkerThread(), new WorkerThread()];
  const convert = vi.spyOn(workers[0], "convert");
  const outcome = await outcomeOf(decodeInParallel, workers, options);
  expect(convert).toHaveBeenCalled();
  expect(outcome).toMatchObject(expected);
  expect(outcome).toEqual(await outcomeOf(decodeFile, [], options));
});

test.each([
  ["plain", (data) => data],
  ["gzipped", (data) => gzipSync(data, { level: 0 })],
])("decode --jobs reads a %s file of several chunks whole and in order", SLOW, (_, pack) => {
  const cwd = folderWith({ "r.cpy": "01 ROW. 05 N PIC 9(6).", data: pack(rows(150_000)) });
  const expected = Array.from({ length: 150_000 }, (_, n) => `{"n":${n}}\n`).join("");
  for (const jobs of ["1", "3"]) {
    const { status, stdout } = legate(["decode", "r.cpy", "data", "--jobs", jobs], { cwd });
    expect([status, stdout === expected]).toEqual([0, true]);
  }
});

test("threads that got no work do not hold up a failed command", () => {
  const cwd = folderWith({ data: "" });
  expect(legate(["decode", "missing.cpy", "data", "--jobs", "2"], { cwd }).status).toBe(2);
});
