import { LayoutError, UsageError } from "../../base/errors.js";
import type { Edits } from "../../model/layout/edits.js";
import type { Padding } from "../../model/layout/layout.js";
import { getCharset, encodeText } from "../../text/charsets.js";
import { encodingName, loadCodePage } from "../../text/code-pages.js";
import { outside } from "./properties.js";
import type { Properties } from "./properties.js";
import { rawBytesOf, SIGN_STYLES } from "./vocabulary.js";

const USUAL_PAGE = "cp037";

export function isUtf16(properties: Properties): boolean {
  const name = properties.hostValue("encoding") ?? "";
  return (
    /^(utf-?16be|1200)$/i.test(name) || (/^utf-?16$/i.test(name) && byteOrderOf(properties) !== "little")
  );
}

/** Nothing where the profile decides, or the text is UTF-16. */
export function encodingOf(properties: Properties): string | undefined {
  const name = properties.hostValue("encoding");
  try {
    return name === undefined || isUtf16(properties) ? undefined : encodingName(name);
  } catch (error) {
    throw error instanceof UsageError ? new LayoutError(`dfdl:encoding: ${error.message}`) : error;
  }
}

export function byteOrderOf(properties: Properties): Edits["byteOrder"] {
  if (properties.hostValue("byteOrder") === undefined) return undefined;
  return properties.choice("byteOrder", ["bigEndian", "littleEndian"]) === "bigEndian" ? "big" : "little";
}

export function floatsOf(properties: Properties): Edits["floats"] {
  if (properties.hostValue("binaryFloatRep") === undefined) return undefined;
  return properties.choice("binaryFloatRep", ["ieee", "ibm390Hex"]) === "ieee" ? "ieee" : "ibm";
}

/** It matters only in an ASCII code page. */
export function signStyleOf(properties: Properties): Edits["signStyle"] {
  const encoding = encodingOf(properties);
  if (!encoding || loadCodePage(encoding).family === "ebcdic") return undefined;
  const styles = Object.keys(SIGN_STYLES) as (keyof typeof SIGN_STYLES)[];
  return SIGN_STYLES[properties.choice("textZonedSignStyle", styles, "asciiStandard")];
}

export function fillByteOf(properties: Properties): number {
  const raw = rawBytesOf(properties.get("fillByte") ?? "%#r00;");
  const page = loadCodePage(raw ? USUAL_PAGE : (encodingOf(properties) ?? USUAL_PAGE));
  const bytes = raw ? Buffer.from(raw, "hex") : encodeText(properties.text("fillByte"), getCharset(page));
  if (bytes?.length !== 1) throw new LayoutError("dfdl:fillByte must be one byte");
  return bytes[0];
}

/** `kind` is the middle of the properties' names, such as `String`. Nothing where there is no padding. */
export function paddingOf(properties: Properties, kind: string): Padding | undefined {
  const isPadded = ["textPadKind", "textTrimKind"].some(
    (name) => properties.choice(name, ["none", "padChar"], "none") !== "none",
  );
  if (!isPadded) return undefined;
  const name = `text${kind}PadCharacter`;
  const raw = rawBytesOf(properties.get(name) ?? "");
  const page = raw && loadCodePage(encodingOf(properties) ?? (raw === "20" ? "ascii" : USUAL_PAGE));
  const character = page
    ? String.fromCharCode(page.characters[parseInt(raw, 16)])
    : properties.text(name, " ");
  if (character.length !== 1) throw outside(`dfdl:${name} of other than one character`);
  const justified = properties.choice(
    `text${kind}Justification`,
    ["left", "right", "center"],
    kind === "Number" ? "right" : "left",
  );
  return { character, side: ({ left: "right", right: "left", center: "both" } as const)[justified] };
}

/** What the record as a whole says of its host. */
export function recordSettingsOf(properties: Properties): Edits {
  const settings = {
    encoding: encodingOf(properties),
    byteOrder: byteOrderOf(properties),
    floats: floatsOf(properties),
    signStyle: signStyleOf(properties),
    fillByte: fillByteOf(properties),
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}
