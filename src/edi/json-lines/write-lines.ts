// Turns the lines of `legate edi read` back into interchanges. A line needs only its ids and its segments.
import { caught, ValueError } from "../../base/errors.js";
import { getOwn, isObject } from "../../base/objects.js";
import { type Delimiters, type Standard, STANDARDS } from "../../model/edi/definition.js";
import {
  ENVELOPES,
  getTypePosition,
  getVersion,
  type Interchange,
  openInterchange,
} from "../envelopes/envelopes.js";
import {
  type Addressing,
  findFunctionalId,
  makeGroupHeader,
  makeInterchangeHeader,
  makeMessageHeader,
  withControl,
} from "../envelopes/headers.js";
import { InterchangeWriter, writeMessage } from "../envelopes/writer.js";
import { getTag, getText, listComponents, type Segment } from "../syntax/segments.js";
import { DEFAULT_DELIMITERS, findCharacterSet, Syntax } from "../syntax/syntax.js";
import { SegmentWriter, type Spelling } from "../syntax/write-segments.js";

export interface Line {
  readonly standard: Standard;
  readonly sender: string;
  readonly receiver: string;
  readonly interchange: string;
  readonly group?: string | null;
  readonly type?: string;
  readonly control?: string;
  readonly version?: string;
  readonly segments: readonly Segment[];
  readonly interchangeHeader?: Segment;
  readonly groupHeader?: Segment;
  readonly delimiters?: Delimiters;
}

export interface LineOptions extends Pick<Spelling, "encoding" | "lineEnd"> {
  readonly onWarning: (text: string) => void;
  /** Returns the segments of a line that has a tree under `message`, and the version of its definition. */
  readonly fromTree?: (line: Line, tree: unknown, decimal?: string) => Pick<Line, "segments" | "version">;
}

const isTexts = (value: unknown): boolean =>
  Array.isArray(value) && value.every((text) => typeof text === "string");
const isOccurrence = (value: unknown): boolean => typeof value === "string" || isTexts(value);
const isElement = (value: unknown): boolean =>
  isOccurrence(value) ||
  (Array.isArray(getOwn(value, "repeats")) && (getOwn(value, "repeats") as unknown[]).every(isOccurrence));
const isSegment = (value: unknown): boolean =>
  Array.isArray(value) && value.length > 0 && value.every(isElement);

function check(isRight: boolean, path: string, message: string): void {
  if (!isRight) throw new ValueError([{ path, message }]);
}

function checkLine(value: unknown): Line {
  const get = (key: string): unknown => getOwn(value, key);
  check(
    STANDARDS.includes(get("standard") as Standard),
    "standard",
    `must be one of ${STANDARDS.join(", ")}`,
  );
  for (const key of ["sender", "receiver", "interchange"])
    check(typeof get(key) === "string", key, "must be a string");
  for (const key of ["group", "type", "control", "version"])
    check(typeof (get(key) ?? "") === "string", key, "must be a string");
  for (const key of ["interchangeHeader", "groupHeader"])
    check(get(key) === undefined || isSegment(get(key)), key, "must be a segment");
  const delimiters = get("delimiters") ?? {};
  check(
    isObject(delimiters) && isTexts(Object.values(delimiters)),
    "delimiters",
    "must map names to characters",
  );
  return value as Line;
}

function checkSegments(segments: unknown): void {
  check(Array.isArray(segments), "segments", "must be a list. A line with a tree needs --definitions");
  const bad = (segments as unknown[]).findIndex((segment) => !isSegment(segment));
  check(
    bad < 0,
    `segment ${bad + 1}`,
    "must be a list of strings, lists of strings, and repeats. Put a number in quotes",
  );
}

/** Returns the bytes of a line of CII. Node's decoder passes over what is not base64, so that is checked. */
function readWhole(line: unknown): Buffer {
  const text = getOwn(line, "base64");
  const bytes = Buffer.from(typeof text === "string" ? text : "", "base64");
  check(bytes.length > 0 && bytes.toString("base64") === text, "base64", "must be the file, in base64");
  return bytes;
}

const nameInterchange = ({ standard, sender, receiver, interchange }: Line): string =>
  JSON.stringify([standard, sender, receiver, interchange]);

export class LineWriter {
  private open?: {
    readonly name: string;
    readonly writer: InterchangeWriter;
    readonly addressing: Addressing;
    readonly interchange: Interchange;
    group?: string | null;
    count: number;
  };

  constructor(private readonly options: LineOptions) {}

  /** Keeps a line's own header only while it agrees with the line's ids, which a user may have changed. */
  private chooseHeader(line: Line, addressing: Addressing, syntax: Syntax): Segment {
    const { standard, interchangeHeader: given, sender, receiver, interchange: control } = line;
    if (!given || getTag(given) !== ENVELOPES[standard].interchange.header)
      return makeInterchangeHeader(addressing, control);
    const old = openInterchange(given, syntax, 0);
    const header = [...withControl(standard, "interchange", given, control)];
    for (const [index, id] of [sender, receiver].entries()) {
      const position = standard === "x12" ? 6 + 2 * index : 2 + index;
      if (id !== [old.sender, old.receiver][index].id)
        header[position] = [id, ...listComponents(header[position] as string).slice(1)];
    }
    return header;
  }

