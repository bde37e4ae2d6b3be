/** These types are what the gateway sends to the console's page. */

export interface FieldRow {
  /** The name in the source, with subscripts. */
  readonly name: string;
  /** The path in JSON. It is empty for filler. */
  readonly path: string;
  readonly depth: number;
  /** `group`, or how the value is stored. */
  readonly kind: string;
  readonly at: number;
  size: number;
  /** The value as JSON text. */
  readonly value?: string;
  readonly error?: string;
  readonly isHidden?: boolean;
}

export interface ByteMap {
  readonly name: string;
  readonly encoding: string;
  /** The size of the whole record, of which only the start may be here. */
  readonly size: number;
  /** A sensitive byte is null. */
  readonly bytes: readonly (number | null)[];
  /** The character of each byte. */
  readonly characters: readonly string[];
  /** Each group comes before its members. */
  readonly fields: readonly FieldRow[];
  /** Why the record as a whole cannot be read. */
  readonly error?: string;
  readonly note?: string;
}

export interface OperationEntry {
  readonly name: string;
  readonly method: string;
  readonly path: string;
  readonly target: string;
  readonly description?: string;
  readonly idempotent: boolean;
  readonly needsKey: boolean;
  readonly example: string;
}

export interface ApiCatalog {
  readonly title: string;
  readonly encodings: readonly string[];
  readonly hasAuth: boolean;
  readonly services: readonly { readonly name: string; readonly operations: readonly OperationEntry[] }[];
}

export interface TestCall {
  readonly status: number;
  readonly body: string;
  readonly hostMs?: number;
  readonly sent: readonly ByteMap[];
  readonly received: readonly ByteMap[];
}

export interface WorkbenchInput {
  readonly copybook: string;
  readonly hex: string;
  readonly encoding: string;
  readonly profile: string;
  /** The record's name, or "" for the default one. */
  readonly record: string;
}

export interface WorkbenchResult {
  readonly records: readonly string[];
  readonly map: ByteMap;
}
