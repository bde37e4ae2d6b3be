import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { createClientAsync } from "soap";
import { expect, test } from "vitest";
import { readSoapMessage } from "../../src/web/mtom.js";
import { envelope, imported, QUOTES_WSDL } from "../support/contracts.js";
import { call, get, hostServer, projectFor, soap } from "../support/gateways.js";
import { boundCodec } from "../support/layouts.js";
import { XmlValueReader } from "../../src/codec/input/from-xml.js";
import { parseXml } from "../../src/text/read-xml.js";
import { gatewayFor, needs, ROOT, serve, SLOW } from "../support/system.js";

const WSA = "http://www.w3.org/2005/08/addressing";
const PYTHON = "/usr/bin/python3";

const wsa = (name, content) => `<a:${name} xmlns:a="${WSA}" e:mustUnderstand="1">${content}</a:${name}>`;

async function served(settings = "") {
  const host = await hostServer();
  return { host, url: await serve((await gatewayFor(projectFor(host.url, settings))).handler) };
}

test("each answer relates to its own request, also a fault and a repeat under a key", SLOW, async () => {
  const { url, host } = await served();
  const replyTo = wsa(
    "ReplyTo",
    `<a:Address>${WSA}/anonymous</a:Address>
     <a:ReferenceParameters><t xmlns="urn:x">7</t></a:ReferenceParameters>`,
  );
  const send = async (id, content) =>
    (
      await soap(url, wsa("Action", "urn:op") + wsa("MessageID", id) + replyTo, content, {
        "Idempotency-Key": content.length,
      })
    ).text;
  expect(await send("urn:one", "")).toMatch(
    />urn:legate:s:s:opResponse<.*>urn:one<\/wsa:RelatesTo>.*IsReferenceParameter="true">7</,
  );
  const repeat = await send("urn:two", "");
  expect([repeat.match(/[\w:]+(?=<\/wsa:RelatesTo)/g), host.seen.length]).toEqual([["urn:two"], 1]);
  expect(await send("urn:three", "<n>x</n>")).toMatch(/addressing\/soap\/fault<.*>urn:three<.*soap:Client/);
});

test("a request whose answer is awaited elsewhere does not run", SLOW, async () => {
  const { url, host } = await served();
  const { text } = await soap(url, wsa("ReplyTo", "<a:Address>http://client.invalid/</a:Address>"));
  expect(text).toMatch(/wsa:ReplyTo must be .*<outcome>not-sent</);
  expect(host.seen).toEqual([]);
});

test("zeep with WS-Addressing, and npm's soap with MTOM, are answered in kind", SLOW, async (context) => {
  needs(context, "python3-zeep", PYTHON, "-c", "import zeep");
  const wsdl = `${await serve((await gatewayFor(ROOT)).handler)}/soap/accounts?wsdl`;
  const script = `
import sys, zeep, zeep.wsa, zeep.plugins
history = zeep.plugins.HistoryPlugin()
client = zeep.Client(sys.argv[1], plugins=[zeep.wsa.WsAddressingPlugin(), history])
print(client.service.getAccount("00001002").accountDetail.openedDate)
find = lambda message, name: message["envelope"].findtext(".//{${WSA}}" + name)
print(find(history.last_sent, "MessageID") == find(history.last_received, "RelatesTo") != None)`;
  expect((await promisify(execFile)(PYTHON, ["-c", script, wsdl], { env: {} })).stdout).toBe(
    "2021-11-01\nTrue\n",
  );
  const client = await createClientAsync(wsdl, { parseReponseAttachments: true });
  const [account] = await client.getAccountAsync({ accountId: "00001001" }, { forceMTOM: true });
  expect(account.accountDetail.holderName).toBe("NORTHGATE BAKERY");
  expect(client.lastResponseHeaders["content-type"]).toMatch(/^multipart\/related/);
});

