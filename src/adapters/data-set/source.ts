import { caught, DataError, describeFault, rethrowing } from "../../base/errors.js";
import { KeyIndex } from "../../files/framing/key-index.js";
import { HostError } from "../../transports/host-error.js";
import { StoreError } from "../../transports/stores.js";

export interface NumberedRecord {
  /** The record's number, counted from 0. */
  readonly number: number;
  readonly bytes: Buffer;
  readonly isLast: boolean;
}

/** A data set's name, and whether its first and last records are data. */
export interface DataSetInfo {
  readonly name: string;
  readonly header?: boolean;
  readonly trailer?: boolean;
}

export function isData({ header, trailer }: DataSetInfo, { number, isLast }: NumberedRecord): boolean {
  return !(header && number === 0) && !(trailer && isLast);
}

/** A data set that is open for one call. */
export interface OpenDataSet {
  /** A value that changes when the data does. It is empty where the store cannot tell. */
  readonly version: string;
  /** Yields the records from `first` on. `expected` is how many will probably be needed. */
  from(first: number, expected: number): AsyncIterable<NumberedRecord>;
  /** Yields at least the records that have this key and, if none has, any whose key cannot be read. */
  candidates(key: string): AsyncIterable<NumberedRecord>;
}

/** Returns a record's key, or undefined if the operation does not show the record. It may throw. */
export type KeyReader = (record: Buffer) => string | undefined;

export function dataChanged(name: string): StoreError {
  return new StoreError(409, "data-changed", "failed", `${name} has changed while it was read. Start again`);
}

/** Runs `read`, and adds the record's number to any DataError from it. */
export function inRecord<T>(name: string, number: number, read: () => T): T {
  return rethrowing(DataError, read, (cause) => {
    const fault = describeFault({ ...cause, hex: undefined, hint: undefined });
    const message = `record ${number + 1} of ${name} does not fit the layout: ${fault}`;
    return new HostError("bad-data", "failed", message, { cause });
  });
}

/** Several are kept, since a header or a trailer may be such a record. */
const MOST_UNREADABLE = 3;

/** Builds an index of keys from each record of a data set in turn. */
export class KeyCollector {
  readonly index = new KeyIndex();
  /** The numbers of the first few records whose key cannot be read. */
  readonly unreadable: number[] = [];
  private count = 0;

  constructor(private readonly keyOf?: KeyReader) {}

  add(record: Buffer): void {
    const key = caught(DataError, () => this.keyOf?.(record));
    this.index.add(key instanceof DataError ? undefined : key);
    if (key instanceof DataError && this.unreadable.length < MOST_UNREADABLE)
      this.unreadable.push(this.count);
    this.count++;
  }
}
