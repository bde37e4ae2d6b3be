// The step `edi-read` finds the messages of a file of interchanges, and maps each as its partner's file says.
import { atSetting } from "../../../base/configuration.js";
import { LegateError, SettingError } from "../../../base/errors.js";
import { memoize } from "../../../base/objects.js";
import { isFileHeader } from "../../../edi/acks/verdicts.js";
import { checkFile, type MessageReport } from "../../../edi/check-file.js";
import { fitsVersion } from "../../../edi/definitions/library.js";
import { getVersion, type Interchange, parseSegments } from "../../../edi/envelopes/envelopes.js";
import { feed } from "../../../edi/envelopes/feed.js";
import type { EdiHandler } from "../../../edi/envelopes/open-envelopes.js";
import type { CiiGroup } from "../../../edi/envelopes/outside.js";
import { InterchangeReader } from "../../../edi/envelopes/reader.js";
import type { Segment } from "../../../edi/syntax/segments.js";
import type { StateStore } from "../../../state/state-store.js";
import { type Item, type PartContext, type Reader, reject } from "../../job.js";
import { giveUpAll } from "../../partners/counters.js";
import { Documents } from "../../partners/documents.js";
import { findPartner, type Partner } from "../../partners/partners.js";
import { Tracker } from "../../partners/tracker.js";
import type { Later, StepEnvironment } from "../step-kind.js";
import { findValueField, readPath } from "../values.js";
import { type FindRoute, Inbound, type Route } from "./inbound.js";
import { type Receipt, Receiver, toRoute } from "./receipts.js";

export interface EdiReadKeys {
  readonly encoding?: string;
}

async function loadRoutes(
  partner: Partner,
  documents: Documents,
  later: Later | undefined,
): Promise<Route[]> {
  const entries = [];
  for (const [type, keys] of Object.entries(partner.receive ?? {})) {
    const path = ["receive", type];
    const definitions = await documents.listDefinitions(partner, keys, path);
    const other = definitions.find(({ view }) => view.definition.type !== type);
    if (other)
      throw new SettingError(
        [...path, "definition"],
        `${other.file} describes ${other.view.definition.type}`,
      );
    entries.push(...definitions.map((definition) => ({ ...keys, path, definition })));
  }
  const routes: Route[] = [];
  for (const { definition, map, keys, path } of entries) {
    // One module may map the several messages of a file in TRADACOMS, and so carry the header's data forward.
    const { type } = definition.view.definition;
    const shared = entries
      .filter((own) => own.map === map)
      .map((own) => own.definition)
      .filter((own) => own === definition || own.view.definition.type !== type);
    const mapping =
      map === undefined
        ? undefined
        : await documents.loadMap(partner, map, path, shared, {
            input: shared.map(({ codec }) => codec),
            output: later?.sides,
          });
    const paths = keys?.map((key) =>
      atSetting([...path, "keys"], () => findValueField(definition.view.shape, key)).path.split("."),
    );
    routes.push({
      ...definition,
      mapping,
      readKeys: paths && ((value) => paths.map((own) => readPath(value, own))),
    });
  }
  return routes;
}

/** Text that holds an envelope's segments, and lies in no interchange, may be messages that would be lost. */
const refuseLost: EdiHandler["onFault"] = ({ text }, owner) => {
  if (!owner) throw new LegateError("bad-framing", text);
};

class EdiReader implements Reader {
  readonly needsWholeFile = true;
  readonly isEdi = true;

  constructor(
    private readonly keys: EdiReadKeys,
    private readonly state: StateStore,
    private readonly routes: ReadonlyMap<Partner, readonly Route[]>,
    private readonly later: Later | undefined,
  ) {}

  private readonly findRoute: FindRoute = (partner, message) =>
    this.routes
      .get(partner)
      ?.find(
        ({ view: { definition } }) =>
          definition.type === message.type && fitsVersion(definition.version, getVersion(message)),
      );

  async survey(chunks: AsyncIterable<Buffer>): Promise<{ base: number; from: number; to: number }[]> {
    const steps = feed(
      new InterchangeReader(
        { onMessage: () => undefined, onFault: refuseLost, onCii: () => undefined },
        this.keys,
      ),
      chunks,
    );
    while (!(await steps.next()).done);
    return [{ base: 0, from: 0, to: Infinity }];
  }

  forget(run: string): Promise<void> {
    return giveUpAll(this.state, run);
  }

