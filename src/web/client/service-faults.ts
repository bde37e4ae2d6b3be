// This file reads what a service says about a failure, and decides whether the call may have run.
import { unlessThrown } from "../../base/errors.js";
import { isObject } from "../../base/objects.js";
import type { XmlElement } from "../../text/read-xml.js";
import { readBodyText, readJsonBody, type TypedBody } from "../body-text.js";
import { getBody } from "../soap-messages.js";
import { outcomeOfStatus, ServiceError } from "./service-error.js";

const LONGEST_ERROR_BODY = 4096;
const CALLERS_CODE = /^(Client|Sender|MustUnderstand|VersionMismatch|DataEncodingUnknown)(\.|$)/;
/**
 * A WSDL also declares faults for a breakdown, which can come after the work is done. They are known by
 * their names. LegStar reports every failure, even a time-out, in a FaultInfo.
 */
const BREAKDOWNS = [
  /time[-_]?d?[-_]?out|internal|unexpected|unhandled|technical|runtime|system|backend|FaultInfo$/i,
  /^(unknown|general|generic|server|service|remote|io|sql)?_?(error|fault|exception)_?(detail|info|type)?$/i,
];

/** Lists those of a contract's declared faults which say that the service turned the call down. */
export function listRefusals(declared: readonly string[] = []): string[] {
  return declared.filter((name) => !BREAKDOWNS.some((pattern) => pattern.test(name)));
}

const inner = (parent: XmlElement | undefined, ...names: string[]): XmlElement | undefined =>
  parent?.children.find(({ name }) => names.includes(name));

/** Flattens a fault's detail to `name=value` pairs, which a program can search. */
function flattenDetail(element: XmlElement, pairs: string[] = []): string[] {
  for (const [key, value] of element.attributes) if (!key.startsWith("{")) pairs.push(`${key}=${value}`);
  const text = element.text.trim();
  if (text !== "") pairs.push(`${element.name}=${text}`);
  for (const child of element.children) flattenDetail(child, pairs);
  return pairs;
}

/** Reads a fault. Only the caller's own mistake, or one of `refusals`, says that nothing was done. */
export function readFault(
  envelope: XmlElement,
  refusals: readonly string[],
  httpStatus: number,
): ServiceError | undefined {
  const fault = getBody(envelope).find(({ name, uri }) => name === "Fault" && uri === envelope.uri);
  if (!fault) return undefined;
  const codes: string[] = [];
  for (let code = inner(fault, "faultcode", "Code"); code; code = inner(code, "Subcode"))
    codes.push((inner(code, "Value") ?? code).text.trim().replace(/^.*:/, ""));
  const reason = inner(fault, "faultstring", "Reason");
  const element = inner(fault, "detail", "Detail");
  const faultName = element?.children.at(0)?.name;
  const detail = element && flattenDetail(element).join("; ");
  const isRefusal = CALLERS_CODE.test(codes.at(0) ?? "") || refusals.includes(faultName ?? "");
  // A gateway like this one says outright what became of the call.
  const isInDoubt = /\boutcome=unknown\b/.test(detail ?? "") || httpStatus === 408 || httpStatus === 504;
  return new ServiceError("soap-fault", isRefusal && !isInDoubt ? "failed" : "unknown", {
    httpStatus,
    faultCode: codes.join("."),
    faultName,
    message: (inner(reason, "Text") ?? reason)?.text.trim(),
    detail,
  });
}

export function readHttpError(status: number, reply: TypedBody): ServiceError {
  const value = unlessThrown(Error, () => readJsonBody(reply));
  const outer = isObject(value) ? value : {};
  const fields = isObject(outer.error) ? outer.error : outer;
  const first = (...keys: string[]): string | undefined => {
    const found = keys
      .map((key) => fields[key])
      .find((own) => typeof own === "string" || typeof own === "number");
    return found?.toString();
  };
  const text = unlessThrown(Error, () => readBodyText(reply)) ?? reply.body.toString();
  const isInDoubt = fields.outcome === "unknown" || outer.outcome === "unknown";
  return new ServiceError("http-error", isInDoubt ? "unknown" : outcomeOfStatus(status), {
    httpStatus: status,
    faultCode: first("code", "error", "type"),
    message: first("detail", "message", "error_description", "title"),
    detail: text.slice(0, LONGEST_ERROR_BODY),
  });
}
