const card = (text, index) =>
  `${String(index * 10).padStart(6, "0")}${text.padEnd(66)}DCL${String(index).padStart(5, "0")}`;

/** As DCLGEN writes it, with sequence numbers on both sides. */
export const DCLGEN = `* DCLGEN TABLE(BANK.ACCOUNT), (WITH BRACKETS)
     EXEC SQL DECLARE BANK.ACCOUNT TABLE
     ( ACCT_ID                        CHAR(8) NOT NULL,
       HOLDER                         VARCHAR(30) NOT NULL,
       BALANCE                        DECIMAL(15, 2) NOT NULL,
       WIDE                           DECIMAL(22, 2),
       SERIAL_NO                      BIGINT,
       OPENED                         DATE
     ) END-EXEC.
 01  DCLACCOUNT.
     10 ACCT-ID              PIC X(8).`
  .split("\n")
  .map(card)
  .join("\n");

export const SCHEMA = `
  CREATE TABLE account (acct_id CHAR(8) PRIMARY KEY, holder VARCHAR(30) NOT NULL,
    balance DECIMAL(15, 2) NOT NULL CHECK (balance >= 0), wide DECIMAL(22, 2), serial_no BIGINT, opened DATE);
  INSERT INTO account VALUES
    ('A1', 'Ada Lovelace', 100.10, 12345678901234567890.12, 9007199254740993, '2020-02-29'),
    ('A2', 'Bo', 9999999999999.99, NULL, NULL, NULL),
    ('A3', 'Bo', 5, NULL, NULL, NULL);`;

export const dclgen = "dclacct.cpy";
export const files = { [dclgen]: DCLGEN };

export const get = {
  dclgen,
  sql: `SELECT ACCT_ID, HOLDER, BALANCE, CAST(WIDE AS VARCHAR(42)) AS WIDE, SERIAL_NO, OPENED
    FROM ACCOUNT WHERE ACCT_ID = :ACCT_ID`,
  row: "all",
};

export const add = {
  dclgen,
  sql: "INSERT INTO ACCOUNT VALUES (:ACCT_ID, :HOLDER, :BALANCE, :WIDE, :SERIAL_NO, :OPENED)",
};

export const list = {
  dclgen,
  sql: "SELECT * FROM ACCOUNT",
  rows: "all",
  page: { orderBy: ["HOLDER DESC", "ACCT_ID"], size: 2, max: 5 },
  filters: ["HOLDER", { field: "BALANCE", is: ">=", name: "least" }],
};

export const transfer = {
  dclgen,
  types: { SOURCE: "ACCT_ID", TARGET: "ACCT_ID", AMOUNT: "DECIMAL(9, 2) NOT NULL" },
  sql: [
    {
      text: `UPDATE ACCOUNT SET BALANCE = BALANCE - :AMOUNT -- it's :NO parameter?
        WHERE ACCT_ID = :SOURCE AND CAST(:AMOUNT AS DECIMAL(9, 2)) BETWEEN 0.01 AND BALANCE`,
      ifNone: { status: 409, code: "insufficient-funds" },
    },
    "UPDATE ACCOUNT SET BALANCE = BALANCE + :AMOUNT WHERE ACCT_ID = :TARGET",
    "SELECT BALANCE FROM ACCOUNT WHERE ACCT_ID = :SOURCE",
  ],
  row: ["BALANCE"],
};
