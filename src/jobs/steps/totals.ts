// Control totals: a header or a trailer states how many records a file has, and what they add up to.
import { atSetting } from "../../base/configuration.js";
import { compareDecimals, type Decimal, parseDecimal } from "../../base/decimal.js";
import { getMessage, LayoutError, UnknownNameError } from "../../base/errors.js";
import type { MessageCodec, RecordAccess, RecordBytes } from "../../codec/message-codec.js";
import { parseReference } from "../../expression/parse-rules.js";
import { calculate, toText, whole } from "../../expression/values.js";
import type { RecordTypes } from "../../files/record-types.js";
import { JobFailure } from "../job-failure.js";

/** Maps a field of the header or trailer to `count`, to `lines`, or to the field whose sum it states. */
export type TotalsKeys = Readonly<Record<string, string>>;

interface Total {
  readonly name: string;
  readonly what: string;
  readonly stating: ReadonlyMap<MessageCodec, RecordAccess>;
  readonly adding: ReadonlyMap<MessageCodec, RecordAccess>;
}

function findAccess(
  codecs: readonly MessageCodec[],
  name: string,
  where: string,
): Map<MessageCodec, RecordAccess> {
  const found = codecs.flatMap((codec) => {
    try {
      return [[codec, codec.access(parseReference(name))] as const];
    } catch (error) {
      if (error instanceof UnknownNameError) return [];
      throw error;
    }
  });
  if (found.length === 0) throw new LayoutError(`${name} is not a field of ${where}`);
  return new Map(found);
}

function readNumber(access: RecordAccess, record: RecordBytes, number: number, hint = ""): Decimal {
  try {
    const value = parseDecimal(String(access.read(record) ?? 0));
    if (!value) throw new Error(`${access.field.name} is no number`);
    return value;
  } catch (error) {
    throw new JobFailure(
      "bad-totals",
      `the totals cannot be checked, since in record ${number} ${getMessage(error)}${hint}`,
    );
  }
}

export interface Adder {
  add(codec: MessageCodec, record: RecordBytes, number: number): void;
  /** Throws unless every total is as the file states it. */
  check(): void;
}

/** Returns a function that starts the check of one file. */
export function compileTotals(keys: TotalsKeys, { codecs, header, trailer }: RecordTypes): () => Adder {
  const frames = codecs.filter((codec) => codec === header || codec === trailer);
  const body = codecs.filter((codec) => !frames.includes(codec));
  const totals = Object.entries(keys).map(([name, what]) =>
    atSetting(["totals", name], (): Total => {
      const adding = what === "count" || what === "lines" ? new Map() : findAccess(body, what, "the records");
      return { name, what, stating: findAccess(frames, name, "a header or a trailer"), adding };
    }),
  );
  return () => {
    const sums = totals.map((total) => ({ ...total, stated: whole(0), found: whole(0) }));
    return {
      add(codec, record, number) {
        for (const sum of sums) {
          const stating = sum.stating.get(codec);
          const adding = sum.adding.get(codec);
          if (stating)
            sum.stated = readNumber(
              stating,
              record,
              number,
              ` Does the file lack its ${codec === header ? "header" : "trailer"}?`,
            );
          const isCounted = sum.what === "lines" || (sum.what === "count" && !frames.includes(codec));
          if (adding || isCounted)
            sum.found = calculate(
              "+",
              sum.found,
              adding ? readNumber(adding, record, number) : whole(1),
            ) as Decimal;
        }
      },
      check() {
        const wrong = sums.filter(({ stated, found }) => compareDecimals(stated, found) !== 0);
        const texts = wrong.map(
          ({ name, stated, found }) =>
            `${name} says ${toText(stated)}, and the records give ${toText(found)}`,
        );
        if (wrong.length > 0) throw new JobFailure("bad-totals", `${texts.join("; ")}. Nothing was worked`);
      },
    };
  };
}
