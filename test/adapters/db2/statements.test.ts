import { writeFileSync } from "node:fs";
import { join } from "node:path";
import soap from "soap";
import { expect, test } from "vitest";
import { cuttingProxy, db2Project, PASSWORD, postgres, servedCalls } from "../../support/postgres.js";
import { recordingsIn } from "../../support/projects.js";
import { legate, SLOW } from "../../support/system.js";
import { add, dclgen, files, get, list, SCHEMA, transfer } from "./accounts.js";

const database = postgres(SCHEMA);

async function serving(context, operations, { host, cuts, record } = {}) {
  const { port, sql } = await database(context);
  const folder = db2Project(cuts ? await cuttingProxy(port, cuts) : port, operations, { files, host });
  const balances = () =>
    sql("SELECT balance FROM account WHERE acct_id <> 'A2' ORDER BY acct_id").split("\n");
  return { ...(await servedCalls(folder, { record })), sql, balances };
}

const failure = ({ status, body }) => [status, body.code, body.outcome];
const PAYMENT = { source: "A1", target: "A3", amount: 10 };
const ADA = {
  acctId: "A1",
  holder: "Ada Lovelace",
  balance: 100.1,
  wide: "12345678901234567890.12",
  serialNo: "9007199254740993",
  opened: "2020-02-29",
};

test(
  "a row comes over REST and SOAP, with shaping and rules, and a missing one is 404",
  SLOW,
  async (context) => {
    const shaped = {
      ...get,
      method: "GET",
      path: "/accounts/{id}",
      input: { fields: { ACCT_ID: { path: "id" } } },
      output: { pick: ["BALANCE"] },
      rules: [
        {
          when: "HOLDER = 'Bo' AND BALANCE < 10",
          status: 409,
          code: "poor",
          message: "{HOLDER} has {BALANCE}",
        },
      ],
    };
    const { call, api, url } = await serving(context, { get, shaped });
    expect((await call("get", { acctId: "A1" })).body).toEqual(ADA);
    const nulls = { wide: null, serialNo: null, opened: null };
    expect((await call("get", { acctId: "A2" })).body).toMatchObject({ balance: 9999999999999.99, ...nulls });
    expect((await api.get("/accounts/A1")).body).toEqual({ balance: 100.1 });
    expect((await api.get("/accounts/A3")).body).toMatchObject({ code: "poor", detail: "Bo has 5" });
    expect(failure(await api.get("/accounts/A9"))).toEqual([404, "not-found", "failed"]);
    expect(failure(await call("get", { acctId: "' OR 1=1" }))).toEqual([404, "not-found", "failed"]);
    const client = await soap.createClientAsync(`${url}/soap/s?wsdl`);
    expect((await client.getAsync({ acctId: "A1" }))[1]).toContain("<wide>12345678901234567890.12</wide>");
    expect((await api.get("/readyz")).body.hosts).toEqual({ db: "up" });
  },
);

test("the generated SDK gets a row and a page, and is told of a refusal", SLOW, async (context) => {
  const { folder, url } = await serving(context, { get, list, transfer });
  expect(legate(["generate", folder]).status).toBe(0);
  const { s } = (await import(join(folder, "generated/client.ts"))).createClient({ baseUrl: url });
  expect(await s.get({ acctId: "A1" })).toEqual(ADA);
  expect(await s.list({ holder: ADA.holder })).toEqual({ items: [ADA], next: null });
  await expect(s.transfer({ ...PAYMENT, amount: 500 })).rejects.toMatchObject({ code: "insufficient-funds" });
});

