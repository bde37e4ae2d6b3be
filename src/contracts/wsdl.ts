import { plainComplexType } from "../languages/binding/plain-schema.js";
import { WSDL_NAMESPACE } from "../languages/xml-schema/schema-set.js";
import type { Operation } from "../operations/operation.js";
import type { Service } from "../project/descriptor.js";
import { XSD_NAMESPACE } from "../text/read-xml.js";
import { tag, type Tag, writeXml } from "../text/write-xml.js";
import { FAULT_ELEMENT } from "../web/soap-envelope.js";

const HEADERS_MESSAGE = "legate.headers";
const KEY_ELEMENT = "IdempotencyKey";

const BINDINGS = [
  { prefix: "soap", suffix: "Soap11", uri: "http://schemas.xmlsoap.org/wsdl/soap/" },
  { prefix: "soap12", suffix: "Soap12", uri: "http://schemas.xmlsoap.org/wsdl/soap12/" },
] as const;

export function sequenceType(elements: Tag[]): Tag {
  return tag("xs:complexType", {}, [tag("xs:sequence", {}, elements)]);
}

function faultElement(): Tag {
  const text = (name: string, minOccurs?: number): Tag =>
    tag("xs:element", { name, type: "xs:string", minOccurs });
  const error = tag("xs:element", { name: "error", minOccurs: 0, maxOccurs: "unbounded" }, [
    sequenceType([text("path"), text("field", 0), text("message")]),
  ]);
  const status = tag("xs:element", { name: "status", type: "xs:int" });
  return tag("xs:element", { name: FAULT_ELEMENT }, [
    sequenceType([text("code"), status, text("outcome"), text("requestId"), error]),
  ]);
}

/** Says whether to declare the key's element. An operation of that name has the element already. */
function declaresKey({ operations }: Service): boolean {
  return !operations.has(KEY_ELEMENT);
}

export function buildSchema(service: Service): Tag {
  const { namespace, operations } = service;
  // Some clients send every header that is declared, and make one that they have no value for nil.
  const key = tag("xs:element", { name: KEY_ELEMENT, type: "xs:string", nillable: "true" });
  const wrappers = [...operations.values()].flatMap(({ name, request, response }) => [
    tag("xs:element", { name }, [
      plainComplexType(request.shape, { ...request.options, direction: "written" }),
    ]),
    tag("xs:element", { name: `${name}Response` }, [
      plainComplexType(response.shape, { ...response.options, direction: "read" }),
    ]),
  ]);
  const attributes = {
    "xmlns:xs": XSD_NAMESPACE,
    targetNamespace: namespace,
    elementFormDefault: "qualified",
  };
  return tag("xs:schema", attributes, [...wrappers, faultElement(), ...(declaresKey(service) ? [key] : [])]);
}

function message(name: string, part = "parameters", element = name): Tag {
  return tag("wsdl:message", { name }, [tag("wsdl:part", { name: part, element: `tns:${element}` })]);
}

function documentation(text: string | undefined): Tag | undefined {
  return text === undefined ? undefined : tag("wsdl:documentation", {}, text);
}

function abstractOperation({ name, description }: Operation): Tag {
  return tag("wsdl:operation", { name }, [
    documentation(description),
    tag("wsdl:input", { message: `tns:${name}` }),
    tag("wsdl:output", { message: `tns:${name}Response` }),
    tag("wsdl:fault", { name: "problem", message: `tns:${FAULT_ELEMENT}` }),
  ]);
}

function boundOperation({ name, takesKey }: Operation, prefix: string, service: Service): Tag {
  const key = { message: `tns:${HEADERS_MESSAGE}`, part: KEY_ELEMENT, use: "literal" };
  const header = takesKey && declaresKey(service) ? tag(`${prefix}:header`, key) : undefined;
  const body = tag(`${prefix}:body`, { use: "literal" });
  return tag("wsdl:operation", { name }, [
    tag(`${prefix}:operation`, { soapAction: `urn:${name}`, style: "document" }),
    tag("wsdl:input", {}, [body, header]),
    tag("wsdl:output", {}, [body]),
    tag("wsdl:fault", { name: "problem" }, [tag(`${prefix}:fault`, { name: "problem", use: "literal" })]),
  ]);
}

/** Writes WSDL 1.1, document/literal wrapped, with a port for each SOAP version at `address`. */
export function writeWsdl(service: Service, address: string): string {
  const { name, namespace } = service;
  const operations = [...service.operations.values()];
  const bindings = BINDINGS.map(({ prefix, suffix }) => {
    const transport = tag(`${prefix}:binding`, {
      style: "document",
      transport: "http://schemas.xmlsoap.org/soap/http",
    });
    const bound = operations.map((operation) => boundOperation(operation, prefix, service));
    return tag("wsdl:binding", { name: `${name}${suffix}`, type: `tns:${name}` }, [transport, ...bound]);
  });
  const ports = BINDINGS.map(({ prefix, suffix }) => {
    return tag("wsdl:port", { name: `${name}${suffix}`, binding: `tns:${name}${suffix}` }, [
      tag(`${prefix}:address`, { location: address }),
    ]);
  });
  const attributes = {
    "xmlns:wsdl": WSDL_NAMESPACE,
    ...Object.fromEntries(BINDINGS.map(({ prefix, uri }) => [`xmlns:${prefix}`, uri])),
    "xmlns:tns": namespace,
    name,
    targetNamespace: namespace,
  };
  return writeXml(
    tag("wsdl:definitions", attributes, [
      tag("wsdl:types", {}, [buildSchema(service)]),
      ...operations.flatMap((operation) => [message(operation.name), message(`${operation.name}Response`)]),
      message(FAULT_ELEMENT, "problem"),
      declaresKey(service) ? message(HEADERS_MESSAGE, KEY_ELEMENT, KEY_ELEMENT) : undefined,
      tag("wsdl:portType", { name }, operations.map(abstractOperation)),
      ...bindings,
      tag("wsdl:service", { name }, [documentation(service.description), ...ports]),
    ]),
  );
}
