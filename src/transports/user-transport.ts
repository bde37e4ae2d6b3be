import { SettingError } from "../base/errors.js";
import { loadExport } from "../base/user-modules.js";
import { CREDENTIAL_KEYS, getCredentials } from "./credentials.js";
import { garbledReply, HostError } from "./host-error.js";
import { areParts, getWireParts } from "./parts.js";
import type { Opening } from "./pool/connection.js";
import { pooledTransport, type ProgramConnection } from "./pool/pooled-transport.js";
import { POOL, type PoolKeys, poolLimits } from "./pool/settings.js";
import type { CallContext, Credentials, HostReply, HostRequest, TransportKind } from "./transport.js";

interface UserConnection {
  /** Makes one call at a time. Any error but a HostError means that the program may have run. */
  call(request: HostRequest, context: CallContext): Promise<HostReply>;
  probe?(): Promise<void>;
  /** Closes the connection. It is also called during a call that has timed out. */
  close(): void | Promise<void>;
}

/** A transport of the user's own. Legate's pool does the queueing, time limits, failover and retries. */
export interface UserTransport<Options = Record<string, unknown>> {
  /** The kinds of request that it takes. Default: commareas only. */
  readonly carries?: readonly HostRequest["kind"][];
  /** Opens a connection. `options` is that key of the host, and `address` one of its `endpoints`. */
  connect(
    options: Options,
    opening: Opening & { readonly address: string },
  ): UserConnection | Promise<UserConnection>;
}

interface Settings extends Partial<Credentials> {
  readonly options?: Record<string, unknown>;
  readonly endpoints?: readonly string[];
  readonly pool?: PoolKeys;
}

/** Rebuilds a HostError from a user's file, which may have loaded another copy of Legate. */
export function adoptedError(error: unknown): unknown {
  const { name, code, outcome, message, cause } = (error ?? {}) as HostError;
  if (name !== "HostError") return error;
  // JavaScript lets an outcome be misspelt or left out, and then nothing says that the program did not run.
  const known = outcome === "not-sent" || outcome === "failed" ? outcome : "unknown";
  return new HostError(code, known, message, { cause });
}

function guardConnection(connection: UserConnection): ProgramConnection {
  let isInDoubt = false;
  return {
    get isUsable() {
      return !isInDoubt;
    },
    async call(request, context, attempt) {
      attempt.sending();
      let reply: Partial<HostReply> | undefined;
      try {
        reply = await connection.call({ ...request, parts: getWireParts(request), wire: undefined }, context);
      } catch (caught) {
        const error = adoptedError(caught);
        // A reply may still be on its way.
        isInDoubt = error instanceof HostError && error.outcome === "unknown";
        throw error;
      }
      if (!areParts(reply?.parts))
        throw garbledReply("the transport must return { parts: [{ name, bytes }] }");
      return { parts: reply.parts };
    },
    probe: async () => connection.probe?.(),
    close: () => connection.close(),
  };
}

export async function userTransport(reference: string, root: string): Promise<TransportKind<Settings>> {
  const own = (await loadExport(reference, root, ["transport"])) as UserTransport | undefined;
  if (typeof own?.connect !== "function") {
    throw new SettingError(["transport"], `${reference} must export an object with a connect function`);
  }
  const addresses = { type: "array", minItems: 1, items: { type: "string" } };
  return {
    settings: {
      properties: { options: { type: "object" }, endpoints: addresses, pool: POOL, ...CREDENTIAL_KEYS },
    },
    create(settings, { name, timeout }) {
      const endpoints = (settings.endpoints ?? [name]).map((address) => ({
        address,
        async connect(opening: Opening): Promise<ProgramConnection> {
          const credentials = opening.credentials ?? getCredentials(settings);
          try {
            return guardConnection(
              await own.connect(settings.options ?? {}, { ...opening, credentials, address }),
            );
          } catch (error) {
            throw adoptedError(error);
          }
        },
      }));
      const limits = poolLimits(settings.pool, timeout, endpoints.length);
      return pooledTransport(endpoints, limits, { carries: own.carries ?? ["commarea"] });
    },
  };
}
