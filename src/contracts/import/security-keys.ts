// This file turns a contract's security schemes into the keys of an outbound descriptor.
import { UniqueNames } from "../../model/names.js";
import type { Security } from "../../web/readers/contract.js";
import { cleanAddress, environmentName, escapeVariables, variable } from "./project-files.js";

type Pairs = Record<string, string>;

export interface SecurityKeys {
  readonly auth?: object | "none";
  readonly headers?: Pairs;
  readonly query?: Pairs;
}

/** Names the variables. The first scheme of a kind has the short names, and a further one adds its own. */
class Variables {
  private readonly stems = new Map<string, string>();
  private readonly taken = new UniqueNames();
  private readonly kinds = new Set<string>();

  constructor(private readonly service: string) {}

  name(security: Security, what: string): string {
    const kind = "name" in security ? "key" : security.kind;
    let stem = this.stems.get(security.scheme);
    if (stem === undefined) {
      stem = this.kinds.has(kind)
        ? this.taken.take(environmentName(this.service, security.scheme))
        : this.service;
      this.stems.set(security.scheme, stem);
      this.kinds.add(kind);
    }
    return environmentName(stem, what);
  }
}

function toAuth(security: Security, variables: Variables): object {
  const secret = (what: string): string => variable(variables.name(security, what));
  if (security.kind === "basic") return { basic: { user: secret("user"), password: secret("password") } };
  if (security.kind !== "oauth2") return { bearer: secret("token") };
  const oauth2 = {
    tokenUrl: variable(variables.name(security, "token_url"), cleanAddress(security.tokenUrl)),
    clientId: secret("client_id"),
    clientSecret: secret("client_secret"),
    scope: security.scope?.split(" ").map(escapeVariables).join(" "),
  };
  return { oauth2 };
}

function toKeys(schemes: readonly Security[], variables: Variables): Required<SecurityKeys> {
  const headers: Pairs = {};
  const query: Pairs = {};
  const cookies: string[] = [];
  let auth: SecurityKeys["auth"] = "none";
  for (const security of schemes) {
    if (!("name" in security)) {
      auth = toAuth(security, variables);
      continue;
    }
    const key = variable(variables.name(security, "key"));
    if (security.kind === "cookie") cookies.push(`${security.name}=${key}`);
    else (security.kind === "header" ? headers : query)[security.name] = key;
  }
  if (cookies.length > 0) headers.Cookie = cookies.join("; ");
  return { auth, headers, query };
}

function filterPairs(pairs: Pairs, isKept: (name: string, value: string) => boolean): Pairs | undefined {
  const kept = Object.entries(pairs).filter(([name, value]) => isKept(name, value));
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

function findCommonest(texts: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
  return [...counts].sort(([, one], [, other]) => other - one)[0][0];
}

/** Returns the keys for the service, and those that each operation needs beside or in place of them. */
export function planSecurity(
  service: string,
  operations: readonly (readonly Security[])[],
): { shared: SecurityKeys; own: SecurityKeys[] } {
  const variables = new Variables(service);
  const all = operations.map((schemes) => toKeys(schemes, variables));
  const spellings = all.map(({ auth }) => JSON.stringify(auth));
  const usual = findCommonest(spellings);
  const { auth } = all[spellings.indexOf(usual)];
  const share = (key: "headers" | "query"): Pairs | undefined =>
    filterPairs(all[0][key], (name, value) => all.every((keys) => keys[key][name] === value));
  const shared = {
    auth: auth === "none" ? undefined : auth,
    headers: share("headers"),
    query: share("query"),
  };
  const own = all.map((keys, index) => ({
    auth: spellings[index] === usual ? undefined : keys.auth,
    headers: filterPairs(keys.headers, (name) => shared.headers?.[name] === undefined),
    query: filterPairs(keys.query, (name) => shared.query?.[name] === undefined),
  }));
  return { shared, own };
}
