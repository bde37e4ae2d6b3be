import { shortId } from "../host-text.js";
import { HTTP_KEYS, httpFailure, type HttpKeys, httpTransport } from "../http/connection.js";
import type { TransportKind } from "../transport.js";
import { LEGSTAR_ABILITIES, legstarFailure, longestReply, buildMessage, readReply, TRACE } from "./link.js";
import type { LinkRequest } from "./link.js";

interface Settings extends HttpKeys {
  readonly trace?: boolean;
}

/** Reaches LegStar's LSWEBBIN, behind CICS web support. */
export const legstarHttp: TransportKind<Settings> = {
  settings: { properties: { ...HTTP_KEYS, trace: TRACE } },
  create(settings, environment) {
    const trace = String(settings.trace ?? false);
    return httpTransport(settings, environment, LEGSTAR_ABILITIES, (http) => ({
      async call(request: LinkRequest, { requestId }, attempt) {
        const headers = ["CICSTraceMode", trace, "CICSRequestID", shortId(requestId)];
        const answer = await http.post(
          http.path,
          headers,
          buildMessage(request),
          longestReply(request),
          attempt,
        );
        const error = answer.headers.cicserror;
        if (error !== undefined) throw legstarFailure(String(error), request);
        if (answer.status !== 200) throw httpFailure(answer);
        return readReply(request, answer.body);
      },
      probe: () => http.ping(http.path),
    }));
  },
};