  private startInterchange(line: Line): Buffer {
    const { standard, sender, receiver, segments, version = getText(segments[0], 3) } = line;
    const repeats = segments.some((segment) =>
      segment.some((element) => getOwn(element, "repeats") !== undefined),
    );
    const isLater = standard !== "tradacoms" && (repeats || (standard === "x12" && version >= "00402"));
    const chosen = line.delimiters ?? { ...(isLater && { repetition: standard === "x12" ? "^" : "*" }) };
    const { element, component, segment } = DEFAULT_DELIMITERS[standard];
    const delimiters = {
      ...(line.delimiters ? { element, component, segment } : DEFAULT_DELIMITERS[standard]),
      ...chosen,
    };
    const later = standard === "x12" ? version.slice(0, 5) || "00501" : "UNOC:4";
    const addressing = {
      standard,
      sender: { id: sender },
      receiver: { id: receiver },
      delimiters,
      time: new Date(),
      syntax: isLater ? later : undefined,
    };
    const syntax = Syntax.of({ standard, delimiters: DEFAULT_DELIMITERS[standard], encoding: "latin1" });
    const header = this.chooseHeader(line, addressing, syntax);
    const { encoding = standard === "edifact" ? findCharacterSet(getText(header, 1)) : undefined, lineEnd } =
      this.options;
    const writer = new InterchangeWriter({ standard, delimiters, encoding, lineEnd }, header);
    this.open = {
      name: nameInterchange(line),
      writer,
      addressing,
      interchange: openInterchange(header, syntax, 0),
      count: 0,
    };
    return this.spell(writer.segments, (own) => new InterchangeWriter(own.spelling, header).open());
  }

  /**
   * Where text was read as UTF-8 in spite of its label, and only UTF-8 can hold it, it is written so again.
   */
  private spell(writer: SegmentWriter, write: (writer: SegmentWriter) => Buffer): Buffer {
    const { spelling } = writer;
    if (this.options.encoding !== undefined || spelling.encoding === undefined) return write(writer);
    const labelled = caught(ValueError, () => write(writer));
    if (!(labelled instanceof ValueError) && !writer.isMistakable(labelled)) return labelled;
    const bytes = write(new SegmentWriter({ ...spelling, encoding: undefined }));
    this.options.onWarning(
      `some text does not fit UNB's character set ${spelling.encoding}, and is written in UTF-8`,
    );
    return bytes;
  }

  private makeGroup(line: Line, header: Segment): Segment | undefined {
    const { standard, groupHeader, group = standard === "x12" ? "1" : null } = line;
    const { addressing, interchange } = this.open as NonNullable<LineWriter["open"]>;
    if (group === null) return undefined;
    if (groupHeader && getTag(groupHeader) === ENVELOPES[standard].group.header)
      return withControl(standard, "group", groupHeader, group);
    const type = getText(header, getTypePosition(standard));
    const version =
      line.version ??
      (getVersion({ interchange, header }) || `${getText(interchange.header, 12) || "00401"}0`);
    const kind = standard === "x12" ? findFunctionalId(type) : type;
    if (kind === undefined)
      this.options.onWarning(`the functional id of ${type} is not known, so GS01 is ZZ. Give groupHeader`);
    return makeGroupHeader(addressing, group, kind ?? "ZZ", version);
  }

  /** Returns the bytes for one line. It throws a ValueError for one that cannot be written. */
  add(value: unknown): Buffer {
    if (getOwn(value, "standard") === "cii") return Buffer.concat([this.end(), readWhole(value)]);
    const tree = getOwn(value, "message");
    const given = checkLine(value);
    const isNew = given.interchangeHeader !== undefined || this.open?.name !== nameInterchange(given);
    const delimiters = isNew ? given.delimiters : this.open?.writer.spelling.delimiters;
    const fromTree = tree !== undefined && this.options.fromTree?.(given, tree, delimiters?.decimal);
    const line = { ...given, ...fromTree };
    const { standard, type, group, groupHeader } = line;
    checkSegments(line.segments);
    const pieces = isNew ? [this.end(), this.startInterchange(line)] : [];
    const open = this.open as NonNullable<LineWriter["open"]>;
    const hasHeader = getTag(line.segments[0]) === ENVELOPES[standard].message.header || type === undefined;
    open.count++;
    const segments = hasHeader
      ? line.segments
      : [
          makeMessageHeader(standard, type, line.control ?? String(open.count), line.version),
          ...line.segments,
        ];
    if (isNew || groupHeader || group !== open.group)
      pieces.push(open.writer.startGroup(this.makeGroup(line, segments[0] ?? [])));
    open.group = group;
    return Buffer.concat([
      ...pieces,
      open.writer.add(this.spell(open.writer.segments, (writer) => writeMessage(writer, segments))),
    ]);
  }

  end(): Buffer {
    const bytes = this.open?.writer.close() ?? Buffer.alloc(0);
    this.open = undefined;
    return bytes;
  }
}
