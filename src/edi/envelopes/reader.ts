// edi/ reads, checks, acknowledges and writes interchanges. Start here: this reader finds their messages.
// syntax/ has the bytes, messages/ holds a message to its definition, and definitions/ reads and imports
// those.
import { LegateError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { memoize } from "../../base/objects.js";
import { formatCount } from "../../base/wording.js";
import { loadCodePage } from "../../text/code-pages.js";
import {
  type Bare,
  chooseSyntax,
  hasFixedWidths,
  HEADER_ROOM,
  type Opening,
  readOpening,
} from "../syntax/headers.js";
import { INCOMPLETE, peekTag, SegmentPrinter, skipPadding, toTagCode } from "../syntax/segment-printer.js";
import { getTag, getText, type Segment } from "../syntax/segments.js";
import { KIND, Syntax } from "../syntax/syntax.js";
import { BINARY_POSITIONS } from "../syntax/write-segments.js";
import { describePlace, ENVELOPES, getMessageType, openInterchange } from "./envelopes.js";
import { type EdiHandler, OpenEnvelopes } from "./open-envelopes.js";
import { type CiiGroup, findLostSegment, IS_PADDING, MAY_START, readCii } from "./outside.js";

export interface ReaderOptions {
  /** The code page of EBCDIC, or of other text that is not UTF-8. Default: cp037, and what UNB names. */
  readonly encoding?: string;
  readonly bare?: Bare;
  /** True to split a BDS of plain text at its delimiters, as readers with no definition commonly do. */
  readonly splitsBds?: boolean;
  /** Gets where each of a message's segments starts and ends. */
  readonly onSegment?: (start: number, end: number) => void;
}

type Role = "opening" | "end" | "group" | "groupEnd" | "message" | "messageEnd" | "binary" | "package";

const listRoles = memoize(({ keys: { standard } }: Syntax): ReadonlyMap<number, Role> => {
  const { interchange, group, message } = ENVELOPES[standard];
  const roles: Record<string, Role> = {
    ISA: "opening",
    UNA: "opening",
    UNB: "opening",
    STX: "opening",
    [interchange.trailer]: "end",
    [group.header]: "group",
    [group.trailer]: "groupEnd",
    [message.header]: "message",
    [message.trailer]: "messageEnd",
    ...(standard === "x12" && { BIN: "binary", BDS: "binary" }),
    ...(standard === "edifact" && { UNO: "package" }),
  };
  return new Map(Object.entries(roles).map(([tag, role]) => [toTagCode(tag), role]));
});

const BIN = toTagCode("BIN");
const badFraming = (message: string): LegateError => new LegateError("bad-framing", message);

export class InterchangeReader {
  private static spare?: SegmentPrinter;
  private readonly printer = InterchangeReader.spare ?? new SegmentPrinter();
  private readonly ebcdic: string;
  private open?: OpenEnvelopes;
  private syntax!: Syntax;
  private bytes: Buffer = Buffer.alloc(0);
  private base = 0;
  private isLast = false;
  private hasInterchange = false;
  /**
   * The text outside interchanges since the last one: where it starts, and its bytes that are not padding.
   */
  private junk = { offset: 0, size: 0 };

  constructor(
    private readonly handler: EdiHandler,
    private readonly options: ReaderOptions = {},
  ) {
    InterchangeReader.spare = undefined;
    const page = loadCodePage(options.encoding ?? "cp037");
    this.ebcdic = page.family === "ebcdic" ? page.name : "cp037";
  }

  /** Takes up a message that was cut from an interchange with this syntax. */
  resume(syntax: Syntax): this {
    this.syntax = syntax;
    this.open = new OpenEnvelopes(openInterchange([], syntax, 0), this.handler);
    return this;
  }

  private refuse(at: number, reason: string): LegateError {
    const place = describePlace(this.open?.interchange, this.open?.group);
    return badFraming(`${place && `${place}, `}at byte ${this.base + at}: ${reason}`);
  }

  private isNearEnd(at: number): boolean {
    return !this.isLast && this.bytes.length - at < HEADER_ROOM;
  }

  /** Prints one segment, and returns its end. The file's last one may lack its terminator. */
  private printSegment(at: number): number {
    const { bytes, printer, syntax } = this;
    const end = printer.print(bytes, at, syntax);
    if (end !== INCOMPLETE) return end;
    if (bytes.length - at > LIMITS.segmentBytes)
      throw this.refuse(
        at,
        `no terminator ${JSON.stringify(syntax.keys.delimiters.segment)} comes ` +
          `within ${LIMITS.segmentBytes} bytes`,
      );
    if (!this.isLast) return INCOMPLETE;
    const rest = bytes.subarray(at, bytes.findLastIndex((byte) => syntax.padding[byte] === 0) + 1);
    printer.print(Buffer.concat([rest, syntax.terminator, syntax.terminator]), 0, syntax);
    this.handler.onWarning?.("the last segment has no terminator");
    return bytes.length;
  }

  private readSegment(at: number): { segment: Segment; end: number } | undefined {
    this.printer.length = 0;
    const end = this.printSegment(at);
    return end === INCOMPLETE ? undefined : { segment: this.printer.parse(0, this.syntax), end };
  }

  private findOpening(at: number, bare?: Bare): Opening | undefined {
    const opening = readOpening(this.bytes, at, this.ebcdic, bare);
    if (typeof opening === "string") throw this.refuse(at, opening);
    return opening;
  }

  private endJunk(): void {
    const { offset, size } = this.junk;
    if (size > 0)
      this.handler.onWarning?.(
        `${formatCount(size, "byte")} outside any interchange, from byte ${offset} on, were passed over`,
      );
    this.junk = { offset: 0, size: 0 };
  }

  private startInterchange(at: number, opening: Opening): number {
    const { isa, syntax } = opening;
    this.syntax = syntax;
    const start = skipPadding(this.bytes, opening.next, syntax);
    const first = isa ? { segment: isa, end: opening.next } : this.readSegment(start);
    if (!first) return INCOMPLETE;
    if (getTag(first.segment) === "UIB")
      throw this.refuse(at, "this is interactive EDIFACT (UIB), which Legate does not read");
    const isBare = getTag(first.segment) === ENVELOPES[syntax.keys.standard].message.header;
    let header = isBare ? [] : first.segment;
    this.syntax = chooseSyntax(opening, header, this.options.encoding);
    // A header that has changed the syntax is read again by the new one.
    if (this.syntax !== syntax && !isBare && !isa) header = this.readSegment(start)?.segment ?? [];
    this.endJunk();
    this.hasInterchange = true;
    this.open = new OpenEnvelopes(openInterchange(header, this.syntax, this.base + at), this.handler);
    if (isa && !hasFixedWidths(isa))
      this.handler.onWarning?.(
        `${describePlace(this.open.interchange)}: ISA's elements do not have their fixed widths`,
      );
    return isBare ? start : first.end;
  }

  private readOutside(from: number): number {
    const { bytes, junk } = this;
    let at = from;
    let opening: Opening | undefined;
    for (; at < bytes.length && !this.isNearEnd(at); at++) {
      if (
        MAY_START[bytes[at]] &&
        (opening = this.findOpening(at, junk.size === 0 ? this.options.bare : undefined))
      )
        break;
      if (IS_PADDING[bytes[at]]) continue;
      if (junk.size++ === 0) junk.offset = this.base + at;
    }
    const lost = junk.size > 0 && at > from ? findLostSegment(bytes.subarray(from, at)) : undefined;
    if (lost)
      this.handler.onFault({
        kind: "misplaced",
        text: `after byte ${junk.offset}: ${lost} stands outside any interchange. Is its header damaged?`,
      });
    if (at > from) return at;
    return opening ? this.startInterchange(at, opening) : INCOMPLETE;
  }

  private printBinary(at: number, code: number): number {
    const { length } = this.printer;
    const end = this.printer.printBinary(
      this.bytes,
      at,
      this.syntax,
      BINARY_POSITIONS[code === BIN ? "BIN" : "BDS"] as number,
    );
    if (end === undefined || (end === INCOMPLETE && this.isLast))
      throw this.refuse(
        at,
        `the count in ${code === BIN ? "BIN01" : "BDS02"} does not lead to the end of its segment`,
      );
    const { syntax } = this;
    const isText = (byte: number): boolean =>
      syntax.copies[byte] !== 0 ||
      syntax.kinds[byte] === KIND.element ||
      syntax.kinds[byte] === KIND.component;
    if (
      code === BIN ||
      end === INCOMPLETE ||
      !this.options.splitsBds ||
      !this.bytes.subarray(at, end - 1).every(isText)
    )
      return end;
    this.printer.length = length;
    return this.printSegment(at);
  }

  /** Reads a message whole, or not at all. It ends at its trailer, or at any other segment of an envelope. */
  private readMessage(start: number, open: OpenEnvelopes, roles: ReadonlyMap<number, Role>): number {
    const { bytes, printer, syntax } = this;
    const first = this.readSegment(start);
    if (!first) return INCOMPLETE;
    const { onSegment } = this.options;
    let { end } = first;
    let count = 1;
    let trailer: Segment | undefined;
    onSegment?.(start, end);
    while (!trailer) {
      const at = skipPadding(bytes, end, syntax);
      if (at === bytes.length && this.isLast) break;
      const code = peekTag(bytes, at, syntax);
      const role = roles.get(code);
      if (role !== undefined && role !== "messageEnd" && role !== "binary") {
        if (this.isNearEnd(at)) return INCOMPLETE;
        if (role !== "opening" || this.findOpening(at)) break;
      }
      printer.addComma();
      const printed = printer.length;
      end = role === "binary" ? this.printBinary(at, code) : this.printSegment(at);
      if (end === INCOMPLETE) return INCOMPLETE;
      count++;
      onSegment?.(at, end);
      if (role === "messageEnd") trailer = printer.parse(printed, syntax);
    }
    const { interchange, group } = open;
    const { segment: header } = first;
    const control = getText(header, ENVELOPES[interchange.standard].message.control).trim();
    const type = getMessageType(interchange.standard, header);
    const json = printer.getJson(0, syntax);
    const message = {
      interchange,
      group,
      header,
      control,
      type,
      faults: [],
      json,
      bytes: bytes.subarray(start, end),
      offset: this.base + start,
    };
    open.addMessage(message, trailer, count);
    return end;
  }

  private closeInterchange(trailer?: Segment): void {
    this.open?.close(trailer);
    this.open = undefined;
  }

  private takeLoose(segment: Segment, open: OpenEnvelopes): void {
    const { interchange } = open;
    const { standard } = interchange;
    const tag = getTag(segment).slice(0, 10);
    if (standard === "x12" && tag === "TA1") interchange.receipts.push(segment);
    else if (standard === "x12" && tag === "ISX" && /^[^\w\s]$/.test(getText(segment, 1))) {
      const { keys } = this.syntax;
      this.syntax = Syntax.of({ ...keys, delimiters: { ...keys.delimiters, release: getText(segment, 1) } });
      interchange.syntax = this.syntax;
    } else if (/^(x12 (IS[ABEX]|S[1-4][SEA])|edifact US[A-Z])$/.test(`${standard} ${tag}`))
      this.handler.onWarning?.(
        `${describePlace(interchange)}: ${tag} was passed over, and no security was checked`,
      );
    else
      open.addFault(
        open.group ?? interchange,
        "misplaced",
        `${JSON.stringify(tag)} stands outside any message`,
      );
  }

  private readInside(from: number, open: OpenEnvelopes): number {
    const { bytes, syntax } = this;
    const at = skipPadding(bytes, from, syntax);
    if (at === bytes.length) return at > from ? at : INCOMPLETE;
    const roles = listRoles(syntax);
    const role = roles.get(peekTag(bytes, at, syntax));
    if (role === "message") return this.readMessage(at, open, roles);
    if (this.isNearEnd(at)) return INCOMPLETE;
    if (role === "package") throw this.refuse(at, "UNO starts a package, which Legate does not read");
    if (role === "opening" && this.findOpening(at)) {
      this.closeInterchange();
      return at;
    }
    const read = this.readSegment(at);
    if (!read) return INCOMPLETE;
    if (role === "group") open.openGroup(read.segment);
    else if (role === "groupEnd") open.closeGroup(read.segment);
    else if (role === "end") this.closeInterchange(read.segment);
    else this.takeLoose(read.segment, open);
    return read.end;
  }

  private readInterchanges(): number {
    for (let at = 0; ;) {
      const next = this.open ? this.readInside(at, this.open) : this.readOutside(at);
      if (next === INCOMPLETE) return at;
      at = next;
    }
  }

  /** Nothing of CII is taken until the whole file has come. */
  private takeCii(group: CiiGroup): number {
    if (!this.handler.onCii) throw badFraming("this looks like CII, which Legate can only route whole");
    if (!this.isLast) return 0;
    this.handler.onCii(group);
    return group.bytes.length;
  }

  private finish(): void {
    const { junk, hasInterchange, open } = this;
    this.closeInterchange();
    if (!hasInterchange && !open && junk.size > 0)
      throw badFraming(
        "the file has no interchange: no ISA, UNA, UNB or STX was found, in ASCII or in EBCDIC",
      );
    this.endJunk();
    InterchangeReader.spare = this.printer.out.length < LIMITS.segmentBytes ? this.printer : undefined;
  }

  /** Reads all that is complete, and returns how many bytes that was. `base` is their offset in the file. */
  read(bytes: Buffer, base: number, isLast: boolean): number {
    Object.assign(this, { bytes, base, isLast });
    if (base === 0 && /^(fffe|feff)/.test(bytes.toString("hex", 0, 2)))
      throw badFraming("the file is in UTF-16, which no standard allows. Save it as UTF-8");
    const cii = base === 0 ? readCii(bytes) : undefined;
    const at = cii ? this.takeCii(cii) : this.readInterchanges();
    if (bytes.length - at > LIMITS.ediMessageBytes)
      throw this.refuse(at, `a message has ${LIMITS.ediMessageBytes} bytes at most`);
    if (isLast) this.finish();
    return at;
  }
}
