import { resolve } from "node:path";
import { Readable } from "node:stream";
import type { Command } from "commander";
import { LegateError, UsageError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { formatCount } from "../../base/wording.js";
import { compileMessage } from "../../codec/codec.js";
import type { MessageCodec } from "../../codec/message-codec.js";
import { type Framing, FRAMINGS } from "../../files/framing/framing.js";
import { mapFile, OutputWriter } from "../../files/map-file.js";
import { fitToFraming } from "../../files/record-types.js";
import { openSource, readLayouts } from "../../languages/load.js";
import { collect as collectBytes, displayName } from "../../text/files.js";
import { checkFile, loadMapping, type MappingOptions, readTables } from "../../transform/esql/mapping.js";
import { listEsqlFiles, readAll } from "../../transform/esql/sources.js";
import { addRunFlags, type RunFlags } from "../file-flags.js";
import { FileRun } from "../file-run.js";
import { choice, collect, toCodecOptions, toLoadOptions } from "../flags.js";
import { addMappingFlags, listMappingFiles, type MappingFlags, toMappingOptions } from "../mapping-flags.js";
import { openTypes } from "../open-types.js";
import { tell, warn } from "../output.js";

interface Flags extends RunFlags, MappingFlags {
  readonly check?: boolean;
  readonly inputLayout?: string;
  readonly outputLayout?: string;
  readonly layout?: readonly string[];
  readonly toFraming?: Framing;
  readonly toProfile?: string;
  readonly toEncoding?: string;
}

export const summary = "run an ESQL module on a message, or on every record of a file";

const RECORD_FLAGS = ["where", "skip", "limit", "rejects", "type", "header", "trailer"] as const;

/** Compiles every record of a source, or the one that `SOURCE#RECORD` names. */
async function openRecords(
  reference: string,
  flags: Flags,
  framing: Framing = "single",
): Promise<MessageCodec[]> {
  const [path, record] = reference.split("#");
  const layouts = await readLayouts(await openSource(path), {
    ...toLoadOptions(flags),
    from: undefined,
    record,
  });
  const options = await toCodecOptions({ ...flags, framing: undefined, nulls: flags.nulls ?? "absent" });
  const fitted = fitToFraming({ types: layouts.map((layout) => ({ layout })) }, framing);
  return fitted.types.map(({ layout }) => compileMessage(layout, options));
}

async function readOptions(flags: Flags): Promise<MappingOptions & { output: MessageCodec[] }> {
  const { outputLayout, layout = [], toProfile, toEncoding } = flags;
  const target = {
    ...flags,
    profile: toProfile ?? flags.profile,
    encoding: toEncoding ?? (toProfile ? undefined : flags.encoding),
  };
  return {
    ...(await toMappingOptions(flags)),
    output:
      outputLayout === undefined
        ? []
        : await openRecords(outputLayout, target, flags.toFraming ?? flags.framing),
    layouts: (await Promise.all(layout.map((source) => openRecords(source, flags)))).flat(),
  };
}

async function check(paths: readonly string[], flags: Flags): Promise<void> {
  const own = await listEsqlFiles(paths);
  if (own.length === 0) throw new UsageError(`there is no .esql file in ${paths.join(", ")}`);
  const { files, errors } = await readAll(await listEsqlFiles([...own, ...(flags.include ?? [])]));
  const given = await readOptions(flags);
  const input = flags.inputLayout === undefined ? [] : await openRecords(flags.inputLayout, flags);
  const warnings = new Set<string>();
  const options = {
    ...given,
    input,
    tables: await readTables(given.tables),
    onWarning: (text: string) => warnings.add(text),
  };
  // --include may name one of these files in another spelling.
  const checked = new Set(own.map((path) => resolve(path)));
  const mistakes = files
    .filter(({ file }) => checked.has(resolve(file)))
    .flatMap((file) => checkFile(file, files, options) ?? []);
  for (const warning of warnings) warn(warning);
  const all = [...errors, ...mistakes];
  for (const message of new Set(all.map((error) => error.message))) tell(message);
  const count = formatCount(own.length, "file");
  if (all.length > 0) throw new LegateError("bad-source", `${all.length} of ${count} did not compile`);
  tell(`${count} compiled, with ${formatCount(warnings.size, "warning")}`);
}

async function map(paths: readonly string[], flags: Flags): Promise<void> {
  if (flags.check) return check(paths, flags);
  if (paths.length !== 2) throw new UsageError("give a module and one input, or --check and any files");
  if (flags.part) throw new UsageError("--part does not go with a mapping, whose totals need the whole file");
  const [module, data] = paths;
  const { inputLayout, framing } = flags;
  const needless =
    inputLayout === undefined ? RECORD_FLAGS.find((flag) => flags[flag] !== undefined) : undefined;
  if (needless) throw new UsageError(`--${needless} is for a file of records, so it needs --input-layout`);
  const sources = listMappingFiles(flags, module, inputLayout, flags.outputLayout, ...(flags.layout ?? []));
  const file = new FileRun([data, ...sources], flags);
  const options = await readOptions(flags);
  const types = inputLayout === undefined ? undefined : await openTypes(inputLayout, data, flags);
  const mapping = await loadMapping(module, { ...options, input: types?.codecs });
  const session = mapping.open({ log: (line) => tell(`log: ${line}`) });
  const target = { codecs: options.output, framing: flags.toFraming ?? framing };
  if (types) {
    await file.finish(
      mapFile(session, { types, framing, chunks: file.input(0, { lends: true }) }, target, file.run),
    );
    const nulled = types.takeNulled();
    if (nulled > 0) tell(`${formatCount(nulled, "invalid field was", "invalid fields were")} read as null`);
    return;
  }
  const name = displayName(data);
  const writer = new OutputWriter(target);
  writer.add(session.mapBytes(await collectBytes(file.input(), LIMITS.recordBytes, name), name));
  writer.add(session.finish());
  await file.finish(Readable.from([writer.take(true)]));
}

export function define(command: Command): void {
  command
    .argument("<files...>", "a module, as FILE.esql or FILE.esql#Module, and its input; - is standard input")
    .option("--check", "only compile these files and folders, taken together")
    .option(
      "--input-layout <source>",
      "the input is a file of these records (default: one JSON or XML message)",
    )
    .option(
      "--output-layout <source>",
      "the records that the module builds (default: JSON or XML, one a line)",
    )
    .option("--layout <source>", "further records, for PARSE and ASBITSTREAM; may be repeated", collect)
    .addOption(choice("--to-framing <kind>", "of the output's records (default: --framing)", FRAMINGS))
    .option("--to-profile <name>", "of the output's records (default: --profile)")
    .option("--to-encoding <code page>", "(default: that profile's)");
  addRunFlags(addMappingFlags(command)).action(map);
}
