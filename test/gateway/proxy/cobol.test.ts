import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import soap from "soap";
import { expect, onTestFinished, test } from "vitest";
import { compiled, imported, PAYMENTS_API, QUOTES_WSDL, webService } from "../../support/contracts.js";
import { call } from "../../support/gateways.js";
import { CALL } from "../../support/hosts.js";
import { link, regionWith } from "../../support/region.js";
import { edit } from "../../support/projects.js";
import { gatewayFor, legate, needs, serve, SLOW } from "../../support/system.js";

const MAIN = `IDENTIFICATION DIVISION.
PROGRAM-ID. MAIN.
DATA DIVISION.
WORKING-STORAGE SECTION.
COPY GETQUOTQ. COPY GETQUOTR. COPY ADDQ. COPY ADDR.
COPY PAYQ. COPY PAYR. COPY LGSTATUS.
01  SHOWN PIC -(16)9.99.
PROCEDURE DIVISION.
    MOVE 'IBM' TO TICKER
    PERFORM ASK
    IF LG-NOT-SENT DISPLAY LG-MESSAGE STOP RUN END-IF
    MOVE PRICE TO SHOWN
    DISPLAY SHOWN
    DISPLAY MARKET(MARKET-COUNT)
    IF LG-OK AND REMARK-ABSENT DISPLAY 'no remark' END-IF
    MOVE 'NONE' TO TICKER
    PERFORM ASK
    IF LG-FAILED AND LG-SOAP-FAULT DISPLAY LG-MESSAGE END-IF
    MOVE 999999999 TO A B
    CALL 'ADDC' USING ADD-REQUEST ADD-RESPONSE LEGATE-STATUS
    MOVE R-SUM TO SHOWN
    DISPLAY SHOWN
    INITIALIZE PAY-REQUEST
    MOVE '42' TO R-ID
    MOVE -1234567890123456.78 TO AMOUNT
    CALL 'PAYC' USING PAY-REQUEST PAY-RESPONSE LEGATE-STATUS
    MOVE BALANCE TO SHOWN
    IF LG-OK AND STATE-HELD DISPLAY SHOWN END-IF
    STOP RUN.
ASK.
    CALL 'GETQUOTC' USING GET-QUOTE-REQUEST GET-QUOTE-RESPONSE
        LEGATE-STATUS.`;

async function soapServer(path) {
  const getQuote = ({ ticker }) => {
    if (ticker === "IBM") return { price: "187.25", market: ["NYSE", "XETRA"] };
    throw { Fault: { faultcode: "soap:Client", faultstring: `no quote for ${ticker}`, statusCode: 500 } };
  };
  const add = ({ a, b }) => ({ sum: Number(a) + Number(b) });
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const services = { Market: { Quotes: { getQuote }, Sums: { add } } };
  await new Promise((ready) => soap.listen(server, path, services, QUOTES_WSDL, ready));
  return `http://127.0.0.1:${server.address().port}${path}`;
}

test("a compiled program calls a SOAP and a REST service through the proxy", SLOW, async (context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const { folder } = await imported({ "a.wsdl": QUOTES_WSDL, "bank.yaml": PAYMENTS_API });
  expect(legate(["import", join(folder, "bank.yaml"), "-o", folder]).status).toBe(0);
  const bank = await webService(({ body }) => `{"state":"held","balance":${/-[\d.]+/.exec(body)[0]}}`);
  edit(folder, "outbound/s.yaml", "  add:", `  add:\n    url: ${await soapServer("/sums")}`);
  const { handler } = await gatewayFor(folder, { S_URL: await soapServer("/market"), BANK_URL: bank.url });
  const run = compiled(folder, MAIN);
  expect(await run({ LEGATE_URL: await serve(handler) })).toEqual([
    ...["187.25", "XETRA", "no remark", "no quote for NONE", "1999999998.00", "-1234567890123456.78"],
  ]);
  expect(bank.seen).toMatchObject([
    { url: "/accounts/42/payments", body: '{"amount":-1234567890123456.78}' },
  ]);
  expect(await run({})).toEqual(["LEGATE_URL: set it to the gateway's address, as http://HOST:PORT"]);
});

