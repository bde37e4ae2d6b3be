import { type Problem, ValueError } from "../../../base/errors.js";
import { scalarFromText } from "../../../codec/input/from-xml.js";
import type { FieldInfo } from "../../../model/field-info.js";
import type { RecordValue } from "../../../model/value-type.js";
import { type Cells, type CsvColumn, type RowPlan, unguardFormula } from "./columns.js";
import type { NumberReader } from "./typed-number.js";

/** A cell is undefined where the file has no such column, and null where it is empty with no quotes. */
export type Row = readonly (string | null | undefined)[];

const ROUNDED = /^[+-]?\d([.,]\d+)?E\+\d\d$/;

/** Builds the value of one row. */
class RowReader {
  readonly problems: Problem[] = [];
  private readonly counts = new Map<FieldInfo, number>();

  constructor(
    private readonly row: Row,
    private readonly numbers: NumberReader,
  ) {}

  private isThere(cells: Cells): boolean {
    return someColumn(cells, ({ index }) => typeof this.row[index] === "string");
  }

  private number(text: string, { path }: CsvColumn): string {
    const { text: number, problem } = this.numbers.read(text);
    if (problem) this.problems.push({ path, message: problem });
    return number;
  }

  private scalar(column: CsvColumn): unknown {
    const cell = this.row[column.index];
    const { value, node } = column.shape;
    if (cell === undefined) return undefined;
    if (value.kind !== "float" && value.kind !== "hex" && ROUNDED.test(cell ?? "")) {
      this.problems.push({
        path: column.path,
        message: "has an exponent, so a spreadsheet may have rounded it: format that column as text",
      });
    }
    if (value.kind === "string") return unguardFormula(cell ?? "");
    const text = cell?.trim() ?? "";
    if (text === "") return value.nullable ? null : undefined;
    if (value.kind !== "decimal" && value.kind !== "float")
      return scalarFromText(value.kind === "boolean" ? text.toLowerCase() : text, column.shape);
    const number = this.number(text, column);
    this.counts.set(node, Number(number));
    return number;
  }

  value(cells: Cells): unknown {
    if (cells.kind === "column") return this.scalar(cells);
    if (cells.kind === "array") {
      return cells.entries.slice(0, this.entryCount(cells)).map((entry) => this.value(entry));
    }
    const present = new Set(
      cells.members.filter((member) => this.isThere(member.cells)).map(({ alternative }) => alternative),
    );
    const object: RecordValue = {};
    for (const { key, cells: inner, alternative } of cells.members) {
      const member = alternative === undefined || present.has(alternative) ? this.value(inner) : undefined;
      if (member !== undefined) object[key] = member;
    }
    return object;
  }

  private entryCount({ entries, isVariable, table }: Extract<Cells, { kind: "array" }>): number {
    if (!isVariable) return entries.length;
    const shown = entries.findLastIndex((entry) => this.isThere(entry)) + 1;
    // A spreadsheet drops the quotes that mark an empty entry, but the counter still says that it is there.
    const counted = (table?.counter && this.counts.get(table.counter)) ?? 0;
    const last = counted > shown ? entries.at(counted - 1) : undefined;
    return last && someColumn(last, ({ index }) => this.row[index] !== undefined) ? counted : shown;
  }
}

function someColumn(cells: Cells, test: (column: CsvColumn) => boolean): boolean {
  if (cells.kind === "column") return test(cells);
  const inner = cells.kind === "array" ? cells.entries : cells.members.map((member) => member.cells);
  return inner.some((other) => someColumn(other, test));
}

export function valueOfRow(plan: RowPlan, row: Row, numbers: NumberReader): unknown {
  const reader = new RowReader(row, numbers);
  const value = reader.value(plan.root);
  if (reader.problems.length > 0) throw new ValueError(reader.problems);
  return value;
}
