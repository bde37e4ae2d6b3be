import { join } from "node:path";
import type { Command } from "commander";
import { applyChanges, findChanges } from "../../contracts/generate.js";
import { initProject } from "../../project/init.js";
import { withProject } from "../../project/project.js";
import { output } from "../output.js";

export const summary = "start a project with one working service";

export function define(command: Command): void {
  command.argument("[dir]", "where to put it", ".").action(async (directory: string) => {
    const files = await initProject(directory);
    await withProject(directory, {}, async (project) => {
      const missing = (await findChanges(project)).filter(({ state }) => state === "missing");
      await applyChanges(project, missing);
      files.push(...missing.map(({ file }) => join(directory, file)));
    });
    const next = `legate serve${directory === "." ? "" : ` ${directory}`}`;
    await output(`${files.map((file) => `wrote ${file}\n`).join("")}Next: ${next}\n`);
  });
}