  private async routeWhole(
    { sender, receiver, isTest, bytes }: CiiGroup,
    context: PartContext,
    tracker: Tracker,
  ): Promise<Item> {
    const arrival = {
      standard: "cii",
      sender: { id: sender },
      receiver: { id: receiver },
      isTest,
      mailbox: context.mailbox,
    };
    const partner = findPartner([...this.routes.keys()], arrival);
    const isKnown = typeof partner !== "string";
    const item: Item = { number: 1, values: [], hasChanged: isKnown, locate: () => ({ offset: 0 }) };
    if (isKnown)
      await context.write({ to: "to", name: "{name}", route: { ...toRoute(partner), type: "cii" } }, bytes);
    else reject(item, partner, "edi-suspended");
    const result = isKnown
      ? { partner: partner.name, state: "accepted", note: "CII is routed whole, and untested" }
      : { partner: "", state: "suspended", note: partner };
    tracker.add({
      id: `${context.origin}-i1`,
      level: "interchange",
      direction: "in",
      type: "cii",
      control: "",
      content: { segments: [] },
      ...result,
    });
    await tracker.save();
    return item;
  }

  private async receiveAll(
    chunks: AsyncIterable<Buffer>,
    context: PartContext,
    tracker: Tracker,
  ): Promise<Receipt[] | CiiGroup> {
    const partners = [...this.routes.keys()];
    const match = memoize((interchange: Interchange) =>
      findPartner(partners, { ...interchange, mailbox: context.mailbox }),
    );
    const receiver = new Receiver(this.state, context, tracker);
    const receipts: Receipt[] = [];
    let cii: CiiGroup | undefined;
    const reports = checkFile(chunks, {
      ...this.keys,
      findsRepeats: true,
      onCii: (group) => void (cii = group),
      findView: (message) => {
        const partner = match(message.interchange);
        return typeof partner === "string" ? undefined : this.findRoute(partner, message)?.view;
      },
    });
    for await (const report of reports)
      receipts.push(await receiver.receive(report, match(report.interchange)));
    return cii ?? receipts;
  }

  /** A trailer can reject all before it, so the file is read twice: first to judge, and then to map. */
  async *read(chunks: AsyncIterable<Buffer>, context: PartContext): AsyncGenerator<Item[]> {
    const tracker = new Tracker(this.state, context.runId);
    const receipts = await this.receiveAll(chunks, context, tracker);
    if (!Array.isArray(receipts)) {
      yield [await this.routeWhole(receipts, context, tracker)];
      return;
    }
    const inbound = new Inbound(this.state, tracker, this.findRoute, this.later);
    const reports = receipts.flatMap((receipt) =>
      receipt.messages.map((message): [Receipt, MessageReport] => [receipt, message]),
    );
    const found: [number, Segment[]][] = [];
    let count = 0;
    const onMessage: EdiHandler["onMessage"] = (message) => {
      const [, report] = reports[count++];
      if (context.wants(count) || isFileHeader(report)) found.push([count, parseSegments(message)]);
    };
    const steps = feed(
      new InterchangeReader({ onMessage, onFault: refuseLost }, this.keys),
      context.readAgain(),
    );
    while (!(await steps.next()).done) {
      const items: Item[] = [];
      for (const [number, segments] of found.splice(0)) {
        const [receipt, message] = reports[number - 1];
        const id = `${context.origin}-m${number}`;
        if (!context.wants(number)) {
          await inbound.mapMessage(receipt, message, segments, id);
          continue;
        }
        const item = { number, values: [], locate: () => ({ offset: message.offset }) };
        await inbound.takeMessage(item, receipt, message, segments, id);
        items.push(item);
      }
      await tracker.save();
      yield items;
    }
    for (const receipt of receipts) {
      const { interchange, messages } = receipt;
      if (messages.length > 0 && interchange.receipts.length === 0) continue;
      const item = { number: ++count, values: [], locate: () => ({ offset: interchange.offset }) };
      if (!context.wants(count)) continue;
      await inbound.takeRest(item, receipt);
      yield [item];
    }
    yield inbound.finish().map((own) => ({ ...own, number: 0, locate: () => ({}) }));
  }
}

export async function compileEdiRead(
  keys: EdiReadKeys,
  environment: StepEnvironment,
  later?: Later,
): Promise<Reader> {
  const documents = new Documents(environment);
  const routes = new Map<Partner, Route[]>();
  for (const partner of await environment.listPartners())
    routes.set(partner, await partner.file.within([], () => loadRoutes(partner, documents, later)));
  return new EdiReader(keys, environment.state, routes, later);
}
