// The translator turns EXEC CICS and EXEC SQL into calls of the runner. It works on what cobc's preprocessor
// made of the source (see mask-source.ts), and adds no line, so that cobc's messages name the user's own.
import { rethrowing } from "../../../base/errors.js";
import { getCvda, RESPONSES } from "../conditions.js";
import { ROUTINES } from "../date-routines.js";
import { EIB_FIELDS } from "../eib.js";
import { BlockError, type Statement, type Translated, type Translation } from "../statement.js";
import { readDataItems } from "./data-items.js";
import { translateCics } from "./exec-cics.js";
import { SqlTranslator } from "./exec-sql.js";
import { LITERAL, unmask } from "./mask-source.js";

/** cobc passes no more arguments than this, the statement's number included. */
const MOST_ITEMS = 191;
const STORAGE =
  "01 LGEXEC-LABEL PIC S9(9) COMP-5. 01 LGEXEC-VALUES. " +
  "05 LGEXEC-POINTER POINTER OCCURS 32. 05 LGEXEC-NUMBER PIC S9(18) COMP-5 OCCURS 32. ";
const SKIPPED = String.raw`^#.*|${LITERAL}`;
const BLOCK = String.raw`(?<![\w-])EXEC(?:UTE)?\s+(CICS|SQL|DLI)\b((?:${LITERAL}|[^'"])*?)END-EXEC(\s*\.)?`;

export interface Translator {
  /** Collects the statements of all programs. A statement's number is its place here. */
  readonly statements: Statement[];
  readonly warn: (message: string) => void;
}

/** A source cannot be translated. The message names its file and line. */
export class TranslationError extends Error {}

/** Replaces what `pattern` matches, outside literals and cobc's own directives. */
function replaceCode(text: string, pattern: string, replace: (match: RegExpExecArray) => string): string {
  let result = "";
  let end = 0;
  for (const match of text.matchAll(new RegExp(`${SKIPPED}|(?<code>${pattern})`, "gim"))) {
    if (match.groups?.code === undefined) continue;
    result += text.slice(end, match.index) + replace(match);
    end = match.index + match[0].length;
  }
  return result + text.slice(end);
}

function findCode(text: string, pattern: string): RegExpExecArray[] {
  const all = text.matchAll(new RegExp(`${SKIPPED}|(?<![\\w-])(?<code>${pattern})`, "gim"));
  return [...all].filter(({ groups }) => groups?.code !== undefined);
}