test(
  "an implemented contract hands an attachment to its program, and refuses a stray one",
  SLOW,
  async () => {
    const wsdl = QUOTES_WSDL.replace(
      'name="ticker" type="xs:string"',
      'name="ticker" type="xs:base64Binary"',
    );
    const { folder } = await imported({ "a.wsdl": wsdl }, { implement: true });
    const host = await hostServer();
    let taken;
    host.answer = (response, body) => {
      taken = body.toString("latin1", 4, 7);
      response.end(Buffer.alloc(body.length, 0x40).fill(0, 0, 14).fill(0x0c, 9, 10));
    };
    writeFileSync(join(folder, "legate.yaml"), `hosts: { main: { transport: http, url: "${host.url}" } }`);
    const url = await serve((await gatewayFor(folder)).handler);
    const send = (ticker) => {
      const xml = envelope(
        `<getQuote xmlns="urn:t"><ticker>${ticker}</ticker></getQuote>`,
        wsa("Action", "urn:getQuote"),
      );
      const body = `--b\r\n\r\n${xml}\r\n--b\r\nContent-ID: <one>\r\n\r\nIBM\r\n--b--`;
      return call(url, {
        path: "/market",
        body,
        headers: { "Content-Type": "multipart/related; boundary=b" },
      });
    };
    const { text } = await send('<Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:one"/>');
    expect(taken).toBe("IBM");
    expect(text).toMatch(/^--part.*>urn:t:Quotes:getQuoteResponse<.*price>0</s);
    expect((await send("AAAA")).text).toContain("no xop:Include names the attachment one");
    expect(host.seen.length).toBe(1);
  },
);

test.each([
  ["--b\r\n\r\n<a/>", "ends before its last boundary"],
  ["--b\r\n\r\n\r\n".repeat(2000), "1000 parts at most"],
  [
    '--b\r\n\r\n<a><Include xmlns="http://www.w3.org/2004/08/xop/include" href="other"/></a>\r\n--b--',
    "lacks the part other",
  ],
  [`--b\r\n\r\n<a xmlns="${"x".repeat(1001)}"/>\r\n--b--`, "a namespace is longer than the limit"],
])("a broken package is refused (%#)", (text, reason) => {
  expect(() => readSoapMessage({ body: Buffer.from(text), type: "multipart/related; boundary=b" })).toThrow(
    reason,
  );
});

test("a date may name its zone in XML, and a time may not", async () => {
  const codec = await boundCodec("05 D PIC X(8). 05 T PIC X(6).", {
    D: 'date="yyyyMMdd"',
    T: 'date="HHmmss"',
  });
  const read = (content) => new XmlValueReader([""]).object(parseXml(`<r>${content}</r>`, ""), codec.shape);
  expect(codec.decode(codec.encode(read("<d> 2030-02-28-11:00\n</d>"))).d).toBe("2030-02-28");
  expect(() => codec.encode(read("<t>10:00:00+01:00</t>"))).toThrow("must be a real time");
});

const FORWARDED = {
  "X-Forwarded-Host": "api.invalid, inner",
  "X-Forwarded-Proto": "https",
  "X-Forwarded-Prefix": "/bank/",
};

test.for([
  ["", FORWARDED, "https://api.invalid/bank"],
  ["", { Forwarded: 'for=192.0.2.1;host="api.invalid:8443";proto=https' }, "https://api.invalid:8443"],
  ["trustedProxies: [192.0.2.0/24]", { ...FORWARDED, "X-Forwarded-Proto": "http" }, undefined],
  ["publicUrl: https://fixed.invalid/v1/", FORWARDED, "https://fixed.invalid/v1"],
])("the contracts give the public address (%#)", SLOW, async ([settings, headers, address]) => {
  const { url } = await served(settings);
  expect((await get(url, "/soap/s?wsdl", headers)).text).toContain(`location="${address ?? url}/soap/s"`);
  expect((await get(url, "/openapi.json", headers)).body.servers).toEqual([{ url: address ?? "/" }]);
});
