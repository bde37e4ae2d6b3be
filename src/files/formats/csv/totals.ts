import { type DecimalMark, readTypedNumber } from "./typed-number.js";

type Cell = string | null;

const TOTAL_WORDS = [
  "(grand |sub-? ?)?totals?|sum",
  "(gesamt|zwischen)?summe|gesamt(ergebnis)?",
  "total g[eé]n[eé]ral|totale|totaal|totalt|somme|summ?a|razem",
  "合計|総計|合计|总计",
];
const LABEL = new RegExp(`^(${TOTAL_WORDS.join("|")}) ?:?$`, "i");

/** A spreadsheet adds doubles, and shows 15 digits of the result. */
const TOLERANCE = 1e-12;

function parseNumber(text: string): number {
  return text === "" ? NaN : Number(text.includes(",") ? text.replace(",", ".") : text);
}

/** What one column holds, over some rows. */
class ColumnSum {
  private sum = 0;
  private magnitude = 0;
  addends = 0;
  filled = 0;

  add(text: string): void {
    const number = parseNumber(text);
    if (text !== "") this.filled++;
    if (!number) return;
    this.sum += number;
    this.magnitude += Math.abs(number);
    this.addends++;
  }

  is(text: string): boolean {
    return this.addends > 0 && Math.abs(parseNumber(text) - this.sum) <= this.magnitude * TOLERANCE;
  }
}

class Section {
  private readonly columns: ColumnSum[] = [];
  private rows = 0;

  add(texts: readonly string[]): void {
    texts.forEach((text, index) => (this.columns[index] ??= new ColumnSum()).add(text));
    this.rows++;
  }

  containsSum(texts: readonly string[]): boolean {
    return this.columns.some((column, index) => column.is(texts[index] ?? ""));
  }

  /** Says whether a row has only sums, each of several numbers, and lacks what every other row has. */
  isOnlySums(texts: readonly string[]): boolean {
    const { columns, rows } = this;
    return (
      columns.some((column, index) => !texts[index] && column.filled === rows) &&
      columns.some((column, index) => column.addends > 1 && column.is(texts[index] ?? "")) &&
      texts.every((text, index) => text === "" || columns.at(index)?.is(text))
    );
  }
}

/**
 * Recognises a spreadsheet's row of totals by its arithmetic. Neither a word nor a sum is enough alone: a
 * payee may be called Total, and 30 may follow 10 and 20.
 */
export class Totals {
  private readonly all = new Section();
  /** The sums of all rows and, after a first total, of the rows since the last one. */
  private sections = [this.all];

  /** Says whether a row holds totals. Call it for each row in turn. */
  isTotal(cells: readonly Cell[], mark: DecimalMark): boolean {
    const texts = cells.map((cell) => readTypedNumber(cell?.trim() ?? "", mark).text);
    const hasLabel = texts.some((text) => LABEL.test(text));
    const { all, sections } = this;
    if (sections.some((section) => (hasLabel ? section.containsSum(texts) : section.isOnlySums(texts)))) {
      this.sections = [all, new Section()];
      return true;
    }
    for (const section of sections) section.add(texts);
    return false;
  }
}
