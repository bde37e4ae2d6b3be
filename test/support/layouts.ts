import { expect } from "vitest";
import { wholeRecord } from "../../src/codec/message-codec.js";
import { OffsetCodec } from "../../src/codec/offset/offset-codec.js";
import { compileTest } from "../../src/expression/compile.js";
import { parseExpression } from "../../src/expression/parse-rules.js";
import { writeXsd } from "../../src/languages/binding/write.js";
import { writeDfdl } from "../../src/languages/dfdl/write.js";
import { readLayout } from "../../src/languages/load.js";
import { reportLayout } from "../../src/languages/report.js";
import { getCharset, encodeText } from "../../src/text/charsets.js";
import { loadCodePage } from "../../src/text/code-pages.js";

export const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
export const hexOf = (bytes) => bytes.toString("hex").toUpperCase();
export const ebcdic = (text, page = "cp037") => encodeText(text, getCharset(loadCodePage(page)));
export const textOf = (bytes, page = "cp037") =>
  getCharset(loadCodePage(page)).decode(bytes, 0, bytes.length);

export function layoutOf(source, options = {}, file = "test.cpy") {
  return readLayout({ file, bytes: Buffer.from(source) }, options);
}

/** A record `R` with these entries, in free format. */
export function recordOf(entries, options = {}) {
  return layoutOf(`01 R.\n${entries}`, { columns: "free", ...options });
}

export async function codecOf(entries, options = {}, readOptions = {}) {
  return new OffsetCodec(await recordOf(entries, readOptions), options);
}

/** `NAME@offset+size` for each item. */
export function placesOf(layout, options = {}) {
  return reportLayout(layout, options).fields.map(({ name, offset, size }) => `${name}@${offset}+${size}`);
}

/**
 * Edits a binding as a user would: `items` has `lg:item` attributes by COBOL name, `rules` those of each
 * choice.
 */
export function editedXsd(xsd, items = {}, rules = []) {
  const pending = [...rules];
  return xsd
    .replace(/<cb:cobolElement cobolName="([^"]+)"[^>]*\/>/g, (tag, name) => {
      return name in items ? `${tag}<lg:item ${items[name]}/>` : tag;
    })
    .replace(/<xs:choice>/g, (tag) => {
      const given = pending.shift();
      const own = given?.map(([when, use]) => `<lg:rule ${when && `when="${when}"`} use="${use}"/>`);
      if (given?.isFitted) own.unshift("<lg:fitted/>");
      return own ? `${tag}<xs:annotation><xs:appinfo>${own.join("")}</xs:appinfo></xs:annotation>` : tag;
    });
}

export async function boundCodec(entries, items, rules = [], options = {}) {
  const xsd = editedXsd(writeXsd([await recordOf(entries)]), items, rules);
  return new OffsetCodec(await layoutOf(xsd, {}, "test.xsd"), options);
}

/** `path: message` for each problem that encoding finds. */
export function problemsOf(codec, value, options?) {
  try {
    codec.encode(value, options);
  } catch (error) {
    if (!error.problems) throw error;
    return error.problems.map(({ path, message }) => `${path}: ${message}`);
  }
  return [];
}

export async function codecFrom(source, file, options = {}, readOptions = {}) {
  return new OffsetCodec(await layoutOf(source, readOptions, file), options);
}

/** Without the places and spellings of its source. */
export function unspelled(layout) {
  return JSON.parse(JSON.stringify(layout, (key, value) => (key === "declared" ? undefined : value)));
}

/** Both directions, in the codec itself and after a trip through XSD and through DFDL. */
export async function expectBothWays(codec, bytes, value) {
  const { layout, options } = codec;
  const fromXsd = await layoutOf(writeXsd([layout]), {}, "copy.xsd");
  expect(unspelled(fromXsd)).toEqual(unspelled(layout));
  const fromDfdl = await layoutOf(writeDfdl([layout], options), {}, "copy.xsd");
  for (const own of [codec, new OffsetCodec(fromDfdl, options)]) {
    expect(own.decode(bytes)).toEqual(value);
    expect(JSON.parse(own.toJson(bytes).toString())).toEqual(value);
    const dirty = Buffer.alloc(own.maxSize, 0xee);
    expect(hexOf(dirty.subarray(0, own.encodeAt(value, dirty, 0)))).toBe(hexOf(bytes));
    expect(hexOf(own.encode({}, { base: bytes }))).toBe(hexOf(bytes));
  }
}

/** What `read` gives, or the message of what it throws. */
export function outcomeOf(read) {
  try {
    return read();
  } catch (error) {
    return error.message;
  }
}

/** Says whether a test in the language of rules holds for a whole record. */
export function holds(codec, text, bytes) {
  return compileTest(parseExpression(text), codec)(wholeRecord(bytes));
}

/** A record whose `holder` has a one-byte length in front, and is followed by `amount` and `pin`. */
export const PREFIXED_RECORD = `
<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:dfdl="http://www.ogf.org/dfdl/dfdl-1.0/">
  <xs:annotation><xs:appinfo source="http://www.ogf.org/dfdl/">
    <dfdl:format encoding="IBM037" representation="text" lengthKind="explicit" lengthUnits="bytes"
      textNumberRep="standard" textNumberPattern="0000" binaryNumberRep="binary" byteOrder="bigEndian"
      prefixIncludesPrefixLength="no"/>
  </xs:appinfo></xs:annotation>
  <xs:simpleType name="size" dfdl:representation="binary" dfdl:length="1">
    <xs:restriction base="xs:unsignedByte"/>
  </xs:simpleType>
  <xs:element name="card" dfdl:lengthKind="implicit"><xs:complexType><xs:sequence>
    <xs:element name="holder" type="xs:string" dfdl:lengthKind="prefixed" dfdl:prefixLengthType="size"/>
    <xs:element name="amount" type="xs:unsignedShort" dfdl:length="4"/>
    <xs:element name="pin" type="xs:string" dfdl:length="4"/>
  </xs:sequence></xs:complexType></xs:element>
</xs:schema>`;
