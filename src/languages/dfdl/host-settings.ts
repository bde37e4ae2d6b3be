import { LayoutError, rethrowing, UsageError } from "../../base/errors.js";
import type { Edits } from "../../model/layout/edits.js";
import type { Padding } from "../../model/layout/layout.js";
import { encodeText, getCharset } from "../../text/charsets.js";
import { encodingName, loadCodePage } from "../../text/code-pages.js";
import { unsupported, type Properties } from "./properties.js";
import { parseRawBytes, SIGN_STYLES } from "./vocabulary.js";

const USUAL_PAGE = "cp037";

export function isUtf16(properties: Properties): boolean {
  const name = properties.hostValue("encoding") ?? "";
  return (
    /^(utf-?16be|1200)$/i.test(name) || (/^utf-?16$/i.test(name) && readByteOrder(properties) !== "little")
  );
}

/** Returns the code page, or undefined if the profile decides or the text is UTF-16. */
export function readEncoding(properties: Properties): string | undefined {
  const name = properties.hostValue("encoding");
  if (name === undefined || isUtf16(properties)) return undefined;
  const explain = ({ message }: Error): Error => new LayoutError(`dfdl:encoding: ${message}`);
  return rethrowing(UsageError, () => encodingName(name), explain);
}

export function readByteOrder(properties: Properties): Edits["byteOrder"] {
  if (properties.hostValue("byteOrder") === undefined) return undefined;
  return properties.choice("byteOrder", ["bigEndian", "littleEndian"]) === "bigEndian" ? "big" : "little";
}

export function readFloats(properties: Properties): Edits["floats"] {
  if (properties.hostValue("binaryFloatRep") === undefined) return undefined;
  return properties.choice("binaryFloatRep", ["ieee", "ibm390Hex"]) === "ieee" ? "ieee" : "ibm";
}

/** Returns the style of zoned signs, which matters only in an ASCII code page. */
export function readSignStyle(properties: Properties): Edits["signStyle"] {
  const encoding = readEncoding(properties);
  if (!encoding || loadCodePage(encoding).family === "ebcdic") return undefined;
  const styles = Object.keys(SIGN_STYLES) as (keyof typeof SIGN_STYLES)[];
  return SIGN_STYLES[properties.choice("textZonedSignStyle", styles, "asciiStandard")];
}

export function readFillByte(properties: Properties): number {
  const raw = parseRawBytes(properties.get("fillByte") ?? "%#r00;");
  const page = loadCodePage(raw ? USUAL_PAGE : (readEncoding(properties) ?? USUAL_PAGE));
  const bytes = raw ? Buffer.from(raw, "hex") : encodeText(properties.text("fillByte"), getCharset(page));
  if (bytes?.length !== 1) throw new LayoutError("dfdl:fillByte must be one byte");
  return bytes[0];
}

/** Returns the padding, if any. `kind` is the middle of the properties' names, such as `String`. */
export function readPadding(properties: Properties, kind: string): Padding | undefined {
  const isPadded = ["textPadKind", "textTrimKind"].some(
    (name) => properties.choice(name, ["none", "padChar"], "none") !== "none",
  );
  if (!isPadded) return undefined;
  const name = `text${kind}PadCharacter`;
  const raw = parseRawBytes(properties.get(name) ?? "");
  const page = raw && loadCodePage(readEncoding(properties) ?? (raw === "20" ? "ascii" : USUAL_PAGE));
  const character = page
    ? String.fromCharCode(page.characters[parseInt(raw, 16)])
    : properties.text(name, " ");
  if (character.length !== 1) throw unsupported(`dfdl:${name} of other than one character`);
  const justified = properties.choice(
    `text${kind}Justification`,
    ["left", "right", "center"],
    kind === "Number" ? "right" : "left",
  );
  return { character, side: ({ left: "right", right: "left", center: "both" } as const)[justified] };
}

/** Returns the host settings that the record's own properties give. */
export function readRecordSettings(properties: Properties): Edits {
  const settings = {
    encoding: readEncoding(properties),
    byteOrder: readByteOrder(properties),
    floats: readFloats(properties),
    signStyle: readSignStyle(properties),
    fillByte: readFillByte(properties),
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}
