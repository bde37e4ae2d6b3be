import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { verifyProject } from "../../../src/contracts/verify.js";
import { moduleOf } from "../../support/esql.js";
import { ACCOUNTS, bankProject, transfer } from "../../support/flows.js";
import { copyOfSample, edit, opened, projectWith, recordingsIn, served } from "../../support/projects.js";
import { SLOW } from "../../support/system.js";

const describeAnswer = ({ status, body }) =>
  status === 200 ? body : `${status} ${body.code} ${body.outcome}`;

async function servingFlow(body, files = {}) {
  const start = "DECLARE m REFERENCE TO InputRoot.DFDL.M; DECLARE reply ROW; SET OutputRoot = InputRoot;";
  const bank = bankProject(undefined, { files: { ...files, "move.esql": moduleOf(start + body) } });
  edit(bank.folder, "services/s.yaml", "move.js", "move.esql");
  const { post } = await served(bank.folder);
  return { ...bank, send: async (request) => describeAnswer(await post(request)) };
}

const ENTRY = "ROW(m.SOURCE_NO AS account, m.AMOUNT AS amount)";
const DEBIT = `CALL Legate.Invoke('bank.debit', ${ENTRY}, NULL, 'bank.refund', ${ENTRY});`;
const CREDIT = "CALL Legate.Invoke('bank.credit', ROW(m.TARGET_NO AS account, m.AMOUNT AS amount), reply);";
const UNDONE = ["debit 1 10", "refund 1 10"];

test("a flow in ESQL calls its steps, and a refusal undoes them", SLOW, async () => {
  const { send, listMoves } = await servingFlow(
    `${DEBIT} ${CREDIT} SET OutputRoot.DFDL.M.RECEIPT = reply.receipt;`,
  );
  expect(await send(transfer(1, 9))).toMatchObject({ targetNo: 9, receipt: 900 });
  expect(await send(transfer(1, ACCOUNTS.refuses))).toBe("409 refused failed");
  expect(listMoves()).toEqual(["debit 1 10", "credit 9 10", ...UNDONE]);
});

test.each([
  [
    `${DEBIT} BEGIN DECLARE EXIT HANDLER FOR SQLSTATE LIKE 'R409%' CALL Legate.Reject(422,
      'no', SQLSTATE); ${CREDIT} END;`,
    "422 no failed",
    UNDONE,
  ],
  [`${DEBIT} SET reply.a = 1 / 0;`, "500 flow-failed failed", UNDONE],
  [
    `CALL Legate.Invoke('bank.debit', ${ENTRY}, reply, 'bank.refund', ROW(1 AS account,
      reply.receipt / 10 + 1 AS amount)); ${CREDIT}`,
    "409 refused failed",
    ["debit 1 10", "refund 1 11"],
  ],
])("handlers, errors and an undo that reads its step's response (%#)", SLOW, async (body, answer, moves) => {
  const { send, listMoves } = await servingFlow(body);
  expect([await send(transfer(1, ACCOUNTS.refuses)), listMoves()]).toEqual([answer, moves]);
});

test("the sample looks an account up, and then sweeps it", SLOW, async () => {
  const { api } = await served(copyOfSample());
  const sweep = async (from) =>
    describeAnswer(await api.post("/api/teller/sweep").send({ from, to: "00001002", keep: 1000 }));
  const { balance } = (await api.get("/accounts/00001001")).body;
  expect(await sweep("00001001")).toEqual({ moved: balance - 1000, balance: 1000 });
  expect(await sweep("00001001")).toEqual({ moved: 0, balance: 1000 });
  expect(await sweep("00009999")).toBe("422 nothing-to-sweep failed");
});

const KEYS = `map:
  request: { from: in.yaml, esql: m.esql#In }
  response: { to: out.yaml, esql: m.esql#Out }
esql: { tables: { kinds: kinds.csv }, set: { parts: 3 } }
path: /shares/{id}
input: { fields: { id: { path: id } } }`;
const IN = `DECLARE d REFERENCE TO InputRoot.JSON.Data; SET Environment.id = d.id;
  IF d.amount < 0 THEN CALL Legate.Reject(422, 'negative', 'Give more'); END IF;
  SET OutputRoot.MRM.ACCT_NO = CAST(d.id AS INTEGER);
    SET OutputRoot.MRM.KIND = Legate.Lookup('kinds', d.kind);
  SET OutputRoot.MRM.SHARE = ROUND(d.amount / parts, 2);`;
