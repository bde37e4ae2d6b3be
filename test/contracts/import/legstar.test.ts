import { readFileSync } from "node:fs";
import { join } from "node:path";
import soap from "soap";
import { expect, test } from "vitest";
import { readHeader, readParts, writeMessage } from "../../../src/transports/legstar/message.js";
import { envelope, postSoap } from "../../support/contracts.js";
import { folderWith, gatewayFor, legate, serve, SLOW } from "../../support/system.js";

const annotated = (name, attributes, more = "") =>
  `<element name="${name}" ${more}><annotation><appinfo>` +
  `<cb:cobolElement levelNumber="5" ${attributes}/></appinfo></annotation></element>`;
const text = (name, cobolName, size, more = "", outer = "") =>
  annotated(name, `cobolName="${cobolName}" type="ALPHANUMERIC_ITEM" picture="X(${size})" ${more}`, outer);
const digit = (name) =>
  annotated(
    name,
    `cobolName="${name.toUpperCase()}" type="ZONED_DECIMAL_ITEM" picture="9" totalDigits="1" signed="false"`,
  );
const type = (name, content) => `<complexType name="${name}"><sequence>${content}</sequence></complexType>`;
const strategy = 'isRedefined="true" unmarshalChoiceStrategyClassName="com.example.Pick"';
const alternatives = text("One", "ONE", 2, strategy) + text("Two", "TWO", 2, 'redefines="ONE"');

const SCHEMA = `<schema xmlns="http://www.w3.org/2001/XMLSchema"
  targetNamespace="http://example.com/coxb/shop"
  xmlns:cb="http://www.legsem.com/legstar/xml/cobol-binding-1.0.1.xsd" elementFormDefault="qualified">
  ${type(
    "Dfhcommarea",
    text("Item", "ITEM", 3) +
      text("Filler7", "FILLER", 1, 'srceLine="7" value="-"') +
      annotated(
        "Cost",
        'cobolName="COST" type="NUMERIC_EDITED_ITEM" picture="Z9.9" totalDigits="3" signed="false"',
      ) +
      digit("Many") +
      text("Tag", "TAG", 1, 'minOccurs="0" maxOccurs="2" dependingOn="MANY"'),
  )}
  ${type("Query", text("Word", "WORD", 1, 'minOccurs="1" maxOccurs="3"'))}
  ${type("Limit", digit("Most"))}
  ${type("Found", `<choice>${alternatives}</choice>`)}
</schema>`;

const structure = (side, name, container = "") =>
  `<${side} jaxbType="${name}" jaxbPackageName="com.example.coxb.shop" cicsContainer="${container}"/>`;
const MAPPING = `<cixsMapping name="shop">
  <cixsOperation name="price" cicsProgramName="pricer">
    ${structure("input", "Dfhcommarea")}${structure("output", "Dfhcommarea")}</cixsOperation>
  <cixsOperation name="find" cicsProgramName="FINDER" cicsChannel="FIND" faultInfoType="Trouble">
    ${structure("input", "QueryType", "Q")}${structure("input", "Limit", "L")}
    ${structure("output", "Found", "F")}${structure("output", "Limit", "L")}</cixsOperation></cixsMapping>`;

const endpoint = (name, url, charset) => `<hostEndPoint name="${name}">
  <hostConnectionfactoryClass>com.legstar.http.client.CicsHttpConnectionFactory</hostConnectionfactoryClass>
  <hostIPAddress>127.0.0.1</hostIPAddress><hostIPPort>${new URL(url).port}</hostIPPort>
  <hostURLPath>/${name}</hostURLPath>
  <receiveTimeout>30000</receiveTimeout><connectTimeout>30000</connectTimeout>
  <hostCharset>${charset}</hostCharset>
  <hostUserID>BOB</hostUserID><hostPassword>hunter2</hostPassword></hostEndPoint>`;

/** An imported project whose host gives a commarea back, and of a channel its last container and an F. */
async function migrated() {
  const seen = [];
  const host = await serve(async (request, response) => {
    const message = Buffer.concat(await request.toArray());
    const header = readHeader(message);
    const parts = readParts(message);
    const user = atob(request.headers.authorization.slice(6));
    seen.push({ path: request.url, user, header, hex: parts.map(({ content }) => content.toString("hex")) });
    if (user.startsWith("EVE"))
      return void response.writeHead(500, { CICSError: "LSOKERR0 no such luck" }).end();
    const found = { id: "F", content: Buffer.from("d6d2", "hex") };
    response.end(writeMessage({ parts: header.CICSChannel ? [found, parts[1]] : parts }));
  });
  const endpoints = endpoint("main", host, "IBM01140") + endpoint("other.site", host, "IBM273");
  const folder = folderWith({
    "in/shop.cixs": MAPPING,
    "in/xsd/shop.xsd": SCHEMA,
    "in/legstar-invoker-config.xml": `<config><hostEndPoints>${endpoints}</hostEndPoints></config>`,
  });
  const { stdout, stderr, status } = legate(["import", "in/shop.cixs", "-o", "out"], { cwd: folder });
  expect(status, stderr).toBe(0);
  const written = stdout.match(/out\S+/g).map((file) => readFileSync(join(folder, file), "utf8"));
  const { handler, logs } = await gatewayFor(join(folder, "out"), {
    MAIN_PASSWORD: "one",
    OTHER_SITE_PASSWORD: "two",
  });
  const url = await serve(handler);
  const ask = (operation, content, header = "") => {
    const spaces = 'xmlns:s="http://cixs.test.legstar.com/shop" xmlns="http://example.com/coxb/shop"';
    const body = `<s:${operation}Request ${spaces}>${content}</s:${operation}Request>`;
    const fields = `<ShopHostHeader xmlns="http://cixs.test.legstar.com/shop">${header}</ShopHostHeader>`;
    return postSoap(url, "/cixs-shop/shop", envelope(body, header && fields));
  };
  return { url, seen, ask, stderr, written, logs };
}

