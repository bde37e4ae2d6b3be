import type { RegionKeys } from "../gnucobol/region-keys.js";
import type { Invocation } from "./level.js";
import type { Database } from "./sql/database.js";
import type { Statement } from "./statement.js";

/** The region's programs, as a task sees them. */
export interface Programs {
  readonly statements: readonly Statement[];
  has(program: string): boolean;
  /** Compiles a program on first use, and says whether it takes the EIB as its first argument. */
  load(program: string): Promise<{ readonly isCics: boolean }>;
}

/** What a task can use of its region. */
export interface Resources {
  readonly keys: RegionKeys;
  readonly library: Programs;
  readonly openDatabase: () => Promise<Database>;
  nextTaskNumber(): number;
  /** Returns what one family of commands keeps for all tasks. `Kind` is made on first use. */
  getState<State>(Kind: new () => State): State;
  /** Runs a child task to its end, in a runner of its own. It fails with the child's abend. */
  runChild(invocation: Invocation, transaction: string, user: string): Promise<void>;
}
