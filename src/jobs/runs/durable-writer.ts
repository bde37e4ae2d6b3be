import type { FileHandle } from "node:fs/promises";

const FLUSH_EVERY = 8 * 1024 * 1024;

/** Writes to a file, and flushes it to disk meanwhile, so that little is left to wait for at the close. */
export class DurableWriter {
  private flushedTo: number;
  private flushing?: Promise<void>;
  /** The system reports a failed flush only once, so a later one that succeeds proves nothing. */
  private failure?: Error;

  constructor(
    private readonly handle: Pick<FileHandle, "write" | "datasync" | "close">,
    private position: number,
  ) {
    this.flushedTo = position;
  }

  async write(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const { bytesWritten } = await this.handle.write(bytes, done, bytes.length - done, this.position);
      done += bytesWritten;
      this.position += bytesWritten;
    }
    if (this.position - this.flushedTo >= FLUSH_EVERY) this.flushing ??= this.flush();
  }

  private async flush(): Promise<void> {
    this.flushedTo = this.position;
    try {
      await this.handle.datasync();
    } catch (error) {
      this.failure ??= error as Error;
    }
    this.flushing = undefined;
  }

  /** Closes the file, and throws unless all that was written is on disk. */
  async close(): Promise<void> {
    await this.flushing;
    await this.flush();
    await this.handle.close();
    if (this.failure) throw this.failure;
  }
}
