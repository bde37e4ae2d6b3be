import { LayoutError } from "../../base/errors.js";
import { compact } from "../../base/objects.js";
import { joinTests, numberOperand, type Test } from "../../expression/tree.js";
import { getDeclaration, listItems } from "../../model/layout/layout.js";
import type { Alternative, Field, Item, Overlay, Rule } from "../../model/layout/layout.js";
import { LEGATE_NAMESPACE } from "../binding/vocabulary.js";
import type { Builder } from "./builder.js";
import { compared, textOperand } from "./expressions.js";
import { unsupported } from "./properties.js";
import type { Term } from "./terms.js";
import { parseCharacters } from "./vocabulary.js";

export interface Option {
  readonly items: readonly Item[];
  readonly test?: Test;
}

function listNames(item: Item): string[] {
  return [...("name" in item && item.name ? [item.name] : []), ...listItems(item).flatMap(listNames)];
}

/** Makes an item with no bytes, by which a rule can name its alternative. */
function marker(builder: Builder, term: Term): Field {
  const name = builder.translator.freshName(`no-${term.name ?? "value"}`);
  return {
    kind: "field",
    name,
    type: { kind: "text", length: 0 },
    edits: { hidden: true },
    declared: builder.declared(term),
  };
}

/** Returns a test for each branch of a choice that has a dispatch key. */
export function dispatchTests(builder: Builder, choice: Term): Test[] | undefined {
  const text = choice.properties.get("choiceDispatchKey");
  if (text === undefined) return undefined;
  const value = builder.translator.read(text, choice);
  if (value.type !== "string")
    throw new LayoutError("dfdl:choiceDispatchKey must give a string: wrap it in xs:string()");
  const { operand } = value;
  const inner = operand.op === "call" && operand.name === "TEXT" ? operand.operands[0] : undefined;
  const isInteger =
    inner?.op === "name" && /int|short|long|byte/i.test(builder.translator.used[0].base ?? "");
  const seen = new Set<string>();
  return choice.children.map((branch) => {
    const tests = builder
      .within(branch, () => branch.properties.need("choiceBranchKey"))
      .trim()
      .split(/\s+/)
      .map((written) => {
        const key = parseCharacters(written);
        if (key === undefined) throw unsupported(`the branch key ${written}`);
        if (seen.has(key)) throw new LayoutError(`two branches have the key ${key}`);
        seen.add(key);
        return isInteger && /^(0|-?[1-9]\d*)$/.test(key)
          ? compared(inner, "=", numberOperand(key))
          : compared(operand, "=", textOperand(key));
      });
    return joinTests("or", tests);
  });
}

/** Returns the rules that Legate wrote beside the discriminators, unless those have been changed. */
export function ownRules({ annotation, declaration, children }: Term): Rule[] | undefined {
  const tests = children.flatMap(({ statements }) =>
    statements.filter(({ name }) => name === "discriminator"),
  );
  const written = tests.map(({ attributes }) => attributes.get("test")).join(" ");
  return declaration.attributes.get(`{${LEGATE_NAMESPACE}}discriminators`) === written
    ? annotation.rules()
    : undefined;
}

/**
 * Builds an overlay. It gets rules if every branch but the last has a test. Otherwise the branches are tried
 * in turn, and a test that holds rules out the later ones.
 */
export function buildOverlay(
  builder: Builder,
  term: Term,
  options: readonly Option[],
  fitted: boolean,
): Overlay {
  const isRuled = options.slice(0, -1).every(({ test }) => test);
  const names = options.map(({ items }) => items.flatMap(listNames));
  const rules: Rule[] = [];
  const alternatives = options.map(({ items, test }, index): Alternative => {
    const others = new Set(
      names.flatMap((own, other) => (other === index ? [] : own)).map((name) => name.toUpperCase()),
    );
    const own = items.length === 1 && items[0].kind !== "overlay" ? getDeclaration(items[0]).name : undefined;
    const name = own ?? names[index].find((inner) => !others.has(inner.toUpperCase()));
    const all = items.length === 0 || (isRuled && !name) ? [...items, marker(builder, term)] : items;
    if (isRuled)
      rules.push(compact({ when: test, use: name ?? getDeclaration(all[all.length - 1]).name ?? "" }));
    const earlier = options
      .slice(0, index)
      .flatMap((other): Test[] => (other.test ? [{ op: "not", operand: other.test }] : []));
    const assertions = isRuled ? [] : [...earlier, ...(test ? [test] : [])].map((holds) => ({ test: holds }));
    const [first] = all;
    const standsAlone =
      all.length === 1 && first.kind !== "overlay" && !(first.kind === "field" && first.calculated);
    return standsAlone && assertions.length === 0
      ? first
      : compact({ kind: "group", items: all, assertions, declared: builder.declared(term) });
  });
  return compact({ kind: "overlay", alternatives, rules, fitted });
}
