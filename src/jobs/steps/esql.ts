// The step `map` with an ESQL module. It reads the records of the step before it, and builds those of the
// next.
import { caught, LegateError } from "../../base/errors.js";
import type { EsqlKeys } from "../../operations/esql/keys.js";
import { openMapping } from "../../operations/esql/open-mapping.js";
import type { Mapping, Output, Session, Side } from "../../transform/esql/mapping.js";
import { type Item, type OpenStep, type RecordStep, reject } from "../job.js";
import type { Earlier, Later, StepEnvironment } from "./step-kind.js";

/** Says whether a module carries anything from one record to the next. */
export const hasMemory = ({ compiled: { program } }: Mapping): boolean =>
  program.hasShared || program.hasEndOfFile;

/**
 * A module with EndOfFile gathers records or adds them up, so a rerun must give it none that is done. Among
 * several record types, the rejects would then lack what their headers say.
 */
function describeMemory(mapping: Mapping, { types }: Earlier): Omit<RecordStep, "open"> {
  if (!hasMemory(mapping)) return {};
  const traits = { needsWholeFile: true, carriesData: true, needsHeader: types?.header !== undefined };
  if (!mapping.compiled.program.hasEndOfFile) return traits;
  if (!types?.isMixed) return { needsWholeFile: true };
  const whyNoRerun = "its map has EndOfFile and reads several record types, so they would lack their headers";
  return { ...traits, whyNoRerun };
}

/**
 * Returns the values for the next step. If it could not take them, the module's totals are taken back too.
 */
export function handOn<Value>(
  session: Session,
  outputs: readonly Output[],
  convert: (output: Output) => Value,
): Value[] {
  try {
    return outputs.map(convert);
  } catch (error) {
    session.undo();
    throw error;
  }
}

export function toLaterValue({ side, value }: Output, later: Later | undefined): unknown {
  if (value === undefined)
    throw new LegateError("mapping-failed", "the module must build JSON, or the record of a step after it");
  return later && side ? later.take(side, value) : value;
}

export const listSides = ({ types, shape }: Earlier): Side[] | undefined =>
  types ? [...types.codecs] : shape && [{ shape }];

/** Runs a module on each of an item's values. */
export function runModule(session: Session, { record, values }: Item, isOnRecords: boolean): Output[] {
  return record && isOnRecords
    ? session.map(record.value, record.codec)
    : values.flatMap((value) => session.map(value));
}

export async function compileEsql(
  file: string,
  keys: EsqlKeys,
  environment: StepEnvironment,
  earlier: Earlier,
  later?: Later,
): Promise<RecordStep & Earlier> {
  const mapping = await openMapping(file, [], keys, environment, {
    input: listSides(earlier),
    output: later?.sides,
    onWarning: environment.onWarning,
  });
  environment.noteMapping(mapping);
  environment.noteDefinition(mapping.digest);
  const open = (): OpenStep => {
    const session = mapping.open();
    const convert = (outputs: readonly Output[]): unknown[] =>
      handOn(session, outputs, (output) => toLaterValue(output, later));
    const mapItem = (item: Item): void => {
      const values = caught(LegateError, () =>
        convert(runModule(session, item, earlier.types !== undefined)),
      );
      if (values instanceof LegateError) reject(item, values.message, values.code);
      else Object.assign(item, { values, record: undefined });
    };
    return { apply: (items) => items.forEach(mapItem), end: () => convert(session.finish()) };
  };
  return { ...describeMemory(mapping, earlier), open };
}
