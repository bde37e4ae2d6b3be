import { closedObject, type KeySchemas, mapKey, textKey } from "../base/configuration.js";
import { SettingError } from "../base/errors.js";
import { suggest } from "../base/suggest.js";
import type { Operation } from "../operations/operation.js";
import { checkRoute } from "../operations/route.js";
import type { ContractMapping, OperationMapping } from "../web/mapping/mapping.js";
import { checkAgreement, findMapping, MAPPING_KEY } from "../web/mapping/mapping-file.js";
import type { Host } from "./hosts.js";

/** An alternate endpoint serves a service's operations in LegStar's contract, or in an imported one. */

const ELEMENT_ROLES = [
  "request",
  "response",
  "requestHolder",
  "responseHolder",
  "fault",
  "faultInfo",
] as const;

type ElementNames = Readonly<Record<(typeof ELEMENT_ROLES)[number] | "namespace", string>>;
type Operations = ReadonlyMap<string, Operation>;

export interface EndpointKeys {
  readonly legstar?: {
    readonly name?: string;
    readonly endpoints?: Readonly<Record<string, string>>;
    readonly operations?: Readonly<Record<string, Partial<ElementNames>>>;
  };
  readonly contract?: { readonly mapping: string; readonly path: string };
}

const XML_NAME = textKey("A name has only letters, digits, . - and _", "^\\w[\\w.-]*$");
const elementNames = Object.fromEntries(ELEMENT_ROLES.map((role) => [role, XML_NAME]));

export const ENDPOINT_KEYS: KeySchemas = {
  properties: {
    legstar: {
      description: "Also serves it as LegStar did",
      ...closedObject({
        name: XML_NAME,
        endpoints: mapKey("The hosts that the host header may pick, by their endpoints' names"),
        operations: {
          type: "object",
          additionalProperties: closedObject({ ...elementNames, namespace: { type: "string" } }),
        },
      }),
    },
    contract: {
      description: "Also serves it under an imported contract",
      ...closedObject({ mapping: MAPPING_KEY, path: textKey("A path starts with /", "^/[\\w./~-]*$") }, [
        "mapping",
        "path",
      ]),
    },
  },
};

function checkIsPlain(operations: Operations, key: string): void {
  for (const { name, request, response } of operations.values()) {
    if (request.records.length === 0 || response.records.length === 0)
      throw new SettingError(["operations", name], `${key} fixes the messages, so input and output cannot`);
  }
}

export interface LegstarEndpoint {
  readonly name: string;
  readonly path: string;
  readonly headerName: string;
  /** The names of each operation's elements, by the operation's name. */
  readonly elements: ReadonlyMap<string, ElementNames>;
  /** The endpoints that the host header may pick. */
  readonly endpoints: ReadonlyMap<string, { readonly host: Host; readonly operations: Operations }>;
}

/** Spells a name as Java would spell a class named after it. */
export function className(name: string): string {
  return name.replace(/(?:^|[^a-z\d]+)([a-z\d])/gi, (_, first: string) => first.toUpperCase());
}

export function defaultElements(operation: string, namespace: string): ElementNames {
  const names = ELEMENT_ROLES.map((role) => [role, className(operation) + className(role)]);
  return { namespace, ...Object.fromEntries(names) } as ElementNames;
}

export async function readLegstarEndpoint(
  keys: NonNullable<EndpointKeys["legstar"]>,
  service: { name: string; namespace: string; host: Host; operations: Operations },
  hosts: ReadonlyMap<string, Host>,
  operationsOn: (host: Host) => Promise<Operations>,
): Promise<LegstarEndpoint> {
  const { name = service.name, endpoints: listed = { [service.host.name]: service.host.name } } = keys;
  const given = new Map(Object.entries(keys.operations ?? {}));
  const stray = [...given.keys()].find((own) => !service.operations.has(own));
  if (stray)
    throw new SettingError(["legstar", "operations", stray], `the service has no operation ${stray}`);
  checkIsPlain(service.operations, "legstar");
  const endpoints = new Map<string, { host: Host; operations: Operations }>();
  for (const [endpoint, hostName] of Object.entries(listed)) {
    const host = hosts.get(hostName);
    const reason = `legate.yaml has no host ${hostName}.${suggest(hostName, hosts.keys())}`;
    if (!host) throw new SettingError(["legstar", "endpoints", endpoint], reason);
    const operations = host === service.host ? service.operations : await operationsOn(host);
    endpoints.set(endpoint, { host, operations });
  }
  const elements = [...service.operations.keys()].map(
    (own) => [own, { ...defaultElements(own, service.namespace), ...given.get(own) }] as const,
  );
  const headerName = `${className(name)}HostHeader`;
  return { name, path: `/cixs-${name}/${name}`, headerName, elements: new Map(elements), endpoints };
}

export interface Implementation {
  readonly operation: Operation;
  readonly mapping: OperationMapping;
  /** The path, with `{name}` for each parameter. */
  readonly path: string;
  /** The record's key in each message's value, if it is in a container. */
  readonly keys: Readonly<Record<"request" | "response", string | undefined>>;
}

export function readContractEndpoint(
  base: string,
  mappings: ContractMapping,
  operations: Operations,
): Implementation[] {
  checkIsPlain(operations, "contract");
  return [...operations.values()].map((operation) => {
    try {
      const mapping = findMapping(mappings, operation.name);
      const [request, response] = (["request", "response"] as const).map((side) => {
        const [{ key, codec }, ...others] = operation[side].records;
        if (others.length > 0) throw new SettingError([side], "a contract's message is one record");
        checkAgreement(mapping[side], codec, side);
        return key;
      });
      const path =
        base.replace(/\/$/, "") + (mapping.call.protocol === "rest" ? mapping.call.path : "") || "/";
      checkRoute({ method: "POST", path: path.replace(/\{.*?\}/g, "x") });
      return { operation, mapping, path, keys: { request, response } };
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      throw new SettingError(["operations", operation.name, ...error.path], error.message);
    }
  });
}
