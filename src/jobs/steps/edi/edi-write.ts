// The step `edi-write` maps each value as its partner's file says, and writes that partner's interchanges.
import { atSetting } from "../../../base/configuration.js";
import { caught, LayoutError, LegateError, SettingError } from "../../../base/errors.js";
import { suggest } from "../../../base/suggest.js";
import type { Mapping, Output, Session } from "../../../transform/esql/mapping.js";
import { type Item, type OpenStep, type PartContext, type RecordStep, reject } from "../../job.js";
import { type Definition, Documents } from "../../partners/documents.js";
import type { Partner } from "../../partners/partners.js";
import { Tracker } from "../../partners/tracker.js";
import { handOn, hasMemory, listSides, runModule } from "../esql.js";
import type { Earlier, StepEnvironment } from "../step-kind.js";
import { findValueField, readPath } from "../values.js";
import { Envelopes, Outbox, type Outgoing } from "./outbox.js";

export interface EdiWriteKeys {
  readonly send: string;
  readonly partner?: string;
  readonly partnerField?: string;
}

interface Route {
  readonly envelopes: Envelopes;
  readonly definitions: readonly Definition[];
  readonly mapping?: Mapping;
}

interface OpenRoute extends Route {
  readonly outbox: Outbox;
  readonly session?: Session;
}

async function loadRoute(
  partner: Partner,
  send: string,
  documents: Documents,
  earlier: Earlier,
): Promise<Route | undefined> {
  const keys = partner.send && Object.hasOwn(partner.send, send) ? partner.send[send] : undefined;
  if (!keys) return undefined;
  const definitions = await partner.file.within([], () =>
    documents.listDefinitions(partner, keys, ["send", send]),
  );
  const sides = { input: listSides(earlier), output: definitions.map(({ codec }) => codec) };
  const { map } = keys;
  return partner.file.within(["send", send], async () => ({
    definitions,
    envelopes: new Envelopes(partner, keys, definitions),
    mapping: map === undefined ? undefined : await documents.loadMap(partner, map, [], definitions, sides),
  }));
}

/**
 * Returns a reader of the field that names the partner. It gives undefined for a record type that lacks it.
 */
function compilePartnerField(name: string, { types, shape }: Earlier): (item: Item) => unknown {
  if (!types) {
    const path = (shape ? atSetting(["partnerField"], () => findValueField(shape, name)).path : name).split(
      ".",
    );
    return ({ values }) => readPath(values[0], path) ?? "";
  }
  const fields = types.codecs.map(
    (codec) => [codec, caught(LayoutError, () => findValueField(codec.shape, name))] as const,
  );
  const paths = new Map(
    fields.flatMap(([codec, field]) =>
      field instanceof LayoutError ? [] : [[codec, field.path.split(".")] as const],
    ),
  );
  if (paths.size === 0) throw new SettingError(["partnerField"], (fields[0][1] as LayoutError).message);
  return ({ record }) =>
    record && paths.has(record.codec)
      ? (readPath(record.value, paths.get(record.codec) ?? []) ?? "")
      : undefined;
}

/** Says whether some record type, other than a header or a trailer, has no field of this name. */
function lacksField(name: string, { types }: Earlier): boolean {
  const body = types?.codecs.filter((codec) => codec !== types.header && codec !== types.trailer) ?? [];
  return body.some(
    ({ shape }) => caught(LayoutError, () => findValueField(shape, name)) instanceof LayoutError,
  );
}

function spellAll({ outbox, definitions, session }: OpenRoute, outputs: readonly Output[]): Outgoing[] {
  let index = 0;
  const spell = ({ side, value }: Output): Outgoing =>
    outbox.spell(definitions.find(({ codec }) => codec === side) ?? definitions[0], value, index++);
  return session ? handOn(session, outputs, spell) : outputs.map(spell);
}

export async function compileEdiWrite(
  keys: EdiWriteKeys,
  environment: StepEnvironment,
  earlier: Earlier,
): Promise<RecordStep> {
  const { send, partner: only, partnerField } = keys;
  if ((only === undefined) === (partnerField === undefined))
    throw new SettingError([], "give either partner or partnerField");
  const documents = new Documents(environment);
  const routes = new Map<string, Route>();
  for (const partner of await environment.listPartners()) {
    const route =
      partner.name === (only ?? partner.name)
        ? await loadRoute(partner, send, documents, earlier)
        : undefined;
    const code = (only ?? partner.code ?? partner.name).toLowerCase();
    if (route && routes.has(code))
      throw partner.file.errorAt(["code"], `another partner has the code ${code}`);
    if (route) routes.set(code, route);
  }
  if (routes.size === 0)
    throw new SettingError(["send"], `${only ? `no partner ${only}` : "no partner"} has ${send} under send`);
  const readCode =
    partnerField === undefined ? (): unknown => only : compilePartnerField(partnerField, earlier);

  // Where one message may be made of several records, a rejected record would leave one that lacks a part.
  const joinsRecords = [...routes.values()].some(({ mapping }) => mapping && hasMemory(mapping));
  // Where a record goes with the one before it, a rejected record would send it to another partner.
  const followsEarlier = partnerField !== undefined && lacksField(partnerField, earlier);
  if (followsEarlier && earlier.isFiltered)
    throw new SettingError(
      ["partnerField"],
      "a filter could drop the record that names the partner of those after it. Filter in the map",
    );
  const isAllOrNothing = joinsRecords || followsEarlier;

  const open = (context: PartContext): OpenStep => {
    const tracker = new Tracker(environment.state, context.runId);
    const opened = new Map<Route, OpenRoute>();
    // A record with no such field, such as an invoice's line, goes with the one before it.
    let code: string | undefined;
    const findRoute = (item: Item): OpenRoute => {
      const given = readCode(item);
      if (given !== undefined) code = (typeof given === "string" ? given : JSON.stringify(given)).trim();
      const route = routes.get(code?.toLowerCase() ?? "");
      if (!route)
        throw new LegateError(
          "edi-suspended",
          `no partner ${JSON.stringify(code ?? "")} has ${send} under ` +
            `send.${suggest(code ?? "", routes.keys())}`,
        );
      if (!opened.has(route))
        opened.set(route, {
          ...route,
          session: route.mapping?.open(),
          outbox: new Outbox(route.envelopes, environment.state, context, tracker),
        });
      return opened.get(route) as OpenRoute;
    };
    const take = async (item: Item): Promise<void> => {
      const route = caught(LegateError, () => findRoute(item));
      if (route instanceof LegateError) return reject(item, route.message, route.code);
      const listOutputs = (): Output[] =>
        route.session
          ? runModule(route.session, item, earlier.types !== undefined)
          : item.values.map((value) => ({ value }));
      const messages = caught(LegateError, () => spellAll(route, listOutputs()));
      if (messages instanceof LegateError) return reject(item, messages.message, messages.code);
      for (const message of messages) await route.outbox.add(message);
    };
    return {
      async apply(items) {
        for (const item of items) {
          if (item.record?.isFrame) item.values = [];
          else await take(item);
        }
        if (!isAllOrNothing) await tracker.save();
      },
      async end() {
        for (const route of opened.values()) {
          for (const message of spellAll(route, route.session?.finish() ?? []))
            await route.outbox.add(message);
          await route.outbox.flush();
        }
        await tracker.save();
        return [];
      },
    };
  };
  return { isEdi: true, needsWholeFile: true, isAllOrNothing, open };
}
