import { expect, test } from "vitest";
import { mapRecord } from "../../src/operations/recordings/spans.js";
import { boundCodec, codecOf, ebcdic, editedXsd, layoutOf, recordOf } from "../support/layouts.js";
import { RecordCodec } from "../../src/codec/offset/offset-codec.js";
import { writeXsd } from "../../src/languages/binding/write.js";

function placeOfPin(codec, text) {
  const { spans, end } = mapRecord({ name: "commarea", codec, bytes: ebcdic(text) });
  return [spans.find(({ label }) => label === "PIN")?.at, end];
}

test("a field that follows a calculated count is found where it lies", async () => {
  const entries = "05 N PIC 9. 05 C PIC 9. 05 T PIC X OCCURS 0 TO 8 DEPENDING ON C. 05 PIN PIC 9(4).";
  expect(placeOfPin(await boundCodec(entries, { C: 'calculated="N * 2"' }), "2abcd1234")).toEqual([5, 9]);
});

test("and one that follows a choice as long as its alternative", async () => {
  const entries = "05 K PIC X. 05 A PIC X(5). 05 B REDEFINES A PIC X. 05 PIN PIC 9(4).";
  const xsd = editedXsd(writeXsd([await recordOf(entries)]), {}, [
    [
      ["K = 'B'", "B"],
      ["", "A"],
    ],
  ]);
  const codec = new RecordCodec(await layoutOf(xsd.replace("<lg:rule", "<lg:fitted/><lg:rule")));
  expect(placeOfPin(codec, "Bb1234")).toEqual([2, 6]);
});

test("after a bad count, the map says that it is lost", async () => {
  const codec = await codecOf("05 N PIC 9. 05 T PIC X OCCURS 0 TO 2 DEPENDING ON N. 05 PIN PIC 9(4).");
  expect(placeOfPin(codec, "9a1234")[1]).toBe(1);
});