test("every type goes in and comes back exactly, or as null", SLOW, async (context) => {
  const columns = {
    SMALL: ["SMALLINT", -32768],
    WHOLE: ["INTEGER", 2147483647],
    BIG: ["BIGINT", "-9223372036854775808"],
    BILLIONS: ["DECIMAL(12)", 5000000000],
    TINY: ["DECIMAL(10, 9)", 1e-9],
    HUGE: ["DECIMAL(31, 5)", "99999999999999999999999999.99999"],
    RATIO: ["DOUBLE PRECISION", 0.1],
    CODE: ["CHAR(6)", " é"],
    NOTE: ["VARCHAR(2000)", `${"日本語'; --".repeat(200)}  `],
    NOTHING: ["VARCHAR(5)", ""],
    ON_DAY: ["DATE", "0001-01-01"],
    AT_TIME: ["TIME", "23:59:01"],
    STAMP: ["TIMESTAMP", "2026-03-29T02:30:00.000001"],
    BITS: ["VARBINARY(4)", "00FF0040"],
  };
  const entries = Object.entries(columns);
  const names = Object.keys(columns);
  const types = Object.fromEntries(entries.map(([name, [type]]) => [name, type]));
  const selected = names.map((name) => (name === "HUGE" ? "CAST(HUGE AS VARCHAR(42)) AS HUGE" : name));
  const insert = `INSERT INTO T VALUES (${names.map((name) => `:${name}`)})`;
  const steps = [{ text: "DELETE FROM T", expect: "any" }, insert, `SELECT ${selected} FROM T`];
  const { call, sql } = await serving(context, { echo: { types, sql: steps, row: names, names: "cobol" } });
  sql(
    `CREATE TABLE t (${entries.map(([name, [type]]) => `${name} ${type.replace("VARBINARY(4)", "BYTEA")}`)})`,
  );
  const values = Object.fromEntries(entries.map(([name, [, value]]) => [name, value]));
  expect((await call("echo", values)).body).toEqual(values);
  expect(sql("SELECT big, billions, tiny, huge, bits FROM t")).toBe(
    "-9223372036854775808|5000000000|0.000000001|99999999999999999999999999.99999|\\x00ff0040",
  );
  expect((await call("echo", {})).body).toEqual(Object.fromEntries(names.map((name) => [name, null])));
  expect((await call("echo", { BITS: "0G" })).body.detail).toContain("hex digits");
});

test(
  "a result that does not fit or the driver would round is refused and rolled back",
  SLOW,
  async (context) => {
    const emptying = (select, keys) => ({ dclgen, sql: ["UPDATE ACCOUNT SET BALANCE = 0", select], ...keys });
    const { call, balances } = await serving(context, {
      wide: emptying("SELECT WIDE FROM ACCOUNT", { rows: ["WIDE"] }),
      // The column's real type decides, whatever is declared.
      narrow: emptying("SELECT WIDE AS BALANCE FROM ACCOUNT", { rows: ["BALANCE"] }),
      float: emptying("SELECT CAST(1 AS FLOAT) AS BALANCE", { row: ["BALANCE"] }),
      nulls: emptying("SELECT CAST(NULL AS INT) AS BALANCE", { row: ["BALANCE"] }),
      finer: emptying("SELECT CAST(1.005 AS DECIMAL(5, 3)) AS BALANCE", {
        row: ["BALANCE"],
        rounding: "down",
      }),
      unnamed: emptying("SELECT HOLDER FROM ACCOUNT", { rows: ["ACCT_ID"] }),
      several: emptying("SELECT HOLDER FROM ACCOUNT", { row: ["HOLDER"] }),
      many: emptying("SELECT HOLDER FROM ACCOUNT", { rows: ["HOLDER"], maxRows: 2 }),
      one: { sql: [{ text: "UPDATE ACCOUNT SET BALANCE = 0", expect: "one" }] },
    });
    expect((await call("wide")).body.detail).toContain("CAST(WIDE AS VARCHAR(42)) AS WIDE");
    for (const [code, names] of Object.entries({
      "inexact-column": ["wide", "narrow", "float"],
      "bad-result": ["nulls", "finer", "unnamed"],
      "too-many-rows": ["several", "many", "one"],
    }))
      for (const name of names)
        expect([name, ...failure(await call(name))]).toEqual([name, 502, code, "failed"]);
    expect(balances()).toEqual(["100.10", "5.00"]);
  },
);

