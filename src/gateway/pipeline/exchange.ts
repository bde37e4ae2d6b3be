import { randomFillSync } from "node:crypto";
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Span } from "@opentelemetry/api";
import type { Logger } from "pino";
import { ValueError } from "../../base/errors.js";
import { withHidden, withPartsHidden } from "../../base/hide-secrets.js";
import { type Failure, Refusal, RequestError, toFailure } from "../../operations/failure.js";
import { isSignOnRefused, isUserRefused, type Outcome } from "../../transports/host-error.js";
import type { Caller } from "../auth/caller.js";
import type { GatewaySettings } from "../settings.js";
import { describeError } from "./log.js";

/** A request, with the members that an Express app around the gateway may have added. */
export interface Request extends IncomingMessage {
  baseUrl?: string;
  originalUrl?: string;
  params?: Record<string, string>;
  body?: unknown;
}

/** An answer that is ready to send, or to keep under an idempotency key. */
export interface Rendered {
  readonly status: number;
  readonly type: string;
  readonly body: Buffer | string;
  /** Fields of the reply that travel as headers. The route that renders any sets them. */
  readonly headers?: Readonly<Record<string, string>>;
  /** The code and outcome of a failure. */
  readonly code?: string;
  readonly outcome?: Outcome;
  /** The status to send, where a protocol carries errors inside a success. Audit and metrics get `status`. */
  readonly httpStatus?: number;
  /** True for a protocol's own message, such as a handshake, which is neither audited nor measured. */
  readonly isNoCall?: boolean;
}

/** One HTTP request, with what each step of answering it needs and finds out. */
export interface Exchange {
  readonly request: Request;
  readonly response: ServerResponse;
  readonly requestId: string;
  /** The peer's address. It is kept here, since a socket that has closed no longer tells it. */
  readonly address?: string;
  readonly log: Logger;
  readonly settings: GatewaySettings;
  /** Renders a failure in the caller's protocol. */
  renderFailure: (failure: Failure, requestId: string) => Rendered;
  /** Lists credentials that no message may show, beside the caller's and the hosts'. */
  secrets?: () => readonly string[];
  /** Lists the values of the call's sensitive fields, as they stood at this error. */
  sensitive?: (error: unknown) => readonly string[];
  caller: Caller;
  /** What is called, for audit lines and metrics. It comes from a descriptor, never from the request. */
  subject?: CallSubject;
  /** The milliseconds spent on the host. It is absent if the call never went to a transport. */
  hostTime?: number;
  /** The id of the first request with the same idempotency key. */
  repeats?: string;
  span?: Span;
  /** The call's place among the OpenCalls, and the function that removes its note from their journal. */
  openCall?: { place: number; readonly forget?: () => void };
}

export interface CallSubject {
  /** The name as `service.operation`. */
  readonly fullName: string;
  readonly scopes: readonly string[];
  /** The program, transaction, table or service that is called. */
  readonly target: string;
}

export const JSON_TYPE = "application/json; charset=utf-8";

export const RETRY_SOON = { "Retry-After": "1" };

const ID_BYTES = 8;
const randomness = Buffer.alloc(ID_BYTES * 512);
let used = randomness.length;

/** Returns a random id of sixteen characters, which is what a LegStar host has room for. */
export function newRequestId(): string {
  if (used === randomness.length) {
    randomFillSync(randomness);
    used = 0;
  }
  return randomness.toString("hex", used, (used += ID_BYTES));
}

/** A smaller answer fits the socket's buffer, whether or not the client reads it. */
const LARGE_ANSWER = 16 * 1024;

export function send({ response, requestId, settings }: Exchange, answer: Rendered): void {
  const { type, httpStatus: status = answer.status } = answer;
  const body = status === 204 ? "" : answer.body;
  // The app around us has answered already, as after a time-out of its own.
  if (response.headersSent) return;
  if (body.length > LARGE_ANSWER) response.setTimeout(settings.limits.clientTimeout);
  response.writeHead(status, {
    "Content-Type": type,
    "Content-Length": Buffer.byteLength(body),
    "X-Request-Id": requestId,
    "X-Content-Type-Options": "nosniff",
    // A cached balance would be a wrong one.
    "Cache-Control": "no-store",
  });
  // A server that stops closes the connections whose answer has ended, even if it has not all left.
  if (body.length <= LARGE_ANSWER) response.end(body);
  else if (response.write(body)) response.end();
  else response.once("drain", () => response.end());
}

export function json(value: unknown, status = 200): Rendered {
  return { status, type: JSON_TYPE, body: JSON.stringify(value) };
}

export function problemDocument(failure: Failure, requestId: string): Rendered {
  const problem = {
    type: "about:blank",
    title: STATUS_CODES[failure.status] ?? "Error",
    ...failure,
    requestId,
  };
  return { ...json(problem, failure.status), type: "application/problem+json; charset=utf-8" };
}

/** Describes an error. If the host refused the caller's own user, the status is 401 or 403. */
function describeFailure({ credentials }: Caller, error: unknown): Failure {
  const failure = toFailure(error);
  if (!credentials) return failure;
  if (isSignOnRefused(error)) return { ...failure, status: 401 };
  return isUserRefused(error) && failure.code === "not-authorized" ? { ...failure, status: 403 } : failure;
}

/** Logs the error of a host, rule or hook, and returns its message. Secrets are hidden in both. */
function logFailure(exchange: Exchange, error: unknown, { status, code, outcome, detail }: Failure): string {
  const { requestId, log, caller, settings } = exchange;
  const values = exchange.sensitive?.(error) ?? [];
  const own = [...values, ...(exchange.secrets?.() ?? []), caller.credentials?.password ?? ""];
  const hide = (text: string): string =>
    withPartsHidden(withHidden(text, [...own, ...settings.passwords]), values);
  if (status >= 500)
    log.error({ requestId, code, outcome, err: describeError(error, hide) }, "the call failed");
  // A rule's message may echo the request, where stars would confirm a guess at a password, or at a part.
  return error instanceof Refusal ? withHidden(detail, own) : hide(detail);
}

/** Logs the whole error, and renders the part of it that the caller may see. */
export function renderError(exchange: Exchange, error: unknown): Rendered {
  const { response, requestId, caller } = exchange;
  let failure = describeFailure(caller, error);
  if (error instanceof RequestError) {
    if (!response.headersSent)
      for (const [name, value] of Object.entries(error.headers)) response.setHeader(name, value);
  } else if (!(error instanceof ValueError)) {
    failure = { ...failure, detail: logFailure(exchange, error, failure) };
  }
  const { status, code, outcome } = failure;
  if (error instanceof Refusal && error.body !== undefined && exchange.renderFailure === problemDocument)
    return { status, type: JSON_TYPE, body: error.body, code, outcome };
  return { ...exchange.renderFailure(failure, requestId), code, outcome };
}

/** Serves on `node:http`, or in an Express app, to which it passes what it does not know. */
export type Handler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: (error?: unknown) => void,
) => void;
