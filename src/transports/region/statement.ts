// The translator keeps these for each EXEC block. The compiled program passes only the statement's number and
// its data items, which a statement refers to by their places in that list.

/** An option's value is a constant, the place of a data item, or the number of a label. */
export interface Operand {
  readonly constant?: string;
  readonly place?: number;
  readonly label?: number;
}

export interface CicsStatement {
  readonly kind: "cics";
  readonly name: string;
  readonly options: ReadonlyMap<string, Operand>;
}

export interface HostVariable {
  readonly place: number;
  /** Gives the place of a VARCHAR's length. */
  readonly length?: number;
  readonly indicator?: number;
}

export interface SqlStatement {
  readonly kind: "sql";
  readonly verb: "select" | "change" | "open" | "fetch" | "close" | "commit" | "rollback";
  /** The text is in Db2's dialect, with a `?` for each of `inputs`. */
  readonly text: string;
  readonly inputs: readonly HostVariable[];
  readonly outputs: readonly HostVariable[];
  /** Gives the place of each field of the SQLCA that the program has. */
  readonly sqlca: Readonly<Record<string, number | undefined>>;
  readonly cursor?: string;
  /** For OPEN: whether the cursor outlasts a syncpoint, and whether rows are changed through it. */
  readonly isHeld?: boolean;
  readonly isForUpdate?: boolean;
  /** For FETCH: NEXT, PRIOR, FIRST, LAST or CURRENT. */
  readonly direction?: string;
}

/** The region lacks this command, so the task abends if it is reached. */
export interface Unsupported {
  readonly kind: "unsupported";
  readonly name: string;
}

/** A program with an abend label starts with this, so that it can be entered there after a program check. */
export interface Entry {
  readonly kind: "entry";
}

export type Translated = CicsStatement | SqlStatement | Unsupported | Entry;

export type Statement = Translated & {
  readonly program: string;
  /** Names the user's own file and line. */
  readonly position: string;
};

/** The COBOL that stands for an EXEC block is `before`, a call with `items`, and `after`. */
export interface Translation {
  readonly statement?: Translated;
  readonly items?: readonly string[];
  readonly before?: readonly string[];
  readonly after?: readonly string[];
}

/** A mistake in an EXEC block. The translator adds its file and line. */
export class BlockError extends Error {}
