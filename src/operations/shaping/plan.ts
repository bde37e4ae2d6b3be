// Shaping gives clients another view of a record. keys.ts has the descriptor's keys, this file checks them
// against the record, and compile.ts builds the functions that a call runs.
import type { MessageRecord } from "../../adapters/adapter.js";
import { atSetting } from "../../base/configuration.js";
import { SettingError, type SettingPath } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import { scalarFromText } from "../../codec/input/from-xml.js";
import { getRoot } from "../../model/field-info.js";
import { NameIndex } from "../../model/name-index.js";
import type { ObjectShape, ScalarShape } from "../../model/shape.js";
import { findField, getContent, isInTable, listFields, type ShapeField } from "../../model/shape-fields.js";
import { CodeTable } from "./code-table.js";
import { type FieldKeys, type Location, LOCATIONS, type MessageKeys } from "./keys.js";
import { listUnchosenProperties } from "./unchosen.js";

/** What a descriptor says about one of the host's fields. */
export interface FieldPlan extends ShapeField {
  /** Where the descriptor says it, for error messages. */
  at?: SettingPath;
  /** The field's key in the API. */
  key: string;
  description?: string;
  isHidden?: boolean;
  isFlattened?: boolean;
  isRequired?: boolean;
  codes?: CodeTable;
  parameter?: { readonly in: Location; readonly name: string };
  /** The host's value where the request gives none: a constant or a default. */
  fallback?: unknown;
  /** The default as clients see it. */
  shownDefault?: unknown;
}

/** Each field's plan, by its host path. */
export type Plans = ReadonlyMap<string, FieldPlan>;

export interface PlanOptions {
  readonly side: "input" | "output";
  readonly records: readonly MessageRecord[];
  /** False for a method whose request has only parameters. */
  readonly hasBody: boolean;
  /** True when clients should not be told of the alternatives that no rule can pick. */
  readonly hidesUnchosen?: boolean;
}

const CONFLICTS: readonly (readonly (keyof FieldKeys)[])[] = [
  ["constant", ...LOCATIONS],
  ["constant", "default", "required"],
  ["constant", "codes"],
  ["constant", "name"],
  ["path", "default"],
];

class Planner {
  readonly plans = new Map<string, FieldPlan>();
  private readonly fields: NameIndex<ShapeField>;

  constructor(
    shape: ObjectShape,
    private readonly options: PlanOptions,
  ) {
    this.fields = new NameIndex(listFields(shape));
    for (const field of this.fields.entries)
      this.plans.set(field.path, Object.assign({}, field, { key: field.property.key }));
  }

  find(name: string, at: SettingPath): FieldPlan {
    const where = this.options.side === "input" ? "the request" : "the reply";
    const plan = this.plans.get(atSetting(at, () => findField(this.fields, name, where)).path) as FieldPlan;
    plan.at = at;
    return plan;
  }

  private planScalar({ property }: FieldPlan, at: SettingPath): ScalarShape {
    if (property.shape.kind === "scalar") return property.shape;
    const kind = property.shape.kind === "array" ? "table" : "group";
    throw new SettingError(at, `${at.at(-1)} is for a single field, and ${property.node.name} is a ${kind}`);
  }

  private checkFits({ node }: ScalarShape, value: unknown, at: SettingPath): void {
    const record = this.options.records.find(({ codec }) => codec.fields[0] === getRoot(node));
    const problem = record?.codec.checkValue(node, value);
    if (problem) throw new SettingError(at, `the value for ${node.name} ${problem}`);
  }

  private addCodes(plan: FieldPlan, codes: Readonly<Record<string, string>>, at: SettingPath): void {
    const content = getContent(plan.property);
    const shape = content.kind === "scalar" ? content : this.planScalar(plan, at);
    plan.codes = new CodeTable(codes, shape, plan.path, at);
    if (this.options.side === "output") return;
    for (const [word, value] of plan.codes.hostValues) this.checkFits(shape, value, [...at, String(word)]);
  }

