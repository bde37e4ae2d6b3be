import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { db2Project, servedCalls } from "../../support/postgres.js";
import { opened } from "../../support/projects.js";
import { add, DCLGEN, dclgen, files, get, list, transfer } from "./accounts.js";
import { ebcdic } from "../../support/layouts.js";
import { SLOW } from "../../support/system.js";

// Nothing here connects, since there is no driver.
const project = (operations, options) => db2Project(1, operations, { files, hasDriver: false, ...options });

test("without ibm_db a project loads, and a call says how to install it", SLOW, async () => {
  const { call, api } = await servedCalls(project({ get, add, list, transfer }));
  const { status, body } = await call("get", { acctId: "A1" });
  expect([status, body.code, body.outcome]).toEqual([503, "driver-missing", "not-sent"]);
  expect(body.detail).toContain("npm install ibm_db");
  const document = (await api.get("/openapi.json")).body;
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(document.paths["/api/s/get"].post.responses[404].description).toContain("not-found");
  expect(document.paths["/api/s/transfer"].post.responses[409].description).toContain("insufficient-funds");
});

test.for([
  ["transfer", { source: "A1", target: "A2" }, "amount: is required"],
  ["transfer", { source: "A1", target: "A2", amount: null }, "amount"],
  ["transfer", { source: "A1", target: "A2", amount: 1.005 }, "amount"],
  ["get", { acctId: "A\0B" }, "U+0000"],
  ["get", { acctId: "123456789" }, "8 characters"],
  ["list", { limit: 6 }, "limit: must be from 1 to 5"],
  ["list", { limit: 0 }, "limit: must be from 1 to 5"],
  ["list", { opened: "2020-01-01" }, "opened"],
  ["list", { after: "1.WyJCbyJd" }, "earlier page"],
  ["list", { after: "nonsense" }, "earlier page"],
])("%s refuses %j before it connects", async ([name, request, reason]) => {
  const { call } = await servedCalls(project({ get, list, transfer }));
  const { status, body } = await call(name, request);
  expect([status, body.outcome]).toEqual([400, "not-sent"]);
  expect(body.detail).toContain(reason);
});

test.for([
  [{ ...get, sql: "SELECT 1 FROM A WHERE X = ?" }, "as :NAME"],
  [{ ...get, sql: "SELECT 1 FROM A; DELETE FROM A" }, "one statement"],
  [{ ...get, sql: "SELECT 1 FROM A WHERE X = :ACCT_IT" }, "Did you mean ACCT_ID"],
  [{ ...get, row: undefined }, "needs row or rows"],
  [{ ...get, types: { HOLDER: "XML" } }, "no type that Legate carries"],
  [{ ...get, types: { HOLDER: "TIMESTAMP WITH TIME ZONE" } }, "no type that Legate carries"],
  [{ ...get, dclgen: "legate.yaml" }, "has no EXEC SQL DECLARE"],
  [{ ...get, filters: ["HOLDER"] }, "filters need page"],
  [{ ...list, page: { orderBy: "OPENED" } }, "must be NOT NULL"],
  [{ ...list, filters: ["HOLDER", "HOLDER"] }, "a name of its own"],
  [{ ...add, sql: [add.sql, "COMMIT"] }, "takes no COMMIT"],
  [{ procedure: "P(1); DROP" }, "procedure is not valid"],
  [{ program: "P", request: dclgen }, "cannot carry a commarea"],
])("a mistake in a descriptor is named: %#", async ([op, reason]) => {
  await expect(opened(project({ op }))).rejects.toThrow(reason);
});

test("a password cannot add keywords to the connection string", async () => {
  const loading = opened(project({ get }, { host: { password: "x;Security=none" } }));
  await expect(loading).rejects.toThrow("password cannot hold a semicolon");
  const { services } = await opened(project({ get }));
  const caller = { requestId: "1", credentials: { user: "ADA", password: "x;Security=none" } };
  const calling = services.get("s").operations.get("get").invoke({ acctId: "A1" }, caller);
  await expect(calling).rejects.toMatchObject({ code: "bad-name", outcome: "not-sent" });
});

test.for([
  ["with CRLF and a byte-order mark", `\ufeff${DCLGEN.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\ufeff${DCLGEN}`, "utf16le")],
  ["as EBCDIC cards", ebcdic(DCLGEN.replaceAll("\n", ""))],
  ["with no margins, in small letters", DCLGEN.replace(/^.{6}|.{8}$/gm, "").toLowerCase()],
])("a DCLGEN reads the same %s", async ([, content]) => {
  const documentOf = async (folder) => (await (await servedCalls(folder)).api.get("/openapi.json")).body;
  const clean = await documentOf(project({ add }));
  expect(JSON.stringify(clean)).toContain('"required":["acctId","holder","balance"]');
  expect(await documentOf(project({ add }, { files: { [dclgen]: content } }))).toEqual(clean);
});
