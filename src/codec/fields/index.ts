import { pick } from "../../base/objects.js";
import { HOST_KEYS } from "../../model/layout/edits.js";
import { getHost } from "../../model/layout/field-host.js";
import type { FieldHost } from "../../model/layout/field-host.js";
import type { DecimalType, TextFloatType } from "../../model/layout/layout.js";
import type { Leaf, PlacedField } from "../../model/layout/placed.js";
import type { HostProfile } from "../../model/layout/profile.js";
import { getFieldType, getStoredType } from "../../model/value-type.js";
import type { DecimalValue, ValueType } from "../../model/value-type.js";
import { binaryPaths } from "./binary.js";
import { boolean } from "./boolean.js";
import type { Converter } from "./converter.js";
import { countedText } from "./counted-text.js";
import { date } from "./date.js";
import { decimal } from "./decimal.js";
import { digitPaths } from "./digits.js";
import { float } from "./float.js";
import { hex } from "./hex.js";
import { nillable } from "./nil.js";
import { floatNumeral } from "./numeral.js";
import { storageOf } from "./storage.js";
import { charsetFor, text } from "./text.js";
import { textFloat } from "./text-float.js";

function decimalConverter(node: PlacedField, value: DecimalValue, host: FieldHost): Converter {
  const type = node.item.type as DecimalType;
  const storage = storageOf(node, type, host);
  const fast =
    type.kind === "binary" && type.bits === undefined
      ? binaryPaths(type, node.size, host, value)
      : storage.code && digitPaths(storage.code, type, value.asString);
  return decimal(node, value, storage, host, fast);
}

/** Returns the converter of a field as it is stored: trimmed text or a number, without edits. */
export function plainConverterOf(node: PlacedField, profile: HostProfile): Converter {
  const plain = { ...node, settings: pick(node.settings, [...HOST_KEYS, "sensitive", "trunc"]) };
  return fieldConverter(plain, getStoredType(plain), getHost(node, profile));
}

function fieldConverter(node: PlacedField, value: ValueType, host: FieldHost): Converter {
  const { type, edits } = node.item;
  switch (value.kind) {
    case "string":
      return text(node, value.allowed, host);
    case "decimal":
      return decimalConverter(node, value, host);
    case "hex":
      return hex(node.size);
    case "float":
      if (type.kind === "float") return float(node.size, host);
      if (type.kind === "text-float" && type.padding)
        return floatNumeral(node, type.padding, charsetFor(type, host.page));
      return textFloat(node, type as TextFloatType, charsetFor(type, host.page), host.page.space);
    case "date":
      return date(
        plainConverterOf(node, host.profile),
        type.kind === "text",
        value.pattern,
        edits?.centuryStart,
      );
    case "boolean":
      return boolean(plainConverterOf(node, host.profile), type.kind === "text", edits);
  }
}

export function converterOf(node: Leaf, profile: HostProfile): Converter {
  if (node.kind === "group")
    return countedText(node, getHost(node.children[1], profile), getHost(node.children[0], profile));
  const host = getHost(node, profile);
  const converter = fieldConverter(node, getFieldType(node), host);
  if (node.item.edits?.nil === undefined) return converter;
  return nillable(converter, plainConverterOf(node, profile), node, charsetFor(node.item.type, host.page));
}
