// The key `flow` makes an operation a flow. This file opens its code, and its request and response.
import { createHash } from "node:crypto";
import { dirname, resolve } from "node:path";
import type { AdapterEnvironment, AdapterKind, MessageFormat } from "../../adapters/adapter.js";
import { integerKey, textKey } from "../../base/configuration.js";
import { DURATION, milliseconds } from "../../base/durations.js";
import { SettingError } from "../../base/errors.js";
import { loadExport } from "../../base/user-modules.js";
import { readSource, tryStat } from "../../text/files.js";
import type { Mapping } from "../../transform/esql/mapping.js";
import type { EsqlKeys } from "../esql/keys.js";
import { type HostlessAdapter, joinSides } from "../hostless-adapter.js";
import { openSide } from "../value-side.js";
import type { FlowCode } from "./flow-run.js";
import type { Flow } from "./flow-types.js";

interface Settings {
  readonly flow: string;
  readonly request: string;
  readonly response?: string;
  readonly esql?: EsqlKeys;
  readonly maxSteps?: number;
  readonly timeout?: string;
}

export interface FlowAdapter extends HostlessAdapter {
  readonly code: Pick<FlowCode, "run" | "digest" | "maxSteps" | "timeout">;
  /** The text of the code's files, in which the operations that it calls are named. */
  readonly source: string;
  /** The module, if the code is ESQL. */
  readonly mapping?: Mapping;
}

/** Generated types are left out, since they change with every operation and never run. */
const RELATIVE_IMPORT = /(?<!import\s+type\s[^;]*)\b(?:from|import|require)\s*\(?\s*["'](\.\.?\/[^"']+)["']/g;

/** Finds the file behind an import, which may name a TypeScript file by its JavaScript name, or with none. */
function findImported(path: string): string | undefined {
  const candidates = [
    path,
    path.replace(/js$/, "ts"),
    ...[".ts", ".js", "/index.ts", "/index.js"].map((end) => path + end),
  ];
  return candidates.find((file) => tryStat(file)?.isFile());
}

/**
 * Reads a module, and the project's files that it imports. Line ends differ between machines, and are evened.
 */
async function readModule(main: string): Promise<string> {
  const texts: string[] = [];
  const files = new Set([main]);
  for (const file of files) {
    const text = (await readSource(file)).toString().replaceAll("\r\n", "\n");
    texts.push(text);
    for (const [, path] of text.matchAll(RELATIVE_IMPORT))
      files.add(findImported(resolve(dirname(file), path)) ?? main);
  }
  return texts.join("\n");
}

async function loadCode(
  { flow: reference, esql }: Settings,
  environment: AdapterEnvironment,
  formats: readonly [MessageFormat, MessageFormat],
): Promise<{ run: Flow; source: string; mapping?: Mapping }> {
  if (/\.esql(#|$)/i.test(reference))
    return (await import("../esql/esql-flow.js")).loadEsqlFlow(reference, esql, environment, formats);
  const { root, modules } = environment;
  const run = await loadExport(reference, root, ["flow"], modules);
  if (typeof run !== "function") throw new SettingError(["flow"], `${reference} must export a function`);
  return { run: run as Flow, source: await readModule(resolve(root, reference.split("#")[0])) };
}

async function create(settings: Settings, environment: AdapterEnvironment): Promise<FlowAdapter> {
  const { flow, maxSteps = 1000, timeout = "60s" } = settings;
  const request = await openSide(settings.request, ["request"], "request", environment);
  const responseKey = settings.response === undefined ? "request" : "response";
  const response = await openSide(
    settings.response ?? settings.request,
    [responseKey],
    "response",
    environment,
  );
  const { run, source, mapping } = await loadCode(settings, environment, [request.format, response.format]);
  const digest = createHash("sha256")
    .update(`${flow}\n${mapping?.digest ?? source}`)
    .digest("base64url");
  return {
    target: flow,
    source,
    mapping,
    code: { run, digest, maxSteps, timeout: milliseconds(timeout, "timeout") },
    ...joinSides("a flow", request, response),
  };
}

export const flowKind: AdapterKind<Settings> = {
  key: "flow",
  settings: {
    properties: {
      flow: textKey(
        "A TypeScript, JavaScript or ESQL file, with #NAME for one export or module among several",
      ),
      request: textKey("A copybook or any other source, or a JSON Schema"),
      response: textKey("Default: the same as the request"),
      maxSteps: integerKey("The most calls that one run may make. Default: 1000", 1, 100_000),
      timeout: DURATION,
    },
    required: ["flow", "request"],
  },
  create,
};
