import { join } from "node:path";
import { expect, test } from "vitest";
import { readCodeTable } from "../../../src/transform/esql/code-tables.js";
import { compiled, mapped, moduleOf, valueOf } from "../../support/esql.js";
import { folderWith, SLOW } from "../../support/system.js";

test.each([
  ["0.30 * 1.6", "0.480"],
  ["2.00 / 3", "0.6666666666666666666666666666666667"],
  ["6.00 / 2", "3.00"],
  ["-7 / 2", "-3"],
  ["4611686018427387904 - 1 + 4611686018427387904", "9223372036854775807"],
  ["99999999999999999999999999999999.99 + 0.005", "100000000000000000000000000000000.0"],
  ["CAST(2.665 AS DECIMAL(4,2))", "2.66"],
  ["ROUND(-0.125, 2 MODE ROUND_CEILING)", "-0.12"],
  ["LENGTH('a😀') + POSITION('b' IN '😀ab')", "5"],
  ["'a\t' = 'a'", "FALSE"],
  ["NULL OR FALSE", null],
  ["NOT 1 = 2", "TRUE"],
  ["3 IS NOT NULL AND 3 NOT IN (1, 2)", "TRUE"],
  ["REPLICATE('a', 60) LIKE REPLICATE('%a', 30) || 'b'", "FALSE"],
  ["DATE '2032-01-31' + INTERVAL '1' MONTH", "DATE '2032-02-29'"],
  ["(DATE '2033-03-14' - DATE '2031-03-15') YEAR TO MONTH", "INTERVAL '1-11' YEAR TO MONTH"],
  ["CAST('07 mar 99 12:05 AM' AS TIMESTAMP FORMAT 'dd MMM yy hh:mm a')", "TIMESTAMP '1999-03-07 00:05:00'"],
  ["CAST(GMTTIMESTAMP '2033-03-14 01:02:03' AS CHARACTER FORMAT 'IU')", "2033-03-14T01:02:03.000Z"],
  ["CAST(-4.5 AS CHARACTER FORMAT '**###0.00')", "**-4.50"],
  ["CAST(0.5 AS CHARACTER FORMAT '#.00') || CAST(0.5 AS CHARACTER FORMAT ' #.##')", ".50 0.5"],
  ["CAST(99960 AS CHARACTER FORMAT '0.0E00')", "1.0E05"],
  ["CAST('1.204,5' AS DECIMAL FORMAT '#,##0.0:groupsep=.:decsep=,')", "1204.5"],
  ["CAST('Zé' AS BLOB CCSID 37)", "X'e951'"],
  ["CAST('01:30 PM' AS TIME FORMAT 'HH:mm a')", "TIME '13:30:00'"],
  ["CAST('2033-03-14T01:02' AS TIMESTAMP FORMAT 'yyyy-MM-ddTHH:mm')", "TIMESTAMP '2033-03-14 01:02:00'"],
  ["CURRENT_GMTDATE = CAST(CAST(CURRENT_GMTTIMESTAMP AS CHARACTER FORMAT 'yyyy-MM-dd') AS DATE)", "TRUE"],
  ["CAST(93000 AS TIME FORMAT 'HHmmss')", "TIME '09:30:00'"],
  ["CAST(DATE '2033-03-14' AS INTEGER FORMAT 'yyyyMMdd')", "20330314"],
  ["INTERVAL '- 2-06' YEAR TO MONTH", "INTERVAL '-2-06' YEAR TO MONTH"],
  ["CAST(12345 AS CHARACTER FORMAT '##0.##e0') || CAST(-5 AS CHARACTER FORMAT ' +0 PHP')", "12.3e3- 5 PHP"],
  ["CAST('é' AS BLOB CCSID 1200 ENCODING 546) || CAST('é░' AS BLOB CCSID 437)", "X'e90082b0'"],
  ["CAST(X'4100' AS CHARACTER CCSID 1202) || RIGHT(CAST(X'fffe4200' AS CHARACTER CCSID 1200), 1)", "AB"],
  ["SUBSTRING('abc' FROM 2 FOR -1)", null],
  ["(SELECT COUNT(*) FROM LIST{2, 4} AS n)", "2"],
  ["FOR ALL LIST{2, 4} AS n (MOD(n, 2) = 0)", "TRUE"],
])("%s", (expression, expected) => expect(valueOf(expression)).toBe(expected));

test.each([
  ["9223372036854775807 + 1", "does not fit an INTEGER"],
  ["'1' + 1", "cannot take CHARACTER and INTEGER. Use CAST"],
  ["CAST('2033-02-29' AS DATE)", "no such date"],
  ["CAST('2033366' AS DATE FORMAT 'yyyyDDD')", "no such date"],
  ["CAST('1,5' AS DECIMAL FORMAT '#,##0.00')", "cannot be cast to DECIMAL"],
  ["CAST(0.25 AS CHARACTER FORMAT '0%')", "put % in quotes"],
  ["CAST('13:30 AM' AS TIME FORMAT 'HH:mm a')", "no such time"],
  ["CAST('Tue 14.03.2033' AS DATE FORMAT 'EEE dd.MM.yyyy')", "not on that day"],
  ["CAST('2033-03-14T01:02:03+99:00' AS TIMESTAMP)", "no such time zone"],
  ["CAST('€' AS BLOB CCSID 37)", "a character that cp037 lacks"],
  ["(SELECT SUM(*) FROM LIST{1} AS n)", 'expected a value, found "*"'],
  ["CAST(100.0 AS DECIMAL(3,1))", "does not fit DECIMAL(3,1)"],
])("%s is an error", (expression, message) => expect(() => valueOf(expression)).toThrow(message));

