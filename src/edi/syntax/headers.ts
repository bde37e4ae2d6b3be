// Recognises the start of an interchange, in ASCII or EBCDIC, and reads the delimiters that it chooses.
import { isUtf8 } from "node:buffer";
import type { Delimiters, Standard } from "../../model/edi/definition.js";
import { type CodePage, loadCodePage } from "../../text/code-pages.js";
import { getText, type Segment } from "./segments.js";
import { DEFAULT_DELIMITERS, findCharacterSet, isLineEnd, MARKS, Syntax } from "./syntax.js";

/** No header needs more bytes than this to be recognised. */
export const HEADER_ROOM = 1024;
export const ISA_WIDTHS = [2, 10, 2, 10, 2, 15, 2, 15, 6, 4, 1, 5, 9, 1, 1, 1];
const LONGEST_ISA_ELEMENT = 35;
const LEVEL_B: Delimiters = { element: "\x1d", component: "\x1f", segment: "\x1c", decimal: "." };

export interface Opening {
  readonly syntax: Syntax;
  /** Where the segments go on that can be read with `syntax`. */
  readonly next: number;
  /** ISA holds its delimiters as data, so it is read here. */
  readonly isa?: Segment;
  /** UNA's repetition separator, which holds only if UNB then names version 4. */
  readonly repetition?: string;
}

/** What a reader may also take: a message of this standard that has no envelope. */
export interface Bare {
  readonly standard: Standard;
  readonly delimiters?: Partial<Delimiters>;
}

const isWord = (character: string): boolean => /^[A-Za-z0-9]$/.test(character);

/** Reads characters, and passes over the line ends of a wrapped file. It gives "" at the end. */
class Cursor {
  hasLongMarks = false;
  private readonly end: number;

  constructor(
    private readonly bytes: Buffer,
    public at: number,
    readonly page: CodePage,
  ) {
    this.end = Math.min(bytes.length, at + HEADER_ROOM);
  }

  private isAtLineEnd(): boolean {
    return (
      this.at < this.end &&
      isLineEnd(this.page.characters[this.bytes[this.at]], this.page.family === "ebcdic")
    );
  }

  next(): string {
    while (this.isAtLineEnd()) this.at++;
    if (this.at >= this.end) return "";
    const byte = this.bytes[this.at];
    const long =
      byte > 0xc1 && this.page.family === "ascii"
        ? this.bytes.subarray(this.at, this.at + (byte < 0xe0 ? 2 : 3))
        : undefined;
    if (!long || !isUtf8(long)) return String.fromCharCode(this.page.characters[this.bytes[this.at++]]);
    this.hasLongMarks = true;
    this.at += long.length;
    return long.toString();
  }

  take(count: number): string {
    return Array.from({ length: count }, () => this.next()).join("");
  }

  /** Returns the next characters that are not blank, and does not move. */
  peek(count: number): string {
    const { at } = this;
    let first = this.next();
    while (first === " " || first === "\t") first = this.next();
    const text = first + this.take(count - 1);
    this.at = at;
    return text;
  }

  /** A line end is the terminator if a segment follows it. Otherwise it only wraps the line. */
  takeTerminator(): string {
    const isBeforeSegment = isWord(this.peek(1)) || this.peek(1) === "";
    if (this.isAtLineEnd() && isBeforeSegment) return "\n";
    const mark = this.next();
    // Blanks may pad a line whose end is the terminator.
    if (mark !== " " || !isBeforeSegment) return mark;
    while (this.at < this.end && this.page.characters[this.bytes[this.at]] === 0x20) this.at++;
    return this.isAtLineEnd() ? "\n" : mark;
  }
}

/** Returns why a set of delimiters cannot be used, if it cannot. */
export function findClash(delimiters: Delimiters): string | undefined {
  const marks = MARKS.filter((mark) => delimiters[mark] !== undefined);
  const bad = marks.find(
    (mark) => [...(delimiters[mark] ?? "")].length !== 1 || /[A-Za-z0-9 ]/.test(delimiters[mark] ?? ""),
  );
  if (bad)
    return (
      `the ${bad} delimiter is ${JSON.stringify(delimiters[bad])}, ` +
      `and must be one character that is no letter, digit or blank`
    );
  const twice = marks.filter((mark) =>
    marks.some((other) => other !== mark && delimiters[other] === delimiters[mark]),
  );
  return twice.length > 0 ? `the ${twice.join(" and ")} delimiters are the same` : undefined;
}

