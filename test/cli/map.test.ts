import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { moduleOf } from "../support/esql.js";
import { folderWith, legate, ROOT, SLOW } from "../support/system.js";

const TEXT = "--framing lines --encoding ascii";
const run = (cwd, line) => legate(line.split(" "), { cwd });

test("the remittance has alternatives, a table, defaults, totals, an exit and a suspense file", SLOW, () => {
  const suspense = join(folderWith(), "suspense.jsonl");
  const layouts =
    "--input-layout payments.cpy --output-layout advice.cpy --header BATCH-HEADER --trailer BATCH-TRAILER";
  const flags = `${layouts} ${TEXT} --table methods=methods.csv --exits exits.ts --rejects ${suspense}`;
  const { stdout, stderr } = run(join(ROOT, "examples/remittance"), `map advice.esql payments.txt ${flags}`);
  expect(
    stdout.split("\n").map((line) => line.trimEnd()),
    stderr,
  ).toEqual([
    "AB00417" + "0001" + "123456741" + "ACH " + "000012550" + "EUR" + "INV-1001",
    "AB00417" + "0002" + "200000065" + "CHK " + "000000999" + "USD" + "ORD-78",
    "AB00417" + "0003" + "400000022" + "FWT " + "000100000" + "EUR" + "NOTPROVIDED",
    "T" + "0003" + "0001" + "00000113549" + "0072345682",
    "",
  ]);
  expect(JSON.parse(readFileSync(suspense, "utf8"))).toMatchObject({
    record: 4,
    reason: expect.stringContaining("no such method, ZZ"),
  });
});

test("a record whose second output does not fit writes neither, and counts in no total", SLOW, () => {
  const body = `SET sum = sum + InputRoot.MRM.N; SET OutputRoot.MRM.N = 0; PROPAGATE;
      SET OutputRoot.MRM.N = InputRoot.MRM.N * 2;`;
  const members = "DECLARE sum SHARED INT 0; CREATE PROCEDURE EndOfFile() SET OutputRoot.MRM.N = sum;";
  const cwd = folderWith({
    "r.cpy": "01 R. 05 N PIC 9.",
    "m.esql": moduleOf(body, members),
    data: "1\n7\n2\n",
  });
  const line = `map m.esql data --input-layout r.cpy --output-layout r.cpy ${TEXT}`;
  expect(run(cwd, `${line} --rejects bad`).stdout).toBe("0\n2\n0\n4\n3\n");
  expect(run(cwd, line)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("record 2, at offset 2"),
  });
});

test("a file is read with the record types and the filter of decode", SLOW, () => {
  const cwd = folderWith({
    "r.cpy": "01 R. 05 K PIC X. 05 N PIC 9. 01 S. 05 K PIC X. 05 T PIC X.",
    "m.esql": moduleOf(`SET OutputRoot.JSON.Data.n = InputRoot.DFDL.R.N;
      SET OutputRoot.JSON.Data.t = InputRoot.DFDL.S.T;`),
    data: "R1\nSx\nR2\n",
  });
  const line = `map m.esql data --input-layout r.cpy --type R:K='R' --type S:K='S' ${TEXT}`;
  expect(run(cwd, line).stdout).toBe('{"n":1}\n{"t":"x"}\n{"n":2}\n');
  expect(run(cwd, `${line} --where K='R'`).stdout).toBe('{"n":1}\n{"n":2}\n');
});

