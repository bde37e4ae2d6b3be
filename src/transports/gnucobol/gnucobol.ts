// The GnuCOBOL transport starts here. build.ts compiles the programs, and runner.ts runs them.
import { delimiter, resolve } from "node:path";
import { mapKey, textsKey } from "../../base/configuration.js";
import { suggest } from "../../base/suggest.js";
import { HostError } from "../host-error.js";
import type { Opening } from "../pool/connection.js";
import { pooledTransport } from "../pool/pooled-transport.js";
import { POOL, type PoolKeys, poolLimits } from "../pool/settings.js";
import type { TransportKind } from "../transport.js";
import { build, type Built, findPrograms } from "./build.js";
import { Runner } from "./runner.js";

interface Settings {
  readonly programs: string | readonly string[];
  readonly flags?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  readonly pool?: PoolKeys;
  /** Every host has this key, for its layouts. */
  readonly copyPath?: string | readonly string[];
}

/** One program's fault says nothing about the next call, so there is no breaker and no retry. */
const DEFAULTS = { max: 4, failures: 0, retries: 0, connectTimeout: 2 ** 31 - 1 };

/** Compiles COBOL programs with GnuCOBOL, and runs them on this machine. */
export const gnucobol: TransportKind<Settings> = {
  profile: "gnucobol",
  settings: {
    properties: {
      programs: textsKey("Files or folders of COBOL sources, or of modules made with cobc -m"),
      flags: { description: "For cobc. Default: [-debug]", type: "array", items: { type: "string" } },
      env: mapKey("Variables for the programs"),
      pool: POOL,
    },
    required: ["programs"],
  },
  create(settings, { root, timeout }) {
    const programs = findPrograms([settings.programs].flat(), root);
    const includes = [settings.copyPath ?? []].flat().flatMap((folder) => ["-I", resolve(root, folder)]);
    const flags = [...(settings.flags ?? ["-debug"]), ...includes];
    let building: Promise<Built> | undefined;

    async function connect({ signal }: Opening): Promise<Runner> {
      building ??= build(programs, flags, root).catch((error: unknown) => {
        building = undefined;
        throw error;
      });
      const { runner: file, libraries, scratch } = await building;
      signal.throwIfAborted();
      const env: NodeJS.ProcessEnv = { ...process.env, ...settings.env, LEGATE_SCRATCH: scratch };
      env.COB_LIBRARY_PATH = [...libraries, ...(env.COB_LIBRARY_PATH ? [env.COB_LIBRARY_PATH] : [])].join(
        delimiter,
      );
      const runner = new Runner(file, root, env);
      signal.addEventListener("abort", () => void runner.close());
      await runner.ready();
      return runner;
    }

    const limits = poolLimits(settings.pool, timeout, 1, DEFAULTS);
    const pooled = pooledTransport([{ address: "local", connect }], limits, {
      carries: ["commarea"],
      takesLinkOptions: false,
      isRemote: false,
    });
    return {
      ...pooled,
      call(request, context) {
        // libcob would also find any C function of that name.
        if (programs.has(request.program)) return pooled.call(request, context);
        const hint = suggest(request.program, programs.keys());
        const message = `this host has no program ${request.program}.${hint}`;
        return Promise.reject(new HostError("program-not-found", "failed", message));
      },
      async close() {
        await pooled.close();
        await (await building?.catch(() => undefined))?.remove();
      },
    };
  },
};
