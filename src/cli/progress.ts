const BAR_WIDTH = 30;
const REDRAW_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

function progressLine(done: number, total: number | undefined, records: number): string {
  const counts = `${(done / 1e6).toFixed(1)} MB, ${records.toLocaleString("en-US")} records`;
  if (!total) return counts;
  const share = Math.min(1, done / total);
  const bar = "#".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
  return `[${bar}] ${String(Math.floor(share * 100)).padStart(3)}%  ${counts}`;
}

/** Passes the chunks on, and shows on standard error how far they have got. */
export async function* withProgress(
  chunks: AsyncIterable<Buffer>,
  total: number | undefined,
  records: () => number,
): AsyncGenerator<Buffer> {
  let done = 0;
  let drawnAt = -Infinity;
  try {
    for await (const chunk of chunks) {
      yield chunk;
      done += chunk.length;
      if (performance.now() - drawnAt < REDRAW_MS) continue;
      drawnAt = performance.now();
      process.stderr.write(CLEAR_LINE + progressLine(done, total, records()));
    }
  } finally {
    process.stderr.write(CLEAR_LINE);
  }
}
