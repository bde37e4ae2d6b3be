import { fstatSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { replaceFile } from "../text/files.js";

const STDOUT = 1;

export function tell(message: string): void {
  process.stderr.write(`legate: ${message}\n`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}

/** Node's own stream to a file ignores a write that is cut short, as the last one on a full disk is. */
function writeWhole(chunk: string | Buffer): void {
  try {
    writeFileSync(STDOUT, chunk);
  } catch (error) {
    process.stdout.emit("error", error);
  }
}

/** Writes to standard output, or to a file that is replaced only on success. */
export async function output(content: string | Buffer | AsyncIterable<Buffer>, file?: string): Promise<void> {
  if (file !== undefined && file !== "-") return replaceFile(file, content);
  const isFile = fstatSync(STDOUT).isFile();
  for await (const chunk of typeof content === "string" || Buffer.isBuffer(content) ? [content] : content) {
    // A chunk's memory may be reused, so it is written out before the next. program.ts handles errors.
    if (chunk.length === 0) continue;
    if (isFile) writeWhole(chunk);
    else await new Promise((written) => process.stdout.write(chunk, written));
  }
}

/** Prints a value as JSON or as lines. A host's or a partner's text must not steer the terminal. */
export function printFor(
  { json }: { readonly json?: boolean },
  value: unknown,
  lines: readonly string[],
): Promise<void> {
  return output(`${json ? JSON.stringify(value) : lines.map(toPlainLine).join("\n")}\n`);
}

export const toPlainLine = (text: string): string => text.replace(/\p{Cc}/gu, " ");

export const nameOperator = (): string => `user:${process.env.SUDO_USER ?? userInfo().username}`;

/** Writes the audit line of something that an operator has done. */
export function auditAction(line: object, msg: string): void {
  const by = nameOperator();
  process.stderr.write(`${JSON.stringify({ level: 40, time: Date.now(), ...line, by, msg })}\n`);
}
