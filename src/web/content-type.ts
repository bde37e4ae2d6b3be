import type { IncomingMessage } from "node:http";
interface ContentType {
  readonly type: string;
  readonly charset?: string;
}

/** Most clients send exactly this, and it is not worth parsing each time. */
const BARE_JSON: ContentType = { type: "application/json", charset: undefined };

export function getContentType({ headers }: Pick<IncomingMessage, "headers">): ContentType {
  const header = headers["content-type"] ?? "";
  if (header === BARE_JSON.type) return BARE_JSON;
  const charset = /;\s*charset\s*=\s*"?([\w-]+)/i.exec(header)?.[1];
  // The body's own first bytes show which UTF-16 it is.
  return {
    type: header.split(";", 1)[0].trim().toLowerCase(),
    charset: /^utf-?16/i.test(charset ?? "") ? undefined : charset,
  };
}

/** Returns a media type in lower case, without its parameters. */
export const getBareType = (header: string): string => header.split(";", 1)[0].trim().toLowerCase();

const PARAMETER = /;\s*([\w-]+)\s*=\s*(?:"([^"]*)"?|([^;\s]*))/g;

/** Returns a parameter of a media type, such as its `boundary`. */
export function getParameter(header: string, wanted: string): string | undefined {
  for (const [, name, quoted, bare] of header.matchAll(PARAMETER))
    if (name.toLowerCase() === wanted) return quoted ?? bare;
  return undefined;
}

export const FORM_TYPE = "application/x-www-form-urlencoded";

export type MediaKind = "json" | "form" | "xml" | "text";

/** Says how a body of a media type is read. Returns undefined for bytes, and for a type that is unknown. */
export function getMediaKind(header: string): MediaKind | undefined {
  const type = getBareType(header);
  if (/^(application|text)\/(json|[^+]*\+json)$/.test(type)) return "json";
  if (/^(application|text)\/(xml|[^+]*\+xml)$/.test(type)) return "xml";
  if (type === FORM_TYPE) return "form";
  return type.startsWith("text/") ? "text" : undefined;
}

/** Returns the Content-Type for a body of a contract's media type. Bodies are always written in UTF-8. */
export function labelAsUtf8(type: string): string {
  if (getParameter(type, "charset") !== undefined) return type.replace(/(charset\s*=)[^;]*/i, "$1utf-8");
  const kind = getMediaKind(type);
  return kind === "xml" || kind === "text" ? `${type}; charset=utf-8` : type;
}
