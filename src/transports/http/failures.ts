import type { ErrorCode } from "../../base/error-codes.js";
import { abended } from "../cics/errors.js";
import { HostError, HostRefusal } from "../host-error.js";
import type { HttpResponse } from "./request.js";

const SIZE_HINT = "CICS refuses a request that is longer than the MAXDATALEN of its TCPIPSERVICE";

/** The server gives these statuses before it starts a program. */
const REFUSALS: Readonly<Record<number, readonly [ErrorCode, string]>> = {
  400: ["message-refused", `the host refused the request with HTTP 400. ${SIZE_HINT}`],
  401: ["bad-credentials", "the host refused the credentials with HTTP 401"],
  403: ["not-authorized", "the host refused the user with HTTP 403"],
  404: ["path-not-found", "the host answered HTTP 404. Check the url's path"],
  405: ["message-refused", "the host refused the method with HTTP 405. Check the url's path"],
  407: ["message-refused", "a proxy asks for credentials of its own, with HTTP 407"],
  411: ["message-refused", "the host refused the request's length with HTTP 411"],
  413: ["message-too-long", `the host refused the request with HTTP 413. ${SIZE_HINT}`],
  414: ["message-refused", "the host refused the url as too long, with HTTP 414"],
  415: ["message-refused", "the host refused application/octet-stream with HTTP 415"],
  431: ["message-refused", "the host refused the headers as too long, with HTTP 431"],
};

/** Makes the error for a status other than 200 that did not come from the host's own program. */
export function httpFailure({ status, body }: HttpResponse): HostError {
  if (Object.hasOwn(REFUSALS, status)) return new HostRefusal(...REFUSALS[status]);
  if (status === 429)
    return new HostError("host-busy", "not-sent", "the host refused the call with HTTP 429");
  const page = body.toString("latin1");
  if (status === 500 && /abend/i.test(page))
    return abended(/[Aa]bend(?: code)?:? ([A-Z0-9]{4})\b/.exec(page)?.[1], "unknown");
  // A proxy that gave up waiting answers like this too, while the program runs on.
  const code = status >= 502 && status <= 504 ? "host-unavailable" : "host-error";
  const message = `the host answered HTTP ${status}, and did not say what became of the call`;
  return new HostError(code, "unknown", message);
}

/** Refuses the form for a new password, which CICS's DFHWBPW sends in place of running the program. */
export function checkPasswordForm(answer: HttpResponse): HttpResponse {
  const { status, headers, body } = answer;
  if (status >= 500 || !/^text\/html/i.test(String(headers["content-type"]))) return answer;
  const page = body.toString("latin1");
  const isAboutPassword = /DFHWBPW/i.test(page) || (/password/i.test(page) && /expired/i.test(page));
  if (!isAboutPassword || !/<form\b/i.test(page)) return answer;
  throw new HostRefusal("password-expired", "the password has expired: the host sent its form for a new one");
}
