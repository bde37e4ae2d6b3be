// pipeline/ has the steps that every call takes, whatever its protocol. This file puts them in order.
import type { ServerResponse } from "node:http";
import { RequestError, requireScopes } from "../../operations/failure.js";
import type { HostExchange, Invocation, Operation, OperationResult } from "../../operations/operation.js";
import { EncodedRequest, type ReadRequest } from "../../operations/read-request.js";
import { isSignOnRefused } from "../../transports/host-error.js";
import type { Credentials } from "../../transports/transport.js";
import type { Authenticator } from "../auth/authenticator.js";
import { ANONYMOUS, requireVerified, WrongSecret } from "../auth/caller.js";
import { tooManyGuesses } from "../auth/guesses.js";
import type { GatewaySettings } from "../settings.js";
import { auditCall, auditPage } from "./audit.js";
import { limitUnreadBody } from "./body.js";
import { answerPreflight, checkBrowser, isLocal, refuseEmbedding } from "./browser.js";
import { newRequestId, problemDocument, renderError, RETRY_SOON, send } from "./exchange.js";
import type { Exchange, Rendered, Request } from "./exchange.js";
import { runOnce } from "./idempotency.js";
import { InFlight } from "./in-flight.js";
import { nextTurn } from "./next-turn.js";
import type { Runtime } from "./runtime.js";
import { inHostSpan, startCallSpan } from "./tracing.js";

type Listener = (request: Request, response: ServerResponse) => void;
type Answering = (exchange: Exchange) => Rendered | Promise<Rendered>;

/** What a protocol has read from a request, and how it will render the result. */
export interface ProtocolCall {
  /** The protocol's name. A key's first answer is of no use in another protocol. */
  readonly protocol: string;
  readonly read: ReadRequest;
  readonly key?: string;
  readonly render: (answer: OperationResult) => Rendered;
  /** Collects the call's host exchanges, for a caller that wants to show their bytes. */
  readonly exchanges?: HostExchange[];
}

/**
 * Holds the steps that every call takes, under one configuration. A protocol makes its route with
 * `callRoute`. In it, it awaits `admit`, reads the request, and returns what `call` returns.
 */
export class Pipeline {
  readonly requests = new InFlight();

  constructor(
    readonly runtime: Runtime,
    readonly settings: GatewaySettings,
    private readonly authenticator?: Authenticator,
  ) {}

  private open(request: Request, response: ServerResponse): Exchange {
    this.requests.enter();
    if (this.settings.isMock) response.setHeader("X-Legate-Mock", "true");
    return {
      request,
      response,
      requestId: newRequestId(),
      address: request.socket.remoteAddress,
      log: this.runtime.log,
      settings: this.settings,
      renderFailure: problemDocument,
      sensitive: undefined,
      caller: ANONYMOUS,
      subject: undefined,
      hostTime: undefined,
      span: undefined,
      openCall: undefined,
    };
  }

  private finish(exchange: Exchange, answer: Rendered | undefined): void {
    const { response } = exchange;
    if (answer && !response.headersSent) {
      const challenges = this.authenticator?.challenges ?? [];
      if (answer.status === 401 && challenges.length > 0 && !response.hasHeader("WWW-Authenticate"))
        response.setHeader("WWW-Authenticate", challenges);
      if (this.runtime.isStopping) response.setHeader("Connection", "close");
      send(exchange, answer);
    }
    if (this.settings.hasMailboxes && !exchange.request.complete) limitUnreadBody(exchange);
    this.requests.leave();
  }

  private async servePage(exchange: Exchange, answering: Answering): Promise<void> {
    let answer: Rendered | undefined;
    try {
      checkBrowser(exchange);
      if (!answerPreflight(exchange)) answer = await answering(exchange);
    } catch (error) {
      answer = renderError(exchange, error);
    }
    if (answer) auditPage(exchange, answer);
    this.finish(exchange, answer);
  }

  private checkRoom(): void {
    const { concurrent } = this.settings.limits;
    if (this.runtime.isStopping)
      throw new RequestError(503, "shutting-down", "the gateway is stopping", RETRY_SOON);
    if (this.runtime.calls.count <= concurrent) return;
    const message = `the limit of ${concurrent} calls at once is reached`;
    throw new RequestError(503, "overloaded", message, RETRY_SOON);
  }

  /** Serves one call, which counts as in flight until it has ended, even if its client has gone. */
  private async serveCall(exchange: Exchange, answering: Answering): Promise<void> {
    const { calls, metrics, openCalls } = this.runtime;
    const startedAt = performance.now();
    let answer: Rendered | undefined;
    calls.enter();
    try {
      checkBrowser(exchange);
      if (!answerPreflight(exchange)) {
        exchange.span = startCallSpan(exchange);
        refuseEmbedding(exchange.request);
        this.checkRoom();
        answer = await answering(exchange);
      }
    } catch (error) {
      answer = renderError(exchange, error);
    }
    if (calls.count > 1) await nextTurn();
    if (answer) auditCall(exchange, answer, performance.now() - startedAt, metrics);
    openCalls.remove(exchange);
    this.finish(exchange, answer);
    calls.leave();
  }

  /** Makes a route that reaches no host. */
  pageRoute(answering: Answering): Listener {
    return (request, response) => void this.servePage(this.open(request, response), answering);
  }

  /** Makes a route that is limited, audited and measured. `prepare` may set how failures are rendered. */
  callRoute(answering: Answering, prepare?: (exchange: Exchange) => void): Listener {
    return (request, response) => {
      const exchange = this.open(request, response);
      prepare?.(exchange);
      void this.serveCall(exchange, answering);
    };
  }

