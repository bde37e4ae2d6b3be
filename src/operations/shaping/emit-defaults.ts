import { type Code, join, js } from "../../base/code.js";
import { Module } from "../../base/code-module.js";
import { joinPath } from "../../base/errors.js";
import { isObject } from "../../base/objects.js";
import { getProperties } from "../../model/shape.js";
import type { Choice, Member, ObjectShape, Property } from "../../model/shape.js";
import { getContent } from "../../model/shape-fields.js";
import type { RecordValue } from "../../model/value-type.js";
import { emitMember } from "../../transform/mapping/plan.js";
import type { FieldPlan, Plans } from "./plan.js";

/** Generates the code that adds a descriptor's constants and defaults to the host's object `o`. */
class DefaultsEmitter {
  readonly module = new Module();

  constructor(private readonly plans: Plans) {}

  /** Under a REDEFINES they go into the alternative that is given or, if none is, the first that has any. */
  private choice({ alternatives }: Choice, outer: string): Code[] {
    const steps = alternatives.map((inner) => this.members(inner, outer));
    const first = steps.find(({ length }) => length > 0);
    if (!first) return [];
    const cases = alternatives.map((inner, index) => {
      const tests = getProperties(inner).map(({ key }) => js`${emitMember(this.module, js`o`, key)} != null`);
      return js`if (${join([js`false`, ...tests], js` || `)}) { ${steps[index]} } else`;
    });
    return [js`${cases} { ${first} }`];
  }

  private property(property: Property, path: string): Code[] {
    const { module } = this;
    const content = getContent(property);
    const own = emitMember(module, js`o`, property.key);
    const { fallback } = this.plans.get(path) as FieldPlan;
    if (fallback !== undefined)
      return [js`if (${own} === undefined) o[${property.key}] = ${module.constant(fallback)};`];
    const steps = content.kind === "object" ? this.members(content.members, path) : [];
    if (steps.length === 0) return [];
    const fill = this.filler(steps, path);
    if (property.shape.kind === "array") return [js`if (Array.isArray(${own})) ${own}.forEach(${fill});`];
    return [js`if (${own} === undefined) o[${property.key}] = {}; ${fill}(${own});`];
  }

  members(members: readonly Member[], outer: string): Code[] {
    return members.flatMap((member) =>
      member.kind === "choice"
        ? this.choice(member, outer)
        : this.property(member, joinPath(outer, member.key)),
    );
  }

  filler(steps: readonly Code[], path: string): Code {
    const { module } = this;
    return module.define(
      `fill ${path}`,
      js`o`,
      () => js`if (${module.constant(isObject)}(o)) { ${steps} } return o;`,
    );
  }
}

/** Returns a function that fills in the constants and defaults of a host's record, and returns it. */
export function compileDefaults(shape: ObjectShape, plans: Plans): (record: RecordValue) => RecordValue {
  const emitter = new DefaultsEmitter(plans);
  return emitter.module.compile(emitter.filler(emitter.members(shape.members, ""), ""));
}
