import type { Command } from "commander";
import { descriptorSchema } from "../../project/descriptor-schema.js";
import { output } from "../output.js";

export const summary = "print the JSON Schema of a descriptor, for editors";

export function define(command: Command): void {
  command
    .option("-o, --output <file>", "(default: standard output)")
    .action((flags: { output?: string }) => output(descriptorSchema(), flags.output));
}
