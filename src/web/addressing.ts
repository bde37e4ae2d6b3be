// WS-Addressing, for calls whose reply comes back on the same connection.
import { randomUUID } from "node:crypto";
import { RequestError } from "../operations/failure.js";
import { childNamed, type XmlElement } from "../text/read-xml.js";
import { escapeXml } from "../text/xml-characters.js";
import { writeMarkup } from "./mapping/markup.js";

export const ADDRESSING_10 = "http://www.w3.org/2005/08/addressing";
/** This is the draft from before 1.0, which older .NET and Axis services speak. */
export const ADDRESSING_2004 = "http://schemas.xmlsoap.org/ws/2004/08/addressing";

const HEADERS = ["Action", "MessageID", "To", "From", "ReplyTo", "FaultTo", "RelatesTo"];

const getAnonymous = (namespace: string): string =>
  namespace === ADDRESSING_10 ? `${namespace}/anonymous` : `${namespace}/role/anonymous`;

export function isAddressingHeader({ uri, name }: XmlElement): boolean {
  return (uri === ADDRESSING_10 || uri === ADDRESSING_2004) && HEADERS.includes(name);
}

/** Returns the action that a message has when its WSDL states none. `names` lead from the port type to it. */
export function getDefaultAction(namespace: string, ...names: string[]): string {
  const delimiter = /^urn:/i.test(namespace) ? ":" : "/";
  return [delimiter === "/" ? namespace.replace(/\/$/, "") : namespace, ...names].join(delimiter);
}

export const newMessageId = (): string => `urn:uuid:${randomUUID()}`;

function writeHeader(namespace: string, name: string, content: string): string {
  return `<wsa:${name} xmlns:wsa="${namespace}">${content}</wsa:${name}>`;
}

export interface CallAddressing {
  readonly namespace: string;
  readonly action: string;
  readonly to: string;
  readonly messageId: string;
  readonly isOneWay: boolean;
}

/** Writes a call's headers, except those that the program has given itself. */
export function writeCallHeaders(call: CallAddressing, given: readonly string[]): string {
  const { namespace, action, to, messageId, isOneWay } = call;
  const headers = {
    Action: escapeXml(action),
    MessageID: messageId,
    ...(!isOneWay && { ReplyTo: `<wsa:Address>${getAnonymous(namespace)}</wsa:Address>` }),
    To: escapeXml(to),
  };
  return Object.entries(headers)
    .filter(([name]) => !given.includes(name))
    .map(([name, content]) => writeHeader(namespace, name, content))
    .join("");
}

/** Says whether a reply's headers declare it to be the reply to some other message. */
export function answersAnother(headers: readonly XmlElement[], messageId: string): boolean {
  const ids = headers
    .filter((header) => isAddressingHeader(header) && header.name === "RelatesTo")
    .filter(({ attributes }) => /(^|[/:])reply$/i.test(attributes.get("RelationshipType")?.trim() ?? "reply"))
    .map(({ text }) => text.trim())
    .filter((id) => id !== "" && !id.endsWith("/unspecified"));
  return ids.length > 0 && !ids.includes(messageId);
}

/** Holds the addressing headers of a request that the gateway serves. */
export class RequestAddressing {
  private constructor(
    private readonly namespace: string,
    private readonly headers: readonly XmlElement[],
  ) {}

  static find(headers: readonly XmlElement[]): RequestAddressing | undefined {
    const own = headers.filter(isAddressingHeader);
    return own.length > 0 ? new RequestAddressing(own[0].uri, own) : undefined;
  }

  private get(wanted: string): XmlElement | undefined {
    return this.headers.find(({ name }) => name === wanted);
  }

  get action(): string | undefined {
    return this.get("Action")?.text.trim();
  }

  /** Refuses a request whose sender waits for the answer elsewhere, and so would never learn that it ran. */
  check(): void {
    for (const name of HEADERS.filter((own) => own !== "RelatesTo")) {
      if (this.headers.filter((header) => header.name === name).length > 1)
        throw new RequestError(400, "malformed-request", `the header wsa:${name} is given twice`);
    }
    const anonymous = getAnonymous(this.namespace);
    for (const name of ["ReplyTo", "FaultTo"]) {
      const address = childNamed(this.get(name), this.namespace, "Address")?.text.trim() || anonymous;
      if (address === anonymous || address === `${ADDRESSING_10}/none`) continue;
      const message = `wsa:${name} must be ${anonymous}, since answers go back on the same connection`;
      throw new RequestError(400, "malformed-request", message);
    }
  }

  /** Writes the parameters that the sender wants back as headers. */
  private echoParameters(endpoint: XmlElement | undefined): string[] {
    const parameters = childNamed(endpoint, this.namespace, "ReferenceParameters")?.children ?? [];
    return parameters.map((parameter) => {
      if (this.namespace !== ADDRESSING_10) return writeMarkup(parameter);
      const attributes = new Map(parameter.attributes).set(`{${ADDRESSING_10}}IsReferenceParameter`, "true");
      return writeMarkup({ ...parameter, attributes });
    });
  }

  private writeAnswer(action: string, endpoint: XmlElement | undefined): string {
    const { namespace } = this;
    const id = this.get("MessageID")?.text.trim();
    return [
      writeHeader(namespace, "Action", escapeXml(action)),
      writeHeader(namespace, "MessageID", newMessageId()),
      id ? writeHeader(namespace, "RelatesTo", escapeXml(id)) : "",
      writeHeader(namespace, "To", getAnonymous(namespace)),
      ...this.echoParameters(endpoint),
    ].join("");
  }

  writeReplyHeaders(action = `${this.action ?? ""}Response`): string {
    return this.writeAnswer(action, this.get("ReplyTo"));
  }

  writeFaultHeaders(): string {
    const action = `${this.namespace}${this.namespace === ADDRESSING_10 ? "/soap" : ""}/fault`;
    return this.writeAnswer(action, this.get("FaultTo") ?? this.get("ReplyTo"));
  }
}
