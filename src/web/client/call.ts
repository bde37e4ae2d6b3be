// client/ calls a web service for a host program. Start here: a record goes in, and a record comes back.
import { toFormat } from "../../adapters/single-record.js";
import { caught, DataError, describeFault, ValueError } from "../../base/errors.js";
import { RequestError } from "../../operations/failure.js";
import { readXmlContent } from "../../operations/read-request.js";
import type { XmlElement } from "../../text/read-xml.js";
import type { HttpResponse } from "../../transports/http/request.js";
import {
  ADDRESSING_10,
  ADDRESSING_2004,
  answersAnother,
  newMessageId,
  writeCallHeaders,
} from "../addressing.js";
import { isBlankBody } from "../body-text.js";
import { getBareType } from "../content-type.js";
import { type CobolGroup, type Datum, readData } from "../mapping/from-record.js";
import { RecordFiller } from "../mapping/to-record.js";
import { readSoapMessage, writeMtom } from "../mtom.js";
import type { SoapCall } from "../readers/contract.js";
import { buildAccept, buildHeadersAndBody, buildUrl, checkReplyType, readRest } from "../rest-messages.js";
import { addHeaders, detectVersion, envelopeAround, getPayload, listHeaders } from "../soap-envelope.js";
import { chooseVersion, readEnvelope, soapHeaders, writeEnvelope } from "../soap-messages.js";
import type { WebRequest } from "./http-client.js";
import type { OutboundOperation, Records } from "./outbound-operation.js";
import { asReply, ServiceError } from "./service-error.js";
import { readFault, readHttpError } from "./service-faults.js";

export interface PreparedCall extends WebRequest {
  /** The wsa:MessageID that the gateway gave the call. */
  readonly messageId?: string;
}

function buildSoapRequest(
  { url, mapping }: OutboundOperation,
  call: SoapCall,
  envelope: string,
  data: readonly Datum[],
): PreparedCall {
  const { addressing: namespace, requestAction = call.action } = call;
  const given = data
    .filter(({ slot }) => slot.namespace === ADDRESSING_10 || slot.namespace === ADDRESSING_2004)
    .map(({ slot }) => slot.name);
  const messageId = newMessageId();
  const isOneWay = mapping?.response.length === 0;
  const addressing = namespace && { namespace, action: requestAction, to: url.href, messageId, isOneWay };
  const body = addressing ? addHeaders(envelope, writeCallHeaders(addressing, given)) : envelope;
  // A service refuses a SOAPAction that is neither empty nor the same as wsa:Action.
  const headers = soapHeaders(addressing && call.action !== "" ? { ...call, action: requestAction } : call);
  const packed = call.mtom ? writeMtom(body, headers["content-type"]) : undefined;
  return {
    method: "POST",
    url,
    headers: packed ? { ...headers, "content-type": packed.type, "mime-version": "1.0" } : headers,
    body: packed?.body ?? body,
    messageId: addressing && !given.includes("MessageID") ? messageId : undefined,
  };
}

function buildRequest(
  operation: OutboundOperation,
  { request: codec }: Records,
  bytes: Buffer,
): PreparedCall {
  const { call, mapping, url } = operation;
  if (mapping && bytes.length !== codec.maxSize) {
    const sizes = `the record has ${bytes.length} bytes, and ${codec.layout.name} has ${codec.maxSize}`;
    throw new RequestError(400, "invalid-request", `${sizes}. Compile the program with today's copybook`);
  }
  const data = mapping && readData(codec.decode(bytes), mapping.request, call.protocol !== "rest");
  if (call.protocol === "rest") {
    const { headers, body } = buildHeadersAndBody(data ?? [], call.contentType);
    return {
      method: call.method,
      url: buildUrl(url, call, data ?? []),
      headers: { accept: buildAccept(call), ...headers },
      body,
    };
  }
  const version = chooseVersion(call);
  const envelope = data
    ? writeEnvelope(data, version)
    : envelopeAround(version).join(codec.toXml(bytes).toString());
  return buildSoapRequest(operation, call, envelope, data ?? []);
}

/** Makes the web request for a record. A bad record is the caller's mistake, and nothing is sent. */
export function prepareCall(operation: OutboundOperation, records: Records, bytes: Buffer): PreparedCall {
  const request = caught(DataError, () => buildRequest(operation, records, bytes));
  if (!(request instanceof DataError)) return request;
  throw new RequestError(400, "invalid-request", describeFault({ ...request, hex: undefined }));
}

