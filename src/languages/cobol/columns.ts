import { reachColumn, type Widths } from "../card-width.js";
import { errorAt, type SourceFile } from "./tokens.js";

/** Describes one way to read a file's columns. */
export interface ColumnFormat {
  /** The indicator is in column 7 in fixed format. Free format has none. */
  readonly indicator?: number;
  /** True when the code ends 65 columns after the indicator. */
  readonly hasMargin: boolean;
  readonly tabWidth: number;
  /** Default: every character is one column. */
  readonly widths?: Widths;
}

export interface Line {
  readonly kind: "code" | "continuation" | "debug" | "comment";
  readonly text: string;
  readonly number: number;
  /** This is the column of the first character of `text`. */
  readonly column: number;
  /** Counts the blanks from the end of `text` to the margin. A continued literal includes them. */
  readonly padding: number;
  /** True when something stood past the margin. */
  readonly isCut?: boolean;
  /** True when the sequence area holds what looks like the start of an entry. */
  readonly hidesLevel?: boolean;
}

export const FIXED_INDICATOR = 7;
const CODE_WIDTH = 65;
const KINDS: Readonly<Record<string, Line["kind"]>> = {
  " ": "code",
  "\t": "code",
  "": "code",
  "-": "continuation",
  "*": "comment",
  "/": "comment",
  D: "debug",
  d: "debug",
};

/** Matches `>>SOURCE FORMAT FREE` and `$SET SOURCEFORMAT"FREE"`. */
const FORMAT_DIRECTIVE =
  /^(?:.{6})?\s*(?:>>\s*SOURCE|\$\s*SET\s.*SOURCEFORMAT)\W+(?:\w+\s+){0,2}?(FREE|FIXED|VARIABLE)\b/i;
/** Matches a line of Micro Focus's compiler options. */
const SET_DIRECTIVE = /^(?:[^*]{6})?\s*\$\s*SET\s(.*)/i;
const LAYOUT_OPTIONS = new Set(
  `IBMCOMP ODOSLIDE ODOOSVS DIALECT CHARSET SIGN NOTRUNC COMP COMP-6 NSYMBOL UNICODE ALIGN HOSTFD AMODE
  CURRENCY-SIGN`.split(/\s+/),
);
const LISTING_CONTROL = /^\s*(?:(?:EJECT|SKIP[123]|TITLE\s+(["']).*\1)\s*\.?|>>\s*(?:PAGE|LISTING)\b.*)\s*$/i;
const COMPILER_OPTIONS = /^(?:\d{6})?\s*((?:CBL|PROCESS)\s.*)$/i;
/** Matches Librarian's `-INC` and Panvalet's `++INCLUDE`, which insert a member before compiling. */
const INCLUDE = /^(?:-INC|(?:.{6} )?\s*\+\+INCLUDE)\s+([\w@#$-]+)/i;

function freeLine(text: string, number: number, previous: string): Line {
  const mark = /^\s*(\*>?|\/(?=\s|\*|$)|>>D\s)/i.exec(text);
  const isPicture = mark?.[1] === "*" && /\bPIC(TURE)?(\s+IS)?\s*$/i.test(previous.slice(-40));
  if (!mark || isPicture) return { kind: "code", text, number, column: 1, padding: 0 };
  const kind = mark[1].startsWith(">") ? "debug" : "comment";
  return { kind, text: text.slice(mark[0].length), number, column: mark[0].length + 1, padding: 0 };
}

function fixedLine(
  file: SourceFile,
  text: string,
  number: number,
  reading: ColumnFormat & { indicator: number },
): Line {
  const { indicator, hasMargin, tabWidth, widths } = reading;
  const { index } = reachColumn(text, indicator, tabWidth, widths);
  const sequence = text.slice(0, index);
  if (/^\s*\*>/.test(text)) return freeLine(text, number, "");
  // Copybooks that were never meant for a compiler often start an entry one column early.
  const startsEarly = indicator === FIXED_INDICATOR && /^ {6}\d\d? /.test(text);
  const start = startsEarly ? index : index + 1;
  const kind = startsEarly ? "code" : (KINDS[text.charAt(index)] as Line["kind"] | undefined);
  if (kind === undefined || /^\s*\d\d?\s+[A-Za-z]\S*\.\s*$/.test(sequence)) {
    const reason = `column ${indicator} must hold a blank, *, /, - or D, and code must start after it`;
    throw errorAt({ file, line: number, column: index + 1 }, reason);
  }
  const margin = reachColumn(text, indicator + CODE_WIDTH, tabWidth, widths);
  const end = hasMargin ? margin.index + 1 : text.length;
  const isCut = kind !== "comment" && text.slice(end).trim() !== "";
  const padding = indicator + CODE_WIDTH - margin.width;
  return {
    kind,
    text: text.slice(start, end),
    number,
    column: start + 1,
    padding,
    isCut,
    hidesLevel: /^\s*\d\d?\s+\S/.test(sequence),
  };
}

function readingNamed(format: string, earlier: ColumnFormat): ColumnFormat {
  const name = format.toUpperCase();
  return {
    ...earlier,
    indicator: name === "FREE" ? undefined : FIXED_INDICATOR,
    hasMargin: name === "FIXED",
  };
}

/** Returns the options of a `$SET` line that change what the bytes mean. */
export function findLayoutOptions(text: string): readonly string[] {
  const words = SET_DIRECTIVE.exec(text)?.[1].match(/[\w-]+/g) ?? [];
  return words.filter((word) => LAYOUT_OPTIONS.has(word.toUpperCase()));
}

/** Yields the lines that matter, without their sequence and identification areas. */
export function* readLines(file: SourceFile, first: ColumnFormat): Generator<Line> {
  let reading = first;
  let previous = "";
  for (const [index, text] of file.lines.entries()) {
    const number = index + 1;
    const format = text.includes(">>") || text.includes("$") ? FORMAT_DIRECTIVE.exec(text) : null;
    const options = previous === "" ? COMPILER_OPTIONS.exec(text) : null;
    const member = INCLUDE.exec(text)?.[1];
    if (format && !text.slice(0, 7).includes("*")) {
      reading = readingNamed(format[1], reading);
    } else if (SET_DIRECTIVE.test(text)) {
      continue;
    } else if (member !== undefined) {
      yield { kind: "code", text: `COPY ${member}.`, number, column: 1, padding: 0 };
    } else if (options) {
      yield {
        kind: "code",
        text: options[1],
        number,
        column: text.length - options[1].length + 1,
        padding: 0,
      };
    } else {
      const { indicator } = reading;
      const line = indicator
        ? fixedLine(file, text, number, { ...reading, indicator })
        : freeLine(text, number, previous);
      if (line.kind !== "comment" && (line.text.trim() === "" || LISTING_CONTROL.test(line.text))) continue;
      if (line.kind !== "comment") previous = line.text.trimEnd();
      yield line;
    }
  }
}
