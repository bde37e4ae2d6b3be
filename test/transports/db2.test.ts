import { expect, onTestFinished, test, vi } from "vitest";
import { listSelectedNames } from "../../src/adapters/db2/select-list.js";
import { db2Project, servedCalls } from "../support/postgres.js";
import { SLOW } from "../support/system.js";

/** Stands in for ibm_db. It labels its columns, and gives the code page that IBM's driver would use. */
const DRIVER = `exports.openSync = (text) => {
  if (text.includes("NOLICENCE"))
    throw Object.assign(new Error("SQL1598N"), { sqlstate: "42968", sqlcode: -1598 });
  const nothing = () => {};
  const run = () => {
    const rows = [[process.env.DB2CODEPAGE, "Oslo"]];
    return { getColumnMetadataSync: () => ["CITY", "Code page"].map((SQL_DESC_NAME) => ({ SQL_DESC_NAME })),
      getAffectedRowsSync: () => 0, fetchSync: () => rows.pop(),
      moreResultsSync: nothing, closeSync: nothing };
  };
  return { beginTransactionSync: nothing, commitTransactionSync: nothing, rollbackTransactionSync: nothing,
    closeSync: nothing, prepareSync: () => ({ setAttrSync: nothing, executeSync: run, closeSync: nothing }) };
};`;

async function ask(database) {
  const types = { PAGE: "VARCHAR(8)", CITY: "VARCHAR(8)" };
  const get = { sql: "SELECT T.PAGE, CITY FROM PLACES T", row: ["PAGE", "CITY"], types };
  const files = { "node_modules/ibm_db/index.js": DRIVER };
  const folder = db2Project(1, { get }, { host: { database }, files, hasDriver: false });
  return (await (await servedCalls(folder)).call("get")).body;
}

test(
  "the driver runs in UTF-8 whatever the gateway's environment, and labels rename nothing",
  SLOW,
  async () => {
    vi.stubEnv("DB2CODEPAGE", "819");
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await ask("PLACES")).toEqual({ page: "1208", city: "Oslo" });
  },
);

test("a missing licence is no network fault", SLOW, async () => {
  expect(await ask("NOLICENCE")).toMatchObject({ status: 502, code: "licence-missing", outcome: "not-sent" });
});

test.each([
  ['select distinct a, s.t.b, "c d", f(x, y) as e, a * 2 from t', ["A", "B", "C D", "E", undefined]],
  ["WITH W (X) AS (SELECT Y FROM T) SELECT X, ', FROM' AS Z FROM W", ["X", "Z"]],
  ["SELECT A, T.* FROM T", []],
  ["INSERT INTO T SELECT A FROM U", []],
])("the names in %s are found", (text, names) => {
  expect(listSelectedNames(text)).toEqual(names);
});
