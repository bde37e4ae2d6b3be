// Writes one interchange, and counts for its trailers.
import { ValueError } from "../../base/errors.js";
import { findClash } from "../syntax/headers.js";
import { getTag, getText, type Segment } from "../syntax/segments.js";
import { DEFAULT_DELIMITERS } from "../syntax/syntax.js";
import { SegmentWriter, type Spelling } from "../syntax/write-segments.js";
import { ENVELOPES, isGrouped, type Level } from "./envelopes.js";
import { completeIsa } from "./headers.js";

const OTHER_HEADERS = ["ISA", "UNA", "UNB", "STX"];

function makeTrailer({ standard }: Spelling, level: Level, header: Segment, count: number | string): Segment {
  const { trailer, control } = ENVELOPES[standard][level];
  return [trailer, String(count), standard === "tradacoms" ? "" : getText(header, control)];
}

/**
 * Returns a message's bytes. Its trailer is added, or corrected. It throws a ValueError for what cannot be
 * spelled.
 */
export function writeMessage(writer: SegmentWriter, segments: readonly Segment[]): Buffer {
  const { spelling } = writer;
  const tags = ENVELOPES[spelling.standard];
  const given = getTag(segments.at(-1)) === tags.message.trailer ? segments.at(-1) : undefined;
  const body = given ? segments.slice(0, -1) : segments;
  const reserved = [
    ...Object.values(tags).flatMap(({ header, trailer }) => [header, trailer]),
    ...OTHER_HEADERS,
  ];
  const stray = body.findIndex((segment, index) =>
    index === 0 ? getTag(segment) !== tags.message.header : reserved.includes(getTag(segment)),
  );
  if (stray >= 0 || body.length === 0) {
    const message =
      stray > 0
        ? `is ${getTag(body[stray])}, which belongs to an envelope`
        : `must be ${tags.message.header}`;
    throw new ValueError([{ path: `segment ${Math.max(stray, 0) + 1}`, message }]);
  }
  const made = makeTrailer(spelling, "message", body[0], body.length + 1);
  const isRight =
    given &&
    /^ *\d+ *$/.test(getText(given, 1)) &&
    Number(getText(given, 1)) === body.length + 1 &&
    getText(given, 2).trim() === getText(made, 2).trim();
  return Buffer.concat(
    [...body, isRight ? given : made].map((segment, index) =>
      writer.write(segment, `segment ${index + 1}, `),
    ),
  );
}

/** Each method returns the bytes that come next. */
export class InterchangeWriter {
  readonly segments: SegmentWriter;
  private readonly header: Segment;
  private group?: { readonly header: Segment; messages: number };
  private groups = 0;
  private messages = 0;

  constructor(
    readonly spelling: Spelling,
    header: Segment,
  ) {
    const clash = findClash(spelling.delimiters);
    if (clash) throw new ValueError([{ path: "", message: clash }]);
    this.segments = new SegmentWriter(spelling);
    this.header = spelling.standard === "x12" ? completeIsa(header, spelling.delimiters) : header;
  }

  open(): Buffer {
    const { standard, delimiters, lineEnd = "" } = this.spelling;
    const { component, element, decimal = ".", release, repetition = " ", segment } = delimiters;
    const una = `UNA${component}${element}${decimal}${release ?? " "}${repetition}${segment}${lineEnd}`;
    const isx = new SegmentWriter({
      ...this.spelling,
      delimiters: { ...DEFAULT_DELIMITERS.x12, element, component, segment },
    });
    return Buffer.concat([
      this.segments.encode(standard === "edifact" ? una : "", "UNA"),
      this.segments.write(this.header),
      ...(standard === "x12" && release ? [isx.write(["ISX", release])] : []),
    ]);
  }

  private closeGroup(): Buffer {
    const { group } = this;
    this.group = undefined;
    return group
      ? this.segments.write(makeTrailer(this.spelling, "group", group.header, group.messages))
      : Buffer.alloc(0);
  }

  /** Ends any group, and with a header starts the next. */
  startGroup(header: Segment | undefined): Buffer {
    const bytes = Buffer.concat([this.closeGroup(), ...(header ? [this.segments.write(header)] : [])]);
    this.group = header && { header, messages: 0 };
    if (header) this.groups++;
    return bytes;
  }

  /** Counts a message that `writeMessage` has spelled. */
  add(message: Buffer): Buffer {
    this.messages++;
    if (this.group) this.group.messages++;
    return message;
  }

  close(): Buffer {
    const { spelling, groups, messages } = this;
    const countsGroups = isGrouped(spelling.standard, groups);
    return Buffer.concat([
      this.closeGroup(),
      this.segments.write(
        makeTrailer(spelling, "interchange", this.header, countsGroups ? groups : messages),
      ),
    ]);
  }
}
