import type { Token } from "../source-tokens.js";

export interface Attribute {
  readonly at: Token;
  /** Holds the tokens in the attribute's brackets, or after PICTURE or LIKE, and then an `end`. */
  readonly operand?: readonly Token[];
}

export interface Declaration {
  readonly at: Token;
  readonly level: number;
  /** The attributes are keyed by their shortest usual names. The dimensions are under `DIM`. */
  readonly attributes: Map<string, Attribute>;
  readonly members: Declaration[];
  description?: string;
  parent?: Declaration;
  /** True when an SQL type says that this CHAR holds no text. */
  readonly isBytes?: boolean;
  /** It is present where the declaration could not be read, and makes the error that says why. */
  readonly fault?: () => Error;
}
