import { compileOperand } from "../../expression/compile.js";
import { listParts, listReferences, type Operand } from "../../expression/tree.js";
import { toNumber } from "../../expression/values.js";
import type { Placed } from "../../model/layout/placed.js";
import { resolve } from "../../model/layout/references.js";
import type { ItemScope } from "./access.js";

type Solver = (wanted: number, bytes: Buffer) => number;

/**
 * Inverts a calculation in which `field` is the only unknown. For `N * 2` and a wanted result of 6, the
 * returned function gives 3. Encoding uses it to fill in the field behind a calculated counter.
 */
export function compileSolver(operand: Operand, field: Placed, scope: ItemScope): Solver {
  if (operand.op !== "arithmetic" && operand.op !== "call") return (wanted) => wanted;
  const [left, right = left] = listParts(operand) as readonly Operand[];
  const isLeft = listReferences(left).some(
    (name) => resolve(scope.reader.record, name, scope.user).node === field,
  );
  const inner = compileSolver(isLeft ? left : right, field, scope);
  const operator = operand.op === "call" ? operand.name : operand.operator;
  if (operator === "NUMBER") return inner;
  if (operator === "REST") {
    const taken = scope.position(operator);
    return (wanted, bytes) => inner(wanted + taken(), bytes);
  }
  const given = compileOperand(isLeft ? right : left, scope);
  return (wanted, bytes) => {
    const other = toNumber(given(bytes));
    if (operator === "+") return inner(wanted - other, bytes);
    if (operator === "*") return inner(wanted / other, bytes);
    if (operator === "-") return inner(isLeft ? wanted + other : other - wanted, bytes);
    return inner(isLeft ? wanted * other : other / wanted, bytes);
  };
}
