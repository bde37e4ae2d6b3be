import type { Decimal } from "../base/decimal.js";
import type { ItemFunction, Literal, Reference, ValueRange } from "./tree.js";
import type { Value } from "./values.js";

/** How an expression reads one field. `Input` is whatever holds the field: bytes, a reply or an object. */
export interface FieldAccess<Input> {
  /** Reads the value. A group has none. `entry` is the second operand of ENTRY. */
  readonly value?: (input: Input, entry?: Value) => Value;
  readonly isNumber?: boolean;
  /** Present where the field compares as in COBOL: a number by its value, and all else by its bytes. */
  readonly stored?: StoredField<Input>;
  /** Present where the name is that of a condition (level 88) on the field. */
  readonly condition?: readonly ValueRange[];
  /** Says that the input lacks the field's whole record, which makes any test on the field false. */
  readonly isAbsent?: (input: Input) => boolean;
}

export interface StoredField<Input> {
  /** The most bytes that the field can have. */
  readonly size: number;
  /** Reads a numeric field. It returns undefined for one that is blank or invalid. */
  readonly number?: (input: Input) => Decimal | undefined;
  /** Returns a literal's bytes in the field's code page, padded to fit, and their length before that. */
  readonly spell: (literal: Literal) => { bytes: Buffer; length: number };
  /** Compares the field, padded with blanks, with the given bytes. */
  readonly compare: (input: Input, bytes: Buffer) => number;
  /** Copies the field's bytes, padded with blanks to `size`. */
  readonly copy: (input: Input, size: number) => Buffer;
  readonly isDigits: (input: Input) => boolean;
}

/** Gives the names in an expression their meaning. It throws a LayoutError for one that has none. */
export interface Scope<Input> {
  /** With `itemFunction`, the value that is read is that function's result for the item. */
  access(reference: Reference, itemFunction?: ItemFunction): FieldAccess<Input>;
  /** Returns the scope for one comparison, where its names can settle each other's meaning. */
  narrow?(references: readonly Reference[]): Scope<Input>;
  /** Returns a reader of the figure that one of these functions needs about the expression's own item. */
  position?(name: "FITTING" | "SLACK" | "REST"): () => number;
  /** Makes the error for a mistake in the expression. Default: a LayoutError with no position. */
  error?(message: string): Error;
}

/** Makes a field readable from an outer input. `enter` finds the inner input before each read. */
export function accessWithin<Inner, Outer>(
  field: FieldAccess<Inner>,
  enter: (outer: Outer) => Inner,
): FieldAccess<Outer> {
  const { value, stored, isNumber, condition } = field;
  const number = stored?.number;
  return {
    isNumber,
    condition,
    value: value && ((outer, entry) => value(enter(outer), entry)),
    stored: stored && {
      ...stored,
      number: number && ((outer) => number(enter(outer))),
      compare: (outer, bytes) => stored.compare(enter(outer), bytes),
      copy: (outer, size) => stored.copy(enter(outer), size),
      isDigits: (outer) => stored.isDigits(enter(outer)),
    },
  };
}
