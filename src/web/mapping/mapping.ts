import type { ServiceAddress, WebCall, Form, MemberLocation } from "../readers/contract.js";

/*
 * A mapping says how a record travels: the contract's tree, cut to size, with the COBOL name of each field,
 * flag, counter and selector. It is stored as JSON beside the copybooks.
 */

export const MAPPING_FORMAT = 1;

/** What a presence flag holds. A boolean uses the first two. */
export const FLAGS = { present: "Y", absent: "N", nil: "0" } as const;

export interface ContractScalar {
  readonly kind: "scalar";
  readonly field: string;
  readonly form: Form;
  /** Holds how many bytes of binary data there are. */
  readonly lengthField?: string;
  readonly values?: readonly string[];
  readonly quoted?: boolean;
  /** Its decimals are a guess, so zeros at their end are not sent. */
  readonly trimZeros?: boolean;
}

export interface ContractStructure {
  readonly kind: "structure";
  /** None where the members' fields stand in the group around it. */
  readonly field?: string;
  readonly members: readonly Node[];
  readonly open?: boolean;
  readonly anyAttribute?: boolean;
}

export interface ContractList {
  readonly kind: "list";
  readonly entries: Repeat;
}

/** Lies deeper than the record goes. */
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
  /** The table. None where an entry has nothing to hold. */
  readonly field?: string;
  /** Each entry is a group around the member's fields, and not its one field or group. */
  readonly wrapped?: boolean;
  /** None where the contract fixes the number, or where `max` is 0. */
  readonly counter?: string;
  readonly min: number;
  readonly max: number;
  readonly member: Node;
}

export interface ContractChoice {
  readonly kind: "choice";
  /** Holds the alternative's number, from 1, or 0 for none. */
  readonly selector: string;
  readonly optional?: boolean;
  readonly alternatives: readonly Node[];
}

export interface Sequence {
  readonly kind: "sequence";
  /** Only an optional one has it. */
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

/** The slots of one level, through whatever repeats, choices and sequences hold them. */
export function listMembers(node: Node): ContractMember[] {
  if (node.kind === "slot") return [node];
  if (node.kind === "repeat") return listMembers(node.member);
  return (node.kind === "choice" ? node.alternatives : node.members).flatMap(listMembers);
}

/** A structure's own members in one place. */
export function filterMembers(
  structure: ContractStructure | undefined,
  wanted: MemberLocation,
): ContractMember[] {
  const slots = structure?.members.filter((member) => member.kind === "slot") ?? [];
  return slots.filter(({ place }) => place === wanted);
}

/** Every COBOL name that a part of a mapping uses. */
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
