import { createLocalJWKSet, createRemoteJWKSet, errors, jwtVerify } from "jose";
import type { JSONWebKeySet, JWTPayload, JWTVerifyGetKey } from "jose";
import { SettingError } from "../../base/errors.js";
import { Refusal } from "../../operations/failure.js";
import { decodeSavedText } from "../../text/saved-text.js";
import { isLoopback, readSettingFile } from "../settings.js";
import type { JwtKeys } from "../settings-schema.js";
import { type Caller, unauthenticated } from "./caller.js";

const AT = ["auth", "jwt", "jwks"];
const SIZES = ["256", "384", "512"];
/** No algorithm with a shared secret is allowed, since a public key could be passed off as that secret. */
const ALGORITHMS = [...SIZES.flatMap((size) => [`RS${size}`, `PS${size}`, `ES${size}`]), "EdDSA", "Ed25519"];
const CLOCK_SECONDS = 5;

async function openKeySet(jwks: string, root: string): Promise<JWTVerifyGetKey> {
  if (/^https?:/i.test(jwks)) {
    const url = URL.canParse(jwks) ? new URL(jwks) : undefined;
    if (url && (url.protocol === "https:" || isLoopback(url.hostname))) return createRemoteJWKSet(url);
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

export async function tokenVerifier(
  keys: JwtKeys,
  root: string,
): Promise<(token: string) => Promise<Caller>> {
  const keySet = await openKeySet(keys.jwks, root);
  const keyFor: JWTVerifyGetKey = async (header, token) => {
    try {
      return await keySet(header, token);
    } catch (cause) {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys)
        throw cause;
      // The token may well be good, and a 401 would make its client throw it away.
      throw new Refusal(503, "auth-unavailable", "the issuer's keys cannot be had", "not-sent", { cause });
    }
  };
  const { issuer, audience } = keys;
  const checks = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ["exp"] };
  return async (token) => {
    try {
      return toCaller((await jwtVerify(token, keyFor, { ...checks, clockTolerance: CLOCK_SECONDS })).payload);
    } catch (error) {
      throw error instanceof errors.JOSEError ? unauthenticated(`bad token: ${error.message}`) : error;
    }
  };
}
