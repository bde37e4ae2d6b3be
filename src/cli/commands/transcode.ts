import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { type Framing, FRAMINGS } from "../../files/framing/framing.js";
import { findPartition } from "../../files/framing/partitions.js";
import { type RepairOptions, repairTransfer } from "../../files/transcode/repair.js";
import { Transcoder, type TranscodeTarget } from "../../files/transcode/transcode.js";
import { openSource, readLayouts } from "../../languages/load.js";
import { PROFILE_CHOICES } from "../../model/layout/profile.js";
import { sameName } from "../../model/names.js";
import { addRunFlags, loadLayouts, type RunFlags } from "../file-flags.js";
import { FileRun } from "../file-run.js";
import { choice, toCodecOptions, toLoadOptions } from "../flags.js";
import { addMappingFlags, listMappingFiles, type MappingFlags } from "../mapping-flags.js";
import { tell } from "../output.js";

interface Flags extends RunFlags, RepairOptions, MappingFlags {
  readonly map?: string;
  readonly plan?: string;
  readonly toProfile?: string;
  readonly toEncoding?: string;
  readonly toFloats?: "ibm" | "ieee";
  readonly toFraming?: Framing;
  readonly toLayout?: string;
  readonly toRecord?: string;
  readonly repairTextTransfer?: boolean;
}

export const summary = "convert a file field by field, for another platform or a new layout";

async function newLayouts({ toLayout, toRecord, ...flags }: Flags): Promise<TranscodeTarget["layoutFor"]> {
  if (toLayout === undefined) return undefined;
  const layouts = await readLayouts(await openSource(toLayout), {
    ...toLoadOptions(flags),
    from: undefined,
    record: toRecord,
  });
  return (old) => {
    const fresh = layouts.length === 1 ? layouts[0] : layouts.find(({ name }) => sameName(name, old.name));
    if (!fresh)
      throw new UsageError(
        `${toLayout} has several records, and none is ${old.name}. Choose one with --to-record`,
      );
    return fresh;
  };
}

/** Builds the target. Unstated settings stay, unless a new profile brings its own code page and floats. */
async function readTarget(flags: Flags, framing: Framing): Promise<TranscodeTarget> {
  const kept = flags.toProfile === undefined ? flags : undefined;
  const {
    toProfile: profile = flags.profile,
    toEncoding: encoding = kept?.encoding,
    toFloats: floats = kept?.floats,
  } = flags;
  const options = await toCodecOptions({ profile, encoding, floats, replacement: flags.replacement });
  return { ...options, framing: flags.toFraming ?? framing, layoutFor: await newLayouts(flags) };
}

export function define(command: Command): void {
  command
    .argument("<source>", "the layout of the data")
    .argument("<data>", "host bytes, perhaps gzipped; - is standard input")
    .option("--to-profile <name>", "zos, gnucobol, microfocus, or a file")
    .option("--to-encoding <code page>", "(default: that profile's)")
    .addOption(choice("--to-floats <format>", "(default: that profile's)", PROFILE_CHOICES.floats))
    .addOption(choice("--to-framing <kind>", "(default: the same)", FRAMINGS))
    .option("--to-layout <source>", "a new version of the layout; items are matched by name")
    .option("--to-record <name>", "the record in it")
    .option("--map <module>", "ESQL for the items of the new layout that do not match by name")
    .option("--plan <name>", "a plan in the source, which is then ADL")
    .option(
      "--repair-text-transfer",
      "the file was translated whole from --encoding to ASCII: undo that first",
    )
    .option("--transfer-encoding <code page>", "what it was translated to (default: latin1)")
    .addOption(choice("--transfer-newline <byte>", "the host byte that became a line feed", ["nl", "lf"]));
  addRunFlags(addMappingFlags(command)).action(async (source: string, data: string, flags: Flags) => {
    const { part, repairTextTransfer: repairs } = flags;
    const file = new FileRun([data, source, ...listMappingFiles(flags, flags.map, flags.toLayout)], flags);
    const framing = repairs && flags.framing === "lines" ? "fixed" : flags.framing;
    const target = await readTarget(flags, framing);
    if (part && (repairs || target.framing === "bdw"))
      throw new UsageError("--part does not go with a repair, or with bdw output");
    if ((flags.map ?? flags.plan) !== undefined) {
      const { transcodeMapped } = await import("../transcode-mapped.js");
      if (part ?? repairs) throw new UsageError("--map and --plan do not go with --part or a repair");
      return file.finish(await transcodeMapped(source, data, flags, target, file));
    }
    const transcoder = new Transcoder(
      await loadLayouts(source, data, flags),
      await toCodecOptions({ ...flags, framing }),
      target,
    );
    for (const note of transcoder.notes) tell(note);
    const format = transcoder.types.format(flags.framing);
    const share = part && (await findPartition(data, part, format));
    const chunks = repairs
      ? repairTransfer(file.input(), format, flags)
      : file.input(share?.base, { lends: true });
    await file.finish(transcoder.convert(chunks, framing, file.run, share));
  });
}
