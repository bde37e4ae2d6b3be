import { RequestError } from "../operations/failure.js";
import { childNamed, type XmlElement } from "../text/read-xml.js";
import { isAddressingHeader } from "./addressing.js";
import type { CobolGroup, Datum } from "./mapping/from-record.js";
import { listMembers, type Node } from "./mapping/mapping.js";
import { readElements } from "./mapping/read-xml.js";
import type { RecordFiller } from "./mapping/to-record.js";
import { writeElements } from "./mapping/write-xml.js";
import type { SoapCall } from "./readers/contract.js";
import {
  addHeaders,
  detectVersion,
  envelopeAround,
  refuseMandatory,
  SOAP_11,
  SOAP_12,
} from "./soap-envelope.js";
import type { SoapVersion } from "./soap-envelope.js";

export const chooseVersion = ({ protocol }: SoapCall): SoapVersion =>
  protocol === "soap-1.2" ? SOAP_12 : SOAP_11;
const isHeader = (node: Node): boolean => node.kind === "slot" && node.place === "soap-header";

export function writeEnvelope(data: readonly Datum[], version: SoapVersion): string {
  const body = writeElements(data.filter(({ slot }) => !isHeader(slot)));
  const headers = writeElements(data.filter(({ slot }) => isHeader(slot)));
  return addHeaders(envelopeAround(version).join(body), headers);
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

/**
 * A reply's WS-Security header has a timestamp or a signature, neither of which changes what the Body says.
 * A request's has credentials, which must not be passed over.
 */
function isUnderstood(header: XmlElement, { options }: RecordFiller): boolean {
  const isSecurity = header.name === "Security" && /secext(-1\.\d\.xsd)?$/.test(header.uri);
  return isAddressingHeader(header) || (isSecurity && options.isLax === true);
}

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
    headers.filter((header) => !isKnown(header) && !isUnderstood(header, filler)),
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
