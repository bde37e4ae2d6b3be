import { wrongType } from "../../base/wording.js";
import type { FieldHost } from "../../model/layout/field-host.js";
import type { DecimalType, TextType } from "../../model/layout/layout.js";
import type { PlacedField, PlacedGroup } from "../../model/layout/placed.js";
import { getDecimalType } from "../../model/value-type.js";
import type { Converter } from "./converter.js";
import { isUnsetNumber } from "./decimal.js";
import { createStorage } from "./storage.js";
import { getFieldCharset, textWriter } from "./text.js";

/** Converts a length and a text field as one string, like a VARCHAR. Its trailing blanks are kept. */
export function countedText(node: PlacedGroup, host: FieldHost, lengthHost: FieldHost): Converter {
  const [length, text] = node.children as PlacedField[];
  const lengthType = length.item.type as DecimalType;
  const textType = text.item.type as TextType;
  const storage = createStorage(length, lengthType, lengthHost);
  const longest = getDecimalType(length, lengthType).bounds.max;
  const charset = getFieldCharset(textType, host.page);
  const write = textWriter({ ...textType, justified: false }, text.size, charset, text.settings);
  const unit = charset.blank.length;
  const gap = text.offset - node.offset;
  const store = (value: unknown, bytes: Buffer, at: number): string | undefined => {
    if (typeof value !== "string") return wrongType("a string", value);
    const used = write(value, bytes, at + gap);
    if (typeof used === "string") return used;
    if (used / unit > longest) return `is longer than its length field can say, which is ${longest}`;
    storage.write(BigInt(used / unit), bytes, at);
    return undefined;
  };
  return {
    expected: `a length from 0 to ${text.size / unit}, and that much text in ${charset.name}`,
    blank: Buffer.of(host.page.space),
    read(bytes, at) {
      const count = storage.read(bytes, at) ?? (isUnsetNumber(length, storage, host, bytes, at) ? 0n : -1n);
      const size = Number(count) * unit;
      return size < 0 || size > text.size ? undefined : charset.decode(bytes, at + gap, at + gap + size);
    },
    write: store,
    clear: (bytes, at) => store("", bytes, at),
  };
}