test("statements are committed together or not at all", SLOW, async (context) => {
  const { call, balances } = await serving(context, { transfer }, { host: { pool: { max: 3 } } });
  expect(failure(await call("transfer", { ...PAYMENT, target: "A9" }))).toEqual([404, "not-found", "failed"]);
  expect(failure(await call("transfer", { ...PAYMENT, target: "A2" }))).toEqual([422, "bad-value", "failed"]);
  expect(balances()).toEqual(["100.10", "5.00"]);
  const answers = await Promise.all(Array.from({ length: 12 }, () => call("transfer", PAYMENT)));
  expect(answers.filter(({ status }) => status === 200)).toHaveLength(10);
  expect(answers.filter(({ body }) => body.code === "insufficient-funds")).toHaveLength(2);
  expect(balances()).toEqual(["0.10", "105.00"]);
});

test(
  "an SQLSTATE gives a status, and no value or password reaches a message or the log",
  SLOW,
  async (context) => {
    const { call, lines, sql } = await serving(context, {
      add,
      own: { ...add, sqlStates: { 23: { status: 400, code: "no-good", message: "No good" } } },
      typo: { dclgen, sql: "DELETE FROM ACOUNT WHERE HOLDER = :HOLDER" },
      warning: { sql: "DROP TABLE IF EXISTS NO_SUCH_TABLE" },
    });
    const account = { acctId: "N1", holder: "Secret Name", balance: 1 };
    expect((await call("add", account)).body).toEqual({ rowCount: 1 });
    sql("ALTER TABLE account ADD UNIQUE (serial_no) DEFERRABLE INITIALLY DEFERRED");
    const answers = [
      await call("add", account),
      await call("add", { ...account, acctId: "N2", serialNo: ADA.serialNo }),
      await call("add", { ...account, acctId: "N2", balance: -1 }),
      await call("own", account),
      await call("typo", { holder: "Secret Name" }),
    ];
    expect(answers.map(failure)).toEqual([
      [409, "duplicate-key", "failed"],
      [409, "duplicate-key", "failed"],
      [422, "check-violated", "failed"],
      [400, "no-good", "failed"],
      [502, "bad-statement", "failed"],
    ]);
    expect(answers[0].body.detail).toContain("SQLSTATE 23505");
    expect(JSON.stringify(lines)).toContain("acount");
    expect(JSON.stringify([lines, answers.map(({ body }) => body)])).not.toMatch(
      new RegExp(`Secret|${PASSWORD}`),
    );
    // The driver's own query() would report this as a failure.
    expect((await call("warning")).body).toEqual({ rowCount: 0 });
  },
);

test("pages neither miss nor repeat a row while rows come and go", SLOW, async (context) => {
  const tied = { ...list, page: { orderBy: "HOLDER" } };
  const fields = { least: { query: "least" }, limit: { query: "limit" }, after: { query: "after" } };
  const shaped = { ...list, method: "GET", path: "/accounts", input: { fields } };
  const { call, sql, api } = await serving(context, { list, tied, shaped });
  const ids = ({ body }) => body.items.map(({ acctId }) => acctId);
  const first = await call("list", { limit: 1 });
  expect(ids(first)).toEqual(["A2"]);
  expect(ids(await call("list", { holder: "Bo", least: 5.01 }))).toEqual(["A2"]);
  expect(ids(await api.get("/accounts?least=100.10&limit=5"))).toEqual(["A2", "A1"]);
  expect((await call("list", { holder: "' OR ''='" })).body).toEqual({ items: [], next: null });
  expect(failure(await call("tied"))).toEqual([502, "key-not-unique", "failed"]);
  sql(
    "DELETE FROM account WHERE acct_id = 'A2'; INSERT INTO account VALUES ('A0', 'Zed', 1), ('A4', 'Bo', 1)",
  );
  const second = await api.get(`/accounts?after=${first.body.next}`);
  expect(ids(second)).toEqual(["A3", "A4"]);
  expect((await call("list", { after: second.body.next })).body).toEqual({ items: [ADA], next: null });
});

