import type { Socket } from "node:net";
import { LONGEST_MESSAGE } from "./parts.js";

interface Reader {
  readonly size: number;
  readonly done: (bytes: Buffer) => void;
  readonly fail: (error: Error) => void;
}

const coded = (code: string, message: string): Error => Object.assign(new Error(message), { code });

/** Reads exact numbers of bytes from a socket, however they arrive. */
export class Wire {
  private chunks: Buffer[] = [];
  private held = 0;
  private reader?: Reader;
  private ending?: Error;

  constructor(readonly socket: Socket) {
    socket.on("data", (chunk: Buffer) => {
      this.chunks.push(chunk);
      this.held += chunk.length;
      this.serve();
      if (this.held > 2 * LONGEST_MESSAGE) socket.destroy(coded("FLOODED", "the peer sent too much"));
    });
    const end = (error?: unknown): void => {
      this.ending ??= error instanceof Error ? error : coded("CLOSED", "the peer closed the connection");
      this.serve();
    };
    socket.on("error", end).on("end", end).on("close", end);
  }

  /** True if the socket is open with nothing unread. A stray byte would be taken for the next reply. */
  get isClean(): boolean {
    return this.held === 0 && !this.ending && this.socket.writable;
  }

  get hasUnread(): boolean {
    return this.held > 0;
  }

  read(size: number): Promise<Buffer> {
    return new Promise((done, fail) => {
      this.reader = { size, done, fail };
      this.serve();
    });
  }

  write(bytes: Buffer): void {
    this.socket.write(bytes);
  }

  close(): void {
    this.socket.destroy();
  }

  private serve(): void {
    const { reader } = this;
    if (!reader) return;
    if (this.held >= reader.size) {
      const all = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
      this.held -= reader.size;
      this.chunks = this.held > 0 ? [all.subarray(reader.size)] : [];
      this.reader = undefined;
      reader.done(all.subarray(0, reader.size));
    } else if (this.ending) {
      this.reader = undefined;
      reader.fail(this.ending);
    }
  }
}
