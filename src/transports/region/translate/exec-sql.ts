import { BlockError, type HostVariable, type SqlStatement, type Translation } from "../statement.js";
import { type DataItem, findItems, isVarchar, listVariables, qualify } from "./data-items.js";
import { LITERAL } from "./mask-source.js";

const NAME = String.raw`[\w-]*\w(?:\.[\w-]*\w)?`;
const VARIABLE = String.raw`:\s*(${NAME})(?:\s*(?:INDICATOR\s*)?:\s*(${NAME}))?`;
const VARIABLES = String.raw`${VARIABLE}(?:\s*,\s*${VARIABLE})*`;

const DECLARE_CURSOR = /^DECLARE (\S+) (.*?)CURSOR (.*?)FOR (.*)$/i;
const DECLARATION = /^((BEGIN|END) DECLARE SECTION|DECLARE \S+ (TABLE|STATEMENT)\b|DECLARE :)/i;
const WHENEVER = /^WHENEVER (SQLERROR|SQLWARNING|NOT FOUND) (?:CONTINUE|GO ?TO :? ?(\S+))$/i;
const FETCH = new RegExp(
  `^FETCH (?:(NEXT|PRIOR|FIRST|LAST|CURRENT) )?(?:FROM )?(\\S+) INTO ?(${VARIABLES})$`,
  "i",
);
const INTO = new RegExp(String.raw`${LITERAL}|\bINTO\s*(${VARIABLES})`, "gi");
const ASSIGNMENT = new RegExp(
  String.raw`^SET ?(?:(${VARIABLE}) ?= ?(?<one>.*)|\((${VARIABLES}) ?\) ?= ?\((?<all>.*)\))$`,
  "i",
);

const CONDITIONS: Readonly<Record<string, string>> = {
  SQLERROR: "SQLCODE < 0",
  "NOT FOUND": "SQLCODE = 100",
  SQLWARNING: "(SQLCODE > 0 AND SQLCODE NOT = 100) OR SQLWARN0 = 'W'",
};
const SQLCA_FIELDS = ["SQLCODE", "SQLSTATE", "SQLERRML", "SQLERRMC", "SQLERRD", "SQLWARN"];

type Parts = Pick<SqlStatement, "verb" | "cursor" | "isHeld" | "isForUpdate" | "direction"> & {
  readonly text?: string;
  readonly into?: string;
};

/** Translates the SQL of one program, in source order, since cursors and WHENEVER hold for what follows. */
export class SqlTranslator {
  private readonly cursors = new Map<string, Parts>();
  private readonly jumps = new Map<string, string | undefined>();

  /** `source` is the whole program, which shows the cursors that rows are changed through. */
  constructor(
    private readonly dataItems: readonly DataItem[],
    private readonly source: string,
  ) {}

  private findItem(name: string): DataItem {
    const found = findItems(this.dataItems, name);
    if (found.length === 1) return found[0];
    throw new BlockError(`the host variable ${name} is ${found.length === 0 ? "not declared" : "ambiguous"}`);
  }

  /** Passes a host variable, or each one of a structure, with its indicator. */
  private pass(items: string[], name: string, indicatorName: string | undefined): HostVariable[] {
    const add = (item: string): number => items.push(item) - 1;
    const indicators = indicatorName === undefined ? [] : listVariables(this.findItem(indicatorName));
    return listVariables(this.findItem(name)).map((item, index) => {
      const indicator = indicators[0]?.isTable ? indicators[0] : indicators.at(index);
      const [length, text] = isVarchar(item) ? item.children : [undefined, item];
      return {
        place: add(qualify(text)),
        length: length && add(qualify(length)),
        indicator: indicator && add(qualify(indicator) + (indicator.isTable ? `(${index + 1})` : "")),
      };
    });
  }

