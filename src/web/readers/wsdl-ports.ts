import { UsageError } from "../../base/errors.js";
import { componentName, WSDL_NAMESPACE } from "../../languages/xml-schema/schema-set.js";
import { childrenNamed, type XmlElement } from "../../text/read-xml.js";
import { showAddress, type SoapCall } from "./contract.js";
import type { XmlDocuments } from "./xml-documents.js";
import { findUnread } from "./xml-vocabulary.js";

const SOAP_BINDINGS = new Map<string, SoapCall["protocol"]>([
  ["http://schemas.xmlsoap.org/wsdl/soap/", "soap-1.1"],
  ["http://schemas.xmlsoap.org/wsdl/soap12/", "soap-1.2"],
]);

/** A WSDL with no binding is read as document/literal SOAP 1.1. */
export interface Port {
  readonly name: string;
  readonly portType: XmlElement;
  readonly binding?: XmlElement;
  /** The wsdl:port, where the WSDL has a service. */
  readonly element?: XmlElement;
  readonly url?: string;
}

export const own = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  childrenNamed(parent, WSDL_NAMESPACE, name);
export const soap = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  parent?.children.filter((child) => SOAP_BINDINGS.has(child.uri) && child.name === name) ?? [];
export const soapAttribute = (
  parent: XmlElement | undefined,
  name: string,
  attribute: string,
): string | undefined => soap(parent, name).at(0)?.attributes.get(attribute);
export const getProtocol = ({ binding }: Port): SoapCall["protocol"] =>
  SOAP_BINDINGS.get(soap(binding, "binding").at(0)?.uri ?? "") ?? "soap-1.1";

const getTransport = ({ binding }: Port): string => soapAttribute(binding, "binding", "transport") ?? "http";
const isHttp = (port: Port): boolean => /(^|\/)https?\/?$/i.test(getTransport(port).trim());

/** Returns the address in a port's endpoint reference, which WCF writes beside soap:address. */
function getReferenceAddress(port: XmlElement | undefined): string | undefined {
  const reference = port?.children.find(({ name }) => name === "EndpointReference");
  return reference?.children.find(({ name }) => name === "Address")?.text.trim();
}

function listPorts(documents: XmlDocuments): Port[] {
  const bound = (binding: XmlElement, user: XmlElement): Port[] => {
    if (soap(binding, "binding").length === 0) {
      documents.report(user, "a port or binding that is not SOAP is not used");
      return [];
    }
    const portType = documents.named("portType", binding, "type");
    const element = user === binding ? undefined : user;
    const url = soapAttribute(user, "address", "location")?.trim() ?? getReferenceAddress(element);
    return [{ name: componentName(user), portType, binding, element, url }];
  };
  const ports = documents.all("service").flatMap((service) => own(service, "port"));
  const served = ports.flatMap((port) => bound(documents.named("binding", port, "binding"), port));
  if (served.length > 0) return served;
  const unserved = documents.all("binding").flatMap((binding) => bound(binding, binding));
  if (unserved.length > 0) return unserved;
  return documents.all("portType").map((portType) => ({ name: componentName(portType), portType }));
}

const DEFINITIONS = /^(import|types|message|portType|binding|service|documentation)$/;

/** Reports the ports, port types and extensions that the import passes over. */
function reportOthers(documents: XmlDocuments, all: readonly Port[], chosen: readonly Port[]): void {
  const { report } = documents;
  for (const port of all) {
    const { name, url, element = port.binding ?? port.portType } = port;
    const reference = getReferenceAddress(element);
    if (!chosen.includes(port))
      report(
        element,
        `the port ${name}${url ? ` at ${showAddress(url)}` : ""} is not used. --port ${name} takes it`,
      );
    else if (!isHttp(port)) report(element, `the transport ${getTransport(port)} is not spoken, only HTTP`);
    else if (reference && reference !== url)
      report(
        element,
        `the endpoint reference ${showAddress(reference)} is not used, since soap:address differs`,
      );
  }
  const bound = new Set(all.map(({ portType }) => portType));
  for (const portType of documents.all("portType").filter((type) => !bound.has(type)))
    report(portType, "a port type with no SOAP port is left out");
  const roots = [...documents.documents.keys()].filter(({ uri }) => uri === WSDL_NAMESPACE);
  for (const child of roots.flatMap(({ children }) => children)) {
    const isRead =
      child.uri === WSDL_NAMESPACE ? DEFINITIONS.test(child.name) : /^(Using)?Policy$/.test(child.name);
    if (!isRead) findUnread(child, report, () => false);
  }
}

/** Returns the port called `wanted`, or else one for each port type, preferring HTTP and then SOAP 1.1. */
export function choosePorts(documents: XmlDocuments, wanted?: string): Port[] {
  const rank = (port: Port): string => `${isHttp(port) ? 1 : 2} ${getProtocol(port)}`;
  const all = listPorts(documents).sort((one, other) => rank(one).localeCompare(rank(other)));
  const firsts = new Map(all.toReversed().map((port) => [port.portType, port]));
  const ports = all.filter((port) =>
    wanted === undefined ? port === firsts.get(port.portType) : port.name === wanted,
  );
  if (wanted !== undefined && ports.length === 0)
    throw new UsageError(`there is no SOAP port ${wanted}, only ${all.map(({ name }) => name).join(", ")}`);
  reportOthers(documents, all, ports);
  return ports;
}
