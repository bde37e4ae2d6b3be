// Reads one file in jobs/.
import { resolve } from "node:path";
import { choiceKey, closedObject, FORMAT_VERSION, NAME, textKey } from "../base/configuration.js";
import { milliseconds } from "../base/durations.js";
import { getMessage, SettingError } from "../base/errors.js";
import { getOwn, pick } from "../base/objects.js";
import type { UserModules } from "../base/user-modules.js";
import { compileMessage } from "../codec/codec.js";
import { loadRecordTypes } from "../files/load-types.js";
import { fitToFraming, RecordTypes } from "../files/record-types.js";
import type { Job } from "../jobs/job.js";
import type { Mailbox } from "../jobs/mailboxes/mailbox.js";
import type { PlaceSpec } from "../jobs/places/place.js";
import { DESTINATION_SCHEMA, readPlace, SOURCE_SCHEMA } from "../jobs/places/registry.js";
import type { PlaceKeys, ZosmfKeys } from "../jobs/places/registry.js";
import { compileSteps, getStepSchemas, type Notes, type StepKeys } from "../jobs/steps/compile-steps.js";
import type { FileKeys, StepEnvironment } from "../jobs/steps/step-kind.js";
import { LOAD_OPTION_KEYS } from "../languages/load.js";
import type { Callable } from "../operations/operation.js";
import type { StateStore } from "../state/state-store.js";
import type { ConfigFile } from "../text/config-file.js";
import { inheritSettings, LAYOUT_SETTINGS, pickCodecOptions } from "./layout-settings.js";
import type { LayoutSettings } from "./layout-settings.js";

export interface JobContext {
  readonly root: string;
  readonly config: ConfigFile;
  readonly modules: UserModules;
  readonly callables: ReadonlyMap<string, Callable>;
  readonly mailboxes: ReadonlyMap<string, Mailbox>;
  readonly state: StateStore;
  readonly onWarning: (message: string) => void;
  readonly listPartners: StepEnvironment["listPartners"];
}

interface JobKeys {
  readonly name: string;
  readonly from?: PlaceKeys;
  readonly steps?: readonly StepKeys[];
  readonly to?: PlaceKeys;
  readonly rejects?: PlaceKeys;
  readonly acks?: PlaceKeys;
  readonly duplicates?: "refuse" | "allow";
  readonly schedule?: string;
  readonly timezone?: string;
  readonly poll?: string;
}

const JOB_KEYS = {
  format: FORMAT_VERSION,
  name: NAME,
  description: { type: "string" },
  from: SOURCE_SCHEMA,
  to: DESTINATION_SCHEMA,
  rejects: DESTINATION_SCHEMA,
  acks: DESTINATION_SCHEMA,
  duplicates: choiceKey("For a file with the same bytes as an earlier one", ["refuse", "allow"]),
  schedule: textKey("When legate serve runs it, as for cron"),
  timezone: textKey("Of the schedule, such as Europe/Berlin. Default: this machine's"),
  poll: textKey(
    "How often legate serve looks for files, such as 30s, or never",
    "^(never|\\d+(\\.\\d+)? ?[a-z]+)$",
  ),
};

/** A job with no schedule looks at its source this often. A mailbox also says at once when a file is put. */
const POLLS: Readonly<Record<string, string>> = { folder: "2s", mailbox: "5s", sftp: "1m", ftp: "1m" };

function readPoll({ poll, schedule, from: given }: JobKeys, from: PlaceSpec | undefined): number | undefined {
  if (poll === "never") return undefined;
  if (poll && !from) throw new SettingError(["poll"], "poll needs a source to look at");
  // A data set does not say when it has changed, so each look would fetch it.
  const text = poll ?? (from && !schedule && !given?.dataSet ? POLLS[from.kind] : undefined);
  return text === undefined ? undefined : milliseconds(text, "poll");
}

