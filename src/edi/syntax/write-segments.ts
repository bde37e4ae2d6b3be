// Spells segments. A delimiter in the data is released or refused, and never written bare.
import { isUtf8 } from "node:buffer";
import { ValueError } from "../../base/errors.js";
import { literally } from "../../base/literally.js";
import type { Delimiters, Standard } from "../../model/edi/definition.js";
import { getByteTable, loadCodePage } from "../../text/code-pages.js";
import {
  type Element,
  getTag,
  getText,
  listComponents,
  listOccurrences,
  type Segment,
  trimEnd,
} from "./segments.js";
import { MARKS } from "./syntax.js";

export interface Spelling {
  readonly standard: Standard;
  readonly delimiters: Delimiters;
  /** Default: UTF-8. */
  readonly encoding?: string;
  /** What follows each segment's terminator. */
  readonly lineEnd?: string;
}

export const LINE_ENDS = { lf: "\n", crlf: "\r\n" };

/**
 * Maps the tag of each binary segment to the position of its data. The element before that counts the bytes.
 */
export const BINARY_POSITIONS: Readonly<Record<string, number | undefined>> = { BIN: 2, BDS: 3 };

function refuse(path: string, message: string): never {
  throw new ValueError([{ path, message }]);
}

export class SegmentWriter {
  private readonly special: RegExp;

  constructor(readonly spelling: Spelling) {
    const marks = MARKS.flatMap((mark) => spelling.delimiters[mark] ?? []);
    const lineEnds = ["\r", "\n", "\x85"];
    this.special = new RegExp(
      [...marks, ...lineEnds, ...(spelling.standard === "tradacoms" ? ["="] : [])].map(literally).join("|"),
      "g",
    );
  }

  /** Returns data as it stands between delimiters. */
  release(text: string, where: string): string {
    const { release } = this.spelling.delimiters;
    return text.replace(this.special, (mark) => {
      if (/[\r\n\x85]/.test(mark)) refuse(where, "has a line end, which a reader would drop");
      return release
        ? release + mark
        : refuse(where, `has the delimiter ${JSON.stringify(mark)}, and there is no release character`);
    });
  }

  encode(text: string, where: string): Buffer {
    const { encoding = "utf8" } = this.spelling;
    const page = loadCodePage(encoding);
    if (page.kind === "utf8")
      return /\p{Cs}/u.test(text) ? refuse(where, "has half a character") : Buffer.from(text);
    const table = getByteTable(page);
    const bytes = Buffer.allocUnsafe(text.length);
    for (let at = 0; at < text.length; at++) {
      const byte = table[text.charCodeAt(at)];
      bytes[at] =
        byte < 0
          ? refuse(where, `has the character ${JSON.stringify(text[at])}, which ${page.name} lacks`)
          : byte;
    }
    return bytes;
  }

  private formatElement(element: Element, where: string): string {
    if (typeof element === "string") return this.release(element, where);
    const { component, repetition } = this.spelling.delimiters;
    const occurrences = trimEnd(listOccurrences(element));
    if (occurrences.length > 1 && !repetition)
      refuse(where, "repeats, and this version has no repetition separator");
    return occurrences
      .map((own) =>
        trimEnd(listComponents(own))
          .map((text) => this.release(text, where))
          .join(component),
      )
      .join(repetition);
  }

  /**
   * Binary data is text where it is valid UTF-8, and else has a character for each byte. Its count says
   * which.
   */
  private toBinary(segment: Segment, position: number, where: string): Buffer {
    const text = getText(segment, position);
    const count = Number(getText(segment, position - 1));
    const single = Buffer.from(text, "latin1");
    if (text.length === count && single.toString("latin1") === text) return single;
    return Buffer.byteLength(text) === count
      ? Buffer.from(text)
      : refuse(where, `counts ${count} bytes, and has ${Buffer.byteLength(text)}`);
  }

  /** `place` starts the message of a ValueError. */
  write(segment: Segment, place = ""): Buffer {
    const { standard, delimiters, lineEnd = "" } = this.spelling;
    const tag = getTag(segment);
    const where = `${place}${tag.slice(0, 10)}`;
    if (!/^[A-Za-z0-9]+$/.test(tag))
      refuse(`${place}the tag`, `${JSON.stringify(tag.slice(0, 10))} must be letters and digits`);
    const isSplit = tag === "BDS" && (segment.length > 4 || typeof segment[3] === "object");
    const binary = standard === "x12" && !isSplit ? BINARY_POSITIONS[tag] : undefined;
    const elements = binary ? segment.slice(0, binary) : trimEnd(segment);
    const texts =
      tag === "ISA"
        ? (segment as string[])
        : elements.map((element, index) =>
            this.formatElement(element, where + String(index).padStart(2, "0")),
          );
    const text =
      standard === "tradacoms"
        ? `${texts[0]}=${texts.slice(1).join(delimiters.element)}`
        : texts.join(delimiters.element);
    const end = delimiters.segment + (delimiters.segment === "\n" ? "" : lineEnd);
    if (!binary) return this.encode(text + end, where);
    return Buffer.concat([
      this.encode(text + delimiters.element, where),
      this.toBinary(segment, binary, where),
      this.encode(end, where),
    ]);
  }

  /** Says whether these bytes would be read back as other text, since they happen to be valid UTF-8. */
  isMistakable(bytes: Buffer): boolean {
    const { family, kind } = loadCodePage(this.spelling.encoding ?? "utf8");
    return family === "ascii" && kind !== "utf8" && bytes.some((byte) => byte >= 0x80) && isUtf8(bytes);
  }
}