test("new programs implement a WSDL and an OpenAPI document", SLOW, async (context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const options = { implement: true, profile: "gnucobol" };
  const { folder, again } = await imported({ "a.wsdl": QUOTES_WSDL, "bank.yaml": PAYMENTS_API }, options);
  expect(legate(["import", join(folder, "bank.yaml"), "-o", folder, "--implement"]).status).toBe(0);
  const next = "\n           ";
  edit(
    folder,
    "programs/GETQUOTP.cbl",
    "CONTINUE",
    `MOVE 12.5 TO PRICE${next}MOVE 1 TO MARKET-COUNT${next}MOVE TICKER TO MARKET(1)`,
  );
  edit(folder, "programs/ADDP.cbl", "CONTINUE", "COMPUTE R-SUM = A + B");
  edit(
    folder,
    "programs/PAYP.cbl",
    "CONTINUE",
    `COMPUTE BALANCE = AMOUNT * TAG-COUNT${next}SET STATE-BOOKED TO TRUE`,
  );
  // The programs are kept, and must follow their records' new sizes.
  await again({ sizes: { length: 300 } });
  const url = await serve((await gatewayFor(folder)).handler);
  const client = await soap.createClientAsync(join(folder, "a.wsdl"), { endpoint: `${url}/market` });
  const ticker = "IBM".repeat(100);
  expect((await client.getQuoteAsync({ ticker }))[0]).toEqual({ price: 12.5, market: [ticker] });
  expect((await client.addAsync({ a: 2, b: 3 }))[0]).toEqual({ sum: 5 });
  const pay = (body) => call(url, { path: "/accounts/1/payments?tag=a&tag=b", body });
  expect(await pay({ amount: 1.25 })).toMatchObject({
    status: 201,
    text: '{"balance":2.50,"state":"booked"}',
  });
  expect(await pay({ amuont: 1 })).toMatchObject({ status: 400, body: { outcome: "not-sent" } });
});

test(
  "a repeat of a call to an implemented contract gets the first answer's headers too",
  SLOW,
  async (context) => {
    needs(context, "gnucobol3", "cobc", "--version");
    const header = "headers: { X-Receipt: { required: true, schema: { type: string, maxLength: 8 } } }";
    const api = PAYMENTS_API.replace('"201":', `"201":\n          ${header}`);
    const { folder } = await imported({ "bank.yaml": api }, { implement: true, profile: "gnucobol" });
    const work = "MOVE 'R-17' TO X-RECEIPT\n           SET X-RECEIPT-PRESENT STATE-BOOKED TO TRUE";
    edit(folder, "programs/PAYP.cbl", "CONTINUE", work);
    const url = await serve((await gatewayFor(folder)).handler);
    const pay = () =>
      call(url, { path: "/accounts/1/payments", body: { amount: 1 }, headers: { "Idempotency-Key": "k" } });
    expect(await pay()).toMatchObject({ status: 201, headers: { "x-receipt": "R-17" } });
    expect(await pay()).toMatchObject({
      status: 201,
      headers: { "x-receipt": "R-17", "idempotent-replayed": "true" },
    });
  },
);

const CALLER = `IDENTIFICATION DIVISION.
PROGRAM-ID. MAIN.
DATA DIVISION.
WORKING-STORAGE SECTION.
COPY GETQUOTQ. COPY GETQUOTR. COPY LGSTATUS.
LINKAGE SECTION.
01  DFHCOMMAREA PIC X(80).
PROCEDURE DIVISION.
    MOVE DFHCOMMAREA TO TICKER
    CALL 'GETQUOTC' USING DFHEIBLK DFHCOMMAREA GET-QUOTE-REQUEST
        GET-QUOTE-RESPONSE LEGATE-STATUS
    MOVE LG-OUTCOME TO DFHCOMMAREA
    MOVE LG-MESSAGE TO DFHCOMMAREA(3:)
    IF LG-OK MOVE MARKET(2) TO DFHCOMMAREA END-IF
    EXEC CICS RETURN END-EXEC.`.replace(/^/gm, " ".repeat(7));

