import type { Exchange, Rendered } from "./exchange.js";
import type { Metrics } from "./metrics.js";
import { endCallSpan } from "./tracing.js";

const CLIENT_ID = /^[\w.:=-]{1,128}$/;

const roundTime = (milliseconds: number): number => Math.round(milliseconds * 1000) / 1000;

/** Writes a call's audit line, metrics and span. None has the URL, which may hold a field. */
export function auditCall(exchange: Exchange, answer: Rendered, elapsed: number, metrics: Metrics): void {
  const { request, subject, caller, hostTime, span } = exchange;
  const gatewayTime = elapsed - (hostTime ?? 0);
  const clientId = request.headers["x-request-id"];
  metrics.countCall(subject?.fullName ?? "", answer, gatewayTime, hostTime);
  if (span) endCallSpan(span, exchange, answer);
  const line = {
    requestId: exchange.requestId,
    clientRequestId: typeof clientId === "string" && CLIENT_ID.test(clientId) ? clientId : undefined,
    traceId: span?.spanContext().traceId,
    caller: caller.id,
    hostUser: caller.credentials?.user,
    address: exchange.address,
    operation: subject?.fullName,
    target: subject?.target,
    status: answer.status,
    code: answer.code,
    outcome: answer.outcome ?? "ok",
    repeats: exchange.repeats,
    gatewayMs: roundTime(gatewayTime),
    hostMs: hostTime === undefined ? undefined : roundTime(hostTime),
  };
  exchange.log.info(line, "call");
}
