import { createLocalJWKSet, errors, jwtVerify } from "jose";
import type { JSONWebKeySet, JWTPayload, JWTVerifyGetKey, JWTVerifyOptions } from "jose";
import type { Logger } from "pino";
import { SettingError } from "../../base/errors.js";
import { Refusal } from "../../operations/failure.js";
import { decodeSavedText } from "../../text/saved-text.js";
import { isLoopback, readSettingFile } from "../settings.js";
import type { JwtKeys } from "../settings-schema.js";
import { type Caller, unauthenticated, WrongSecret } from "./caller.js";
import { IssuerKeys } from "./issuer-keys.js";

const AT = ["auth", "jwt", "jwks"];
const SIZES = ["256", "384", "512"];
/** No algorithm with a shared secret is allowed, since a public key could be passed off as that secret. */
const ALGORITHMS = [...SIZES.flatMap((size) => [`RS${size}`, `PS${size}`, `ES${size}`]), "EdDSA", "Ed25519"];
const CLOCK_SECONDS = 5;

async function openKeySet(jwks: string, root: string, log: Logger): Promise<IssuerKeys | JWTVerifyGetKey> {
  if (/^https?:/i.test(jwks)) {
    const url = URL.canParse(jwks) ? new URL(jwks) : undefined;
    if (url && (url.protocol === "https:" || isLoopback(url.hostname))) return new IssuerKeys(jwks, log);
    throw new SettingError(AT, "jwks must be an https URL or a file, or else its keys could be forged");
  }
  const text = decodeSavedText(await readSettingFile(root, jwks, ...AT), jwks);
  try {
    return createLocalJWKSet(JSON.parse(text) as JSONWebKeySet);
  } catch {
    throw new SettingError(AT, `${jwks} must be a JSON Web Key Set: {"keys": [...]}`);
  }
}

function toCaller({ sub, client_id: client, scope, scp }: JWTPayload): Caller {
  const name = sub ?? client;
  if (typeof name !== "string" || name === "") throw unauthenticated("the token has no sub or client_id");
  const scopes = [scope ?? scp].flat().flatMap((text) => (typeof text === "string" ? text.split(" ") : []));
  return { id: `jwt:${name}`, isVerified: true, scopes };
}

/** Says whether a token fits none of a set's keys. */
const isStranger = (error: unknown): boolean =>
  error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWSSignatureVerificationFailed;

/** Checks a token. While an issuer changes its key, a token with no `kid` may be signed with either. */
async function readClaims(
  token: string,
  keySet: JWTVerifyGetKey,
  checks: JWTVerifyOptions,
): Promise<JWTPayload> {
  const findKey: JWTVerifyGetKey = async (header, parts) => {
    try {
      return await keySet(header, parts);
    } catch (cause) {
      if (isStranger(cause) || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
      throw new Refusal(503, "auth-unavailable", "the issuer's key cannot be used", "not-sent", { cause });
    }
  };
  try {
    return (await jwtVerify(token, findKey, checks)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, checks)).payload;
      } catch (failure) {
        if (!isStranger(failure)) throw failure;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

export class TokenVerifier {
  private constructor(
    private readonly keys: IssuerKeys | JWTVerifyGetKey,
    private readonly checks: JWTVerifyOptions,
  ) {}

  static async open(
    settings: JwtKeys,
    root: string,
    log: Logger,
    earlier?: TokenVerifier,
  ): Promise<TokenVerifier> {
    const { jwks, issuer, audience } = settings;
    const held = earlier?.keys;
    const keys = held instanceof IssuerKeys && held.url === jwks ? held : await openKeySet(jwks, root, log);
    const checks = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ["exp"] };
    return new TokenVerifier(keys, { ...checks, clockTolerance: CLOCK_SECONDS });
  }

  private async read(token: string): Promise<JWTPayload> {
    const { keys, checks } = this;
    if (!(keys instanceof IssuerKeys)) return readClaims(token, keys, checks);
    try {
      return await readClaims(token, await keys.current(), checks);
    } catch (error) {
      if (!isStranger(error)) throw error;
      // The issuer may have begun to use a new key.
      return readClaims(token, await keys.latest(), checks);
    }
  }

  async verify(token: string): Promise<Caller> {
    try {
      return toCaller(await this.read(token));
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      const message = `bad token: ${error.message}`;
      // Only a token with a good signature gets as far as its claims.
      const isSigned = error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWTExpired;
      throw isSigned ? unauthenticated(message) : new WrongSecret(message);
    }
  }
}
