import { context, propagation, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import type { ProxyTracerProvider, Span, Tracer } from "@opentelemetry/api";
import { getCode } from "../../base/errors.js";
import type { Exchange, Rendered } from "./exchange.js";

/** Returns the tracer, or undefined until the process has registered a provider. */
function tracer(): Tracer | undefined {
  return (trace.getTracerProvider() as ProxyTracerProvider).getDelegateTracer("legate");
}

export function startCallSpan({ request }: Exchange): Span | undefined {
  const active = tracer();
  if (!active) return undefined;
  // HTTP instrumentation may have started the server's span already.
  if (trace.getActiveSpan()) return active.startSpan("legate", { kind: SpanKind.INTERNAL });
  const parent = propagation.extract(context.active(), request.headers);
  return active.startSpan("legate", { kind: SpanKind.SERVER }, parent);
}

/** Ends a span with names and codes only. A URL, value or message may be sensitive. */
export function endCallSpan(span: Span, exchange: Exchange, { status, code, outcome }: Rendered): void {
  if (exchange.subject) span.updateName(exchange.subject.fullName);
  span.setAttributes({
    "http.request.method": exchange.request.method,
    "http.response.status_code": status,
    "error.type": code,
    "legate.outcome": outcome ?? "ok",
    "legate.request_id": exchange.requestId,
  });
  if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
  span.end();
}

export async function inHostSpan<T>(parent: Span, target: string, send: () => Promise<T>): Promise<T> {
  const outer = trace.setSpan(context.active(), parent);
  const span = (tracer() ?? trace.getTracer("legate")).startSpan(target, { kind: SpanKind.CLIENT }, outer);
  try {
    return await context.with(trace.setSpan(outer, span), send);
  } catch (error) {
    span.setAttribute("error.type", getCode(error) ?? "internal-error");
    span.setStatus({ code: SpanStatusCode.ERROR });
    throw error;
  } finally {
    span.end();
  }
}
