import fc from "fast-check";
import { expect, test } from "vitest";
import { LegateError } from "../../src/base/errors.js";
import { getByteTable, loadCodePage } from "../../src/text/code-pages.js";
import { edifact, readEdi, writeEdi, x12 } from "../support/edi.js";
import { SLOW } from "../support/system.js";

const ORDER = x12([["BEG*00* a *b>c>>*d^e>f**"]], { version: "005010" });
const ORDER_BODY = [["BEG", "00", " a ", ["b", "c", "", ""], { repeats: ["d", ["e", "f"]] }]];
const TEXT = edifact([["FTX+it?'s 2?+2??+a*b:\"\\"]]);
const TEXT_BODY = [["FTX", "it's 2+2?", ["a*b", '"\\']]];
const TRADACOMS = "STX=ANA:1+:Shop+5000:Mill+261201:093000+R7'MHD=1+ORDERS:9'DNA=1=1+a?=b'MTR=3'END=1'";

const toEbcdic = (text, page = "cp037") =>
  Buffer.from([...text].map((letter) => getByteTable(loadCodePage(page))[letter.charCodeAt(0)]));
const wrap = (text, width, end) => text.replace(new RegExp(`.{${width}}`, "g"), `$&${end}`);

test.each([
  ["X12", ORDER, "~", ORDER_BODY],
  ["EDIFACT", TEXT, /(?<!\?)'/g, TEXT_BODY],
  ["TRADACOMS", TRADACOMS, "'", [["DNA", "1=1", "a=b"]]],
])("%s reads the same however it arrives", async (_, text, terminator, body) => {
  const arrivals = [
    text,
    `\ufeff${text}\r\n\x1a`,
    text.replaceAll(terminator, "$&\r\n  "),
    text.replaceAll(terminator, "$&".padEnd(60)),
    toEbcdic(text),
    toEbcdic(wrap(text, 80, "\x85")),
    ...[1, 2, 7, 35, 53, 80].map((width) => wrap(text, width, "\r\n")),
  ];
  for (const arrival of arrivals)
    for (const step of [Infinity, 3])
      expect(await readEdi(arrival, { step })).toMatchObject({ bodies: [body], faults: [], warnings: [] });
});

test.each([
  ["a line end as the terminator", ORDER.replaceAll("~", "\r\n"), ORDER_BODY],
  ["a terminator of several bytes", ORDER.replaceAll("~", "…"), ORDER_BODY],
  ["a caret before version 4020", x12([["A*b^c"]]), [["A", "b^c"]]],
  ["a star from syntax 4", edifact([["A+b*c"]], { syntax: "UNOC:4" }), [["A", { repeats: ["b", "c"] }]]],
  [
    "a blank in UNA under syntax 4",
    `UNA:+.? '${edifact([["A+b c*"]], { syntax: "UNOC:4" })}`,
    [["A", "b c*"]],
  ],
  [
    "delimiters from UNA",
    `UNA|^,! #${edifact([["A+1,5:!#"]]).replace(/[:+']/g, (mark) => "|^#"[":+'".indexOf(mark)])}`,
    [["A", ["1,5", "#"]]],
  ],
  ["BIN", x12([["BIN*6*~*\r\n>x"]]), [["BIN", "6", "~*\r\n>x"]]],
  ["BDS", x12([["BDS*B64*3*a*~"]]), [["BDS", "B64", "3", "a*~"]]],
  ["a star under syntax 1", edifact([["A+b*c"]], { syntax: "UNOA:1" }), [["A", "b*c"]]],
  [
    "the controls of level B under syntax 2",
    edifact([["A+b?:c"]], { syntax: "UNOB:2" }).replace(
      /[:+']/g,
      (mark) => "\x1f\x1d\x1c"[":+'".indexOf(mark)],
    ),
    [["A", ["b?", "c"]]],
  ],
  ["ISX", x12([["A*b?*c"]]).replace("~GS", "~ISX*?~GS"), [["A", "b*c"]]],
  ["Latin-2", Buffer.from(edifact([["A+\xb3"]], { syntax: "UNOD:3" }), "latin1"), [["A", "ł"]]],
  ["UTF-8 under a false label", edifact([["A+ł"]], { syntax: "UNOA:3" }), [["A", "ł"]]],
])("%s is read, and written back", async (_, content, body) => {
  const { lines, bodies, faults } = await readEdi(content);
  expect([bodies, faults]).toEqual([[body], []]);
  const again = await readEdi(writeEdi(lines));
  expect(JSON.stringify(again.bodies)).toBe(JSON.stringify(bodies).replace(',"",""]', "]"));
});

test("an EBCDIC page can be chosen", async () => {
  expect((await readEdi(toEbcdic(x12([["A*[!]"]]), "cp500"), { encoding: "cp500" })).bodies).toEqual([
    [["A", "[!]"]],
  ]);
});

test("banners between standards are passed over, and a damaged header is not", async () => {
  const mixed = await readEdi(`** FOR LISA AT DUNBAR **\n${ORDER}\nNEXT: 1\n${TEXT}${TRADACOMS}`);
  expect(mixed.lines.map(({ standard, sender }) => `${standard} ${sender}`)).toEqual([
    "x12 ACMESTORES",
    "edifact 7300000000015",
    "tradacoms Shop",
  ]);
  expect([mixed.faults, mixed.warnings.length]).toEqual([[], 2]);
  expect((await readEdi(TEXT + ORDER.slice(1))).faults).toEqual([
    expect.stringContaining("stands outside any interchange"),
  ]);
});

test.each([
  [
    ORDER.replace("SE*3", "SE*4"),
    'interchange 000000017, group 17, message 0001, segment 3: SE01 says "4", and the message has 3 segments',
  ],
  [
    ORDER.replace("GE*1*17", "GE*1*18"),
    'interchange 000000017, group 17: GE02 is "18", and GS has the number "17"',
  ],
  [ORDER.replace(/IEA.*/, "") + TEXT, "interchange 000000017: the trailer IEA is missing"],
  [ORDER.replace("GE*", "REF*1~GE*"), 'interchange 000000017, group 17: "REF" stands outside any message'],
  [TEXT.replace("UNT+3+1'", ""), "interchange 53, message 1: the trailer UNT is missing"],
  [TRADACOMS.replace("END=1", "END=2"), 'interchange R7: END01 says "2", and the interchange has 1 message'],
])("a fault of an envelope names its place", async (content, fault) => {
  expect((await readEdi(content)).faults).toEqual([fault]);
});

test.each([
  ["Dear Sir", "has no interchange"],
  [Buffer.from(`\ufeff${ORDER}`, "utf16le"), "UTF-16"],
  [x12([["BIN*9*abc"]]), "the count in BIN01"],
  [ORDER.replace("*>~", "*~~"), "delimiters are the same"],
  [ORDER.slice(0, 200) + "x".repeat(1_100_000), "no terminator"],
  ["UIB+UNOC:4'", "interactive EDIFACT"],
  [TEXT.replace("UNH", "UNO+P1'UNH"), "UNO starts a package"],
])("what cannot be read is refused by its cause", async (content, cause) => {
  await expect(readEdi(content)).rejects.toThrow(cause);
});

test.each([
  [ORDER.replace("ACMESTORES     ", "ACMESTORES"), "fixed widths"],
  [ORDER.slice(0, -1), "the last segment has no terminator"],
  [ORDER.replace("~ST", "~S1S*A~ST"), "S1S was passed over"],
])("what is unusual and loses nothing gives a warning", async (content, warning) => {
  expect(await readEdi(content)).toMatchObject({
    bodies: [ORDER_BODY],
    faults: [],
    warnings: [expect.stringContaining(warning)],
  });
});

test("CII is recognised, and goes on whole", async () => {
  const file = Buffer.from(
    `0C0${"S".repeat(24)}SENDER      ${"R".repeat(24)}RECEIVER    `.padEnd(502, "\x01"),
    "latin1",
  );
  const { lines } = await readEdi(file);
  expect(lines).toMatchObject([{ standard: "cii", sender: "SENDER", receiver: "RECEIVER", untested: true }]);
  expect(writeEdi(lines).equals(file)).toBe(true);
});

const LINE = { standard: "x12", sender: "A", receiver: "B", interchange: "1", type: "810" };

test.each([
  [{ segments: [["NTE", "a*b"]] }, 'segment 2, NTE01: has the delimiter "*"'],
  [{ segments: [["NTE", ["a", "b~"]]] }, "has the delimiter"],
  [{ standard: "edifact", segments: [["FTX", "a\nb"]] }, "has a line end"],
  [{ segments: [["SE", "1"], ["NTE"]] }, "belongs to an envelope"],
  [{ segments: [["A~B"]] }, "letters and digits"],
  [{ segments: [["QTY", 1.5]] }, "Put a number in quotes"],
  [{ sender: "A*B", segments: [] }, "ISA06"],
  [{ segments: [["BIN", "3", "ab"]] }, "counts 3 bytes"],
  [{ standard: "cii" }, "must be the file, in base64"],
  [{ standard: "cii", base64: "ME?Mw" }, "must be the file, in base64"],
])("%j is never written bare", (keys, message) => {
  expect(() => writeEdi([{ ...LINE, ...keys }])).toThrow(message);
});

test("any text that is written is read back", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."a +:'?*=~\"\\é€\t"), minLength: 1 });
  const element = fc.oneof(text, fc.array(text, { minLength: 2, maxLength: 3 }));
  const segments = fc.array(
    fc.array(element, { maxLength: 4 }).map((own) => ["FTX", ...own]),
    { maxLength: 3 },
  );
  const check = async (standard, body) => {
    expect(await readEdi(writeEdi([{ ...LINE, standard, segments: body }]))).toMatchObject({
      bodies: [body],
      faults: [],
    });
  };
  await fc.assert(fc.asyncProperty(fc.constantFrom("edifact", "tradacoms"), segments, check), {
    seed: 21,
    numRuns: 150,
  });
});

test("damaged files give JSON or a named error, whatever the chunks", SLOW, async () => {
  const files = [ORDER + x12([["BIN*2*~~"]]), `UNA:+.? '${TEXT}`, TRADACOMS].flatMap((text) => [
    Buffer.from(text.repeat(6)),
    toEbcdic(text.repeat(6)),
  ]);
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(12),
    fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.constantFrom(..."*~>^+:'?\n…").map(Buffer.from)),
  );
  const attempt = (bytes, step) =>
    readEdi(bytes, { step }).then(
      ({ lines }) => lines,
      (error) => (error instanceof LegateError ? error.message : Promise.reject(error)),
    );
  const check = async (file, edits) => {
    const bytes = edits.reduce(
      (own, [at, cut, added]) =>
        Buffer.concat([own.subarray(0, at % own.length), added, own.subarray((at % own.length) + cut)]),
      file,
    );
    expect(await attempt(bytes, 61)).toEqual(await attempt(bytes));
  };
  const numRuns = Number(process.env.FUZZ_RUNS ?? 1500);
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...files), fc.array(edit, { minLength: 1, maxLength: 4 }), check),
    { seed: 21, numRuns },
  );
});
