import type { SqlParameter, SqlResult } from "../stores.js";

export interface Db2Connect {
  readonly verb: "connect";
  /** This is the path of the ibm_db module. */
  readonly driver: string;
  readonly connectionString: string;
  readonly seconds: number;
}

export interface Db2Execute {
  readonly verb: "execute";
  readonly text: string;
  readonly parameters: readonly SqlParameter[];
  readonly mostRows: number;
  readonly seconds: number;
}

export type Db2Command = Db2Connect | Db2Execute | { readonly verb: "commit" | "rollback" };

/** `state` is absent if the error is not the database's, and is "load" if ibm_db cannot be loaded. */
export interface Db2Failure {
  readonly state?: string;
  readonly sqlCode: number;
  /** The text may quote values. */
  readonly text: string;
}

export interface Db2Reply {
  readonly result?: SqlResult;
  readonly failure?: Db2Failure;
}
