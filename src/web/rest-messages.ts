import { ValueError } from "../base/errors.js";
import { type BodyOptions, readJsonRequest } from "../operations/read-request.js";
import type { CobolGroup, Datum } from "./mapping/from-record.js";
import { readJson, writeJson } from "./mapping/json.js";
import type { ContractMember, Node } from "./mapping/mapping.js";
import type { RecordFiller } from "./mapping/to-record.js";
import { FORM_TYPE, type MemberLocation, type RestCall } from "./readers/contract.js";

/** The parts of a request or a reply that a contract describes. */
export interface RestMessage extends BodyOptions {
  readonly status?: number;
  readonly body: Buffer;
  readonly isForm?: boolean;
  /** Returns every value that a parameter is given. */
  parameter(place: MemberLocation, name: string): readonly string[];
}

function refusal({ slot }: Datum, message: string): ValueError {
  return new ValueError([{ path: slot.name, message }]);
}

/** Returns a parameter's texts: one, unless it is a list whose entries are repeated. */
function toTexts(datum: Datum, escape = (text: string): string => text): string[] {
  const { slot, value } = datum;
  if (value === null || typeof value === "string") return value === null ? [] : [escape(value)];
  const texts = value.flatMap((entry) => toTexts(entry));
  const { separator } = slot;
  if (separator === undefined) return texts.map(escape);
  if (texts.some((text) => text.includes(separator)))
    throw refusal(datum, `has an entry with "${separator}", which parts the entries`);
  return [texts.map(escape).join(separator.trim() || escape(separator))];
}

const filterByPlace = (data: readonly Datum[], place: MemberLocation): Datum[] =>
  data.filter(({ slot }) => slot.place === place);

function toPairs(data: readonly Datum[]): string[] {
  return data.flatMap((datum) =>
    toTexts(datum, encodeURIComponent).map((text) => `${encodeURIComponent(datum.slot.name)}=${text}`),
  );
}

export function buildUrl(base: URL, { path }: RestCall, data: readonly Datum[]): URL {
  const filled = path.replace(/\{(.*?)\}/g, (_, name: string) => {
    const datum = filterByPlace(data, "path").find(({ slot }) => slot.name === name) as Datum;
    const text = toTexts(datum, encodeURIComponent).join();
    // A blank, `.` or `..` would name another resource.
    if (/^\.{0,2}$/.test(text))
      throw refusal(datum, "is part of the path, and must not be blank or only dots");
    return text;
  });
  const url = new URL(base);
  if (filled !== "") url.pathname = base.pathname.replace(/\/$/, "") + filled;
  url.search = [
    ...(base.search ? [base.search.slice(1)] : []),
    ...toPairs(filterByPlace(data, "query")),
  ].join("&");
  return url;
}

export function buildHeadersAndBody(
  data: readonly Datum[],
  contentType = "application/json",
): { headers: Record<string, string>; body?: string } {
  const headers: Record<string, string> = {};
  for (const datum of filterByPlace(data, "header")) {
    const text = toTexts(datum).join();
    if (/[^ -~]/.test(text)) throw refusal(datum, "is a header, which holds only printable ASCII");
    headers[datum.slot.name.toLowerCase()] = text;
  }
  const cookies = toPairs(filterByPlace(data, "cookie"));
  if (cookies.length > 0) headers.cookie = cookies.join("; ");
  const body = filterByPlace(data, "body").at(0);
  if (!body) return { headers };
  return {
    headers: { ...headers, "content-type": contentType },
    body: contentType === FORM_TYPE ? toPairs((body.value ?? []) as Datum[]).join("&") : writeJson(body),
  };
}

function readParameter(
  filler: RecordFiller,
  slot: ContractMember,
  given: readonly string[],
  scope: CobolGroup,
): void {
  const { separator, content, place, name } = slot;
  if (given.length === 0) return filler.absent(slot, scope, name);
  const isJoined = content.kind === "list" && separator !== undefined;
  const texts = isJoined ? given.flatMap((text) => (text === "" ? [] : text.split(separator))) : given;
  filler.texts(slot, place === "header" ? texts.map((text) => text.trim()) : texts, scope, name);
}

function readContent(
  filler: RecordFiller,
  slot: ContractMember,
  message: RestMessage,
  record: CobolGroup,
): void {
  const { body, isForm } = message;
  if (body.length < 16 && body.toString().trim() === "") return filler.absent(slot, record, "the body");
  if (!isForm || slot.content.kind !== "structure")
    return readJson(filler, slot, readJsonRequest(body, message).value, record, "");
  const form = new URLSearchParams(body.toString());
  const members = slot.content.members as readonly ContractMember[];
  const scope = filler.inside(slot.content, record);
  filler.present(slot, record, "");
  for (const member of members) readParameter(filler, member, form.getAll(member.name), scope);
  for (const key of new Set(form.keys()))
    if (!members.some(({ name }) => name === key)) filler.unknown(key.slice(0, 64), slot.content);
}

export function readRest(filler: RecordFiller, nodes: readonly Node[], message: RestMessage): CobolGroup {
  const record: CobolGroup = {};
  const status = String(message.status);
  let isBodyRead = false;
  for (const node of nodes) {
    if (node.kind === "slot" && node.place !== "body") {
      readParameter(filler, node, message.parameter(node.place, node.name), record);
      continue;
    }
    const bodies = (node.kind === "choice" ? node.alternatives : [node]) as readonly ContractMember[];
    const withStatus = (wanted: string): ContractMember | undefined =>
      bodies.find(({ statuses }) => statuses?.includes(wanted) ?? true);
    const body = withStatus(status) ?? withStatus("2XX");
    if (body && node.kind === "choice") record[node.selector] = bodies.indexOf(body) + 1;
    if (body) readContent(filler, body, message, record);
    else if (node.kind === "choice" && !node.optional)
      filler.mismatch("", `HTTP ${status} is not in the contract`);
    isBodyRead ||= body !== undefined;
  }
  if (!isBodyRead && message.body.length > 0) filler.unknown("the body", { open: true });
  return record;
}
