// partners/ keeps what is agreed with each trading partner, and what has passed between us. Start here: this
// file reads the agreements, and finds the one for an interchange. The steps edi-read and edi-write use them.
import { literally } from "../../base/literally.js";
import { isObject } from "../../base/objects.js";
import { suggest } from "../../base/suggest.js";
import type { Party } from "../../edi/envelopes/envelopes.js";
import type { ConfigFile } from "../../text/config-file.js";
import { PARTNER_SCHEMA, type PartnerKeys } from "./keys.js";

export interface Partner extends PartnerKeys {
  readonly standard: NonNullable<PartnerKeys["standard"]>;
  readonly theirs: Party;
  readonly ours: Party;
  /** Its own file, for messages. */
  readonly file: ConfigFile;
}

function merge(base: unknown, own: unknown): unknown {
  if (!isObject(base) || !isObject(own)) return own ?? base;
  return Object.fromEntries(Object.keys({ ...base, ...own }).map((key) => [key, merge(base[key], own[key])]));
}

/** Reads the files of partners/. One that has no id under `theirs` is only a base for others. */
export function readPartners(files: readonly ConfigFile[]): Partner[] {
  const byName = new Map<string, { keys: PartnerKeys; file: ConfigFile }>();
  for (const file of files) {
    const keys = file.checked<PartnerKeys>([], PARTNER_SCHEMA);
    if (byName.has(keys.name) || keys.name === "global")
      throw file.errorAt(["name"], `the name ${keys.name} is taken`);
    byName.set(keys.name, { keys, file });
  }
  const inherit = (name: string, heirs: readonly string[]): PartnerKeys => {
    const { keys, file } = byName.get(name) as { keys: PartnerKeys; file: ConfigFile };
    const { base } = keys;
    if (base === undefined) return keys;
    if (!byName.has(base))
      throw file.errorAt(["base"], `no file has the name ${base}.${suggest(base, byName.keys())}`);
    if (heirs.includes(base)) throw file.errorAt(["base"], "the bases form a circle");
    return merge({ ...inherit(base, [...heirs, name]), code: undefined }, keys) as PartnerKeys;
  };
  const bases = [...byName.values()].map(({ keys }) => keys.base);
  return [...byName].flatMap(([name, { file }]) => {
    const keys = inherit(name, []);
    const { standard, theirs, ours } = keys;
    if (theirs?.id === undefined && bases.includes(name)) return [];
    if (!standard || !theirs?.id || !ours?.id)
      throw file.errorAt([], "a partner needs standard, and an id under both theirs and ours");
    return [{ ...keys, file } as Partner];
  });
}

/** What an interchange says of itself, and the mailbox that it came from. */
export interface Arrival {
  readonly standard: string;
  readonly sender: Party;
  readonly receiver: Party;
  readonly isTest: boolean;
  readonly mailbox?: string;
}

/** Returns how closely a pattern fits: higher for more characters of its own, and -1 if it does not. */
function measureFit(pattern = "*", text = ""): number {
  if (!pattern.includes("*")) return pattern === text ? Infinity : -1;
  return new RegExp(`^${pattern.split(/\*+/).map(literally).join(".*")}$`, "s").test(text)
    ? pattern.replaceAll("*", "").length
    : -1;
}

const listFits = ({ theirs, ours }: Partner, { sender, receiver }: Arrival): number[] => [
  ...[measureFit(theirs.id, sender.id), measureFit(ours.id, receiver.id)],
  ...[measureFit(theirs.qualifier, sender.qualifier), measureFit(ours.qualifier, receiver.qualifier)],
];

/** Returns the partner that fits best, with the sender's id counting first, or says why there is none. */
export function findPartner(partners: readonly Partner[], arrival: Arrival): Partner | string {
  const { standard, sender, receiver, isTest, mailbox } = arrival;
  const compare = (one: Partner, other: Partner): number => {
    const [own, others] = [one, other].map((partner) => listFits(partner, arrival));
    const first = own.findIndex((fit, index) => fit !== others[index]);
    return first < 0 ? 0 : Math.sign(others[first] - own[first]);
  };
  const fitting = partners
    .filter((own) => own.standard === standard && listFits(own, arrival).every((fit) => fit >= 0))
    .sort(compare);
  const spell = ({ id, qualifier }: Party): string => JSON.stringify(qualifier ? `${id} (${qualifier})` : id);
  if (fitting.length === 0) return `no partner has ${standard} from ${spell(sender)} to ${spell(receiver)}`;
  // A partner's test must not fall through to a wildcard that takes it for real, nor the other way round.
  const closest = fitting.filter((own) => compare(own, fitting[0]) === 0);
  const [best, another] = closest.filter(({ mode }) => (mode === "test") === isTest) as (
    Partner | undefined
  )[];
  if (!best) return `it is marked as ${isTest ? "a test" : "production"}, and its partner has the other mode`;
  if (another) return `the partners ${best.name} and ${another.name} fit it equally well`;
  const isFromOwn = mailbox === undefined || mailbox === (best.mailbox ?? best.name);
  return isFromOwn ? best : `its sender's interchanges may not come from the mailbox ${mailbox}`;
}
