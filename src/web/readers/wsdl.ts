import { UsageError } from "../../base/errors.js";
import { componentName, WSDL_NAMESPACE } from "../../languages/xml-schema/schema-set.js";
import { childNamed, childrenNamed, type XmlElement } from "../../text/read-xml.js";
import { structureType } from "./contract.js";
import type { Contract, ContractOperation, ContractPart, Note, MemberPart, SoapCall } from "./contract.js";
import type { XmlDocuments } from "./xml-documents.js";
import { SchemaReader } from "./xsd-content.js";

const SOAP_BINDINGS = new Map<string, SoapCall["protocol"]>([
  ["http://schemas.xmlsoap.org/wsdl/soap/", "soap-1.1"],
  ["http://schemas.xmlsoap.org/wsdl/soap12/", "soap-1.2"],
]);

/** A WSDL with no binding is read as document/literal SOAP 1.1. */
interface Port {
  readonly name: string;
  readonly portType: XmlElement;
  readonly binding?: XmlElement;
  readonly url?: string;
}

const own = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  childrenNamed(parent, WSDL_NAMESPACE, name);
const soap = (parent: XmlElement | undefined, name: string): XmlElement[] =>
  parent?.children.filter((child) => SOAP_BINDINGS.has(child.uri) && child.name === name) ?? [];
const soapAttribute = (parent: XmlElement | undefined, name: string, attribute: string): string | undefined =>
  soap(parent, name).at(0)?.attributes.get(attribute);
const getProtocol = ({ binding }: Port): SoapCall["protocol"] =>
  SOAP_BINDINGS.get(soap(binding, "binding").at(0)?.uri ?? "") ?? "soap-1.1";

function listPorts(documents: XmlDocuments): Port[] {
  const bound = (binding: XmlElement, user: XmlElement): Port[] => {
    if (soap(binding, "binding").length === 0) return [];
    const portType = documents.named("portType", binding, "type");
    return [
      { name: componentName(user), portType, binding, url: soapAttribute(user, "address", "location") },
    ];
  };
  const ports = documents.all("service").flatMap((service) => own(service, "port"));
  const candidates = [
    ports.flatMap((port) => bound(documents.named("binding", port, "binding"), port)),
    documents.all("binding").flatMap((binding) => bound(binding, binding)),
    documents.all("portType").map((portType) => ({ name: componentName(portType), portType })),
  ];
  return candidates.find((found) => found.length > 0) ?? [];
}

class WsdlReader {
  private readonly schemas: SchemaReader;

  constructor(
    private readonly documents: XmlDocuments,
    private readonly note: Note,
  ) {
    this.schemas = new SchemaReader(documents, note);
  }

  private listParts(user: XmlElement): XmlElement[] {
    return own(this.documents.named("message", user, "message"), "part");
  }

  private slot(part: XmlElement): MemberPart {
    if (part.attributes.has("element"))
      return this.schemas.slot(this.documents.named("element", part, "element"));
    const written = part.attributes.get("type");
    if (written === undefined) throw this.documents.fail(part, "a part needs an element or a type");
    return {
      kind: "slot",
      place: "element",
      name: componentName(part),
      type: () => this.schemas.typeNamed(part, written),
    };
  }

  /** `wrapper` is the element around the parts of an rpc message. */
  private message(
    abstract: XmlElement | undefined,
    bound: XmlElement | undefined,
    wrapper?: string,
  ): ContractPart[] {
    if (!abstract) return [];
    const headers = soap(bound, "header").flatMap((header) =>
      this.listParts(header).filter((part) => componentName(part) === header.attributes.get("part")),
    );
    const listed = soapAttribute(bound, "body", "parts")?.split(/\s+/);
    const body = this.listParts(abstract)
      .filter((part) => listed?.includes(componentName(part)) ?? !headers.includes(part))
      // Inside a wrapper, a part is like any element, and may be of a derived type.
      .map((part) => (wrapper && part.attributes.has("type") ? this.schemas.element(part) : this.slot(part)));
    const inHeader = headers.map((part): ContractPart => ({
      ...this.slot(part),
      place: "soap-header",
      optional: true,
    }));
    if (wrapper === undefined) return [...inHeader, ...body];
    const namespace = soapAttribute(bound, "body", "namespace") ?? this.documents.getNamespace(abstract);
    const content = structureType(body);
    return [...inHeader, { kind: "slot", place: "element", name: wrapper, namespace, type: () => content }];
  }

  private operation(abstract: XmlElement, port: Port): ContractOperation[] {
    const name = componentName(abstract);
    const namesakes = own(abstract.parent, "operation").filter((other) => componentName(other) === name);
    const bound = own(port.binding, "operation")
      .filter((other) => componentName(other) === name)
      .at(namesakes.indexOf(abstract));
    const [input, output] = ["input", "output"].map((side) => childNamed(abstract, WSDL_NAMESPACE, side));
    const [boundInput, boundOutput] = ["input", "output"].map((side) =>
      childNamed(bound, WSDL_NAMESPACE, side),
    );
    const skip = (reason: string): [] => {
      this.note(`the operation ${name} is left out, since ${reason}`);
      return [];
    };
    if (port.binding && !bound) return skip("the binding does not have it");
    if (!input || (output && output.index < input.index))
      return skip("the service is the one that starts it");
    const sides = [boundInput, boundOutput];
    if (sides.some((side) => soapAttribute(side, "body", "use") === "encoded"))
      return skip("it uses SOAP encoding, and only literal messages are supported");
    if (sides.some((side) => side?.children.some((child) => child.name === "multipartRelated")))
      return skip("it has attachments");
    const style =
      soapAttribute(bound, "operation", "style") ?? soapAttribute(port.binding, "binding", "style");
    const isRpc = style === "rpc";
    const faults = own(abstract, "fault").flatMap((fault) => this.listParts(fault));
    const call: SoapCall = {
      protocol: getProtocol(port),
      action: soapAttribute(bound, "operation", "soapAction") ?? "",
      isRpc,
      faults: faults.map((part) => this.slot(part).name),
    };
    const request = this.message(input, boundInput, isRpc ? name : undefined);
    const response = this.message(output, boundOutput, isRpc ? `${name}Response` : undefined);
    return [{ name, call, url: port.url, request, response }];
  }

  operations(port: Port): ContractOperation[] {
    return own(port.portType, "operation").flatMap((abstract) => this.operation(abstract, port));
  }
}

/** Reads the port called `wanted`, or else each port type once, preferring a SOAP 1.1 port. */
export function readWsdl(documents: XmlDocuments, note: Note, wanted?: string): Contract {
  const all = listPorts(documents).sort((one, other) => getProtocol(one).localeCompare(getProtocol(other)));
  const ports = all.filter((port) =>
    wanted === undefined
      ? port === all.find(({ portType }) => portType === port.portType)
      : port.name === wanted,
  );
  if (wanted !== undefined && ports.length === 0)
    throw new UsageError(`there is no SOAP port ${wanted}, only ${all.map(({ name }) => name).join(", ")}`);
  const reader = new WsdlReader(documents, note);
  return { url: ports.at(0)?.url, operations: ports.flatMap((port) => reader.operations(port)) };
}
