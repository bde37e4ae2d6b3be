import { childNamed, childrenNamed, type XmlElement } from "../../text/read-xml.js";
import type { Credentials } from "../../transports/transport.js";
import { unauthenticated } from "./caller.js";

const WSSE = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";

export function isSecurityHeader({ uri, name }: XmlElement): boolean {
  return uri === WSSE && name === "Security";
}

/** Reads the user from a WS-Security header. */
export function readUsernameToken(headers: readonly XmlElement[]): Credentials | undefined {
  const tokens = headers
    .filter(isSecurityHeader)
    .flatMap((header) => childrenNamed(header, WSSE, "UsernameToken"));
  if (tokens.length === 0) return undefined;
  if (tokens.length > 1) throw unauthenticated("give one UsernameToken");
  const password = childNamed(tokens[0], WSSE, "Password");
  if (password?.attributes.get("Type")?.endsWith("PasswordText") === false)
    throw unauthenticated("the host needs the password itself: send it as PasswordText, over TLS");
  return { user: childNamed(tokens[0], WSSE, "Username")?.text.trim() ?? "", password: password?.text ?? "" };
}
