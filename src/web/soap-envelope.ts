import { type Failure, RequestError } from "../operations/failure.js";
import { childrenNamed, type XmlElement } from "../text/read-xml.js";
import { escapeXml, XML_DECLARATION } from "../text/xml-characters.js";

export interface SoapVersion {
  readonly namespace: string;
  readonly contentType: string;
  /** The attribute that says whom a header is for, and the values of it that mean us. */
  readonly roleAttribute: string;
  readonly ownRoles: readonly string[];
}

export const SOAP_11: SoapVersion = {
  namespace: "http://schemas.xmlsoap.org/soap/envelope/",
  contentType: "text/xml; charset=utf-8",
  roleAttribute: "actor",
  ownRoles: ["http://schemas.xmlsoap.org/soap/actor/next"],
};

const NAMESPACE_12 = "http://www.w3.org/2003/05/soap-envelope";

export const SOAP_12: SoapVersion = {
  namespace: NAMESPACE_12,
  contentType: "application/soap+xml; charset=utf-8",
  roleAttribute: "role",
  ownRoles: [`${NAMESPACE_12}/role/next`, `${NAMESPACE_12}/role/ultimateReceiver`],
};

const FAULT_CODES: Readonly<Record<string, string>> = {
  "version-mismatch": "VersionMismatch",
  "must-understand": "MustUnderstand",
};

const HTTP_STATUSES = [401, 413, 415, 429];
const HTTP_CODES = ["forbidden", "client-timeout", "overloaded", "shutting-down"];

export function detectVersion(envelope: XmlElement): SoapVersion {
  const version = [SOAP_11, SOAP_12].find(({ namespace }) => namespace === envelope.uri);
  if (version && envelope.name === "Envelope") return version;
  throw new RequestError(400, "version-mismatch", "the root element must be the Envelope of SOAP 1.1 or 1.2");
}

/** Lists the headers that are meant for this server. */
export function listHeaders(
  envelope: XmlElement,
  { namespace, roleAttribute, ownRoles }: SoapVersion,
): XmlElement[] {
  return childrenNamed(envelope, namespace, "Header")
    .flatMap(({ children }) => children)
    .filter(({ attributes }) =>
      ownRoles.includes(attributes.get(`{${namespace}}${roleAttribute}`) ?? ownRoles[0]),
    );
}

export function refuseMandatory(headers: readonly XmlElement[], { namespace }: SoapVersion): void {
  const header = headers.find(({ attributes }) =>
    /^\s*(1|true)\s*$/.test(attributes.get(`{${namespace}}mustUnderstand`) ?? ""),
  );
  if (header) {
    const message = `the header {${header.uri}}${header.name} is not understood`;
    throw new RequestError(400, "must-understand", message);
  }
}

export function getPayload(envelope: XmlElement, { namespace }: SoapVersion): XmlElement {
  const bodies = childrenNamed(envelope, namespace, "Body");
  if (bodies.length === 1 && bodies[0].children.length === 1) return bodies[0].children[0];
  throw new RequestError(400, "malformed-request", "the envelope must have one Body, with one element in it");
}

/** Returns the text that goes before and after the Body's content. */
export function envelopeAround({ namespace }: SoapVersion): readonly [string, string] {
  return [
    `${XML_DECLARATION}<soap:Envelope xmlns:soap="${namespace}"><soap:Body>`,
    "</soap:Body></soap:Envelope>",
  ];
}

/** Puts headers first in an envelope that `envelopeAround` began. */
export function addHeaders(envelope: string, headers: string): string {
  if (headers === "") return envelope;
  return envelope.replace(/<soap:(Header|Body)>/, (tag, name) =>
    name === "Header" ? tag + headers : `<soap:Header>${headers}</soap:Header>${tag}`,
  );
}

function element(name: string, text: string | number | undefined): string {
  return text === undefined ? "" : `<${name}>${escapeXml(String(text))}</${name}>`;
}

export function faultDetail(
  { code, status, outcome, errors = [] }: Failure,
  namespace: string,
  requestId: string,
): string {
  const problems = errors.map(({ path, field, message }) => {
    return `<error>${element("path", path)}${element("field", field)}${element("message", message)}</error>`;
  });
  const facts = Object.entries({ code, status, outcome, requestId }).map(([name, text]) =>
    element(name, text),
  );
  const content = [...facts, ...problems].join("");
  return `<${FAULT_ELEMENT} xmlns="${escapeXml(namespace)}">${content}</${FAULT_ELEMENT}>`;
}

/** Renders a fault. SOAP fixes its HTTP status, so the one that REST would give is in the detail. */
export function fault(
  version: SoapVersion,
  failure: Failure,
  detail: string,
): { status: number; body: string } {
  const [open, close] = envelopeAround(version);
  // A client takes a fault of its own to mean that nothing ran.
  const isCallers = failure.status < 500 && failure.outcome !== "unknown";
  const reason = escapeXml(failure.detail);
  // These are about HTTP itself, and proxies and clients act on them.
  const isAboutHttp = HTTP_STATUSES.includes(failure.status) || HTTP_CODES.includes(failure.code);
  const own = isAboutHttp ? failure.status : undefined;
  if (version === SOAP_11) {
    const code = FAULT_CODES[failure.code] ?? (isCallers ? "Client" : "Server");
    const content =
      `<faultcode>soap:${code}</faultcode>` +
      `<faultstring>${reason}</faultstring><detail>${detail}</detail>`;
    return { status: own ?? 500, body: `${open}<soap:Fault>${content}</soap:Fault>${close}` };
  }
  const code = FAULT_CODES[failure.code] ?? (isCallers ? "Sender" : "Receiver");
  const content = [
    `<soap:Code><soap:Value>soap:${code}</soap:Value></soap:Code>`,
    `<soap:Reason><soap:Text xml:lang="en">${reason}</soap:Text></soap:Reason>`,
    `<soap:Detail>${detail}</soap:Detail>`,
  ];
  return {
    status: own ?? (code === "Sender" ? 400 : 500),
    body: `${open}<soap:Fault>${content.join("")}</soap:Fault>${close}`,
  };
}

/** The element in a fault's detail. An operation's name cannot have a period, so the two never clash. */
export const FAULT_ELEMENT = "legate.problem";
