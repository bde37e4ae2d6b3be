import { formatCount, wrongType } from "../../base/wording.js";
import type { ItemSettings } from "../../model/layout/edits.js";
import type { FieldHost } from "../../model/layout/field-host.js";
import type { FieldType, TextType } from "../../model/layout/layout.js";
import { getChildren, type Placed, type PlacedField } from "../../model/layout/placed.js";
import { printedLength } from "../../model/layout/sizes.js";
import type { Scalar } from "../../model/value-type.js";
import { type Charset, doubleByteCharset, getCharset, UTF16, UTF8 } from "../../text/charsets.js";
import type { CodePage } from "../../text/code-pages.js";
import type { Converter } from "./converter.js";
import { nulEndedText, paddedText } from "./padded-text.js";
import { singleBytePaths } from "./single-byte-text.js";
import { wideTextPaths } from "./wide-text.js";

export function getFieldCharset(type: FieldType, page: CodePage): Charset {
  if (type.kind !== "text") return "utf16" in type && type.utf16 ? UTF16 : getCharset(page);
  if (type.charset === undefined) return getCharset(page);
  return type.charset === "double-byte" ? doubleByteCharset(page) : type.charset === "utf16" ? UTF16 : UTF8;
}

/** Returns the charset of literals that an item is compared with. A group of national fields is national. */
export function getItemCharset(node: Placed, page: CodePage): Charset {
  if (node.kind === "field") return getFieldCharset(node.item.type, page);
  const inner = getChildren(node).map((child) => getItemCharset(child, page));
  const isUnicode = inner[0] === UTF16 || inner[0] === UTF8;
  return isUnicode && inner.every((charset) => charset === inner[0]) ? inner[0] : getCharset(page);
}

/** Returns the size without trailing blanks and low-values. */
function trimmedSize(bytes: Buffer, at: number, size: number, blank: Buffer): number {
  const unit = blank.length;
  let end = at + size;
  for (; end > at; end -= unit) {
    const first = bytes[end - unit];
    const last = bytes[end - 1];
    if ((first !== blank[0] || last !== blank[unit - 1]) && (first !== 0 || last !== 0)) break;
  }
  return end - at;
}

function composed(text: string, charset: Charset, bytes: Buffer): string {
  return text.replace(/\P{M}\p{M}{1,4}|[\u1100-\u11ff]{2,3}/gu, (parts) => {
    return charset.encode(parts, bytes, 0, 0) < 0 ? parts.normalize("NFC") : parts;
  });
}

function withReplacements(text: string, charset: Charset, replacement: string, bytes: Buffer): string {
  return text.replace(/./gsu, (character) =>
    charset.encode(character, bytes, 0, 0) < 0 ? replacement : character,
  );
}

function cutToFit(text: string, fits: (part: string) => boolean, most: number, fromLeft: boolean): string {
  const characters = [...(fromLeft ? text.slice(-2 * most) : text.slice(0, 2 * most))];
  const part = (count: number): string =>
    (fromLeft ? characters.slice(characters.length - count) : characters.slice(0, count)).join("");
  let low = 0;
  let high = characters.length;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(part(middle))) low = middle;
    else high = middle - 1;
  }
  return part(low);
}

/** Writes text and its padding. Returns the bytes that the text itself took, or what is wrong. */
export type TextWriter = (text: string, bytes: Buffer, at: number) => number | string;

