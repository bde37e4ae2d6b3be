import { RequestError } from "../operations/failure.js";
import type { OperationResult } from "../operations/operation.js";
import type { ReadRequest } from "../operations/read-request.js";
import type { Implementation } from "../project/alternate-endpoints.js";
import type { Service } from "../project/descriptor.js";
import { asReply } from "../web/client/service-error.js";
import { getMediaKind } from "../web/content-type.js";
import { type CobolGroup, type Datum, readData } from "../web/mapping/from-record.js";
import { RecordFiller } from "../web/mapping/to-record.js";
import type { MemberLocation, RestCall, SoapCall } from "../web/readers/contract.js";
import { unescaped } from "../web/readers/local-files.js";
import { buildHeadersAndBody, readRest } from "../web/rest-messages.js";
import { getBody, listBodyMembers, readEnvelope, writeEnvelope } from "../web/soap-messages.js";
import { pathPattern } from "./patterns.js";
import { readBody } from "./pipeline/body.js";
import { type Exchange, JSON_TYPE, type Rendered, type Request } from "./pipeline/exchange.js";
import { readIdempotencyKey } from "./pipeline/idempotency.js";
import type { Pipeline } from "./pipeline/pipeline.js";
import { type Received, serveEnvelope, type SoapEndpoint } from "./soap/receive.js";
import { useFaults, wrongAction } from "./soap/soap.js";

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
  { envelope, action }: Received,
  all: readonly Implementation[],
): Implementation {
  const name = getBody(envelope).at(0)?.name;
  const found = all.filter(({ mapping }) => listBodyMembers(mapping.request).at(0)?.name === name);
  const inType = /action=\\?"?([^";\\]*)/i.exec(request.headers["content-type"] ?? "")?.[1];
  const wanted = action ?? inType ?? String(request.headers.soapaction).replaceAll('"', "");
  const isWanted = ({ mapping }: Implementation): boolean => {
    const call = mapping.call as SoapCall;
    return call.action === wanted || call.requestAction === wanted;
  };
  const meant = found.length > 1 ? found.filter(isWanted) : found;
  if (meant.length !== 1)
    throw new RequestError(400, "unknown-operation", "the Body and the action name no one operation");
  if (action && !isWanted(meant[0]) && all.some(isWanted)) throw wrongAction();
  return meant[0];
}

export function answerSoapContract(
  exchange: Exchange,
  pipeline: Pipeline,
  service: Service,
): Promise<Rendered> {
  const endpoint: SoapEndpoint = {
    onVersion: (own) => useFaults(exchange, own, service),
    // The operation's own mapping decides that.
    understands: () => true,
  };
  return serveEnvelope(exchange, pipeline, endpoint, (received) =>
    callSoap(exchange, pipeline, service, received),
  );
}

function callSoap(
  exchange: Exchange,
  pipeline: Pipeline,
  service: Service,
  received: Received,
): Promise<Rendered> {
  const { envelope, version, headers, key } = received;
  const own = soapOperation(exchange.request, received, service.contract ?? []);
  received.replyAction = (own.mapping.call as SoapCall).replyAction;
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
  const kind = data.find(({ slot }) => slot.place === "body")?.slot.media ?? "json";
  const listed = (own.mapping.call as RestCall).accept?.find((type) => getMediaKind(type) === kind);
  const { headers, body = "" } = buildHeadersAndBody(data, listed?.replace("*", "plain"));
  const chosen = Number(data.find(({ slot }) => slot.statuses)?.slot.statuses?.[0]);
  const stated = chosen || ((own.mapping.call as RestCall).status ?? 200);
  const status = answer.status !== 200 ? answer.status : stated === 204 && body !== "" ? 200 : stated;
  return { status, type: (listed && headers["content-type"]) || JSON_TYPE, body, headers };
}

/** Finds the operation by its method, and by its fixed query where several share the path. */
function restOperation({ method, url = "" }: Request, here: readonly Implementation[]): Implementation {
  const getCall = ({ mapping }: Implementation): RestCall => mapping.call as RestCall;
  const found = here.filter((own) => getCall(own).method === method);
  if (found.length === 0) {
    const allowed = [...new Set(here.map((own) => getCall(own).method))].join(", ");
    throw new RequestError(405, "method-not-allowed", `this path takes ${allowed}`, { Allow: allowed });
  }
  const given = new URLSearchParams(url.split(/\?(.*)/s).at(1));
  const listPairs = (own: Implementation): [string, string][] => [...new URLSearchParams(getCall(own).query)];
  const matching = found.filter((own) => listPairs(own).every(([name, value]) => given.get(name) === value));
  const most = Math.max(...matching.map((own) => listPairs(own).length));
  const meant = matching.filter((own) => listPairs(own).length === most);
  if (meant.length === 1) return meant[0];
  throw new RequestError(400, "unknown-operation", "the path and the query name no one operation");
}

/** Answers a call of an imported REST contract. `here` lists the operations at the request's path. */
export async function answerRestContract(
  exchange: Exchange,
  pipeline: Pipeline,
  here: readonly Implementation[],
): Promise<Rendered> {
  const { request, response, settings } = exchange;
  const own = restOperation(request, here);
  const { contentType, method } = own.mapping.call as RestCall;
  exchange.subject = own.operation;
  await pipeline.admit(exchange);
  const body = await readBody(exchange);
  const type = request.headers["content-type"] ?? "";
  const kind = getMediaKind(contentType ?? "") ?? "json";
  const isForm = kind === "form";
  if (body.length > 0 && getMediaKind(type) !== kind)
    throw new RequestError(415, "unsupported-media-type", `send Content-Type: ${contentType ?? "none"}`);
  const parameter = parseParameters(request, own.path);
  const message = { body, type, isForm, parameter, maxDepth: settings.limits.depth };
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
