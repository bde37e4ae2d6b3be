// Transformations turn one value into another. In mapping/, shaping (operations/shaping), `--select` and
// `--mask` (selection.ts) and `transcode` (match-by-name.ts) each make a MappingPlan, which this file runs.
import { type Code, js } from "../../base/code.js";
import { Module } from "../../base/code-module.js";
import { getOwn, isObject } from "../../base/objects.js";
import type { RecordValue } from "../../model/value-type.js";

/** Copies one member of an object into the new object. A member that is absent is left out. */
export interface Assignment {
  /** The keys that lead to the member. A null on the way makes the member null. */
  readonly from: readonly string[];
  /** The keys under which it is stored. The objects on the way are made as needed. */
  readonly to: readonly string[];
  /** True for a table, whose entries are then converted one by one. */
  readonly isList?: boolean;
  /** A plan for a group, or a function for a single value. Default: the value is copied as it is. */
  readonly convert?: MappingPlan | Convert;
  /** True to treat a null as absent. */
  readonly skipsNull?: boolean;
}

export type MappingPlan = readonly Assignment[];
export type Convert = (value: never) => unknown;

/** Generates `owner[key]`, in a form that never finds a member of Object.prototype. */
export function emitMember(module: Module, owner: Code, key: string): Code {
  return key in Object.prototype ? js`${module.constant(getOwn)}(${owner}, ${key})` : js`${owner}[${key}]`;
}

class MappingEmitter {
  readonly module = new Module();
  private readonly isObject = this.module.constant(isObject);
  private count = 0;

  private value({ convert, isList }: Assignment): Code {
    if (!convert) return js`x`;
    const name = typeof convert === "function" ? this.module.constant(convert) : this.plan(convert);
    return isList ? js`(Array.isArray(x) ? x.map((x) => ${name}(x)) : x)` : js`${name}(x)`;
  }

  private assignment(assignment: Assignment): Code {
    const { from, to, skipsNull } = assignment;
    const { module } = this;
    const read = from.map((key) => js`x = x && ${emitMember(module, js`x`, key)};`);
    const store = to.slice(0, -1).reduceRight(
      (inner, key) => js`if (${emitMember(module, js`into`, key)} === undefined) into[${key}] = {};
        if (${this.isObject}(into = into[${key}])) { ${inner} }`,
      js`into[${to[to.length - 1]}] = ${this.value(assignment)};`,
    );
    const isGiven = skipsNull ? js`x != null` : js`x !== undefined`;
    return js`{ let x = v, into = o; ${read} if (${isGiven}) { ${store} } }`;
  }

  /** Generates a function that maps the object `v` to a new object `o`. */
  plan(plan: MappingPlan): Code {
    return this.module.define(`plan ${this.count++}`, js`v`, () => {
      const steps = this.module.statements(
        plan.map((own) => this.assignment(own)),
        js`v, o`,
      );
      return js`if (!${this.isObject}(v)) return v; const o = {}; ${steps} return o;`;
    });
  }
}

/**
 * Compiles a plan into a function that never changes its argument. A value of the wrong type is passed on
 * as it is, so that the encoder can refuse it with its path.
 */
export function compileMapping(plan: MappingPlan): (value: unknown) => RecordValue {
  const emitter = new MappingEmitter();
  return emitter.module.compile(emitter.plan(plan));
}