export function textWriter(
  type: TextType,
  size: number,
  charset: Charset,
  settings: ItemSettings,
): TextWriter {
  const { replacement, overflow, sensitive } = settings;
  const countsCharacters = type.charset === "utf8" && !type.lengthInBytes;
  const isTooMany = (text: string): boolean =>
    countsCharacters && text.length > type.length && [...text].length > type.length;
  return (given, bytes, at) => {
    let text = given;
    let used = charset.encode(text, bytes, at, size);
    if (used < 0) {
      // A letter with a combining mark, as macOS writes it, is the same text as the one character.
      text = composed(text, charset, bytes);
      if (replacement !== undefined) text = withReplacements(text, charset, replacement, bytes);
      used = charset.encode(text, bytes, at, size);
    }
    if (used < 0) {
      const code = (text.codePointAt(~used) ?? 0).toString(16).toUpperCase().padStart(4, "0");
      const which = sensitive ? "" : `, U+${code},`;
      return `has a character${which} at position ${~used + 1} that is not in ${charset.name}`;
    }
    if (used > size || isTooMany(text)) {
      if (overflow !== "cut") {
        const isByBytes = !isTooMany(text) && used !== text.length * charset.blank.length;
        if (isByBytes) return `takes ${used} bytes in ${charset.name}, and the field has ${size}`;
        return `may have ${formatCount(type.length, "character")} at most`;
      }
      const fits = (part: string): boolean =>
        charset.encode(part, bytes, at, 0) >>> 0 <= size && !isTooMany(part);
      text = cutToFit(text, fits, size, type.justified ?? false);
      used = charset.encode(text, bytes, at, size);
    }
    if (type.justified)
      bytes.copyWithin(at + size - used, at, at + used).fill(charset.blank, at, at + size - used);
    else bytes.fill(charset.blank, at + used, at + size);
    return used;
  };
}

/** Converts characters padded with blanks. It also serves an edited number that is kept as text. */
export function textConverter(
  node: PlacedField,
  allowed: readonly string[] | undefined,
  { page }: FieldHost,
): Converter {
  const { size, settings, item } = node;
  const type: TextType =
    "mask" in item.type ? { kind: "text", length: printedLength(item.type) } : (item.type as TextType);
  const charset = getFieldCharset(item.type, page);
  const room = type.nul === "required" ? size - charset.blank.length : size;
  const write = textWriter(type, room, charset, settings);
  const lacksPairs = type.charset === "double-byte" && page.kind !== "mixed";
  const trims = settings.trim !== "none";
  const isPlain = page.kind === "single" && charset.name === page.name && !allowed;
  const isAllowed = (value: string): boolean => {
    const trimmed = allowed && value.replace(/(?<![ \0])[ \0]+$/, "");
    return !trimmed || allowed.includes(trimmed);
  };
  const expected = lacksPairs
    ? `blanks, since ${page.name} is no mixed code page`
    : `text in ${charset.name}`;
  const store = (value: unknown, bytes: Buffer, at: number): number | string => {
    if (typeof value !== "string") return wrongType("a string", value);
    return isAllowed(value) ? write(value, bytes, at) : `must be one of ${allowed?.join(", ")}`;
  };
  const own = type.nul
    ? nulEndedText(node, type, charset, store)
    : type.padding && paddedText(node, type.padding, charset, store);
  if (own) {
    const read = (bytes: Buffer, at: number): Scalar | undefined => {
      const value = own.read(bytes, at);
      return typeof value === "string" && isAllowed(value) ? value : undefined;
    };
    const ending = type.nul === "required" ? ", and a NUL" : "";
    return { ...own, read, expected: allowed ? `one of ${allowed.join(", ")}` : expected + ending };
  }
  const widePaths = allowed || item.type.kind !== "text" ? undefined : wideTextPaths(type, page, size, trims);
  return {
    expected: allowed ? `one of ${allowed.join(", ")}` : expected,
    isAlwaysValid: isPlain,
    blank: charset.blank,
    fast: isPlain ? singleBytePaths(page, size, trims, type.justified ?? false) : widePaths,
    read(bytes, at) {
      const end = trims || lacksPairs ? trimmedSize(bytes, at, size, charset.blank) : size;
      let value = charset.decode(bytes, at, at + end);
      if (
        value !== undefined &&
        type.charset === "utf8" &&
        !type.lengthInBytes &&
        value.length > type.length
      ) {
        const characters = [...value];
        if (characters.slice(type.length).some((extra) => extra !== " " && extra !== "\0")) return undefined;
        value = characters.slice(0, type.length).join("");
      }
      return value !== undefined && isAllowed(value) ? value : undefined;
    },
    write(value, bytes, at) {
      const result = store(value, bytes, at);
      return typeof result === "string" ? result : undefined;
    },
    clear: (bytes, at) => bytes.fill(charset.blank, at, at + size),
  };
}
