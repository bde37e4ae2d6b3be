// Gathers one partner's messages into interchanges, within the partner's limits.
import { longMilliseconds } from "../../../base/durations.js";
import { LegateError, rethrowing, SettingError, ValueError } from "../../../base/errors.js";
import { parseSize } from "../../../base/sizes.js";
import { ENVELOPES } from "../../../edi/envelopes/envelopes.js";
import {
  type Addressing,
  findFunctionalId,
  formatInterchangeControl,
  GREATEST_CONTROL,
  makeGroupHeader,
  makeInterchangeHeader,
} from "../../../edi/envelopes/headers.js";
import { InterchangeWriter, writeMessage } from "../../../edi/envelopes/writer.js";
import { writeTree } from "../../../edi/messages/write-tree.js";
import { getText, type Segment } from "../../../edi/syntax/segments.js";
import { DEFAULT_DELIMITERS, findCharacterSet } from "../../../edi/syntax/syntax.js";
import { LINE_ENDS, SegmentWriter, type Spelling } from "../../../edi/syntax/write-segments.js";
import type { StateStore } from "../../../state/state-store.js";
import type { PartContext } from "../../job.js";
import { takeNumber } from "../../partners/counters.js";
import type { Definition } from "../../partners/documents.js";
import type { DocumentKeys } from "../../partners/keys.js";
import type { Partner } from "../../partners/partners.js";
import { type Tracked, type Tracker, withoutSecrets } from "../../partners/tracker.js";
import { toRoute } from "./receipts.js";

const LONGEST_CONTROL = String(GREATEST_CONTROL);
const LARGEST_INTERCHANGE = "100MB";

interface Opened {
  readonly writer: InterchangeWriter;
  readonly header: Segment;
  readonly group?: Segment;
}

/**
 * The envelopes of one kind of document for one partner. A mistake in their keys is found when this is made.
 */
export class Envelopes {
  readonly spelling: Spelling;
  /** The bytes that an interchange has for its messages. */
  readonly room: number;
  private readonly addressing: Omit<Addressing, "time">;
  private readonly kind: string;
  private readonly version: string;

  constructor(
    readonly partner: Partner,
    keys: DocumentKeys,
    [{ view }]: readonly Definition[],
  ) {
    const { standard, type, version } = view.definition;
    const { theirs, ours, lineEnd, password, reference, maxSize = LARGEST_INTERCHANGE } = partner;
    const kind = standard === "x12" ? (keys.functionalId ?? findFunctionalId(type)) : type;
    if (version === undefined)
      throw new SettingError(
        [],
        `the definition of ${type} needs the key version, which the envelopes state`,
      );
    if (kind === undefined) throw new SettingError([], `${type} needs the key functionalId, for GS01`);
    if (`${theirs.id}${theirs.qualifier}${ours.id}${ours.qualifier}`.includes("*"))
      throw new SettingError([], "nothing can be sent under an id with a wildcard");
    if (standard === "tradacoms" && (partner.maxMessages ?? partner.maxSize))
      throw new SettingError([], "a file in TRADACOMS cannot be cut, so it takes no limits");
    const { syntax = standard === "x12" ? version.slice(0, 5) : "UNOC:3" } = partner;
    const repeats = standard === "x12" ? syntax >= "00402" : syntax.endsWith(":4");
    const { repetition = standard === "x12" ? "^" : "*", ...others } = partner.delimiters ?? {};
    const delimiters = { ...DEFAULT_DELIMITERS[standard], ...others, ...(repeats && { repetition }) };
    // A partner that names levels A or B takes ASCII alone.
    const {
      encoding = findCharacterSet(syntax.slice(0, 4)) ??
        (/^UNO[WY]/.test(syntax) ? "utf8" : standard === "edifact" ? "ascii" : "latin1"),
    } = partner;
    const wantsAcknowledgement = standard === "edifact" && partner.answerWithin !== undefined;
    this.spelling = { standard, delimiters, encoding, lineEnd: lineEnd && LINE_ENDS[lineEnd] };
    this.addressing = {
      standard,
      sender: ours,
      receiver: theirs,
      delimiters,
      syntax,
      password,
      reference,
      wantsAcknowledgement,
      isTest: partner.mode === "test",
    };
    this.kind = kind;
    this.version = version;
    const taken = rethrowing(
      LegateError,
      () => this.measure(),
      ({ message }) => new SettingError([], `its envelopes cannot be written: ${message}`),
    );
    this.room = parseSize(maxSize) - taken;
  }

