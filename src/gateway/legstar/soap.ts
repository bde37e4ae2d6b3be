// legstar/ serves the SOAP endpoints that LegStar generated, so that its clients keep working. Start here.
import type { Router } from "express";
import { RequestError } from "../../operations/failure.js";
import type { Operation } from "../../operations/operation.js";
import type { LegstarEndpoint } from "../../project/alternate-endpoints.js";
import type { Service } from "../../project/descriptor.js";
import type { Project } from "../../project/project.js";
import { escapeXml } from "../../text/xml-characters.js";
import { envelopeAround, fault, getPayload, SOAP_11 } from "../../web/soap-envelope.js";
import { unauthenticated } from "../auth/caller.js";
import type { Exchange, Rendered } from "../pipeline/exchange.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { type Received, serveEnvelope, type SoapEndpoint } from "../soap/receive.js";
import { answerWsdl } from "../soap/soap.js";
import { readCredentials, chooseEndpoint, readHostHeader, isHostHeader } from "./host-header.js";
import { printStructures, readWrapper } from "./messages.js";
import { legstarWsdl } from "./wsdl.js";

/** Makes failures look like LegStar's: always the server's fault, with one of two openings. */
function useLegstarFaults(exchange: Exchange, legstar: LegstarEndpoint, name?: string): void {
  const elements = legstar.elements.get(name ?? "");
  exchange.renderFailure = (failure, requestId): Rendered => {
    const { code, outcome, detail: cause } = failure;
    const isAboutData = code === "invalid-request" || code === "bad-reply";
    const opening = isAboutData ? "Failed to transform data: " : "Failed to invoke host program: ";
    const facts = escapeXml(`code=${code}, outcome=${outcome}, requestId=${requestId}`);
    const content = `<detail>${facts}</detail><message>${escapeXml(cause)}</message>`;
    const detail = elements
      ? `<${elements.faultInfo} xmlns="${escapeXml(elements.namespace)}">${content}</${elements.faultInfo}>`
      : "";
    const status = elements && failure.status === 400 ? 500 : failure.status;
    return {
      ...fault(SOAP_11, { ...failure, status, detail: opening + cause }, detail),
      type: SOAP_11.contentType,
    };
  };
}

const ENDPOINT: SoapEndpoint = {
  userIn: (all) => readCredentials(readHostHeader(all)),
  understands: isHostHeader,
};

function answer(
  exchange: Exchange,
  pipeline: Pipeline,
  service: Service,
  legstar: LegstarEndpoint,
  { envelope, version, headers, key }: Received,
): Promise<Rendered> {
  const { request, settings } = exchange;
  if (version !== SOAP_11) throw new RequestError(400, "version-mismatch", "this address speaks SOAP 1.1");
  const wrapper = getPayload(envelope, version);
  const found = [...legstar.elements].find(
    ([, own]) => own.request === wrapper.name && own.namespace === wrapper.uri,
  );
  if (!found) {
    const known = [...legstar.elements.values()].map((own) => `{${own.namespace}}${own.request}`);
    throw new RequestError(400, "unknown-operation", `the Body must hold ${known.join(" or ")}`);
  }
  const [name, elements] = found;
  useLegstarFaults(exchange, legstar, name);
  exchange.subject = service.operations.get(name);
  const header = readHostHeader(headers);
  request.headers["x-request-id"] ??= header.hostRequestID;
  const { host, operations } = chooseEndpoint(header, service, legstar);
  const credentials = readCredentials(header);
  if (credentials && settings.auth && !settings.auth.hostUser)
    throw new RequestError(403, "forbidden", "a host header may name a user only if auth has hostUser");
  if (settings.auth && settings.isExposed && !exchange.caller.isVerified && !host.transport.isRemote)
    throw unauthenticated(`the host ${host.name} checks no password`);
  if (credentials) exchange.caller = { ...exchange.caller, credentials };
  const operation = operations.get(name) as Operation;
  return pipeline.call(exchange, operation, {
    protocol: `legstar ${host.name}`,
    read: readWrapper(wrapper, operation, elements.requestHolder),
    key,
    render(reply) {
      const { response, responseHolder, namespace } = elements;
      const [open, close] = envelopeAround(SOAP_11);
      const content = printStructures(reply, operation, responseHolder);
      const start = `${open}<s:${response} xmlns:s="${escapeXml(namespace)}">`;
      const body = `${start}${content}</s:${response}>${close}`;
      return { status: 200, type: SOAP_11.contentType, body };
    },
  });
}

/** Serves each service that has the key `legstar` where, and as, LegStar served it. */
export function addLegstarRoutes(router: Router, { services }: Project, pipeline: Pipeline): void {
  for (const service of services.values()) {
    const { legstar } = service;
    if (!legstar) continue;
    const calls = pipeline.callRoute(
      (exchange) =>
        serveEnvelope(exchange, pipeline, ENDPOINT, (received) =>
          answer(exchange, pipeline, service, legstar, received),
        ),
      (exchange) => useLegstarFaults(exchange, legstar),
    );
    const wsdl = pipeline.pageRoute(async (exchange) => {
      await pipeline.admitReader(exchange, "contracts");
      return answerWsdl(exchange, legstar.path, (address) => legstarWsdl(service, legstar, address));
    });
    router.route(legstar.path).post(calls).all(wsdl);
  }
}
