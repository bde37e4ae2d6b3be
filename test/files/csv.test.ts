import fc from "fast-check";
import { buffer, text } from "node:stream/consumers";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { createDecodeStream, createEncodeStream } from "../../src/files/streams.js";
import { ebcdic, recordOf, textOf } from "../support/layouts.js";
import { randomEntries, randomValue, sample } from "../support/random-layouts.js";
import { SLOW } from "../support/system.js";

const PAY = "05 PAYEE-NAME PIC X(6). 05 PAY. 10 NET-PAY PIC S9(4)V9(3) SIGN LEADING SEPARATE.";

async function toCsv(layout, bytes, options = {}) {
  return text(Readable.from([bytes]).pipe(createDecodeStream(layout, { to: "csv", ...options })));
}

async function fromCsv(layout, csv, options = {}) {
  return buffer(
    Readable.from([Buffer.from(csv)]).pipe(createEncodeStream(layout, { from: "text", ...options })),
  );
}

test("tables and alternatives become columns, and quotes mark what is there but empty", async () => {
  const layout = await recordOf(
    "05 N PIC 9. 05 T PIC X OCCURS 0 TO 2 DEPENDING ON N. 05 A PIC 9V9. 05 B REDEFINES A PIC XX.",
  );
  expect(await toCsv(layout, ebcdic("2A 10" + '0,"  '))).toBe('n,t[0],t[1],a,b\n2,A,"",1.0,\n0,,,,","""\n');
});

test.each(["=1+1", "+1", "-1", "@A1", " =1", "\t1", "'=1"])(
  "the text %j cannot become a formula, and comes back",
  async (name) => {
    const layout = await recordOf(PAY);
    const bytes = ebcdic(`${name.padEnd(6)}-0001500`);
    const csv = await toCsv(layout, bytes);
    expect(csv.split("\n")[1].replaceAll('"', "")).toBe(`'${name},-1.500`);
    expect(await fromCsv(layout, csv)).toEqual(bytes);
  },
);

test.each([
  ["as written", "payeeName,pay.netPay\nZoë,12.5\n"],
  ["with a mark and CRLF", "\ufeffpayeeName,pay.netPay\r\nZoë,12.5\r\n"],
  ["in UTF-16 with tabs", Buffer.from("\ufeffpayeeName\tpay.netPay\r\nZoë\t12.5\r\n", "utf16le")],
  ["with semicolons", "sep=;\npayeeName;pay.netPay\nZoë;12.5"],
  ["with a title and empty rows", 'Payroll,\n\npayeeName,pay.netPay,\n,,\n"","",""\nZoë,12.5,\n\x1a'],
  ["with a blank after each delimiter", "netPay, payeeName\n12.5, Zoë\n"],
  ["aligned, with bars and quotes", 'netPay | payeeName\n  12.5 | "Zoë"  \n'],
  ["with headings as people type them", '"Net Pay", PAYEE-NAME\n 12.50 ,Zoë'],
])("%s", async (_, csv) => {
  expect(textOf(await fromCsv(await recordOf(PAY), csv))).toBe("Zoë   +0012500");
});

test.each([
  ["payeeName;netPay\nA;12,500", "use --decimal-mark comma"],
  ['payeeName,netPay\nA,"1,23,4.5"', "not grouped in thousands"],
  ['payeeName,netPay\nA,"1.234,5"\nB,1.250', "line 3 of the input: pay.netPay: leaves in doubt"],
  ['payeeName,netPay\nB,1.250\nA,"1.234,5"', "line 3 of the input: pay.netPay: leaves in doubt"],
  ['payeeName,netPay\nA,"$1,000.50"\nB,(0.25)\nTotal,"$1,000.25"', "this row holds the totals"],
  ["payeeName;netPay\nA;1.250", "may have a period that groups thousands"],
  ["payeeName,netPay\nA,1.2E+03", "a spreadsheet may have rounded it"],
  ["payeeName,netPay\nA,1,250", "the row has 3 cells"],
  ["payeeName,netPay\nA", "the row has 1 cells"],
  ["payeeName,netPya\nA,1", "the header has the unknown column netPya"],
  ["payeeName,PAYEE-NAME\nA,B", "the header has PAYEE-NAME twice"],
  ['payeeName,netPay\nA,1\n"B,2', "the input:3:1: bad CSV: a quote is never closed"],
  ["payeeName,netPay\nA,1\n\ufeffpayeeName,netPay\nB,2", "line 3 of the input: this row repeats the header"],
  ["payeeName,netPay\nA,0.1\nB,0.2\nTotal:,0.30", "line 4 of the input: this row holds the totals"],
  ["payeeName,netPay\nA,5\nB,-5\n\nGrand Total,0\n", "line 5 of the input: this row holds the totals"],
  ["payeeName,netPay\nA,10\nB,20\n,30", "line 4 of the input: this row holds the totals"],
  ["nonsense", "neither JSON nor XML"],
])("%j is refused", async (csv, message) => {
  await expect(fromCsv(await recordOf(PAY), csv)).rejects.toThrow(message);
});

