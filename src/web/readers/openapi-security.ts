import type { Security } from "./contract.js";
import { type JsonDocuments, type JsonObject, listOr, objectOr, textOr } from "./json-documents.js";

/** Holds what one scheme of a requirement comes to: credentials, a warning, or both. */
interface Reading {
  readonly security?: Security;
  readonly warning?: string;
}

const KEY_PLACES = ["header", "query", "cookie"] as const;

function readScheme(name: string, scheme: JsonObject, scopes: readonly unknown[]): Reading {
  const scope = scopes.join(" ") || undefined;
  const tokenUrl = textOr(objectOr(objectOr(scheme.flows).clientCredentials).tokenUrl);
  if (tokenUrl) return { security: { scheme: name, kind: "oauth2", tokenUrl, scope } };
  const needs = (what: string): string | undefined =>
    scope && `the ${what} for the security scheme ${name} needs the scopes ${scope}`;
  const place = KEY_PLACES.find((own) => own === scheme.in);
  if (scheme.type === "apiKey" && place && /^[\w.-]+$/.test(textOr(scheme.name) ?? ""))
    return { security: { scheme: name, kind: place, name: String(scheme.name) }, warning: needs("key") };
  const method = textOr(scheme.scheme)?.toLowerCase();
  if (method === "basic") return { security: { scheme: name, kind: "basic" }, warning: needs("user") };
  const bearer = { scheme: name, kind: "bearer" } as const;
  if (method === "bearer") return { security: bearer, warning: needs("token") };
  if (scheme.type === "oauth2" || scheme.type === "openIdConnect") {
    const flows = Object.keys(objectOr(scheme.flows)).join(", ") || (textOr(scheme.flow) ?? scheme.type);
    const token = `give a token${scope ? ` with the scopes ${scope}` : ""}`;
    return {
      security: bearer,
      warning: `the security scheme ${name} (${flows}) is not run by the gateway, so ${token}`,
    };
  }
  const kind = method ?? textOr(scheme.type) ?? "not defined";
  const remedy =
    kind === "mutualTLS"
      ? "Give tls.cert and tls.key in the descriptor"
      : "Give it in the descriptor's headers, query or tls";
  return { warning: `the security scheme ${name} (${kind}) is not set up. ${remedy}` };
}

const usesAuthorization = (own: Security): boolean => !("name" in own) || /^authorization$/i.test(own.name);

/** Chooses each operation's credentials, and reports every scheme and scope that it does not set up. */
export class SecurityReader {
  private readonly schemes: JsonObject;
  private readonly named = new Set<string>();

  constructor(
    private readonly documents: JsonDocuments,
    private readonly root: JsonObject,
  ) {
    this.schemes = objectOr(objectOr(root.components).securitySchemes);
  }

  /** Reads schemes that are all needed together. */
  private readRequirement(requirement: JsonObject): Reading[] {
    let holder: string | undefined;
    return Object.entries(requirement).map(([name, scopes]) => {
      this.named.add(name);
      const reading = readScheme(name, this.documents.followed(this.schemes[name]), listOr(scopes));
      if (!reading.security || !usesAuthorization(reading.security)) return reading;
      holder ??= name;
      if (holder === name) return reading;
      return {
        warning: `the security scheme ${name} is not set up, since ${holder} has the Authorization header`,
      };
    });
  }

  /** Returns the first of an operation's alternatives that can be set up whole, or else its first. */
  read(operation: JsonObject, name: string): Security[] {
    const requirements = listOr(operation.security ?? this.root.security).map(objectOr);
    const all = requirements
      .filter((requirement) => Object.keys(requirement).length > 0)
      .map((requirement) => ({
        names: Object.keys(requirement),
        readings: this.readRequirement(requirement),
      }));
    const chosen = all.find(({ readings }) => readings.every(({ security }) => security)) ?? all.at(0);
    if (!chosen) return [];
    const warn = (message: string): void => this.documents.unread.add(message, () => name);
    for (const { warning } of chosen.readings) if (warning) warn(warning);
    for (const { names } of all.filter((own) => own !== chosen))
      warn(
        `the security ${names.join(" with ")} is not set up, since ${chosen.names.join(" with ")} is used`,
      );
    return chosen.readings.flatMap(({ security }) => security ?? []);
  }

  /** Many documents define a scheme that the service needs, and forget to ask for it. */
  reportUnused(): void {
    for (const name of Object.keys(this.schemes).filter((own) => !this.named.has(own)))
      this.documents.unread.add("a security scheme that no operation asks for is not set up", () => name);
  }
}
