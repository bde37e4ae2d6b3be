import type { Code } from "../../base/code.js";
import type { Module } from "../../base/code-module.js";
import type { Scalar } from "../../model/value-type.js";
import type { Syntax } from "../syntax.js";

/** One field's bytes, both ways. It handles every case; `fast` only shortens the common ones. */
export interface Converter {
  /** What the bytes must be, for a message. */
  readonly expected: string;
  /** The usual cure where the bytes are not as expected, as a sentence. */
  readonly remedy?: string;
  /** True when any bytes are a valid value. */
  readonly isAlwaysValid?: boolean;
  /** For a field of characters: one blank, with which a record that ends early is padded. */
  readonly blank?: Buffer;
  /** Nothing where the bytes are no value. */
  read(bytes: Buffer, at: number): Scalar | undefined;
  /** Fills the field, or returns what is wrong. The value never appears in it, since it may be sensitive. */
  write(value: unknown, bytes: Buffer, at: number): string | undefined;
  /** Writes blanks or zero. */
  readonly clear: (bytes: Buffer, at: number) => void;
  readonly fast?: FastPaths;
}

/**
 * Expressions for generated code, in which `b` holds the host bytes and `at` is the field's position. Each
 * gives up on anything unusual, and the converter takes over.
 */
export interface FastPaths {
  /** The value, or undefined. */
  read?(module: Module, at: Code): Code;
  /** Writes the value as text into `out` from `n`, and gives the new `n`, or 0. */
  print?(module: Module, at: Code, syntax: Syntax): Code;
  /** Stores `x` and gives true, or false. */
  write?(module: Module, at: Code): Code;
}

/** How the integer behind a decimal is stored. */
export interface Storage {
  readonly expected: string;
  readonly remedy?: string;
  readonly blank?: Buffer;
  read(bytes: Buffer, at: number): bigint | undefined;
  /** What is wrong with a value that is within the bounds, but cannot be written. */
  refuses?(units: bigint): string | undefined;
  write(units: bigint, bytes: Buffer, at: number): void;
}

export function isBlank(bytes: Buffer, at: number, size: number, blank: Buffer): boolean {
  for (let index = 0; index < size; index++)
    if (bytes[at + index] !== blank[index % blank.length]) return false;
  return true;
}
