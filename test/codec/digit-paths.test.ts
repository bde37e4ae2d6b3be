import { expect, test } from "vitest";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { outcomeOf, recordOf } from "../support/layouts.js";

const DIGITS = "9081726354102938475612345678901";

function* pictures(mostDigits) {
  for (let digits = 1; digits <= mostDigits; digits++) {
    for (const scale of new Set([0, 1, 8, 9, digits].filter((places) => places <= digits))) {
      const [whole, fraction] = [digits - scale, scale].map((count) => (count > 0 ? `9(${count})` : ""));
      yield { digits, scale, picture: `${whole}V${fraction}` };
    }
  }
}

/** A value of each length, and the same with zeros behind its first digit. */
function valuesOf({ digits, scale }) {
  return Array.from({ length: digits + 1 }, (_, length) => DIGITS.slice(0, length))
    .flatMap((text) => [text, text.slice(0, 1).padEnd(text.length, "0")])
    .map((text) => text.padStart(scale + 1, "0"))
    .map((text) => (scale === 0 ? text : `${text.slice(0, -scale)}.${text.slice(-scale)}`));
}

test.each([
  ["S", "COMP-3", 31],
  ["", "COMP-6", 18],
  ["S", "DISPLAY", 18],
  ["S", "COMP", 18],
])("numbers of every length and scale come out digit for digit: %s %s", async (sign, usage, mostDigits) => {
  for (const { picture, ...precision } of pictures(mostDigits)) {
    const codec = new OffsetCodec(await recordOf(`05 N PIC ${sign}${picture} ${usage}.`));
    for (const size of valuesOf(precision)) {
      for (const text of sign && Number(size) !== 0 ? [size, `-${size}`] : [size]) {
        const bytes = codec.encode({ n: text });
        const n = precision.digits > 15 ? text : Number(text);
        expect([codec.decode(bytes).n, JSON.parse(codec.toJson(bytes)).n]).toEqual([n, n]);
        expect(codec.toXml(bytes).toString()).toContain(`<n>${text}</n>`);
      }
    }
  }
});

test.each(["S9(17) COMP-3", "9(8) COMP-3", "9(9) COMP-6", "9(8) COMP-6"])(
  "any half byte anywhere in a PIC %s reads as the general path reads it",
  async (picture) => {
    const layout = await recordOf(`05 N PIC ${picture}.`);
    const fast = new OffsetCodec(layout);
    const general = new OffsetCodec(layout, {}, true);
    const good = fast.encode({ n: 87654321 }).toString("hex");
    for (let at = 0; at < good.length; at++) {
      for (const half of "0123456789abcdef") {
        const bytes = Buffer.from(good.slice(0, at) + half + good.slice(at + 1), "hex");
        const expected = outcomeOf(() => general.decode(bytes));
        expect(outcomeOf(() => fast.decode(bytes))).toEqual(expected);
        expect(outcomeOf(() => JSON.parse(fast.toJson(bytes)))).toEqual(expected);
      }
    }
  },
);
