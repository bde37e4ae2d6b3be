import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readParts, writeMessage } from "../../../src/transports/legstar/message.js";
import {
  envelope,
  imported,
  PAYMENTS_API,
  proxied,
  QUOTES_WSDL,
  webService,
} from "../../support/contracts.js";
import { addSettings, get } from "../../support/gateways.js";
import { edit } from "../../support/projects.js";
import { folderWith, gatewayFor, legate, needs, serve, SLOW } from "../../support/system.js";

const PAID = '{"balance":1.5,"state":"booked"}';
const PAYMENT = { "R-ID": "1", AMOUNT: 1 };

async function paying(keys = "", settings = "", env = {}) {
  const service = await webService(() => PAID);
  const { folder } = await imported({ "a.yaml": PAYMENTS_API });
  edit(folder, "outbound/s.yaml", "name: s", `name: s\n${keys.replace("URL", service.url)}`);
  addSettings(folder, settings);
  const proxy = await proxied(folder, service.url, env);
  return { service, folder, ...proxy, pay: (headers) => proxy.post("pay", PAYMENT, headers) };
}

/** As LegStar's C client speaks: HTTP/1.0, no Host, and Basic with an empty user. */
async function asLegstar(address, path, body, type = "binary/octet-stream") {
  const socket = connect(Number(new URL(address).port), "127.0.0.1");
  const fields = `Content-length: ${body.length}\r\nContent-type: ${type}\r\nAuthorization: Basic Og==`;
  socket.write(`POST ${path} HTTP/1.0\r\n${fields}\r\nCorrelation-id: TASK42\r\n\r\n`);
  socket.write(body);
  const bytes = Buffer.concat(await socket.toArray());
  const end = bytes.indexOf("\r\n\r\n");
  return { head: bytes.toString("latin1", 0, end), body: bytes.subarray(end + 4) };
}

test("LegStar's raw and wrapped forms, from its own client", SLOW, async () => {
  const { address, codecOf, service, logs } = await paying();
  const record = (await codecOf("pay", "Q")).encode(PAYMENT);
  const paid = (await codecOf("pay", "R")).encode({ BALANCE: 1.5, STATE: "booked" });
  const send = (body, type) => asLegstar(address, "/c2ws-s/sProxy", body, type);
  const part = { id: "LSOKCOMMAREA", content: record };
  expect((await send(record, "Application/Octet-Stream")).body).toEqual(paid);
  const wrapped = await send(writeMessage({ header: { ServiceName: "s" }, parts: [part] }));
  expect(wrapped.head).toMatch(
    /^HTTP\/1\.. 200 .*Content-Type: binary\/octet-stream\r\nContent-Length: \d+/s,
  );
  expect(readParts(wrapped.body)).toEqual([{ id: "LSOKCOMMAREA", content: paid }]);
  expect(logs.at(-1)).toMatchObject({
    msg: "call",
    operation: "s.pay",
    clientRequestId: "TASK42",
    outcome: "ok",
  });
  expect(service.seen[1].headers.authorization).toBeUndefined();
  expect((await send(writeMessage({ parts: [part, part] }))).head).toMatch(/ 500 /);
  expect((await send(record, "text/plain")).head).toMatch(/ 415 /);
  service.answer = () => ({ status: 409, body: '{"code":"late","message":"<b>"}' });
  const refused = await send(record);
  expect(refused.head).toMatch(/ 500 .*text\/html/s);
  expect(refused.body.toString()).toBe(
    "http-error (failed): the service answered with HTTP 409: late: &lt;b&gt;",
  );
  expect(service.seen).toHaveLength(3);
});

test("a binding with no mapping travels as its own XML, as under LegStar", async () => {
  const service = await webService(() => envelope("<r><n>7</n></r>"));
  const folder = folderWith({
    "legate.yaml": "format: 1",
    "r.cpy": "       01 R.\n           05 N PIC 9(2).",
    "outbound/s.yaml": `name: s\nurl: ${service.url}
operations: { op: { request: r.cpy, response: r.cpy, legstarName: old, action: "urn:go" } }`,
  });
  const address = await serve((await gatewayFor(folder)).handler);
  expect(
    (await asLegstar(address, "/c2ws-old/oldProxy", Buffer.from("f1f2", "hex"))).body.toString("hex"),
  ).toBe("f0f7");
  expect(service.seen[0]).toMatchObject({
    headers: { soapaction: '"urn:go"' },
    body: expect.stringContaining("<r><n>12</n></r>"),
  });
});