  private addFallback(plan: FieldPlan, text: string, at: SettingPath): void {
    const shape = this.planScalar(plan, at);
    if (plan.codes && !plan.codes.hostValues.has(text)) {
      const words = [...plan.codes.hostValues.keys()].map(String);
      throw new SettingError(at, `default must be one of ${words.join(", ")}.${suggest(text, words)}`);
    }
    plan.fallback = plan.codes ? plan.codes.hostValues.get(text) : scalarFromText(text, shape);
    this.checkFits(shape, plan.fallback, at);
    const { value } = plan.codes?.shape ?? shape;
    const isNumber = value.kind === "float" || (value.kind === "decimal" && !value.asString);
    plan.shownDefault = isNumber ? Number(text) : scalarFromText(text, { value });
  }

  private addParameter(plan: FieldPlan, location: Location, name: string, at: SettingPath): void {
    this.planScalar(plan, at);
    if (isInTable(plan))
      throw new SettingError(at, `${plan.property.node.name} lies in a table, so it cannot be a parameter`);
    plan.parameter = { in: location, name };
    if (location !== "header") plan.key = name;
  }

  apply(plan: FieldPlan, keys: FieldKeys, at: SettingPath): void {
    for (const group of CONFLICTS) {
      const [one, other] = group.filter((key) => keys[key] !== undefined);
      if (other) throw new SettingError([...at, other], `a field cannot have both ${one} and ${other}`);
    }
    const isShown = keys.constant === undefined && !LOCATIONS.some((location) => keys[location]);
    if (isShown && !this.options.hasBody) {
      const reason = "this method has no body, so the field needs path, query, header or constant";
      throw new SettingError(at, reason);
    }
    if (keys.codes) this.addCodes(plan, keys.codes, [...at, "codes"]);
    for (const key of ["constant", "default"] as const)
      if (keys[key] !== undefined) this.addFallback(plan, keys[key], [...at, key]);
    for (const location of LOCATIONS)
      if (keys[location]) this.addParameter(plan, location, keys[location], [...at, location]);
    plan.key = keys.name ?? plan.key;
    plan.description = keys.description;
    plan.isRequired = keys.required === true || keys.path !== undefined;
    plan.isHidden = !isShown;
  }
}

function isAtOrBelow(inner: ShapeField, outer: ShapeField): boolean {
  return `${inner.path}.`.startsWith(`${outer.path}.`);
}

/** Checks `input` or `output` against the host's shape, and returns a plan for every field. */
export function planMessage(shape: ObjectShape, keys: MessageKeys, options: PlanOptions): Plans {
  const planner = new Planner(shape, options);
  const { side } = options;
  const listed = (key: "pick" | "hide" | "flatten"): FieldPlan[] =>
    (keys[key] ?? []).map((name, index) => planner.find(name, [side, key, index]));
  const picked = listed("pick");
  const hidden = listed("hide");
  for (const plan of listed("flatten")) {
    const { shape: own, node } = plan.property;
    if (own.kind !== "object")
      throw new SettingError(plan.at ?? [], `${node.name} is no single group, so it cannot be flattened`);
    plan.isFlattened = true;
  }
  const described = new Set<FieldPlan>();
  for (const [name, own] of Object.entries(keys.fields ?? {})) {
    const at = [side, "fields", name];
    const plan = planner.find(name, at);
    if (described.has(plan)) throw new SettingError(at, `${name} is already under fields, by another name`);
    described.add(plan);
    planner.apply(plan, own, at);
    if (!plan.isHidden && hidden.some((outer) => isAtOrBelow(plan, outer)))
      throw new SettingError(at, `${name} is hidden, so this would do nothing`);
  }
  const added = Object.keys(keys.add ?? {}).map((key) => planner.plans.get(key) as FieldPlan);
  // A group that is only renamed keeps to what was picked in it.
  const isNarrowed = (outer: FieldPlan): boolean => picked.some((inner) => isAtOrBelow(inner, outer));
  const kept = [...picked, ...added, ...[...described].filter((plan) => !isNarrowed(plan))];
  const unchosen = new Set(options.hidesUnchosen ? listUnchosenProperties(shape.members) : []);
  for (const plan of planner.plans.values()) {
    const isKept = !keys.pick || kept.some((other) => isAtOrBelow(plan, other) || isAtOrBelow(other, plan));
    plan.isHidden ||= !options.hasBody || !isKept || hidden.includes(plan) || unchosen.has(plan.property);
  }
  return planner.plans;
}
