import { DataError, unlessThrown } from "../../base/errors.js";
import type { KeyIndex } from "../../files/framing/key-index.js";
import type { DataSetStore } from "../../transports/stores.js";
import { dataChanged, isData, KeyCollector } from "./source.js";
import type { DataSetInfo, KeyReader, NumberedRecord, OpenDataSet } from "./source.js";

type Range = Extract<DataSetStore, { range: unknown }>["range"];

/** The most bytes that one request should bring. */
const BATCH_BYTES = 4 * 1024 * 1024;
const BATCH_RECORDS = 50_000;
/** An index's lifetime in milliseconds. It bounds how long a second record with a key can go unnoticed. */
const INDEX_LIFETIME = 60_000;

/**
 * Reads a data set by ranges of records. Nothing tells when it has changed, so the index is only a hint: the
 * record itself is always read anew, and no key is absent until all records have been read.
 */
export class RemoteSources {
  private readonly batch: number;
  private places?: { readonly index: KeyIndex; readonly until: number };

  constructor(
    private readonly extent: DataSetInfo,
    private readonly recordSize: number,
    private readonly keyOf?: KeyReader,
  ) {
    this.batch = Math.max(2, Math.min(BATCH_RECORDS, Math.floor(BATCH_BYTES / recordSize)));
  }

  open(range: Range): OpenDataSet {
    return {
      version: "",
      from: (first, expected) => this.from(range, first, expected),
      candidates: (key) => this.candidates(range, key),
    };
  }

  /** Yields records. Each range starts with the last record of the one before, to show that none moved. */
  private async *from(range: Range, first: number, expected: number): AsyncGenerator<NumberedRecord> {
    let held: Buffer | undefined;
    let number = first;
    for (let count = Math.min(this.batch, expected + 2); ; count = Math.min(this.batch, count * 8)) {
      const records = await range(number, count, this.recordSize);
      if (held && !records.at(0)?.equals(held)) throw dataChanged(this.extent.name);
      const isEnd = records.length < count;
      held = isEnd ? undefined : records.pop();
      for (const [index, bytes] of records.entries())
        yield { number: number++, bytes, isLast: isEnd && index === records.length - 1 };
      if (isEnd) return;
    }
  }

  /** Returns the one record that the index has for this key, if it still has that key. */
  private async remembered(range: Range, key: string): Promise<NumberedRecord | undefined> {
    const { places } = this;
    const numbers = places && Date.now() < places.until ? [...places.index.candidates(key)] : [];
    const [number] = numbers;
    if (numbers.length !== 1) return undefined;
    const [bytes, next] = await range(number, 2, this.recordSize);
    const record = { number, bytes, isLast: !next };
    const hasKey = bytes && unlessThrown(DataError, () => this.keyOf?.(bytes)) === key;
    return hasKey && isData(this.extent, record) ? record : undefined;
  }

  private async *candidates(range: Range, key: string): AsyncGenerator<NumberedRecord> {
    const known = await this.remembered(range, key);
    if (known) {
      yield known;
      return;
    }
    const keys = new KeyCollector(this.keyOf);
    const until = Date.now() + INDEX_LIFETIME;
    for await (const record of this.from(range, 0, this.batch)) {
      keys.add(record.bytes);
      yield record;
    }
    keys.index.finish();
    this.places = { index: keys.index, until };
  }
}
