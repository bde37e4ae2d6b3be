import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, onTestFinished, test } from "vitest";
import { addSettings, call, get, hostServer, projectFor } from "../support/gateways.js";
import { copyOfSample, edit, projectWith, served } from "../support/projects.js";

const KEYS = `auth:
  apiKeys:
    reader: { key: reader-0123456789ab }
    payer: { key: payer-0123456789abc, scopes: [pay] }`;

/** The official client, which checks each result against its tool's output schema once it has listed them. */
async function connected(url, key = undefined) {
  const client = new Client({ name: "test", version: "1" });
  const headers = key ? { "X-API-Key": key } : {};
  await client.connect(
    new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit: { headers } }),
  );
  onTestFinished(() => client.close());
  return { client, tools: (await client.listTools()).tools };
}

async function servedWithHost(settings = "", keys = "") {
  const host = await hostServer();
  return { host, ...(await served(projectFor(host.url, `mcp: true\n${settings}`, keys))) };
}

const problemOf = (result) => (result.isError ? JSON.parse(result.content[0].text) : undefined);
const post = (url, body, headers = {}) => call(url, { path: "/mcp", body, headers });
const toolCall = (args) =>
  `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"s_op","arguments":${args}}}`;

test("each of the sample's operations is a tool, and answers as it does over REST", async () => {
  const folder = copyOfSample();
  addSettings(folder, "mcp: true");
  const { url, api, project } = await served(folder);
  const { client, tools } = await connected(url);
  const operations = [...project.services.values()].flatMap((service) => [...service.operations.values()]);
  expect(tools.map(({ title }) => title)).toEqual(operations.map(({ fullName }) => fullName));
  const named = (name) => tools.find((tool) => tool.name === name);
  expect(named("accounts_getAccount").annotations).toMatchObject({
    readOnlyHint: true,
    destructiveHint: false,
  });
  expect(named("banking_getAccount").inputSchema.required).toEqual(["id"]);
  expect(named("accounts_transfer").annotations).toMatchObject({
    readOnlyHint: false,
    destructiveHint: true,
    idempotentHint: false,
  });
  const result = await client.callTool({ name: "banking_getAccount", arguments: { id: "00001001" } });
  const { body } = await api.get("/accounts/00001001").expect(200);
  expect(result.structuredContent).toEqual(body);
  expect(JSON.parse(result.content[0].text)).toEqual(body);
  const missing = await client.callTool({ name: "banking_getAccount", arguments: { id: "99999999" } });
  expect(problemOf(missing)).toMatchObject({ status: 404, outcome: "failed" });
  for (const { service, name, example } of operations.filter((own) => own.example && own.idempotent))
    expect(
      (await client.callTool({ name: `${service}_${name}`, arguments: example })).isError,
    ).toBeUndefined();
});

test("a flow is a tool that undoes its steps, and an internal operation is none", async () => {
  const folder = copyOfSample();
  addSettings(folder, "mcp: true");
  const { client, tools } = await connected((await served(folder)).url);
  expect(tools.map(({ name }) => name)).not.toContain("savings_post");
  const save = (savingsId) =>
    client.callTool({ name: "teller_save", arguments: { accountId: "00001001", savingsId, amount: 30.75 } });
  expect(problemOf(await save("S9999999"))).toMatchObject({ code: "no-account", outcome: "failed" });
  expect((await save("S0001001")).structuredContent).toEqual({ balance: 2500, savingsBalance: 30.75 });
});

test("/mcp is off by default, and an operation can opt out", async () => {
  expect((await post((await served(projectWith("05 A PIC X."))).url, toolCall("{}"))).status).toBe(404);
  const { url, host } = await servedWithHost("", "mcp: false");
  const { client, tools } = await connected(url);
  expect(tools).toEqual([]);
  await expect(client.callTool({ name: "s_op", arguments: {} })).rejects.toThrow(
    /-32602.*no tool of that name/,
  );
  expect(host.seen).toEqual([]);
  await expect(servedWithHost("", "path: /mcp")).rejects.toThrow("s.op already has the path /mcp");
});

test("an idempotent operation is not called read-only", async () => {
  const { tools } = await connected((await servedWithHost("", "idempotent: true")).url);
  expect(tools[0].annotations).toMatchObject({
    readOnlyHint: false,
    destructiveHint: true,
    idempotentHint: true,
  });
});

test("a caller needs its key, sees only the tools that it may use, and is audited", async () => {
  const { url, host, lines } = await servedWithHost(KEYS, "scopes: [pay]");
  await expect(connected(url)).rejects.toMatchObject({ code: 401 });
  const reader = await connected(url, "reader-0123456789ab");
  expect(reader.tools).toEqual([]);
  expect(problemOf(await reader.client.callTool({ name: "s_op" }))).toMatchObject({
    code: "forbidden",
    outcome: "not-sent",
  });
  const payer = await connected(url, "payer-0123456789abc");
  expect(payer.tools).toHaveLength(1);
  await payer.client.callTool({ name: "s_op", arguments: { text: "HI" } });
  expect(host.seen.map(({ text }) => text)).toEqual(["HI"]);
  expect(lines.filter(({ msg }) => msg === "call")).toMatchObject([
    { caller: "anonymous", status: 401 },
    { caller: "key:reader", operation: "s.op", status: 403, code: "forbidden" },
    { caller: "key:payer", operation: "s.op", status: 200, outcome: "ok" },
  ]);
});

