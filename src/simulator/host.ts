import type { CodePage } from "../text/code-pages.js";
import { asHostError, type HostError } from "../transports/host-error.js";
import type { OwnTransport } from "../transports/own-transport.js";
import type { Credentials, HostReply, HostRequest } from "../transports/transport.js";

/** Runs the programs behind a protocol's listener. */
export interface SimulatedHost extends Pick<OwnTransport, "serveCics"> {
  readonly page: CodePage;
  /** Runs a request, which is passed as it came off the wire. */
  run(request: HostRequest, requestId: string): Promise<HostReply>;
  /** Checks a user and password. Without this method, everyone is let in. */
  admits?(credentials: Credentials): boolean;
}

/** Runs a request. Returns the reply, or the failure for the protocol to put in its own words. */
export async function runCaught(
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