test("each failure says what became of the call, and none is sent again", async () => {
  const { service, pay } = await paying("maxReplyBytes: 1000");
  const other = await webService(() => PAID);
  const cases = [
    [
      () => ({ status: 404, body: '{"error":{"code":"gone"}}' }),
      "F",
      "http-error",
      { "LG-FAULT-CODE": "gone" },
    ],
    [() => ({ status: 503 }), "U", "http-error", { "LG-HTTP-STATUS": "503" }],
    [(_, response) => void response.destroy(), "U", "connection-lost"],
    [() => ({ status: 307, location: "/again" }), "U", "redirect-refused"],
    [() => ({ status: 303, location: other.url }), "U", "redirect-refused"],
    [() => " ".repeat(2000), "U", "bad-reply"],
    [() => "", "U", "bad-reply"],
  ];
  for (const [answer, outcome, code, more] of cases) {
    service.answer = answer;
    expect(await pay()).toMatchObject({ "LG-OUTCOME": outcome, "LG-CODE": code, ...more });
  }
  expect([service.seen.length, other.seen.length]).toEqual([cases.length, 0]);
  service.answer = ({ method }) => (method === "GET" ? PAID : { status: 303, location: "/result" });
  expect(await pay()).toMatchObject({ STATE: "booked" });
});

test("a time-out is in doubt, and a call that waited for a connection is never sent", SLOW, async () => {
  const { service, pay } = await paying("timeout: 1s\nconnections: 1");
  service.answer = () => undefined;
  const outcomes = (await Promise.all([pay(), pay(), pay()])).map(
    (own) => `${own["LG-OUTCOME"]} ${own["LG-CODE"]}`,
  );
  expect(outcomes).toContain("U service-timeout");
  const inDoubt = outcomes.filter((outcome) => outcome !== "N service-unreachable");
  expect(service.seen.length).toBeLessThanOrEqual(inDoubt.length);
});

test("faults, in both versions of SOAP", async () => {
  const service = await webService(() => "");
  const { post } = await proxied((await imported({ "a.wsdl": QUOTES_WSDL })).folder, service.url);
  const fault = (code, detail) =>
    envelope(
      `<e:Fault><faultcode>e:${code}</faultcode><faultstring>No €</faultstring>` +
        `<detail>${detail}</detail></e:Fault>`,
    );
  const newer =
    envelope(`<e:Fault><e:Code><e:Value>e:Sender</e:Value><e:Subcode><e:Value>e:Late</e:Value></e:Subcode>
    </e:Code><e:Reason><e:Text>No €</e:Text></e:Reason></e:Fault>`).replace(
      /"http[^"]*"/,
      '"http://www.w3.org/2003/05/soap-envelope"',
    );
  for (const [body, fields] of [
    [fault("Server", ""), { "LG-OUTCOME": "U", "LG-FAULT-CODE": "Server" }],
    [newer, { "LG-OUTCOME": "F", "LG-FAULT-CODE": "Sender.Late" }],
    [
      fault("Server", "<NoSuchTicker><ticker>X</ticker></NoSuchTicker>"),
      { "LG-OUTCOME": "F", "LG-FAULT-NAME": "NoSuchTicker", "LG-DETAIL": "ticker=X" },
    ],
  ]) {
    service.answer = () => ({ status: 500, body });
    expect(await post("getQuote", {})).toMatchObject({
      "LG-CODE": "soap-fault",
      "LG-MESSAGE": "No ?",
      ...fields,
    });
  }
});

test.for([
  ["auth: { basic: { user: bob, password: ${P} } }", "authorization", `Basic ${btoa("bob:s3cret-s3cret")}`],
  ["auth: { bearer: ${P} }", "authorization", "Bearer s3cret-s3cret"],
  ["headers: { X-Key: ${P} }", "x-key", "s3cret-s3cret"],
])("%s is sent, and shown nowhere", SLOW, async ([keys, header, value]) => {
  const { service, pay, logs, folder } = await paying(keys, "", { P: "s3cret-s3cret" });
  service.answer = ({ headers }) => ({ status: 500, body: `bad ${headers[header]}` });
  const status = await pay();
  expect(service.seen[0].headers[header]).toBe(value);
  expect(status["LG-DETAIL"]).toMatch(/^bad (\w+ )?\*{4}$/);
  expect(JSON.stringify(logs)).not.toMatch(/s3cret|Ym9i/);
  expect(legate(["generate", folder]).status).toBe(0);
});

test("calls share an OAuth2 token, and a refused one is renewed for the next call only", async () => {
  const { service, pay } = await paying(
    "auth: { oauth2: { tokenUrl: URL/token, clientId: a, clientSecret: b+c, scope: pay } }",
  );
  let tokens = 0;
  let answer = PAID;
  service.answer = ({ url }) =>
    url === "/token" ? `{"access_token":"t${++tokens}","expires_in":3600}` : answer;
  await Promise.all([pay(), pay()]);
  answer = { status: 401 };
  expect(await pay()).toMatchObject({ "LG-OUTCOME": "F", "LG-HTTP-STATUS": "401" });
  await pay();
  const asking = `Basic ${btoa("a:b%2Bc")}`;
  expect(service.seen.map(({ headers }) => headers.authorization)).toEqual([
    asking,
    "Bearer t1",
    "Bearer t1",
    "Bearer t1",
    asking,
    "Bearer t2",
  ]);
  expect(service.seen[0].body).toBe("grant_type=client_credentials&scope=pay");
  service.answer = () => ({ status: 400, body: '{"error":"invalid_client"}' });
  expect(await pay()).toMatchObject({ "LG-OUTCOME": "N", "LG-CODE": "token-failed" });
});