  private build({ text = "", into = "", ...parts }: Parts): Translation {
    const items: string[] = [];
    const inputs: HostVariable[] = [];
    const marked = text.replace(
      new RegExp(`${LITERAL}|${VARIABLE}`, "gi"),
      (literal, name?: string, indicator?: string) => {
        if (name === undefined) return literal;
        const variables = this.pass(items, name, indicator);
        inputs.push(...variables);
        return variables.map(() => "?").join(", ");
      },
    );
    const outputs = [...into.matchAll(new RegExp(VARIABLE, "gi"))].flatMap(([, name, indicator]) =>
      this.pass(items, name, indicator),
    );
    const fields = SQLCA_FIELDS.filter((name) => findItems(this.dataItems, name).length === 1);
    if (!fields.includes("SQLCODE") && !fields.includes("SQLSTATE"))
      throw new BlockError("the program needs EXEC SQL INCLUDE SQLCA END-EXEC");
    const places = fields.map(
      (name) => [name, items.push(name === "SQLERRD" ? "SQLERRD(3)" : name) - 1] as const,
    );
    const after = [...this.jumps].flatMap(([condition, label]) =>
      label ? `IF ${CONDITIONS[condition]} GO TO ${label} END-IF` : [],
    );
    const sqlca = Object.fromEntries(places);
    return { statement: { kind: "sql", ...parts, text: marked, inputs, outputs, sqlca }, items, after };
  }

  private declareCursor([, name, , options, text]: RegExpExecArray): void {
    const cursor = name.toUpperCase();
    const positioned = [...this.source.matchAll(/\bCURRENT\s+OF\s+([\w-]+)/gi)];
    const isForUpdate =
      /\bFOR UPDATE\b/i.test(text) || positioned.some(([, own]) => own.toUpperCase() === cursor);
    this.cursors.set(cursor, { verb: "open", cursor, text, isHeld: /WITH HOLD/i.test(options), isForUpdate });
  }

  private findCursor(name: string): Parts {
    const cursor = this.cursors.get(name.toUpperCase());
    if (!cursor) throw new BlockError(`the cursor ${name} is not declared before this statement`);
    return cursor;
  }

  private readParts(sql: string): Parts | undefined {
    const [verb, operand] = sql.toUpperCase().split(/[ (]/);
    if (verb === "OPEN" && /^\S+ \S+$/.test(sql)) {
      const cursor = this.findCursor(operand);
      // A cursor over a name is over a statement that is prepared at run time.
      return /^[\w-]+$/.test(cursor.text ?? "") ? undefined : cursor;
    }
    if (verb === "CLOSE") return { verb: "close", cursor: this.findCursor(operand).cursor };
    if (/^(COMMIT|ROLLBACK)( WORK)?$/i.test(sql)) return { verb: verb === "COMMIT" ? "commit" : "rollback" };
    const fetch = FETCH.exec(sql);
    if (fetch)
      return {
        verb: "fetch",
        cursor: this.findCursor(fetch[2]).cursor,
        direction: fetch[1]?.toUpperCase(),
        into: fetch[3],
      };
    const assigned = ASSIGNMENT.exec(sql)?.groups;
    if (assigned)
      return {
        verb: "select",
        text: `SELECT ${assigned.one ?? assigned.all}`,
        into: sql.slice(0, sql.indexOf("=")),
      };
    const into = [...sql.matchAll(INTO)].find((match) => match[1] !== undefined);
    if (into && ["SELECT", "WITH", "VALUES"].includes(verb)) {
      const text = sql.slice(0, into.index) + sql.slice(into.index + into[0].length);
      return { verb: "select", text: text.replace(/^VALUES(?! ?\()/i, "SELECT"), into: into[1] };
    }
    if (!["INSERT", "UPDATE", "DELETE", "MERGE", "LOCK"].includes(verb) || /\bFOR \S+ ROWS\b/i.test(sql))
      return undefined;
    const current = / WHERE CURRENT OF (\S+)$/i.exec(sql);
    return {
      verb: "change",
      text: sql.slice(0, current?.index),
      cursor: current ? this.findCursor(current[1]).cursor : undefined,
    };
  }

  translate(text: string): Translation {
    const sql = text
      .replace(new RegExp(`${LITERAL}|\\s+`, "g"), (piece) => (/^\s/.test(piece) ? " " : piece))
      .trim();
    const cursor = DECLARE_CURSOR.exec(sql);
    const whenever = WHENEVER.exec(sql);
    if (DECLARATION.test(sql)) return {};
    if (cursor) this.declareCursor(cursor);
    if (whenever) this.jumps.set(whenever[1].toUpperCase(), whenever[2]);
    if (cursor ?? whenever) return {};
    const parts = this.readParts(sql);
    if (parts) return this.build(parts);
    return { statement: { kind: "unsupported", name: `EXEC SQL ${sql.split(" ").slice(0, 3).join(" ")}` } };
  }
}
