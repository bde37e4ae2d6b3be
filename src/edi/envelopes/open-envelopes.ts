// Keeps track of the envelopes that are open, and holds each trailer to its header.
import { formatCount } from "../../base/wording.js";
import { getText, type Segment } from "../syntax/segments.js";
import {
  describePlace,
  type Envelope,
  type EnvelopeFault,
  ENVELOPES,
  type Group,
  type Interchange,
  isGrouped,
  type Level,
  type Message,
} from "./envelopes.js";
import type { CiiGroup } from "./outside.js";

export interface EdiHandler {
  /** A message's own faults are reported before it, and those of its group and its interchange after it. */
  onMessage(message: Message): void;
  /** `owner` is absent for a fault outside any interchange. */
  onFault(fault: EnvelopeFault, owner?: Envelope): void;
  /** Gets what is unusual, but loses nothing. */
  onWarning?(text: string): void;
  onGroupEnd?(group: Group): void;
  onInterchangeEnd?(interchange: Interchange): void;
  /** Without this, CII is refused. */
  onCii?(group: CiiGroup): void;
}

export class OpenEnvelopes {
  group?: Group;

  constructor(
    readonly interchange: Interchange,
    private readonly handler: EdiHandler,
  ) {}

  addFault(owner: Envelope, kind: EnvelopeFault["kind"], what: string, segment = ""): void {
    const { interchange, group } = this;
    const place = describePlace(
      interchange,
      owner === interchange ? undefined : group,
      owner === interchange || owner === group ? undefined : owner,
    );
    const fault = { kind, text: `${[place, segment].filter(Boolean).join(", ")}: ${what}` };
    // A file may repeat one fault without end.
    if (owner.faults.length < 20) owner.faults.push(fault);
    this.handler.onFault(fault, owner);
  }

  /** `found` counts what the trailer counts. */
  checkTrailer(
    level: Level,
    owner: Envelope,
    trailer: Segment | undefined,
    found: number,
    noun: string,
  ): void {
    const { standard } = this.interchange;
    const { header, trailer: tag } = ENVELOPES[standard][level];
    if (!trailer) return this.addFault(owner, "no-trailer", `the trailer ${tag} is missing`);
    const segment = level === "message" ? `segment ${found}` : "";
    const declared = (owner.declared = getText(trailer, 1).trim());
    const quote = (text: string): string => JSON.stringify(text.slice(0, 40));
    if (!/^\d+$/.test(declared) || Number(declared) !== found)
      this.addFault(
        owner,
        "count",
        `${tag}01 says ${quote(declared)}, and the ${level} has ${formatCount(found, noun)}`,
        segment,
      );
    const control = standard === "tradacoms" ? owner.control : getText(trailer, 2).trim();
    if (control !== owner.control)
      this.addFault(
        owner,
        "control",
        `${tag}02 is ${quote(control)}, and ${header} has the number ${quote(owner.control)}`,
        segment,
      );
  }

  openGroup(header: Segment): void {
    const { interchange } = this;
    this.closeGroup();
    if (interchange.standard === "edifact" && interchange.groups === 0 && interchange.messages > 0)
      this.addFault(interchange, "misplaced", "UNG follows messages that are in no group");
    interchange.groups++;
    const control = getText(header, ENVELOPES[interchange.standard].group.control).trim();
    this.group = { header, control, faults: [], messages: 0 };
  }

  closeGroup(trailer?: Segment): void {
    const { group, interchange } = this;
    const tags = ENVELOPES[interchange.standard].group;
    if (!group)
      return (
        trailer && this.addFault(interchange, "misplaced", `${tags.trailer} has no ${tags.header} before it`)
      );
    this.checkTrailer("group", group, trailer, group.messages, "message");
    this.handler.onGroupEnd?.(group);
    this.group = undefined;
  }

  /** `segments` counts the header and any trailer. */
  addMessage(message: Message, trailer: Segment | undefined, segments: number): void {
    const { group, interchange } = this;
    const { standard, groups, isBare } = interchange;
    if (!group && !isBare && isGrouped(standard, groups))
      this.addFault(
        interchange,
        "misplaced",
        `message ${message.control} has no ${ENVELOPES[standard].group.header} before it`,
      );
    this.checkTrailer("message", message, trailer, segments, "segment");
    if (group) group.messages++;
    interchange.messages++;
    this.handler.onMessage(message);
  }

  close(trailer?: Segment): void {
    const { interchange } = this;
    const { standard, groups, messages, isBare } = interchange;
    this.closeGroup();
    const countsGroups = isGrouped(standard, groups);
    if (!isBare)
      this.checkTrailer(
        "interchange",
        interchange,
        trailer,
        countsGroups ? groups : messages,
        countsGroups ? "group" : "message",
      );
    this.handler.onInterchangeEnd?.(interchange);
  }
}