test("a reference to a scalar reads and sets that variable", () => {
  const body =
    "DECLARE n INT 1; DECLARE r REFERENCE TO n; SET r = '5'; CALL twice(n); SET O.n = n; SET O.r = r;";
  const twice = "CREATE PROCEDURE twice(IN x REFERENCE) BEGIN SET x = x * 2; END;";
  expect(mapped(body, "{}", twice)).toBe('{"n":10,"r":10}');
});

test("a message has an interval as a duration", () => {
  expect(mapped("SET OutputRoot.XMLNSC.a = INTERVAL '-1 02:00:03.5' DAY TO SECOND;")).toBe(
    "<a>-P1DT2H0M3.500S</a>",
  );
});

test("a code table is read as people save it, and a number finds its code", async () => {
  const open = (text) => readCodeTable("t", join(folderWith({ "t.csv": text }), "t.csv"));
  const table = await open('sep=;\ncode; word\n01 ; one\n  \n;\n2;" two"\n3;x\n03;y\n');
  const find = (code) =>
    mapped(`SET O.v = Legate.Lookup('t', ${code});`, "{}", "", { tables: new Map([["t", table]]) });
  expect(["'01'", "1", "2.0", "'1'"].map(find)).toEqual(['{"v":"one"}', '{"v":"one"}', '{"v":" two"}', "{}"]);
  expect(() => find("3")).toThrow("two spellings");
  await expect(open("code,word\n")).rejects.toThrow("has no rows");
});

test("JSON keeps every digit, and the order of its keys", () => {
  const text = '{"9":12345678901234567890.10,"1":[9007199254740993,{}],"__proto__":null}';
  expect(mapped("SET OutputRoot = InputRoot;", text)).toBe(text);
});

test("an error gives the file, the line and the value's path, and never the value", () => {
  const body = "FOR n AS I.pins.Item[] DO\n  SET O.n = CAST(n AS INTEGER);\nEND FOR;";
  const message =
    "this CHARACTER value cannot be cast to INTEGER (after reading InputRoot.JSON.Data.pins.Item[2])";
  expect(() => mapped(body, '{"pins":["1","s3cret"]}')).toThrow(
    new RegExp(`^m\\.esql:3:7?\\d*: ${message.replace(/[()[\]]/g, "\\$&")}$`),
  );
});

test.each([
  ["SET O.a[1] = 1; SET O.a[2] = 2;", "{}", "repeats a key"],
  ["SET O.a = InputRoot.XMLNSC.a;", '<a b="1">2</a>', "both a value and children"],
  ["SET O.a = InputRoot.XMLNSC.a;", "{}", "reads InputRoot.XMLNSC, and the input is not XML"],
  ["SET OutputRoot.XMLNSC.{I.n} = 1;", '{"n":"a><b"}', "not a name that XML allows"],
  ["SET O.a = 1; PROPAGATE TO TERMINAL 'out1';", "{}", "leads nowhere"],
  ["DECLARE r REFERENCE TO O.a; SET r.b = 1; SET O.c = 2;", "{}", "OutputRoot.b is no header"],
  ["SET OutputRoot.XMLNSC.a = 1; SET O.c = 2;", "{}", "two bodies"],
  ["RETURN TRUE;", "{}", "built no message"],
])("what would lose a value is refused: %s", (body, input, message) => {
  expect(() => mapped(body, input)).toThrow(message);
});

test.each([
  ["DECLARE CONTINUE HANDLER FOR SQLSTATE LIKE '%' BEGIN END; LOOP END LOOP;", "loops and calls"],
  ["CALL Main();", "routines nest deeper"],
  ["DECLARE s CHAR 'x'; LOOP SET s = s || s; END LOOP;", "a value is longer"],
  [
    `DECLARE r REFERENCE TO OutputRoot; CREATE FIELD O.a AS r; DECLARE n INT 0;
      WHILE n < 300 DO CREATE FIELD r.a AS r; SET n = n + 1; END WHILE;`,
    "a tree nests",
  ],
  ["SET O.a = 1; LOOP PROPAGATE DELETE NONE; END LOOP;", "more outputs than the limit of 100,000"],
  [`SET O.a = ${"(".repeat(5000)}1${")".repeat(5000)};`, "nests deeper than the limit of 400"],
])("a limit ends it (%#)", SLOW, (body, message) => expect(() => mapped(body)).toThrow(message));

