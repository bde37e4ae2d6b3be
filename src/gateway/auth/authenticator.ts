// auth/ finds out who a caller is. This file tries each method that legate.yaml turns on.
import { createHash, timingSafeEqual } from "node:crypto";
import { TLSSocket } from "node:tls";
import type { Logger } from "pino";
import { SettingError } from "../../base/errors.js";
import type { Credentials } from "../../transports/transport.js";
import type { Request } from "../pipeline/exchange.js";
import type { AuthKeys } from "../settings-schema.js";
import { type Caller, unauthenticated, WrongSecret } from "./caller.js";
import type { TokenVerifier } from "./jwt.js";

interface KnownKey {
  readonly digest: Buffer;
  readonly caller: Caller;
}

const WAYS: Readonly<Record<keyof AuthKeys, string>> = {
  apiKeys: "an X-API-Key header",
  jwt: "a bearer token",
  clientCertificates: "a client certificate that the gateway knows",
  hostUser: "a host user and password",
};

/** All digests have one length, so comparing them does not even give away a key's length. */
const hashKey = (key: string): Buffer => createHash("sha256").update(key).digest();

function knownKeys({ apiKeys = {} }: AuthKeys): KnownKey[] {
  const known: KnownKey[] = [];
  for (const [name, { key, scopes = [] }] of Object.entries(apiKeys)) {
    for (const digest of [...new Set([key].flat())].map(hashKey)) {
      if (known.some((other) => other.digest.equals(digest)))
        throw new SettingError(["auth", "apiKeys", name], `${name} has the key of another caller`);
      known.push({ digest, caller: { id: `key:${name}`, isVerified: true, scopes } });
    }
  }
  return known;
}

export function basicCredentials(encoded: string): Credentials {
  const [user, ...rest] = Buffer.from(encoded, "base64").toString().split(":");
  return { user, password: rest.join(":") };
}

/** Finds who is calling. Any one way will do, but a wrong key or token is never passed over for another. */
export class Authenticator {
  /** The values of the WWW-Authenticate header. */
  readonly challenges: readonly string[];
  private readonly apiKeys: readonly KnownKey[];

  private constructor(
    private readonly keys: AuthKeys,
    private readonly tokens?: TokenVerifier,
  ) {
    this.apiKeys = knownKeys(keys);
    this.challenges = [
      ...(keys.jwt ? ['Bearer realm="legate"'] : []),
      ...(keys.hostUser ? ['Basic realm="legate", charset="UTF-8"'] : []),
      ...(keys.apiKeys ? ['ApiKey realm="legate"'] : []),
    ];
  }

  /** `earlier` is the one before a reload, whose issuer's keys are kept. */
  static async open(
    keys: AuthKeys,
    root: string,
    log: Logger,
    earlier?: Authenticator,
  ): Promise<Authenticator> {
    return new Authenticator(
      keys,
      keys.jwt && (await (await import("./jwt.js")).TokenVerifier.open(keys.jwt, root, log, earlier?.tokens)),
    );
  }

  private byKey(key: string): Caller {
    const digest = hashKey(key);
    const found = this.apiKeys.filter((known) => timingSafeEqual(known.digest, digest));
    if (found.length === 0) throw new WrongSecret("the API key is not known");
    return found[0].caller;
  }

  private byCertificate({ socket }: Request): Caller | undefined {
    const { clientCertificates: known } = this.keys;
    if (!known || !(socket instanceof TLSSocket) || !socket.authorized) return undefined;
    const name: unknown = socket.getPeerCertificate().subject?.CN;
    if (typeof name !== "string" || !Object.hasOwn(known, name)) return undefined;
    return { id: `certificate:${name}`, isVerified: true, scopes: known[name].scopes ?? [] };
  }

  private hostUser(credentials: Credentials | undefined): Credentials | undefined {
    if (!this.keys.hostUser || !credentials) return undefined;
    const { user, password } = credentials;
    // A host takes blanks and low-values as none given, and then runs the call as its default user.
    if (/^[^\s\p{C}]{1,128}$/u.test(user) && /^\P{Cc}+$/u.test(password) && password.trim() !== "")
      return credentials;
    throw unauthenticated("give both a user and a password");
  }

  /** Finds the caller of a request. `inMessage` is a user that the message itself names. */
  async identify(request: Request, inMessage?: Credentials): Promise<Caller> {
    const { authorization = "", "x-api-key": key } = request.headers;
    const [, scheme = "", value = ""] = /^(\w+) +(\S+)$/.exec(authorization) ?? [];
    const isBasic = scheme.toLowerCase() === "basic";
    const credentials = this.hostUser(inMessage ?? (isBasic ? basicCredentials(value) : undefined));
    const byKey = this.keys.apiKeys && key !== undefined ? this.byKey(String(key)) : undefined;
    const byToken = scheme.toLowerCase() === "bearer" ? await this.tokens?.verify(value) : undefined;
    const verified = byToken ?? byKey ?? this.byCertificate(request);
    if (verified) return credentials ? { ...verified, credentials } : verified;
    // To RACF, a user's name is the same in either case.
    if (credentials)
      return { id: `user:${credentials.user.toUpperCase()}`, isVerified: false, scopes: [], credentials };
    const ways = Object.entries(WAYS).filter(([way]) => this.keys[way as keyof AuthKeys]);
    throw unauthenticated(`send ${ways.map(([, text]) => text).join(", or ")}`);
  }
}
