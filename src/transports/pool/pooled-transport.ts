import { HostError } from "../host-error.js";
import type { CallContext, HostReply, HostRequest, Transport } from "../transport.js";
import type { Attempt, Connection, Endpoint } from "./connection.js";
import { Pool } from "./pool.js";
import type { PoolLimits } from "./settings.js";

/** A connection that runs programs. It only gets the kinds of request that its transport carries. */
export interface ProgramConnection extends Connection {
  call(request: HostRequest, context: CallContext, attempt: Attempt): Promise<HostReply>;
}

export type Abilities = Pick<Transport, "carries" | "mostContainers" | "takesLinkOptions" | "isRemote">;

export function pooledTransport(
  endpoints: readonly Endpoint<ProgramConnection>[],
  limits: PoolLimits,
  abilities: Abilities,
): Transport {
  const pool = new Pool(endpoints, limits);
  return {
    isRemote: true,
    ...abilities,
    call(request, context) {
      if (abilities.carries?.includes(request.kind) === false) {
        const message = `this host's transport cannot carry a ${request.kind}`;
        return Promise.reject(new HostError("not-supported", "not-sent", message));
      }
      return pool.run(context, (connection, attempt) => connection.call(request, context, attempt));
    },
    probe: () => pool.probe(),
    figures: () => pool.figures(),
    close: () => pool.close(),
  };
}
