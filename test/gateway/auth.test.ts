import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { createClientAsync, WSSecurity } from "soap";
import { expect, onTestFinished, test } from "vitest";
import { OpenGateway } from "../../src/gateway/gateway.js";
import { listen } from "../../src/gateway/server/listen.js";
import { envelope } from "../support/contracts.js";
import {
  addSettings,
  call,
  get,
  hostServer,
  projectFor,
  serveCommand,
  soap,
  until,
} from "../support/gateways.js";
import { edit, projectWith, served } from "../support/projects.js";
import { legate, needs, serve, SLOW } from "../support/system.js";

const TELLER = "teller-0123456789";
const OLD = "teller-before-0123";
const AUDITOR = "auditor-0123456789";
const KEYS = `apiKeys: { teller: { key: [${TELLER}, ${OLD}], scopes: [pay] }, auditor: { key: ${AUDITOR} } }`;
const basic = (text) => ({ Authorization: `Basic ${Buffer.from(text).toString("base64")}` });

const WSSE = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
const usernameToken = (user, password) => `<Security xmlns="${WSSE}"><UsernameToken>
  <Username>${user}</Username><Password>${password}</Password></UsernameToken></Security>`;

async function guarded(settings, keys = "", files = {}) {
  const host = await hostServer();
  return { host, ...(await served(projectFor(host.url, settings, keys, files))) };
}

test("an API key must be known and have the operation's scopes, over REST and SOAP", SLOW, async () => {
  const { url, host, lines } = await guarded(`auth: { ${KEYS} }`, "scopes: [pay]");
  for (const [key, status] of [
    [undefined, 401],
    ["", 401],
    [`${TELLER}0`, 401],
    [AUDITOR, 403],
    [TELLER, 200],
    [OLD, 200],
  ]) {
    const headers = key === undefined ? {} : { "X-API-Key": key };
    expect([(await call(url, { headers })).status, (await soap(url, "", "", headers)).status]).toEqual([
      status,
      status,
    ]);
  }
  expect(host.seen).toHaveLength(4);
  expect(lines.at(-1)).toMatchObject({ caller: "key:teller", operation: "s.op" });
  expect(JSON.stringify(lines)).not.toContain("0123");
  expect((await call(url)).headers["www-authenticate"]).toContain("ApiKey");
  const { body } = await get(url, "/openapi.json");
  expect(body.components.securitySchemes.apiKeys.name).toBe("X-API-Key");
  expect(body.paths["/api/s/op"].post.security).toEqual([{ apiKeys: ["pay"] }]);
});

test("a wrong key is not passed over for a host user, and each of the scopes is needed", async () => {
  const { url, host } = await guarded(`auth: { ${KEYS}, hostUser: true }`);
  expect((await call(url, { headers: { ...basic("ADA:pw"), "X-API-Key": "wrong" } })).status).toBe(401);
  expect(host.seen).toEqual([]);
  const scoped = await guarded(`auth: { ${KEYS} }`, "scopes: [pay, approve]");
  expect((await call(scoped.url, { headers: { "X-API-Key": TELLER } })).body.detail).toContain("approve");
});

test("a stranger learns no path from a 404, and with hostUser alone gets no metrics from afar", async () => {
  const closed = await guarded(`auth: { ${KEYS} }\npublic: []`);
  const { status, text } = await get(closed.url, "/api/s/po");
  expect([status, text.includes("/api/s/op")]).toEqual([401, false]);
  const { url } = await guarded("auth: { hostUser: true }");
  expect((await get(url, "/metrics")).status).toBe(200);
  expect((await get(url, "/metrics", { ...basic("ADA:pw"), "X-Forwarded-For": "192.0.2.1" })).status).toBe(
    401,
  );
});

test("health is open to all, and contracts and metrics as `public` says", async () => {
  const paths = ["/healthz", "/readyz", "/openapi.json", "/soap/s?wsdl", "/metrics"];
  const statuses = (url, headers?) =>
    Promise.all(paths.map(async (path) => (await get(url, path, headers)).status));
  const { url } = await guarded(`auth: { ${KEYS}, hostUser: true }`);
  expect(await statuses(url)).toEqual([200, 200, 200, 200, 401]);
  expect(await statuses(url, basic("ANY:THING"))).toEqual([200, 200, 200, 200, 401]);
  expect(await statuses(url, { "X-API-Key": AUDITOR })).toEqual([200, 200, 200, 200, 200]);
  expect(await statuses((await guarded(`auth: { ${KEYS} }\npublic: [metrics]`)).url)).toEqual([
    200, 200, 401, 401, 200,
  ]);
});

