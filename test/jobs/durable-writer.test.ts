import { expect, test } from "vitest";
import { DurableWriter } from "../../src/jobs/runs/durable-writer.js";

const LARGE = Buffer.alloc(9 * 1024 * 1024);

/** A file that takes at most a megabyte at a time, and whose flushes fail as `failures` says. */
function openFile(...failures) {
  const file = {
    end: 0,
    flushedTo: 0,
    isClosed: false,
    async write(_bytes, _offset, length, position) {
      const bytesWritten = Math.min(length, 1024 * 1024);
      file.end = position + bytesWritten;
      return { bytesWritten };
    },
    async datasync() {
      const failure = failures.shift();
      if (failure) throw failure;
      file.flushedTo = file.end;
    },
    async close() {
      file.isClosed = true;
    },
  };
  return file;
}

test("a file is flushed while it is written, and whole by its close", async () => {
  const file = openFile();
  const writer = new DurableWriter(file, 5);
  await writer.write(LARGE);
  await writer.write(Buffer.from("end"));
  expect(file.flushedTo).toBe(5 + LARGE.length);
  await writer.close();
  expect(file).toMatchObject({ flushedTo: 5 + LARGE.length + 3, isClosed: true });
});

test("a flush that failed fails the close, though a later one succeeds", async () => {
  const file = openFile(new Error("the disk is gone"));
  const writer = new DurableWriter(file, 0);
  await writer.write(LARGE);
  await writer.write(LARGE);
  await expect(writer.close()).rejects.toThrow("the disk is gone");
  expect(file.isClosed).toBe(true);
});
