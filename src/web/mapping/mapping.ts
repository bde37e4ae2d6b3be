import type { ServiceAddress, WebCall, Form, MemberLocation, WhiteSpace } from "../readers/contract.js";

/*
 * A mapping says how a record travels: the contract's tree, cut to size, with the COBOL name of each field,
 * flag, counter and selector. It is stored as JSON beside the copybooks.
 */

export const MAPPING_FORMAT = 1;

/** A presence flag holds one of these values. A boolean uses the first two. */
export const FLAGS = { present: "Y", absent: "N", nil: "0" } as const;

export interface ContractScalar {
  readonly kind: "scalar";
  readonly field: string;
  readonly form: Form;
  /** Names the field that holds the length of binary data. */
  readonly lengthField?: string;
  readonly values?: readonly string[];
  readonly quoted?: boolean;
  /** True when the decimals are a guess, so that zeros at their end are not sent. */
  readonly trimZeros?: boolean;
  readonly whiteSpace?: WhiteSpace;
  readonly spelling?: string;
  /** The most characters that a request may have, where the field has more bytes than that. */
  readonly maxLength?: number;
}

export interface ContractStructure {
  readonly kind: "structure";
  /** It is absent where the members' fields stand in the group around the structure. */
  readonly field?: string;
  readonly members: readonly Node[];
  readonly open?: boolean;
  readonly anyAttribute?: boolean;
  readonly anyNamespace?: boolean;
}

export interface ContractList {
  readonly kind: "list";
  readonly entries: Repeat;
}

/** Marks content that lies deeper than the record goes. */
export interface Cut {
  readonly kind: "cut";
}

export type Content = ContractScalar | ContractStructure | ContractList | Cut;

export interface ContractMember extends ServiceAddress {
  readonly kind: "slot";
  readonly flag?: string;
  readonly content: Content;
}

export interface Repeat {
  readonly kind: "repeat";
  /** Names the table. It is absent where an entry has nothing to hold. */
  readonly field?: string;
  /** True when each entry is a group around the member's fields, and not the member itself. */
  readonly wrapped?: boolean;
  /** It is absent where the contract fixes the number of entries, or where `max` is 0. */
  readonly counter?: string;
  readonly min: number;
  readonly max: number;
  readonly member: Node;
}

export interface ContractChoice {
  readonly kind: "choice";
  /** Names the field that holds the alternative's number, from 1, or 0 for none. */
  readonly selector: string;
  readonly optional?: boolean;
  readonly alternatives: readonly Node[];
}

export interface Sequence {
  readonly kind: "sequence";
  /** Only an optional sequence has a flag. */
  readonly flag?: string;
  readonly members: readonly Node[];
}

export type Node = ContractMember | Repeat | ContractChoice | Sequence;

export interface OperationMapping {
  readonly call: WebCall;
  readonly request: readonly Node[];
  readonly response: readonly Node[];
}

export interface ContractMapping {
  readonly format: typeof MAPPING_FORMAT;
  readonly operations: Readonly<Record<string, OperationMapping>>;
}

/** Lists the members of one level, through whatever repeats, choices and sequences hold them. */
export function listMembers(node: Node): ContractMember[] {
  if (node.kind === "slot") return [node];
  if (node.kind === "repeat") return listMembers(node.member);
  return (node.kind === "choice" ? node.alternatives : node.members).flatMap(listMembers);
}

/** Lists a structure's own members that travel in one place, such as its attributes. */
export function filterMembers(
  structure: ContractStructure | undefined,
  wanted: MemberLocation,
): ContractMember[] {
  const slots = structure?.members.filter((member) => member.kind === "slot") ?? [];
  return slots.filter(({ place }) => place === wanted);
}

/** Lists every COBOL name that a part of a mapping uses. */
export function listFieldNames(part: Node | Content): string[] {
  const own = (...names: (string | undefined)[]): string[] => names.filter((name) => name !== undefined);
  switch (part.kind) {
    case "slot":
      return [...own(part.flag), ...listFieldNames(part.content)];
    case "scalar":
      return own(part.field, part.lengthField);
    case "structure":
      return [...own(part.field), ...part.members.flatMap(listFieldNames)];
    case "sequence":
      return [...own(part.flag), ...part.members.flatMap(listFieldNames)];
    case "repeat":
      return [...own(part.field, part.counter), ...listFieldNames(part.member)];
    case "choice":
      return [part.selector, ...part.alternatives.flatMap(listFieldNames)];
    case "list":
      return listFieldNames(part.entries);
    case "cut":
      return [];
  }
}
