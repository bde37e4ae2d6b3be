// What the three standards' envelopes have in common, and where each keeps its parts.
import type { Standard } from "../../model/edi/definition.js";
import { getText, type Segment } from "../syntax/segments.js";
import type { Syntax } from "../syntax/syntax.js";

export type Level = "interchange" | "group" | "message";

interface LevelTags {
  readonly header: string;
  readonly trailer: string;
  /** The position of the control number in the header. */
  readonly control: number;
}

export const ENVELOPES: Readonly<Record<Standard, Readonly<Record<Level, LevelTags>>>> = {
  x12: {
    interchange: { header: "ISA", trailer: "IEA", control: 13 },
    group: { header: "GS", trailer: "GE", control: 6 },
    message: { header: "ST", trailer: "SE", control: 2 },
  },
  edifact: {
    interchange: { header: "UNB", trailer: "UNZ", control: 5 },
    group: { header: "UNG", trailer: "UNE", control: 5 },
    message: { header: "UNH", trailer: "UNT", control: 1 },
  },
  tradacoms: {
    interchange: { header: "STX", trailer: "END", control: 5 },
    group: { header: "BAT", trailer: "EOB", control: 1 },
    message: { header: "MHD", trailer: "MTR", control: 1 },
  },
};

/** Something wrong with an envelope. Its text names the place. */
export interface EnvelopeFault {
  readonly kind: "no-trailer" | "count" | "control" | "misplaced" | "duplicate";
  readonly text: string;
}

export interface Envelope {
  readonly header: Segment;
  readonly control: string;
  readonly faults: EnvelopeFault[];
  /** The count in its trailer. */
  declared?: string;
}

export interface Party {
  readonly id: string;
  readonly qualifier?: string;
  /** X12's code for the group, where that is not the id. */
  readonly application?: string;
}

export interface Interchange extends Envelope {
  readonly standard: Standard;
  /** ISX may add a release character to it. */
  syntax: Syntax;
  /** Where it starts in the file. */
  readonly offset: number;
  readonly sender: Party;
  readonly receiver: Party;
  readonly isTest: boolean;
  readonly wantsAcknowledgement: boolean;
  /** True for messages that came with no envelope. */
  readonly isBare: boolean;
  /** Its TA1 segments. */
  readonly receipts: Segment[];
  groups: number;
  messages: number;
}

export interface Group extends Envelope {
  messages: number;
}

export interface Message extends Envelope {
  readonly interchange: Interchange;
  readonly group?: Group;
  readonly type: string;
  /** Its segments in JSON, with commas between them, and its own bytes. Both are only lent. */
  readonly json: Buffer;
  readonly bytes: Buffer;
  readonly offset: number;
}

export const parseSegments = ({ json }: Pick<Message, "json">): Segment[] =>
  JSON.parse(`[${json.toString()}]`) as Segment[];

export function openInterchange(header: Segment, syntax: Syntax, offset: number): Interchange {
  const { standard } = syntax.keys;
  const text = (position: number, component?: number): string => getText(header, position, component).trim();
  const toParty = (position: number): Party => {
    if (standard === "x12") return { id: text(2 * position + 2), qualifier: text(2 * position + 1) };
    return standard === "edifact"
      ? { id: text(position), qualifier: text(position, 2) }
      : { id: text(position) || text(position, 2) };
  };
  const isTest = { x12: text(15) === "T", edifact: text(11) === "1", tradacoms: /TES$/.test(text(7)) }[
    standard
  ];
  return {
    standard,
    syntax,
    header,
    offset,
    isTest,
    isBare: header.length === 0,
    control: text(ENVELOPES[standard].interchange.control),
    sender: toParty(2),
    receiver: toParty(3),
    wantsAcknowledgement: standard !== "tradacoms" && text(standard === "x12" ? 14 : 9) === "1",
    faults: [],
    receipts: [],
    groups: 0,
    messages: 0,
  };
}

/** Says whether an interchange with so many groups has all its messages in them, and counts groups. */
export const isGrouped = (standard: Standard, groups: number): boolean =>
  standard === "x12" || (standard === "edifact" && groups > 0);

/** Returns where a message's header has its type. */
export const getTypePosition = (standard: Standard): number => (standard === "x12" ? 1 : 2);

export const getMessageType = (standard: Standard, header: Segment): string =>
  getText(header, getTypePosition(standard)).trim();

/** Returns the version that a message states, as a definition writes it. */
export function getVersion({
  interchange,
  group,
  header,
}: Pick<Message, "interchange" | "group" | "header">): string {
  if (interchange.standard === "x12") return (getText(header, 3) || getText(group?.header, 8)).trim();
  return [2, 3, 4, 5]
    .map((component) => getText(header, 2, component))
    .join(":")
    .replace(/:+$/, "");
}

export function describePlace(
  interchange: Envelope | undefined,
  group?: Envelope,
  message?: Pick<Envelope, "control">,
): string {
  const levels = Object.entries({
    interchange: interchange?.header.length ? interchange : undefined,
    group,
    message,
  });
  return levels
    .flatMap(([level, own]) => (own ? `${level} ${own.control.replace(/\p{Cc}/gu, " ").slice(0, 40)}` : []))
    .join(", ");
}
