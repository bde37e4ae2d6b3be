import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Command } from "commander";
import { getMessage, LegateError, UsageError } from "../../base/errors.js";
import { listPrograms } from "../../project/programs.js";
import { loadProject } from "../../project/project.js";
import { HOST_KIT, writeAllowList } from "../../transports/cics/host-kit.js";
import { output, warn } from "../output.js";

interface Flags {
  readonly project: string;
  readonly programs?: string;
}

const ALLOW_LIST = "LGALLOW.cpy";

async function readAllowed({ project: directory, programs }: Flags): Promise<string[]> {
  if (programs !== undefined) return programs.split(",").map((name) => name.trim());
  if (!existsSync(join(directory, "legate.yaml"))) {
    throw new UsageError(
      "name the programs that LGLINK may link to: run this in a project, or give --programs",
    );
  }
  const project = await loadProject(directory, { onWarning: warn });
  await project.close();
  return [...project.hosts.values()].flatMap((host) => listPrograms(project, host)).map(({ name }) => name);
}

/** Writes the kit. The definitions and jobs are there to be edited, so those that exist are kept. */
async function writeKit(folder: string, allowList: string): Promise<string[]> {
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, ALLOW_LIST), allowList);
  const lines = [`wrote ${join(folder, ALLOW_LIST)}`];
  for (const name of await readdir(HOST_KIT)) {
    const file = join(folder, name);
    const isKept = existsSync(file) && !name.endsWith(".cbl");
    if (!isKept) await writeFile(file, await readFile(join(HOST_KIT, name)));
    lines.push(`${isKept ? "kept " : "wrote"} ${file}`);
  }
  return lines;
}

export const summary = "write the program and definitions that connect a stock CICS";

export function define(command: Command): void {
  command
    .argument("<dir>", "the folder to write")
    .option("--project <dir>", "the project whose programs are allowed", ".")
    .option("--programs <names>", "the allowed programs instead, such as ACCTINQ,PAY*")
    .action(async (folder: string, flags: Flags) => {
      const allowList = writeAllowList(await readAllowed(flags));
      const lines = await writeKit(folder, allowList).catch((error: unknown) => {
        throw new LegateError("io-failed", `cannot write ${folder}: ${getMessage(error)}`);
      });
      await output(
        `${lines.join("\n")}\nGive the folder to your CICS systems programmer. README.md has the steps.\n`,
      );
    });
}