  private findClient({ request, address }: Exchange): string {
    return this.settings.publicAddress.findClient(request, address);
  }

  /** Finds the caller, and slows an address that keeps guessing. */
  private async identify(
    exchange: Exchange,
    authenticator: Authenticator,
    inMessage?: Credentials,
  ): Promise<void> {
    const { guesses } = this.runtime;
    const { request } = exchange;
    const address = this.findClient(exchange);
    try {
      exchange.caller = await authenticator.identify(request, inMessage);
    } catch (error) {
      if (!(error instanceof WrongSecret)) throw error;
      guesses.noteWrong(address);
      throw await (guesses.slow(address)?.then(tooManyGuesses) ?? error);
    }
    const { caller } = exchange;
    // A token or a certificate that has been verified is no guess.
    if (!caller.credentials && !caller.id.startsWith("key:")) return;
    const wait = guesses.slow(address, caller);
    if (wait) await wait;
    if (!caller.credentials) guesses.noteRight(address, caller);
  }

  /** Finds the caller, and counts the call against its rate. `inMessage` is a user that the body names. */
  async admit(exchange: Exchange, inMessage?: Credentials): Promise<void> {
    if (this.authenticator) await this.identify(exchange, this.authenticator, inMessage);
    if (this.settings.limits.rate) await this.countCall(exchange);
  }

  /** Takes the first half of `admit`, for a protocol in which only some requests are calls. */
  async admitCaller(exchange: Exchange): Promise<void> {
    if (this.authenticator) await this.identify(exchange, this.authenticator);
  }

  /** Counts a call against its caller's rate. */
  async countCall(exchange: Exchange): Promise<void> {
    const { rate } = this.settings.limits;
    if (!rate) return;
    // A name that nobody has checked could use up another caller's share, or be a new one each time.
    const { id, isVerified } = exchange.caller;
    const wait = await this.runtime.store.take(isVerified ? id : `address:${exchange.address}`, rate);
    if (wait === 0) return;
    const headers = { "Retry-After": String(Math.ceil(wait / 1000)) };
    throw new RequestError(429, "rate-limited", "this caller is over its rate of calls", headers);
  }

  /** Admits a caller to a page that the gateway answers itself, where no host will check a password. */
  async admitReader(exchange: Exchange, what: string): Promise<void> {
    const { authenticator, settings } = this;
    if (!authenticator || settings.public.includes(what)) return;
    if (!settings.verifiesCallers && isLocal(exchange)) return;
    await this.identify(exchange, authenticator);
    requireVerified(exchange.caller);
  }

  /** Runs `send`, and counts its time as the host's. */
  async withHost<T>(exchange: Exchange, send: () => Promise<T>): Promise<T> {
    const { span, subject, caller } = exchange;
    const { openCalls, guesses } = this.runtime;
    openCalls.add(exchange);
    const startedAt = performance.now();
    try {
      const reply = await (span ? inHostSpan(span, subject?.target ?? "host", send) : send());
      if (caller.credentials) guesses.noteRight(this.findClient(exchange), caller);
      return reply;
    } catch (error) {
      if (caller.credentials && isSignOnRefused(error)) guesses.noteWrong(this.findClient(exchange));
      throw error;
    } finally {
      exchange.hostTime = (exchange.hostTime ?? 0) + performance.now() - startedAt;
    }
  }

  private async run(
    exchange: Exchange,
    operation: Operation,
    call: ProtocolCall,
    ledgerEntry?: Invocation["ledgerEntry"],
  ): Promise<Rendered> {
    const { requestId, caller } = exchange;
    const { read } = call;
    const { problems } = read;
    const value = read instanceof EncodedRequest ? read : read.value;
    const exchanges = call.exchanges ?? [];
    exchange.sensitive = (error): string[] => operation.sensitiveValues(read.value, exchanges, error);
    const aroundSend: Invocation["aroundSend"] = (send) =>
      this.runtime.calls.count > 1
        ? nextTurn().then(() => this.withHost(exchange, send))
        : this.withHost(exchange, send);
    const { credentials, id, isVerified, scopes } = caller;
    const known = this.authenticator && { id, isVerified, scopes };
    const invocation = {
      requestId,
      credentials,
      caller: known,
      problems,
      exchanges,
      aroundSend,
      ledgerEntry,
    };
    return call.render(await operation.invoke(value, invocation));
  }

  /** Checks the caller's scopes, and runs the operation: once, if the call has a key. */
  call(exchange: Exchange, operation: Operation, call: ProtocolCall): Promise<Rendered> {
    const { caller } = exchange;
    const { key } = call;
    exchange.subject = operation;
    if (this.authenticator) requireScopes(caller, operation.scopes);
    if (key === undefined) {
      if (!operation.needsKey) return this.run(exchange, operation, call);
      throw new RequestError(400, "idempotency-key-required", "this operation needs an Idempotency-Key");
    }
    // A repeat reaches no host, so only with the same password may it have a user's first answer.
    const { user = "", password = "" } = caller.credentials ?? {};
    const asUser = [user.toUpperCase(), caller.isVerified ? "" : password];
    const request = [call.protocol, operation.fullName, asUser, call.read.value];
    const ledger = operation.idempotent ? undefined : operation.ledger;
    return runOnce(exchange, this.runtime.store, { key, request, ledger }, (ledgerEntry) =>
      this.run(exchange, operation, call, ledgerEntry),
    );
  }
}