test("no name reaches JavaScript", () => {
  for (const name of ["process", "globalThis", "run", "constructor", "__proto__"]) {
    expect(() => mapped(`SET O.a = ${name};`)).toThrow("is not declared");
    expect(() => mapped(`SET O.a = ${name}();`)).toThrow("no routine is called");
  }
  expect(mapped(`DECLARE "a\`;\${b}" CHAR '"); throw 1; //'; SET O."*/" = "a\`;\${b}";`)).toBe(
    '{"*/":"\\"); throw 1; //"}',
  );
});

test("a handler may leave a loop or its routine, and its own error goes outwards", () => {
  const members = `CREATE FUNCTION Safe(IN t CHAR) RETURNS INT BEGIN
    DECLARE CONTINUE HANDLER FOR SQLSTATE 'S22018' RETURN -1; RETURN CAST(t AS INT); END;`;
  const body = `DECLARE n INT 0; SET O.safe = Safe('x') + Safe('5');
    again: LOOP BEGIN DECLARE CONTINUE HANDLER FOR SQLSTATE LIKE 'U%' LEAVE again;
      SET n = n + 1; IF n = 3 THEN THROW USER EXCEPTION; END IF; END; END LOOP; SET O.n = n;
    BEGIN DECLARE EXIT HANDLER FOR SQLSTATE LIKE '%' SET O.outer = SQLSTATE || n;  END;
    BEGIN DECLARE EXIT HANDLER FOR SQLSTATE LIKE '%' SET O.outer = SQLSTATE || ' ' || CAST(n AS CHAR);
      BEGIN DECLARE CONTINUE HANDLER FOR SQLSTATE LIKE '%' BEGIN SET n = n + 1; SET n = 1 / 0; END;
        IF TRUE THEN THROW USER EXCEPTION; END IF; END; END;`;
  expect(mapped(body, "{}", members)).toBe('{"safe":4,"n":3,"outer":"S22012 4"}');
});

test("PROPAGATE sends several messages, and DELETE NONE keeps the tree", () => {
  expect(mapped("SET O.a = 1; PROPAGATE DELETE NONE; SET O.b = 2; PROPAGATE; SET O.c = 3;")).toBe(
    '{"a":1}\n{"a":1,"b":2}\n{"c":3}',
  );
});

test("a default namespace that is declared on a bare name holds for the bare names in it", () => {
  const body =
    "SET OutputRoot.XMLNSC.r.(XMLNSC.NamespaceDecl)xmlns = 'urn:x'; SET OutputRoot.XMLNSC.r.a = 1;";
  expect(mapped(body)).toBe('<r xmlns="urn:x"><a>1</a></r>');
  const mixed = '<r xmlns="urn:x"><a xmlns="">1</a></r>';
  expect(mapped("SET OutputRoot = InputRoot;", mixed)).toBe(mixed);
});

test("SOAP and BLOB are domains", () => {
  const soap = "http://schemas.xmlsoap.org/soap/envelope/";
  const input = `<e:Envelope xmlns:e="${soap}"><e:Body><ping>a &amp; b</ping></e:Body></e:Envelope>`;
  expect(mapped("SET OutputRoot.SOAP.Body.pong = InputRoot.SOAP.Body.ping;", input)).toBe(
    `<soapenv:Envelope xmlns:soapenv="${soap}">` +
      `<soapenv:Body><pong>a &amp; b</pong></soapenv:Body></soapenv:Envelope>`,
  );
  expect(mapped("SET OutputRoot.BLOB.BLOB = RIGHT(InputRoot.BLOB.BLOB, 2) || X'21';", "hello")).toBe("lo!");
});

test("what cannot run here is a warning, and an error only if it is reached", () => {
  const warnings: string[] = [];
  const members = 'CREATE FUNCTION J() RETURNS INT LANGUAGE JAVA EXTERNAL NAME "a.B.c";';
  const body = "IF I.go THEN INSERT INTO Database.T (a) VALUES (1); END IF; SET O.ok = TRUE;";
  expect(mapped(body, "{}", members, { onWarning: (text) => warnings.push(text) })).toBe('{"ok":true}');
  expect(warnings).toEqual([
    expect.stringContaining("INSERT cannot run"),
    expect.stringContaining("JAVA routine a.B.c"),
  ]);
  expect(() => mapped(body, '{"go":true}')).toThrow("INSERT cannot run in Legate");
});

test("a message that fails leaves SHARED scalars and rows as they were", () => {
  const body = `SET n = n + 1; SET seen.{InputRoot.JSON.Data.k} = n; SET seen.gone = NULL;
    SET seen.last = 1 / InputRoot.JSON.Data.d;
    SET seen.gone = 1; RETURN FALSE;`;
  const members = `DECLARE n SHARED INT 0; DECLARE seen SHARED ROW;
    CREATE PROCEDURE EndOfFile() BEGIN SET OutputRoot.JSON.Data = seen; END;`;
  const session = compiled(moduleOf(body, members)).open();
  session.map({ k: "a", d: 1 });
  expect(() => session.map({ k: "b", d: 0 })).toThrow("division by zero");
  session.map({ k: "c", d: 1 });
  session.undo();
  expect(String(session.finish()[0].bytes)).toBe('{"a":1,"last":1,"gone":1}');
});
