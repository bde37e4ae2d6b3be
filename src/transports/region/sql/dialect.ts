// The region's database is PostgreSQL. This file respells Db2's statements for it.

const LITERAL = String.raw`'(?:[^']|'')*'|"[^"]*"`;
const BRACKETS = String.raw`\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)`;
const OPERAND = String.raw`(?:\d+(?:\.\d+)?|\$\d+(?:::\w+)?|[\w.]*${BRACKETS}|[\w.]+)`;
const DB2_TIMESTAMP = /^(\d{4}-\d\d-\d\d)-(\d\d?)\.(\d\d)\.(\d\d)(\.\d*)?$/;

export type Rewrite = readonly [pattern: RegExp, replacement: string];

/** Defines Db2's functions that PostgreSQL lacks, or has with another meaning. */
export const FUNCTIONS = [
  ["char(x anyelement)", "text", "x::text"],
  ["decimal(x anyelement, p int = 15, s int = 0)", "numeric", "trunc(x::numeric, s)"],
  ["integer(x anyelement)", "int", "trunc(x::numeric)::int"],
  ["bigint(x anyelement)", "bigint", "trunc(x::numeric)::bigint"],
  ["digits(x smallint)", "text", "lpad(abs(x)::text, 5, '0')"],
  ["digits(x int)", "text", "lpad(abs(x)::text, 10, '0')"],
  ["digits(x bigint)", "text", "lpad(abs(x)::text, 19, '0')"],
  ["days(x date)", "int", "x - date '0001-01-01' + 1"],
  ["days(x timestamp)", "int", "x::date - date '0001-01-01' + 1"],
  ["dayofweek(x date)", "int", "extract(dow from x)::int + 1"],
  ["dayofyear(x date)", "int", "extract(doy from x)::int"],
  ["posstr(x text, y text)", "int", "strpos(x, y)"],
  ["locate(x text, y text)", "int", "strpos(y, x)"],
  ...["year", "month", "day", "hour", "minute", "second"].map((part) => [
    `${part}(x anyelement)`,
    "int",
    `trunc(extract(${part} from x))::int`,
  ]),
  // PostgreSQL drops a CHAR's trailing blanks where it measures or joins it, and Db2 does not.
  ["length(x bpchar)", "int", "char_length(concat(x))"],
  ["length(x text)", "int", "char_length(x)"],
  ["join(x bpchar, y bpchar)", "text", "concat(x, y)"],
  ["join(x bpchar, y text)", "text", "concat(x, y)"],
  ["join(x text, y bpchar)", "text", "concat(x, y)"],
];

const OWN_FUNCTIONS = [...new Set(FUNCTIONS.map(([head]) => head.split("(")[0]))].filter(
  (name) => name !== "join",
);
/** In these places a name such as CHAR is a type. */
const NOT_A_TYPE = String.raw`(?<!\bAS\s+)(?<![\w.:])`;

const EXPRESSIONS: readonly Rewrite[] = [
  [/\bCURRENT[ _]DATE\b/gi, "CURRENT_DATE"],
  [/\bCURRENT[ _]TIME\b/gi, "LOCALTIME(0)"],
  [/\bCURRENT[ _]TIMESTAMP\b/gi, "(clock_timestamp()::timestamp)"],
  [/\bNEXT\s*VAL(?:UE)?\s+FOR\s+([\w.]+)/gi, "nextval('$1')"],
  [/\bPREV(?:IOUS\s+VALUE|VAL)\s+FOR\s+([\w.]+)/gi, "currval('$1')"],
  [/[¬^]=/g, "<>"],
];

