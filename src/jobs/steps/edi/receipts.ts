// The first pass of `edi-read` over a file. It finds each interchange's partner, decides what is accepted,
// and writes the acknowledgement.
import { ValueError } from "../../../base/errors.js";
import { acknowledge } from "../../../edi/acks/acknowledge.js";
import { judge, listByGroup, type Verdicts } from "../../../edi/acks/verdicts.js";
import type { InterchangeReport, MessageReport } from "../../../edi/check-file.js";
import type { Envelope } from "../../../edi/envelopes/envelopes.js";
import { getText } from "../../../edi/syntax/segments.js";
import { LINE_ENDS } from "../../../edi/syntax/write-segments.js";
import type { StateStore } from "../../../state/state-store.js";
import type { PartContext } from "../../job.js";
import { claim, takeNumber } from "../../partners/counters.js";
import type { Partner } from "../../partners/partners.js";
import { findEarlierNumber } from "../../partners/search.js";
import { toNumber, type Tracker, withoutSecrets } from "../../partners/tracker.js";

/** What has been decided about one interchange. */
export interface Receipt extends InterchangeReport {
  readonly id: string;
  /** The partner, or why there is none. */
  readonly partner: Partner | string;
  readonly verdicts: Verdicts;
  readonly isDuplicate: boolean;
  /** Maps the interchange and its groups to their ids in the tracking. */
  readonly ids: ReadonlyMap<Envelope, string>;
}

export const toRoute = ({ name, mailbox = name }: Partner): Record<string, string> => ({
  partner: name,
  mailbox,
});

export class Receiver {
  private count = 0;

  constructor(
    private readonly state: StateStore,
    private readonly context: PartContext,
    private readonly tracker: Tracker,
  ) {}

  /** An interchange of which nothing is accepted may come again under its number. */
  private async findFirst(
    report: InterchangeReport,
    partner: Partner,
    id: string,
  ): Promise<string | undefined> {
    const { standard, sender, receiver, control, isTest } = report.interchange;
    const verdicts = judge(report, partner.partlyBad);
    if (!report.messages.some((message) => verdicts.isAccepted(message))) return undefined;
    return claim(this.state, ["interchange", standard, sender, receiver, toNumber(control), isTest], id);
  }

  private async findGap(
    { interchange: { control } }: InterchangeReport,
    partner: Partner,
  ): Promise<string | undefined> {
    const earlier =
      partner.sequence && /^\d+$/.test(control)
        ? await findEarlierNumber(this.state, partner.name, control)
        : undefined;
    if (earlier === undefined || !(Number(control) > earlier + 1)) return undefined;
    const { name } = partner;
    const gap = `${name}'s interchange ${control} follows its ${earlier}, so those between are missing`;
    this.context.warn(gap);
    return gap;
  }

  private track(receipt: Receipt, gap?: string): void {
    const { interchange, groups, messages, partner, verdicts, isDuplicate, ids } = receipt;
    const byGroup = listByGroup(messages);
    const describe = (envelope: Envelope, own: readonly MessageReport[]): string => {
      const accepted = own.filter((message) => verdicts.isAccepted(message)).length;
      if (typeof partner === "string") return "suspended";
      if (isDuplicate) return "duplicate";
      return verdicts.isRejected(envelope) || (accepted === 0 && own.length > 0)
        ? "rejected"
        : accepted < own.length
          ? "partly accepted"
          : "accepted";
    };
    for (const envelope of [interchange, ...groups]) {
      const { header, control, faults } = envelope;
      const isGroup = envelope !== interchange;
      const notes = [
        ...faults.map(({ text }) => text),
        ...(isGroup ? [] : [gap, typeof partner === "string" && partner]),
      ];
      this.tracker.add({
        id: ids.get(envelope) ?? "",
        parent: isGroup ? receipt.id : undefined,
        level: isGroup ? "group" : "interchange",
        direction: "in",
        control,
        partner: typeof partner === "string" ? "" : partner.name,
        type: isGroup ? getText(header, 1) : interchange.standard,
        state: describe(envelope, isGroup ? (byGroup.get(envelope) ?? []) : messages),
        note: notes.filter(Boolean).join("; "),
        content: {
          segments: [withoutSecrets(header)],
          isInSequence: typeof partner !== "string" && partner.sequence,
        },
      });
    }
  }

  /** Only the first run that finds an interchange's partner answers it. */
  private async answer(receipt: Receipt, partner: Partner): Promise<void> {
    const { id, interchange, verdicts, isDuplicate } = receipt;
    const { state, context } = this;
    const {
      acknowledge: when = interchange.standard === "x12" ? "always" : "asked",
      encoding,
      lineEnd,
    } = partner;
    if (await claim(state, ["answer", id], context.runId)) return;
    const isWanted = when === "always" || (when === "asked" && interchange.wantsAcknowledgement);
    let taken = 0;
    const options = {
      // A 997 that rejects a duplicate would have the partner send its messages once more, under new numbers.
      isFunctional: isWanted && !(isDuplicate && interchange.standard === "x12"),
      encoding: encoding ?? (interchange.syntax.isEbcdic ? interchange.syntax.keys.encoding : undefined),
      lineEnd: lineEnd && LINE_ENDS[lineEnd],
      takeNumber: (level: "interchange" | "group") => takeNumber(state, partner, level, `${id} ${taken++}`),
    };
    const answer = await acknowledge(receipt, verdicts, options).catch((error: unknown) => {
      if (!(error instanceof ValueError)) throw error;
      context.warn(
        `${partner.name}'s interchange ${interchange.control} cannot be answered: ${error.message}`,
      );
    });
    if (!answer) return;
    await context.write(
      { to: "acks", name: "{stem}.{partner}.ack.edi", route: toRoute(partner) },
      answer.bytes,
    );
    const { control, type } = answer;
    const note = `it answers the interchange ${interchange.control}`;
    this.tracker.add({
      id: `${id}-a`,
      level: "interchange",
      direction: "out",
      partner: partner.name,
      type,
      control,
      state: "sent",
      note,
      content: { segments: [] },
    });
  }

  async receive(report: InterchangeReport, partner: Partner | string): Promise<Receipt> {
    const { interchange, groups } = report;
    const id = `${this.context.origin}-i${++this.count}`;
    const isKnown = typeof partner !== "string";
    const first = isKnown ? await this.findFirst(report, partner, id) : undefined;
    if (first)
      interchange.faults.unshift({
        kind: "duplicate",
        text: `the interchange ${interchange.control} has come before, as ${first}`,
      });
    const ids = new Map<Envelope, string>([
      [interchange, id],
      ...groups.map((group, index) => [group, `${id}g${index + 1}`] as const),
    ]);
    const receipt = {
      ...report,
      id,
      ids,
      partner,
      isDuplicate: first !== undefined,
      verdicts: judge(report, isKnown ? partner.partlyBad : undefined),
    };
    this.track(receipt, isKnown && !first ? await this.findGap(report, partner) : undefined);
    if (isKnown) await this.answer(receipt, partner);
    await this.tracker.save();
    return receipt;
  }
}
