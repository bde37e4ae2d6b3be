import type { AdapterKind } from "./adapter.js";
import { cics } from "./cics.js";
import { dataSet } from "./data-set/data-set.js";
import { procedure } from "./db2/procedure.js";
import { sql } from "./db2/sql.js";
import { ims } from "./ims/ims.js";
import { userAdapter } from "./user-adapter.js";

/** An operation is of the first kind whose key it has. */
export const ADAPTERS: readonly AdapterKind[] = [cics, ims, userAdapter, sql, procedure, dataSet];