  get hasGroups(): boolean {
    return this.spelling.standard === "x12" || this.partner.groups === true;
  }

  open(control: string, groupControl: string): Opened {
    const addressing = { ...this.addressing, time: new Date() };
    const header = makeInterchangeHeader(addressing, control);
    const group = this.hasGroups
      ? makeGroupHeader(addressing, groupControl, this.kind, this.version)
      : undefined;
    return { writer: new InterchangeWriter(this.spelling, header), header, group };
  }

  /** Returns the most bytes that the envelopes take, with room for their counts. */
  private measure(): number {
    const { writer, group } = this.open(LONGEST_CONTROL, LONGEST_CONTROL);
    return (
      writer.open().length + writer.startGroup(group).length + writer.close().length + LONGEST_CONTROL.length
    );
  }
}

export interface Outgoing {
  readonly definition: Definition;
  readonly segments: readonly Segment[];
  readonly bytes: Buffer;
}

export class Outbox {
  private readonly writer: SegmentWriter;
  private readonly waiting: Outgoing[] = [];
  private size = 0;
  private messages = 0;
  private interchanges = 0;

  constructor(
    private readonly envelopes: Envelopes,
    private readonly state: StateStore,
    private readonly context: PartContext,
    private readonly tracker: Tracker,
  ) {
    this.writer = new SegmentWriter(envelopes.spelling);
  }

  /** Spells the message that will be so many places after the last one. It throws if that cannot be sent. */
  spell(definition: Definition, value: unknown, index: number): Outgoing {
    const { spelling, room } = this.envelopes;
    const segments = writeTree(definition.view, value, {
      control: String(this.messages + index + 1),
      decimal: spelling.delimiters.decimal,
    });
    const bytes = writeMessage(this.writer, segments);
    if (bytes.length > room)
      throw new ValueError([
        {
          path: "",
          message: `the message has ${bytes.length} bytes, and the partner's maxSize leaves ${room}`,
        },
      ]);
    return { definition, segments, bytes };
  }

  async add(message: Outgoing): Promise<void> {
    const { room, partner } = this.envelopes;
    if (this.waiting.length === partner.maxMessages || this.size + message.bytes.length > room)
      await this.flush();
    this.waiting.push(message);
    this.size += message.bytes.length;
    this.messages++;
  }

  /** Writes the waiting messages as one interchange. Its numbers are on disk before it can leave. */
  async flush(): Promise<void> {
    const { envelopes, state, context, tracker } = this;
    const { partner, spelling, hasGroups } = envelopes;
    const messages = this.waiting.splice(0);
    this.size = 0;
    if (messages.length === 0) return;
    const id = `${context.runId}-${partner.name}-${++this.interchanges}`;
    const number = await takeNumber(state, partner, "interchange", id);
    const control = formatInterchangeControl(spelling.standard, number);
    const groupControl = hasGroups ? String(await takeNumber(state, partner, "group", id)) : "";
    const { writer, header, group } = envelopes.open(control, groupControl);
    const pieces = [
      writer.open(),
      writer.startGroup(group),
      ...messages.map(({ bytes }) => writer.add(bytes)),
      writer.close(),
    ];
    const { type } = messages[0].definition.view.definition;
    await context.write(
      { to: "to", name: "{stem}.{partner}.edi", route: { ...toRoute(partner), type } },
      Buffer.concat(pieces),
    );
    const answerWithin =
      partner.answerWithin === undefined ? undefined : longMilliseconds(partner.answerWithin);
    const track = (own: Pick<Tracked, "id" | "parent" | "level" | "type" | "control" | "content">): void =>
      tracker.add({
        ...own,
        direction: "out",
        partner: partner.name,
        state: answerWithin ? "waiting" : "sent",
        answerWithin,
      });
    track({
      id,
      level: "interchange",
      type: spelling.standard,
      control,
      content: { segments: [withoutSecrets(header)] },
    });
    if (group)
      track({
        id: `${id}g`,
        parent: id,
        level: "group",
        type: getText(group, 1),
        control: groupControl,
        content: { segments: [group] },
      });
    for (const [index, { definition, segments }] of messages.entries()) {
      const own = {
        type: definition.view.definition.type,
        control: getText(segments[0], ENVELOPES[spelling.standard].message.control),
      };
      track({
        ...own,
        id: `${id}m${index + 1}`,
        parent: group ? `${id}g` : id,
        level: "message",
        content: { segments, definition: definition.file },
      });
    }
  }
}