function toOpening(
  cursor: Cursor,
  standard: Standard,
  delimiters: Delimiters,
  rest: Partial<Opening>,
): Opening | string {
  const { hasLongMarks, page, at: next } = cursor;
  return (
    findClash(delimiters) ?? {
      syntax: Syntax.of({ standard, delimiters, encoding: page.name, hasLongMarks }),
      next,
      ...rest,
    }
  );
}

function readIsa(cursor: Cursor): Opening | string | undefined {
  const element = cursor.next();
  if (isWord(element) || element === " ") return undefined;
  const isa = ["ISA", ""];
  while (isa.length <= ISA_WIDTHS.length) {
    const character = cursor.next();
    if (character === element) isa.push("");
    else if (character === "" || isa[isa.length - 1].length > LONGEST_ISA_ELEMENT) return undefined;
    else isa[isa.length - 1] += character;
  }
  if (isa[1].length > ISA_WIDTHS[0]) return undefined;
  const component = (isa[16] = cursor.next());
  const segment = cursor.takeTerminator();
  const repeats =
    isa[12] >= "00402" && /^[^A-Za-z0-9 ]$/.test(isa[11]) && ![component, segment].includes(isa[11]);
  return toOpening(
    cursor,
    "x12",
    { element, component, segment, ...(repeats && { repetition: isa[11] }) },
    { isa },
  );
}

function readUna(cursor: Cursor, bare?: Bare): Opening | string | undefined {
  const [component, element, decimal, release, repetition] = cursor.take(5);
  const segment = cursor.takeTerminator();
  if (![`UNB${element}`, `UIB${element}`, bare && `UNH${element}`].includes(cursor.peek(4))) return undefined;
  const delimiters = { element, component, segment, decimal, ...(release !== " " && { release }) };
  const repeats = repetition !== " " && !Object.values(delimiters).includes(repetition);
  return toOpening(cursor, "edifact", delimiters, { repetition: repeats ? repetition : undefined });
}

function readBare(start: string, { standard, delimiters }: Bare): Delimiters | undefined {
  const own = { ...DEFAULT_DELIMITERS[standard], ...delimiters };
  const opening = { x12: `ST${own.element}`, edifact: `UNH${own.element}`, tradacoms: "MHD=" }[standard];
  return start.startsWith(opening) ? own : undefined;
}

/**
 * Returns the header that starts at `at`, or why its delimiters cannot be used, or undefined if there is
 * none.
 */
export function readOpening(
  bytes: Buffer,
  at: number,
  ebcdic: string,
  bare?: Bare,
): Opening | string | undefined {
  const cursor = new Cursor(bytes, at, loadCodePage(bytes[at] < 0x80 ? "latin1" : ebcdic));
  const tag = cursor.take(3);
  if (tag === "ISA") return readIsa(cursor);
  if (tag === "UNA") return readUna(cursor, bare);
  if (!/^(U[NI]B|ST|UNH|MHD)/.test(tag)) return undefined;
  const start = tag + cursor.take(6);
  if (/^U[NI]B\+[A-Z]{4}[:+]/.test(start))
    return toOpening(cursor, "edifact", DEFAULT_DELIMITERS.edifact, { next: at, repetition: "*" });
  if (start.startsWith(`UNB${LEVEL_B.element}`)) return toOpening(cursor, "edifact", LEVEL_B, { next: at });
  if (start.startsWith("STX=ANA"))
    return toOpening(cursor, "tradacoms", DEFAULT_DELIMITERS.tradacoms, { next: at });
  const delimiters = bare && readBare(start, bare);
  return delimiters && toOpening(cursor, bare.standard, delimiters, { next: at });
}

/** UNB decides whether there is repetition, and what the character set is. `wanted` is the user's page. */
export function chooseSyntax({ syntax, repetition }: Opening, header: Segment, wanted?: string): Syntax {
  const { keys, isEbcdic } = syntax;
  const given = wanted === undefined ? undefined : loadCodePage(wanted);
  const chosen = given?.family === "ascii" && given.kind === "single" ? given.name : undefined;
  const named = keys.standard === "edifact" ? findCharacterSet(getText(header, 1)) : undefined;
  const encoding = isEbcdic ? keys.encoding : (chosen ?? named ?? keys.encoding);
  const repeats = repetition !== undefined && Number(getText(header, 1, 2)) >= 4;
  if (!repeats && encoding === keys.encoding) return syntax;
  return Syntax.of({
    ...keys,
    encoding,
    delimiters: { ...keys.delimiters, ...(repeats && { repetition }) },
  });
}

export function hasFixedWidths(isa: Segment): boolean {
  return ISA_WIDTHS.every((width, index) => getText(isa, index + 1).length === width);
}
