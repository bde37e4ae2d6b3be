import fc from "fast-check";
import { expect, test } from "vitest";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { compilePlainJsonParser, Utf8Text } from "../../src/codec/input/plain-json.js";
import { parseJson } from "../../src/text/read-json.js";
import { recordOf } from "../support/layouts.js";
import { randomEntries, randomValue, sample } from "../support/random-layouts.js";
import { SLOW } from "../support/system.js";

test(
  "the plain JSON parser reads decode's output, and else gives up or agrees with the general one",
  SLOW,
  () => {
    const pieces = [
      "",
      " ",
      ",",
      '"',
      "\\",
      "0",
      "-",
      ".",
      "e1",
      "}",
      "]",
      "{",
      "null",
      "\n",
      "1234567890123",
      "\\u00e9",
    ];
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom(...pieces)), {
      minLength: 40,
      maxLength: 40,
    });
    return fc.assert(
      fc.asyncProperty(randomEntries(), fc.nat(), changes, async (entries, seed, mutations) => {
        const codec = new OffsetCodec(await recordOf(entries));
        const parser = compilePlainJsonParser(codec.shape);
        const parse = (line) =>
          parser(new Utf8Text(Buffer.from(`é\n${line}\n"}`)), 3, 3 + Buffer.byteLength(line));
        const text = JSON.stringify(sample(randomValue(codec.shape), seed, 1)[0]);
        if (!/COMP-2|\de[-+]/.test(entries + text)) expect(parse(text)).toEqual(JSON.parse(text));
        for (const [place, length, piece] of mutations) {
          const changed =
            text.slice(0, place % text.length) + piece + text.slice((place % text.length) + length);
          const value = parse(changed);
          if (value !== undefined) expect(value).toEqual(parseJson(changed, "f"));
        }
      }),
      { seed: 31, numRuns: 100 },
    );
  },
);

test("the plain JSON parser reads any Unicode text, and objects with members left out", async () => {
  const parser = compilePlainJsonParser(new OffsetCodec(await recordOf("05 A PIC X. 05 B PIC X.")).shape);
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom("a", "é", "山"), fc.string({ unit: "binary", maxLength: 1 })),
    size: "medium",
  });
  const values = fc.oneof(fc.record({ a: text, b: text }), fc.record({ a: text }), fc.record({ b: text }));
  fc.assert(
    fc.property(values, (value) => {
      const bytes = Buffer.from(JSON.stringify(value));
      expect(parser(new Utf8Text(bytes), 0, bytes.length)).toStrictEqual({ ...value });
    }),
    { seed: 32, numRuns: 500 },
  );
});
