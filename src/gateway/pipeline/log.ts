import { type Logger, pino } from "pino";
import { getCode, getMessage, LegateError } from "../../base/errors.js";

export interface LogDestination {
  write(line: string): void;
}

/** A pipe takes this much in one piece, so that the lines of several workers do not mix. */
const BATCH = 4096;
const LONGEST_WAIT = 50;
const LARGEST_BACKLOG = 64 * 1024 * 1024;
const MOST_CAUSES = 5;

/** Writes to standard error, with one write for many lines. */
class BatchedOutput implements LogDestination {
  private batch = "";
  private timer?: NodeJS.Timeout;
  private dropped = 0;

  constructor() {
    process.on("exit", () => this.flush());
    // A reader of the log that has gone must not take calls in flight with it.
    process.stderr.on("error", () => undefined);
  }

  write(line: string): void {
    if (this.batch.length + line.length > BATCH) this.flush();
    this.batch += line;
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.flush();
    }, LONGEST_WAIT);
  }

  private flush(): void {
    let text = this.batch;
    this.batch = "";
    if (process.stderr.writableLength > LARGEST_BACKLOG) {
      this.dropped += text.split("\n").length - 1;
      return;
    }
    if (this.dropped > 0) {
      const msg = `${this.dropped} lines were dropped, since the log was not being read`;
      text = `${JSON.stringify({ level: 50, time: Date.now(), msg })}\n${text}`;
      this.dropped = 0;
    }
    if (text !== "") process.stderr.write(text);
  }
}

let standardError: BatchedOutput | undefined;

export function createLog(destination?: LogDestination): Logger {
  const options = { base: undefined, serializers: { err: (described: unknown) => described } };
  if (!destination) return pino(options, (standardError ??= new BatchedOutput()));
  const write = (line: string): void => {
    try {
      destination.write(line);
    } catch (error) {
      // Whatever has become of the user's log, a call that has run must be answered.
      process.emitWarning(`Legate cannot write its log: ${getMessage(error)}`);
    }
  };
  return pino(options, { write });
}

/** Describes an error and its causes in words alone. A library's error may carry a whole request. */
export function describeError(error: unknown, hide = (text: string): string => text, depth = 0): object {
  const { name, stack, cause } = error instanceof Error ? error : ({} as Partial<Error>);
  return {
    type: name,
    code: getCode(error),
    message: hide(getMessage(error)),
    stack: stack === undefined || error instanceof LegateError ? undefined : hide(stack),
    cause: cause === undefined || depth === MOST_CAUSES ? undefined : describeError(cause, hide, depth + 1),
  };
}
