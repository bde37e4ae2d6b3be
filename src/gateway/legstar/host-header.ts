import { LegateError, unlessThrown } from "../../base/errors.js";
import { RequestError } from "../../operations/failure.js";
import type { LegstarEndpoint } from "../../project/alternate-endpoints.js";
import type { Service } from "../../project/descriptor.js";
import { getCodePage, type Host } from "../../project/hosts.js";
import { encodingName } from "../../text/code-pages.js";
import type { XmlElement } from "../../text/read-xml.js";
import type { Credentials } from "../../transports/transport.js";

export const HEADER_FIELDS = [
  "hostUserID",
  "hostPassword",
  "hostEndPoint",
  "hostCharset",
  "hostTraceMode",
  "hostRequestID",
] as const;

export type HostHeader = Partial<Record<(typeof HEADER_FIELDS)[number], string>>;

const refusal = (message: string): RequestError => new RequestError(400, "invalid-request", message);

/** Matches the header in any namespace, since missing it for a slip there would call the wrong host. */
export function isHostHeader({ name }: XmlElement): boolean {
  return name.endsWith("HostHeader");
}

/** Reads LegStar's host header. An empty field counts as not given. */
export function readHostHeader(headers: readonly XmlElement[]): HostHeader {
  const header: HostHeader = {};
  for (const { name, text } of headers.filter(isHostHeader).flatMap(({ children }) => children)) {
    const field = HEADER_FIELDS.find((known) => known === name);
    if (!field || header[field] !== undefined)
      throw refusal(`the host header has ${name.slice(0, 64)}, which is unknown or given twice`);
    if (text.trim() !== "") header[field] = field === "hostPassword" ? text : text.trim();
  }
  return header;
}

/** Needs both or neither, since a user with the password from legate.yaml could get that user revoked. */
export function readCredentials({
  hostUserID: user,
  hostPassword: password,
}: HostHeader): Credentials | undefined {
  if (user === undefined && password === undefined) return undefined;
  if (user !== undefined && password !== undefined && !/\p{C}/u.test(user + password))
    return { user, password };
  throw refusal("give both hostUserID and hostPassword, or neither");
}

function usesCharset(host: Host, charset: string): boolean {
  return unlessThrown(LegateError, () => encodingName(charset)) === getCodePage(host.settings).name;
}

/** Picks the host. The header may choose only among those that the service lists. */
export function chooseEndpoint(
  { hostEndPoint, hostCharset }: HostHeader,
  service: Service,
  { endpoints }: LegstarEndpoint,
): Pick<Service, "host" | "operations"> {
  const endpoint = hostEndPoint === undefined ? service : endpoints.get(hostEndPoint);
  if (!endpoint) throw refusal(`hostEndPoint must be one of ${[...endpoints.keys()].join(", ")}`);
  if (hostCharset === undefined || usesCharset(endpoint.host, hostCharset)) return endpoint;
  throw refusal(`hostCharset must be the endpoint's own, ${getCodePage(endpoint.host.settings).name}`);
}
