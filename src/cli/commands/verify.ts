import { join, relative } from "node:path";
import type { Command } from "commander";
import { writeJunit, verifyProject } from "../../contracts/verify.js";
import { RECORDINGS_FOLDER } from "../../operations/recordings/format.js";
import type { Verdict } from "../../operations/recordings/verify.js";
import { listOperations, withProject } from "../../project/project.js";
import { output, tell, warn } from "../output.js";

interface Flags {
  readonly recordings?: string;
  readonly junit?: string;
  readonly live?: boolean;
}

const MOST_SHOWN = 30;

function formatVerdict({ differences, skipped }: Verdict, name: string): string[] {
  if (differences.length === 0)
    return [skipped === undefined ? `ok    ${name}` : `skip  ${name}: ${skipped}`];
  const more = differences.length > MOST_SHOWN ? [`and ${differences.length - MOST_SHOWN} more`] : [];
  return [
    `FAIL  ${name}`,
    ...[...differences.slice(0, MOST_SHOWN), ...more].map((text) => `        ${text}`),
  ];
}

export const summary = "run the recordings through today's bindings";

export function define(command: Command): void {
  command
    .argument("[dir]", "the project", ".")
    .option("--recordings <dir>", `where they are (default: the project's ${RECORDINGS_FOLDER})`)
    .option("--junit <file>", "also write the results as JUnit XML")
    .option("--live", "also call the host again, for idempotent operations")
    .action((directory: string, flags: Flags) =>
      withProject(directory, { onWarning: warn, isOffline: !flags.live }, async (project) => {
        const folder = flags.recordings ?? join(directory, RECORDINGS_FOLDER);
        const verdicts = await verifyProject(project, folder, flags.live === true);
        const nameOf = ({ file, subject, isLive }: Verdict): string =>
          `${relative(directory, file)} (${subject}${isLive ? ", live" : ""})`;
        const failed = verdicts.filter(({ differences }) => differences.length > 0).length;
        const skipped = verdicts.filter((verdict) => verdict.skipped !== undefined).length;
        const lines = verdicts.flatMap((verdict) => formatVerdict(verdict, nameOf(verdict)));
        const total = `${verdicts.length - failed - skipped} passed, ${failed} failed, ${skipped} skipped`;
        if (flags.junit !== "-") await output(`${[...lines, total].join("\n")}\n`);
        if (flags.junit !== undefined) await output(writeJunit(verdicts, nameOf), flags.junit);
        for (const { fullName } of listOperations(project))
          if (!verdicts.some(({ subject }) => subject === fullName)) tell(`${fullName} has no recording`);
        if (failed > 0) process.exitCode = 1;
      }),
    );
}