const OUT = `SET OutputRoot.JSON.Data.id = Environment.id;
  SET OutputRoot.JSON.Data.inverse = ROUND(100 / InputRoot.MRM.SHARE, 1);
  SET OutputRoot.JSON.Data.kinds.Item[1] = Legate.Lookup('kinds', InputRoot.MRM.KIND, 'code', 'word');`;

const mappedProject = (request = IN) =>
  projectWith("05 ACCT-NO PIC 999. 05 KIND PIC X. 05 SHARE PIC 999V99.", KEYS, {
    "in.yaml": "{ properties: { id: { type: string }, kind: { type: string }, amount: { type: number } } }",
    "out.yaml": `{ properties: { id: { type: string }, inverse: { type: number }, kinds: { type: array,
        items: { type: string } } } }`,
    "kinds.csv": "\ufeffword;code\r\nsavings;S\r\n",
    "m.esql": moduleOf(request, "DECLARE parts EXTERNAL INTEGER 1;", "In") + moduleOf(OUT, "", "Out"),
  });

test("ESQL maps an operation's request and response", SLOW, async () => {
  const { api } = await served(mappedProject());
  const send = async (id, amount) =>
    describeAnswer(await api.post(`/shares/${id}`).send({ kind: "savings", amount }));
  expect(await send("007", 100)).toEqual({ id: "007", inverse: 3, kinds: ["savings"] });
  expect(await send("7", -1)).toBe("422 negative not-sent");
  expect(await send("x", 1)).toBe("400 mapping-failed not-sent");
  expect(await send("7", 9000)).toBe("400 invalid-request not-sent");
  expect(await send("7", 0)).toBe("500 mapping-failed unknown");
  const contract = (await api.get("/openapi.json")).text;
  expect([contract.includes("inverse"), contract.includes("negative"), contract.includes("acctNo")]).toEqual([
    true,
    true,
    false,
  ]);
});

test("a path that a side lacks stops the start", SLOW, async () => {
  await expect(
    opened(mappedProject("SET OutputRoot.MRM.SHARE = InputRoot.JSON.Data.amont;")),
  ).rejects.toThrow("Did you mean amount?");
});

test("a mapped call is recorded and verified, and can be mocked", SLOW, async () => {
  const folder = mappedProject();
  const send = ({ api }) => api.post("/shares/007").send({ kind: "savings", amount: 100 });
  await send(await served(folder, { record: true }));
  expect(await recordingsIn(folder)).toHaveLength(1);
  const listFailures = async () =>
    JSON.stringify(await verifyProject(await opened(folder), join(folder, "services/recordings"), false));
  expect(await listFailures()).not.toContain("inverse");
  edit(folder, "m.esql", "100 /", "200 /");
  expect(await listFailures()).toContain("inverse");
  const { status, body } = await send(await served(mappedProject(), { mock: true }));
  expect([status, Object.keys(body)]).toEqual([200, ["id", "inverse", "kinds"]]);
});

const COPY_OUT =
  "SET OutputRoot.JSON.Data.last = RIGHT(InputRoot.MRM.CARD, 4); " +
  "SET OutputRoot.JSON.Data.who = InputRoot.MRM.WHO;";
const SECRET_IN = `DECLARE d REFERENCE TO InputRoot.JSON.Data; SET Environment.code = d.code;
  IF d.name = 'bad' THEN THROW USER EXCEPTION VALUES(d.code, d.head); END IF;
  SET OutputRoot.MRM.WHO = d.name; SET OutputRoot.MRM.CARD = d.head || d.tail;
  SET OutputRoot.MRM.PIN = CAST(Environment.code AS INTEGER);`;

