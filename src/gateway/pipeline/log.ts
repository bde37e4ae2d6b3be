import { type Logger, pino } from "pino";
import { getCode, getMessage, LegateError } from "../../base/errors.js";
import { BatchedOutput } from "./log-output.js";

export interface LogDestination {
  write(line: string): void;
}

const MOST_CAUSES = 5;

let standardError: BatchedOutput | undefined;
/** The lines that a user's own destination has refused. */
let refused = 0;

export const countLostLines = (): number => refused + (standardError?.lost ?? 0);

/** Calls back once the last line has left the process. */
export function afterLogged(callback: () => void): void {
  if (standardError) standardError.afterWritten(callback);
  else callback();
}

/** Waits for the reader of standard error. Returns false if lines are lost, and the log does not say so. */
export async function drainLog(milliseconds: number): Promise<boolean> {
  return (await standardError?.drain(milliseconds)) ?? true;
}

export function createLog(destination?: LogDestination): Logger {
  const options = { base: undefined, serializers: { err: (described: unknown) => described } };
  if (!destination) return pino(options, (standardError ??= new BatchedOutput()));
  const write = (line: string): void => {
    try {
      destination.write(line);
    } catch (error) {
      refused++;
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
