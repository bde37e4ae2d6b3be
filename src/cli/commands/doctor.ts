import type { Command } from "commander";
import { getMessage, LegateError, UsageError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import type { Host } from "../../project/hosts.js";
import { listPrograms } from "../../project/programs.js";
import { loadProject, type Project } from "../../project/project.js";
import { isSignOnRefused } from "../../transports/host-error.js";
import type { Finding, OwnTransport } from "../../transports/own-transport.js";
import { output, warn } from "../output.js";

/** A transport with no steps of its own is probed, which tries what its protocol allows. */
async function probe({ name, transport }: Host): Promise<Finding> {
  if (!transport.probe) return { step: "probe", detail: "none: this transport has nothing to try" };
  try {
    await transport.probe();
    return { step: "probe", detail: "the host answers" };
  } catch (error) {
    const remedy = `Here: check hosts.${name} in legate.yaml. On the host: check that it is listening`;
    return { step: isSignOnRefused(error) ? "sign-on" : "probe", detail: getMessage(error), remedy };
  }
}

function chooseHosts({ hosts }: Project, wanted: string | undefined): Host[] {
  if (wanted === undefined) return [...hosts.values()];
  const host = hosts.get(wanted);
  if (host) return [host];
  throw new UsageError(`the project has no host ${wanted}.${suggest(wanted, hosts.keys())}`);
}

export const summary = "try each host step by step, and say what to mend";

export function define(command: Command): void {
  command
    .argument("[dir]", "the project", ".")
    .option("--host <name>", "only this host in legate.yaml")
    .action(async (directory: string, flags: { readonly host?: string }) => {
      const project = await loadProject(directory, { onWarning: warn });
      let failures = 0;
      try {
        for (const host of chooseHosts(project, flags.host)) {
          await output(`${host.name}\n`);
          const { examine }: OwnTransport = host.transport;
          const findings = examine?.(listPrograms(project, host)) ?? [await probe(host)];
          for await (const { step, detail, remedy } of findings) {
            const text = detail.replace(/\p{Cc}/gu, " ");
            await output(
              remedy ? `  FAILED  ${step}: ${text}\n          ${remedy}.\n` : `  ok      ${step}: ${text}\n`,
            );
            if (remedy) failures++;
            if (remedy && step === "sign-on") {
              throw new LegateError(
                "bad-credentials",
                "stopped here, since more wrong passwords could revoke the user",
              );
            }
          }
        }
      } finally {
        await project.close();
      }
      if (failures > 0) throw new LegateError("host-error", `${failures} of the steps failed`);
    });
}
