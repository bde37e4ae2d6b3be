// This file lists all that the readers of WSDL and XML Schema act on. Whatever else stands in a part of a
// contract that an import uses is reported, so a reader that learns something new adds it here.
import { WSDL_NAMESPACE } from "../../languages/xml-schema/schema-set.js";
import { type XmlElement, XSD_NAMESPACE } from "../../text/read-xml.js";
import { describeUnread } from "./unread.js";

const PREFIXES = new Map([
  [XSD_NAMESPACE, "xs"],
  [WSDL_NAMESPACE, "wsdl"],
  ["http://schemas.xmlsoap.org/wsdl/soap/", "soap"],
  ["http://schemas.xmlsoap.org/wsdl/soap12/", "soap"],
  ["http://schemas.xmlsoap.org/wsdl/mime/", "mime"],
  ["http://www.w3.org/2005/08/addressing", "wsa"],
  ["http://schemas.xmlsoap.org/ws/2004/08/addressing", "wsa"],
]);

const OCCURS = "minOccurs maxOccurs";
const FACET = "value fixed";

/** Maps each element that is read to its attributes that are. */
const READ = new Map(
  Object.entries({
    "xs:element": `name type ref nillable default fixed form abstract substitutionGroup block final
      ${OCCURS}`,
    "xs:attribute": "name type ref use default fixed form",
    "xs:complexType": "name mixed abstract block final",
    "xs:simpleType": "name final",
    "xs:complexContent": "mixed",
    "xs:simpleContent": "",
    "xs:extension": "base",
    "xs:restriction": "base",
    "xs:list": "itemType",
    "xs:union": "memberTypes",
    "xs:sequence": OCCURS,
    "xs:all": OCCURS,
    "xs:choice": OCCURS,
    "xs:group": `name ref ${OCCURS}`,
    "xs:attributeGroup": "name ref",
    "xs:any": `namespace processContents ${OCCURS}`,
    "xs:anyAttribute": "namespace processContents",
    "xs:enumeration": FACET,
    "xs:maxLength": FACET,
    "xs:totalDigits": FACET,
    "xs:fractionDigits": FACET,
    "xs:whiteSpace": FACET,
    "wsdl:service": "name",
    "wsdl:port": "name binding",
    "wsdl:binding": "name type",
    "wsdl:portType": "name",
    "wsdl:operation": "name parameterOrder",
    "wsdl:input": "name message Action",
    "wsdl:output": "name message Action",
    "wsdl:fault": "name message Action",
    "wsdl:message": "name",
    "wsdl:part": "name element type",
    "soap:address": "location",
    "soap:binding": "style transport",
    "soap:operation": "style soapAction soapActionRequired",
    "soap:body": "use parts namespace encodingStyle",
    "soap:header": "use message part namespace",
    "soap:fault": "use name namespace",
    "wsa:EndpointReference": "",
    "wsa:Address": "",
  }).map(([element, names]) => [element, new Set([...names.split(/\s+/), "id", "required", "PolicyURIs"])]),
);

const PROSE = ["annotation", "documentation"];

function getQualifiedName({ uri, name }: XmlElement): string {
  const prefix = PREFIXES.get(uri);
  return prefix ? `${prefix}:${name}` : `{${uri}}${name}`;
}

/** Calls `report` for all that no reader acts on in an element. `isElsewhere` passes over a child. */
export function findUnread(
  element: XmlElement,
  report: (element: XmlElement, message: string) => void,
  isElsewhere: (child: XmlElement) => boolean,
): void {
  const name = getQualifiedName(element);
  if (PROSE.includes(element.name) || (name === "xs:minLength" && element.attributes.get("value") === "0"))
    return;
  const read = READ.get(name);
  if (!read) return report(element, describeUnread(name));
  for (const key of element.attributes.keys())
    if (!read.has(key.replace(/^\{.*\}/, ""))) report(element, `the attribute ${describeUnread(key)}`);
  for (const child of element.children) if (!isElsewhere(child)) findUnread(child, report, isElsewhere);
}
