import { RequestError } from "../operations/failure.js";
import { childNamed, type XmlElement } from "../text/read-xml.js";
import { ServiceError } from "./client/service-error.js";
import type { CobolGroup, Datum } from "./mapping/from-record.js";
import { listMembers, type Node } from "./mapping/mapping.js";
import { readElements } from "./mapping/read-xml.js";
import type { RecordFiller } from "./mapping/to-record.js";
import { writeElements } from "./mapping/write-xml.js";
import type { SoapCall } from "./readers/contract.js";
import { detectVersion, envelopeAround, refuseMandatory, SOAP_11, SOAP_12 } from "./soap-envelope.js";
import type { SoapVersion } from "./soap-envelope.js";

export const chooseVersion = ({ protocol }: SoapCall): SoapVersion =>
  protocol === "soap-1.2" ? SOAP_12 : SOAP_11;
const isHeader = (node: Node): boolean => node.kind === "slot" && node.place === "soap-header";

export function writeEnvelope(data: readonly Datum[], version: SoapVersion): string {
  const [open, close] = envelopeAround(version);
  const headers = writeElements(data.filter(({ slot }) => isHeader(slot)));
  const start = headers
    ? open.replace("<soap:Body>", () => `<soap:Header>${headers}</soap:Header><soap:Body>`)
    : open;
  return start + writeElements(data.filter(({ slot }) => !isHeader(slot))) + close;
}

export function soapHeaders(call: SoapCall): Record<string, string> {
  const { contentType } = chooseVersion(call);
  const action = `"${call.action.replace(/[^ -~]|["\\]/gu, encodeURIComponent)}"`;
  if (call.protocol === "soap-1.1") return { "content-type": contentType, soapaction: action };
  return { "content-type": call.action === "" ? contentType : `${contentType}; action=${action}` };
}

export function getBody(envelope: XmlElement): readonly XmlElement[] {
  const body = childNamed(envelope, detectVersion(envelope).namespace, "Body");
  if (body) return body.children;
  throw new RequestError(400, "malformed-request", "the envelope has no Body");
}

export const listBodyMembers = (nodes: readonly Node[]): ReturnType<typeof listMembers> =>
  nodes.filter((node) => !isHeader(node)).flatMap(listMembers);

/** Reads an envelope into a record. An rpc wrapper's name means nothing, so `anyWrapper` takes any. */
export function readEnvelope(
  filler: RecordFiller,
  nodes: readonly Node[],
  envelope: XmlElement,
  headers: readonly XmlElement[],
  anyWrapper = false,
): CobolGroup {
  const record: CobolGroup = {};
  const version = detectVersion(envelope);
  const known = nodes.filter(isHeader).flatMap(listMembers);
  const isKnown = ({ name, uri }: XmlElement): boolean =>
    known.some((slot) => slot.name === name && (slot.namespace ?? "") === uri);
  refuseMandatory(
    headers.filter((header) => !isKnown(header)),
    version,
  );
  readElements(filler, { members: known }, headers.filter(isKnown), record, "");
  const slots = listBodyMembers(nodes);
  const elements = getBody(envelope).map((element, index) => {
    const slot = slots.at(index);
    if (slot && anyWrapper) return { ...element, name: slot.name };
    if (slot?.namespace && slot.name === element.name && slot.namespace !== element.uri)
      filler.mismatch(slot.name, `must be in the namespace ${slot.namespace}`);
    return element;
  });
  readElements(filler, { members: slots }, elements, record, "");
  return record;
}

const inner = (parent: XmlElement | undefined, ...names: string[]): XmlElement | undefined =>
  parent?.children.find(({ name }) => names.includes(name));

/** Flattens a fault's detail to `name=value` pairs, which a program can search. */
function flattenDetail(element: XmlElement): string[] {
  const attributes = [...element.attributes].filter(([key]) => !key.startsWith("{"));
  const text = element.text.trim();
  const own = text === "" ? [] : [`${element.name}=${text}`];
  return [...attributes.map((pair) => pair.join("=")), ...own, ...element.children.flatMap(flattenDetail)];
}

/** Reads a fault. Only the caller's own mistake, or a declared fault, says that nothing was done. */
export function readFault(
  envelope: XmlElement,
  call: SoapCall,
  httpStatus: number,
): ServiceError | undefined {
  const fault = getBody(envelope).find(({ name, uri }) => name === "Fault" && uri === envelope.uri);
  if (!fault) return undefined;
  const codes: string[] = [];
  for (let code = inner(fault, "faultcode", "Code"); code; code = inner(code, "Subcode"))
    codes.push((inner(code, "Value") ?? code).text.trim().replace(/^.*:/, ""));
  const reason = inner(fault, "faultstring", "Reason");
  const detail = inner(fault, "detail", "Detail");
  const faultName = detail?.children.at(0)?.name;
  const isRefusal =
    /^(Client|Sender|MustUnderstand|VersionMismatch)\b/.test(codes.at(0) ?? "") ||
    call.faults?.includes(faultName ?? "");
  // A gateway like this one says outright what became of the call.
  const isInDoubt = inner(detail?.children.at(0), "outcome")?.text === "unknown";
  return new ServiceError("soap-fault", isRefusal && !isInDoubt ? "failed" : "unknown", {
    httpStatus,
    faultCode: codes.join("."),
    faultName,
    message: (inner(reason, "Text") ?? reason)?.text.trim(),
    detail: detail && flattenDetail(detail).join("; "),
  });
}