test("a call with a key runs once, whichever way the key comes", async () => {
  const { url, host } = await servedWithHost("", "idempotencyKey: required");
  const { client, tools } = await connected(url);
  expect(tools[0].inputSchema.required).toEqual(["idempotencyKey"]);
  const pay = (args, _meta = undefined) => client.callTool({ name: "s_op", arguments: args, _meta });
  expect(problemOf(await pay({ text: "A" })).code).toBe("idempotency-key-required");
  expect(problemOf(await pay({ text: "A", idempotencyKey: 7 })).code).toBe("invalid-idempotency-key");
  const first = await pay({ text: "A", idempotencyKey: "k" });
  expect(first.structuredContent).toEqual({ n: 1, text: "A" });
  expect(await pay({ text: "A", idempotencyKey: "k" })).toEqual(first);
  expect(await pay({ text: "A" }, { idempotencyKey: "k" })).toEqual(first);
  expect((await post(url, toolCall('{"text":"A"}'), { "Idempotency-Key": "k" })).body.result).toEqual(first);
  expect(problemOf(await pay({ text: "B", idempotencyKey: "k" })).code).toBe("idempotency-key-reused");
  expect(host.seen).toHaveLength(1);
});

test("a bad request reaches no host, and a lost reply says that the call may have run", async () => {
  const { url, host } = await servedWithHost();
  const { client } = await connected(url);
  const refused = problemOf(await client.callTool({ name: "s_op", arguments: { n: 10000, txet: "" } }));
  expect(refused.errors.map(({ path }) => path).sort()).toEqual(["n", "txet"]);
  host.answer = (response) => response.destroy();
  expect(problemOf(await client.callTool({ name: "s_op" }))).toMatchObject({
    outcome: "unknown",
    advice: expect.stringContaining("may have run"),
  });
  expect(host.seen).toHaveLength(1);
});

test("only calls count against the rate, which REST shares, and the other limits hold", async () => {
  const { url, host } = await servedWithHost("limits: { rate: 1/h, body: 1KB }");
  const { client } = await connected(url);
  await client.ping();
  await client.callTool({ name: "s_op" });
  await expect(client.callTool({ name: "s_op" })).rejects.toMatchObject({ code: 429 });
  expect((await call(url)).status).toBe(429);
  expect((await post(url, toolCall(`{"text":"${"x".repeat(2000)}"}`))).status).toBe(413);
  expect(host.seen).toHaveLength(1);
});

test("a long number keeps its digits both ways", async () => {
  const folder = projectWith("05 BIG PIC S9(16)V99 COMP-3.");
  addSettings(folder, "mcp: true");
  const { text } = await post((await served(folder)).url, toolCall('{"big":9007199254740993.01}'));
  expect(text).toContain('"structuredContent":{"big":"9007199254740993.01"}');
});

test("what is no single, well-formed call runs nothing", async () => {
  const { url, host } = await servedWithHost();
  const statuses = [
    await post(url, `[${toolCall("{}")}]`),
    await post(url, toolCall("{}").replace('"id":1,', "")),
    await post(url, toolCall('{"n":1,"n":2}')),
    await post(url, toolCall("{}"), { "MCP-Protocol-Version": "1999-01-01" }),
    await post(url, toolCall("{}"), { "Content-Type": "text/plain" }),
    await post(url, toolCall("{}"), { Origin: "https://pages.example" }),
    await get(url, "/mcp"),
  ].map(({ status }) => status);
  expect(statuses).toEqual([400, 400, 400, 400, 415, 403, 405]);
  expect((await post(url, toolCall("[]"))).body.error.message).toContain("an object of arguments");
  expect((await post(url, { jsonrpc: "2.0", id: "a", method: "prompts/list" })).body).toMatchObject({
    id: "a",
    error: { code: -32601 },
  });
  expect(host.seen).toEqual([]);
});

test("names that are too long stay apart, and a field may be called idempotencyKey", async () => {
  const folder = projectWith("05 IDEMPOTENCY-KEY PIC X.");
  const long = "x".repeat(63);
  edit(folder, "services/s.yaml", "  op:", `  ${long}a: { program: P, request: r.cpy }\n  ${long}b:`);
  addSettings(folder, "mcp: true");
  const { client, tools } = await connected((await served(folder)).url);
  expect(new Set(tools.map(({ name }) => name)).size).toBe(2);
  expect(tools[0].name).toHaveLength(64);
  const result = await client.callTool({
    name: tools[0].name,
    arguments: { idempotencyKey: "A", idempotencyKey2: "k" },
  });
  expect(result.structuredContent).toEqual({ idempotencyKey: "A" });
});

test("with jwt, a client can find the issuer", async () => {
  const jwt = 'auth: { jwt: { jwks: keys.json, issuer: "https://id.example", audience: bank } }';
  const folder = projectFor("http://127.0.0.1:1", `mcp: true\n${jwt}`, "scopes: [pay]", {
    "keys.json": '{"keys":[]}',
  });
  const { url } = await served(folder);
  expect((await get(url, "/.well-known/oauth-protected-resource/mcp")).body).toMatchObject({
    resource: `${url}/mcp`,
    authorization_servers: ["https://id.example"],
    scopes_supported: ["pay"],
  });
});
