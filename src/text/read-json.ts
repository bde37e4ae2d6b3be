import { SAFE_DIGITS } from "../base/decimal.js";
import { getMessage, SourceError } from "../base/errors.js";
import { findPosition } from "./positions.js";

export interface JsonOptions {
  /** Default: 256. */
  readonly maxDepth?: number;
  /** The line of its file on which the text starts. Default: 1. */
  readonly line?: number;
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const NUMBER = /-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const SHORTEST_RISKY_EXPONENT = 3;

interface Scan {
  readonly keys: number;
  /** The start and end of each number that a double might change. */
  readonly risky: readonly (readonly [number, number])[];
  /** Where the nesting passes the limit. */
  readonly tooDeepAt?: number;
}

/** Returns the index of the quote that ends the string which starts at `start`. */
export function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let before = end - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((end - before) % 2 === 1) return end;
  }
  return text.length;
}

function scan(text: string, maxDepth: number): Scan {
  const risky: [number, number][] = [];
  let keys = 0;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === 0x3a) keys++;
    else if (code === 0x7d || code === 0x5d) depth--;
    else if (code === 0x7b || code === 0x5b) {
      if (++depth > maxDepth) return { keys, risky, tooDeepAt: at };
    } else if (code >= 0x2d && code <= 0x39) {
      const start = at;
      let digits = 0;
      let exponent = -1;
      for (let next = code; ; next = text.charCodeAt(++at)) {
        if (next >= 0x30 && next <= 0x39) {
          if (exponent < 0) digits++;
          else exponent++;
        } else if (next === 0x65 || next === 0x45) exponent = 0;
        else if (next !== 0x2e && next !== 0x2d && next !== 0x2b) break;
      }
      if (digits > SAFE_DIGITS || exponent >= SHORTEST_RISKY_EXPONENT) risky.push([start, at]);
      if (at > start) at--;
    }
  }
  return { keys, risky };
}

function countKeys(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  let keys = 0;
  if (Array.isArray(value)) for (const entry of value) keys += countKeys(entry);
  else for (const key in value) keys += 1 + countKeys((value as Record<string, unknown>)[key]);
  return keys;
}

function findRepeatedKey(text: string): { key: string; at: number } {
  const open: Set<string>[] = [];
  let start = 0;
  let end = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') {
      start = at;
      end = at = endOfString(text, at);
    } else if (text[at] === "{") open.push(new Set());
    else if (text[at] === "}") open.pop();
    else if (text[at] === ":") {
      const key = JSON.parse(text.slice(start, end + 1)) as string;
      if (open[open.length - 1].has(key)) return { key, at: start };
      open[open.length - 1].add(key);
    }
  }
  return { key: "", at: 0 };
}

function withNumbersQuoted(text: string, risky: Scan["risky"]): string {
  let quoted = "";
  let copied = 0;
  for (const [start, end] of risky) {
    NUMBER.lastIndex = start;
    if (NUMBER.exec(text)?.[0].length !== end - start) continue;
    quoted += `${text.slice(copied, start)}"${text.slice(start, end)}"`;
    copied = end;
  }
  return quoted + text.slice(copied);
}

/** Keeps only the reason and position of JSON.parse's error, since it quotes text that may be sensitive. */
function describeSyntaxError(text: string, error: unknown): { reason: string; at: number } {
  const message = getMessage(error);
  const position = /at position (\d+)/.exec(message)?.[1];
  if (position) return { reason: message.replace(/( in JSON)? at position.*/s, ""), at: Number(position) };
  const outsideStrings = text.replace(/"(?:[^"\\]|\\.)*"|true|false|null|\d[eE]/g, (part) =>
    "0".repeat(part.length),
  );
  const at = outsideStrings.search(/[^\s\d{}[\]:,.+-]|(?<=[,:]\s{0,80})[\]},]/);
  return at < 0 ? { reason: "it ends too soon", at: text.length } : { reason: "expected a value", at };
}

/**
 * Parses JSON and loses nothing: a number too long for a double arrives as a string of its digits, and a key
 * that is given twice is an error.
 */
export function parseJson(
  text: string,
  file: string,
  { maxDepth = 256, line = 1 }: JsonOptions = {},
): unknown {
  const fail = (reason: string, at: number): never => {
    const position = findPosition(text, at, file);
    throw new SourceError(`bad JSON: ${reason}`, {
      file,
      line: position.line + line - 1,
      column: position.column,
    });
  };
  const { keys, risky, tooDeepAt } = scan(text, maxDepth);
  if (tooDeepAt !== undefined) fail(`it nests deeper than the limit of ${maxDepth}`, tooDeepAt);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const { reason, at } = describeSyntaxError(text, error);
    fail(reason, at);
  }
  if (countKeys(value) !== keys) {
    const { key, at } = findRepeatedKey(text);
    fail(`the key ${JSON.stringify(key.slice(0, 64))} is given twice`, at);
  }
  return risky.length > 0 ? JSON.parse(withNumbersQuoted(text, risky)) : value;
}
