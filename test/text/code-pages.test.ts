import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { getCharset, doubleByteCharset, encodeText } from "../../src/text/charsets.js";
import { ebcdicEncodings, encodingName, loadCodePage } from "../../src/text/code-pages.js";
import { getPairs } from "../../src/text/double-bytes.js";
import { needs } from "../support/system.js";

const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const ofKind = (kind) => ebcdicEncodings().filter((name) => loadCodePage(name).kind === kind);

test.each([...ofKind("single"), "ascii", "latin1", "cp1252"])("%s maps all 256 bytes one to one", (name) => {
  const charset = getCharset(loadCodePage(name));
  expect(encodeText(charset.decode(ALL_BYTES, 0, 256), charset)).toEqual(ALL_BYTES);
});

test.for(ofKind("mixed"))("%s writes every double-byte character as ICU does", (name, context) => {
  needs(context, "icu-devtools", "uconv", "--version");
  const page = loadCodePage(name);
  const characters = [...new Set(getPairs(page).texts)].filter((text) => text !== undefined && text !== "\0");
  const text = characters.join("A");
  const theirs = execFileSync("uconv", ["-f", "utf8", "-t", `ibm-${name.slice(2)}`], { input: text });
  expect(encodeText(text, getCharset(page)).equals(theirs)).toBe(true);
  expect(getCharset(page).decode(theirs, 0, theirs.length) === text).toBe(true);
  const pure = encodeText(characters.join(""), doubleByteCharset(page));
  expect(doubleByteCharset(page).decode(pure, 0, pure.length) === characters.join("")).toBe(true);
});

test("every promised EBCDIC page is there", () => {
  const single = [37, 273, 277, 278, 280, 284, 285, 297, 500, 870, 871, 875, 1025, 1026, 1047];
  const euro = Array.from({ length: 10 }, (_, index) => 1140 + index);
  const named = (numbers) => new Set(numbers.map((number) => encodingName(String(number))));
  expect(new Set(ofKind("single"))).toEqual(named([...single, ...euro]));
  expect(new Set(ofKind("mixed"))).toEqual(named([930, 933, 935, 937, 939, 1388, 1390, 1399]));
});

test("names as people spell them", () => {
  const names = ["37", "IBM037", "IBM-1047", "ibm01140", "Windows-1252", "ISO-8859-1", "US-ASCII", "UTF-8"];
  expect(names.map(encodingName)).toEqual([
    "cp037",
    "cp037",
    "cp1047",
    "cp1140",
    "cp1252",
    "latin1",
    "ascii",
    "utf8",
  ]);
});

test("NL reads as a line feed only where the profile swaps them", () => {
  expect([false, true].map((swap) => loadCodePage("1047", swap).characters[0x15])).toEqual([0x85, 0x0a]);
});
