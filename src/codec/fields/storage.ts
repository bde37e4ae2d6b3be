import type { FieldHost } from "../../model/layout/field-host.js";
import type { DecimalType, ZonedType } from "../../model/layout/layout.js";
import type { PlacedField } from "../../model/layout/placed.js";
import { UTF16 } from "../../text/charsets.js";
import { loadCodePage } from "../../text/code-pages.js";
import { binaryStorage } from "./binary.js";
import { bitStorage } from "./bits.js";
import type { Storage } from "./converter.js";
import type { DigitCode } from "./digits.js";
import { editedStorage } from "./edited.js";
import { numeralStorage } from "./numeral.js";
import { packedStorage } from "./packed.js";
import { getFieldCharset } from "./text.js";
import { zonedStorage } from "./zoned.js";

/** Zoned digits in UTF-16 are ASCII ones with a zero byte before each. */
function national(type: ZonedType, size: number, { profile }: FieldHost): Storage {
  const inner = zonedStorage(type, {
    page: loadCodePage("ascii"),
    profile: { ...profile, signStyle: "ascii" },
  });
  const narrow = Buffer.alloc(size / 2);
  return {
    expected: `${inner.expected}, in UTF-16`,
    blank: UTF16.blank,
    read(bytes, at) {
      for (let index = 0; index < narrow.length; index++) {
        if (bytes[at + index * 2] !== 0) return undefined;
        narrow[index] = bytes[at + index * 2 + 1];
      }
      return inner.read(narrow, 0);
    },
    write(units, bytes, at) {
      inner.write(units, narrow, 0);
      narrow.forEach((byte, index) => bytes.writeUInt16BE(byte, at + index * 2));
    },
  };
}

function reversed(inner: Storage, size: number): Storage {
  return {
    expected: `${inner.expected}, last byte first`,
    read: (bytes, at) => inner.read(Buffer.from(bytes.subarray(at, at + size)).reverse(), 0),
    write(units, bytes, at) {
      inner.write(units, bytes, at);
      bytes.subarray(at, at + size).reverse();
    },
  };
}

export function createStorage(
  node: PlacedField,
  type: DecimalType,
  host: FieldHost,
): Storage & { code?: DigitCode } {
  switch (type.kind) {
    case "zoned":
      return type.utf16 ? national(type, node.size, host) : zonedStorage(type, host);
    case "packed":
      return type.reversed
        ? reversed(packedStorage(type, node.size, host), node.size)
        : packedStorage(type, node.size, host);
    case "binary":
      if (type.bits !== undefined) return bitStorage(type.bits, type.signed, node.bit ?? 0);
      return binaryStorage(type, node.size, host);
    case "edited":
      if (type.numeral)
        return numeralStorage(type, type.numeral, node.size, getFieldCharset(type, host.page));
      return editedStorage(
        type,
        node.size,
        getFieldCharset(type, host.page),
        node.item.declared?.picture ?? type.mask,
      );
  }
}
