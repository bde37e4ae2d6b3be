import type { SqlParameter, SqlResult } from "../stores.js";

export interface Db2Connect {
  readonly verb: "connect";
  /** The file of ibm_db. */
  readonly driver: string;
  readonly connectionString: string;
  readonly seconds: number;
}

export interface ExecuteOrder {
  readonly verb: "execute";
  readonly text: string;
  readonly parameters: readonly SqlParameter[];
  readonly mostRows: number;
  readonly seconds: number;
}

export type Db2Command = Db2Connect | ExecuteOrder | { readonly verb: "commit" | "rollback" };

/** `state` is absent where the error is not the database's, and `load` where ibm_db cannot be loaded. */
export interface Db2Failure {
  readonly state?: string;
  readonly sqlCode: number;
  /** It may quote values. */
  readonly text: string;
}

export interface Db2Reply {
  readonly result?: SqlResult;
  readonly failure?: Db2Failure;
}
