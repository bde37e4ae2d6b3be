import type { Command } from "commander";

/** Adds a subcommand that looks into a project's state. The one named `list` is the default. */
export function addStateCommand(parent: Command, name: string, description: string): Command {
  return parent
    .command(name, { isDefault: name === "list" })
    .description(description)
    .option("--project <dir>", "the project", ".")
    .option("--json", "for programs to read");
}