function makeEnvironment(context: JobContext, notes: Notes): StepEnvironment {
  const { root, onWarning } = context;
  const loadLayouts: StepEnvironment["loadLayouts"] = async (keys: FileKeys & LayoutSettings) => {
    const settings = await inheritSettings({}, keys, root);
    const [, file, record = keys.record] = /^(.*?)(?:#([^/\\]+))?$/s.exec(keys.source) ?? [];
    const layouts = await loadRecordTypes(
      resolve(root, file),
      { ...keys, record },
      { ...pick(settings, LOAD_OPTION_KEYS), onWarning },
    );
    notes.noteDefinition(
      JSON.stringify(layouts, (key, value: unknown) =>
        key === "declared" || key === "description" ? undefined : value,
      ),
    );
    // Null must never put blanks into a number, on which a program would abend.
    const { nulls = "absent" } = settings;
    return {
      layouts,
      options: { ...(keys.framing === "lines" && { short: "pad" }), ...pickCodecOptions(settings), nulls },
    };
  };
  const loadTypes: StepEnvironment["loadTypes"] = async (keys) => {
    const { layouts, options } = await loadLayouts(keys);
    const types = RecordTypes.compile(fitToFraming(layouts, keys.framing), (layout) =>
      compileMessage(layout, options),
    );
    for (const codec of types.codecs) notes.noteRecord(codec, keys.source.replace(/#[^/\\]+$/, ""));
    return types;
  };
  return { ...context, ...notes, layoutKeys: LAYOUT_SETTINGS.properties, loadLayouts, loadTypes };
}

async function readSchedule({ schedule: pattern, timezone }: JobKeys): Promise<Job["schedule"]> {
  if (pattern === undefined) return undefined;
  const { Cron } = await import("croner");
  try {
    new Cron(pattern, { timezone }).nextRun();
  } catch (error) {
    throw new SettingError(["schedule"], `this is no schedule like "30 2 * * MON-FRI": ${getMessage(error)}`);
  }
  return { pattern, timezone };
}

/**
 * Rejects go beside the results, where that is one folder or mailbox. Those of EDI are not for any partner.
 */
function placeBeside(
  to: PlaceSpec | undefined,
  from: PlaceSpec | undefined,
  isEdi = false,
): PlaceSpec | undefined {
  const label = from?.kind === "mailbox" && !isEdi ? to?.label.replace("{mailbox}", "") : to?.label;
  const isOne = (to?.kind === "folder" || (to?.kind === "mailbox" && !isEdi)) && !label?.includes("{");
  return isOne ? { ...to, name: undefined, replaces: false } : undefined;
}

/**
 * Only the schemas of the keys that a file uses are compiled, since that takes much of a short run's time.
 */
function checkKeys(file: ConfigFile): JobKeys {
  const narrow = (properties: Record<string, object>, given: readonly unknown[]): Record<string, object> =>
    Object.fromEntries(
      Object.entries(properties).map(([key, schema]) => [
        key,
        given.some((own) => getOwn(own, key) !== undefined) ? schema : {},
      ]),
    );
  const kinds = narrow(
    getStepSchemas({ layoutKeys: LAYOUT_SETTINGS.properties }),
    [getOwn(file.value, "steps")].flat(),
  );
  const steps = { type: "array", items: { ...closedObject(kinds), minProperties: 1, maxProperties: 1 } };
  return file.checked<JobKeys>([], closedObject(narrow({ ...JOB_KEYS, steps }, [file.value]), ["name"]));
}

export async function readJob(file: ConfigFile, context: JobContext): Promise<Job> {
  const keys = checkKeys(file);
  const findHost = (name: string): ZosmfKeys | undefined =>
    ["hosts", name].reduce(getOwn, context.config.value) as ZosmfKeys;
  const openPlace = (key: "from" | "to" | "rejects" | "acks"): Promise<PlaceSpec | undefined> => {
    const given = keys[key];
    return file.within([key], () => given && readPlace(given, key === "from", { ...context, findHost }));
  };
  const from = await openPlace("from");
  const to = await openPlace("to");
  const isEdi = keys.steps?.some((step) => "edi-read" in step || "edi-write" in step);
  const rejects = (await openPlace("rejects")) ?? placeBeside(to, from, isEdi);
  const toSender =
    from?.kind === "mailbox"
      ? readPlace({ mailbox: "{mailbox}" }, false, { ...context, findHost })
      : undefined;
  const acks = (await openPlace("acks")) ?? toSender;
  const destinations = new Map(
    Object.entries({ to, rejects, acks }).filter(
      (entry): entry is [string, PlaceSpec] => entry[1] !== undefined,
    ),
  );
  return file.within([], async () => {
    const work = await compileSteps(keys.steps ?? [], (note) => makeEnvironment(context, note));
    if (!from && (work.reader || !work.script))
      throw new SettingError([], "the job needs the key from, unless its one step is a script");
    if (!to && !work.script && !work.steps.some(({ isCall }) => isCall))
      throw new SettingError([], "the job needs the key to");
    if (from?.kind === "folder" && to?.kind === "folder" && from.address === to.address && !from.match)
      throw new SettingError(
        ["to"],
        "the job would take its own results again. Use another folder, or give match",
      );
    if (keys.duplicates === "allow" && keys.from?.dataSet && from?.after === "keep")
      throw new SettingError(
        ["duplicates"],
        "a data set that is kept would be worked again at every look. Say after: delete",
      );
    if (work.reader?.isEdi && !acks) {
      const beside = placeBeside(to, from, true);
      if (!beside)
        throw new SettingError([], "the job needs the key acks, which says where acknowledgements go");
      destinations.set("acks", beside);
    }
    const schedule = await readSchedule(keys);
    return {
      name: keys.name,
      from,
      destinations,
      work,
      allowsDuplicates: keys.duplicates === "allow",
      schedule,
      poll: readPoll(keys, from),
    };
  });
}
