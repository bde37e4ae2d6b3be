import { type Document, isMap } from "yaml";
import { UsageError } from "../../base/errors.js";
import { OUTBOUND_FOLDER } from "../../project/outbound.js";
import { PROJECT_FILE } from "../../project/project.js";
import { LONGEST_COMMAREA } from "../../transports/cics/commarea.js";
import type { Contract, ContractOperation, Note, Security } from "../../web/readers/contract.js";
import type { Copied } from "./programs.js";
import { addMissing, environmentName, escapeVariables, variable } from "./project-files.js";
import type { ProjectFiles } from "./project-files.js";
import { CONTAINERS, skeleton } from "./skeleton.js";

export interface ImportedOperation {
  readonly name: string;
  /** The names of the operation's COPY members start with this. */
  readonly stem: string;
  readonly source: ContractOperation;
  readonly request: Copied;
  readonly response: Copied;
  /** True when the last import lacked it. One that the user took out of the descriptor stays out. */
  readonly isNew: boolean;
}

export interface ImportedService {
  readonly name: string;
  readonly folder: string;
  readonly contract: Contract;
  readonly operations: readonly ImportedOperation[];
  readonly profile?: string;
  readonly encoding?: string;
}

/** Returns a contract's address without a user or password, which it should never have had. */
function cleanAddress(text: string | undefined): string | undefined {
  const url = text !== undefined && URL.canParse(text) ? new URL(text) : undefined;
  return url && /^https?:$/.test(url.protocol)
    ? escapeVariables(url.origin + url.pathname + url.search)
    : undefined;
}

function securityKeys(name: string, security: Security | undefined): object {
  const secret = (what: string): string => variable(environmentName(name, what));
  if (!security) return {};
  if (security.kind === "header")
    return { headers: { [security.name.replace(/[^\w-]/g, "")]: secret("key") } };
  if (security.kind === "basic")
    return { auth: { basic: { user: secret("user"), password: secret("password") } } };
  if (security.kind !== "oauth2") return { auth: { bearer: secret("token") } };
  const oauth2 = {
    tokenUrl: variable(environmentName(name, "token_url"), cleanAddress(security.tokenUrl)),
    clientId: secret("client_id"),
    clientSecret: secret("client_secret"),
    scope: security.scope?.split(" ").map(escapeVariables).join(" "),
  };
  return { auth: { oauth2 } };
}

function addOperations(
  document: Document,
  file: string,
  entries: readonly (readonly [ImportedOperation, object])[],
  note: Note,
): void {
  const present = document.get("operations");
  const listed = isMap(present) ? present.items.map(({ key }) => String(key)) : [];
  for (const stale of listed.filter((own) => !entries.some(([{ name }]) => name === own)))
    note(`the contract no longer has ${stale}. Take it out of ${file}`);
  for (const [{ name, isNew }, keys] of entries)
    if (isNew || listed.length === 0) addMissing(document, ["operations"], { [name]: keys });
}

function getBindingPaths(
  { folder }: ImportedService,
  { request, response }: ImportedOperation,
): Record<string, string> {
  return { request: `${folder}/${request.member}.xsd`, response: `${folder}/${response.member}.xsd` };
}

/** Writes the descriptor, and returns its path. `taken` has the other services' LegStar names. */
export async function describeOutbound(
  files: ProjectFiles,
  service: ImportedService,
  taken: ReadonlySet<string>,
  note: Note,
): Promise<string> {
  const { name, folder, contract, operations, profile, encoding } = service;
  const file = `${OUTBOUND_FOLDER}/${name}.yaml`;
  const address = cleanAddress(contract.url);
  const setting = environmentName(name, "url");
  await files.start(PROJECT_FILE, "# The services that host programs call are in outbound/.\nformat: 1\n");
  await files.yaml(file, (document, isNew) => {
    if (isNew) {
      if (!address) note(`the contract gives no whole address, so set ${setting}, or url in ${file}`);
      const url = variable(setting, address);
      const security = securityKeys(name, contract.security);
      addMissing(document, [], {
        name,
        url,
        profile,
        encoding,
        mapping: `${folder}/mapping.json`,
        ...security,
      });
    }
    const entries = operations.map((operation) => {
      const own = cleanAddress(operation.source.url);
      const url =
        own && own !== address ? variable(environmentName(name, operation.name, "url"), own) : undefined;
      const wanted = operations.length === 1 ? name : operation.name;
      const legstarName = taken.has(wanted) ? `${name}-${operation.stem}`.slice(-64) : wanted;
      return [
        operation,
        { ...getBindingPaths(service, operation), url, client: `${operation.stem}C`, legstarName },
      ] as const;
    });
    addOperations(document, file, entries, note);
  });
  return file;
}