test("a token needs the issuer's signature, the audience, time left and the scope", SLOW, async () => {
  const issuer = await generateKeyPair("ES256");
  const stranger = await generateKeyPair("ES256");
  const keySet = JSON.stringify({ keys: [await exportJWK(issuer.publicKey)] });
  let isIssuerUp = false;
  const jwks = await serve((_, response) => response.writeHead(isIssuerUp ? 200 : 500).end(keySet));
  const settings = (at) => `auth: { jwt: { jwks: "${at}", issuer: idp, audience: bank } }`;
  const claims = { iss: "idp", aud: "bank", sub: "app", scope: "read pay", exp: Date.now() / 1000 + 600 };
  const token = (changes, key = issuer.privateKey, alg = "ES256") =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ alg }).sign(key);
  const statusOf = async (url, text) =>
    (await call(url, { headers: { Authorization: `Bearer ${await text}` } })).status;
  const { url, host } = await guarded(settings(jwks), "scopes: [pay]");
  expect(await statusOf(url, token({}))).toBe(503);
  isIssuerUp = true;
  for (const bad of [
    ...[{ iss: "other" }, { aud: "other" }, { exp: 1 }, { exp: undefined }, { sub: undefined }].map((wrong) =>
      token(wrong),
    ),
    token({}, stranger.privateKey),
    token({}, Buffer.from(keySet), "HS256"),
    new UnsecuredJWT(claims).encode(),
    "junk",
  ])
    expect(await statusOf(url, bad)).toBe(401);
  expect(await statusOf(url, token({ scope: "read payments" }))).toBe(403);
  expect(host.seen).toEqual([]);
  expect(await statusOf(url, token({}))).toBe(200);
  expect(await statusOf(url, token({ scope: undefined, scp: ["pay"] }))).toBe(200);
  expect(await statusOf((await guarded(settings("k.json"), "", { "k.json": keySet })).url, token({}))).toBe(
    200,
  );
});

test("Basic and a UsernameToken go on to the host, and a blank one does not", async () => {
  const { url, host, lines } = await guarded("auth: { hostUser: true }");
  for (const text of [":", "ADA:", "ADA:  ", " :pw", "\0:pw", "ADA:\0", "ADA"])
    expect((await call(url, { headers: basic(text) })).status).toBe(401);
  for (const header of ["", usernameToken("ADA", "pw") + usernameToken("BOB", "pw")])
    expect((await soap(url, header)).status).toBe(401);
  expect((await call(url, { headers: basic("ADA:s3:cret") })).status).toBe(200);
  const client = await createClientAsync(`${url}/soap/s?wsdl`);
  client.setSecurity(new WSSecurity("BOB", "s3cret", { mustUnderstand: true }));
  await client.opAsync({ text: "hi" });
  client.setSecurity(new WSSecurity("BOB", "s3cret", { passwordType: "PasswordDigest" }));
  await expect(client.opAsync({})).rejects.toThrow("PasswordText");
  expect(host.seen.map(({ headers }) => headers.authorization)).toEqual(
    ["ADA:s3:cret", "BOB:s3cret"].map((text) => basic(text).Authorization),
  );
  expect(lines).toContainEqual(expect.objectContaining({ caller: "user:BOB", status: 200 }));
  expect(JSON.stringify(lines)).not.toContain("cret");
});

