import { RequestError } from "../operations/failure.js";
import type { OperationResult } from "../operations/operation.js";
import type { ReadRequest } from "../operations/read-request.js";
import type { Implementation } from "../project/alternate-endpoints.js";
import type { Service } from "../project/descriptor.js";
import { asReply } from "../web/client/service-error.js";
import { getContentType } from "../web/content-type.js";
import { type CobolGroup, type Datum, readData } from "../web/mapping/from-record.js";
import { RecordFiller } from "../web/mapping/to-record.js";
import { FORM_TYPE, type MemberLocation, type RestCall, type SoapCall } from "../web/readers/contract.js";
import { unescaped } from "../web/readers/local-files.js";
import { buildHeadersAndBody, readRest } from "../web/rest-messages.js";
import { getBody, listBodyMembers, readEnvelope, writeEnvelope } from "../web/soap-messages.js";
import { pathPattern } from "./patterns.js";
import { readBody } from "./pipeline/body.js";
import { type Exchange, JSON_TYPE, type Rendered, type Request } from "./pipeline/exchange.js";
import { readIdempotencyKey } from "./pipeline/idempotency.js";
import type { Pipeline } from "./pipeline/pipeline.js";
import { receiveEnvelope, useFaults } from "./soap/soap.js";

/* Serves an imported contract with programs that were written to its copybooks. */

/** Fills a request's record. An unknown member is an error, since the program would never see it. */
function requestFrom({ keys }: Implementation, fill: (filler: RecordFiller) => CobolGroup): ReadRequest {
  const filler = new RecordFiller({ unknownFields: "error", isStrict: true });
  const record = fill(filler);
  filler.finish();
  return { value: keys.request === undefined ? record : { [keys.request]: record } };
}

function readResponseData(answer: OperationResult, { keys, mapping }: Implementation): Datum[] {
  const value = answer.value();
  const record = keys.response === undefined ? value : (value[keys.response] as CobolGroup);
  return readData(record, mapping.response, mapping.call.protocol !== "rest");
}

/** Finds the operation by the body's element, or by the action where several share that element. */
function soapOperation(
  request: Request,
  name: string | undefined,
  all: readonly Implementation[],
): Implementation {
  const found = all.filter(({ mapping }) => listBodyMembers(mapping.request).at(0)?.name === name);
  const action = /action="?([^";]*)/i.exec(request.headers["content-type"] ?? "")?.[1];
  const wanted = action ?? String(request.headers.soapaction).replaceAll('"', "");
  const meant =
    found.length > 1 ? found.filter(({ mapping }) => (mapping.call as SoapCall).action === wanted) : found;
  if (meant.length === 1) return meant[0];
  throw new RequestError(400, "unknown-operation", "the Body and the action name no one operation");
}

export async function answerSoapContract(
  exchange: Exchange,
  pipeline: Pipeline,
  service: Service,
): Promise<Rendered> {
  const { envelope, version, headers, key } = await receiveEnvelope(exchange, pipeline, {
    onVersion: (own) => useFaults(exchange, own, service),
    // The operation's own mapping decides that.
    understands: () => true,
  });
  const own = soapOperation(exchange.request, getBody(envelope).at(0)?.name, service.contract ?? []);
  exchange.subject = own.operation;
  return pipeline.call(exchange, own.operation, {
    protocol: `contract ${version.namespace}`,
    read: requestFrom(own, (filler) => readEnvelope(filler, own.mapping.request, envelope, headers)),
    key,
    render(answer) {
      const body = asReply("the program", () => writeEnvelope(readResponseData(answer, own), version));
      // A one-way operation has no envelope to give.
      const isOneWay = own.mapping.response.length === 0;
      return { status: isOneWay ? 202 : 200, type: version.contentType, body: isOneWay ? "" : body };
    },
  });
}

function parseParameters(
  { url = "", headers }: Request,
  template: string,
): (place: MemberLocation, name: string) => string[] {
  const [path, query] = url.split(/\?(.*)/s);
  const names = [...template.matchAll(/\{(.*?)\}/g)].map(([, name]) => name);
  const inPath = pathPattern(template, { captures: true }).exec(path)?.slice(1) ?? [];
  return (place, name) => {
    if (place === "path") return names.includes(name) ? [unescaped(inPath[names.indexOf(name)])] : [];
    if (place === "header") return [headers[name.toLowerCase()] ?? []].flat();
    const pairs = place === "query" ? query : headers.cookie?.replaceAll("&", "%26").replace(/; */g, "&");
    return new URLSearchParams(pairs).getAll(name);
  };
}

function renderRest(answer: OperationResult, own: Implementation): Rendered {
  const data = readResponseData(answer, own);
  const { headers, body = "" } = buildHeadersAndBody(data);
  const chosen = Number(data.find(({ slot }) => slot.statuses)?.slot.statuses?.[0]);
  const stated = chosen || ((own.mapping.call as RestCall).status ?? 200);
  const status = answer.status !== 200 ? answer.status : stated === 204 && body !== "" ? 200 : stated;
  return { status, type: JSON_TYPE, body, headers };
}

/** Answers a call of an imported REST contract. `here` lists the operations at the request's path. */
export async function answerRestContract(
  exchange: Exchange,
  pipeline: Pipeline,
  here: readonly Implementation[],
): Promise<Rendered> {
  const { request, response, settings } = exchange;
  const calls = here.map(({ mapping }) => mapping.call as RestCall);
  const index = calls.findIndex(({ method }) => method === request.method);
  if (index < 0) {
    const allowed = calls.map(({ method }) => method).join(", ");
    throw new RequestError(405, "method-not-allowed", `this path takes ${allowed}`, { Allow: allowed });
  }
  const own = here[index];
  const { contentType, method } = calls[index];
  exchange.subject = own.operation;
  await pipeline.admit(exchange);
  const body = await readBody(exchange);
  const { type, charset } = getContentType(request);
  const isForm = contentType === FORM_TYPE;
  if (body.length > 0 && !(isForm ? type === FORM_TYPE : /^application\/(.+\+)?json$/.test(type)))
    throw new RequestError(415, "unsupported-media-type", `send Content-Type: ${contentType ?? "none"}`);
  const parameter = parseParameters(request, own.path);
  const message = { body, charset, isForm, parameter, maxDepth: settings.limits.depth };
  const rendered = await pipeline.call(exchange, own.operation, {
    protocol: "contract rest",
    read: requestFrom(own, (filler) => readRest(filler, own.mapping.request, message)),
    key: method === "GET" && !own.operation.needsKey ? undefined : readIdempotencyKey(request),
    render: (answer) => asReply("the program", () => renderRest(answer, own)),
  });
  if (!response.headersSent)
    for (const [name, value] of Object.entries(rendered.headers ?? {})) response.setHeader(name, value);
  return rendered;
}
