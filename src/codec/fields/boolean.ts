import { wrongType } from "../../base/wording.js";
import type { Edits } from "../../model/layout/edits.js";
import type { Converter } from "./converter.js";

/** Converts a text or integer field with one value for true and one for false. Other blanks are null. */
export function booleanConverter(inner: Converter, isText: boolean, edits: Edits = {}): Converter {
  const { trueValue = "", falseValue = "", elseTrue } = edits;
  const [yes, no] = [trueValue, falseValue].map((text) => (isText ? text.trimEnd() : String(BigInt(text))));
  return {
    expected: `'${trueValue}' or '${falseValue}'`,
    blank: inner.blank,
    read(bytes, at) {
      const value = inner.read(bytes, at);
      if (value === undefined || value === null) return value;
      const text = String(value);
      if (text === yes || text === no || elseTrue) return text !== no;
      return text === "" || (!isText && text === "0") ? null : undefined;
    },
    write(value, bytes, at) {
      if (typeof value === "boolean") return inner.write(value ? yes : no, bytes, at);
      if (value !== null) return wrongType("true or false", value);
      const empty = isText ? "" : "0";
      if (empty !== yes && empty !== no && !elseTrue) return inner.write(empty, bytes, at);
      return inner.write(null, bytes, at) && wrongType("true or false", value);
    },
    clear: inner.clear,
  };
}
