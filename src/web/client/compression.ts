import { promisify } from "node:util";
import { brotliDecompress, gunzip, inflate, inflateRaw } from "node:zlib";
import { getCode } from "../../base/errors.js";
import { Refusal } from "../../operations/failure.js";
import type { HttpResponse } from "../../transports/http/request.js";

type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

export const ACCEPTED_ENCODINGS = "gzip, deflate, br";
const MOST_ENCODINGS = 3;

/** Some servers send deflate without its zlib header. */
const hasZlibHeader = (bytes: Buffer): boolean =>
  (bytes[0] & 0x0f) === 8 && ((bytes[0] << 8) | bytes[1]) % 31 === 0;

const DECOMPRESSORS = new Map<string, Decompress>([
  ["gzip", promisify(gunzip)],
  ["x-gzip", promisify(gunzip)],
  ["deflate", (bytes, options) => promisify(hasZlibHeader(bytes) ? inflate : inflateRaw)(bytes, options)],
  ["br", promisify(brotliDecompress)],
]);

const badReply = (reason: string): Refusal => new Refusal(502, "bad-reply", reason, "unknown");

export const tooLong = (limit: number): Refusal => badReply(`the reply is longer than ${limit} bytes`);

/** Undoes a reply's Content-Encoding. `limit` holds for the body once it is unpacked. */
export async function decompress(reply: HttpResponse, limit: number): Promise<HttpResponse> {
  const header = String(reply.headers["content-encoding"] ?? "").toLowerCase();
  // Some servers put their charset in this header.
  const encodings = (header.match(/[^\s,]+/g) ?? []).filter((name) => !/^(identity|none|utf-?8)$/.test(name));
  if (encodings.length === 0 || reply.body.length === 0) return reply;
  let { body } = reply;
  for (const name of encodings.reverse()) {
    const unpack = encodings.length <= MOST_ENCODINGS ? DECOMPRESSORS.get(name) : undefined;
    if (!unpack) throw badReply(`the reply's Content-Encoding, ${header.slice(0, 40)}, cannot be read`);
    body = await unpack(body, { maxOutputLength: limit }).catch((error: unknown) => {
      if (getCode(error) === "ERR_BUFFER_TOO_LARGE") throw tooLong(limit);
      throw badReply(`the reply is not compressed with ${name}, as its Content-Encoding says`);
    });
  }
  return { ...reply, body };
}
