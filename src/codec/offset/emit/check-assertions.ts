import { type Code, js } from "../../../base/code.js";
import { getChildren, type Placed } from "../../../model/layout/placed.js";
import type { Navigator } from "./navigator.js";

export function hasAssertions(node: Placed): boolean {
  return "assertions" in node.item || getChildren(node).some(hasAssertions);
}

/** Generates statements that throw at the first assertion in `node` that does not hold. */
export function assertionChecks(navigator: Navigator, node: Placed): Code[] {
  if (!hasAssertions(node)) return [];
  const { module, reading } = navigator;
  const inner = (child: Placed): Code[] => assertionChecks(navigator, child);
  if (node.kind === "table") {
    const body = (): Code =>
      navigator.loop(node, js`${inner(node.entry)}`, undefined, navigator.shownCount(node));
    return [js`${module.define(`assert ${node.id}`, js`b`, body)}(b);`];
  }
  if (node.kind === "overlay") {
    // Where all alternatives are shown, one whose assertions fail is null.
    if (reading.options.redefines === "all" && !node.variable) return [];
    const cases = node.children.map(
      (child, index) => js`case ${index}: ${navigator.enter(child)} ${inner(child)} break;`,
    );
    return [js`switch (${navigator.choice(node)}) { ${cases} }`];
  }
  const failed = module.constant(reading.assertionError);
  const own = navigator
    .assertions(node)
    .map((test, index) => js`if (!(${test})) throw ${failed}(${node.id}, ${index}, b);`);
  return module.statements([...getChildren(node).flatMap(inner), ...own], js`b`);
}
