import { DataError, describeFault } from "../../base/errors.js";
import { KeyIndex } from "../../files/framing/key-index.js";
import { HostError } from "../../transports/host-error.js";
import { StoreError } from "../../transports/stores.js";

export interface NumberedRecord {
  /** From 0. */
  readonly number: number;
  readonly bytes: Buffer;
  readonly isLast: boolean;
}

/** A data set, and which of its records are no data. */
export interface Extent {
  readonly name: string;
  readonly header?: boolean;
  readonly trailer?: boolean;
}

export function isData({ header, trailer }: Extent, { number, isLast }: NumberedRecord): boolean {
  return !(header && number === 0) && !(trailer && isLast);
}

/** A data set, for the length of one call. */
export interface Source {
  /** Changes when the data does. It is empty where the store cannot tell. */
  readonly version: string;
  /** `expected` is how many records will probably do. */
  from(first: number, expected: number): AsyncIterable<NumberedRecord>;
  /** Records among which are all that have this key and, if none has, any whose key cannot be read. */
  candidates(key: string): AsyncIterable<NumberedRecord>;
}

/** Nothing means that the record is not one of the operation's. It may throw a DataError. */
export type KeyReader = (record: Buffer) => string | undefined;

export function dataChanged(name: string): StoreError {
  return new StoreError(409, "data-changed", "failed", `${name} has changed while it was read. Start again`);
}

/** Gives a fault in a record that record's number. */
export function inRecord<T>(name: string, number: number, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof DataError)) throw cause;
    const fault = describeFault({ ...cause, hex: undefined, hint: undefined });
    const message = `record ${number + 1} of ${name} does not fit the layout: ${fault}`;
    throw new HostError("bad-data", "failed", message, { cause });
  }
}

/** More than one, since a header or a trailer may be such a record. */
const MOST_UNREADABLE = 3;

/** Takes each record of a data set in turn. */
export class KeyCollector {
  readonly index = new KeyIndex();
  /** The numbers of the first few records whose key cannot be read. */
  readonly unreadable: number[] = [];
  private count = 0;

  constructor(private readonly keyOf?: KeyReader) {}

  add(record: Buffer): void {
    try {
      this.index.add(this.keyOf?.(record));
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      this.index.add(undefined);
      if (this.unreadable.length < MOST_UNREADABLE) this.unreadable.push(this.count);
    }
    this.count++;
  }
}
