import type { XmlName } from "../../text/read-xml.js";

/**
 * These types describe a web contract, whatever language it was read from. Structures may contain themselves,
 * and are cut off only when a record is planned.
 */

/**
 * `self` is the value around it: an array's entry, or one alternative of a JSON union. `wildcard` stands for
 * the elements that the contract allows and does not name.
 */
export const PLACES = [
  "element",
  "wildcard",
  "attribute",
  "text",
  "soap-header",
  "property",
  "self",
  "body",
  "path",
  "query",
  "header",
  "cookie",
] as const;

/** `json` and `xml` are content of no stated type, kept as its text. */
export const FORMS = [
  "text",
  "boolean",
  "integer",
  "decimal",
  "float",
  "date",
  "time",
  "date-time",
  "hex",
  "base64",
  "json",
  "xml",
] as const;

export type MemberLocation = (typeof PLACES)[number];
export type Form = (typeof FORMS)[number];
export type WhiteSpace = "replace" | "collapse";

export interface ScalarType {
  readonly kind: "scalar";
  readonly form: Form;
  /** The length is in characters, or in bytes for binary data. */
  readonly length?: number;
  readonly digits?: number;
  readonly decimals?: number;
  /** This is the size of a machine integer. */
  readonly bytes?: 2 | 4 | 8;
  readonly unsigned?: boolean;
  readonly minimum?: string;
  readonly maximum?: string;
  readonly values?: readonly string[];
  /** True for a number that JSON carries as a string. */
  readonly quoted?: boolean;
  /** XML Schema's rule for the white space in a text. Without one, it is kept. */
  readonly whiteSpace?: WhiteSpace;
  /** Names a type of XML Schema that is held as text, and has a spelling of its own. */
  readonly spelling?: string;
  /** True for a text that can hold only ASCII, so that each character takes one byte. */
  readonly isAscii?: boolean;
}

export interface StructureType {
  readonly kind: "structure";
  readonly members: ContractPart[];
  /** True when the contract allows members that it does not name. */
  open?: boolean;
  /** True when the contract allows attributes that it does not name. */
  anyAttribute?: boolean;
  /** True when its elements are known by their names alone, as in OpenAPI. */
  readonly anyNamespace?: boolean;
}

export interface ListType {
  readonly kind: "list";
  readonly entries: RepeatPart;
}

export type ContractContent = ScalarType | StructureType | ListType;

/** Says where a value travels. Contracts and mappings both use it. */
export interface ServiceAddress {
  readonly place: MemberLocation;
  readonly name: string;
  readonly namespace?: string;
  /** Names the derived type that this alternative stands for. */
  readonly xsiType?: XmlName;
  readonly optional?: boolean;
  readonly nillable?: boolean;
  readonly default?: string;
  /** Joins the entries of a list in one parameter. Without it, a query parameter is repeated. */
  readonly separator?: string;
  /** This is the body for these HTTP statuses, such as `201` or `2XX`. */
  readonly statuses?: readonly string[];
  /** Says how a body is written, if it is neither JSON nor a form. An XML body's name is that of its root. */
  readonly media?: "text" | "xml";
}

export interface MemberPart extends ServiceAddress {
  readonly kind: "slot";
  /** The type is resolved on use, since it may contain itself. */
  readonly type: () => ContractContent;
  /** The COBOL name is made from this, where it should not be made from `name`. */
  readonly label?: string;
  readonly description?: string;
  readonly xml?: XmlHints;
}

/** Holds what OpenAPI's `xml` says about a value, for a body that travels as XML. */
export interface XmlHints {
  readonly name?: string;
  /** The name of the schema that the value refers to, which names a root. */
  readonly schemaName?: string;
  readonly namespace?: string;
  readonly hasPrefix?: boolean;
  readonly isAttribute?: boolean;
  readonly isWrapped?: boolean;
}

export interface RepeatPart {
  readonly kind: "repeat";
  readonly min: number;
  /** It is absent where the contract sets no limit. */
  readonly max?: number;
  readonly member: ContractPart;
}

export interface ChoicePart {
  readonly kind: "choice";
  /** Names the element for which the alternatives stand. */
  readonly label?: string;
  readonly optional?: boolean;
  readonly alternatives: readonly ContractPart[];
}

export interface SequencePart {
  readonly kind: "sequence";
  readonly optional?: boolean;
  readonly members: readonly ContractPart[];
}

export type ContractPart = MemberPart | RepeatPart | ChoicePart | SequencePart;

export interface SoapCall {
  readonly protocol: "soap-1.1" | "soap-1.2";
  readonly action: string;
  readonly isRpc?: boolean;
  /** Lists the elements that the contract declares for a fault's detail. */
  readonly faults?: readonly string[];
  /** The namespace of the WS-Addressing that the service asks for. */
  readonly addressing?: string;
  /** These are the values of wsa:Action. The request's default is `action`. */
  readonly requestAction?: string;
  readonly replyAction?: string;
  /** True when requests must be MTOM packages. */
  readonly mtom?: boolean;
}

export interface RestCall {
  readonly protocol: "rest";
  readonly method: string;
  /** The path is below the service's address, and has `{name}` for each parameter. */
  readonly path: string;
  /** The query that the contract writes in the operation's path. */
  readonly query?: string;
  readonly contentType?: string;
  /** Lists the media types in which the contract gives the reply. Default: JSON. */
  readonly accept?: readonly string[];
  /** This is the first status that the contract gives for success. */
  readonly status?: number;
}

export type WebCall = SoapCall | RestCall;

export interface ContractOperation {
  readonly name: string;
  readonly call: WebCall;
  /** It is set where the operation's address differs from the contract's. */
  readonly url?: string;
  /** Lists the credentials that a call needs, all together. */
  readonly security?: readonly Security[];
  readonly request: readonly ContractPart[];
  readonly response: readonly ContractPart[];
}

/** `scheme` is the contract's name for the credentials. */
export type Security = { readonly scheme: string } & (
  | { readonly kind: "basic" | "bearer" }
  | { readonly kind: "header" | "query" | "cookie"; readonly name: string }
  | { readonly kind: "oauth2"; readonly tokenUrl: string; readonly scope?: string }
);

export interface Contract {
  readonly url?: string;
  readonly operations: readonly ContractOperation[];
  /** Warns of all that the readers did not act on. Types are read on use, so call it after planning. */
  reportUnread(): void;
}

/** Reports something that a person should know about an import. */
export type Note = (message: string) => void;

export const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";

export function structureType(members: ContractPart[]): StructureType {
  return { kind: "structure", members };
}

export function listType(entry: Omit<MemberPart, "kind" | "place">, min = 0, max?: number): ListType {
  const member: MemberPart = { ...entry, kind: "slot", place: "self" };
  return { kind: "list", entries: { kind: "repeat", min, max, member } };
}

/** This is the name of an XML body whose root the contract does not name. */
export const ANY_ROOT = "*";

/** Splits a path of OpenAPI. Some have a fixed query, or a `#mark` that only tells two operations apart. */
export function splitPath(written: string): { path: string; query?: string } {
  const [path, query] = written.split("#", 1)[0].split(/\?(.*)/s);
  return { path, query: query || undefined };
}

/** Returns an address for a warning, without the password or the key that it may hold. */
export const showAddress = (url: string): string => url.slice(0, 200).replace(/(?<=\/\/)[^/]*@|\?.*/g, "");
