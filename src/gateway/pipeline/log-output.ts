import { setTimeout as delay } from "node:timers/promises";

/** A pipe takes this much in one piece, so that the lines of several workers do not mix. */
const BATCH = 4096;
const LONGEST_WAIT = 50;
const LARGEST_BACKLOG = 64 * 1024 * 1024;
const REPORT_EVERY = 1000;

interface Batch {
  text: string;
  /** The lines that are lost if the batch is. A report of lost lines counts as those that it reports. */
  lines: number;
  readonly onWritten: (() => void)[];
  readonly isReport?: boolean;
  next?: Batch;
}

const newBatch = (): Batch => ({ text: "", lines: 0, onWritten: [] });

/** Writes to standard error, with one write for many lines, and counts each line that it loses. */
export class BatchedOutput {
  /** The lines lost since the start. */
  lost = 0;
  private unreported = 0;
  private open = newBatch();
  private first?: Batch;
  private last?: Batch;
  private backlog = 0;
  private isWriting = false;
  private timer?: NodeJS.Timeout;
  private reporter?: NodeJS.Timeout;

  constructor() {
    process.on("exit", () => {
      this.flush();
      while (this.first) this.send(this.first);
    });
    // A reader of the log that has gone must not take calls in flight with it.
    process.stderr.on("error", () => undefined);
  }

  write(line: string): void {
    if (this.open.text.length + line.length > BATCH) this.flush();
    this.open.text += line;
    this.open.lines++;
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.flush();
    }, LONGEST_WAIT);
  }

  /** Calls back once the last line has left the process, or has been counted as lost. */
  afterWritten(callback: () => void): void {
    if (this.open.lines === 0) callback();
    else this.open.onWritten.push(callback);
  }

  /** Waits for the reader to take every line. Returns false if some are lost, and the log does not say so. */
  async drain(milliseconds: number): Promise<boolean> {
    const deadline = performance.now() + milliseconds;
    this.flush();
    while (this.isWriting && performance.now() < deadline) {
      await delay(10);
      if (this.open.lines > 0) this.flush();
    }
    return !this.isWriting && this.unreported === 0;
  }

  private flush(): void {
    const batch = this.open;
    this.open = newBatch();
    if (this.backlog + process.stderr.writableLength > LARGEST_BACKLOG) return this.finish(batch, false);
    if (this.unreported > 0) {
      const msg = `${this.unreported} lines were dropped, since the log could not take them`;
      const text = `${JSON.stringify({ level: 50, time: Date.now(), dropped: this.unreported, msg })}\n`;
      this.enqueue({ text, lines: this.unreported, onWritten: [], isReport: true });
      this.unreported = 0;
    }
    if (batch.lines > 0) this.enqueue(batch);
  }

  private enqueue(batch: Batch): void {
    this.backlog += batch.text.length;
    if (this.first && this.last) this.last.next = batch;
    else this.first = batch;
    this.last = batch;
    if (!this.isWriting) this.send(batch);
  }

  /** Writes one batch at a time, since Node would join those that wait into a write that a pipe may split. */
  private send(batch: Batch): void {
    this.first = batch.next;
    this.backlog -= batch.text.length;
    this.isWriting = true;
    process.stderr.write(batch.text, (error) => {
      this.isWriting = false;
      this.finish(batch, !error);
      if (this.first) this.send(this.first);
    });
  }

  private finish({ lines, isReport, onWritten }: Batch, isWritten: boolean): void {
    for (const callback of onWritten) callback();
    if (isWritten) return;
    if (!isReport) this.lost += lines;
    this.unreported += lines;
    this.reporter ??= setTimeout(() => {
      this.reporter = undefined;
      this.flush();
    }, REPORT_EVERY).unref();
  }
}