test("a procedure has IN, OUT and INOUT parameters, which stay exact", SLOW, async (context) => {
  const types = {
    AMOUNT: "DECIMAL(22, 2) NOT NULL",
    NOTE: "VARCHAR(20)",
    TOTAL: "WIDE",
    BITS: "VARBINARY(4)",
  };
  const parameters = ["ACCT_ID", "IN AMOUNT", "INOUT NOTE", "OUT TOTAL", "OUT SERIAL_NO", "OUT BITS"];
  const post = { dclgen, types, procedure: "PUBLIC.POST", parameters, sqlStates: { 75001: { status: 409 } } };
  const short = { ...post, types: { ...types, NOTE: "VARCHAR(3)" } };
  const { call, sql } = await serving(context, { post, short, commits: { ...post, commits: true } });
  sql(`CREATE PROCEDURE post(id TEXT, amount NUMERIC, INOUT note TEXT, INOUT total NUMERIC,
    INOUT serial BIGINT, INOUT bits BYTEA) LANGUAGE plpgsql AS $$ BEGIN
      UPDATE account SET wide = wide + amount WHERE acct_id = id RETURNING wide, serial_no INTO total, serial;
      IF amount < 0 THEN RAISE SQLSTATE '75001'; END IF;
      note := note || ' is posted'; bits := '\\x00ff';
    END $$`);
  expect((await call("post", { acctId: "A1", amount: "0.01", note: "Tea" })).body).toEqual({
    note: "Tea is posted",
    total: "12345678901234567890.13",
    serialNo: "9007199254740993",
    bits: "00FF",
  });
  expect((await call("post", { acctId: "A2", amount: 1 })).body).toMatchObject({ note: null, total: null });
  expect(failure(await call("post", { acctId: "A1", amount: -1 }))).toEqual([409, "conflict", "failed"]);
  expect(failure(await call("commits", { acctId: "A1", amount: -1 }))).toEqual([409, "conflict", "unknown"]);
  expect(failure(await call("short", { acctId: "A1", amount: 1, note: "Tea" }))).toEqual([
    502,
    "bad-result",
    "unknown",
  ]);
  expect(sql("SELECT wide FROM account WHERE acct_id = 'A1'")).toBe("12345678901234567890.13");
});

test("a procedure's result sets come under their keys", async (context) => {
  const resultSets = { holders: ["HOLDER"], balances: ["ACCT_ID", "BALANCE"] };
  const options = { Driver: "PostgreSQL ANSI", Server: "127.0.0.1", CommLog: 0, FetchRefcursors: 1 };
  const report = { dclgen, procedure: "REPORT", resultSets };
  const { call, sql } = await serving(
    context,
    { report, few: { ...report, maxRows: 2 } },
    { host: { options } },
  );
  sql(`CREATE PROCEDURE report(INOUT one REFCURSOR DEFAULT NULL, INOUT two REFCURSOR DEFAULT NULL)
    LANGUAGE plpgsql AS $$ BEGIN
      OPEN one FOR SELECT holder FROM account ORDER BY 1;
      OPEN two FOR SELECT balance, acct_id FROM account WHERE acct_id = 'A1';
    END $$`);
  expect((await call("report")).body).toEqual({
    holders: [{ holder: "Ada Lovelace" }, { holder: "Bo" }, { holder: "Bo" }],
    balances: [{ acctId: "A1", balance: 100.1 }],
  });
  expect((await call("few")).body.code).toBe("too-many-rows");
});

test("a commit whose answer is lost is unknown, and is not sent again", SLOW, async (context) => {
  const { call, balances } = await serving(context, { transfer }, { cuts: /COMMIT/ });
  expect(failure(await call("transfer", PAYMENT))).toEqual([502, "connection-lost", "unknown"]);
  expect(balances()).toEqual(["90.10", "15.00"]);
  expect((await call("transfer", PAYMENT)).body).toEqual({ balance: 80.1 });
});