test("schemas are found in their folders, and --check reports each file's mistake", SLOW, () => {
  const cwd = folderWith({
    "bank/main/m.esql":
      "BROKER SCHEMA bank.main PATH bank.common;" +
      moduleOf("SET OutputRoot.JSON.Data.a = Twice(RATE) + util.One();"),
    "bank/common/c.esql": `BROKER SCHEMA bank.common DECLARE RATE CONSTANT INT 4;
        CREATE FUNCTION Twice(n INT) RETURNS INT RETURN 2 * n;`,
    "util/u.esql": "BROKER SCHEMA util CREATE FUNCTION One() RETURNS INT RETURN 1;",
    "broken/b.esql": moduleOf("CALL Twize(1);"),
    "in.json": "{}",
  });
  expect(run(cwd, "map bank/main/m.esql in.json").stdout).toBe('{"a":9}\n');
  const { status, stderr } = run(cwd, "map --check .");
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/b\.esql:2:6: no routine is called Twize[^]*1 of 4 files/),
  ]);
  expect(run(cwd, "map --check ./broken/b.esql --include broken").stderr).toContain("called Twize");
});

test("transcode --map fills what does not match by name", SLOW, () => {
  const cwd = folderWith({
    "old.cpy": "01 R. 05 ID-NO PIC 99. 05 GIVEN PIC X(3). 05 FAMILY PIC X(3). 05 ZIP PIC 999. 05 GONE PIC X.",
    "new.cpy": "01 R. 05 ID-NO PIC 999. 05 WHOLE PIC X(7). 05 ZIP PIC X(4).",
    "m.esql": moduleOf(`DECLARE r REFERENCE TO InputRoot.DFDL.R;
        SET OutputRoot.DFDL.R.WHOLE = r.GIVEN || ' ' || r.FAMILY;
      SET OutputRoot.DFDL.R.ZIP = CAST(r.ZIP AS CHAR FORMAT '''Z''000');`),
    data: "12Al Fox007x\n",
  });
  const { stdout, stderr } = run(cwd, `transcode old.cpy data --to-layout new.cpy --map m.esql ${TEXT}`);
  expect([stdout, stderr]).toEqual(["012Al Fox Z007\n", "legate: GONE has no counterpart, and is dropped\n"]);
});

test.each(["transcode r.cpy data --to-layout r.cpy --map m.esql", "map m.esql#M data --input-layout r.cpy"])(
  "the rejects do not replace the module: %s",
  SLOW,
  (line) => {
    const cwd = folderWith({
      "r.cpy": "01 R. 05 N PIC 9.",
      "m.esql": moduleOf("RETURN FALSE;"),
      data: "1\n",
    });
    expect(run(cwd, `${line} ${TEXT} --rejects m.esql`).stderr).toContain("the rejects would replace m.esql");
  },
);

const DELIMITED = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"
  xmlns:dfdl="http://www.ogf.org/dfdl/dfdl-1.0/">
  <xs:include schemaLocation="/org/apache/daffodil/xsd/DFDLGeneralFormat.dfdl.xsd"/>
  <xs:annotation><xs:appinfo source="http://www.ogf.org/dfdl/">
    <dfdl:format ref="GeneralFormat" lengthKind="delimited" textNumberPattern="#0.########"/>
  </xs:appinfo></xs:annotation>
  <xs:element name="Rate"><xs:complexType><xs:sequence dfdl:separator=",">
    <xs:element name="Share" type="xs:decimal"/>
    <xs:element name="Count" type="xs:int"/>
  </xs:sequence></xs:complexType></xs:element>
</xs:schema>`;

test("a delimited record's decimals keep their own digits, and are never whole numbers", SLOW, () => {
  const body = `DECLARE r REFERENCE TO InputRoot.DFDL.Rate;
    SET OutputRoot.DFDL.Rate.Share = r.Share / r.Count; SET OutputRoot.DFDL.Rate.Count = r.Count / 3;`;
  const cwd = folderWith({ "r.dfdl.xsd": DELIMITED, "m.esql": moduleOf(body), data: "10,4\n0.000125,5\n" });
  const line = "map m.esql data --input-layout r.dfdl.xsd --output-layout r.dfdl.xsd --framing lines";
  expect(run(cwd, line)).toMatchObject({ stdout: "2.5,1\n0.000025,1\n", stderr: "" });
  expect(run(cwd, `${line} --to-framing fixed --limit 1`).stdout).toBe("2.5,1");
});