test(
  "an imported service answers as LegStar did, and the import names what needs a person",
  SLOW,
  async () => {
    const { ask, seen, stderr, written } = await migrated();
    expect(stderr).toMatch(/set MAIN_PASSWORD .*the Java class com\.example\.Pick cannot run here/s);
    expect(stderr + written.join()).not.toContain("hunter2");
    const priced = await ask(
      "Price",
      "<Dfhcommarea><Cost> 1.5</Cost><Many>0</Many><Tag>a</Tag></Dfhcommarea>",
    );
    expect(priced.text).toContain(
      '<s:PriceResponse xmlns:s="http://cixs.test.legstar.com/shop">' +
        '<Dfhcommarea xmlns="http://example.com/coxb/shop">' +
        "<Item></Item><Filler7>-</Filler7><Cost> 1.5</Cost><Many>1</Many><Tag>a</Tag>" +
        "</Dfhcommarea></s:PriceResponse>",
    );
    expect(seen[0]).toMatchObject({ path: "/main", user: "BOB:one", header: { CICSProgramName: "PRICER" } });
    const found = await ask(
      "Find",
      "<s:FindRequestHolder><QueryType><Word>A</Word><Word>B</Word></QueryType></s:FindRequestHolder>",
    );
    expect(seen[1].hex).toEqual(["00000002c1c2", "f0"]);
    expect(found.text).toMatch(/<s:FindResponseHolder><Found .*<One>OK<\/One><\/Found><Limit .*<Most>0</);
  },
);

test("the host header picks among the listed hosts, and failures are LegStar's faults", SLOW, async () => {
  const { ask, seen, logs } = await migrated();
  const price = (header, item = "Ä") =>
    ask("Price", `<Dfhcommarea><Item>${item}</Item></Dfhcommarea>`, header);
  const user = (name) => `<hostUserID>${name}</hostUserID><hostPassword>s3cret</hostPassword>`;
  await price(`${user("ANN")}<hostEndPoint>other.site</hostEndPoint><hostCharset>IBM273</hostCharset>`);
  await price("<hostUserID/><hostEndPoint/><hostRequestID>mine</hostRequestID>");
  expect(seen.map(({ path, user, hex }) => [path, user, hex[0].slice(0, 2)])).toEqual([
    ["/other.site", "ANN:s3cret", "4a"],
    ["/main", "BOB:one", "63"],
  ]);
  expect(logs.at(-1)).toMatchObject({ operation: "shop.price", clientRequestId: "mine" });
  for (const [header, item, reason] of [
    ["<hostEndPoint>elsewhere</hostEndPoint>", "", "hostEndPoint must be one of main, other.site"],
    ["<hostCharset>IBM273</hostCharset>", "", "hostCharset must be"],
    ["<hostUserID>ANN</hostUserID>", "", "give both"],
    ["", "too long", "Failed to transform data: Item"],
  ]) {
    const { status, text } = await price(header, item);
    expect([status, text]).toEqual([500, expect.stringContaining(reason)]);
  }
  expect(seen).toHaveLength(2);
  const fault = /soap:Server<.*>Failed to invoke host program: .*no such luck/;
  const trouble = /<Trouble xmlns=".*shop"><detail>.*<\/detail><message>/;
  const { text: failed } = await ask("Find", "", user("EVE"));
  expect(failed).toMatch(new RegExp(`${fault.source}.*${trouble.source}`));
  expect(JSON.stringify(logs)).not.toContain("s3cret");
});

test("an outside client works from the WSDL at LegStar's address", SLOW, async () => {
  const { url } = await migrated();
  const client = await soap.createClientAsync(`${url}/cixs-shop/shop?wsdl`);
  expect(Object.keys(client.describe().shopService.shopPort)).toEqual(["price", "find"]);
  const [reply] = await client.priceAsync({ Dfhcommarea: { Item: "ABC" } });
  expect(reply.Dfhcommarea).toMatchObject({ Item: "ABC", Filler7: "-" });
});

test.each([
  ["is indented with no-break spaces", (yaml) => yaml.replaceAll("  ", "\u00a0\u00a0")],
  ["ends its lines with CR", (yaml) => yaml.replaceAll("\n", "\r")],
])("a legate.yaml that %s gains a host as a clean one does", SLOW, (_, saved) => {
  const after = (yaml) => {
    const main = endpoint("main", "http://127.0.0.1:1", "IBM037");
    const config = `<config><hostEndPoints>${main}</hostEndPoints></config>`;
    const folder = folderWith({ "legate.yaml": yaml, "c.xml": config });
    const { status, stderr } = legate(["import", "c.xml", "-o", "."], { cwd: folder });
    expect(status, stderr).toBe(0);
    return readFileSync(join(folder, "legate.yaml"), "utf8");
  };
  const clean = "# Ours\nhosts:\n  old:\n    transport: replay\n";
  expect(after(clean)).toContain(`${clean}  main:\n`);
  expect(after(saved(clean))).toBe(after(clean));
});

test("a broken configuration is refused without showing its line", SLOW, () => {
  const folder = folderWith({ "c.xml": "<config><hostEndPoints><hostPassword>hunter&2</hostPassword>" });
  const { status, stderr } = legate(["import", "c.xml"], { cwd: folder });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^legate: c\.xml:1:\d+: bad XML[^\n]*\n$/)]);
  expect(stderr).not.toContain("hunter");
});
