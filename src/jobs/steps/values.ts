// The steps that choose and change values: `filter`, and `map`.
import { atSetting, closedObject, textKey } from "../../base/configuration.js";
import { parseDecimal } from "../../base/decimal.js";
import { getMessage, LayoutError, SettingError } from "../../base/errors.js";
import { getOwn } from "../../base/objects.js";
import { loadExport } from "../../base/user-modules.js";
import type { Scope } from "../../expression/access.js";
import { compileTest } from "../../expression/compile.js";
import { parseExpression } from "../../expression/parse-rules.js";
import { formatReference } from "../../expression/tree.js";
import { compileFilter } from "../../files/record-filter.js";
import { NameIndex } from "../../model/name-index.js";
import type { ObjectShape } from "../../model/shape.js";
import { findField, isInTable, listFields, type ShapeField } from "../../model/shape-fields.js";
import { ESQL_KEYS, type EsqlKeys } from "../../operations/esql/keys.js";
import { toPlain } from "../../operations/flow/step.js";
import { type Item, type OpenStep, type RecordStep, reject } from "../job.js";
import type { StepEnvironment, StepKind } from "./step-kind.js";

export const readPath = (value: unknown, path: readonly string[]): unknown => path.reduce(getOwn, value);

export function findValueField(shape: ObjectShape, name: string): ShapeField {
  const field = findField(new NameIndex(listFields(shape)), name, "the values at this step");
  if (isInTable(field)) throw new LayoutError(`${name} lies in a table, so it has no single value`);
  return field;
}

function scopeOf(shape: ObjectShape): Scope<unknown> {
  return {
    access(reference) {
      const { path, property } = findValueField(shape, formatReference(reference));
      const isNumber =
        property.shape.kind === "scalar" && ["decimal", "float"].includes(property.shape.value.kind);
      const keys = path.split(".");
      const value = (input: unknown): string | ReturnType<typeof parseDecimal> => {
        const own = readPath(input, keys) as string | number | boolean | null | undefined;
        if (own === undefined || own === null) return undefined;
        return isNumber ? parseDecimal(String(own)) : String(own);
      };
      return { isNumber, value };
    },
  };
}

export const filterKind: StepKind<string> = {
  role: "middle",
  getSchema: () => textKey("A test, as in a binding's rules. Records that fail it are passed over"),
  compile(test, _, earlier) {
    const { types, shape } = earlier;
    if (!shape)
      throw new SettingError(
        [],
        "a filter needs a layout, and the step before has none. Filter in that step",
      );
    const onRecord = types && atSetting([], () => compileFilter(types.codecs, test));
    const onValue = onRecord
      ? undefined
      : atSetting([], () => compileTest(parseExpression(test), scopeOf(shape)));
    const keep = (item: Item): void => {
      const { record } = item;
      if (onValue) item.values = item.values.filter((value) => onValue(value));
      else if (
        record &&
        onRecord?.(record.codec, { bytes: record.bytes, start: 0, end: record.bytes.length }) !== "pass"
      )
        item.values = [];
    };
    return { shape, types, isFiltered: true, open: () => ({ apply: (items) => items.forEach(keep) }) };
  },
};

/** Gives each item what `map` makes of its values: one value, several in a list, or none. */
async function mapItems(items: readonly Item[], map: (value: unknown, item: Item) => unknown): Promise<void> {
  for (const item of items) {
    try {
      const mapped: unknown[] = [];
      for (const value of item.values) {
        const result = map(value, item);
        mapped.push((result instanceof Promise ? await result : result) ?? []);
      }
      item.values = mapped.flat().map(toPlain);
      item.record = undefined;
    } catch (error) {
      reject(item, getMessage(error), "mapping-failed");
    }
  }
}

async function compileFunction(reference: string, { root, modules }: StepEnvironment): Promise<RecordStep> {
  const map = await loadExport(reference, root, [], modules);
  if (typeof map !== "function") throw new SettingError([], `${reference} must export a function`);
  const call = map as (value: unknown, context: object) => unknown;
  return {
    open: ({ fileName: file }): OpenStep => ({
      apply: (items) =>
        mapItems(items, (value, { number, route }) => call(value, { ...route, record: number, file })),
    }),
  };
}

export const mapKind: StepKind<string | (EsqlKeys & { readonly file: string })> = {
  role: "middle",
  getSchema: () => {
    const { properties } = ESQL_KEYS as { properties?: object };
    return {
      ...closedObject({ file: textKey("An ESQL module"), ...properties }, ["file"]),
      type: ["string", "object"],
    };
  },
  async compile(given, environment, earlier, later) {
    const { file, ...keys } = typeof given === "string" ? { file: given } : given;
    if (typeof given === "string" && !/\.esql(#|$)/i.test(file)) return compileFunction(file, environment);
    return (await import("./esql.js")).compileEsql(file, keys, environment, earlier, later);
  },
};
