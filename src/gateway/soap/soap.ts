import { suggest } from "../../base/suggest.js";
import { RequestError } from "../../operations/failure.js";
import type { Operation, OperationResult } from "../../operations/operation.js";
import { readXmlContent, readXmlDocument } from "../../operations/read-request.js";
import type { Service } from "../../project/descriptor.js";
import { type XmlElement, XSI_NAMESPACE } from "../../text/read-xml.js";
import { escapeXml } from "../../text/xml-characters.js";
import type { Credentials } from "../../transports/transport.js";
import { getContentType } from "../../web/content-type.js";
import {
  detectVersion,
  envelopeAround,
  fault,
  faultDetail,
  getPayload,
  listHeaders,
  refuseMandatory,
  SOAP_11,
  SOAP_12,
  type SoapVersion,
} from "../../web/soap-envelope.js";
import { isSecurityHeader, readUsernameToken } from "../auth/username-token.js";
import { readBody } from "../pipeline/body.js";
import type { Exchange, Rendered, Request } from "../pipeline/exchange.js";
import { readIdempotencyKey } from "../pipeline/idempotency.js";
import type { Pipeline } from "../pipeline/pipeline.js";

const XML_TYPES = ["text/xml", "application/soap+xml", "application/xml"];

/** Returns the address by which the client came, so that the WSDL works from where the client is. */
function getAddress({ headers, socket, baseUrl = "" }: Request, path: string): string {
  const isSecure = "encrypted" in socket || headers["x-forwarded-proto"] === "https";
  const host = /^[\w.:[\]-]+$/.test(headers.host ?? "") ? headers.host : `localhost:${socket.localPort}`;
  return `${isSecure ? "https" : "http"}://${host}${baseUrl}${path}`;
}

function findByElement({ uri, name }: XmlElement, { namespace, operations }: Service): Operation {
  const operation = operations.get(name);
  if (operation && uri === namespace) return operation;
  const reason = operation
    ? `must be in the namespace ${namespace}`
    : `is no operation of this service.${suggest(name, operations.keys())}`;
  throw new RequestError(400, "unknown-operation", `${name.slice(0, 64)} ${reason}`);
}

/** Matches the header in any namespace, since missing it for a slip there would let a call run twice. */
function isKeyHeader({ name }: XmlElement): boolean {
  return /^idempotency-?key$/i.test(name);
}

function isNil({ attributes, text }: XmlElement): boolean {
  return /^\s*(1|true)\s*$/.test(attributes.get(`{${XSI_NAMESPACE}}nil`) ?? "") && text.trim() === "";
}

export function useFaults(exchange: Exchange, version: SoapVersion, { namespace }: Service): void {
  exchange.renderFailure = (failure, requestId): Rendered => ({
    ...fault(version, failure, faultDetail(failure, namespace, requestId)),
    type: version.contentType,
  });
}

function asEnvelope(
  answer: OperationResult,
  version: SoapVersion,
  name: string,
  { namespace }: Service,
): Rendered {
  const [open, close] = envelopeAround(version);
  const start = `${open}<${name}Response xmlns="${escapeXml(namespace)}">`;
  const body = answer.print("xml", start, `</${name}Response>${close}`);
  return { status: 200, type: version.contentType, body };
}

/** Renders failures as faults from the start, so that a refusal for a limit is one too. */
export function expectSoap(exchange: Exchange, service: Service): void {
  useFaults(
    exchange,
    getContentType(exchange.request).type === "application/soap+xml" ? SOAP_12 : SOAP_11,
    service,
  );
}

/** The behaviour that differs between the kinds of SOAP address. */
export interface SoapEndpoint {
  /** Receives the version as soon as it is known, so that later faults are in that version. */
  readonly onVersion?: (version: SoapVersion) => void;
  /** Returns the user that the headers name. Default: WS-Security's. */
  readonly userIn?: (headers: readonly XmlElement[]) => Credentials | undefined;
  /** Says whether the endpoint understands a header of its own. */
  readonly understands?: (header: XmlElement) => boolean;
}

export interface Received {
  readonly envelope: XmlElement;
  readonly version: SoapVersion;
  /** The headers that the gateway has not dealt with. */
  readonly headers: readonly XmlElement[];
  readonly key?: string;
}

/** Admits the caller and reads the envelope. */
export async function receiveEnvelope(
  exchange: Exchange,
  pipeline: Pipeline,
  { onVersion, userIn, understands }: SoapEndpoint,
): Promise<Received> {
  const { request, settings } = exchange;
  const { type, charset } = getContentType(request);
  // A stranger's body is read only where the envelope may name the caller.
  const mayNameUser = settings.auth?.hostUser === true;
  if (!mayNameUser) await pipeline.admit(exchange);
  if (!XML_TYPES.includes(type)) {
    const message = "send Content-Type: text/xml, or application/soap+xml";
    throw new RequestError(415, "unsupported-media-type", message);
  }
  const envelope = readXmlDocument(await readBody(exchange), { charset, maxDepth: settings.limits.depth });
  const version = detectVersion(envelope);
  onVersion?.(version);
  const all = listHeaders(envelope, version);
  if (mayNameUser) await pipeline.admit(exchange, userIn?.(all) ?? readUsernameToken(all));
  const headers = all.filter((header) => !isKeyHeader(header) && !(mayNameUser && isSecurityHeader(header)));
  refuseMandatory(
    headers.filter((header) => !understands?.(header)),
    version,
  );
  const keys = all.filter((header) => isKeyHeader(header) && !isNil(header)).map(({ text }) => text);
  return { envelope, version, headers, key: readIdempotencyKey(request, keys) };
}

export async function answerSoap(
  exchange: Exchange,
  pipeline: Pipeline,
  service: Service,
): Promise<Rendered> {
  const onVersion = (own: SoapVersion): void => useFaults(exchange, own, service);
  const { envelope, version, key } = await receiveEnvelope(exchange, pipeline, { onVersion });
  const payload = getPayload(envelope, version);
  const operation = findByElement(payload, service);
  return pipeline.call(exchange, operation, {
    protocol: version.namespace,
    read: readXmlContent(payload, operation.request, [service.namespace]),
    key,
    render: (answer) => asEnvelope(answer, version, operation.name, service),
  });
}

export function answerWsdl(
  { request }: Exchange,
  path: string,
  wsdlAt: (address: string) => string,
): Rendered {
  if ((request.method === "GET" || request.method === "HEAD") && /[?&]wsdl(=|&|$)/i.test(request.url ?? ""))
    return { status: 200, type: "text/xml; charset=utf-8", body: wsdlAt(getAddress(request, path)) };
  throw new RequestError(405, "method-not-allowed", "POST a SOAP envelope here, or GET ?wsdl", {
    Allow: "GET, POST",
  });
}