const copyPath = (folder) => ["generated/cobol", "bindings/s"].map((own) => join(folder, own));

test("the CICS client runs in the local region", SLOW, async (context) => {
  const { folder, read } = await imported({ "a.wsdl": QUOTES_WSDL }, { profile: "gnucobol" });
  const client = read("generated/cobol/cics/GETQUOTC.cbl");
  const files = { "cobol/MAIN.cbl": CALLER, "cobol/GETQUOTC.cbl": client };
  const keys = { flags: ["-debug"], copyPath: copyPath(folder) };
  const regionFor = (urimaps) => regionWith(context, files, { ...keys, urimaps });
  const { handler } = await gatewayFor(folder, { S_URL: await soapServer("/market") });
  const region = await regionFor({ LEGATE: await serve(handler) });
  expect([await link(region, "MAIN", "IBM"), await link(region, "MAIN", "NONE")]).toEqual([
    "XETRA",
    "F no quote for NONE",
  ]);
  expect(await link(await regionFor({}), "MAIN", "IBM")).toMatch(/^N EXEC CICS WEB failed with RESP 0013/);
  const broken = await regionFor({ LEGATE: await serve((request) => request.destroy()) });
  expect(await link(broken, "MAIN", "IBM")).toMatch(/^U EXEC CICS WEB failed with RESP 0017/);
});

test.for([
  ["commarea", 20],
  ["channel", 11_000],
])(
  "a CICS skeleton with a %s answers, and abends on a short request",
  SLOW,
  async ([kind, length], context) => {
    needs(context, "gnucobol3", "cobc", "--version");
    const { folder, read } = await imported(
      { "a.wsdl": QUOTES_WSDL },
      { implement: true, sizes: { length } },
    );
    const source = read("programs/GETQUOTP.cbl");
    expect([source.includes("CONTAINER"), /^.{73}/m.test(source)]).toEqual([kind === "channel", false]);
    edit(
      folder,
      "programs/GETQUOTP.cbl",
      "CONTINUE",
      "MOVE TICKER TO REMARK\n           SET REMARK-PRESENT TO TRUE",
    );
    const host = { transport: "gnucobol", programs: "programs", copyPath: "bindings/s" };
    writeFileSync(
      join(folder, "legate.yaml"),
      JSON.stringify({ hosts: { [/^host: (.+)/m.exec(read("services/s.yaml"))[1]]: host } }),
    );
    const url = await serve((await gatewayFor(folder)).handler);
    const client = await soap.createClientAsync(join(folder, "a.wsdl"), { endpoint: `${url}/market` });
    expect((await client.getQuoteAsync({ ticker: "IBM" }))[0]).toMatchObject({ remark: "IBM" });
    const region = await regionWith(
      context,
      { "cobol/GETQUOTP.cbl": source },
      { flags: [], copyPath: copyPath(folder) },
    );
    const name = /CONTAINER\('([^']+)'\)/.exec(source)?.[1] ?? "commarea";
    const short = {
      kind,
      program: "GETQUOTP",
      channel: "C",
      wanted: [],
      length: 3,
      parts: [{ name, bytes: Buffer.from("IBM") }],
    };
    await expect(region.call(short, CALL)).rejects.toThrow("abended with LGSZ");
    if (kind !== "channel") return;
    const long = { ...short, parts: [{ name, bytes: Buffer.alloc(length + 1) }] };
    await expect(region.call(long, CALL)).rejects.toThrow("abended with LGSZ");
  },
);