test.for([false, true])(
  "a break before the commit is retried only if idempotent: %s",
  SLOW,
  async (idempotent, context) => {
    const { call, balances } = await serving(
      context,
      { op: { ...transfer, idempotent } },
      { cuts: /BALANCE \+/ },
    );
    const answer = await call("op", PAYMENT);
    if (idempotent) expect(answer.body).toEqual({ balance: 90.1 });
    else expect(failure(answer)).toEqual([502, "connection-lost", "failed"]);
    expect(balances()).toEqual(idempotent ? ["90.10", "15.00"] : ["100.10", "5.00"]);
  },
);

test(
  "a connection that died while idle is replaced, and an absent database is not-sent",
  SLOW,
  async (context) => {
    const { call, sql } = await serving(context, { transfer }, { host: { pool: { probeAfter: "1ms" } } });
    await call("transfer", PAYMENT);
    sql(`SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
    WHERE usename = 'legate' AND backend_type = 'client backend' AND pid <> pg_backend_pid()`);
    expect((await call("transfer", PAYMENT)).body).toEqual({ balance: 80.1 });
    const other = await serving(context, { transfer }, { host: { database: "absent" } });
    expect(failure(await other.call("transfer", PAYMENT))).toEqual([503, "host-unreachable", "not-sent"]);
  },
);

test(
  "a hung statement times out and changes nothing, and so does a wait for the pool",
  SLOW,
  async (context) => {
    const slow = { sql: ["UPDATE ACCOUNT SET BALANCE = 0", "SELECT PG_SLEEP(600)", "DELETE FROM ACCOUNT"] };
    const host = { timeout: "2s", pool: { max: 1, queueTimeout: "100ms" } };
    const { call, balances, sql } = await serving(context, { slow, get }, { host });
    await expect
      .poll(async () => (await call("get", { acctId: "A1" })).status, { timeout: 30_000 })
      .toBe(200);
    const answers = await Promise.all([call("slow"), call("slow")]);
    expect(answers.map(({ status, body }) => `${status} ${body.code}`).sort()).toEqual([
      "503 host-busy",
      "504 host-timeout",
    ]);
    // Only the statement's own limit frees its locks, since the server does not notice that we have gone.
    sql("SET lock_timeout = '30s'; UPDATE account SET opened = NULL");
    expect(balances()).toEqual(["100.10", "5.00"]);
  },
);

test("calls are recorded with their secrets masked, verified and replayed", SLOW, async (context) => {
  const remove = { dclgen, sql: "DELETE FROM ACCOUNT WHERE ACCT_ID = :ACCT_ID" };
  const operations = {
    get: { ...get, sensitive: ["HOLDER"] },
    list: { ...list, sensitive: ["HOLDER"] },
    remove,
  };
  const { call, folder } = await serving(context, operations, { record: true });
  await call("list", { after: (await call("list")).body.next });
  for (const name of ["get", "remove"]) for (const acctId of ["A1", "A9"]) await call(name, { acctId });
  const recordings = await recordingsIn(folder);
  expect(recordings).toHaveLength(6);
  expect(recordings.join()).not.toMatch(/Lovelace|4C6F76656C616365|WyJCby/);
  expect(legate(["verify", folder])).toMatchObject({ status: 0 });
  writeFileSync(join(folder, "legate.yaml"), "hosts: { db: { transport: replay } }");
  const replay = await servedCalls(folder);
  expect((await replay.call("remove", { acctId: "A1" })).body).toEqual({ rowCount: 1 });
  expect((await replay.call("get", { acctId: "A1" })).body).toEqual({ ...ADA, holder: "****" });
  expect(failure(await replay.call("get", { acctId: "A9" }))).toEqual([404, "not-found", "failed"]);
  expect((await replay.call("list")).body.items).toHaveLength(2);
});
