import { Numbers } from "./record-index.js";

const NONE = -1;

/** Hashes a key with FNV-1a, and keeps the result positive. */
function hashKey(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return hash >>> 1;
}

/** Finds the numbers of the records that may have a key. It keeps only a hash of each key. */
export class KeyIndex {
  private readonly hashes = new Numbers(Int32Array);
  /** The first record of each bucket, and for each record the next in its bucket. */
  private heads = new Int32Array(0);
  private links = new Int32Array(0);

  /** Takes the next record's key, or undefined for a record that must not be found. */
  add(key: string | undefined): void {
    this.hashes.push(key === undefined ? NONE : hashKey(key));
  }

  /** Builds the buckets. Call it after the last `add`. */
  finish(): void {
    const { length, values } = this.hashes;
    this.heads = new Int32Array(length | 1).fill(NONE);
    this.links = new Int32Array(length);
    for (let number = length - 1; number >= 0; number--) {
      if (values[number] === NONE) continue;
      const bucket = values[number] % this.heads.length;
      this.links[number] = this.heads[bucket];
      this.heads[bucket] = number;
    }
  }

  *candidates(key: string): Generator<number> {
    const hash = hashKey(key);
    for (let number = this.heads[hash % this.heads.length]; number !== NONE; number = this.links[number])
      if (this.hashes.values[number] === hash) yield number;
  }
}
