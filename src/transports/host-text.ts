import { getCharset, encodeText } from "../text/charsets.js";
import type { Charset } from "../text/charsets.js";
import type { CodePage } from "../text/code-pages.js";
import { HostError, UnfitCredentials } from "./host-error.js";

/** The names and messages in a protocol's own headers. */
export class HostText {
  private readonly charset: Charset;

  constructor(readonly page: CodePage) {
    this.charset = getCharset(page);
  }

  /** `what` names the text in a message, which never shows it: it may be a password. */
  bytes(text: string, what = "a name"): Buffer {
    const bytes = encodeText(text, this.charset);
    if (bytes) return bytes;
    throw new HostError("bad-name", "not-sent", `${what} has a character that is not in ${this.page.name}`);
  }

  /** Padded with blanks. It is never cut, since the rest could be another user's name. */
  field(text: string, size: number, what = "a name"): Buffer {
    const bytes = this.bytes(text, what);
    if (bytes.length > size) {
      throw new HostError(
        "bad-name",
        "not-sent",
        `${what} is longer than the ${size} bytes that the host takes`,
      );
    }
    const field = Buffer.alloc(size, this.page.space);
    bytes.copy(field);
    return field;
  }

  /** A field whose text may be the API's caller's. */
  credential(text: string, size: number, what: "user" | "password"): Buffer {
    try {
      return this.field(text, size, `the ${what}`);
    } catch (error) {
      throw error instanceof HostError ? new UnfitCredentials(error.message) : error;
    }
  }

  /** Without its padding, and with blanks for control characters. */
  read(bytes: Buffer, from = 0, to = bytes.length): string {
    const characters = Array.from(bytes.subarray(from, to), (byte) =>
      String.fromCharCode(this.page.characters[byte]),
    );
    return characters
      .join("")
      .replace(/\p{Cc}/gu, " ")
      .trimEnd();
  }
}

const REQUEST_ID_SIZE = 16;

/** As much of a request's id as a host's log has room for, in characters that every code page has. */
export function shortId(requestId: string): string {
  return requestId.slice(0, REQUEST_ID_SIZE).replace(/[^\w.:-]/g, "_");
}

export const PROGRAM_SIZE = 8;

/** A name that is cut short could be another program's. */
export function checkProgramName(program: string): void {
  if (program.length <= PROGRAM_SIZE) return;
  const message = `${program} is longer than the ${PROGRAM_SIZE} characters of a program's name`;
  throw new HostError("bad-name", "not-sent", message);
}
