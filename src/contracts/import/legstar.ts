import { isDeepStrictEqual } from "node:util";
import { UsageError } from "../../base/errors.js";
import { compact } from "../../base/objects.js";
import { writeXsd } from "../../languages/binding/write.js";
import type { XmlDocument } from "../../languages/xml-schema/schema-set.js";
import { UniqueNames } from "../../model/names.js";
import { defaultElements } from "../../project/alternate-endpoints.js";
import { PROJECT_FILE } from "../../project/project.js";
import { childrenNamed, errorAt, type XmlElement } from "../../text/read-xml.js";
import type { Note } from "../../web/readers/contract.js";
import { firstHost } from "./descriptors.js";
import type { ImportedHost } from "./legstar-hosts.js";
import { findStructure } from "./legstar-schemas.js";
import { addMissing, escapeVariables, plainName, type ProjectFiles, variable } from "./project-files.js";

/** Maps each name that a descriptor can set to its attribute on a cixsOperation. */
const ELEMENT_ATTRIBUTES = {
  namespace: "namespace",
  request: "requestWrapperType",
  response: "responseWrapperType",
  requestHolder: "requestHolderType",
  responseHolder: "responseHolderType",
  fault: "faultType",
  faultInfo: "faultInfoType",
} as const;

export function isMapping({ root }: XmlDocument): boolean {
  return root.name === "cixsMapping" || root.name === "cixsJaxwsService";
}

class MappingReader {
  readonly name: string;
  readonly namespace: string;
  private readonly bindings = new Map<string, string>();
  private readonly fileNames = new UniqueNames();

  constructor(
    private readonly document: XmlDocument,
    private readonly schemas: readonly XmlDocument[],
    private readonly files: ProjectFiles,
    private readonly note: Note,
  ) {
    const { root } = document;
    this.name = this.needed(root, "name", /^[A-Za-z][\w.-]{0,59}$/);
    const given = root.attributes.get("targetNamespace") || root.attributes.get("namespace");
    this.namespace = escapeVariables(given || `http://cixs.test.legstar.com/${this.name}`);
  }

  fail(element: XmlElement, reason: string): Error {
    return errorAt(element, reason, this.document.text, this.document.file);
  }

  needed(element: XmlElement, attribute: string, pattern: RegExp): string {
    const value = element.attributes.get(attribute)?.trim() ?? "";
    if (pattern.test(value)) return value;
    throw this.fail(
      element,
      value === "" ? `${element.name} needs ${attribute}` : `${attribute} is no valid name`,
    );
  }

  private async binding(structure: XmlElement): Promise<{ type: string; source: string }> {
    const jaxbType = this.needed(structure, "jaxbType", /^[A-Za-z]\w{0,59}$/);
    const packageName = structure.attributes.get("jaxbPackageName");
    const key = `${packageName} ${jaxbType}`;
    const known = this.bindings.get(key);
    if (known) return { type: jaxbType, source: known };
    const fail = (reason: string): Error => this.fail(structure, reason);
    const { layout, hasChoice } = await findStructure(
      this.schemas,
      { jaxbType, packageName, fail },
      this.note,
    );
    const source = `bindings/${plainName(this.name, "")}/${this.fileNames.take(jaxbType)}.xsd`;
    await this.files.derive(source, writeXsd([layout]));
    this.bindings.set(key, source);
    if (hasChoice)
      this.note(`${source} has a REDEFINES. Until it has rules, the first valid alternative is shown`);
    const custom = structure.attributes.get("custPackageName");
    if (custom)
      this.note(`${jaxbType} has Java code in ${custom}, which cannot run here. Put rules in ${source}`);
    return { type: jaxbType, source };
  }

  private async message(structures: readonly XmlElement[], isChannel: boolean): Promise<string | object> {
    const keys = new UniqueNames();
    const entries: [string, string | object][] = [];
    for (const structure of structures) {
      const { type, source } = await this.binding(structure);
      if (!isChannel && structures.length === 1) return source;
      const container = isChannel ? this.needed(structure, "cicsContainer", /^[^\s{}«]{1,16}$/) : undefined;
      // LegStar passed over a container that the program did not make.
      const optional = structure.name === "output" || undefined;
      entries.push([keys.take(type), isChannel ? { source, container, optional } : source]);
    }
    return Object.fromEntries(entries);
  }

