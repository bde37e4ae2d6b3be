import type { CodePage } from "../text/code-pages.js";
import { asHostError } from "../transports/host-error.js";
import type { HostError } from "../transports/host-error.js";
import type { Credentials, HostReply, HostRequest } from "../transports/transport.js";

/** What stands behind a protocol's listener. */
export interface SimulatedHost {
  readonly page: CodePage;
  /** Gets each request as it came off the wire. */
  run(request: HostRequest, requestId: string): Promise<HostReply>;
  /** Default: everyone is let in. */
  admits?(credentials: Credentials): boolean;
}

/** The reply, or the failure that the protocol must now put in its own words. */
export async function outcomeOf(
  host: SimulatedHost,
  request: HostRequest,
  id: string,
): Promise<HostReply | HostError> {
  try {
    return await host.run(request, id);
  } catch (error) {
    return asHostError(error, true);
  }
}
