import { getCode, LegateError, getMessage } from "../base/errors.js";

/**
 * `not-sent`: the program never started. `failed`: its work was rolled back. `unknown`: it may have run.
 */
export type Outcome = "not-sent" | "failed" | "unknown";

/** A call that did not succeed. The message goes to the API's caller, and `cause` only to the log. */
export class HostError extends LegateError {
  constructor(
    code: string,
    readonly outcome: Outcome,
    message: string,
    options?: ErrorOptions,
  ) {
    super(code, message, options);
  }
}

/** The host turned the call away before any program started, and would do so again. */
export class HostRefusal extends HostError {
  constructor(code: string, message: string, options?: ErrorOptions) {
    super(code, "not-sent", message, options);
  }
}

/** A user or password that the protocol cannot carry. The message never shows it. */
export class UnfitCredentials extends HostError {
  constructor(message: string) {
    super("bad-name", "not-sent", message);
  }
}

const SIGN_ON_CODES = ["bad-credentials", "password-expired", "user-revoked"];

/** Says whether the host refused the user and password, so that no program has started. */
export function isSignOnRefused(error: unknown): boolean {
  if (error instanceof UnfitCredentials) return true;
  return error instanceof HostError && error.outcome !== "unknown" && SIGN_ON_CODES.includes(error.code);
}

/** Says whether the host's security refused the user, at the sign-on or for this call. */
export function isUserRefused(error: unknown): boolean {
  if (isSignOnRefused(error)) return true;
  if (!(error instanceof HostError) || error.outcome === "unknown") return false;
  return error.code === "not-authorized" || error.code === "security-error";
}

export function timedOut(milliseconds: number): HostError {
  const message = `the host did not answer within ${milliseconds} ms, and may still run the call`;
  return new HostError("host-timeout", "unknown", message);
}

/** Limits the wait of a transport with no pool. The work itself goes on past the limit. */
export function inTime<T>(work: Promise<T>, milliseconds: number): Promise<T> {
  return new Promise((done, fail) => {
    const timer = setTimeout(() => fail(timedOut(milliseconds)), milliseconds);
    work.then(done, fail).finally(() => clearTimeout(timer));
  });
}

export function garbledReply(reason: string): HostError {
  return new HostError("bad-reply", "unknown", `the host's reply cannot be read: ${reason}`);
}

export function unreachable(reason: string, cause?: unknown): HostError {
  return new HostError("host-unreachable", "not-sent", `the host cannot be reached (${reason})`, { cause });
}

/** Under TLS 1.3 the host's verdict on our certificate comes after the handshake seems done. */
const CERTIFICATE_REFUSED = /^ERR_SSL_.*ALERT_(CERTIFICATE|BAD_CERTIFICATE|UNKNOWN_CA)/;

/** Converts any error to what the caller must see. Only `wasSent` says whether the program may have run. */
export function asHostError(cause: unknown, wasSent: boolean): HostError {
  if (cause instanceof HostError) {
    return !wasSent && cause.outcome === "unknown"
      ? new HostError(cause.code, "not-sent", cause.message, { cause: cause.cause })
      : cause;
  }
  const reason = getCode(cause) ?? "see the log";
  if (CERTIFICATE_REFUSED.test(reason)) {
    const message = `the host refused the client certificate (${reason}). Check tls.cert and tls.key`;
    return new HostError("tls-failed", "not-sent", message, { cause });
  }
  if (!wasSent) return unreachable(reason, cause);
  if (cause instanceof Error && cause.name === "HTTPParserError") return garbledReply(getMessage(cause));
  const message = `the connection broke after the call was sent (${reason}), so the program may have run`;
  return new HostError("connection-lost", "unknown", message, { cause });
}
