import type { TextFloatType } from "../../model/layout/layout.js";
import type { PlacedField } from "../../model/layout/placed.js";
import type { Charset } from "../../text/charsets.js";
import type { Converter } from "./converter.js";
import { swapPoints } from "./edited.js";
import { spelledFloat } from "./float.js";

const LARGEST_EXPONENT = 99;

/** Converts an external float, such as `+12.34E-05`. */
export function textFloat(
  node: PlacedField,
  type: TextFloatType,
  charset: Charset,
  space: number,
): Converter {
  const { size } = node;
  const [, sign, whole, point, fraction, exponentSign] = /^(.)(9*)([.V]?)(9*)E(.)/.exec(type.mask) ?? [];
  const shownPoint = point === "." ? "." : "";
  const pattern = new RegExp(`^([ +-])(\\d{${whole.length}})${shownPoint && "\\."}(\\d*)E([ +-])(\\d\\d)$`);
  const signFor = (symbol: string, value: number): string => (value < 0 ? "-" : symbol === "+" ? "+" : " ");
  const store = (value: number, bytes: Buffer, at: number): string | undefined => {
    const [mantissa, power] = Math.abs(value)
      .toExponential(whole.length + fraction.length - 1)
      .split("e");
    const exponent = value === 0 ? 0 : Number(power) + 1 - whole.length;
    if (Math.abs(exponent) > LARGEST_EXPONENT) return "needs an exponent of more than two digits";
    const digits = mantissa.replace(".", "");
    const number =
      signFor(sign, value) + digits.slice(0, whole.length) + shownPoint + digits.slice(whole.length);
    const text = `${number}E${signFor(exponentSign, exponent)}${String(Math.abs(exponent)).padStart(2, "0")}`;
    charset.encode(swapPoints(text, type.decimalComma), bytes, at, size);
    return undefined;
  };
  return spelledFloat(node, {
    expected: `an external float such as ${type.mask}`,
    blank: charset.blank,
    space,
    load(bytes, at) {
      const match = pattern.exec(swapPoints(charset.decode(bytes, at, at + size) ?? "", type.decimalComma));
      return match ? Number(`${match[1]}0${match[2]}.${match[3]}e${match[4].trim()}${match[5]}`) : undefined;
    },
    store,
  });
}
