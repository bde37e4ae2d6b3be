import { type Charset, encodeText, getCharset } from "../text/charsets.js";
import type { CodePage } from "../text/code-pages.js";
import { HostError, UnfitCredentials } from "./host-error.js";

/** Reads and writes the names and messages in a protocol's own headers. */
export class HostText {
  private readonly charset: Charset;

  constructor(readonly page: CodePage) {
    this.charset = getCharset(page);
  }

  /** An error names the text by `what`, and never shows it: it may be a password. */
  bytes(text: string, what = "a name"): Buffer {
    const bytes = encodeText(text, this.charset);
    if (bytes) return bytes;
    throw new HostError("bad-name", "not-sent", `${what} has a character that is not in ${this.page.name}`);
  }

  /** Pads text with blanks. It never cuts, since what is left could be another user's name. */
  field(text: string, size: number, what = "a name"): Buffer {
    const bytes = this.bytes(text, what);
    if (bytes.length > size) {
      const message = `${what} is longer than the ${size} bytes that the host takes`;
      throw new HostError("bad-name", "not-sent", message);
    }
    const field = Buffer.alloc(size, this.page.space);
    bytes.copy(field);
    return field;
  }

  /** Like `field`, for a user or password that may come from the API's caller. */
  credential(text: string, size: number, what: "user" | "password"): Buffer {
    try {
      return this.field(text, size, `the ${what}`);
    } catch (error) {
      throw error instanceof HostError ? new UnfitCredentials(error.message) : error;
    }
  }

  /** Reads text without its padding, and turns control characters into blanks. */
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

/** Shortens a request's id to fit a host's log, in characters that every code page has. */
export function shortId(requestId: string): string {
  return requestId.slice(0, REQUEST_ID_SIZE).replace(/[^\w.:-]/g, "_");
}

export const PROGRAM_SIZE = 8;

/** Refuses a long name, since cut short it could be another program's. */
export function checkProgramName(program: string): void {
  if (program.length <= PROGRAM_SIZE) return;
  const message = `${program} is longer than the ${PROGRAM_SIZE} characters of a program's name`;
  throw new HostError("bad-name", "not-sent", message);
}
