import type { AdapterKind } from "../adapters/adapter.js";
import { FORMAT_VERSION, type KeySchemas, NAME, objectSchema, textKey } from "../base/configuration.js";
import { caught, SettingError, ValueError } from "../base/errors.js";
import { getOwn, memoize } from "../base/objects.js";
import { suggest } from "../base/suggest.js";
import type { HostCall } from "../operations/host-call/host-call.js";
import type { Operation } from "../operations/operation.js";
import { findClash } from "../operations/route.js";
import { FIELD_EDITS, type FieldEdits } from "../operations/shaping/edit-keys.js";
import { OPERATION_KEYS, type OperationKeys } from "../operations/shaping/keys.js";
import { makeValidator } from "../operations/validate.js";
import type { ConfigFile } from "../text/config-file.js";
import { MAPPED_SETTINGS, readMapping } from "../web/mapping/mapping-file.js";
import { ENDPOINT_KEYS, readContractEndpoint, readLegstarEndpoint } from "./alternate-endpoints.js";
import type { EndpointKeys, Implementation, LegstarEndpoint } from "./alternate-endpoints.js";
import { checkEditsUsed, listEdits } from "./descriptor-edits.js";
import type { Host } from "./hosts.js";
import { inheritSettings, LAYOUT_SETTINGS, type LayoutSettings } from "./layout-settings.js";
import { UNREACHABLE } from "./offline.js";
import { type HostCallContext, listItemsOf, openHostCall } from "./open-host-call.js";
import { OPERATION_KINDS } from "./operation-kinds.js";

export interface Service {
  readonly name: string;
  readonly description?: string;
  /** The namespace of its SOAP elements. */
  readonly namespace: string;
  /** A service of flows alone may have NO_HOST. */
  readonly host: Host;
  /** Those that clients can call, and those that only flows and jobs can. */
  readonly operations: ReadonlyMap<string, Operation>;
  readonly internal: readonly Operation[];
  readonly legstar?: LegstarEndpoint;
  /** Its operations as an imported contract describes them. */
  readonly contract?: readonly Implementation[];
}

export interface ProjectContext extends HostCallContext {
  readonly hosts: ReadonlyMap<string, Host>;
  /** The settings of a service that has no host. */
  readonly defaults: LayoutSettings;
  /** The operations of the services read so far. */
  readonly earlier: readonly Operation[];
}

interface ServiceKeys extends LayoutSettings, EndpointKeys {
  readonly name: string;
  readonly host?: string;
  readonly description?: string;
  readonly namespace?: string;
  readonly fields?: FieldEdits;
  readonly operations: Readonly<Record<string, object | null>>;
}

export const SERVICE_KEYS: KeySchemas = {
  properties: {
    format: FORMAT_VERSION,
    name: NAME,
    host: textKey("One of the hosts in legate.yaml. A service of flows alone needs none"),
    description: { type: "string" },
    namespace: textKey("A URI for the SOAP elements. Default: urn:legate:NAME", "^[A-Za-z][\\w+.-]*:\\S+$"),
    ...ENDPOINT_KEYS.properties,
    fields: FIELD_EDITS,
    operations: {
      type: "object",
      minProperties: 1,
      propertyNames: NAME,
      additionalProperties: { type: "object" },
    },
  },
  required: ["name", "operations"],
};

export const NO_HOST: Host = { name: "", transport: UNREACHABLE, settings: {} };

const isInternal = ({ operations }: ServiceKeys, name: string): boolean =>
  String(getOwn(operations[name], "internal")) === "true";

function findKind(config: ConfigFile, name: string, keys: object): AdapterKind {
  const kind = OPERATION_KINDS.find(({ key }) => key in keys);
  if (kind) return kind;
  const wanted = OPERATION_KINDS.map(({ key }) => key);
  const near = Object.keys(keys).find((key) => suggest(key, wanted) !== "");
  if (near)
    throw config.errorAt(["operations", name, near], `${near} is not a key here.${suggest(near, wanted)}`);
  throw config.errorAt(["operations", name], `${name} needs the key ${wanted.join(" or ")}`);
}

function checkExample(operation: HostCall): void {
  const error =
    operation.example === undefined || caught(ValueError, () => operation.check(operation.example));
  if (!(error instanceof ValueError)) return;
  const path = ["example", ...error.problems[0].path.split(/[.[\]]+/)];
  throw new SettingError(path, `the example is no valid request: ${error.message}`);
}

