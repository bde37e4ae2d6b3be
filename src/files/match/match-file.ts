// Matching finds the layout, code page and framing that fit a file, by scoring a sample. Start here.
import { LegateError, unlessThrown } from "../../base/errors.js";
import { compileLayout } from "../../codec/codec.js";
import type { LayoutCodec } from "../../codec/message-codec.js";
import type { Layout } from "../../model/layout/layout.js";
import type { ProfileName } from "../../model/layout/profile.js";
import type { RecordValue } from "../../model/value-type.js";
import type { Framing } from "../framing/framing.js";
import { BytePatterns } from "./byte-patterns.js";
import { listRivals } from "./code-page-rivals.js";
import { familiesAmong, type Known } from "./families.js";
import { cutSample, type Sample } from "./sample.js";
import { type LayoutScore, scoreLayout } from "./score-layout.js";

interface Platform {
  readonly profile: ProfileName;
  readonly encoding: string;
}

export interface Candidate extends Platform, Pick<LayoutScore, "score" | "failing" | "selectors"> {
  readonly source: string;
  readonly record: string;
  /** Where the file mixes records of the source: their names, the most frequent first. */
  readonly types?: readonly string[];
  readonly framing: Framing;
  /** The number of bytes at the file's end that make no whole record. */
  readonly leftOver?: number;
  /** The first record, with invalid fields as null. */
  readonly sample?: RecordValue;
}

export interface Match {
  readonly verdict: "match" | "ambiguous" | "none";
  readonly reason: string;
  /** The candidates, with the best first. */
  readonly candidates: readonly Candidate[];
}

interface Trial extends Known, Platform, LayoutScore {
  readonly framing: Framing;
  readonly leftOver: number;
  /** How well the file's bytes repeat at this record length, from 0 to 1 for the length that does best. */
  readonly rhythm: number;
  readonly codec: LayoutCodec;
  readonly records: readonly Buffer[];
}

const PLATFORMS: readonly Platform[] = [
  { profile: "zos", encoding: "cp037" },
  { profile: "zos", encoding: "latin1" },
  { profile: "gnucobol", encoding: "latin1" },
  { profile: "microfocus", encoding: "latin1" },
];
const FRAMINGS_TRIED = ["fixed", "rdw", "rdw-exclusive", "rdw-le", "bdw", "lines", "single"] as const;

const RECORDS_IN_FIRST_ROUND = 8;
const LAYOUTS_IN_SECOND_ROUND = 30;
/** A platform or framing that trails its layout's best by more than this goes no further. */
const WITHIN_REACH = 0.1;
const MOST_CANDIDATES = 5;
const LEAST_FIT = 0.9;
const LEAST_SCORE = 0.8;
const CLEAR_LEAD = 0.01;
const INEXACT_PENALTY = 0.5;
/** Choosing the best of several layouts for each record fits better even by chance, so it costs this. */
const FAMILY_PENALTY = 0.93;
/** The share of its score that a record length loses if the bytes do not repeat at it. */
const RHYTHM_WEIGHT = 0.25;
/** A lower peak may be chance. */
const CLEAR_PEAK = 0.3;
/** Code pages differ in few bytes, so another must do visibly better than the usual one. */
const CODE_PAGE_LEAD = 0.0005;

function scoreTrial(trial: Omit<Trial, keyof LayoutScore>, most = Infinity): Trial {
  const step = Math.max(1, Math.floor(trial.records.length / most));
  const result = scoreLayout(
    trial.codec,
    trial.records.filter((_, index) => index % step === 0),
    trial.framing,
  );
  const penalty = (trial.leftOver > 0 ? INEXACT_PENALTY : 1) * (trial.members ? FAMILY_PENALTY : 1);
  return { ...trial, ...result, score: result.score * trial.rhythm * penalty };
}

/** Returns no codec where the layout cannot have one, as for a currency sign that the code page lacks. */
function tryCompile(layout: Layout, { profile, encoding }: Platform): LayoutCodec[] {
  const codec = unlessThrown(LegateError, () =>
    compileLayout(layout, { profile, encoding, invalid: "null", short: "pad" }),
  );
  return codec ? [codec] : [];
}

const byScore = (one: Trial, other: Trial): number => other.score - one.score;

/** Keeps the best trial of each layout, and sorts them with the best first. */
function bestOfEach(trials: readonly Trial[]): Trial[] {
  const best = new Map<Layout, Trial>();
  for (const trial of trials.toSorted(byScore)) if (!best.has(trial.layout)) best.set(trial.layout, trial);
  return [...best.values()];
}

function withBestCodePage(trial: Trial): Trial {
  const others = listRivals(trial.codec.page, trial.records);
  const trials = others.flatMap((encoding) =>
    tryCompile(trial.layout, { ...trial, encoding }).map((codec) =>
      scoreTrial({ ...trial, encoding, codec }),
    ),
  );
  const best = trials.sort(byScore).at(0);
  return best && best.score > trial.score + CODE_PAGE_LEAD ? best : trial;
}

