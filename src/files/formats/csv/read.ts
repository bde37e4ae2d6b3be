import { CsvError, Parser } from "csv-parse";
import { SourceError } from "../../../base/errors.js";
import { suggest } from "../../../base/suggest.js";
import { LINE_END } from "../../../text/positions.js";
import { LONGEST_TEXT, type OnRecordText, refusal, type ValueReader } from "../value-reader.js";
import { type CsvColumn, type RowPlan, unguardFormula } from "./columns.js";
import { valueOfRow } from "./row-value.js";
import { Totals } from "./totals.js";
import { type DecimalMark, NumberReader } from "./typed-number.js";

type Cell = string | null;

const DELIMITERS = [",", ";", "\t", "|"];
const LINES_TO_SNIFF = 6;
const CHARACTERS_TO_SNIFF = 1 << 20;

const NO_HEADER = "this starts as neither JSON nor XML, nor as CSV whose header names the record's fields";
const IS_TOTAL =
  "this row holds the totals of those above it. Delete it or, if it is a record, give the file as JSON Lines";
const REASONS: Readonly<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: "a quote is never closed",
  CSV_INVALID_CLOSING_QUOTE: "a quote inside a quoted cell must be doubled",
  CSV_MAX_RECORD_SIZE: "a row is too long. Is a quote not closed?",
};

function normalise(name: string): string {
  return unguardFormula(name)
    .toLowerCase()
    .replace(/[\s_-]/g, "");
}

/** Returns a function that finds a column by its path, in keys or source names, or by a unique last step. */
function columnFinder({ columns }: RowPlan): (heading: string) => CsvColumn | undefined {
  const exact = new Map(columns.map((column) => [column.path, column]));
  const loose = new Map<string, CsvColumn | undefined>();
  for (const column of columns) {
    const paths = [column.path, column.sourcePath];
    const names = new Set(
      [...paths, ...paths.map((path) => path.slice(path.lastIndexOf(".") + 1))].map(normalise),
    );
    for (const name of names) loose.set(name, loose.has(name) ? undefined : column);
  }
  return (heading) => exact.get(heading) ?? loose.get(normalise(heading));
}

/** Reads CSV as spreadsheets save it: any usual delimiter, a title above the header, and empty rows. */
export class CsvReader implements ValueReader {
  private start = "";
  private parser?: Parser;
  /** The column of each cell in a row. */
  private header?: readonly (CsvColumn | undefined)[];
  private headings: readonly string[] = [];
  private line = 1;
  /** The bytes since the last row, and their offset. The parser's own copy is decoded again for each cell. */
  private readonly unread: Buffer[] = [];
  private offset = 0;
  private numbers = new NumberReader("unsure");
  private readonly totals = new Totals();
  private readonly find: (heading: string) => CsvColumn | undefined;

  constructor(
    private readonly plan: RowPlan,
    private readonly file: string,
    private readonly mark: DecimalMark | undefined,
    private readonly onRecord: OnRecordText,
  ) {
    this.find = columnFinder(plan);
  }

  private error(reason: string, line = this.line): SourceError {
    return new SourceError(reason, { file: this.file, line, column: 1 });
  }

  private readHeader(cells: readonly Cell[]): void {
    const names = cells.map((cell) => cell?.trim() ?? "");
    const columns = names.map((name) => (name === "" ? undefined : this.find(name)));
    const isTitle = names.filter((name) => name !== "").length === 1 && columns.every((column) => !column);
    if (isTitle && this.line < LINES_TO_SNIFF && this.plan.columns.length > 1) return;
    for (const [index, name] of names.entries()) {
      const hint = (): string =>
        suggest(
          name,
          this.plan.columns.map(({ path }) => path),
        );
      if (name !== "" && !columns[index])
        throw this.error(`the header has the unknown column ${name.slice(0, 64)}.${hint()}`);
      if (name !== "" && columns.indexOf(columns[index]) < index)
        throw this.error(`the header has ${name} twice`);
    }
    this.header = columns;
    this.headings = names;
  }

  private valueOf(cells: readonly Cell[], header: readonly (CsvColumn | undefined)[]): unknown {
    const named = header.findLastIndex((column) => column) + 1;
    if (cells.length < named || cells.some((cell, index) => cell && !header[index]))
      throw refusal(`the row has ${cells.length} cells, which do not match the header's ${named}`);
    // Files that were joined bring their headers, and perhaps their byte-order marks, which trim() takes off.
    if (named > 1 && this.headings.every((name, index) => name === (cells[index]?.trim() ?? "")))
      throw refusal("this row repeats the header. Delete it");
    const row: Cell[] = [];
    header.forEach((column, index) => column && (row[column.index] = cells[index]));
    return valueOfRow(this.plan, row, this.numbers);
  }

