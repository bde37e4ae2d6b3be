// base/ has what every folder needs, and knows nothing of records or hosts. Start with the errors here, whose
// codes are in error-codes.ts. code.ts builds generated code, and configuration.ts the schemas of settings.

/** Every error that Legate raises on purpose. `code` is stable; the message is for people. */
export class LegateError extends Error {
  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** An option, flag or file name that cannot be used. */
export class UsageError extends LegateError {
  constructor(message: string) {
    super("bad-usage", message);
  }
}

/** A layout that contradicts itself. `line` is where its source declares `item`. */
export class LayoutError extends LegateError {
  constructor(
    message: string,
    readonly line?: number,
    readonly item?: { readonly declared?: object },
  ) {
    super("bad-layout", message);
  }
}

export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of the whole line, which the message shows. */
  readonly text?: string;
}

const EXCERPT_WIDTH = 120;

function excerpt({ text, column }: SourcePosition): string {
  if (text === undefined) return "";
  const start = Math.max(0, column - EXCERPT_WIDTH + 20);
  const shown = text.slice(start, start + EXCERPT_WIDTH).replace(/\p{Cc}/gu, " ");
  return `\n  ${shown.trimEnd()}\n  ${" ".repeat(Math.max(0, column - 1 - start))}^`;
}

/** A mistake in a copybook, schema or configuration file. */
export class SourceError extends LegateError {
  readonly file: string;
  readonly line: number;
  readonly column: number;

  constructor(
    readonly reason: string,
    position: SourcePosition,
  ) {
    super(
      "bad-source",
      `${position.file}:${position.line}:${position.column}: ${reason}${excerpt(position)}`,
    );
    this.file = position.file;
    this.line = position.line;
    this.column = position.column;
  }
}

export interface DataFault {
  /** Where the value would stand in JSON, such as `lines[2].amount`. */
  readonly path: string;
  /** The name in the source language. */
  readonly field: string;
  /** The field's offset from the start of the record. */
  readonly offset: number;
  /** The bytes that were found. It is absent for a sensitive field. */
  readonly hex?: string;
  readonly expected: string;
  /** The usual cause, where there is one. */
  readonly hint?: string;
}

export function describeFault({ path, field, offset, hex, expected, hint }: DataFault): string {
  const subject = path === "" ? field : `${path} (${field})`;
  const found = hex === undefined ? "" : `, found ${hex === "" ? "no bytes" : `X'${hex}'`}`;
  return `${subject} at offset ${offset}: expected ${expected}${found}.${hint ? ` ${hint}` : ""}`;
}

/** Host bytes that do not fit the layout. */
export class DataError extends LegateError implements DataFault {
  readonly path: string;
  readonly field: string;
  readonly offset: number;
  readonly hex?: string;
  readonly expected: string;
  readonly hint?: string;

  constructor(fault: DataFault) {
    super("bad-data", describeFault(fault));
    this.path = fault.path;
    this.field = fault.field;
    this.offset = fault.offset;
    this.hex = fault.hex;
    this.expected = fault.expected;
    this.hint = fault.hint;
  }
}

export interface Problem {
  /** The value's path, such as `lines[2].amount`. It is empty for the whole value. */
  readonly path: string;
  /** The name in the source language, where the path leads to an item. */
  readonly field?: string;
  readonly message: string;
}

export const MOST_PROBLEMS = 100;

function describeProblem({ path, field, message }: Problem): string {
  if (path === "") return message;
  return field === undefined || field === path ? `${path}: ${message}` : `${path} (${field}): ${message}`;
}

/** A value that cannot be written as host bytes, with everything that is wrong in it. */
export class ValueError extends LegateError {
  constructor(readonly problems: readonly Problem[]) {
    super("bad-value", problems.map(describeProblem).join("; "));
  }
}

export function joinPath(parent: string, key: string): string {
  return parent === "" ? key : `${parent}.${key}`;
}

export function getMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Returns the `code` of a system or library error. */
export function getCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** A value in a configuration file that cannot be used. ConfigFile adds the file and the line. */
export class SettingError extends LegateError {
  constructor(
    readonly path: SettingPath,
    message: string,
  ) {
    super("bad-setting", message);
  }
}

/** A name that the record or message lacks. `hint` is empty, or suggests a name that it has. */
export class UnknownNameError extends LayoutError {
  constructor(
    message: string,
    readonly hint: string,
    line?: number,
    item?: LayoutError["item"],
  ) {
    super(message + hint, line, item);
  }
}

/** Returns an error's message without the line of source that it shows, which may hold a password. */
export function withoutExcerpt(error: unknown): string {
  if (!(error instanceof SourceError)) return getMessage(error);
  return `${error.file}:${error.line}:${error.column}: ${error.reason}`;
}

/** Returns what `work` returns, or the error if it throws one of the class `kind`. */
export function caught<T, E extends Error>(kind: ErrorClass<E>, work: () => T): T | E {
  try {
    return work();
  } catch (error) {
    if (error instanceof kind) return error;
    throw error;
  }
}

/** Returns what `work` returns, or undefined if it throws an error of the class `kind`. */
export function unlessThrown<T>(kind: ErrorClass<Error>, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof kind) return undefined;
    throw error;
  }
}

/** Runs `work`. An error of the class `kind` is replaced by what `convert` makes of it. */
export function rethrowing<T, E extends Error>(
  kind: ErrorClass<E>,
  work: () => T,
  convert: (error: E) => Error,
): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof kind ? convert(error) : error;
  }
}

type ErrorClass<E extends Error> = new (...values: never[]) => E;

/** The keys and indexes that lead to a value in a configuration file. */
export type SettingPath = readonly (string | number)[];
