import { closedObject, textKey } from "../../base/configuration.js";
import { getCode, getMessage, SettingError } from "../../base/errors.js";
import { Refusal } from "../../operations/failure.js";
import { type HttpResponse, parseHttpUrl } from "../../transports/http/request.js";
import { FORM_TYPE } from "../content-type.js";
import type { WebClient } from "./http-client.js";

interface OAuthKeys {
  readonly tokenUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope?: string;
  readonly audience?: string;
  readonly credentialsIn?: "header" | "body";
}

export interface ClientAuthKeys {
  readonly basic?: { readonly user: string; readonly password: string };
  readonly bearer?: string;
  readonly oauth2?: OAuthKeys;
}

const text = { type: "string" };
export const HEADER_VALUE = textKey("A header's value has only printable ASCII", "^[ -~]*$");

export const AUTH = {
  maxProperties: 1,
  ...closedObject({
    basic: closedObject({ user: text, password: text }, ["user", "password"]),
    bearer: HEADER_VALUE,
    oauth2: closedObject(
      {
        ...{ tokenUrl: text, clientId: text, clientSecret: text, scope: text, audience: text },
        credentialsIn: { type: "string", enum: ["header", "body"] },
      },
      ["tokenUrl", "clientId", "clientSecret"],
    ),
  }),
};

/** Supplies the credentials by which a service knows us. */
export interface Authorization {
  /** Returns the Authorization header's value. */
  header(): string | undefined | Promise<string>;
  /** Forgets a value that the service has refused. */
  forget?(header: string | undefined): void;
}

const basic = (user: string, password: string): string =>
  `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

/** These are in seconds. A token is renewed a little before it expires. */
const DEFAULT_LIFETIME = 60;
const RENEWAL_MARGIN = 30;

function noToken(reason: string): Refusal {
  return new Refusal(503, "token-failed", `the token endpoint gave no token: ${reason}`, "not-sent");
}

function readToken({ status, body }: HttpResponse): { header: string; seconds: number } {
  let fields: Record<string, unknown> = {};
  try {
    fields = { ...(JSON.parse(body.toString()) as object) };
  } catch {
    // The status says enough, and the body may hold a secret.
  }
  const { access_token: token, expires_in: lifetime, error } = fields;
  if (status === 200 && typeof token === "string" && /^[!-~]+$/.test(token)) {
    const seconds = Number(lifetime ?? DEFAULT_LIFETIME) || 0;
    return { header: `Bearer ${token}`, seconds: seconds - Math.min(RENEWAL_MARGIN, seconds / 2) };
  }
  const isStandard =
    typeof error === "string" && /^(invalid|unauthorized|unsupported)_[a-z_]{1,20}$/.test(error);
  throw noToken(`it answered HTTP ${status}${isStandard ? ` (${error})` : ""}`);
}

/** Fetches tokens with OAuth 2.0's client credentials. Calls share one token, and one request for it. */
class Tokens implements Authorization {
  private readonly url: URL;
  private current?: { header: string; until: number };
  private pending?: Promise<string>;

  constructor(
    private readonly keys: OAuthKeys,
    private readonly client: WebClient,
  ) {
    this.url = parseHttpUrl(keys.tokenUrl, ["auth", "oauth2", "tokenUrl"]);
  }

  private async fetch(): Promise<string> {
    const { clientId, clientSecret, scope, audience, credentialsIn } = this.keys;
    const inBody = credentialsIn === "body";
    const form = new URLSearchParams({
      grant_type: "client_credentials",
      ...(scope && { scope }),
      ...(audience && { audience }),
      ...(inBody && { client_id: clientId, client_secret: clientSecret }),
    });
    const authorization = basic(encodeURIComponent(clientId), encodeURIComponent(clientSecret));
    const headers = {
      "content-type": FORM_TYPE,
      accept: "application/json",
      ...(!inBody && { authorization }),
    };
    const asked = performance.now();
    const reply = await this.client
      .send(
        { method: "POST", url: this.url, headers, body: form.toString() },
        asked + this.client.limits.timeout,
      )
      .catch((error: unknown) => {
        const isLate = getCode(error) === "service-timeout";
        throw noToken(
          isLate ? `the service did not answer within ${this.client.limits.timeout} ms` : getMessage(error),
        );
      });
    const { header, seconds } = readToken(reply);
    this.current = { header, until: asked + seconds * 1000 };
    return header;
  }

  header(): string | Promise<string> {
    if (this.current && performance.now() < this.current.until) return this.current.header;
    return (this.pending ??= this.fetch().finally(() => (this.pending = undefined)));
  }

  forget(header: string | undefined): void {
    if (this.current?.header === header) this.current = undefined;
  }
}

export function makeAuthorization(
  { basic: pair, bearer, oauth2 }: ClientAuthKeys,
  client: WebClient,
): Authorization {
  if (oauth2) return new Tokens(oauth2, client);
  if (pair?.user.includes(":")) {
    const message = "Basic authentication cannot carry a user with a colon";
    throw new SettingError(["auth", "basic", "user"], message);
  }
  if (pair) return { header: () => basic(pair.user, pair.password) };
  return { header: () => (bearer === undefined ? undefined : `Bearer ${bearer}`) };
}
