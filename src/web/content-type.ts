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
