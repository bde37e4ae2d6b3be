import type { ConnectionOptions } from "node:tls";
import { type Dispatcher, Pool } from "undici";
import { getCode } from "../../base/errors.js";
import { Refusal } from "../../operations/failure.js";
import { HostError } from "../../transports/host-error.js";
import { type HttpResponse, sendRequest, toSocketAddress } from "../../transports/http/request.js";
import { openSocket } from "../../transports/tcp.js";
import { ACCEPTED_ENCODINGS, decompress, tooLong } from "./compression.js";

export interface WebRequest {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string;
}

export interface WebReply extends HttpResponse {
  /** True after a 303, with which the service said that it ran the call. */
  readonly hasRun: boolean;
}

export interface WebLimits {
  /** The limit for a whole call, in milliseconds. */
  readonly timeout: number;
  readonly connections: number;
  readonly replyBytes: number;
}

const MOST_REDIRECTS = 5;
/**
 * Servers close idle connections after five seconds or more, and a call that meets that close is in doubt.
 */
const IDLE_LIMIT = 3000;

function failure(cause: unknown, wasSent: boolean): Refusal {
  if (cause instanceof Refusal) return cause;
  if (cause instanceof HostError && !wasSent) {
    const message = `the TLS handshake with the service failed (${getCode(cause.cause)}). Check the key tls`;
    return new Refusal(503, "tls-failed", message, "not-sent");
  }
  const reason = getCode(cause) ?? "no reason is known";
  return wasSent
    ? new Refusal(
        502,
        "connection-lost",
        `the connection broke after the call was sent (${reason})`,
        "unknown",
      )
    : new Refusal(503, "service-unreachable", `the service cannot be reached (${reason})`, "not-sent");
}

/** Calls web services. It never sends a request again, and knows whether one has left. */
export class WebClient {
  private readonly pools = new Map<string, Pool>();

  constructor(
    private readonly tls: ConnectionOptions,
    readonly limits: WebLimits,
  ) {}

  private getPool(url: URL): Pool {
    const { origin, protocol } = url;
    const tls = protocol === "https:" ? this.tls : undefined;
    const pool =
      this.pools.get(origin) ??
      new Pool(origin, {
        connections: this.limits.connections,
        headersTimeout: 0,
        bodyTimeout: 0,
        keepAliveTimeout: IDLE_LIMIT,
        keepAliveMaxTimeout: IDLE_LIMIT,
        connect: (_, connected) => {
          const opening = new AbortController();
          const timer = setTimeout(() => opening.abort(), this.limits.timeout).unref();
          void openSocket(toSocketAddress(url), tls, opening.signal)
            .finally(() => clearTimeout(timer))
            .then(
              (socket) => connected(null, socket),
              (error: Error) => connected(error, null),
            );
        },
      });
    this.pools.set(origin, pool);
    return pool;
  }

  /** Sends one request, and waits for its reply until `deadline` on the clock of `performance.now()`. */
  async send(request: WebRequest, deadline: number): Promise<HttpResponse> {
    const headers = { "accept-encoding": ACCEPTED_ENCODINGS, ...request.headers };
    return decompress(await this.exchange({ ...request, headers }, deadline), this.limits.replyBytes);
  }

  private exchange({ method, url, headers, body }: WebRequest, deadline: number): Promise<HttpResponse> {
    const { timeout, replyBytes } = this.limits;
    return new Promise((done, fail) => {
      let isOver = false;
      let started: Dispatcher.DispatchController | undefined;
      const stop = (error: unknown): void => {
        if (isOver) return;
        isOver = true;
        clearTimeout(timer);
        fail(failure(error, started !== undefined));
        started?.abort(new Error("given up"));
      };
      const timer = setTimeout(() => {
        const late = `the service did not answer within ${timeout} ms, and may still run the call`;
        const unsent = `no connection to the service was free or open within ${timeout} ms`;
        stop(
          started
            ? new Refusal(504, "service-timeout", late, "unknown")
            : new Refusal(503, "service-unreachable", unsent, "not-sent"),
        );
      }, deadline - performance.now());
      const options = { method, path: url.pathname + url.search, headers, body };
      sendRequest(this.getPool(url), options, {
        onStart(controller) {
          if (isOver) controller.abort(new Error("given up"));
          else started = controller;
        },
        longest: replyBytes,
        tooLong: () => tooLong(replyBytes),
      })
        .then(done, stop)
        .finally(() => clearTimeout(timer));
    });
  }

  /**
   * Sends a request and follows redirects, but only within the origin and only with a GET: that of a GET, or
   * the 303 with which a service points at the result of a call that it has run.
   */
  async call(request: WebRequest, deadline: number): Promise<WebReply> {
    let current = request;
    let hasRun = false;
    let reply = await this.send(current, deadline);
    for (let count = 1; [301, 302, 303, 307, 308].includes(reply.status); count++) {
      const refuse = (reason: string): Refusal =>
        new Refusal(
          502,
          "redirect-refused",
          `the service answered HTTP ${reply.status}, ${reason}`,
          "unknown",
        );
      const { location } = reply.headers;
      const isAddress = typeof location === "string" && URL.canParse(location, current.url.href);
      const url = isAddress ? new URL(location, current.url) : undefined;
      if (url?.origin !== request.url.origin)
        throw refuse("and a redirect to another origin is never followed");
      if (current.method !== "GET" && reply.status !== 303)
        throw refuse("and a call is never sent twice. Put its new address in the descriptor");
      if (count > MOST_REDIRECTS) throw refuse(`and has redirected ${MOST_REDIRECTS} times already`);
      hasRun ||= reply.status === 303;
      const headers = Object.entries(request.headers).filter(([name]) => name !== "content-type");
      current = { method: "GET", url, headers: Object.fromEntries(headers) };
      reply = await this.send(current, deadline).catch((error: Refusal) => {
        throw new Refusal(error.status === 503 ? 502 : error.status, error.code, error.message, "unknown");
      });
    }
    return { ...reply, hasRun };
  }

  async close(): Promise<void> {
    await Promise.all([...this.pools.values()].map((pool) => pool.destroy()));
  }
}