function checkExampleResponse({ exampleResponse, response }: Operation): void {
  const [problem] = (exampleResponse !== undefined && makeValidator(response, "read")(exampleResponse)) || [];
  if (!problem) return;
  const path = ["exampleResponse", ...problem.path.split(/[.[\]]+/)];
  throw new SettingError(path, `the example is no valid response: ${problem.path} ${problem.message}`);
}

function checkRouteIsFree(operation: Operation, others: readonly Operation[]): void {
  for (const other of others) {
    const clash = findClash(operation, other);
    if (clash) throw new SettingError(["path"], `${other.fullName} ${clash}`);
  }
}

const getOperationSchema = memoize((settings: KeySchemas) =>
  objectSchema(settings, OPERATION_KEYS, LAYOUT_SETTINGS),
);

async function readOperations(
  config: ConfigFile,
  keys: ServiceKeys,
  host: Host,
  context: ProjectContext,
): Promise<Map<string, Operation>> {
  const { root, earlier } = context;
  const shared = await config.within([], () =>
    inheritSettings(host === NO_HOST ? context.defaults : host.settings, keys, root),
  );
  const sharedEdits = listEdits(keys.fields, (path, message) => config.errorAt(path, message));
  const operations = new Map<string, HostCall>();
  for (const [name, given] of Object.entries(keys.operations)) {
    const path = ["operations", name];
    if (Object.hasOwn(keys.operations, name.replace(/Response$/, "")) && name.endsWith("Response")) {
      throw config.errorAt(path, `${name} is already the name of another operation's SOAP response`);
    }
    const kind = findKind(config, name, given ?? {});
    if (host === NO_HOST && kind.key !== "flow") throw config.errorAt([], "the file needs the key host");
    const own = config.checked<OperationKeys & LayoutSettings>(path, getOperationSchema(kind.settings));
    await config.within(path, async () => {
      const settings = {
        ...(await inheritSettings(shared, own, root)),
        ...(keys.contract && MAPPED_SETTINGS),
      };
      const { transport } = host;
      const spec = { service: keys.name, name, kind, keys: own, settings, transport, sharedEdits };
      const plain =
        own.mapping === undefined ? openHostCall : (await import("./open-mapped-call.js")).openMappedCall;
      const open = own.map === undefined ? plain : (await import("./open-esql-call.js")).openEsqlCall;
      const operation = await open(spec, context);
      const routed = [...operations.values()].filter((other) => !isInternal(keys, other.name));
      if (!own.internal) checkRouteIsFree(operation, [...earlier, ...routed]);
      checkExample(operation);
      checkExampleResponse(operation);
      operations.set(name, operation);
    });
  }
  const items = [...operations.values()].flatMap(({ adapter }) => listItemsOf(adapter));
  checkEditsUsed(sharedEdits, items);
  return operations;
}

export async function readService(config: ConfigFile, surroundings: ProjectContext): Promise<Service> {
  const { root, hosts } = surroundings;
  const keys = config.checked<ServiceKeys>([], objectSchema(SERVICE_KEYS, LAYOUT_SETTINGS));
  const host = keys.host === undefined ? NO_HOST : hosts.get(keys.host);
  if (!host) {
    const hint = suggest(keys.host ?? "", hosts.keys()) || ` It has ${[...hosts.keys()].join(", ")}`;
    throw config.errorAt(["host"], `legate.yaml has no host ${keys.host}.${hint}`);
  }
  const operationsOn = (own: Host): Promise<Map<string, Operation>> =>
    readOperations(config, keys, own, surroundings);
  const { name, description, namespace = `urn:legate:${name}`, legstar, contract } = keys;
  const all = [...(await operationsOn(host))];
  const operations = new Map(all.filter(([own]) => !isInternal(keys, own)));
  const internal = all.flatMap(([own, operation]) => (operations.has(own) ? [] : operation));
  const service = { name, description, namespace, host, operations, internal };
  return config.within([], async () => ({
    ...service,
    legstar: legstar && (await readLegstarEndpoint(legstar, service, hosts, operationsOn)),
    contract:
      contract &&
      readContractEndpoint(
        contract.path,
        await readMapping(root, contract.mapping, "contract"),
        service.operations,
      ),
  }));
}
