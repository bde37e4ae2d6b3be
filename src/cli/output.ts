import { replaceFile } from "../text/files.js";

export function tell(message: string): void {
  process.stderr.write(`legate: ${message}\n`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}

/** Writes to standard output, or to a file that is replaced only on success. */
export async function output(content: string | Buffer | AsyncIterable<Buffer>, file?: string): Promise<void> {
  if (file !== undefined && file !== "-") return replaceFile(file, content);
  for await (const chunk of typeof content === "string" || Buffer.isBuffer(content) ? [content] : content) {
    // A chunk's memory may be reused, so it is written out before the next. main.ts handles errors.
    if (chunk.length > 0) await new Promise((written) => process.stdout.write(chunk, written));
  }
}
