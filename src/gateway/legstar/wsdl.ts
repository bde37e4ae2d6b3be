import type { MessageRecord } from "../../adapters/adapter.js";
import { sequenceType } from "../../contracts/wsdl.js";
import { plainComplexType } from "../../languages/binding/plain-schema.js";
import { WSDL_NAMESPACE } from "../../languages/xml-schema/schema-set.js";
import type { Operation } from "../../operations/operation.js";
import type { LegstarEndpoint } from "../../project/alternate-endpoints.js";
import type { Service } from "../../project/descriptor.js";
import { XSD_NAMESPACE } from "../../text/read-xml.js";
import { tag, type Tag, writeXml } from "../../text/write-xml.js";
import { HEADER_FIELDS } from "./host-header.js";

const element = (name: string, content: Tag[]): Tag => tag("xs:element", { name }, [sequenceType(content)]);
const text = (name: string): Tag => tag("xs:element", { name, type: "xs:string", minOccurs: 0 });

/** Collects the global elements of each namespace. */
class Schemas {
  private readonly spaces = new Map<string, { elements: Map<string, Tag>; isQualified: boolean }>();

  /** Adds an element unless one has its name already, and returns its prefixed name. */
  add(namespace: string, name: string, type: Tag, isQualified = true): string {
    const space = this.spaces.get(namespace) ?? { elements: new Map<string, Tag>(), isQualified };
    this.spaces.set(namespace, space);
    if (!space.elements.has(name)) space.elements.set(name, tag("xs:element", { name }, [type]));
    return namespace === "" ? name : `n${[...this.spaces.keys()].indexOf(namespace)}:${name}`;
  }

  get prefixes(): Record<string, string | undefined> {
    return Object.fromEntries(
      [...this.spaces.keys()].map((uri, index) => [`xmlns:n${index}`, uri || undefined]),
    );
  }

  get tags(): Tag[] {
    return [...this.spaces].map(([namespace, { elements, isQualified }]) => {
      const others = [...this.spaces.keys()].filter((other) => other !== namespace);
      const imports = others.map((other) => tag("xs:import", { namespace: other || undefined }));
      const attributes = {
        targetNamespace: namespace || undefined,
        elementFormDefault: isQualified ? "qualified" : undefined,
      };
      return tag("xs:schema", attributes, [...imports, ...elements.values()]);
    });
  }
}

function wrapperType(schemas: Schemas, structures: readonly MessageRecord[], holder: string): Tag {
  const references = structures.map(({ codec }) => {
    const { xml } = codec.layout;
    // One element serves both ways, and a request may leave anything out.
    const type = plainComplexType(codec.shape, { ...codec.options, direction: "written" });
    const ref = schemas.add(xml?.namespace ?? "", codec.elementName, type, !xml?.unqualified);
    return tag("xs:element", { ref, minOccurs: structures.length > 1 ? 0 : undefined });
  });
  return sequenceType(structures.length > 1 ? [element(holder, references)] : references);
}

const message = (name: string, ...parts: [string, string][]): Tag =>
  tag(
    "wsdl:message",
    { name },
    parts.map(([part, own]) => tag("wsdl:part", { name: part, element: own })),
  );

/** Writes the WSDL with LegStar's names for the service, port, messages and parts. */
export function legstarWsdl(service: Service, legstar: LegstarEndpoint, address: string): string {
  const schemas = new Schemas();
  const fields = HEADER_FIELDS.map((name) =>
    name === "hostTraceMode" ? tag("xs:element", { name, type: "xs:boolean" }) : text(name),
  );
  const header = schemas.add(service.namespace, legstar.headerName, sequenceType(fields));
  const pieces = [...legstar.elements].map(([name, own]) => {
    const operation = service.operations.get(name) as Operation;
    const [request, response] = (["request", "response"] as const).map((side) => {
      const type = wrapperType(schemas, operation[side].records, own[`${side}Holder`]);
      return schemas.add(own.namespace, own[side], type);
    });
    const info = schemas.add(own.namespace, own.faultInfo, sequenceType([text("detail"), text("message")]));
    return {
      messages: [
        message(name, ["parameters", request], ["hostHeader", header]),
        message(`${name}Response`, ["result", response]),
        message(own.fault, ["fault", info]),
      ],
      abstract: tag("wsdl:operation", { name }, [
        tag("wsdl:input", { message: `tns:${name}` }),
        tag("wsdl:output", { message: `tns:${name}Response` }),
        tag("wsdl:fault", { name: own.fault, message: `tns:${own.fault}` }),
      ]),
      bound: tag("wsdl:operation", { name }, [
        tag("soap:operation", { soapAction: `urn:${name}` }),
        tag("wsdl:input", {}, [
          tag("soap:body", { use: "literal", parts: "parameters" }),
          tag("soap:header", { use: "literal", message: `tns:${name}`, part: "hostHeader" }),
        ]),
        tag("wsdl:output", {}, [tag("soap:body", { use: "literal" })]),
        tag("wsdl:fault", { name: own.fault }, [tag("soap:fault", { name: own.fault, use: "literal" })]),
      ]),
    };
  });
  const port = `${legstar.name}Port`;
  const attributes = {
    "xmlns:wsdl": WSDL_NAMESPACE,
    "xmlns:soap": `${WSDL_NAMESPACE}soap/`,
    "xmlns:xs": XSD_NAMESPACE,
    "xmlns:tns": service.namespace,
    ...schemas.prefixes,
    name: `${legstar.name}Service`,
    targetNamespace: service.namespace,
  };
  return writeXml(
    tag("wsdl:definitions", attributes, [
      tag("wsdl:types", {}, schemas.tags),
      ...pieces.flatMap(({ messages }) => messages),
      tag(
        "wsdl:portType",
        { name: port },
        pieces.map(({ abstract }) => abstract),
      ),
      tag("wsdl:binding", { name: `${port}Binding`, type: `tns:${port}` }, [
        tag("soap:binding", { style: "document", transport: "http://schemas.xmlsoap.org/soap/http" }),
        ...pieces.map(({ bound }) => bound),
      ]),
      tag("wsdl:service", { name: `${legstar.name}Service` }, [
        tag("wsdl:port", { name: port, binding: `tns:${port}Binding` }, [
          tag("soap:address", { location: address }),
        ]),
      ]),
    ]),
  );
}
