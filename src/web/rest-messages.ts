import { caught, LegateError, ValueError } from "../base/errors.js";
import { XML_DECLARATION } from "../text/xml-characters.js";
import { isBlankBody, readBodyText, readJsonBody, readXmlBody, type TypedBody } from "./body-text.js";
import { FORM_TYPE, getBareType, getMediaKind, getParameter, labelAsUtf8 } from "./content-type.js";
import type { CobolGroup, Datum } from "./mapping/from-record.js";
import { readJson, writeJson } from "./mapping/json.js";
import type { ContractMember, Node } from "./mapping/mapping.js";
import { readElement } from "./mapping/read-xml.js";
import type { RecordFiller } from "./mapping/to-record.js";
import { writeElements } from "./mapping/write-xml.js";
import { ANY_ROOT, type MemberLocation, type RestCall, splitPath } from "./readers/contract.js";

/** The parts of a request or a reply that a contract describes. */
export interface RestMessage extends TypedBody {
  readonly status?: number;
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

function fillTemplate(template: string, data: readonly Datum[]): string {
  return template.replace(/\{([^{}]*)\}/g, (_, name: string) => {
    const datum = filterByPlace(data, "path").find(({ slot }) => slot.name === name) as Datum;
    const text = toTexts(datum, encodeURIComponent).join();
    // A blank, `.` or `..` would name another resource.
    if (/^\.{0,2}$/.test(text))
      throw refusal(datum, "is part of the path, and must not be blank or only dots");
    return text;
  });
}

export function buildUrl(base: URL, call: RestCall, data: readonly Datum[]): URL {
  // A mapping from release 0.1 has the query in its path.
  const { path, query = call.query ?? "" } = splitPath(call.path);
  const url = new URL(base);
  if (path !== "") url.pathname = base.pathname.replace(/\/$/, "") + fillTemplate(path, data);
  const given = toPairs(filterByPlace(data, "query"));
  const names = new Set(given.map((pair) => pair.split("=", 1)[0]));
  const fixed = fillTemplate(query, data)
    .split("&")
    .filter((pair) => !names.has(pair.split("=", 1)[0]));
  url.search = [base.search.slice(1), ...fixed, ...given].filter((pair) => pair !== "").join("&");
  return url;
}

export function buildAccept({ accept = ["application/json"] }: RestCall): string {
  return [...accept, "application/problem+json;q=0.9", "*/*;q=0.1"].join(", ");
}

/** Refuses a reply that declares another version than the contract's, since values may differ. */
export function checkReplyType({ accept = [] }: RestCall, type: string): void {
  const isVendors = (own: string): boolean => getBareType(own).includes("/vnd.");
  const differs = (wanted: string): boolean => {
    if (getBareType(wanted) !== getBareType(type)) return isVendors(wanted) && isVendors(type);
    const versions = [wanted, type].map((own) => getParameter(own, "version") ?? getParameter(own, "v"));
    return !versions.includes(undefined) && versions[0] !== versions[1];
  };
  const isPage = getBareType(type) === "text/html" && accept.some((own) => getMediaKind(own) === "text");
  const isListed = accept.some((own) => [getBareType(type), "text/*"].includes(getBareType(own)));
  if ((accept.length === 0 || !accept.every(differs)) && (!isPage || isListed)) return;
  const message = `it is ${type.slice(0, 100)}, and the contract has ${accept.join(", ")}`;
  throw new ValueError([{ path: "", message }]);
}

function writeBody(body: Datum, contentType: string): string {
  if (body.slot.media === "text") return (body.value as string | null) ?? "";
  if (body.slot.media === "xml") return XML_DECLARATION + writeElements([body]);
  const isForm = getBareType(contentType) === FORM_TYPE;
  return isForm ? toPairs((body.value ?? []) as Datum[]).join("&") : writeJson(body);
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
    headers: { ...headers, "content-type": labelAsUtf8(contentType) },
    body: writeBody(body, contentType),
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

const isQuoted = (message: RestMessage): boolean => readBodyText(message).trimStart().startsWith('"');

function readText(
  filler: RecordFiller,
  slot: ContractMember,
  message: RestMessage,
  record: CobolGroup,
): void {
  filler.texts(slot, [readBodyText(message).replace(/\r?\n$/, "")], record, "the body");
}

function readXml(filler: RecordFiller, slot: ContractMember, message: RestMessage, record: CobolGroup): void {
  const root = readXmlBody(message);
  if (slot.name === ANY_ROOT || slot.name === root.name) readElement(filler, slot, root, record, "");
  else filler.mismatch("", `the root element must be ${slot.name}`);
}

function readJsonContent(
  filler: RecordFiller,
  slot: ContractMember,
  message: RestMessage,
  record: CobolGroup,
): void {
  const { content } = slot;
  const type = getBareType(message.type);
  const value = caught(LegateError, () => readJsonBody(message));
  // Many frameworks send a single value as plain text, whatever their contract says.
  const isPlain = type === "text/plain" && content.kind === "scalar" && content.form !== "json";
  if (isPlain && value !== null && !isQuoted(message)) return readText(filler, slot, message, record);
  if (!(value instanceof LegateError)) return readJson(filler, slot, value, record, "");
  if (type === "" || getMediaKind(type) === "json") throw value;
  filler.mismatch("", `the body is ${type.slice(0, 100)}, and not JSON`);
}

function readContent(
  filler: RecordFiller,
  slot: ContractMember,
  message: RestMessage,
  record: CobolGroup,
): void {
  const { content, media } = slot;
  const isText = content.kind === "scalar" && content.form === "text";
  const mayBeEmpty = media === "text" && isText && !slot.optional;
  if (isBlankBody(message.body) && !mayBeEmpty) return filler.absent(slot, record, "the body");
  if (media === "xml") return readXml(filler, slot, message, record);
  if (media === "text") {
    const isJson = getMediaKind(message.type) === "json" && isQuoted(message);
    return (isJson ? readJsonContent : readText)(filler, slot, message, record);
  }
  if (!message.isForm || slot.content.kind !== "structure")
    return readJsonContent(filler, slot, message, record);
  const form = new URLSearchParams(message.body.toString());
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
