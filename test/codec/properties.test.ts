import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { XmlValueReader } from "../../src/codec/input/from-xml.js";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { writeCopybook } from "../../src/languages/cobol/write.js";
import { toJsonSchema } from "../../src/languages/json-schema/write.js";
import { writeXsd } from "../../src/languages/binding/write.js";
import { LegateError } from "../../src/base/errors.js";
import { parseXml } from "../../src/text/read-xml.js";
import { layoutOf, recordOf } from "../support/layouts.js";
import { checkProperty, randomEntries, randomValue, sample } from "../support/random-layouts.js";
import { SLOW } from "../support/system.js";

const hostOptions = fc.constantFrom(
  {},
  { profile: "gnucobol" },
  { profile: "microfocus" },
  { encoding: "cp500" },
  { tables: "padded" },
  { decimals: "string" },
);
const policies = fc.constantFrom(
  {},
  { invalid: "null" },
  { short: "pad", invalid: "null" },
  { redefines: "all" },
  { trim: "none" },
);
const withoutOverlays = randomEntries({ kinds: ["group", "filler", "table", "variable"] });

function outcomeOf(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof LegateError)) throw error;
    return error.message;
  }
}

test("decoding what was encoded gives the value, in objects, JSON and XML", SLOW, () => {
  return checkProperty(
    fc.asyncProperty(withoutOverlays, hostOptions, fc.nat(), async (entries, options, seed) => {
      const codec = new OffsetCodec(await recordOf(entries), options);
      for (const value of sample(randomValue(codec.shape), seed, 5)) {
        const bytes = codec.encode(value);
        expect(codec.decode(bytes)).toEqual(value);
        expect(JSON.parse(codec.toJson(bytes).toString())).toEqual(value);
        const fromXml = new XmlValueReader([""]).object(
          parseXml(codec.toXml(bytes).toString(), "x"),
          codec.shape,
        );
        expect(codec.encode(fromXml)).toEqual(bytes);
        expect(codec.encode({}, { base: bytes })).toEqual(bytes);
      }
    }),
    1,
  );
});

test("encoding writes every byte, and the fast paths write what the general ones do", SLOW, () => {
  return checkProperty(
    fc.asyncProperty(randomEntries(), hostOptions, fc.nat(), async (entries, options, seed) => {
      const layout = await recordOf(entries);
      const fast = new OffsetCodec(layout, options);
      const general = new OffsetCodec(layout, options, true);
      const over = (codec, value, byte) => {
        const bytes = Buffer.alloc(codec.maxSize, byte);
        return bytes.subarray(0, codec.encodeAt(value, bytes, 0));
      };
      for (const value of [{}, ...sample(randomValue(fast.shape), seed, 5)]) {
        expect(over(fast, value, 0x11)).toEqual(over(general, value, 0xee));
      }
    }),
    2,
  );
});

test(
  "damaged bytes give our own error or the same value, valid by the JSON Schema, on every path",
  SLOW,
  () => {
    const damage = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 0, max: 255 })), { maxLength: 4 });
    return checkProperty(
      fc.asyncProperty(
        randomEntries(),
        hostOptions,
        policies,
        fc.nat(),
        async (entries, host, policy, seed) => {
          const layout = await recordOf(entries);
          const options = { ...host, ...policy };
          const fast = new OffsetCodec(layout, options);
          const general = new OffsetCodec(layout, options, true);
          const fits = new Ajv2020({ strict: false }).compile(
            toJsonSchema(fast.shape, { ...options, direction: "read" }),
          );
          const cases = fc.tuple(randomValue(fast.shape), damage, fc.constantFrom(0, 0, 0, 1, 9));
          for (const [value, changes, cut] of sample(cases, seed, 10)) {
            const whole = fast.encode(value);
            for (const [at, byte] of changes) whole[at % whole.length] = byte;
            const bytes = whole.subarray(0, Math.max(0, whole.length - cut));
            const decoded = outcomeOf(() => general.decode(bytes));
            expect(outcomeOf(() => fast.decode(bytes))).toEqual(decoded);
            expect(outcomeOf(() => JSON.parse(fast.toJson(bytes).toString()))).toEqual(decoded);
            expect(outcomeOf(() => fast.toXml(bytes).toString())).toEqual(
              outcomeOf(() => general.toXml(bytes).toString()),
            );
            if (typeof decoded !== "string") expect(fits(decoded) || fits.errors).toBe(true);
          }
        },
      ),
      3,
    );
  },
);

