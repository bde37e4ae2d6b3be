import { getBareType, getMediaKind, getParameter, type MediaKind } from "../content-type.js";
import type { ContractContent, ContractPart, MemberPart } from "./contract.js";
import { type JsonDocuments, type JsonObject, objectOr, textOr } from "./json-documents.js";
import type { JsonSchemaReader } from "./json-schema.js";
import { Unsupported, XmlBodies } from "./xml-bodies.js";
import { TEXT } from "./xsd-simple.js";

type Side = "request" | "response";
export type Success = readonly [status: string, response: JsonObject];

const SEPARATORS: Readonly<Record<string, string>> = {
  spaceDelimited: " ",
  pipeDelimited: "|",
  tabDelimited: "\t",
};
const PREFERRED: Readonly<Record<Side, readonly MediaKind[]>> = {
  request: ["json", "form", "xml", "text"],
  response: ["json", "xml", "text"],
};
const ANY_TYPES = ["*/*", "application/*"];

export function isFlat(type: ContractContent): boolean {
  if (type.kind === "scalar") return type.form !== "json";
  return type.kind === "list" && (type.entries.member as MemberPart).type().kind === "scalar";
}

/** Returns a list's separator, or undefined if a query or form repeats the parameter. */
export function getSeparator(
  { style = "form", explode }: JsonObject,
  mayRepeat: boolean,
): string | undefined {
  const isRepeated = mayRepeat && (explode ?? style === "form");
  return isRepeated ? undefined : (SEPARATORS[textOr(style) ?? ""] ?? ",");
}

const getKind = (type: string): MediaKind | undefined =>
  ANY_TYPES.includes(getBareType(type)) ? "json" : getMediaKind(type);

/** Returns the type as a header names it, with no wildcard. */
const makeConcrete = (type: string): string =>
  ANY_TYPES.includes(getBareType(type))
    ? "application/json"
    : type.replace("*+", "").replace("text/*", "text/plain");

/** Ranks JSON's own types: a wildcard or a patch is taken only where there is nothing else. */
const isLastResort = (type: string): boolean => /\*|patch|problem|^text\/json/i.test(type);

function chooseType(content: JsonObject, side: Side): string {
  const types = Object.keys(content).filter((type) => /^[ -~]+$/.test(type));
  for (const kind of PREFERRED[side]) {
    const found = types.filter((type) => getKind(type) === kind);
    if (found.length > 0) return found.find((type) => !isLastResort(type)) ?? found[0];
  }
  const subject = side === "request" ? "request is not JSON, a form," : "reply is not JSON,";
  throw new Unsupported(`its ${subject} XML or text, but ${Object.keys(content).join(", ") || "nothing"}`);
}

/** Reads the bodies of requests and replies, each in the one media type that suits a record best. */
export class BodyReader {
  private readonly xml = new XmlBodies();

  constructor(
    private readonly documents: JsonDocuments,
    private readonly schemas: Readonly<Record<Side, JsonSchemaReader>>,
  ) {}

  private toForm(type: ContractContent, encoding: JsonObject): ContractContent {
    const isPlain = (part: ContractPart): part is MemberPart => part.kind === "slot" && isFlat(part.type());
    if (type.kind !== "structure" || !type.members.every(isPlain))
      throw new Unsupported("its form holds more than values and plain lists");
    const members = type.members.map((own) => ({
      ...own,
      separator: getSeparator(this.documents.take(objectOr(encoding[own.name]), "style", "explode"), true),
    }));
    return { ...type, members };
  }

  private readBody(content: JsonObject, side: Side, operation: string): { type: string; body: MemberPart } {
    const { unread } = this.documents;
    const written = chooseType(content, side);
    const type = makeConcrete(written);
    const kind = getKind(written);
    for (const other of Object.keys(content).filter((own) => own !== written))
      unread.add(`the media type ${other} is not used for a ${side}, since ${type} is`, () => operation);
    const charset = getParameter(type, "charset") ?? "utf-8";
    if (side === "request" && !/^utf-?8$/i.test(charset))
      unread.add(`a request is sent in UTF-8, and not in ${charset}`, () => operation);
    const media = this.documents.take(
      objectOr(content[written]),
      "schema",
      ...(kind === "form" ? ["encoding"] : []),
    );
    const body: MemberPart = {
      kind: "slot",
      place: "body",
      name: "body",
      ...this.schemas[side].describe(media.schema),
    };
    if (kind === "json") return { type, body };
    const own = body.type();
    if (kind === "form") {
      const form = this.toForm(own, objectOr(media.encoding));
      return { type, body: { ...body, type: () => form } };
    }
    if (kind === "xml" && (own.kind !== "scalar" || body.xml?.name !== undefined))
      return { type, body: this.xml.root(body, side) };
    if (own.kind !== "scalar")
      unread.add(`a body of ${type} is one text, and its schema is not acted on`, () => operation);
    const text = own.kind === "scalar" && own.form !== "json" ? own : TEXT;
    return { type, body: { ...body, media: "text", nillable: false, type: () => text } };
  }

  request(given: unknown, operation: string): { contentType?: string; parts: MemberPart[] } {
    if (given === undefined) return { parts: [] };
    const { content, required } = this.documents.take(this.documents.followed(given), "content", "required");
    if (Object.keys(objectOr(content)).length === 0) return { parts: [] };
    const { type, body } = this.readBody(objectOr(content), "request", operation);
    return { contentType: type, parts: [{ ...body, optional: required !== true }] };
  }

  /** Successes with different bodies are the alternatives of a choice. */
  response(successes: readonly Success[], operation: string): { accept: string[]; parts: ContractPart[] } {
    const bodies: (MemberPart & { statuses: string[] })[] = [];
    const types = new Set<string>();
    let optional = false;
    for (const [status, response] of successes) {
      const content = objectOr(response.content);
      if (Object.keys(content).length === 0) {
        optional = true;
        continue;
      }
      const { type, body } = this.readBody(content, "response", operation);
      types.add(type);
      const same = bodies.find(
        (own) => own.type() === body.type() && own.media === body.media && own.name === body.name,
      );
      if (same) same.statuses.push(status);
      else bodies.push({ ...body, statuses: [status] });
    }
    const accept = [...types].join() === "application/json" ? [] : [...types];
    if (bodies.length < 2)
      return { accept, parts: bodies.map((body) => ({ ...body, statuses: undefined, optional })) };
    const alternatives = bodies.map((body) => {
      const name = `body${body.statuses[0]}`;
      return body.media === "xml" ? { ...body, label: name } : { ...body, name };
    });
    return { accept, parts: [{ kind: "choice", optional, alternatives }] };
  }
}
