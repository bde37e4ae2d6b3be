import { type Code, js, NOTHING } from "../../../base/code.js";
import { getChildren, type Placed, type PlacedOverlay } from "../../../model/layout/placed.js";
import { NO_MEMBERS, type Writing } from "../writing.js";
import { hasAssertions } from "./check-assertions.js";
import type { EncodeEmitter } from "./from-object.js";
import type { Navigator } from "./navigator.js";

function hasOverlay(node: Placed): boolean {
  return node.kind === "overlay" || getChildren(node).some(hasOverlay);
}

/**
 * Generates the pass that follows encoding, when all the fields that rules test are in place. It checks each
 * given alternative against the rules. Where none was given, it writes the defaults of the chosen one.
 */
export class ChoiceChecker {
  constructor(
    private readonly navigator: Navigator,
    private readonly encoder: EncodeEmitter,
    private readonly writing: Writing,
  ) {}

  private ruled(overlay: PlacedOverlay): Code {
    const { navigator } = this;
    const { module } = navigator;
    const defaults = overlay.children.slice(1).map((_, index) => {
      const store = this.encoder.alternative(overlay, index + 1);
      return js`case ${index + 1}: ${store}(${module.constant(NO_MEMBERS)}, b, false); break;`;
    });
    const against = module.constant(this.writing.againstRules);
    return js`const ruled = ${navigator.ruling(overlay)};
      if (given < 0 && !isPatch) switch (ruled) { ${defaults} }
      if (given >= 0 && ruled !== given && (ruled >= 0 || ${overlay.item.rules !== undefined})) {
        return ${against}(${overlay.id}, given, ruled);
      }
      if (given < 0) chosen = Math.max(ruled, 0);`;
  }

  private overlay(overlay: PlacedOverlay): Code {
    const { navigator } = this;
    const { module } = navigator;
    const cases = overlay.children.map((child, index) => {
      const valid = navigator.validity(child);
      const measure = navigator.measure(child);
      const incomplete = js`${module.constant(this.writing.incomplete)}(${child.id})`;
      const failed = js`${module.constant(this.writing.againstAssertions)}(${child.id})`;
      const isChosenByThem = hasAssertions(child) && !navigator.isRuled(overlay);
      return js`case ${index}:
        ${isChosenByThem ? js`if (given >= 0 && !${valid ?? true}) return ${failed};` : NOTHING}
        if (isPatch && given >= 0 && !${valid ?? true}) return ${incomplete};
        ${measure ? js`if (${measure} < 0) return;` : NOTHING}
        ${this.steps(child)}
        break;`;
    });
    const givenAt = module.constant(this.writing.givenAt);
    const body = (): Code => js`const given = ${givenAt}(${overlay.id}, ${navigator.at(overlay)});
      let chosen = ${overlay.variable ? navigator.choice(overlay) : js`Math.max(given, 0)`};
      ${navigator.isRuled(overlay) && !overlay.variable ? this.ruled(overlay) : NOTHING}
      switch (chosen) { ${cases} }`;
    return js`${module.define(`check ${overlay.id}`, js`b, isPatch`, body)}(b, isPatch);`;
  }

  steps(node: Placed): Code[] {
    const { module } = this.navigator;
    if (!hasOverlay(node)) return [];
    if (node.kind === "overlay") return [this.overlay(node)];
    if (node.kind !== "table")
      return module.statements(
        getChildren(node).flatMap((child) => this.steps(child)),
        js`b, isPatch`,
      );
    const body = (): Code => this.navigator.loop(node, js`${this.steps(node.entry)}`);
    return [js`${module.define(`check ${node.id}`, js`b, isPatch`, body)}(b, isPatch);`];
  }
}
