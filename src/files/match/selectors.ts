import type { Span } from "../../codec/message-codec.js";
import { formatLiteral } from "../../expression/tree.js";
import type { FieldInfo } from "../../model/field-info.js";
import type { PlacedOverlay } from "../../model/layout/placed.js";

/** A field whose value tells which alternative of a REDEFINES a record holds. */
export interface Selector {
  readonly area: string;
  readonly field: string;
  /** The share of the sampled records for which the rules give the alternative that fits best. */
  readonly agreement: number;
  readonly rules: readonly { readonly when: string; readonly use: string }[];
}

/** One overlay in one record: the alternative that fit best, and the short fields around it. */
export interface Observation {
  readonly winner: number;
  readonly values: ReadonlyMap<FieldInfo, string>;
}

const LONGEST_SELECTOR = 4;
const LEAST_AGREEMENT = 0.9;

export function selectorValue({ field, at, size, value }: Span, bytes: Buffer): string | undefined {
  if (size > LONGEST_SELECTOR || field.isFiller || at + size > bytes.length) return undefined;
  if (typeof value === "number") return String(value);
  if (typeof value !== "string") return undefined;
  const hex = bytes.toString("hex", at, at + size).toUpperCase();
  return formatLiteral(/\p{Cc}/u.test(value) ? { kind: "bytes", hex } : { kind: "text", value });
}

function selectorOn(
  field: FieldInfo,
  overlay: PlacedOverlay,
  observations: readonly Observation[],
): Selector | undefined {
  const votes = new Map<string, number[]>();
  for (const { winner, values } of observations) {
    const value = values.get(field);
    if (value === undefined) continue;
    const counts = votes.get(value) ?? overlay.children.map(() => 0);
    counts[winner]++;
    votes.set(value, counts);
  }
  const verdicts = [...votes].map(([value, counts]) => ({
    value,
    count: Math.max(...counts),
    index: counts.indexOf(Math.max(...counts)),
  }));
  const agreement = verdicts.reduce((sum, { count }) => sum + count, 0) / observations.length;
  const rules = overlay.children.flatMap((child, index) => {
    const values = verdicts
      .filter((verdict) => verdict.index === index)
      .map(({ value }) => value)
      .sort();
    const test = values.length === 1 ? `= ${values[0]}` : `IN (${values.join(", ")})`;
    return values.length === 0 ? [] : { when: `${field.name} ${test}`, use: child.name };
  });
  // A field that is different in each record agrees with anything.
  if (agreement < LEAST_AGREEMENT || rules.length < 2 || votes.size > observations.length / 2)
    return undefined;
  return { area: overlay.name, field: field.name, agreement: Number(agreement.toFixed(3)), rules };
}

export function proposeSelector(
  overlay: PlacedOverlay,
  observations: readonly Observation[],
): Selector | undefined {
  const fields = new Set(observations.flatMap(({ values }) => [...values.keys()]));
  const length = ({ rules }: Selector): number =>
    rules.reduce((sum, { when }) => sum + when.split(",").length, 0);
  const found = [...fields].flatMap((field) => selectorOn(field, overlay, observations) ?? []);
  return found.sort((one, other) => other.agreement - one.agreement || length(one) - length(other)).at(0);
}