  async operation(element: XmlElement, name: string): Promise<object | undefined> {
    const program = this.needed(element, "cicsProgramName", /^[A-Za-z\d@#$]{1,8}$/).toUpperCase();
    const hasChannel = (element.attributes.get("cicsChannel") ?? "") !== "";
    const channel = hasChannel ? this.needed(element, "cicsChannel", /^[^\s{}«]{1,16}$/) : undefined;
    const [inputs, outputs] = ["input", "output"].map((side) => childrenNamed(element, "", side));
    if (inputs.length === 0 || outputs.length === 0) {
      this.note(
        `${this.name}.${name} is left out, since it has no input or no output. Add it to the descriptor`,
      );
      return undefined;
    }
    const request = await this.message(inputs, hasChannel);
    const response = await this.message(outputs, hasChannel);
    return { program, channel, request, response, short: hasChannel ? "pad" : undefined };
  }

  /** Returns the element names that differ from those LegStar would have chosen. */
  elements({ attributes }: XmlElement, name: string): object | undefined {
    const usual = defaultElements(name, this.namespace);
    const own = Object.entries(ELEMENT_ATTRIBUTES).flatMap(([role, attribute]) => {
      const value = attributes.get(attribute);
      return value && value !== usual[role as keyof typeof usual]
        ? [[role, escapeVariables(value)] as const]
        : [];
    });
    return own.length > 0 ? Object.fromEntries(own) : undefined;
  }
}

async function importMapping(
  reader: MappingReader,
  root: XmlElement,
  host: string,
  endpoints: object,
): Promise<object> {
  const operations: Record<string, object | undefined> = {};
  const elements: Record<string, object | undefined> = {};
  for (const element of childrenNamed(root, "", "cixsOperation")) {
    const name = reader.needed(element, "name", /^[A-Za-z][\w-]{0,63}$/);
    if (Object.hasOwn(operations, name)) throw reader.fail(element, `the operation ${name} is there twice`);
    operations[name] = await reader.operation(element, name);
    elements[name] = operations[name] && reader.elements(element, name);
  }
  if (Object.keys(compact(operations)).length === 0) throw reader.fail(root, "it has no operation to import");
  const name = plainName(reader.name, "");
  const legstar = {
    name: name === reader.name ? undefined : reader.name,
    endpoints,
    operations: Object.keys(compact(elements)).length > 0 ? elements : undefined,
  };
  return { name, host, namespace: reader.namespace, legstar, operations: compact(operations) };
}

async function addHosts(files: ProjectFiles, hosts: readonly ImportedHost[], note: Note): Promise<void> {
  for (const host of hosts) {
    const namesake = hosts.find(({ name }) => name === host.name) as ImportedHost;
    if (!isDeepStrictEqual(host, namesake))
      throw new UsageError(`two endpoints are called ${host.name}. Import only the file that is in use`);
  }
  await files.yaml(PROJECT_FILE, (document) => {
    for (const { name, keys } of hosts) {
      if (document.hasIn(["hosts", name]))
        note(`${PROJECT_FILE} already has the host ${name}, which stays as it is`);
      addMissing(document, ["hosts"], { [name]: keys });
    }
  });
}

/** Writes LegStar's endpoints as hosts, and its mappings as services that keep their SOAP clients. */
export async function importLegstar(
  inputs: {
    mappings: readonly XmlDocument[];
    schemas: readonly XmlDocument[];
    hosts: readonly ImportedHost[];
  },
  files: ProjectFiles,
  note: Note,
): Promise<string[]> {
  const { mappings, schemas, hosts } = inputs;
  if (hosts.length > 0) await addHosts(files, hosts, note);
  if (mappings.length === 0) return hosts.length > 0 ? files.save() : [];
  const unknown = { transport: "legstar-http", url: variable("HOST_URL"), encoding: "cp1140" };
  const host = hosts.at(0)?.name ?? (await firstHost(files, unknown)).name;
  if (hosts.length === 0)
    note(`no endpoint was given, so calls go to the host ${host}. Check it in ${PROJECT_FILE}`);
  const listed = hosts.length > 0 ? hosts : [{ endpoint: host, name: host }];
  const endpoints = Object.fromEntries(listed.map(({ endpoint, name }) => [endpoint, name]));
  const seen = new Set<string>();
  for (const mapping of mappings) {
    const reader = new MappingReader(mapping, schemas, files, note);
    const file = `services/${plainName(reader.name, "")}.yaml`;
    if (seen.has(file)) throw reader.fail(mapping.root, `another mapping is also called ${reader.name}`);
    seen.add(file);
    const keys = await importMapping(reader, mapping.root, host, endpoints);
    await files.yaml(file, (document, isNew) => {
      if (!isNew) note(`${file} is kept, and gains only the operations that it lacks`);
      addMissing(document, [], keys);
      addMissing(document, ["operations"], (keys as { operations: object }).operations);
    });
  }
  return files.save();
}
