// client/ calls a web service for a host program. Start here: a record goes in, and a record comes back.
import { toFormat } from "../../adapters/single-record.js";
import { caught, DataError, describeFault, unlessThrown, ValueError } from "../../base/errors.js";
import { isObject } from "../../base/objects.js";
import { RequestError } from "../../operations/failure.js";
import { readJsonRequest, readXmlContent, readXmlDocument } from "../../operations/read-request.js";
import type { XmlElement } from "../../text/read-xml.js";
import type { HttpResponse } from "../../transports/http/request.js";
import { getContentType } from "../content-type.js";
import { type CobolGroup, readData } from "../mapping/from-record.js";
import { RecordFiller } from "../mapping/to-record.js";
import { buildHeadersAndBody, buildUrl, readRest } from "../rest-messages.js";
import { detectVersion, envelopeAround, getPayload, listHeaders } from "../soap-envelope.js";
import { chooseVersion, readEnvelope, readFault, soapHeaders, writeEnvelope } from "../soap-messages.js";
import type { WebRequest } from "./http-client.js";
import type { OutboundOperation, Records } from "./outbound-operation.js";
import { asReply, outcomeOfStatus, ServiceError } from "./service-error.js";

const LONGEST_ERROR_BODY = 4096;

function buildRequest(
  { call, mapping, url }: OutboundOperation,
  { request: codec }: Records,
  bytes: Buffer,
): WebRequest {
  if (mapping && bytes.length !== codec.maxSize) {
    const sizes = `the record has ${bytes.length} bytes, and ${codec.layout.name} has ${codec.maxSize}`;
    throw new RequestError(400, "invalid-request", `${sizes}. Compile the program with today's copybook`);
  }
  const data = mapping && readData(codec.decode(bytes), mapping.request, call.protocol !== "rest");
  if (call.protocol === "rest") {
    const { headers, body } = buildHeadersAndBody(data ?? [], call.contentType);
    const accept = "application/json, application/problem+json;q=0.9, */*;q=0.1";
    return {
      method: call.method,
      url: buildUrl(url, call, data ?? []),
      headers: { accept, ...headers },
      body,
    };
  }
  const version = chooseVersion(call);
  const body = data
    ? writeEnvelope(data, version)
    : envelopeAround(version).join(codec.toXml(bytes).toString());
  return { method: "POST", url, headers: soapHeaders(call), body };
}

/** Makes the web request for a record. A bad record is the caller's mistake, and nothing is sent. */
export function prepareCall(operation: OutboundOperation, records: Records, bytes: Buffer): WebRequest {
  const request = caught(DataError, () => buildRequest(operation, records, bytes));
  if (!(request instanceof DataError)) return request;
  throw new RequestError(400, "invalid-request", describeFault({ ...request, hex: undefined }));
}

function httpError({ status, body }: HttpResponse, charset: string | undefined): ServiceError {
  const value = unlessThrown(Error, () => readJsonRequest(body, { charset }).value);
  const outer = isObject(value) ? value : {};
  const fields = isObject(outer.error) ? outer.error : outer;
  const first = (...keys: string[]): string | undefined => {
    const found = keys
      .map((key) => fields[key])
      .find((own) => typeof own === "string" || typeof own === "number");
    return found?.toString();
  };
  return new ServiceError("http-error", fields.outcome === "unknown" ? "unknown" : outcomeOfStatus(status), {
    httpStatus: status,
    faultCode: first("code", "error", "type"),
    message: first("detail", "message", "error_description", "title"),
    detail: body.toString("utf8", 0, LONGEST_ERROR_BODY),
  });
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
  reply: HttpResponse,
  filler: RecordFiller,
): unknown {
  const { call, mapping } = operation;
  const { status, body, headers } = reply;
  const { charset } = getContentType({ headers: { "content-type": String(headers["content-type"]) } });
  const isSuccess = status >= 200 && status < 300;
  if (call.protocol === "rest") {
    if (!isSuccess) throw httpError(reply, charset);
    const parameter = (_: string, name: string): string[] => [headers[name.toLowerCase()] ?? []].flat();
    return readRest(filler, mapping?.response ?? [], { status, body, charset, parameter });
  }
  const faultOf = (envelope: XmlElement): ServiceError | undefined => readFault(envelope, call, status);
  if (!isSuccess)
    throw unlessThrown(Error, () => faultOf(readXmlDocument(body, { charset }))) ?? httpError(reply, charset);
  if (mapping?.response.length === 0 && body.length === 0) return {} satisfies CobolGroup;
  const envelope = readXmlDocument(body, { charset });
  const fault = faultOf(envelope);
  if (fault) throw fault;
  if (!mapping) return boundValue(envelope, records);
  return readEnvelope(
    filler,
    mapping.response,
    envelope,
    listHeaders(envelope, detectVersion(envelope)),
    call.isRpc,
  );
}

/** Sends the request once. Returns the reply as a record, with the paths of members that it ignores. */
export async function sendCall(
  operation: OutboundOperation,
  records: Records,
  request: WebRequest,
  requestId: string,
): Promise<{ bytes: Buffer; ignored: readonly string[] }> {
  const { web, authorization, unknownFields } = operation;
  const deadline = performance.now() + web.limits.timeout;
  const header = await authorization.header();
  const own = { ...operation.headers, ...(header !== undefined && { authorization: header }) };
  const headers = { "x-request-id": requestId, ...request.headers, ...own };
  const reply = await web.call({ ...request, headers }, deadline);
  if (reply.status === 401) authorization.forget?.(header);
  return asReply("the service", () => {
    const filler = new RecordFiller({ unknownFields });
    const record = readRecord(operation, records, reply, filler);
    filler.finish();
    return { bytes: records.response.encode(record), ignored: filler.ignored };
  });
}
