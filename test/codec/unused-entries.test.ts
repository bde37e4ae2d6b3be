import { expect, test } from "vitest";
import { boundCodec, hex } from "../support/layouts.js";

const TABLE = `05 T OCCURS 2. 10 NAME PIC XX. 10 P PIC S9(3) COMP-3. 10 Z PIC S9 OCCURS 2.
  10 B PIC S9(4) COMP. 10 FILLER PIC X.`;

test.each([
  ["4040 000F F0F0 0000 40", 1],
  ["0040 000D C0D0 0000 FF", 1],
  ["0000 4040 4040 0000 00", 1],
  ["4040 000C F0F1 0000 40", 2],
  ["4040 000C F0F0 4040 40", 2],
  ["F0F0 000C F0F0 0000 40", 2],
])("with %s as its second entry, a table shows %i", async (entry, count) => {
  const codec = await boundCodec(TABLE, { T: 'dropUnused="true"' });
  const bytes = hex(`C1C2 001C F1F1 0001 40 ${entry}`);
  expect(codec.decode(bytes).t).toHaveLength(count);
  expect(JSON.parse(codec.toJson(bytes).toString()).t).toHaveLength(count);
});

test("an entry is unused if it is all defaults or all empty, but not if it is some of each", async () => {
  const entries = "05 T OCCURS 1. 10 A PIC S9 COMP-3 VALUE 5. 10 B PIC S9 COMP-3 VALUE 7.";
  const codec = await boundCodec(entries, { T: 'dropUnused="true"' });
  const tables = ["5F7F", "0F0C", "0C7C"].map((bytes) => codec.decode(hex(bytes)).t);
  expect(tables).toEqual([[], [], [{ a: 0, b: 7 }]]);
});