function tryDecode(codec: LayoutCodec | undefined, record: Buffer): RecordValue | undefined {
  return unlessThrown(LegateError, () => codec?.decode(record));
}

/** Decodes the first record with the family's layout that fits it best. */
function typedSample(trial: Trial): RecordValue | undefined {
  const [first] = trial.records;
  const [name] = scoreLayout(trial.codec, [first], trial.framing).views;
  const layout = trial.members?.find((own) => own.name === (name ?? trial.views[0]));
  return layout && tryDecode(tryCompile(layout, trial).at(0), first);
}

function toCandidate(trial: Trial): Candidate {
  const { source, layout, framing, encoding, profile, failing, selectors, codec, records } = trial;
  const types = trial.members ? trial.views : undefined;
  const sample = types ? typedSample(trial) : tryDecode(codec, records[0]);
  const score = Number(trial.score.toFixed(4));
  const leftOver = trial.leftOver || undefined;
  return {
    source,
    record: types?.[0] ?? layout.name,
    types,
    framing,
    encoding,
    profile,
    score,
    leftOver,
    failing,
    selectors,
    sample,
  };
}

/** A family and one of its members are the same answer. */
const areKin = (one: Trial, other: Trial): boolean =>
  one.source === other.source && (one.members ?? other.members) !== undefined;

function verdictOn(trials: readonly Trial[]): Omit<Match, "candidates"> {
  const best = trials.at(0);
  if (!best) return { verdict: "none", reason: "no layout is short enough for the file's records" };
  if (best.fit < LEAST_FIT) return { verdict: "none", reason: "too many fields fail under every layout" };
  if (best.leftOver > 0)
    return { verdict: "none", reason: "the file's size is no multiple of the best layout's" };
  const next = trials.slice(1).find((other) => !areKin(best, other));
  if (next && best.score - next.score < CLEAR_LEAD)
    return { verdict: "ambiguous", reason: "several layouts fit about as well" };
  if (!best.hasEvidence)
    return { verdict: "ambiguous", reason: "the best layout has only fields that any text would fit" };
  if (best.score < LEAST_SCORE)
    return { verdict: "ambiguous", reason: "the best layout explains too little of the file" };
  return { verdict: "match", reason: "one layout fits clearly better than the others" };
}

/** Ranks layouts for files. A file's name plays no part. */
export class Matcher {
  private readonly contenders: readonly (Known & Platform & { readonly codec: LayoutCodec })[];

  constructor(known: readonly Known[]) {
    this.contenders = [...known, ...familiesAmong(known)].flatMap((own) => {
      return PLATFORMS.flatMap((platform) =>
        tryCompile(own.layout, platform).map((codec) => ({ ...own, ...platform, codec })),
      );
    });
  }

  /** Tries every layout, platform and framing on a few records. */
  private firstRound(sample: Sample): Trial[] {
    const cuts = new Map<string, Buffer[]>();
    const patterns = new BytePatterns(sample.bytes);
    const contenders = this.contenders.filter(({ codec }) => patterns.families.includes(codec.page.family));
    const exact = contenders.map(({ codec }) => codec.maxSize).filter((size) => sample.size % size === 0);
    const highest = Math.max(CLEAR_PEAK, ...exact.map((size) => patterns.peak(size) ?? 0));
    const rhythmAt = (size: number): number =>
      1 - RHYTHM_WEIGHT * Math.max(0, 1 - (patterns.peak(size) ?? highest) / highest);
    return contenders.flatMap((contender) => {
      const { codec, encoding } = contender;
      return FRAMINGS_TRIED.flatMap((framing) => {
        if (framing === "single" && (sample.size >= codec.maxSize || codec.minSize === codec.maxSize))
          return [];
        const key = `${framing} ${framing === "fixed" ? codec.maxSize : encoding}`;
        const records = cuts.get(key) ?? cutSample(sample, framing, encoding, codec.maxSize);
        cuts.set(key, records);
        const leftOver = framing === "fixed" ? sample.size % codec.maxSize : 0;
        const rhythm = framing === "fixed" ? rhythmAt(codec.maxSize) : 1;
        return records.length === 0
          ? []
          : scoreTrial({ ...contender, framing, records, leftOver, rhythm }, RECORDS_IN_FIRST_ROUND);
      });
    });
  }

  match(sample: Sample): Match {
    const first = this.firstRound(sample);
    const second = bestOfEach(first)
      .slice(0, LAYOUTS_IN_SECOND_ROUND)
      .flatMap(({ layout, score }) =>
        first.filter((trial) => trial.layout === layout && trial.score >= score - WITHIN_REACH),
      )
      .map((trial) => scoreTrial(trial))
      .filter(({ members, views }) => !members || views.length > 1);
    const best = bestOfEach(second).slice(0, MOST_CANDIDATES).map(withBestCodePage).sort(byScore);
    return { ...verdictOn(best), candidates: best.map(toCandidate) };
  }
}