function secretProject(keys, request = SECRET_IN) {
  const texts = (...names) =>
    JSON.stringify({ properties: Object.fromEntries(names.map((name) => [name, { type: "string" }])) });
  const map =
    "map: { request: { from: in.json, esql: m.esql#In }, response: { to: out.json, esql: m.esql#Out } }";
  return projectWith("05 WHO PIC X(3). 05 PIN PIC 999. 05 CARD PIC X(8).", `${map}\n${keys}`, {
    "in.json": texts("name", "code", "head", "tail"),
    "out.json": texts("last", "who"),
    "m.esql": moduleOf(request, "", "In") + moduleOf(COPY_OUT, "", "Out"),
  });
}

const SECRETS = { name: "Ito", code: "739", head: "4556", tail: "8802" };
const LEAKS = /739|4556|8802|F7 ?F3 ?F9|F4 ?F5 ?F5|F8 ?F8 ?F0/;

test.each([
  ["the host's names", "sensitive: [PIN, CARD]"],
  ["the clients' names", "sensitive: [code, last]"],
  ["an edit of the record", "fields: { PIN: { sensitive: true }, CARD: { sensitive: true } }"],
])("a secret is masked on both sides of a mapping, by %s", SLOW, async (_, keys) => {
  const folder = secretProject(keys);
  const { post } = await served(folder, { record: true });
  expect((await post(SECRETS)).body).toEqual({ last: "8802", who: "Ito" });
  expect((await post({ ...SECRETS, name: "bad" })).body.detail).toBe("****, ****");
  const [recording] = await recordingsIn(folder);
  expect(recording).not.toMatch(LEAKS);
  expect(recording).toMatch(/name: Ito[^]*who: Ito/);
  const verdicts = await verifyProject(await opened(folder), join(folder, "services/recordings"), false);
  expect(verdicts.flatMap(({ differences }) => differences)).toEqual([]);
});

test("a name that is computed may be any field's, so all are masked", SLOW, async () => {
  const folder = secretProject(
    "sensitive: [PIN]",
    "SET OutputRoot.MRM.PIN = InputRoot.JSON.Data.{'co' || 'de'};",
  );
  await (await served(folder, { record: true })).post(SECRETS);
  expect((await recordingsIn(folder))[0]).not.toMatch(LEAKS);
  await expect(opened(secretProject("sensitive: [PINN]"))).rejects.toThrow("Did you mean PIN?");
});

const FLOOD = "LOOP CREATE LASTCHILD OF Environment NAME 'x'; END LOOP;";

test("a call that passes the limit on fields does not fail the next", SLOW, async () => {
  const { api } = await served(
    mappedProject(`IF InputRoot.JSON.Data.amount = 13 THEN ${FLOOD} END IF; ${IN}`),
  );
  const send = async (amount) =>
    describeAnswer(await api.post("/shares/7").send({ kind: "savings", amount }));
  expect(await send(13)).toBe("500 mapping-failed not-sent");
  expect(await send(100)).toMatchObject({ inverse: 3 });
});

/** These programs answer once the file `go` exists. */
const HELD = {
  "p.js": `import { appendFileSync, existsSync } from "node:fs";
    export async function credit(area) {
      appendFileSync(new URL("moves", import.meta.url), "credit 9 10\\n");
      while (!existsSync(new URL("go", import.meta.url))) await new Promise((done) => setTimeout(done, 10));
      return area;
    }
    export const debit = credit, refund = credit, look = credit;`,
};

test("nor does it fail a flow that is waiting for a step", SLOW, async () => {
  const { send, listMoves, folder } = await servingFlow(
    `IF m.AMOUNT = 13 THEN ${FLOOD} END IF; ${CREDIT}`,
    HELD,
  );
  const waiting = send(transfer(1, 9));
  await vi.waitFor(() => expect(listMoves()).toEqual(["credit 9 10"]), { timeout: 20_000 });
  expect(await send(transfer(1, 9, { amount: 13 }))).toMatch(/^500 flow-failed/);
  writeFileSync(join(folder, "go"), "");
  expect(await waiting).toMatchObject({ targetNo: 9 });
});
