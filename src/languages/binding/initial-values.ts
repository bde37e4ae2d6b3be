import { type Literal, NUMBER_LITERAL } from "../../expression/tree.js";

/** Reads LegStar's `value` attribute, which has lost its quotes and figurative constants. */
export function readCobolValue(text: string, isNumeric: boolean, mayBeZero = true): Literal | undefined {
  if (text === "") return undefined;
  if (text.trim() === "") return { kind: "space" };
  const hex = /^0x((?:[\dA-F]{2})+)$/i.exec(text)?.[1] ?? /^X["']((?:[\dA-F]{2})+)["']$/i.exec(text)?.[1];
  if (hex !== undefined) {
    if (text.startsWith("0") && /^(0+|F+)$/i.test(hex)) return { kind: hex.startsWith("0") ? "low" : "high" };
    return { kind: "bytes", hex: hex.toUpperCase() };
  }
  if (!isNumeric || !NUMBER_LITERAL.test(text.trim())) return { kind: "text", value: text };
  return text === "0" && mayBeZero ? { kind: "zero" } : { kind: "number", value: text.trim() };
}

/** LegStar spells a figurative constant out to the item's size. We stop at this length. */
const LONGEST_SPELLED = 256;

export function writeCobolValue(literal: Literal, size: number): string {
  const length = Math.min(size, LONGEST_SPELLED);
  switch (literal.kind) {
    case "space":
      return " ";
    case "zero":
      return "0";
    case "low":
    case "high":
      return `0x${(literal.kind === "low" ? "00" : "FF").repeat(length)}`;
    case "bytes":
      return `X'${literal.hex}'`;
    case "number":
      return literal.value;
    case "text":
      return literal.repeated ? "".padEnd(length, literal.value) : literal.value;
  }
}
