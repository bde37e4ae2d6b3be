// A blob is a file in the state store, as sealed chunks. Mailboxes keep theirs so, and jobs on PostgreSQL.
import type { Statement } from "../state/database.js";
import type { Cipher, StateStore } from "../state/state-store.js";
import { JOBS } from "./tables.js";

const CHUNK_SIZE = 256 * 1024;
const CHUNKS_AT_ONCE = 4;

export interface BlobName {
  /** The run or the message that it belongs to, and goes with. */
  readonly owner: string;
  readonly name: string;
}

export function insertChunk(
  { owner, name }: BlobName,
  position: number,
  bytes: Buffer,
  cipher: Cipher,
): Statement {
  const values = [owner, name, position, bytes.length, cipher.seal(bytes)];
  return { sql: "INSERT INTO legate_blobs VALUES (?, ?, ?, ?, ?)", values };
}

export async function measureBlob(state: StateStore, { owner, name }: BlobName): Promise<number> {
  const sql =
    "SELECT coalesce(max(position + size), 0) AS size FROM legate_blobs WHERE owner = ? AND name = ?";
  return (await state.query<{ size: number }>(JOBS, sql, owner, name))[0].size;
}

export async function* readBlob(
  state: StateStore,
  { owner, name }: BlobName,
  from = 0,
): AsyncGenerator<Buffer> {
  const cipher = await state.getCipher();
  const sql = `SELECT position, bytes FROM legate_blobs WHERE owner = ? AND name = ? AND position > ?
    AND position + size > ? ORDER BY position LIMIT ${CHUNKS_AT_ONCE}`;
  for (let at = from; ;) {
    const rows = await state.query<{ position: number; bytes: Buffer }>(
      JOBS,
      sql,
      owner,
      name,
      at - CHUNK_SIZE,
      at,
    );
    for (const { position, bytes } of rows) {
      if (position > at) throw new Error(`the stored file has lost its bytes at ${at}`);
      const chunk = cipher.unseal(bytes).subarray(at - position);
      at += chunk.length;
      yield chunk;
    }
    if (rows.length < CHUNKS_AT_ONCE) return;
  }
}

/** Gathers bytes into chunks of the right size, and hands each to `store` with its position. */
export class ChunkWriter {
  private pieces: Buffer[] = [];
  private held = 0;

  constructor(
    private position: number,
    private readonly store: (position: number, chunk: Buffer) => Promise<void>,
  ) {}

  get size(): number {
    return this.position + this.held;
  }

  async write(bytes: Buffer): Promise<void> {
    for (let at = 0; at < bytes.length;) {
      // The caller may reuse its memory.
      const piece = Buffer.from(bytes.subarray(at, at + CHUNK_SIZE - this.held));
      this.pieces.push(piece);
      this.held += piece.length;
      at += piece.length;
      if (this.held === CHUNK_SIZE) await this.flush();
    }
  }

  async flush(): Promise<void> {
    if (this.held === 0) return;
    await this.store(this.position, Buffer.concat(this.pieces));
    this.position += this.held;
    this.pieces = [];
    this.held = 0;
  }
}
