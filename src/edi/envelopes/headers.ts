// Makes the headers of interchanges, groups and messages.
import { ValueError } from "../../base/errors.js";
import type { Delimiters, Standard } from "../../model/edi/definition.js";
import { ISA_WIDTHS } from "../syntax/headers.js";
import { getText, type Segment } from "../syntax/segments.js";
import { ENVELOPES, type Level, type Party } from "./envelopes.js";

export interface Addressing {
  readonly standard: Standard;
  readonly sender: Party;
  readonly receiver: Party;
  readonly delimiters: Delimiters;
  /** ISA12, or UNB's syntax as `UNOC:3`. */
  readonly syntax?: string;
  readonly isTest?: boolean;
  readonly wantsAcknowledgement?: boolean;
  /** ISA04, UNB's password, or STX's reference of the receiver. */
  readonly password?: string;
  /** The application's reference in UNB or STX. */
  readonly reference?: string;
  readonly time: Date;
}

/** X12's functional id for the common transaction sets. */
// prettier-ignore
const FUNCTIONAL_IDS: Readonly<Record<string, string | undefined>> = {
  204: "SM", 210: "IM", 214: "QM", 270: "HS", 271: "HB", 276: "HR", 277: "HN", 278: "HI", 810: "IN",
  812: "CD", 820: "RA", 821: "FR", 823: "LB", 824: "AG", 830: "PS", 832: "SC", 834: "BE", 835: "HP",
  837: "HC", 846: "IB", 850: "PO", 852: "PD", 855: "PR", 856: "SH", 860: "PC", 861: "RC", 862: "SS",
  864: "TX", 865: "CA", 940: "OW", 943: "AR", 944: "RE", 945: "SW", 990: "GF", 997: "FA", 999: "FA",
};

export const findFunctionalId = (type: string): string | undefined =>
  /^\d+$/.test(type) ? FUNCTIONAL_IDS[type] : undefined;

/** ISA13 has nine digits. */
export const GREATEST_CONTROL = 999_999_999;

export const formatInterchangeControl = (standard: Standard, number: number): string =>
  String(number).padStart(standard === "x12" ? 9 : 1, "0");

/** Returns the date with its century, and the time with its seconds, in UTC. */
const spellTime = (time: Date): string[] => time.toISOString().replace(/[-:]/g, "").split(/[T.]/);

/** Pads ISA's elements to their widths, and gives it the delimiters that are in use. */
export function completeIsa(isa: Segment, { element, component, segment, repetition }: Delimiters): Segment {
  const texts = ISA_WIDTHS.map((width, index) => {
    const text = getText(isa, index + 1).trim();
    if (index === 15) return component;
    if (index === 10) return repetition ?? (text || "U");
    const isBad =
      text.length > width || /[^ -~]/.test(text) || text.includes(element) || text.includes(segment);
    const path = `ISA${String(index + 1).padStart(2, "0")}`;
    if (isBad)
      throw new ValueError([
        { path, message: `has room for ${width} plain characters, and for no delimiter` },
      ]);
    return index === 12 ? text.padStart(width, "0") : text.padEnd(width);
  });
  return ["ISA", ...texts];
}

export function makeInterchangeHeader(addressing: Addressing, control: string): Segment {
  const {
    standard,
    sender,
    receiver,
    isTest,
    wantsAcknowledgement,
    password = "",
    reference = "",
  } = addressing;
  const [date, time] = spellTime(addressing.time);
  if (standard === "tradacoms")
    return ["STX", ["ANA", "1"], sender.id, receiver.id, [date.slice(2), time], control, password, reference];
  if (standard === "edifact") {
    const syntax = (addressing.syntax ?? "UNOC:3").split(":");
    const parties = [sender, receiver].map(({ id, qualifier = "" }) => [id, qualifier]);
    const made = [Number(syntax[1]) >= 4 ? date : date.slice(2), time.slice(0, 4)];
    return [
      "UNB",
      syntax,
      ...parties,
      made,
      control,
      password,
      reference,
      "",
      wantsAcknowledgement ? "1" : "",
      "",
      isTest ? "1" : "",
    ];
  }
  const parties = [sender, receiver].flatMap(({ id, qualifier }) => [qualifier || "ZZ", id]);
  const made = [date.slice(2), time.slice(0, 4), "U", addressing.syntax ?? "00401", control];
  return [
    "ISA",
    "00",
    "",
    password ? "01" : "00",
    password,
    ...parties,
    ...made,
    wantsAcknowledgement ? "1" : "0",
    isTest ? "T" : "P",
  ];
}

/** `kind` is X12's functional id, or else the messages' type. */
export function makeGroupHeader(
  addressing: Addressing,
  control: string,
  kind: string,
  version: string,
): Segment {
  const { standard, sender, receiver } = addressing;
  const [date, time] = spellTime(addressing.time);
  const parties = [sender, receiver].map(({ id, application = id }) => application);
  if (standard === "tradacoms") return ["BAT", control];
  if (standard === "x12")
    return [
      "GS",
      kind,
      ...parties,
      version < "004" ? date.slice(2) : date,
      time.slice(0, 4),
      control,
      "X",
      version,
    ];
  const [number, release = "", agency = "UN"] = version.split(":");
  const isLong = Number(addressing.syntax?.split(":")[1]) >= 4;
  return [
    "UNG",
    kind,
    ...parties,
    [isLong ? date : date.slice(2), time.slice(0, 4)],
    control,
    agency,
    [number, release],
  ];
}

export function makeMessageHeader(standard: Standard, type: string, control: string, version = ""): Segment {
  // From version 5010 on, a guide's name is repeated in ST03.
  if (standard === "x12")
    return ["ST", type, control.padStart(4, "0"), version >= "005" && version.length > 6 ? version : ""];
  return [ENVELOPES[standard].message.header, control, [type, ...version.split(":")]];
}

export function withControl(standard: Standard, level: Level, header: Segment, control: string): Segment {
  const position = ENVELOPES[standard][level].control;
  return Array.from({ length: Math.max(header.length, position + 1) }, (_, index) =>
    index === position ? control : (header[index] ?? ""),
  );
}
