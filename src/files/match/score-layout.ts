import type { LayoutCodec, Span } from "../../codec/message-codec.js";
import type { FieldInfo } from "../../model/field-info.js";
import { listKeyed, type Placed, type PlacedOverlay } from "../../model/layout/placed.js";
import type { Framing } from "../framing/framing.js";
import { countUsed, FieldTally, judgeField } from "./judge-field.js";
import { type Observation, proposeSelector, type Selector, selectorValue } from "./selectors.js";

export interface LayoutScore {
  /** How well the bytes fit and how much of them the layout explains, from 0 to 1. */
  readonly score: number;
  readonly fit: number;
  /** True when some field's bytes had a form that could have been wrong. */
  readonly hasEvidence: boolean;
  /** The fields that fail most, each with the share of records in which it does. */
  readonly failing: readonly { readonly field: string; readonly share: number }[];
  readonly selectors: readonly Selector[];
  /** For a REDEFINES at the start: the alternatives that some record holds, the most frequent first. */
  readonly views: readonly string[];
}

const MOST_FAILING_SHOWN = 5;
/** An alternative must beat the next by this much for a record to count as holding it. */
const CLEAR_LEAD = 0.005;

/** Judges one record, taking the best alternative of each overlay. */
class RecordJudge {
  marks = new FieldTally();
  /** Where the last field ends. */
  end = 0;
  readonly values = new Map<FieldInfo, string>();
  readonly winners: [PlacedOverlay, number][] = [];

  constructor(
    private readonly codec: LayoutCodec,
    private readonly bytes: Buffer,
    /** Where the blanks that a line was padded with begin. They would fit any field. */
    private readonly paddedFrom: number,
  ) {}

  judge(span: Span): void {
    if (span.isGuessed) return;
    if (span.valueType) this.leaf(span);
    else if (span.field.kind === "overlay") this.overlay(span);
    else for (const child of span.children) this.judge(child);
  }

  private leaf(span: Span): void {
    if (span.at >= this.paddedFrom) return;
    judgeField(this.codec, span, this.bytes, this.marks);
    this.end = Math.max(this.end, span.at + span.size);
    const value = selectorValue(span, this.bytes);
    if (value !== undefined && !this.values.has(span.field)) this.values.set(span.field, value);
  }

  private overlay({ field, children }: Span): void {
    const node = field as PlacedOverlay;
    const outer = this.marks;
    const tried = children.flatMap((child, index) => {
      if (child.hasBadCount || (index > 0 && listKeyed(node.children[index]).length === 0)) return [];
      this.marks = new FieldTally();
      this.judge(child);
      return { index, marks: this.marks };
    });
    // Bytes that a shorter alternative leaves over are bytes that it does not explain.
    const used = Math.max(0, ...tried.map(({ marks }) => marks.used));
    for (const { marks } of tried) marks.used = used;
    const [best, next] = tried.sort((one, other) => other.marks.score - one.marks.score);
    this.marks = outer;
    if (best) outer.add(best.marks);
    else outer.fields++;
    if (next && best.marks.score - next.marks.score > CLEAR_LEAD) this.winners.push([node, best.index]);
  }
}

function tally<Key>(counts: Map<Key, number>, keys: Iterable<Key>): void {
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
}

function rankAlternatives(area: Placed, observations: ReadonlyMap<Placed, readonly Observation[]>): string[] {
  if (area.kind !== "overlay") return [];
  const counts = new Map<Placed, number>();
  tally(counts, observations.get(area)?.map(({ winner }) => area.children[winner]) ?? []);
  return [...counts].sort((one, other) => other[1] - one[1]).map(([node]) => node.name);
}

export function scoreLayout(codec: LayoutCodec, records: readonly Buffer[], framing: Framing): LayoutScore {
  const failures = new Map<string, number>();
  const observations = new Map<PlacedOverlay, Observation[]>();
  let score = 0;
  let fit = 0;
  let valid = 0;
  for (const record of records) {
    const bytes =
      framing === "lines" && record.length < codec.maxSize
        ? Buffer.alloc(codec.maxSize, codec.page.space).fill(record, 0, record.length)
        : record;
    const judge = new RecordJudge(codec, bytes, framing === "lines" ? record.length : Infinity);
    const { root, error } = codec.spans(bytes);
    if (error || countUsed(bytes.subarray(codec.maxSize), codec) > 0) {
      tally(failures, [error?.field ?? root.field.name]);
      continue;
    }
    judge.judge(root);
    const { marks, values, end } = judge;
    // After a variable table a fixed record may hold anything, but any other record should end.
    const surplus = countUsed(bytes.subarray(end), codec);
    const covered = framing === "fixed" || surplus === 0 ? 1 : marks.used / (marks.used + surplus);
    marks.used += surplus;
    score += marks.score * covered;
    fit += marks.fit * covered;
    valid += marks.valid;
    tally(failures, new Set(marks.failing.map(({ name }) => name)));
    for (const [overlay, winner] of judge.winners)
      observations.set(overlay, [...(observations.get(overlay) ?? []), { winner, values }]);
  }
  const worst = [...failures].sort((one, other) => other[1] - one[1]).slice(0, MOST_FAILING_SHOWN);
  return {
    score: score / records.length,
    fit: fit / records.length,
    hasEvidence: valid > 0,
    failing: worst.map(([field, count]) => ({ field, share: Number((count / records.length).toFixed(3)) })),
    views: rankAlternatives(codec.record.root.children[0], observations),
    selectors: [...observations].flatMap(([overlay, seen]) => proposeSelector(overlay, seen) ?? []),
  };
}
