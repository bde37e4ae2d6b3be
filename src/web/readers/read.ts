// web/ has what it takes to speak another party's contract. readers/ turns WSDL, OpenAPI and schemas into a
// Contract (contract.ts), starting here. mapping/ lays that out as a record, and client/ calls the service.
import { parse } from "node:path";
import { UsageError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import { componentName, WSDL_NAMESPACE, type XmlDocument } from "../../languages/xml-schema/schema-set.js";
import type { XmlElement } from "../../text/read-xml.js";
import type { Contract, ContractOperation, ContractPart, Note, WebCall } from "./contract.js";
import { JsonDocuments, type JsonObject, objectOr, textOr } from "./json-documents.js";
import { JsonSchemaReader } from "./json-schema.js";
import { readOpenApi } from "./openapi.js";
import { readWsdl } from "./wsdl.js";
import { XmlDocuments } from "./xml-documents.js";
import { SchemaReader } from "./xsd-content.js";

export interface ContractOptions {
  /** Names the WSDL's port. Default: the first of each port type. */
  readonly port?: string;
  /** These name a bare schema's request and response. Default: they are paired by their names. */
  readonly request?: string;
  readonly response?: string;
}

/** A root is what a bare schema could send or get. It `isMain` if nothing else in the schema uses it. */
interface Root {
  readonly name: string;
  readonly isMain: boolean;
  part(side: "request" | "response"): ContractPart;
}

/** Pairs `getQuote` or `getQuoteRequest` with `getQuoteResponse`. Any other root is paired with itself. */
function operationsAmong(
  roots: readonly Root[],
  call: WebCall,
  options: ContractOptions,
): ContractOperation[] {
  const stemOf = ({ name }: Root): string => name.replace(/(?<=.)[-_]?Request$/i, "");
  const paired = (request: Root, response = request): ContractOperation => {
    return {
      name: stemOf(request),
      call,
      request: [request.part("request")],
      response: [response.part("response")],
    };
  };
  const named = (wanted: string): Root => {
    const names = roots.map(({ name }) => name);
    if (names.includes(wanted)) return roots[names.indexOf(wanted)];
    const message = `the schema has no ${wanted}.${suggest(wanted, names) || ` It has ${names.join(", ")}`}`;
    throw new UsageError(message);
  };
  const { request = options.response, response = request } = options;
  if (request !== undefined && response !== undefined) return [paired(named(request), named(response))];
  const main = roots.some(({ isMain }) => isMain) ? roots.filter(({ isMain }) => isMain) : roots;
  const replyTo = (root: Root): Root | undefined =>
    main.find(
      ({ name }) => name !== root.name && name.replace(/[-_]?(Response|Reply)$/i, "") === stemOf(root),
    );
  const replies = new Set(main.filter((root) => !/(Response|Reply)$/i.test(root.name)).map(replyTo));
  return main.filter((root) => !replies.has(root)).map((root) => paired(root, replyTo(root)));
}

function usedNames(element: XmlElement, used: Set<string>): Set<string> {
  for (const attribute of ["ref", "type", "base"])
    used.add(
      `${attribute === "ref" ? "element" : "type"} ${element.attributes.get(attribute)?.replace(/^.*:/, "")}`,
    );
  for (const child of element.children) usedNames(child, used);
  return used;
}

/** Lists the global elements, and each complex type as an element of its name. */
function rootsOfSchema(documents: XmlDocuments, note: Note): Root[] {
  const reader = new SchemaReader(documents, note);
  const elements = documents.all("element");
  const types = documents.all("type");
  const used = new Set<string>();
  for (const component of [...elements, ...types, ...documents.all("group")]) usedNames(component, used);
  const ofElement = (element: XmlElement): Root => ({
    name: componentName(element),
    isMain: !used.has(`element ${componentName(element)}`) && !element.attributes.has("substitutionGroup"),
    part: () => reader.slot(element),
  });
  const ofType = (type: XmlElement): Root => {
    const name = componentName(type);
    const namespace = documents.getNamespace(type) || undefined;
    return {
      name,
      isMain: elements.length === 0 && !used.has(`type ${name}`),
      part: () => ({ kind: "slot", place: "element", name, namespace, type: () => reader.readType(type) }),
    };
  };
  return [...elements.map(ofElement), ...types.filter(({ name }) => name === "complexType").map(ofType)];
}

/** Reads a WSDL, or a schema whose elements travel as the bodies of SOAP 1.1. */
export async function readXmlContract(
  document: XmlDocument,
  options: ContractOptions,
  note: Note,
): Promise<Contract> {
  const documents = new XmlDocuments();
  await documents.add(document);
  if (document.root.uri === WSDL_NAMESPACE) return readWsdl(documents, note, options.port);
  const call: WebCall = { protocol: "soap-1.1", action: "" };
  const operations = operationsAmong(rootsOfSchema(documents, note), call, options);
  return { operations, reportUnread: () => documents.reportUnread(note) };
}

const SHAPING_KEYS = ["type", "properties", "items", "allOf", "oneOf", "anyOf", "$ref", "enum"];

/** Reads an OpenAPI document, or a JSON Schema whose values are posted. */
export async function readJsonContract(
  file: string,
  options: ContractOptions,
  note: Note,
): Promise<Contract> {
  const documents = new JsonDocuments();
  const root = await documents.add(file);
  if ("openapi" in root || "swagger" in root) return readOpenApi(documents, root, note);
  const rootOf = (name: string, schema: JsonObject, isMain: boolean): Root => ({
    name,
    isMain,
    part: (side) => {
      const described = new JsonSchemaReader(documents, side, note).describe(schema);
      return { kind: "slot", place: "body", name: "body", ...described };
    },
  });
  const isShaped = SHAPING_KEYS.some((key) => key in root);
  const definitions = Object.entries({ ...objectOr(root.definitions), ...objectOr(root.$defs) });
  const roots = [
    ...(isShaped ? [rootOf(textOr(root.title) ?? parse(file).name, root, true)] : []),
    ...definitions.map(([name, schema]) => rootOf(name, objectOr(schema), false)),
  ];
  if (roots.length === 0) throw documents.fail(root, "this is no WSDL, XML Schema, OpenAPI or JSON Schema");
  const call: WebCall = { protocol: "rest", method: "POST", path: "", contentType: "application/json" };
  return {
    operations: operationsAmong(roots, call, options),
    reportUnread: () => documents.reportUnread(note),
  };
}
