import { type Document, isMap } from "yaml";
import { UsageError } from "../../base/errors.js";
import { OUTBOUND_FOLDER } from "../../project/outbound.js";
import { PROJECT_FILE } from "../../project/project.js";
import { LONGEST_COMMAREA } from "../../transports/cics/commarea.js";
import { type Contract, type ContractOperation, type Note, showAddress } from "../../web/readers/contract.js";
import type { Copied } from "./programs.js";
import { addMissing, cleanAddress, environmentName, variable } from "./project-files.js";
import type { ProjectFiles } from "./project-files.js";
import { planSecurity, type SecurityKeys } from "./security-keys.js";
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

/** Returns an operation's own `url`, where its address is whole and is not the service's. */
function getOwnUrl(
  { name, contract }: ImportedService,
  operation: ImportedOperation,
  note: Note,
): string | undefined {
  const { url } = operation.source;
  if (url === undefined || url === contract.url) return undefined;
  const address = cleanAddress(url);
  if (address === undefined)
    note(`${operation.name} has its own address, ${showAddress(url)}, which is not whole. Give it a url`);
  const isOwn = address !== undefined && address !== cleanAddress(contract.url);
  return isOwn ? variable(environmentName(name, operation.name, "url"), address) : undefined;
}

/** A descriptor is the user's, so credentials that a later contract asks for are named and not added. */
function noteMissingCredentials(
  document: Document,
  operation: string,
  wanted: readonly SecurityKeys[],
  warn: (what: string) => void,
): void {
  const holders = [[], ["operations", operation]];
  const listNames = (key: string): string[] =>
    holders.flatMap((path) => {
      const map = document.getIn([...path, key]);
      return isMap(map) ? map.items.map((pair) => String(pair.key).toLowerCase()) : [];
    });
  const auth = wanted.findLast((keys) => keys.auth)?.auth ?? "none";
  const hasAuth =
    holders.some((path) => document.hasIn([...path, "auth"])) ||
    listNames("headers").includes("authorization");
  if (auth !== "none" && !hasAuth) warn(`auth (${Object.keys(auth).join()})`);
  for (const key of ["headers", "query"] as const) {
    const names = wanted.flatMap((keys) => Object.keys(keys[key] ?? {}));
    for (const name of names.filter((own) => !listNames(key).includes(own.toLowerCase())))
      warn(`${name} in ${key}`);
  }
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
  const { shared, own } = planSecurity(
    name,
    operations.map(({ source }) => source.security ?? []),
  );
  if ([contract, ...contract.operations].some(({ url }) => /^\w+:\/\/[^/]*@/.test(url ?? "")))
    note(`the user and password in the contract's address are not kept. Give them as auth in ${file}`);
  await files.start(PROJECT_FILE, "# The services that host programs call are in outbound/.\nformat: 1\n");
  await files.yaml(file, (document, isNew) => {
    if (isNew) {
      const given = contract.url ? `, only ${showAddress(contract.url)}` : "";
      if (!address) note(`the contract gives no whole address${given}, so set ${setting}, or url in ${file}`);
      const url = variable(setting, address);
      addMissing(document, [], {
        name,
        url,
        profile,
        encoding,
        mapping: `${folder}/mapping.json`,
        ...shared,
      });
    }
    const entries = operations.map((operation, index) => {
      const url = getOwnUrl(service, operation, note);
      const wanted = operations.length === 1 ? name : operation.name;
      const legstarName = taken.has(wanted) ? `${name}-${operation.stem}`.slice(-64) : wanted;
      return [
        operation,
        {
          ...getBindingPaths(service, operation),
          url,
          client: `${operation.stem}C`,
          legstarName,
          ...own[index],
        },
      ] as const;
    });
    addOperations(document, file, entries, note);
    if (isNew) return;
    const missing = new Set<string>();
    for (const [index, operation] of operations.entries()) {
      if (!document.hasIn(["operations", operation.name])) continue;
      noteMissingCredentials(document, operation.name, [shared, own[index]], (what) => missing.add(what));
    }
    for (const what of missing) note(`the contract asks for ${what}, which ${file} lacks`);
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
  const schemes = new Set(
    operations.flatMap(({ source }) => source.security ?? []).map(({ scheme }) => scheme),
  );
  if (schemes.size > 0)
    note(`the security ${[...schemes].join(", ")} is not checked. Set auth in ${PROJECT_FILE}`);
  for (const { name: operation, source } of operations.filter(
    (own) => (own.source.url ?? contract.url) !== contract.url,
  ))
    note(`${operation} is served below the service's path, and not at ${showAddress(source.url ?? "")}`);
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
