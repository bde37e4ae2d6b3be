import { join } from "node:path";
import type { Command } from "commander";
import { LegateError } from "../../base/errors.js";
import { applyChanges, findChanges } from "../../contracts/generate.js";
import { withProject } from "../../project/project.js";
import { output, warn } from "../output.js";

export const summary = "write the OpenAPI document, the WSDL, the types and the SDK";

export function define(command: Command): void {
  command
    .argument("[dir]", "the project", ".")
    .option("--check", "write nothing, and fail if a file is out of date")
    .action((directory: string, { check }: { check?: boolean }) =>
      withProject(directory, { onWarning: warn, isOffline: true }, async (project) => {
        const changes = await findChanges(project);
        if (changes.length === 0) return output("generated/ and openapi/ are up to date\n");
        if (check) {
          const lines = changes.map(({ file, state }) => `\n  ${join(directory, file)} is ${state}`);
          throw new LegateError("stale", `run legate generate, since${lines.join("")}`);
        }
        await applyChanges(project, changes);
        for (const { file, state } of changes)
          await output(`${state === "left over" ? "removed" : "wrote"} ${join(directory, file)}\n`);
      }),
    );
}