test("a refusal of the caller's own user is 401 or 403, and of the gateway's a 502", async () => {
  const host = await hostServer();
  const folder = projectFor(host.url, `auth: { ${KEYS}, hostUser: true }`);
  edit(folder, "legate.yaml", "columns:", "user: GATE, password: stale, columns:");
  const { url, logs } = await served(folder);
  const own = { headers: basic("ADA:typo") };
  const gateways = { headers: { "X-API-Key": TELLER } };
  host.answer = (response) => response.writeHead(401).end();
  expect(await call(url, own)).toMatchObject({
    status: 401,
    headers: { "www-authenticate": expect.stringContaining("Basic") },
    body: { code: "bad-credentials", outcome: "not-sent" },
  });
  expect((await soap(url, usernameToken("ADA", "typo"))).status).toBe(401);
  expect(logs).toEqual([]);
  expect((await call(url, gateways)).body).toMatchObject({ status: 502, code: "bad-credentials" });
  host.answer = (response) => response.writeHead(403).end();
  expect([(await call(url, own)).status, (await call(url, gateways)).status]).toEqual([403, 502]);
  const { responses } = (await get(url, "/openapi.json")).body.paths["/api/s/op"].post;
  expect(Object.keys(responses)).toEqual(expect.arrayContaining(["401", "403"]));
});

test("without hostUser, a caller cannot choose the host's user", async () => {
  const { url, host } = await guarded(`auth: { ${KEYS} }`);
  expect((await call(url, { headers: basic("ADA:pw") })).status).toBe(401);
  await call(url, { headers: { ...basic("ADA:pw"), "X-API-Key": TELLER } });
  expect(host.seen[0].headers.authorization).toBeUndefined();
});

