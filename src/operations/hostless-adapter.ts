// A flow, and the clients' side of a mapping, stand where a host would, so that a descriptor can shape them.
import type { Adapter } from "../adapters/adapter.js";
import type { RecordValue } from "../model/value-type.js";
import type { HostReply } from "../transports/transport.js";
import type { Prepared } from "./operation.js";
import type { ValueSide } from "./value-side.js";

export interface HostlessAdapter extends Adapter {
  /** Returns a request with every default filled in. */
  readRequest(prepared: Prepared): RecordValue;
  /** Checks a response, and makes it a reply for `read`. Throws a ValueError. */
  toReply(response: unknown): HostReply;
}

/** `what` names the adapter's owner, such as "a flow". */
export function joinSides(
  what: string,
  request: ValueSide,
  response: ValueSide,
): Omit<HostlessAdapter, "target"> {
  return {
    request: request.format,
    response: response.format,
    encode: (value) => request.encode(value).parts,
    readRequest: ({ parts, record }) => request.read({ parts, value: record }).value(),
    toReply: (value) => response.encode(value),
    read: (reply) => response.read(reply),
    send: () => Promise.reject(new Error(`${what} has no host of its own`)),
  };
}
