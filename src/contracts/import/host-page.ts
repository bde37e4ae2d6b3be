import { join } from "node:path";
import { getOwn, isObject } from "../../base/objects.js";
import { getCodePage } from "../../project/hosts.js";
import { inheritSettings, type LayoutSettings } from "../../project/layout-settings.js";
import { OUTBOUND_FOLDER } from "../../project/outbound.js";
import { PROJECT_FILE } from "../../project/project.js";
import type { CodePage } from "../../text/code-pages.js";
import { parseYaml } from "../../text/read-yaml.js";
import type { ProjectFiles } from "./project-files.js";

interface Target {
  readonly name: string;
  readonly implement?: boolean;
  readonly profile?: string;
  readonly encoding?: string;
}

/** Reads a file's keys. A variable has its value or its default, and is otherwise empty. */
async function readKeys(files: ProjectFiles, file: string): Promise<unknown> {
  const text = (await files.read(file)) ?? "";
  const filled = text.replace(/\$\{(\w+)(?::-([^{}]*))?\}/g, (_, name: string, fallback = "") => {
    const value = process.env[name] || String(fallback);
    return /^[\w./-]*$/.test(value) ? value : "";
  });
  return parseYaml(filled, join(files.root, file), text).value;
}

/** Lists the places that already say how the host stores text, the outermost first. */
async function listHolders(files: ProjectFiles, { name, implement }: Target): Promise<unknown[]> {
  if (!implement) return [await readKeys(files, `${OUTBOUND_FOLDER}/${name}.yaml`)];
  const service = await readKeys(files, `services/${name}.yaml`);
  const hosts = getOwn(await readKeys(files, PROJECT_FILE), "hosts");
  const first = isObject(hosts) ? Object.values(hosts).at(0) : undefined;
  return [getOwn(hosts, String(getOwn(service, "host"))) ?? first, service];
}

/** Returns the code page that the records will be in: the project's own, or for a new one the flags'. */
export async function findHostPage(files: ProjectFiles, target: Target): Promise<CodePage> {
  const holders = (await listHolders(files, target)).filter(isObject);
  let settings: LayoutSettings = {};
  for (const { profile, encoding } of holders.length > 0 ? holders : [target]) {
    const page = typeof encoding === "number" ? String(encoding) : encoding;
    const own = { profile: profile ?? undefined, encoding: page ?? undefined } as LayoutSettings;
    settings = await inheritSettings(settings, own, files.root);
  }
  return getCodePage(settings);
}
