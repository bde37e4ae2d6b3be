import type { Literal, Reference, ValueRange } from "../../expression/tree.js";
import type { Token } from "./tokens.js";
import type { Usage } from "./usages.js";

/** The clauses that decide a field's type. */
export interface TypeClauses {
  picture?: string;
  usage?: Usage;
  /** BINARY-LONG UNSIGNED and its kin. */
  unsigned?: boolean;
  sign?: { readonly leading: boolean; readonly separate: boolean };
  justified?: boolean;
  blankWhenZero?: boolean;
  byteLength?: number;
  /** An SQL type says that this PIC X holds no text. */
  isBytes?: boolean;
}

/** One data description entry, as written. */
export interface Entry extends TypeClauses {
  readonly at: Token;
  readonly level: number;
  /** Absent for FILLER. */
  name?: string;
  description?: string;
  pictureAt?: Token;
  redefines?: Token;
  occurs?: { readonly min: number; readonly max: number; readonly counter?: Reference };
  synchronized?: boolean;
  value?: Literal;
  /** The fields that an SQL type stands for, by the ends of their names. */
  parts?: Readonly<Record<string, TypeClauses>>;
  /** Of a level 88. */
  values?: ValueRange[];
  renames?: { readonly from: Reference; readonly through?: Reference };
}

/** A section header ends the open record; a gap is a member that was not found. */
export type Statement = Entry | { readonly level?: undefined; readonly at: Token; readonly isGap: boolean };
