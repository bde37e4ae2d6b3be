import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { createClientAsync } from "soap";
import request from "supertest";
import { expect, test } from "vitest";
import { gatewayFor, needs, ROOT, serve, SLOW } from "../support/system.js";

const SOAP_11 = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP_12 = "http://www.w3.org/2003/05/soap-envelope";
const PYTHON = "/usr/bin/python3";

const address = async () => `${await serve((await gatewayFor(ROOT)).handler)}/soap/accounts`;
const envelope = (body, uri = SOAP_11, header = "") =>
  `<e:Envelope xmlns:e="${uri}">${header}<e:Body>${body}</e:Body></e:Envelope>`;
const post = async (text, type = "text/xml") =>
  request(await address())
    .post("")
    .type(type)
    .send(text);
const INQUIRY = '<getAccount xmlns="urn:legate:accounts"><accountId>00001001</accountId></getAccount>';

test("npm's soap client, from the WSDL alone", SLOW, async () => {
  const client = await createClientAsync(`${await address()}?wsdl`);
  const [list] = await client.listTransactionsAsync({ accountId: "00001001", maxCount: 2 });
  expect(list.transactions.map(({ narrative }) => narrative)).toEqual(["FLOUR AND YEAST", "RENT FEBRUARY"]);
  await expect(client.transferAsync({ amount: "1.005" })).rejects.toThrow("may have 2 decimals at most");
});

test("python3-zeep, from the WSDL alone, in both versions", SLOW, async (context) => {
  needs(context, "python3-zeep", PYTHON, "-c", "import zeep");
  const script = `
import sys, zeep, decimal
client = zeep.Client(sys.argv[1])
for port in ("accountsSoap11", "accountsSoap12"):
    service = client.bind("accounts", port)
    reply = service.transfer(fromAccount="00001001", toAccount="00001002", amount=decimal.Decimal("0.25"))
    print(repr(reply.receipt.fromBalance), reply.rejection,
          service.getAccount("00001002").accountDetail.openedDate)
    try:
        service.getAccount("too long an id")
    except zeep.exceptions.Fault as fault:
        print(fault.code)`;
  const { stdout } = await promisify(execFile)(PYTHON, ["-c", script, `${await address()}?wsdl`], {
    env: {},
  });
  expect(stdout).toBe(
    "Decimal('2530.50') None 2021-11-01\nsoap:Client\nDecimal('2530.25') None 2021-11-01\nsoap:Sender\n",
  );
});

test("namespaces count, and prefixes do not", SLOW, async () => {
  const odd =
    '<soap:getAccount xmlns:soap="urn:legate:accounts">' +
    '<e:accountId xmlns:e="urn:legate:accounts">00001001</e:accountId></soap:getAccount>';
  expect((await post(envelope(odd))).text).toContain("<holderName>NORTHGATE BAKERY</holderName>");
  expect((await post(envelope(INQUIRY.replace("<accountId", '<accountId xmlns="urn:x"')))).text).toContain(
    "accountId: must be in the namespace urn:legate:accounts",
  );
});

test("SOAP 1.2 is answered in SOAP 1.2", async () => {
  const { status, headers, text } = await post(envelope(INQUIRY, SOAP_12), "application/soap+xml");
  expect([status, headers["content-type"]]).toEqual([200, "application/soap+xml; charset=utf-8"]);
  expect(text).toContain(`xmlns:soap="${SOAP_12}"`);
});

test.each([
  [envelope(INQUIRY, "urn:other"), "VersionMismatch", "version-mismatch"],
  [
    envelope(INQUIRY, SOAP_11, '<e:Header><h xmlns="urn:h" e:mustUnderstand="1"/></e:Header>'),
    "MustUnderstand",
    "must-understand",
  ],
  [envelope(INQUIRY.replace("legate:accounts", "other")), "Client", "unknown-operation"],
  [envelope(INQUIRY + INQUIRY), "Client", "malformed-request"],
  [`<!DOCTYPE e [<!ENTITY a "b">]>${envelope(INQUIRY)}`, "Client", "malformed-request"],
  [envelope(INQUIRY.replace("</getA", "<accountId>2</accountId></getA")), "Client", "invalid-request"],
])("fault %#", async (text, faultCode, code) => {
  const response = await post(text);
  expect(response.status).toBe(500);
  expect(response.text).toContain(`<faultcode>soap:${faultCode}</faultcode>`);
  expect(response.text).toContain(`<code>${code}</code><status>400</status><outcome>not-sent</outcome>`);
});

test("zeep finds the idempotency key in the WSDL, and may leave it out", SLOW, async (context) => {
  needs(context, "python3-zeep", PYTHON, "-c", "import zeep");
  const script = `import sys, zeep
service = zeep.Client(sys.argv[1]).service
for headers in [{"IdempotencyKey": "k"}, {"IdempotencyKey": "k"}, None]:
    reply = service.transfer(fromAccount="00001001", toAccount="00001002", amount="1", _soapheaders=headers)
    print(reply.receipt.transactionId)`;
  const env = { ...process.env, no_proxy: "127.0.0.1" };
  const { stdout } = await promisify(execFile)(PYTHON, ["-c", script, `${await address()}?wsdl`], { env });
  expect(stdout).toBe("5\n5\n6\n");
});

test("a nil idempotency key is none, and an empty one is a mistake", SLOW, async () => {
  const keyed = (key) => post(envelope(INQUIRY, SOAP_11, `<e:Header>${key}</e:Header>`));
  const nil = '<IdempotencyKey xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="true"/>';
  expect((await keyed(nil)).status).toBe(200);
  expect((await keyed("<IdempotencyKey/>")).text).toContain("invalid-idempotency-key");
});
