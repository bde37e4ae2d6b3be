// cobc's own preprocessor carries out COPY and joins continued lines for us. But it drops commas, and acts on
// words such as REPLACE, even inside EXEC blocks. This file hides those from it, without moving any column.

const COMMA = "`";
const WORDS = "COPY INCLUDE REPLACE TITLE EJECT AUTHOR REMARKS SECURITY INSTALLATION CONTROL PROCESS".split(
  " ",
);
const ANY_WORD = new RegExp(String.raw`(?<![\w-])(${WORDS.join("|")})(?![\w-])`, "gi");

/** A literal that is continued ends with its line, and starts again with a quote on the next. */
export const LITERAL = String.raw`'[^'\n]*'?|"[^"\n]*"?`;
const SQL_COMMENT = String.raw`(?<![\w-])--.*`;
const BODY = `(?:${LITERAL}|${SQL_COMMENT}|[^'"])*?`;
const BLOCK = String.raw`(?<![\w-])EXEC(?:UTE)?\s+(CICS|SQL)\b(${BODY})END-EXEC(\s*\.)?`;
const MEMBER = String.raw`(?<![\w-])COPY\s+(?:"([^"\n]+)"|'([^'\n]+)'|([\w@#$-]+(?:\.\w+)?))`;
const PIECE = new RegExp(`${LITERAL}|${BLOCK}|${MEMBER}`, "gi");

const OPTIONS_LINE = /^(\d{6})?\s*(CBL|PROCESS)\s/i;
const FORMAT_LINE = />>\s*SOURCE\s+(?:FORMAT\s+)?(?:IS\s+)?(FREE|FIXED)/i;
const MARGIN = 72;

export interface Masked {
  readonly text: string;
  /** Has the code alone, with blanks for comments and sequence numbers. */
  readonly code: string;
  /** Names the COPY members and SQL INCLUDEs. */
  readonly members: readonly string[];
}

const blank = (text: string): string => text.replace(/[^\n]/g, " ");

function expandTabs(line: string): string {
  return line.split("\t").reduce((done, piece) => done + " ".repeat(8 - (done.length % 8)) + piece);
}

function keepCode(line: string, isFree: boolean): string {
  if (!isFree && /^.{6}[*/Dd]/.test(line)) return blank(line);
  const code = isFree ? line : blank(line.slice(0, 7)) + line.slice(7, MARGIN) + blank(line.slice(MARGIN));
  return code.replace(new RegExp(`${LITERAL}|\\*>.*`, "g"), (text) => (text[0] === "*" ? blank(text) : text));
}

function maskBlock(block: string): string {
  return block.replace(new RegExp(`${LITERAL}|${SQL_COMMENT}|[^'"-]+|-`, "g"), (text, at: number) => {
    if (/^['"]/.test(text)) return text;
    if (text.startsWith("--")) return blank(text);
    const maskWord = (word: string, _: string, offset: number): string => {
      const isInName = block[at + offset - 1] === "-" || block[at + offset + word.length] === "-";
      return isInName ? word : `~${WORDS.indexOf(word.toUpperCase())}`.padEnd(word.length, "~");
    };
    return text.replace(ANY_WORD, maskWord).replaceAll(",", COMMA);
  });
}

export function unmask(block: string): string {
  return block.replace(new RegExp(`${LITERAL}|${COMMA}|~(\\d+)~+`, "g"), (text, index?: string) => {
    return text === COMMA ? "," : index === undefined ? text : WORDS[Number(index)];
  });
}

/** Turns `EXEC SQL INCLUDE name END-EXEC` into `COPY name.` in the same place. */
function toCopy(block: string): string {
  return block
    .replace(/END-EXEC\s*\.?$/i, (end) => `.${blank(end.slice(1))}`)
    .replace(/^EXEC\s+SQL\s+INCLUDE/i, (start) => `${blank(start.slice(0, -7))}COPY   `);
}

export function maskSource(source: string, startsFree: boolean): Masked {
  let isFree = startsFree;
  let hasStarted = false;
  const lines = source.split(/\r\n?|\n/).map(expandTabs);
  const codeLines = lines.map((line, index) => {
    // GnuCOBOL knows none of IBM's compiler options.
    if (!hasStarted && OPTIONS_LINE.test(line)) return (lines[index] = "");
    const code = keepCode(line, isFree);
    const format = FORMAT_LINE.exec(code)?.[1];
    if (format) isFree = format.toUpperCase() === "FREE";
    hasStarted ||= code.trim() !== "";
    return code;
  });
  const code = codeLines.join("\n");
  const characters = lines.join("\n").split("");
  const members: string[] = [];
  for (const match of code.matchAll(PIECE)) {
    const [block, kind, body, , ...names] = match as (string | undefined)[] as string[];
    const included = kind && /^\s*INCLUDE\s+['"]?([\w@#$-]+)/i.exec(body)?.[1];
    const member = included || names.find(Boolean);
    if (member) members.push(member);
    const masked = included ? toCopy(block) : kind ? maskBlock(block) : block;
    for (let at = 0; at < block.length; at++)
      if (masked[at] !== block[at]) characters[match.index + at] = masked[at];
  }
  return { text: `${characters.join("")}\n`, code, members };
}