const QUERIES: readonly Rewrite[] = [
  [/\sWITH\s+(UR|CS|RS|RR)\b(\s+USE\s+AND\s+KEEP\s+\w+\s+LOCKS)?/gi, ""],
  [/\s(FOR\s+(FETCH|READ)\s+ONLY|OPTIMIZE\s+FOR\s+\d+\s+ROWS?|QUERYNO\s+\d+|SKIP\s+LOCKED\s+DATA)\b/gi, ""],
  [/\sFOR\s+UPDATE(\s+OF\s+\w+(\s*,\s*\w+)*)?/gi, ""],
  [/\bIDENTITY_VAL_LOCAL\s*\(\s*\)/gi, "lastval()"],
  [new RegExp(`${NOT_A_TYPE}(?:VALUE|NVL|IFNULL)\\s*\\(`, "gi"), "COALESCE("],
  [new RegExp(`${NOT_A_TYPE}STRIP\\s*\\(`, "gi"), "TRIM("],
  [new RegExp(`${NOT_A_TYPE}UCASE\\s*\\(`, "gi"), "UPPER("],
  [new RegExp(`${NOT_A_TYPE}LCASE\\s*\\(`, "gi"), "LOWER("],
  [new RegExp(`${NOT_A_TYPE}RAND\\s*\\(`, "gi"), "RANDOM("],
  [new RegExp(`${NOT_A_TYPE}(?:INT|SMALLINT)\\s*\\(`, "gi"), "INTEGER("],
  [new RegExp(`${NOT_A_TYPE}DEC\\s*\\(`, "gi"), "DECIMAL("],
  [new RegExp(`${NOT_A_TYPE}VARCHAR\\s*\\(`, "gi"), "CHAR("],
  [new RegExp(`${NOT_A_TYPE}CHAR\\s*\\(([^(),]+),\\s*ISO\\s*\\)`, "gi"), "CHAR($1)"],
  [new RegExp(`${NOT_A_TYPE}(DATE|TIME|TIMESTAMP)\\s*(${BRACKETS})`, "gi"), "CAST($2 AS $1)"],
  [new RegExp(`${NOT_A_TYPE}(${OWN_FUNCTIONS.join("|")})\\s*\\(`, "gi"), "db2.db2_$1("],
  [/\sCONCAT\s(?!\s*\()/gi, " || "],
  [
    new RegExp(`([-+])\\s*(${OPERAND})\\s+(YEAR|MONTH|DAY|HOUR|MINUTE|SECOND|MICROSECOND)S?\\b`, "gi"),
    "$1 ($2) * INTERVAL '1 $3'",
  ],
  [
    /^SELECT\s(.*?)\sFROM\s+(?:FINAL|NEW)\s+TABLE\s*\((.*)\)\s*$/is,
    "WITH changed AS ($2 RETURNING *) SELECT $1 FROM changed",
  ],
];

/** Converts Db2's form of a timestamp, which has a hyphen and periods, and leaves other text alone. */
export function toIsoTimestamp(text: string): string {
  return text.replace(DB2_TIMESTAMP, "$1 $2:$3:$4$5");
}

/** Changes a statement's code, with its literals out of the way. */
export function rewriteCode(sql: string, change: (code: string) => string): string {
  const literals: string[] = [];
  const code = sql.replace(new RegExp(LITERAL, "g"), (literal) => `'${literals.push(literal) - 1}'`);
  return change(code).replace(/'(\d+)'/g, (_, index: string) => literals[Number(index)]);
}

export function applyRewrites(code: string, rewrites: readonly Rewrite[]): string {
  return [...EXPRESSIONS, ...rewrites].reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    code,
  );
}

/** Respells a statement. `markers` has the text for each `?`. */
export function toPostgres(sql: string, markers: readonly string[] = []): string {
  let next = 0;
  const dated = sql.replace(new RegExp(LITERAL, "g"), (text) =>
    text[0] === "'" ? `'${toIsoTimestamp(text.slice(1, -1))}'` : text,
  );
  return rewriteCode(dated, (code) =>
    applyRewrites(
      code.replace(/\?/g, () => markers[next++]),
      QUERIES,
    ),
  );
}