/** Returns the project's first host. A project that has none is given `fallback`. */
export async function firstHost(
  files: ProjectFiles,
  fallback: object,
): Promise<{ name: string; transport: unknown }> {
  let host = { name: "main", transport: undefined as unknown };
  await files.yaml(PROJECT_FILE, (document) => {
    const hosts = document.get("hosts");
    const name = isMap(hosts) && hosts.items.length > 0 ? String(hosts.items[0].key) : host.name;
    addMissing(document, ["hosts"], { [name]: fallback });
    host = { name, transport: document.getIn(["hosts", name, "transport"]) };
  });
  return host;
}

/** Describes a service whose programs are yet to be written, and writes a skeleton of each. */
export async function describeImplementation(
  files: ProjectFiles,
  service: ImportedService,
  note: Note,
): Promise<void> {
  const { name, folder, contract, operations, profile, encoding } = service;
  const file = `services/${name}.yaml`;
  const local = { transport: "gnucobol", programs: "programs", copyPath: [folder], encoding };
  const remote = { transport: "legstar-http", url: variable("HOST_URL"), profile, encoding };
  const host = await firstHost(files, profile === "gnucobol" ? local : remote);
  const isLocal = host.transport === "gnucobol";
  const entries: [ImportedOperation, object][] = [];
  for (const operation of operations) {
    const { request, response, stem } = operation;
    const isLarge = Math.max(request.size, response.size) > LONGEST_COMMAREA;
    if (isLarge && isLocal) {
      const reason = `a record of ${operation.name} is larger than a commarea, and GnuCOBOL has no channels`;
      throw new UsageError(`${reason}. Give a lower --length or --count`);
    }
    const program = `${stem}P`;
    const bindings = getBindingPaths(service, operation);
    const linkage = isLarge ? "channel" : isLocal ? "argument" : "commarea";
    await files.start(`programs/${program}.cbl`, skeleton(program, linkage, request, response));
    const containers = Object.entries(CONTAINERS).map(
      ([side, own]) => [side, { [own]: bindings[side] }] as const,
    );
    entries.push([
      operation,
      { program, ...(isLarge ? { channel: program, ...Object.fromEntries(containers) } : bindings) },
    ]);
  }
  const isRest = operations[0].source.call.protocol === "rest" && operations[0].source.call.path !== "";
  const given = (contract.url ?? "").replace(/^\w+:\/\/[^/]*|\?.*$/g, "") || "/";
  const isUsable = /^\/[\w./~-]*$/.test(given) && !given.startsWith("/soap/") && (isRest || given !== "/");
  await files.yaml(file, (document, isNew) => {
    const face = { mapping: `${folder}/mapping.json`, path: isUsable ? given : `/${name}` };
    if (isNew) addMissing(document, [], { name, host: host.name, contract: face });
    addOperations(document, file, entries, note);
  });
  if (isLocal) await addCopyPath(files, host.name, folder);
}

function addCopyPath(files: ProjectFiles, host: string, folder: string): Promise<void> {
  return files.yaml(PROJECT_FILE, (document) => {
    const { hosts } = document.toJS() as { hosts: Record<string, { copyPath?: string | string[] }> };
    const folders = [hosts[host].copyPath ?? []].flat();
    if (!folders.includes(folder)) document.setIn(["hosts", host, "copyPath"], [...folders, folder]);
  });
}
