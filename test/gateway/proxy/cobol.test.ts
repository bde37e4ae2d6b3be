import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import soap from "soap";
import { expect, onTestFinished, test } from "vitest";
import { CICS_STORAGE, translated } from "../../support/cics.js";
import { compiled, imported, PAYMENTS_API, QUOTES_WSDL, webService } from "../../support/contracts.js";
import { call } from "../../support/gateways.js";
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

const caller = (statements) => `IDENTIFICATION DIVISION.
PROGRAM-ID. MAIN.
DATA DIVISION.
WORKING-STORAGE SECTION.
${CICS_STORAGE}
COPY GETQUOTQ. COPY GETQUOTR.
${statements}`;

test("the CICS client runs, with stand-ins for its commands", SLOW, async (context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const { folder, read } = await imported({ "a.wsdl": QUOTES_WSDL }, { profile: "gnucobol" });
  const client = translated(read("generated/cobol/cics/GETQUOTC.cbl"));
  writeFileSync(join(folder, "generated/cobol/gnucobol/GETQUOTC.cbl"), client);
  const run = compiled(
    folder,
    caller(`COPY LGSTATUS.
PROCEDURE DIVISION.
    MOVE 0 TO CICS-OPEN MOVE 'IBM' TO TICKER PERFORM ASK
    MOVE 'NONE' TO TICKER PERFORM ASK
    MOVE 13 TO CICS-OPEN PERFORM ASK
    STOP RUN.
ASK.
    CALL 'GETQUOTC' USING GET-QUOTE-REQUEST GET-QUOTE-RESPONSE
        LEGATE-STATUS
    IF LG-OK DISPLAY MARKET(2)
    ELSE DISPLAY LG-OUTCOME ' ' LG-MESSAGE.`),
  );
  const { handler } = await gatewayFor(folder, { S_URL: await soapServer("/market") });
  const failed = (outcome, number) => `${outcome} EXEC CICS WEB failed with RESP 00${number} and RESP2 0000`;
  expect(await run({ LEGATE_URL: await serve(handler) })).toEqual([
    ...["closed", "XETRA", "closed", "F no quote for NONE", failed("N", 13)],
  ]);
  expect((await run({})).slice(0, 2)).toEqual(["closed", failed("U", 17)]);
});

test.for([
  ["commarea", 20],
  ["channel", 11_000],
])("a CICS skeleton with a %s answers, and abends on a short request", async ([linkage, length], context) => {
  needs(context, "gnucobol3", "cobc", "--version");
  const { folder, read } = await imported({ "a.wsdl": QUOTES_WSDL }, { implement: true, sizes: { length } });
  const source = read("programs/GETQUOTP.cbl");
  expect([source.includes("CONTAINER"), /^.{73}/m.test(source)]).toEqual([linkage === "channel", false]);
  writeFileSync(join(folder, "p.cbl"), translated(source.replace("CONTINUE", "MOVE TICKER TO REMARK")));
  const main = caller(`PROCEDURE DIVISION.
    MOVE 'IBM' TO CICS-DATA
    MOVE LENGTH OF GET-QUOTE-${linkage === "channel" ? "REQUEST" : "RESPONSE"} TO EIBCALEN
    CALL 'GETQUOTP' USING CICS-DATA
    MOVE CICS-DATA TO GET-QUOTE-RESPONSE
    DISPLAY REMARK
    SUBTRACT 1 FROM EIBCALEN
    CALL 'GETQUOTP' USING CICS-DATA
    STOP RUN.`);
  expect(await compiled(folder, main, ["p.cbl"])({})).toEqual(["IBM", "LGSZ"]);
  if (linkage !== "channel") return;
  const tooLong = main.replace("SUBTRACT 1 FROM", "ADD 1 TO");
  expect(await compiled(folder, tooLong, ["p.cbl"])({})).toEqual(["IBM", "LGSZ"]);
});
