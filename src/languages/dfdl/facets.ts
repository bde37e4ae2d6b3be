import { LIMITS } from "../../base/limits.js";
import { arithmetic, call, comparison, numberOperand } from "../../expression/tree.js";
import type { Operand, Test } from "../../expression/tree.js";
import { unsupported } from "./properties.js";
import type { Term } from "./terms.js";

const LENGTH_RELATIONS = { minLength: ">=", maxLength: "<=", length: "=" } as const;

function powerOfTen(exponent: string, sign = ""): Operand {
  return numberOperand(`${sign}1${"0".repeat(Math.min(Number(exponent), LIMITS.decimalDigits))}`);
}

/** Returns the tests for an element's facets on length and digits. */
export function sizeTests({ base, facets }: Term, value: Operand): Test[] {
  const length = call(base === "string" ? "CHARACTERS" : "LENGTH", value);
  const tests = Object.entries(LENGTH_RELATIONS).flatMap(([facet, relation]) =>
    (facets.get(facet) ?? []).map((limit) => comparison(length, relation, numberOperand(limit.trim()))),
  );
  const total = facets.get("totalDigits")?.[0];
  const decimals = facets.get("fractionDigits")?.[0];
  if (decimals !== undefined) {
    const rest = call("MOD", arithmetic(value, "*", powerOfTen(decimals)), numberOperand(1));
    tests.push(comparison(rest, "=", numberOperand(0)));
  }
  if (total === undefined) return tests;
  if (base === "decimal") throw unsupported("dfdl:checkConstraints on the totalDigits of a decimal");
  return [
    ...tests,
    comparison(value, "<", powerOfTen(total)),
    comparison(value, ">", powerOfTen(total, "-")),
  ];
}

/** Adds up the constant lengths in bits that an element declares, or else those within it. */
export function declaredBits({ kind, properties, children }: Term): number {
  const isOwn = kind === "element" && properties.get("lengthKind") === "explicit" && properties.get("length");
  if (isOwn) return properties.get("lengthUnits") === "bits" ? (properties.constant("length") ?? 0) : 0;
  const sizes = children.map((child) => declaredBits(child) * Math.max(1, child.min));
  return kind === "choice" ? Math.max(0, ...sizes) : sizes.reduce((sum, bits) => sum + bits, 0);
}
