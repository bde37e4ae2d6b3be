import { type Code, js } from "../../../base/code.js";
import type { Module } from "../../../base/code-module.js";
import { compileOperand } from "../../../expression/compile.js";
import { toNumber } from "../../../expression/values.js";
import { getAncestors } from "../../../model/field-info.js";
import { countingCall } from "../../../model/layout/placed.js";
import type { Placed, PlacedOverlay, PlacedTable } from "../../../model/layout/placed.js";
import { ItemScope } from "../access.js";
import { type Address, END } from "../frame.js";
import type { Reading } from "../reading.js";

/** Generates the end of the innermost area of known length around `node`, or else of the record. */
function emitLimit(navigator: Navigation, node: Placed): Code {
  const { reading, module } = navigator;
  const end = navigator.slot(END);
  for (const outer of getAncestors(node)) {
    if (outer.kind === "overlay" && !outer.variable) {
      return js`Math.min(${end}, ${navigator.address(reading.frame.getEnd(outer))})`;
    }
    const last = outer.kind === "group" ? outer.children.at(-1) : undefined;
    const rest = last?.kind === "table" ? countingCall(last) : undefined;
    if (last?.kind === "table" && last.counter && rest?.name === "REST") {
      const length = compileOperand(rest.operands[0], new ItemScope(reading, last.counter));
      const size = js`${module.constant(toNumber)}(${module.constant(length)}(b))`;
      return js`Math.min(${end}, ${navigator.at(outer)} + ${size})`;
    }
  }
  return end;
}

function fits(navigator: Navigation, node: Placed, limit: Code): Code {
  const end = navigator.address(navigator.reading.frame.getEnd(node));
  return js`${navigator.validity(node) ?? true} && ${end} <= ${limit}`;
}

/** Generates a loop that counts readable entries. Too few count as the minimum, so that the error shows. */
export function emitTrialCount(navigator: Navigation, table: PlacedTable): Code {
  const { frame } = navigator.reading;
  const { index, entry, count } = frame.getSlots(table);
  return js`let count = 0;
    const limit = ${emitLimit(navigator, table)};
    for (let p = ${navigator.at(table)}; count < ${table.item.max}; count++) {
      ${navigator.slot(index)} = count; ${navigator.slot(entry)} = p;
      if (p >= limit || !(${fits(navigator, table.entry, js`limit`)})) break;
      p = ${navigator.address(frame.getEnd(table.entry))} + ${table.stride - table.entry.size};
    }
    ${navigator.slot(count)} = Math.max(count, ${table.item.min});`;
}

/** Generates a variable overlay's choice: by its rules, or else the first that reads. -1 means none. */
export function emitVariableChoice(navigator: Navigation, overlay: PlacedOverlay): Code {
  const body = (): Code => {
    if (overlay.item.rules) return js`return ${navigator.ruling(overlay)};`;
    const asked = navigator.isRuled(overlay) ? navigator.ruling(overlay) : js`-1`;
    const trials = overlay.children.map(
      (child, index) => js`if (${fits(navigator, child, js`limit`)}) return ${index};`,
    );
    return js`const asked = ${asked}, limit = ${emitLimit(navigator, overlay)};
      if (asked >= 0) return asked;
      ${trials}
      return 0;`;
  };
  return js`${navigator.module.define(`fitted ${overlay.id}`, js`b`, body)}(b)`;
}

/** Generates statements that set the slots of a variable overlay, or return -1. */
export function emitChoiceMeasure(navigator: Navigation, overlay: PlacedOverlay): Code {
  const { frame, noRule } = navigator.reading;
  const { chosen, after } = frame.getChoiceSlots(overlay);
  const cases = overlay.children.map(
    (child, index) => js`case ${index}: end = ${navigator.measuredEnd(child)}; break;`,
  );
  return js`{
    let end;
    switch (${navigator.slot(chosen)} = ${emitVariableChoice(navigator, overlay)}) {
      ${cases}
      default: end = ${navigator.module.constant(noRule)}(${overlay.id});
    }
    if (end < 0) return -1;
    ${navigator.slot(after)} = end;
  }`;
}

/** The part of the Navigator that speculation calls back into. */
interface Navigation {
  readonly reading: Reading;
  readonly module: Module;
  slot(index: number): Code;
  address(address: Address): Code;
  at(node: Placed): Code;
  measuredEnd(scope: Placed): Code;
  validity(alternative: Placed): Code | undefined;
  isRuled(overlay: PlacedOverlay): boolean;
  ruling(overlay: PlacedOverlay): Code;
}
