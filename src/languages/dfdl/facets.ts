import { LIMITS } from "../../base/limits.js";
import { arithmetic, call, comparison, numberOperand } from "../../expression/tree.js";
import type { Test, Operand } from "../../expression/tree.js";
import { outside } from "./properties.js";
import type { Term } from "./terms.js";

const LENGTH_RELATIONS = { minLength: ">=", maxLength: "<=", length: "=" } as const;

function powerOfTen(exponent: string, sign = ""): Operand {
  return numberOperand(`${sign}1${"0".repeat(Math.min(Number(exponent), LIMITS.decimalDigits))}`);
}

/** What the facets on its length and its digits ask of an element's value. */
export function sizeTests({ base, facets }: Term, value: Operand): Test[] {
  const length = call(base === "string" ? "CHARACTERS" : "LENGTH", value);
  const tests = Object.entries(LENGTH_RELATIONS).flatMap(([facet, relation]) =>
    (facets.get(facet) ?? []).map((limit) => comparison(length, relation, numberOperand(limit.trim()))),
  );
  const [total, decimals] = [facets.get("totalDigits")?.[0], facets.get("fractionDigits")?.[0]];
  if (decimals !== undefined) {
    const rest = call("MOD", arithmetic(value, "*", powerOfTen(decimals)), numberOperand(1));
    tests.push(comparison(rest, "=", numberOperand(0)));
  }
  if (total === undefined) return tests;
  if (base === "decimal") throw outside("dfdl:checkConstraints on the totalDigits of a decimal");
  return [
    ...tests,
    comparison(value, "<", powerOfTen(total)),
    comparison(value, ">", powerOfTen(total, "-")),
  ];
}

/** The sum of the constant lengths in bits that an element, or else those within it, declare. */
export function declaredBits({ kind, properties, children }: Term): number {
  const isOwn = kind === "element" && properties.get("lengthKind") === "explicit" && properties.get("length");
  if (isOwn) return properties.get("lengthUnits") === "bits" ? (properties.constant("length") ?? 0) : 0;
  const sizes = children.map((child) => declaredBits(child) * Math.max(1, child.min));
  return kind === "choice" ? Math.max(0, ...sizes) : sizes.reduce((sum, bits) => sum + bits, 0);
}