function boundValue(envelope: XmlElement, { response: codec }: Records): unknown {
  const payload = getPayload(envelope, detectVersion(envelope));
  const format = toFormat(codec);
  if (payload.name !== format.elementName)
    throw new ValueError([{ path: "", message: `the Body must hold ${format.elementName}` }]);
  const { value, problems = [] } = readXmlContent(payload, format, format.namespaces);
  if (problems.length > 0) throw new ValueError(problems);
  return value;
}

function readRecord(
  operation: OutboundOperation,
  records: Records,
  { messageId }: PreparedCall,
  { status, body, headers }: HttpResponse,
  filler: RecordFiller,
): unknown {
  const { call, mapping, refusals } = operation;
  const reply = { body, type: [headers["content-type"] ?? ""].flat()[0] };
  const isSuccess = status >= 200 && status < 300;
  if (call.protocol === "rest") {
    if (!isSuccess) throw readHttpError(status, reply);
    if (!isBlankBody(body)) checkReplyType(call, reply.type);
    const parameter = (_: string, name: string): string[] => [headers[name.toLowerCase()] ?? []].flat();
    return readRest(filler, mapping?.response ?? [], { ...reply, status, parameter });
  }
  if (isSuccess && mapping?.response.length === 0 && isBlankBody(body)) return {} satisfies CobolGroup;
  const message = caught(RequestError, () => {
    const own = readSoapMessage(reply);
    return { ...own, fault: readFault(own.envelope, refusals, status) };
  });
  if (message instanceof RequestError) {
    if (!isSuccess) throw readHttpError(status, reply);
    const isPage = getBareType(reply.type) === "text/html";
    throw isPage ? new ValueError([{ path: "", message: "it is text/html, and no envelope" }]) : message;
  }
  const { envelope, strays, fault } = message;
  const inHeader = listHeaders(envelope, detectVersion(envelope));
  if (messageId !== undefined && answersAnother(inHeader, messageId))
    throw new ValueError([{ path: "", message: "its wsa:RelatesTo names another call" }]);
  if (fault) throw fault;
  if (!isSuccess) throw readHttpError(status, reply);
  for (const id of strays) filler.unknown(`the attachment ${id}`, {});
  if (!mapping) return boundValue(envelope, records);
  return readEnvelope(filler, mapping.response, envelope, inHeader, call.isRpc);
}

/** Adds what the descriptor sends with each call. */
function withSettings(request: PreparedCall, { headers, query }: OutboundOperation): WebRequest {
  const url = new URL(request.url);
  const pairs = Object.entries(query).map((pair) => pair.map(encodeURIComponent).join("="));
  if (pairs.length > 0) url.search = [url.search.slice(1), ...pairs].filter((own) => own !== "").join("&");
  const cookie = [request.headers.cookie, headers.cookie].filter((own) => own).join("; ");
  return { ...request, url, headers: { ...request.headers, ...headers, ...(cookie && { cookie }) } };
}

/** Sends the request once. Returns the reply as a record, with the paths of members that it ignores. */
export async function sendCall(
  operation: OutboundOperation,
  records: Records,
  prepared: PreparedCall,
  requestId: string,
): Promise<{ bytes: Buffer; ignored: readonly string[] }> {
  const { web, authorization, unknownFields } = operation;
  const deadline = performance.now() + web.limits.timeout;
  const header = await authorization.header();
  const request = withSettings(prepared, operation);
  const headers = {
    "x-request-id": requestId,
    ...request.headers,
    ...(header !== undefined && { authorization: header }),
  };
  const reply = await web.call({ ...request, headers }, deadline);
  if (reply.status === 401) authorization.forget?.(header);
  return asReply("the service", () => {
    const filler = new RecordFiller({ unknownFields, isLax: true });
    const record = caught(ServiceError, () => readRecord(operation, records, prepared, reply, filler));
    // After a 303, a refusal is about fetching the result, and not about the call.
    if (record instanceof ServiceError)
      throw reply.hasRun ? new ServiceError(record.code, "unknown", record.complaint()) : record;
    filler.finish();
    return { bytes: records.response.encode(record), ignored: filler.ignored };
  });
}
