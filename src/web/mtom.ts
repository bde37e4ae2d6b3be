// MTOM carries an envelope as the root of a multipart/related body, with its binary values in further parts.
import { createHash } from "node:crypto";
import { RequestError } from "../operations/failure.js";
import type { XmlElement } from "../text/read-xml.js";
import { readXmlBody, type TypedBody } from "./body-text.js";
import { getBareType, getParameter } from "./content-type.js";
import { unescaped } from "./readers/local-files.js";

export const MULTIPART_TYPE = "multipart/related";
const XOP_NAMESPACE = "http://www.w3.org/2004/08/xop/include";
const XOP_TYPE = "application/xop+xml";
const ROOT_ID = "<root@legate>";
const MOST_PARTS = 1000;
/** MIME allows 70 characters, and some senders take a few more. */
const LONGEST_BOUNDARY = 200;
const LONGEST_HEAD = 8192;
/** Several elements may name one part. This bounds what a small message can grow to. */
const MOST_GROWTH = 16;

interface Part extends TypedBody {
  readonly id: string;
}

export interface SoapMessage {
  readonly envelope: XmlElement;
  /** The ids of the attachments that the envelope does not include. */
  readonly strays: readonly string[];
}

const malformed = (reason: string): RequestError => new RequestError(400, "malformed-request", reason);
const withoutBrackets = (id: string): string => id.trim().replace(/^<|>$/g, "");

function decodeTransfer(bytes: Buffer, encoding: string): Buffer {
  if (/^(|binary|[78]bit)$/.test(encoding)) return bytes;
  const text = bytes.toString("latin1");
  if (encoding === "base64" && !/[^A-Za-z\d+/=\s]/.test(text)) return Buffer.from(text, "base64");
  if (encoding !== "quoted-printable")
    throw malformed(`a part cannot be read in its Content-Transfer-Encoding, ${encoding.slice(0, 40)}`);
  const plain = text.replace(/=(?:\r?\n|([\da-f]{2}))/gi, (_, hex?: string) =>
    hex === undefined ? "" : String.fromCharCode(parseInt(hex, 16)),
  );
  return Buffer.from(plain, "latin1");
}

/** `bytes` starts with the line end of the boundary before the part. */
function readPart(bytes: Buffer): Part {
  const start = bytes.toString("latin1", 0, LONGEST_HEAD);
  const gap = /\n\r?\n/.exec(start);
  if (!gap) throw malformed("a part of the multipart body has no empty line after its headers");
  const lines = start
    .slice(0, gap.index)
    .replace(/\r?\n[ \t]/g, " ")
    .split("\n");
  const getHeader = (name: string): string =>
    lines
      .find((line) => line.toLowerCase().startsWith(`${name}:`))
      ?.slice(name.length + 1)
      .trim() ?? "";
  const content = bytes.subarray(gap.index + gap[0].length);
  return {
    id: withoutBrackets(getHeader("content-id")),
    type: getHeader("content-type"),
    body: decodeTransfer(content, getHeader("content-transfer-encoding").toLowerCase()),
  };
}

function splitParts({ body, type }: TypedBody): Part[] {
  const boundary = getParameter(type, "boundary");
  if (!boundary || boundary.length > LONGEST_BOUNDARY)
    throw malformed(`${MULTIPART_TYPE} needs a boundary of 1 to ${LONGEST_BOUNDARY} characters`);
  const bytes = Buffer.concat([Buffer.from("\n"), body]);
  const delimiter = Buffer.from(`\n--${boundary}`, "latin1");
  const parts: Part[] = [];
  let start: number | undefined;
  for (let at = bytes.indexOf(delimiter); at >= 0; at = bytes.indexOf(delimiter, at + delimiter.length)) {
    const after = at + delimiter.length;
    const rest = /^(?:--|[ \t]*\r?\n)/.exec(bytes.toString("latin1", after, after + 80))?.[0];
    if (rest === undefined) continue;
    if (start !== undefined) {
      // Where lines end in a bare line feed, a return before the boundary is data.
      const hasReturn = bytes[start - 1] === 0x0d && bytes[at - 1] === 0x0d;
      parts.push(readPart(bytes.subarray(start, hasReturn ? at - 1 : at)));
    }
    if (rest === "--" && parts.length > 0) return parts;
    if (parts.length >= MOST_PARTS) throw malformed(`a multipart body has ${MOST_PARTS} parts at most`);
    start = after + rest.length - 1;
  }
  throw malformed("the multipart body ends before its last boundary");
}

/** Replaces each xop:Include with the base64 text that it stands for. */
function includeParts(element: XmlElement, take: (id: string) => Buffer): void {
  const { children } = element;
  const include = children.find(({ uri, name }) => uri === XOP_NAMESPACE && name === "Include");
  if (!include) return children.forEach((child) => includeParts(child, take));
  if (children.length > 1 || element.text.trim() !== "")
    throw malformed(`xop:Include must be all that ${element.name.slice(0, 64)} holds`);
  const address = include.attributes.get("href")?.trim() ?? "";
  element.text = take(address.replace(/^cid:/i, "")).toString("base64");
  children.length = 0;
}

/** Reads an envelope that comes bare or in an MTOM package. Only the package's own parts are included. */
export function readSoapMessage(message: TypedBody): SoapMessage {
  if (getBareType(message.type) !== MULTIPART_TYPE) return { envelope: readXmlBody(message), strays: [] };
  const parts = splitParts(message);
  const byId = new Map(parts.map((part) => [part.id, part]));
  if (byId.size < parts.length) throw malformed("two parts of the multipart body have the same Content-ID");
  const start = getParameter(message.type, "start");
  const root = start ? byId.get(withoutBrackets(start)) : parts[0];
  if (!root) throw malformed("the multipart body lacks the part that its start names");
  const envelope = readXmlBody({ ...root, maxDepth: message.maxDepth });
  const strays = new Set(parts.filter((part) => part !== root));
  let room = message.body.length * MOST_GROWTH;
  includeParts(envelope, (id) => {
    const part = byId.get(unescaped(id)) ?? byId.get(id);
    if (!part || part === root) throw malformed(`the multipart body lacks the part ${id.slice(0, 64)}`);
    room -= part.body.length;
    if (room < 0) throw malformed("the envelope includes the same parts too often");
    strays.delete(part);
    return part.body;
  });
  return { envelope, strays: [...strays].map(({ id }) => id.slice(0, 64)) };
}

/** Packs an envelope whose own Content-Type is `type`. Binary values stay in it, which MTOM allows. */
export function writeMtom(envelope: string, type: string): { type: string; body: string } {
  // No text can hold its own digest.
  const boundary = `part-${createHash("sha256").update(envelope).digest("hex").slice(0, 40)}`;
  const action = getParameter(type, "action");
  const inner = getBareType(type) + (action === undefined ? "" : `; action=\\"${action}\\"`);
  const lines = [
    `--${boundary}`,
    `Content-Type: ${XOP_TYPE}; charset=utf-8; type="${inner}"`,
    "Content-Transfer-Encoding: binary",
    `Content-ID: ${ROOT_ID}`,
    "",
    envelope,
    `--${boundary}--`,
    "",
  ];
  const parameters = `type="${XOP_TYPE}"; boundary="${boundary}"; start="${ROOT_ID}"; start-info="${inner}"`;
  return { type: `${MULTIPART_TYPE}; ${parameters}`, body: lines.join("\r\n") };
}
