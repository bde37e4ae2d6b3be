// A worker that is killed cannot name the calls that it had with a host. So it notes each in a file that has
// no name, and the primary reads what is left there. The file lives only as long as the two processes.
import { randomUUID } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { CallJournal } from "../pipeline/open-calls.js";

/** A worker inherits its journal as this descriptor, after the three streams and the channel. */
export const JOURNAL_DESCRIPTOR = 4;
/** A slot holds one line of JSON, or an empty line when it is free. */
const SLOT_SIZE = 512;

export function createJournal(): number {
  const path = join(tmpdir(), `legate-${randomUUID()}`);
  const descriptor = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return descriptor;
}

/** Returns the calls that a worker has left in its journal, and closes it. */
export function closeJournal(descriptor: number): object[] {
  const bytes = Buffer.alloc(fstatSync(descriptor).size);
  readSync(descriptor, bytes, 0, bytes.length, 0);
  closeSync(descriptor);
  const calls: object[] = [];
  for (let at = 0; at < bytes.length; at += SLOT_SIZE) {
    const [line, rest] = bytes.toString("utf8", at, at + SLOT_SIZE).split("\n");
    if (line.startsWith("{") && rest !== undefined) calls.push(JSON.parse(line) as object);
  }
  return calls;
}

export class WorkerJournal implements CallJournal {
  private readonly free: number[] = [];
  private slots = 0;

  note(call: { readonly requestId: string }): () => void {
    const slot = this.free.pop() ?? this.slots++;
    const whole = JSON.stringify(call);
    const line = Buffer.byteLength(whole) < SLOT_SIZE ? whole : JSON.stringify({ requestId: call.requestId });
    this.write(slot, `${line}\n`);
    return () => {
      this.write(slot, "\n");
      this.free.push(slot);
    };
  }

  private write(slot: number, text: string): void {
    try {
      writeSync(JOURNAL_DESCRIPTOR, text, slot * SLOT_SIZE);
    } catch {
      // A full disk must not stop calls, which still get their audit lines.
    }
  }
}
