import { LegateError, UsageError } from "../../base/errors.js";
import { type CodePage, getByteTable, loadCodePage } from "../../text/code-pages.js";
import type { RecordFormat } from "../framing/framing.js";

export interface RepairOptions {
  /** The code page that the transfer translated the file to. Default: `latin1`. */
  readonly transferEncoding?: string;
  /** The host byte that became a line feed: NL, X'15', or LF, X'25'. Default: not known. */
  readonly transferNewline?: "nl" | "lf";
}

const LINE_FEED = 0x0a;
const NEXT_LINE = 0x85;
const CARRIAGE_RETURN = 0x0d;

function beyondRepair(reason: string): LegateError {
  return new LegateError("bad-transfer", `${reason}. Transfer the file again, as binary`);
}

/** Yields the file as UTF-16 units, one for each byte that the host had. */
async function* readUnits(chunks: AsyncIterable<Buffer>, page: CodePage): AsyncGenerator<Uint16Array> {
  const decoder = new TextDecoder();
  for await (const chunk of chunks) {
    if (page.kind !== "utf8") yield Uint16Array.from(chunk, (byte) => page.characters[byte]);
    else {
      const text = decoder.decode(chunk, { stream: true });
      yield Uint16Array.from({ length: text.length }, (_, index) => text.charCodeAt(index));
    }
  }
  if (decoder.decode() !== "") throw beyondRepair("the file ends inside a character");
}

/**
 * Undoes a transfer that translated a whole file as text, and yields the host's own bytes. Under `lines` it
 * cuts records by size, since a packed field may hold a line end's byte, and yields fixed records.
 */
export async function* repairTransfer(
  chunks: AsyncIterable<Buffer>,
  format: RecordFormat,
  options: RepairOptions,
): AsyncGenerator<Buffer> {
  const { transferEncoding = "latin1", transferNewline } = options;
  const ascii = loadCodePage(transferEncoding);
  if (format.page.kind !== "single" || format.page.family !== "ebcdic" || ascii.family !== "ascii") {
    throw new UsageError(
      "a repair needs a single-byte EBCDIC page as --encoding, and an ASCII one as --transfer-encoding",
    );
  }
  const table = getByteTable(loadCodePage(format.page.name, transferNewline === "nl"));
  let offset = 0;
  let inRecord = 0;
  for await (const units of readUnits(chunks, ascii)) {
    const bytes = Buffer.allocUnsafe(units.length);
    let size = 0;
    for (const unit of units) {
      if (format.framing === "lines" && inRecord === format.fixedSize) {
        if (unit !== LINE_FEED && unit !== CARRIAGE_RETURN)
          throw beyondRepair(`the line that holds offset ${offset} is not ${format.fixedSize} long`);
        if (unit === LINE_FEED) inRecord = 0;
      } else if (table[unit] < 0) {
        throw beyondRepair(
          `the character at offset ${offset} is not in ${format.page.name}, so the table was not one to one`,
        );
      } else if (transferNewline === undefined && (unit === LINE_FEED || unit === NEXT_LINE)) {
        const doubt = `the byte at offset ${offset} was X'15' or X'25': transfers differ on line ends`;
        const message = `${doubt}. Say which with --transfer-newline nl (X'15', usual on z/OS) or lf`;
        throw new LegateError("bad-transfer", message);
      } else {
        bytes[size++] = table[unit];
        inRecord++;
      }
      offset++;
    }
    yield bytes.subarray(0, size);
  }
}
