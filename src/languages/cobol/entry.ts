import type { Literal, Reference, ValueRange } from "../../expression/tree.js";
import type { Token } from "./tokens.js";
import type { Usage } from "./usages.js";

/** These clauses decide a field's type. */
export interface TypeClauses {
  picture?: string;
  usage?: Usage;
  /** True for BINARY-LONG UNSIGNED and the like. */
  unsigned?: boolean;
  sign?: { readonly leading: boolean; readonly separate: boolean };
  justified?: boolean;
  blankWhenZero?: boolean;
  byteLength?: number;
  /** True when an SQL type says that this PIC X holds no text. */
  isBytes?: boolean;
}

/** Holds one data description entry, as it was written. */
export interface Entry extends TypeClauses {
  readonly at: Token;
  readonly level: number;
  /** The name is absent for FILLER. */
  name?: string;
  description?: string;
  /** It is present where the entry could not be read past its level and name. */
  gap?: Token;
  pictureAt?: Token;
  redefines?: Token;
  occurs?: { readonly min: number; readonly max: number; readonly counter?: Reference };
  synchronized?: boolean;
  value?: Literal;
  /** Maps a name's suffix to its clauses, for the fields that an SQL type stands for. */
  parts?: Readonly<Record<string, TypeClauses>>;
  /** These are the values of a level 88. */
  values?: ValueRange[];
  renames?: { readonly from: Reference; readonly through?: Reference };
}

/** A section header ends the open record; a gap is a missing member, or text that is no entry. */
export type Statement = Entry | { readonly level?: undefined; readonly at: Token; readonly isGap: boolean };