test("the gateway's auth, keys, limits and metrics hold for outbound calls", async () => {
  const key = "k".repeat(32);
  const auth = `auth: { hostUser: true, apiKeys: { cics: { key: ${key} } } }\npublic: [metrics]`;
  const { service, pay, address, postBytes } = await paying("", `${auth}\nlimits: { body: 1KB }`);
  const basic = (password) => ({ Authorization: `Basic ${btoa(`CICS:${password}`)}` });
  for (const headers of [{}, basic("any")])
    expect(await pay(headers)).toMatchObject({ "LG-CODE": "unauthenticated" });
  for (const headers of [basic(key), { "X-API-Key": key }])
    expect(await pay({ ...headers, "Idempotency-Key": "one" })).toMatchObject({ STATE: "booked" });
  expect((await postBytes("pay", Buffer.alloc(2000), basic(key))).status).toBe(413);
  expect((await postBytes("pay?layout=0", Buffer.alloc(1), basic(key))).status).toBe(400);
  expect(service.seen).toHaveLength(1);
  expect((await get(address, "/metrics")).text).toMatch(/operation="s\.pay"/);
});

test("a client program for other records is refused, though its record has the right size", async () => {
  const { service, postBytes, codecOf, folder } = await paying();
  const record = (await codecOf("pay", "Q")).encode(PAYMENT);
  expect((await postBytes("pay?layout=00000000", record)).status).toBe(400);
  expect(service.seen).toEqual([]);
  const [current] = /layout=\w+/.exec(readFileSync(join(folder, "generated/cobol/cics/PAYC.cbl"), "utf8"));
  expect((await postBytes(`pay?${current}`, record)).status).toBe(200);
});

test("an outbound call needs its operation's scopes", async () => {
  const payer = "p".repeat(16);
  const reader = "r".repeat(16);
  const service = await webService(() => PAID);
  const { folder } = await imported({ "a.yaml": PAYMENTS_API });
  edit(folder, "outbound/s.yaml", "  pay:", "  pay:\n    scopes: [pay]");
  addSettings(folder, `auth: { apiKeys: { a: { key: ${payer}, scopes: [pay] }, b: { key: ${reader} } } }`);
  const { post } = await proxied(folder, service.url);
  expect(await post("pay", PAYMENT, { "X-API-Key": reader })).toMatchObject({ "LG-CODE": "forbidden" });
  expect(service.seen).toEqual([]);
  expect(await post("pay", PAYMENT, { "X-API-Key": payer })).toMatchObject({ STATE: "booked" });
});

test("a chain of redirects ends after five", async () => {
  const { service, pay } = await paying();
  service.answer = () => (service.seen.length > 20 ? PAID : { status: 303, location: "/next" });
  expect(await pay()).toMatchObject({ "LG-OUTCOME": "U", "LG-CODE": "redirect-refused" });
  expect(service.seen.map(({ method }) => method).join()).toBe("POST,GET,GET,GET,GET,GET");
});

test("OAuth2 can send its secret in the form, and then sends it nowhere else", async () => {
  const { service, pay } = await paying(
    "auth: { oauth2: { tokenUrl: URL/token, clientId: a, clientSecret: b+c, credentialsIn: body } }",
  );
  service.answer = ({ url }) => (url === "/token" ? '{"access_token":"t"}' : PAID);
  await pay();
  expect(service.seen[0].body).toBe("grant_type=client_credentials&client_id=a&client_secret=b%2Bc");
  expect(service.seen.map(({ headers }) => headers.authorization)).toEqual([undefined, "Bearer t"]);
});

test("a service's certificate is checked before anything is sent", async (context) => {
  needs(context, "openssl", "openssl", "version");
  const { folder } = await imported({ "a.yaml": PAYMENTS_API });
  const words =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout k.pem -out c.pem -subj /CN=t";
  spawnSync("openssl", [...words.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], { cwd: folder });
  const [key, cert] = ["k.pem", "c.pem"].map((name) => readFileSync(join(folder, name)));
  const server = createServer({ key, cert }, (_, response) => response.end(PAID)).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const pay = async () =>
    (await proxied(folder, `https://127.0.0.1:${server.address().port}`)).post("pay", PAYMENT);
  expect(await pay()).toMatchObject({ "LG-OUTCOME": "N", "LG-CODE": "tls-failed" });
  edit(folder, "outbound/s.yaml", "name: s", "name: s\ntls: { ca: c.pem }");
  expect(await pay()).toMatchObject({ STATE: "booked" });
});

test("a mapping that no longer matches its binding, or is of a later format, stops the start", async () => {
  const { folder } = await imported({ "a.yaml": PAYMENTS_API });
  const start = () => gatewayFor(folder, { S_URL: "http://service.invalid" });
  edit(folder, "bindings/s/mapping.json", '"MEMO-FLAG"', '"GONE"');
  await expect(start()).rejects.toThrow(/s\.yaml:\d+:\d+: the mapping has GONE, and the record does not/);
  edit(folder, "bindings/s/mapping.json", '"format": 1', '"format": 2');
  await expect(start()).rejects.toThrow(/reads mappings of format 1/);
});
