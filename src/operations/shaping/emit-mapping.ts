import { join, js } from "../../base/code.js";
import type { Code } from "../../base/code.js";
import { Module } from "../../base/code-module.js";
import { joinPath } from "../../base/errors.js";
import type { RecordValue } from "../../codec/offset/compile.js";
import { propertiesOf } from "../../model/shape.js";
import type { Member, ObjectShape, Property } from "../../model/shape.js";
import { contentOf, isObject, memberOf } from "../../model/shape-fields.js";
import type { FieldPlan, Plans } from "./plan.js";

/** Writes the code that carries a value between the API's shape and the host's. */
export class MappingEmitter {
  private readonly module = new Module();
  private readonly isObject = this.module.constant(isObject);

  constructor(
    private readonly shape: ObjectShape,
    private readonly plans: Plans,
    /** The host paths that clients see. */
    private readonly shown: ReadonlyMap<string, string>,
  ) {}

  private plansIn({ members }: ObjectShape, outer: string): FieldPlan[] {
    return propertiesOf(members).map(({ key }) => this.plans.get(joinPath(outer, key)) as FieldPlan);
  }

  private get parameters(): FieldPlan[] {
    return [...this.plans.values()].filter(({ parameter }) => parameter);
  }

  private member(owner: Code, key: string): Code {
    return key in Object.prototype
      ? js`${this.module.constant(memberOf)}(${owner}, ${key})`
      : js`${owner}[${key}]`;
  }

  /** `entry` converts `x`. */
  private each({ shape }: Property, entry: Code): Code {
    return shape.kind === "array" ? js`(Array.isArray(x) ? x.map((x) => ${entry}) : x)` : entry;
  }

  private hostValue({ property, path, codes }: FieldPlan): Code {
    const content = contentOf(property);
    if (content.kind === "object") return this.each(property, js`${this.hostObject(content, path)}(x)`);
    return codes ? this.each(property, js`${this.module.constant(codes.hostValues)}.get(x)`) : js`x`;
  }

  /** What has the wrong type is passed on, for the encoder to refuse. */
  private hostObject(shape: ObjectShape, outer: string): Code {
    return this.module.define(`host ${outer}`, js`v`, () => {
      const steps = this.plansIn(shape, outer).flatMap((plan) => {
        const { key } = plan.property;
        if (plan.isHidden) return [];
        if (plan.isFlattened) {
          return js`x = ${this.hostObject(plan.property.shape as ObjectShape, plan.path)}(v);
            if (Object.keys(x).length > 0) h[${key}] = x;`;
        }
        if (!this.shown.has(plan.path)) return [];
        return js`if ((x = ${this.member(js`v`, plan.key)}) !== undefined)
          h[${key}] = ${this.hostValue(plan)};`;
      });
      return js`if (!${this.isObject}(v)) return v; const h = {}; let x; ${steps} return h;`;
    });
  }

  /** Steps into the group `key` of `h`, which is made if it is not there. */
  private entering(key: string): Code {
    return js`if (${this.member(js`h`, key)} === undefined) h[${key}] = {}; h = h[${key}];`;
  }

  private hostParameter(plan: FieldPlan): Code {
    const steps = plan.parents.map(({ key }) => js`${this.entering(key)} if (!${this.isObject}(h)) return;`);
    const store = this.module.define(`parameter ${plan.path}`, js`x, h`, () => {
      return js`if (x === undefined) return; ${steps} h[${plan.property.key}] = ${this.hostValue(plan)};`;
    });
    return js`${store}(${this.member(js`v`, plan.key)}, h);`;
  }

  /** Statements that add constants and defaults to the host's object `h`. */
  private fallbacks(members: readonly Member[], outer: string): Code[] {
    return members.flatMap((member) => {
      if (member.kind === "property") return this.fallback(member, joinPath(outer, member.key));
      const steps = member.alternatives.map((inner) => this.fallbacks(inner, outer));
      const first = steps.find(({ length }) => length > 0);
      if (!first) return [];
      const cases = member.alternatives.map((inner, index) => {
        const tests = propertiesOf(inner).map(({ key }) => js`${this.member(js`h`, key)} != null`);
        return js`if (${join([js`false`, ...tests], js` || `)}) { ${steps[index]} } else`;
      });
      return js`${cases} { ${first} }`;
    });
  }

  private fallback(property: Property, path: string): Code[] {
    const [content, own] = [contentOf(property), this.member(js`h`, property.key)];
    const { fallback } = this.plans.get(path) as FieldPlan;
    if (fallback !== undefined)
      return [js`if (${own} === undefined) h[${property.key}] = ${this.module.constant(fallback)};`];
    const steps = content.kind === "object" ? this.fallbacks(content.members, path) : [];
    if (steps.length === 0) return [];
    const fill = this.module.define(`fill ${path}`, js`h`, () => js`if (${this.isObject}(h)) { ${steps} }`);
    if (property.shape.kind === "array") return [js`if (Array.isArray(${own})) ${own}.forEach(${fill});`];
    return [js`if (${own} === undefined) h[${property.key}] = {}; ${fill}(${own});`];
  }

  toHost(): (value: unknown) => unknown {
    return this.module.compile(js`(v) => {
      if (!${this.isObject}(v)) return v;
      const h = ${this.hostObject(this.shape, "")}(v);
      ${this.parameters.map((plan) => this.hostParameter(plan))}
      ${this.fallbacks(this.shape.members, "")}
      return h;
    }`);
  }

  private publicValue({ property, path, codes }: FieldPlan, mayBeNull: boolean): Code {
    const content = contentOf(property);
    if (content.kind === "object")
      return this.each(property, js`x && ${this.publicObject(content, path, mayBeNull)}(x, {})`);
    return codes ? this.each(property, js`${this.module.constant(codes)}.wordFor(x, ${mayBeNull})`) : js`x`;
  }

  /** Adds the members of `h` to `o`. A null `h` is a view that could not be read, and makes each null. */
  private publicObject(shape: ObjectShape, outer: string, mayBeNull: boolean): Code {
    return this.module.define(`public ${outer}`, js`h, o`, () => {
      const steps = this.plansIn(shape, outer).flatMap((plan) => {
        if (plan.isHidden || !(plan.isFlattened || this.shown.has(plan.path))) return [];
        const step = plan.isFlattened
          ? js`${this.publicObject(plan.property.shape as ObjectShape, plan.path, mayBeNull)}(x, o);`
          : js`o[${plan.key}] = ${this.publicValue(plan, mayBeNull)};`;
        return js`if ((x = h && ${this.member(js`h`, plan.property.key)}) !== undefined) ${step}`;
      });
      return js`let x; ${steps} return o;`;
    });
  }

  toPublic(mayBeNull: boolean): (record: RecordValue) => RecordValue {
    const parameters = this.parameters.map((plan) => {
      const steps = [...plan.parents, plan.property].map(({ key }) => js`x = x?.[${key}];`);
      return js`x = h; ${steps} if (x != null) o[${plan.key}] = ${this.publicValue(plan, mayBeNull)};`;
    });
    return this.module.compile(js`(h) => {
      const o = {}; let x;
      ${parameters}
      return ${this.publicObject(this.shape, "", mayBeNull)}(h, o);
    }`);
  }
}
