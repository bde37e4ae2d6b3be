// These keys of an outbound descriptor say how a call is sent: its credentials, and its SOAP standards.
import { textKey } from "../base/configuration.js";
import { SettingError } from "../base/errors.js";
import { ADDRESSING_10 } from "../web/addressing.js";
import {
  AUTH,
  type Authorization,
  type ClientAuthKeys,
  HEADER_VALUE,
  makeAuthorization,
} from "../web/client/credentials.js";
import type { WebClient } from "../web/client/http-client.js";
import type { WebCall } from "../web/readers/contract.js";

/** A service has these keys, and an operation may have its own. */
export interface CallKeys {
  readonly auth?: ClientAuthKeys | "none";
  readonly headers?: Readonly<Record<string, string>>;
  readonly query?: Readonly<Record<string, string>>;
  readonly addressing?: boolean;
  readonly mtom?: boolean;
  readonly refusals?: readonly string[];
}

const text = { type: "string" };

export const CALL_KEYS = {
  auth: {
    ...AUTH,
    ...textKey("It is none, or has basic, bearer or oauth2", "^none$"),
    type: ["object", "string"],
  },
  headers: {
    type: "object",
    propertyNames: {
      description: "A header's name has only letters, digits, ., - and _",
      pattern: "^[\\w.-]+$",
    },
    additionalProperties: HEADER_VALUE,
  },
  query: { type: "object", additionalProperties: text },
  addressing: { type: "boolean" },
  mtom: { type: "boolean" },
  refusals: { type: "array", items: text },
};

const LIKE_A_KEY = /^(?=.*\d)[\w+=-]{20,}$/;

export function listCredentials({ auth = {}, headers = {}, query = {} }: CallKeys): string[] {
  const keys = [...Object.entries(headers), ...Object.entries(query)].filter(
    ([name, value]) => /key|token|secret|auth|cookie|password|sig/i.test(name) || LIKE_A_KEY.test(value),
  );
  const own = auth === "none" ? [] : [auth.basic?.password, auth.bearer, auth.oauth2?.clientSecret];
  return [...own.filter((secret) => secret !== undefined), ...keys.map(([, value]) => value)];
}

/** Returns an operation's keys, with its service's where it has none of its own. */
export function inheritCallKeys(service: CallKeys, own: CallKeys): CallKeys {
  const headers = [service, own].flatMap((keys) => Object.entries(keys.headers ?? {}));
  return {
    ...service,
    ...own,
    headers: Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value])),
    query: { ...service.query, ...own.query },
  };
}

/** Returns the contract's call as the descriptor changes it. */
export function adjustCall(
  call: WebCall,
  { addressing, mtom }: CallKeys,
  action: string | undefined,
): WebCall {
  if (call.protocol === "rest") return call;
  const namespace = addressing === true ? (call.addressing ?? ADDRESSING_10) : call.addressing;
  const adjusted = {
    ...call,
    ...(action !== undefined && { action, requestAction: action || call.requestAction }),
    addressing: addressing === false ? undefined : namespace,
    mtom: mtom ?? call.mtom,
  };
  if (adjusted.addressing && !(adjusted.requestAction ?? adjusted.action))
    throw new SettingError([], "WS-Addressing needs an action. Give the operation the key action");
  return adjusted;
}

/** Returns a function that gives equal settings one Authorization, so that they share their tokens. */
export function shareAuthorizations(client: WebClient): (auth: CallKeys["auth"]) => Authorization {
  const made = new Map<string, Authorization>();
  return (auth = "none") => {
    const key = JSON.stringify(auth);
    const authorization = made.get(key) ?? makeAuthorization(auth === "none" ? {} : auth, client);
    made.set(key, authorization);
    return authorization;
  };
}