test("any value gives the same bytes or problems on the fast and the general path", SLOW, () => {
  const odd = fc.oneof(
    fc.double(),
    fc.integer(),
    fc.stringMatching(/^[-+]?\d{0,20}\.?\d{0,4}$/),
    fc.string(),
    fc.constant(null),
  );
  return checkProperty(
    fc.asyncProperty(
      randomEntries({ kinds: ["filler"] }),
      fc.array(odd, { minLength: 10 }),
      async (entries, values) => {
        const layout = await recordOf(entries);
        const fast = new OffsetCodec(layout);
        const general = new OffsetCodec(layout, {}, true);
        for (const record of fast.shape.members.flatMap(({ key }) =>
          values.map((value) => ({ [key]: value })),
        )) {
          expect(outcomeOf(() => fast.encode(record))).toEqual(outcomeOf(() => general.encode(record)));
        }
      },
    ),
    4,
  );
});

test("a layout survives XSD, and all but its spelling survives a copybook", SLOW, () => {
  const unspelled = (layout) =>
    JSON.parse(JSON.stringify(layout, (key, value) => (key === "declared" ? undefined : value)));
  return checkProperty(
    fc.asyncProperty(randomEntries(), async (entries) => {
      const layout = await recordOf(entries);
      expect(await layoutOf(writeXsd([layout]))).toEqual(layout);
      expect(unspelled(await layoutOf(writeCopybook([layout])))).toEqual(unspelled(layout));
    }),
    5,
  );
});

test("a mutated copybook or binding gives a working codec or our own error", SLOW, () => {
  const pieces = [
    "",
    ".",
    " ",
    "\n",
    "'",
    "(",
    ")",
    "9",
    "==",
    "\t",
    "88 ",
    " OCCURS 3 ",
    " COPY ",
    " REDEFINES F1 ",
    "<",
    '"',
    "-",
  ];
  const mutations = fc.array(fc.tuple(fc.nat(), fc.nat(6), fc.constantFrom(...pieces)), {
    minLength: 1,
    maxLength: 3,
  });
  return checkProperty(
    fc.asyncProperty(randomEntries(), fc.nat(), async (entries, seed) => {
      for (const source of [`01 R.\n${entries}`, writeXsd([await recordOf(entries)])]) {
        for (const changes of sample(mutations, seed, 5)) {
          const text = changes.reduce((all, [at, length, piece]) => {
            return all.slice(0, at % all.length) + piece + all.slice((at % all.length) + length);
          }, source);
          const result = await layoutOf(text)
            .then((layout) => new OffsetCodec(layout))
            .then((codec) => codec.decode(codec.encode({})))
            .catch((error) => error);
          if (result instanceof Error) expect(result).toBeInstanceOf(LegateError);
        }
      }
    }),
    6,
  );
});

test.each(["cp037", "cp930", "cp937", "cp1390"])(
  "text in %s is the same on the fast and the general path",
  async (encoding) => {
    const characters = [...'Aa1 <"\\é€山川一\u3000か\u309aæ\u0300˩˥␀😀\0\x0e\x0f\uffff', "\ud800", "𠀋"];
    const texts = sample(fc.string({ unit: fc.constantFrom(...characters), maxLength: 4 }), 8, 400);
    const bytes = fc.constantFrom(
      0x00,
      0x0e,
      0x0f,
      0x20,
      0x24,
      0x40,
      0x45,
      0x4c,
      0x65,
      0x7f,
      0xb5,
      0xc1,
      0xd8,
      0xec,
      0xff,
    );
    for (const [picture, trim] of ["X(7)", "X(37)", "G(3)", "N(3)"].flatMap((own) => [
      [own, "padding"],
      [own, "none"],
    ])) {
      const layout = await recordOf(`05 F PIC ${picture}.`);
      const [fast, general] = [false, true].map(
        (isGeneral) => new OffsetCodec(layout, { encoding, trim }, isGeneral),
      );
      const encoded = texts.map((f) => outcomeOf(() => general.encode({ f })));
      expect(texts.map((f) => outcomeOf(() => fast.encode({ f })))).toEqual(encoded);
      const random = sample(
        fc.array(bytes, { minLength: fast.maxSize, maxLength: fast.maxSize }),
        9,
        200,
      ).map((list) => Buffer.from(list));
      const readings = (codec) => {
        return [...encoded.filter(Buffer.isBuffer), ...random].map((record) => {
          return [
            () => codec.decode(record),
            () => codec.toJson(record).toString(),
            () => codec.toXml(record).toString(),
          ].map(outcomeOf);
        });
      };
      expect(readings(fast)).toEqual(readings(general));
    }
  },
);