function certificateIn(cwd, file, name, signer?) {
  const signing = signer ? `-CA ${signer}.pem -CAkey ${signer}.key -addext subjectAltName=IP:127.0.0.1` : "";
  const words = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} ${signing}`;
  execFileSync("openssl", `${words} -keyout ${file}.key -out ${file}.pem`.split(/ +/), {
    cwd,
    stdio: "pipe",
  });
  return { cert: readFileSync(join(cwd, `${file}.pem`)), key: readFileSync(join(cwd, `${file}.key`)) };
}

async function listeningWithTls(context, settings = "") {
  needs(context, "openssl", "openssl", "version");
  const folder = projectWith("05 N PIC 9.");
  certificateIn(folder, "server", "server");
  addSettings(folder, `tls: { cert: server.pem, key: server.key }\n${settings}`);
  const gateway = await OpenGateway.open(folder, { log: { write() {} } }, { serving: { workers: 1 } });
  const { url, stop } = await listen(gateway, 0);
  onTestFinished(stop);
  return { url, folder, gateway };
}

test("TLS before 1.2 is refused, and a reload cannot turn TLS off", SLOW, async (context) => {
  const { url, folder, gateway } = await listeningWithTls(context);
  const old = { minVersion: "TLSv1", maxVersion: "TLSv1.1", ciphers: "DEFAULT@SECLEVEL=0" };
  await expect(get(url, "/healthz", {}, old)).rejects.toThrow("alert protocol version");
  edit(folder, "legate.yaml", "server.key }", "server.key, clientCa: server.pem }");
  expect(await gateway.reload()).toBe(false);
  edit(folder, "legate.yaml", /^tls.*/m, "");
  expect(await gateway.reload()).toBe(false);
});

test("a client that starts no TLS handshake is cut off", async (context) => {
  const { url } = await listeningWithTls(context, "limits: { clientTimeout: 100ms }");
  expect(await connect(Number(new URL(url).port), "127.0.0.1").toArray()).toEqual([]);
});

test(
  "a client's TLS certificate must be signed and listed; SIGHUP renews the server's",
  SLOW,
  async (context) => {
    needs(context, "openssl", "openssl", "version");
    const settings =
      "tls: { cert: server.pem, key: server.key, clientCa: ca.pem }\n" +
      "auth: { clientCertificates: { teller: {} } }";
    const cwd = projectFor((await hostServer()).url, settings);
    const make = (...names) => certificateIn(cwd, ...names);
    const ca = make("ca", "ca").cert;
    make("server", "server", "ca");
    const { url, child } = await serveCommand(cwd);
    const statusOf = async (client) => (await call(url, { ca, ...client })).status;
    expect(await statusOf(make("a", "teller", "ca"))).toBe(200);
    for (const client of [{}, make("b", "teller"), make("c", "other", "ca"), make("d", "constructor", "ca")])
      expect(await statusOf(client)).toBe(401);
    const renewed = make("next", "next").cert;
    make("server", "server", "next");
    child.kill("SIGHUP");
    await until(async () => expect((await get(url, "/healthz", {}, { ca: renewed })).status).toBe(200));
  },
);

/** Nothing listens: the gateway is only told that it will. */
async function exposed(settings) {
  const folder = projectWith("05 N PIC 9.");
  addSettings(folder, settings);
  const options = { env: {}, log: { write() {} } };
  await (await OpenGateway.open(folder, options, { serving: { address: "0.0.0.0", workers: 1 } })).close();
}

test.each([
  ["", "anyone could call the hosts"],
  ["auth: {}", "no way in"],
  ["auth: { hostUser: false }", "no way in"],
  ["auth:", /legate.yaml:3:.*auth/],
  ["auth: off", "It is none, or has apiKeys"],
  ["auth: { apikeys: {} }", "Did you mean apiKeys?"],
  ["auth: { apiKeys: { a: { key: short } } }", "16 characters"],
  ["auth: { apiKeys: { a: { key: ${KEY} } } }", "KEY is not set"],
  [`auth: { apiKeys: { a: { key: ${OLD} }, b: { key: ${OLD} } } }`, "key of another caller"],
  ["auth: { hostUser: true }", "checks no password"],
  ["auth: { clientCertificates: { a: {} } }", "needs tls.clientCa"],
  ['auth: { jwt: { jwks: "http://idp.invalid/keys", issuer: a, audience: b } }', "must be an https URL"],
  ["auth: none\nconsole: true", "beyond loopback it needs"],
  ["auth: none\ntls: { cert: r.cpy, key: r.cpy }", "in PEM form"],
  ['auth: none\ncors: { origins: ["*"] }', "no path or *"],
  ["auth: none\nlimits: { body: 100 }", "A size has a unit"],
])("beyond loopback, %j stops the start", async (settings, message) => {
  await expect(exposed(settings)).rejects.toThrow(message);
});

test("auth: none and real auth may listen beyond loopback", async () => {
  await expect(exposed("auth: none")).resolves.toBeUndefined();
  await expect(exposed(`auth: { ${KEYS} }\nconsole: true`)).resolves.toBeUndefined();
});

test("a command that serves nothing needs none of the gateway's secrets", SLOW, () => {
  const cwd = projectWith("05 N PIC 9.");
  addSettings(cwd, "auth: { apiKeys: { a: { key: ${UNSET_KEY} } } }");
  expect(legate(["call", "s.op", '{"n":1}'], { cwd }).stdout).toBe('{"n":1}\n');
});

/** A service at LegStar's address, which may pick a simulator. It is only told that it is exposed. */
async function asLegstar(auth) {
  const host = await hostServer();
  const folder = projectFor(
    host.url,
    `  local: { transport: simulator, columns: free, programs: { P: p.js } }`,
  );
  addSettings(folder, auth);
  edit(folder, "services/s.yaml", "host: h", "host: h\nlegstar: { endpoints: { far: h, near: local } }");
  const serving = { address: "0.0.0.0", workers: 1 };
  const gateway = await OpenGateway.open(folder, { env: {}, log: { write() {} } }, { serving });
  onTestFinished(() => gateway.close());
  const url = await serve(gateway.handler);
  const ask = async (endpoint, headers = {}) => {
    const user = "<hostUserID>ADA</hostUserID><hostPassword>pw</hostPassword>";
    const header = `<SHostHeader>${user}<hostEndPoint>${endpoint}</hostEndPoint></SHostHeader>`;
    const body = envelope('<OpRequest xmlns="urn:legate:s"/>', header);
    const request = { path: "/cixs-s/s", body, headers: { "Content-Type": "text/xml", ...headers } };
    return (await call(url, request)).status;
  };
  return { host, ask };
}

test("LegStar's host header names a user only under hostUser", async () => {
  const { host, ask } = await asLegstar(`auth: { ${KEYS} }`);
  expect([await ask("far"), await ask("far", { "X-API-Key": TELLER })]).toEqual([401, 403]);
  expect(host.seen).toEqual([]);
});

test("beyond loopback, a host user alone cannot pick an endpoint that checks no password", async () => {
  const { ask } = await asLegstar(`auth: { ${KEYS}, hostUser: true }`);
  expect([await ask("near"), await ask("far")]).toEqual([401, 200]);
  expect(await ask("near", { "X-API-Key": TELLER })).toBe(200);
});
