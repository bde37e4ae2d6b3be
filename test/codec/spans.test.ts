import fc from "fast-check";
import { formatPath } from "../../src/model/field-info.js";
import { codecFrom, hex, hexOf, outcomeOf, PREFIXED_RECORD } from "../support/layouts.js";
import {
  checkProperty,
  randomBinding,
  randomEntries,
  randomValue,
  sample,
} from "../support/random-layouts.js";
import { expect, test } from "vitest";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { writeXsd } from "../../src/languages/binding/write.js";
import { boundCodec, codecOf, ebcdic, editedXsd, layoutOf, recordOf } from "../support/layouts.js";

function placeOfPin(codec, text) {
  const { leaves, end } = codec.spans(ebcdic(text));
  return [leaves.find(({ field }) => field.name === "PIN")?.at, end];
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
  const codec = new OffsetCodec(await layoutOf(xsd.replace("<lg:rule", "<lg:fitted/><lg:rule")));
  expect(placeOfPin(codec, "Bb1234")).toEqual([2, 6]);
});

test("after a bad count, the map says that it is lost", async () => {
  const codec = await codecOf("05 N PIC 9. 05 T PIC X OCCURS 0 TO 2 DEPENDING ON N. 05 PIN PIC 9(4).");
  expect(placeOfPin(codec, "9a1234")[1]).toBe(1);
});

test("a prefixed string has its real size, and replacing it leaves its neighbours alone", async () => {
  const codec = await codecFrom(PREFIXED_RECORD, "card.xsd");
  const bytes = codec.encode({ holder: "Bob", amount: 42, pin: "9876" });
  const { leaves } = codec.spans(bytes);
  expect(leaves.map(({ field, at, size }) => `${field.name}@${at}+${size}`)).toEqual([
    "holder@0+4",
    "amount@4+4",
    "pin@8+4",
  ]);
  const masked = codec.replace(bytes, [{ span: leaves[0], value: "***" }]);
  expect(codec.decode(masked)).toEqual({ holder: "***", amount: 42, pin: "9876" });
});

test.each([0, 1])(
  "an error in packed field %i hides the bytes of a sensitive table under it",
  async (index) => {
    const entries = `05 CARDS. 10 CARD OCCURS 2. 15 PIN PIC X(4).
    05 SUMS REDEFINES CARDS. 10 FIRST-SUM PIC S9(7) COMP-3. 10 SECOND-SUM PIC S9(7) COMP-3.`;
    const codec = await boundCodec(entries, { PIN: 'sensitive="true"' }, [[["", "SUMS"]]]);
    const bytes = hex(index === 0 ? "F5F6F7F8 0000001C" : "0000001C F5F6F7F8");
    expect(outcomeOf(() => codec.decode(bytes))).toMatch(/SUM\) at offset \d: expected [^X]*$/);
  },
);

/** Lists each single value with its path, such as `["lines[2].amount", 5]`. */
function flatten(value, path = "") {
  if (typeof value !== "object" || value === null) return [[path, value]];
  const inner = (key) => (Array.isArray(value) ? `${path}[${key}]` : `${path}${path && "."}${key}`);
  return Object.entries(value).flatMap(([key, member]) => flatten(member, inner(key)));
}

function pathOfSpan({ field, subscripts }) {
  const indexes = subscripts.map((number) => number - 1);
  return formatPath(field, () => indexes.shift());
}

const anyCodec = fc.oneof(
  randomBinding().map(
    ({ entries, items, rules }) =>
      () =>
        boundCodec(entries, items, rules),
  ),
  fc.tuple(randomEntries(), fc.constantFrom({}, { tables: "padded" })).map(
    ([entries, options]) =>
      () =>
        codecOf(entries, options),
  ),
);

/** Encodes random values. Those that disagree with a rule or a calculation are refused, and left out. */
function randomRecords(codec, seed) {
  const withoutCounters = (value) =>
    JSON.parse(JSON.stringify(value, (key, own) => (/^p\d[NC]$/.test(key) ? undefined : own)));
  const encoded = sample(randomValue(codec.shape), seed, 8).map((value) =>
    outcomeOf(() => codec.encode(withoutCounters(value))),
  );
  return encoded.filter(Buffer.isBuffer);
}

test("spans agree with decoding, and replacing one field changes no other", async () => {
  let checked = 0;
  const property = fc.asyncProperty(anyCodec, fc.nat(), async (open, seed) => {
    const codec = await open();
    for (const bytes of randomRecords(codec, seed)) {
      const values = flatten(codec.decode(bytes));
      const { leaves, end, error } = codec.spans(bytes);
      const shown = leaves.filter(({ isShown, field }) => isShown && !field.isFiller);
      expect(shown.map((span) => [pathOfSpan(span), span.value])).toEqual(values);
      expect([end, error]).toEqual([bytes.length, undefined]);
      for (const [index, { at }] of shown.slice(1).entries())
        expect(at).toBeGreaterThanOrEqual(shown[index].at + shown[index].size);

      const span = shown[seed % shown.length];
      if (!span || span.field.isCounter) continue;
      const changed = codec.replace(bytes, [{ span, value: span.valueType.kind === "string" ? "" : 0 }]);
      const around = (record) => hexOf(Buffer.from(record).fill(0, span.at, span.at + span.size));
      expect(around(changed)).toBe(around(bytes));
      checked++;
    }
  });
  await checkProperty(property, 1);
  expect(checked).toBeGreaterThan(100);
});

test("damaged bytes always have spans, and have a bad count only if they do not decode", () => {
  const property = fc.asyncProperty(anyCodec, fc.nat(), async (open, seed) => {
    const codec = await open();
    for (const [index, whole] of randomRecords(codec, seed).entries()) {
      const at = (seed + index * 7) % whole.length || 0;
      const bytes = index % 2 === 0 ? whole.subarray(0, at) : Buffer.from(whole).fill(0xf9, at, at + 1);
      const { leaves, end, error } = codec.spans(bytes, true);
      const isSound =
        !error && leaves.every(({ isShown, field, fault }) => !isShown || field.isFiller || !fault);
      const decodes = typeof outcomeOf(() => codec.decode(bytes)) === "object";
      expect(end).toBeLessThanOrEqual(bytes.length);
      if (decodes) expect(isSound).toBe(true);
    }
  });
  return checkProperty(property, 2);
});

test("with rules and calculations, the fast paths and the general path agree both ways", () => {
  const property = fc.asyncProperty(randomBinding(), fc.nat(), async ({ entries, items, rules }, seed) => {
    const fast = await boundCodec(entries, items, rules);
    const general = new OffsetCodec(fast.layout, {}, true);
    for (const bytes of randomRecords(fast, seed)) {
      const value = fast.decode(bytes);
      expect(general.decode(bytes)).toEqual(value);
      expect(JSON.parse(fast.toJson(bytes).toString())).toEqual(value);
      expect(hexOf(general.encode(value))).toBe(hexOf(bytes));
    }
  });
  return checkProperty(property, 3);
});
