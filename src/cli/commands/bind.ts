import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { bind, type BindFormat } from "../../languages/bind.js";
import { openSource, readLayouts } from "../../languages/load.js";
import { detectLanguage, WRITERS } from "../../languages/registry.js";
import { isSameFile } from "../../text/files.js";
import { addSourceFlags, addValueFlags, choice, toCodecOptions, toLoadOptions } from "../flags.js";
import type { LayoutFlags } from "../flags.js";
import { output, warn } from "../output.js";

interface Flags extends LayoutFlags {
  readonly to: BindFormat;
  readonly output?: string;
  readonly fresh?: boolean;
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
      earlier: flags.fresh ? undefined : flags.output,
    });
    await output(text, flags.output);
    for (const edit of lost) warn(`an edit is lost: ${edit}`);
  });
}