  private row(cells: readonly Cell[], text: string): void {
    const { header, line } = this;
    // A record with nothing in it is written with quotes, where a blank row has them on all cells or none.
    const isEmptyRecord = cells.includes("") && (cells.length === 1 || cells.includes(null));
    const isBlank = !isEmptyRecord && cells.every((cell) => !cell?.trim());
    if (isBlank) return;
    if (!header) return this.readHeader(cells);
    const isTotal = this.totals.isTotal(cells, this.numbers.mark);
    const read = (): unknown => {
      if (isTotal) throw refusal(IS_TOTAL);
      return this.valueOf(cells, header);
    };
    this.onRecord({ line, text: text.replace(/(?<![\r\n])[\r\n]+$/, ""), read });
  }

  /** Tries every way to split the first lines, and returns the one with the most known headings. */
  private likeliestHeader(delimiters: readonly string[]): { delimiter: string; cells: string[] } {
    const lines = this.start.split(LINE_END, LINES_TO_SNIFF);
    const splits = delimiters.flatMap((delimiter) =>
      lines.map((line) => {
        const cells = line.split(delimiter);
        const known = cells.filter((cell) => this.find(cell.replaceAll('"', "").trim())).length;
        return { delimiter, cells, known };
      }),
    );
    return splits.sort((one, other) => other.known - one.known)[0];
  }

  /** Returns the text from the end of the last row up to `end`. */
  private takeText(end: number): string {
    const bytes = this.unread.length === 1 ? this.unread[0] : Buffer.concat(this.unread);
    const size = end - this.offset;
    this.unread.splice(0, Infinity, bytes.subarray(size));
    this.offset = end;
    return bytes.toString("utf8", 0, size);
  }

  private open(): string {
    const declared = /^"?sep=(.)"?\r?\n/i.exec(this.start);
    const { delimiter, cells } = this.likeliestHeader(declared ? [declared[1]] : DELIMITERS);
    // Files with other delimiters come from places where a period may group thousands.
    this.numbers = new NumberReader(this.mark ?? (delimiter === "," ? "likely-point" : "unsure"));
    // A blank after each delimiter of the header shows that such blanks are layout, and no data.
    const isSpaced =
      delimiter !== "\t" && cells.length > 1 && cells.slice(1).every((cell) => cell[0] === " ");
    const above = declared ? 1 : 0;
    this.line += above;
    this.parser = new Parser({
      delimiter,
      trim: isSpaced,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      max_record_size: LONGEST_TEXT,
      cast: (cell, { quoting }) => (cell === "" && !quoting ? null : cell),
      on_record: (record: unknown, { lines: last, bytes }) => {
        this.row(record as Cell[], this.takeText(bytes));
        this.line = last + above + 1;
        return null;
      },
    }).on("error", () => undefined);
    return this.start.slice(declared?.[0].length ?? 0);
  }

  private async feed(step: (done: (error?: Error | null) => void) => void): Promise<void> {
    const error = await new Promise<Error | null | undefined>((done) => step(done));
    if (error instanceof CsvError && !this.header) throw this.error(NO_HEADER, 1);
    if (error instanceof CsvError)
      throw this.error(
        `bad CSV: ${REASONS[error.code] ?? "a quote stands inside a cell that is not quoted"}`,
      );
    if (error) throw error;
  }

  async push(text: string, isLast = false): Promise<void> {
    if (!this.parser) this.start += text;
    const hasEnough =
      this.start.length > CHARACTERS_TO_SNIFF ||
      this.start.split(LINE_END, LINES_TO_SNIFF + 1).length > LINES_TO_SNIFF;
    if (!this.parser && !hasEnough && !isLast) return;
    const more = Buffer.from(this.parser ? text : this.open());
    this.unread.push(more);
    this.start = "";
    await this.feed((done) => this.parser?.write(more, done));
  }

  async end(): Promise<void> {
    await this.push("", true);
    await this.feed((done) => this.parser?.end(done));
    if (!this.header) throw this.error(NO_HEADER, 1);
  }
}