/** Keeps the line ends and directives of text that is replaced. */
const keepLines = (text: string): string => text.replace(/^(?!#).*/gm, "");

/** Returns the user's file and line for a place in preprocessed text. */
function locate(before: string): string {
  const start = before.lastIndexOf("#line ");
  const [, line, file] = /^#line (\d+) "(.*)"/.exec(before.slice(start)) ?? [];
  return `${file}:${Number(line) + before.slice(start).split("\n").length - 2}`;
}

/** A program needs CICS if it has a command, reads the EIB, or expects its commarea to be passed unasked. */
export function needsCics(code: string): boolean {
  if (findCode(code, String.raw`EXEC(UTE)?\s+CICS\b|(EIBCALEN|EIBTRNID|EIBTASKN|DFHEIBLK)\b`).length === 0) {
    return /\b0?1\s+DFHCOMMAREA\b/i.test(code) && !/\bPROCEDURE\s+DIVISION\s+USING\b/i.test(code);
  }
  return /\bEXEC(UTE)?\s+CICS\b/i.test(code) || !/\b\d\d?\s+(EIBCALEN|DFHEIBLK)\b/i.test(code);
}

/** Puts `entries` at the start of a section, which is added before the first of `later` if it is missing. */
function addToSection(text: string, section: string, later: string, entries: string): string {
  const [header] = findCode(text, String.raw`${section}\s+SECTION\s*\.`);
  const at = header ? header.index + header[0].length : findCode(text, later)[0].index;
  const division = findCode(text, String.raw`DATA\s+DIVISION`).length > 0 ? "" : "DATA DIVISION. ";
  return `${text.slice(0, at)} ${header ? "" : `${division}${section} SECTION. `}${entries}${text.slice(at)}`;
}

const PROCEDURE = String.raw`PROCEDURE\s+DIVISION`;

/** Declares the EIB and the commarea, and makes them the first arguments, as IBM's translator does. */
function addLinkage(text: string, entry: string): string {
  const declares = (name: string): boolean => findCode(text, String.raw`0?1\s+${name}\b`).length > 0;
  const eib = declares("DFHEIBLK") ? "" : `01 DFHEIBLK. ${EIB_FIELDS} `;
  const commarea = declares("DFHCOMMAREA") ? "" : "01 DFHCOMMAREA PIC X. ";
  const linked = addToSection(text, "LINKAGE", PROCEDURE, eib + commarea);
  return replaceCode(linked, String.raw`${PROCEDURE}([^.]*)\.`, ([header, , using]) => {
    const others = using
      .replace(/^#.*|(?<![\w-])(USING|DFHEIBLK|DFHCOMMAREA)(?![\w-])/gim, "")
      .replace(/\s+/g, " ");
    return `PROCEDURE DIVISION USING DFHEIBLK DFHCOMMAREA${others}. ${entry}${keepLines(header)}`;
  });
}

function replaceConstants(text: string): string {
  return replaceCode(
    text,
    String.raw`\bDFH(RESP|VALUE)\s*\(\s*(\w+)\s*\)`,
    ({ 0: whole, 2: kind, 3: name, index }) => {
      const value = kind.toUpperCase() === "RESP" ? RESPONSES[name.toUpperCase()] : getCvda(name);
      if (value !== undefined) return ` ${value} ${keepLines(whole)}`;
      throw new TranslationError(`${locate(text.slice(0, index))}: CICS has no condition ${name}`);
    },
  );
}

/** Translates one program. `before` is the text in front of it, from which lines are counted. */
function translateProgram(text: string, before: string, { statements, warn }: Translator): string {
  const procedure = findCode(text, PROCEDURE).at(0)?.index;
  if (procedure === undefined) return text;
  const program = /PROGRAM-ID\s*\.?\s*['"]?([\w@#$-]+)/i.exec(text)?.[1].toUpperCase() ?? "";
  const sql = new SqlTranslator(readDataItems(text.slice(0, procedure)), text);
  const labels: string[] = [];
  const call = (statement: Translated, position: string, items: readonly string[] = []): string => {
    const number = statements.push({ ...statement, program, position }) - 1;
    const using = `BY CONTENT '${number}' BY REFERENCE ${items.join(" ")}`.replace(
      /BY REFERENCE\s*(?=BY |$)/g,
      "",
    );
    return `CALL 'LGEXEC' USING ${using} RETURNING LGEXEC-LABEL END-CALL`;
  };
  const translateBlock = (kind: string, body: string): Translation => {
    const plain = unmask(body.replace(/^#.*/gm, ""));
    if (kind === "DLI") return { statement: { kind: "unsupported", name: "EXEC DLI" } };
    const translation =
      kind === "SQL" ? sql.translate(plain) : translateCics(plain.replaceAll("\n", " "), labels);
    if ((translation.items?.length ?? 0) > MOST_ITEMS)
      throw new BlockError(`a statement has ${MOST_ITEMS} data items at most`);
    return translation;
  };
  let result = replaceCode(text, BLOCK, ({ 0: block, 2: kind, 3: body, 4: period = "", index }) => {
    const position = locate(before + text.slice(0, index));
    const explain = ({ message }: Error): Error => new TranslationError(`${position}: ${message}`);
    const {
      statement,
      items,
      before: first = [],
      after = [],
    } = rethrowing(BlockError, () => translateBlock(kind.toUpperCase(), body), explain);
    if (index < procedure) return keepLines(block);
    if (statement?.kind === "unsupported")
      warn(`${position}: ${statement.name} is not supported, and abends if it is reached`);

    const code = statement
      ? [...first, call(statement, position, items), ...after, "LGEXEC-JUMP"]
      : ["CONTINUE"];
    return `${code.join(" ")} ${period.trim()}${keepLines(block)}`;
  });
  // Without the IF, cobc 3.1 takes a WHEN that ends with this GO TO never to end, and runs on into the next.
  const jump =
    labels.length > 0 ? `IF LGEXEC-LABEL > 0 GO TO ${labels.join(" ")} DEPENDING ON LGEXEC-LABEL END-IF` : "";
  result = replaceCode(result, "LGEXEC-JUMP", () => jump);
  result = result.replace(
    new RegExp(`\\b(CALL\\s+['"])(?=(${Object.keys(ROUTINES).join("|")})['"])`, "gi"),
    "$1LG",
  );
  result = addToSection(
    result,
    "WORKING-STORAGE",
    String.raw`(LOCAL-STORAGE|LINKAGE)\s+SECTION|${PROCEDURE}`,
    STORAGE,
  );
  if (!needsCics(text)) return result;
  // Under CICS, STOP RUN ends only this program.
  result = replaceCode(result, String.raw`(?<![\w-])STOP\s+RUN\b`, ([stop]) => `GOBACK${keepLines(stop)}`);
  return addLinkage(result, jump && `${call({ kind: "entry" }, program)} ${jump}. `);
}

/** Translates the preprocessed text of one source, which may hold several programs. */
export function translate(preprocessed: string, translator: Translator): string {
  const text = replaceConstants(preprocessed);
  const starts = [
    0,
    ...findCode(text, "PROGRAM-ID")
      .slice(1)
      .map(({ index }) => index),
  ];
  return starts
    .map((start, index) =>
      translateProgram(text.slice(start, starts.at(index + 1)), text.slice(0, start), translator),
    )
    .join("");
}
