import { isUtf8 } from "node:buffer";
import { unlessThrown, UsageError } from "../base/errors.js";
import { RequestError } from "../operations/failure.js";
import { type BodyOptions, readJsonRequest, readXmlDocument } from "../operations/read-request.js";
import { getCharset } from "../text/charsets.js";
import { loadCodePage } from "../text/code-pages.js";
import { declaredEncoding, type XmlElement } from "../text/read-xml.js";
import { sniffUnicode } from "../text/saved-text.js";
import { getParameter } from "./content-type.js";

/** A body with its Content-Type header, which may be empty. */
export interface TypedBody extends Pick<BodyOptions, "maxDepth"> {
  readonly body: Buffer;
  readonly type: string;
}

const UTF8 = /^utf-?8$/i;

function decodeIn(charset: string, bytes: Buffer): string | undefined {
  if (UTF8.test(charset)) return isUtf8(bytes) ? bytes.toString() : undefined;
  const page = unlessThrown(UsageError, () => loadCodePage(charset));
  if (page) return getCharset(page).decode(bytes, 0, bytes.length);
  const decoder = unlessThrown(RangeError, () => new TextDecoder(charset, { fatal: true }));
  if (decoder) return unlessThrown(TypeError, () => decoder.decode(bytes));
  throw new RequestError(400, "malformed-request", `the charset ${charset.slice(0, 40)} is not known`);
}

/** Decodes a body. A byte-order mark comes first, then the type's charset, then `declared`, then UTF-8. */
export function readBodyText({ body, type }: TypedBody, declared?: string): string {
  const charset = sniffUnicode(body).form ?? (getParameter(type, "charset") || declared) ?? "utf-8";
  const text = decodeIn(charset, body);
  if (text !== undefined) return text.replace(/^\ufeff/, "");
  throw new RequestError(400, "malformed-request", `the body is not ${charset.toUpperCase()}`);
}

/** Returns a body in a form that the readers of JSON and XML detect by themselves. */
function toUnicode(message: TypedBody, declared?: string): Buffer {
  const charset = getParameter(message.type, "charset") || declared;
  // The body's own first bytes show which UTF-16 it is.
  if (charset === undefined || /^utf-?(8|16)/i.test(charset)) return message.body;
  return Buffer.from(readBodyText(message, declared));
}

export function readJsonBody(message: TypedBody): unknown {
  return readJsonRequest(toUnicode(message), { maxDepth: message.maxDepth }).value;
}

export function readXmlBody(message: TypedBody): XmlElement {
  const bytes = toUnicode(message, declaredEncoding(message.body));
  return readXmlDocument(bytes, { charset: "utf-8", maxDepth: message.maxDepth });
}

export const isBlankBody = (body: Buffer): boolean => body.length < 16 && body.toString().trim() === "";