test.each(["A,10\nB,20\nC,30", "A,10\nB,20\nTOTAL,31", "A,10\n,20\n,30", "A,10\nB,0\n,10"])(
  "%j has no row of totals",
  async (rows) => {
    expect(await fromCsv(await recordOf(PAY), `payeeName,netPay\n${rows}`)).toHaveLength(3 * 14);
  },
);

test("subtotals and the total are rejected, and the records between them kept", async () => {
  const csv = "payeeName;netPay\nA;1,5\nB;2\nSumme;3,5\nC;4\nSumme;4\nGesamt;7,5";
  const lines = [];
  const options = { decimalMark: "comma", onReject: ({ line }) => lines.push(line) };
  expect(textOf(await fromCsv(await recordOf(PAY), csv, options))).toBe(
    "A     +0001500B     +0002000C     +0004000",
  );
  expect(lines).toEqual([4, 6, 7]);
});

test("a decimal comma, when it is named", async () => {
  expect(
    textOf(await fromCsv(await recordOf(PAY), "netPay;payeeName\n-1,25;A", { decimalMark: "comma" })),
  ).toBe("A     -0001250");
});

test("any record survives CSV", SLOW, () => {
  const layouts = randomEntries({ kinds: ["group", "filler", "table", "variable"] });
  return fc.assert(
    fc.asyncProperty(layouts, fc.nat(), async (entries, seed) => {
      const layout = await recordOf(entries);
      const codec = new OffsetCodec(layout);
      for (const value of sample(randomValue(codec.shape, "a =',;\"\r\n"), seed, 3)) {
        const bytes = codec.encode(value);
        expect(
          await fromCsv(layout, await toCsv(layout, bytes, { framing: "single" }), { framing: "single" }),
        ).toEqual(bytes);
      }
    }),
    { seed: 21, numRuns: 60 },
  );
});

test.each([
  ["1,234.50", undefined, "+000123450"],
  ["1.234,50", undefined, "+000123450"],
  ["12,5", undefined, "+000001250"],
  ["1,234,567", undefined, "+123456700"],
  ["1.234.567", undefined, "+123456700"],
  ["12,34,567.8", undefined, "+123456780"],
  ["1\u202f234,5 €", undefined, "+000123450"],
  ["CHF 1’234.50", undefined, "+000123450"],
  ["($1,234.50)", undefined, "-000123450"],
  ["$ (12.50)", undefined, "-000001250"],
  ["12.50-", undefined, "-000001250"],
  ["\u221212.5", undefined, "-000001250"],
  ["－１２．５", undefined, "-000001250"],
  ["'007", undefined, "+000000700"],
  ["1,234", "point", "+000123400"],
  ["1.234", "comma", "+000123400"],
  [",5", "comma", "+000000050"],
])("the amount %s is read, with the mark %s", async (amount, decimalMark, bytes) => {
  const layout = await recordOf("05 AMOUNT PIC S9(7)V99 SIGN LEADING SEPARATE.");
  expect(textOf(await fromCsv(layout, `amount\n"${amount}"\n`, { decimalMark }))).toBe(bytes);
});

test.each([
  ["1,234", undefined],
  ["12,5", "point"],
  ["12.5", "comma"],
  ["1,234.50", "comma"],
  ["1 2", undefined],
  ["-(5)", undefined],
  ["(5", undefined],
  ["5%", undefined],
  ["5 CR", undefined],
  ["1.2.2024", undefined],
  ["-", undefined],
])("the amount %s is refused, with the mark %s", async (amount, decimalMark) => {
  const layout = await recordOf("05 AMOUNT PIC S9(7)V9(3).");
  await expect(fromCsv(layout, `amount\n"${amount}"\n`, { decimalMark })).rejects.toThrow(/input: amount\b/);
});

test("Shift-JIS is read once it is named", async () => {
  const csv = Buffer.concat([Buffer.from("t\n"), Buffer.from("93fa967b", "hex")]);
  const options = { inputEncoding: "cp932", encoding: "utf8" };
  expect(String(await fromCsv(await recordOf("05 T PIC X(6)."), csv, options))).toBe("日本");
});

test("a rejected row keeps its own text", async () => {
  const texts = [];
  const onReject = ({ text }) => texts.push(text);
  await fromCsv(await recordOf(PAY), 'payeeName,netPay\r\nZoë,1\r\n\r\n"é\nb",x\r\nC,2\r\nD,"y"', {
    onReject,
  });
  expect(texts).toEqual(['"é\nb",x', 'D,"y"']);
});
