import { resolve } from "node:path";
import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { bind, type BindFormat } from "../../languages/bind.js";
import { hasOptions, readOrigin, writeOrigin } from "../../languages/binding/origin.js";
import type { Source } from "../../languages/language.js";
import { openSource, readLayouts } from "../../languages/load.js";
import { detectLanguage, WRITERS } from "../../languages/registry.js";
import { isSameFile, tryStat } from "../../text/files.js";
import type { Tag } from "../../text/write-xml.js";
import { addSourceFlags, addValueFlags, choice, toCodecOptions, toLoadOptions } from "../flags.js";
import type { LayoutFlags } from "../flags.js";
import { output, warn } from "../output.js";

interface Flags extends LayoutFlags {
  readonly to: BindFormat;
  readonly output?: string;
  readonly fresh?: boolean;
}

/** Returns the annotation that lets `verify` find a binding's source. One that lies beside it needs none. */
function describeOrigin(source: Source, flags: Flags): Tag | undefined {
  const { output: binding = "-", to, from } = flags;
  if (binding === "-" || to !== "xsd" || !tryStat(source.file)?.isFile()) return undefined;
  const isBinding = detectLanguage(source, from).name === "xsd";
  const origin = isBinding ? readOrigin(source) : { file: source.file, options: toLoadOptions(flags) };
  if (!origin) return undefined;
  const isBeside = resolve(origin.file) === resolve(binding.replace(/\.xsd$/, ".cpy"));
  return isBeside && !hasOptions(origin) ? undefined : writeOrigin(origin, binding);
}

export const summary = "write a binding, or another form of a layout";

export function define(command: Command): void {
  command
    .argument("<source>", "a copybook, binding or other description")
    .addOption(choice("--to <language>", "what to write", Object.keys(WRITERS)).default("xsd"))
    .option(
      "-o, --output <file>",
      "a binding that is already there keeps its edits (default: standard output)",
    )
    .option("--fresh", "drop the edits of the binding that is already there");
  addValueFlags(addSourceFlags(command)).action(async (source: string, flags: Flags) => {
    const given = await openSource(source);
    if (
      flags.output !== undefined &&
      isSameFile(flags.output, source) &&
      (flags.to !== "xsd" || detectLanguage(given, flags.from).name !== "xsd")
    ) {
      throw new UsageError("the output would replace the source");
    }
    const options = await toCodecOptions(flags);
    const layouts = await readLayouts(given, toLoadOptions(flags));
    const { text, lost } = await bind(layouts, {
      ...options,
      to: flags.to,
      onWarning: warn,
      annotation: describeOrigin(given, flags),
      earlier: flags.fresh ? undefined : flags.output,
    });
    await output(text, flags.output);
    for (const edit of lost) warn(`an edit is lost: ${edit}`);
  });
}
