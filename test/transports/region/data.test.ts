import { expect, test } from "vitest";
import { call } from "../../support/gateways.js";
import { failureOf, projectWith } from "../../support/hosts.js";
import { cicsProgram, link, regionWith, WITH_DATABASE } from "../../support/region.js";
import { gatewayFor, needs, serve } from "../../support/system.js";

const STORAGE = `EXEC SQL INCLUDE SQLCA END-EXEC. 01 CODE-SHOWN PIC -999. 01 K PIC X(3). 01 REC PIC X(8).
  01 PRICE PIC S9(15)V99 COMP-3. 01 SHOWN PIC -9(15).99. 01 IND PIC S9(4) COMP.
  01 NOTE. 49 NOTE-LEN PIC S9(4) COMP. 49 NOTE-TEXT PIC X(9). 01 SMALL PIC S9(4) COMP.`;
const sql = (name, statement, show = "") =>
  cicsProgram(
    name,
    STORAGE,
    `MOVE CA TO K ${statement} MOVE SQLCODE TO CODE-SHOWN MOVE CODE-SHOWN TO CA ${show}`,
  );

const FILES = {
  "db.sql": `CREATE TABLE SHOP.ITEM (ID CHAR(3) NOT NULL PRIMARY KEY,
      PRICE DECIMAL(17,2) NOT NULL WITH DEFAULT,
      NOTE VARCHAR(9)) IN SHOPDB.ITEMS CCSID EBCDIC;
    INSERT INTO SHOP.ITEM VALUES ('A01', -123456789012345.67, 'a; b');
    INSERT INTO SHOP.ITEM (ID) VALUES ('B02');`,
  "stock.txt": "B02 two\r\nA01 one\r\nC03 tri",
  ...sql(
    "ONE",
    "EXEC SQL SELECT PRICE, NOTE INTO :PRICE, :NOTE:IND FROM ITEM WHERE ID = :K WITH UR END-EXEC",
    `IF SQLCODE = 0 MOVE PRICE TO SHOWN MOVE SHOWN TO CA(6:)
    IF IND < 0 MOVE 'null' TO CA(26:) ELSE MOVE NOTE-TEXT(1:NOTE-LEN) TO CA(26:) END-IF END-IF`,
  ),
  ...sql(
    "CODES",
    `EVALUATE K WHEN 'two' EXEC SQL SELECT ID INTO :K FROM ITEM END-EXEC
    WHEN 'nul' EXEC SQL SELECT NOTE INTO :NOTE FROM ITEM WHERE ID = 'B02' END-EXEC
    WHEN 'big' EXEC SQL SELECT PRICE INTO :SMALL FROM ITEM WHERE ID = 'A01' END-EXEC
    WHEN 'dup' EXEC SQL INSERT INTO ITEM (ID) VALUES ('A01') END-EXEC
    WHEN 'tab' EXEC SQL DELETE FROM NOTHING END-EXEC
    WHEN OTHER EXEC SQL UPDATE ITEM SET PRICE = 1 WHERE ID = :K END-EXEC END-EVALUATE`,
  ),
  ...cicsProgram(
    "BOTH",
    STORAGE,
    `MOVE CA TO K REC
    EXEC SQL INSERT INTO ITEM (ID) VALUES (:K) END-EXEC
    EXEC CICS WRITE FILE('STOCK') FROM(REC) RIDFLD(K) END-EXEC
    IF CA(5:1) = 'S' EXEC CICS SYNCPOINT END-EXEC END-IF
    IF CA(5:1) = 'R' EXEC CICS SYNCPOINT ROLLBACK END-EXEC END-IF
    IF CA(5:1) = 'A' OR 'S' EXEC CICS ABEND ABCODE('STOP') END-EXEC END-IF`,
  ),
  ...cicsProgram(
    "LIST",
    `${STORAGE} EXEC SQL DECLARE ITEMS CURSOR FOR SELECT ID FROM ITEM ORDER BY ID END-EXEC.`,
    `
    MOVE 1 TO N MOVE LOW-VALUES TO K EXEC CICS STARTBR FILE('STOCK') RIDFLD(K) END-EXEC
    PERFORM UNTIL R = DFHRESP(ENDFILE)
      EXEC CICS READNEXT FILE('STOCK') INTO(REC) RIDFLD(K) RESP(R) END-EXEC
      IF R = 0 STRING K ' ' DELIMITED SIZE INTO CA POINTER N END-IF
    END-PERFORM
    STRING '/' DELIMITED SIZE INTO CA POINTER N
    EXEC SQL WHENEVER NOT FOUND GO TO DONE END-EXEC EXEC SQL OPEN ITEMS END-EXEC.
    AGAIN. EXEC SQL FETCH ITEMS INTO :K, :SMALL END-EXEC
    STRING ' ' K DELIMITED SIZE INTO CA POINTER N GO TO AGAIN.
    DONE.`,
  ),
};

test(
  "SQL gives exact values and Db2's codes, and commits together with files",
  WITH_DATABASE,
  async (context) => {
    const files = { STOCK: { keyLength: 3, recordLength: 8, load: "stock.txt" } };
    const region = await regionWith(context, FILES, { sql: "db.sql", files });
    expect(await link(region, "ONE", "A01")).toBe(" 000 -123456789012345.67 a; b");
    expect(await link(region, "ONE", "B02")).toBe(" 000  000000000000000.00 null");
    expect(await link(region, "ONE", "Z'9")).toBe(" 100");
    const codes = [];
    for (const text of ["two", "nul", "big", "dup", "tab", "Z99"])
      codes.push(await link(region, "CODES", text));
    expect(codes).toEqual(["-811", "-305", "-304", "-803", "-204", " 100"]);

    await link(region, "BOTH", "D04");
    await link(region, "BOTH", "E05 R");
    expect(await failureOf(link(region, "BOTH", "F06 A"))).toBe("program-abend failed");
    expect(await failureOf(link(region, "BOTH", "G07 S"))).toBe("program-abend unknown");
    expect(await link(region, "LIST")).toBe("A01 B02 C03 D04 G07 / A01 B02 D04 G07");
  },
);

test("Db2 operations and programs share the database", WITH_DATABASE, async (context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const host = {
    transport: "gnucobol",
    programs: "cobol",
    flags: ["-free"],
    sql: "db.sql",
    columns: "free",
    timeout: "120s",
  };
  const types = { ID: "CHAR(3) NOT NULL", PRICE: "DECIMAL(17, 2) NOT NULL" };
  const operations = {
    add: { sql: "INSERT INTO SHOP.ITEM (ID, PRICE) VALUES (:ID, :PRICE)", types },
    get: { sql: "SELECT PRICE FROM SHOP.ITEM WHERE ID = :ID WITH UR", types, row: ["PRICE"] },
    op: { program: "ONE", request: "r.cpy" },
  };
  const { folder } = await projectWith(host, operations, {
    ...FILES,
    "r.cpy": "01 R. 05 LINE-TEXT PIC X(80).",
  });
  const url = await serve((await gatewayFor(folder)).handler);
  const item = { id: "N01", price: "999999999999999.99" };
  expect((await call(url, { path: "/api/s/add", body: item })).status).toBe(200);
  expect((await call(url, { path: "/api/s/add", body: item })).status).toBe(409);
  expect((await call(url, { path: "/api/s/get", body: { id: "N01" } })).body).toEqual({ price: item.price });
  expect((await call(url, { body: { lineText: "N01" } })).body.lineText).toBe(` 000  ${item.price} null`);
});
