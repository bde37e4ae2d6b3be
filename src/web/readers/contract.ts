import type { XmlName } from "../../text/read-xml.js";

/*
 * A web contract with no trace of the language that it was read from. Structures may contain themselves:
 * planning a record is what cuts them.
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

export interface ScalarType {
  readonly kind: "scalar";
  readonly form: Form;
  /** Characters, or bytes of binary data. */
  readonly length?: number;
  readonly digits?: number;
  readonly decimals?: number;
  /** Of a machine integer. */
  readonly bytes?: 2 | 4 | 8;
  readonly unsigned?: boolean;
  readonly minimum?: string;
  readonly maximum?: string;
  readonly values?: readonly string[];
  /** A number that JSON carries as a string. */
  readonly quoted?: boolean;
}

export interface StructureType {
  readonly kind: "structure";
  readonly members: ContractPart[];
  /** The contract allows members that it does not name. */
  open?: boolean;
  /** The same for attributes alone. */
  anyAttribute?: boolean;
}

export interface ListType {
  readonly kind: "list";
  readonly entries: RepeatPart;
}

export type ContractContent = ScalarType | StructureType | ListType;

/** Where a value travels. The same in a contract and in a mapping. */
export interface ServiceAddress {
  readonly place: MemberLocation;
  readonly name: string;
  readonly namespace?: string;
  /** The derived type that this alternative stands for. */
  readonly xsiType?: XmlName;
  readonly optional?: boolean;
  readonly nillable?: boolean;
  readonly default?: string;
  /** Joins the entries of a list in one parameter. Without it, a query parameter is repeated. */
  readonly separator?: string;
  /** The HTTP statuses of which this is the body, such as `201` or `2XX`. */
  readonly statuses?: readonly string[];
}

export interface SlotPart extends ServiceAddress {
  readonly kind: "slot";
  /** Is found on use, since a type may contain itself. */
  readonly type: () => ContractContent;
  /** What to call it in COBOL, where not by its name. */
  readonly label?: string;
  readonly description?: string;
}

export interface RepeatPart {
  readonly kind: "repeat";
  readonly min: number;
  /** None where the contract sets no limit. */
  readonly max?: number;
  readonly member: ContractPart;
}

export interface ChoicePart {
  readonly kind: "choice";
  /** The element for which the alternatives stand. */
  readonly label?: string;
  readonly optional?: boolean;
  readonly alternatives: readonly ContractPart[];
}

export interface SequencePart {
  readonly kind: "sequence";
  readonly optional?: boolean;
  readonly members: readonly ContractPart[];
}

export type ContractPart = SlotPart | RepeatPart | ChoicePart | SequencePart;

export interface SoapCall {
  readonly protocol: "soap-1.1" | "soap-1.2";
  readonly action: string;
  readonly isRpc?: boolean;
  /** The elements that the contract declares for a fault's detail. */
  readonly faults?: readonly string[];
}

export interface RestCall {
  readonly protocol: "rest";
  readonly method: string;
  /** Below the service's address, with `{name}` for each parameter. */
  readonly path: string;
  readonly contentType?: string;
  /** The first status that the contract gives for success. */
  readonly status?: number;
}

export type WebCall = SoapCall | RestCall;

export interface ContractOperation {
  readonly name: string;
  readonly call: WebCall;
  /** Where it differs from the contract's. */
  readonly url?: string;
  readonly request: readonly ContractPart[];
  readonly response: readonly ContractPart[];
}

export type Security =
  | { readonly kind: "basic" | "bearer" }
  | { readonly kind: "header"; readonly name: string }
  | { readonly kind: "oauth2"; readonly tokenUrl: string; readonly scope?: string };

export interface Contract {
  readonly url?: string;
  readonly security?: Security;
  readonly operations: readonly ContractOperation[];
}

/** Takes what a person should know about an import. */
export type Note = (message: string) => void;

export const FORM_TYPE = "application/x-www-form-urlencoded";
export const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";

export function structureOf(members: ContractPart[]): StructureType {
  return { kind: "structure", members };
}

export function listOf(entry: Omit<SlotPart, "kind" | "place">, min = 0, max?: number): ListType {
  const member: SlotPart = { ...entry, kind: "slot", place: "self" };
  return { kind: "list", entries: { kind: "repeat", min, max, member } };
}
