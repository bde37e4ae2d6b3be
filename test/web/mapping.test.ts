import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  envelope,
  imported,
  PAYMENTS_API,
  proxied,
  QUOTES_WSDL,
  schema,
  sequence,
  webService,
} from "../support/contracts.js";
import { gatewayFor, ROOT, serve, SLOW } from "../support/system.js";

const ORDER = schema(`
  <xs:element name="order">${sequence(
    `<xs:element name="total" type="t:Money"/>
     <xs:element name="note" type="xs:string" minOccurs="0" nillable="true" form="unqualified"/>
     <xs:choice minOccurs="0" maxOccurs="3"><xs:element name="add" type="xs:int"/>
       <xs:sequence><xs:element name="from" type="xs:date"/>
         <xs:element name="to" type="xs:date" minOccurs="0"/></xs:sequence>
     </xs:choice>
     <xs:element name="party" type="t:Party" minOccurs="0"/>
     <xs:element ref="t:mark" minOccurs="0"/>
     <xs:element name="sizes" minOccurs="0">
       <xs:simpleType><xs:list itemType="xs:short"/></xs:simpleType></xs:element>
     <xs:element name="seal" type="xs:base64Binary" minOccurs="0"/>
     <xs:element name="node" type="t:Node" minOccurs="0"/>`,
    '<xs:attribute name="rush" type="xs:boolean" form="qualified"/>',
  )}</xs:element>
  <xs:element name="mark" type="xs:string" abstract="true"/>
  <xs:element name="star" substitutionGroup="t:mark"/>
  <xs:complexType name="Money"><xs:simpleContent><xs:extension base="xs:decimal">
    <xs:attribute name="unit" type="xs:string" use="required"/>
  </xs:extension></xs:simpleContent></xs:complexType>
  <xs:complexType name="Party"><xs:sequence>
    <xs:element name="who" type="xs:string"/></xs:sequence></xs:complexType>
  <xs:complexType name="Firm"><xs:complexContent><xs:extension base="t:Party"><xs:sequence>
    <xs:element name="vat" type="xs:long"/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>
  <xs:complexType name="Node"><xs:sequence>
    <xs:element name="node" type="t:Node" minOccurs="0"/></xs:sequence></xs:complexType>`);

const TOTAL = { TOTAL: { "TOTAL-VALUE": "123456789012.000001", "R-UNIT": "EUR" } };
const reply = (content) => envelope(`<order xmlns="urn:t"><total unit="EUR">1</total>${content}</order>`);

async function echoing(files, options = {}) {
  const service = await webService(({ body }) => body);
  return { service, ...(await proxied((await imported(files, options)).folder, service.url)) };
}

test("a record goes to XML and comes back the same", SLOW, async () => {
  const { service, post } = await echoing({ "a.xsd": ORDER });
  const record = {
    ...TOTAL,
    "NOTE-FLAG": "0",
    "ADD-GROUP-COUNT": "2",
    "ADD-GROUP-ENTRY": [
      { "ADD-GROUP-CHOICE": "2", "R-FROM": "2024-02-29", "TO-FLAG": "N" },
      { "ADD-GROUP-CHOICE": "1", "R-ADD": "-2147483648" },
      {},
    ],
    "PARTY-CHOICE": "1",
    "PARTY-FIRM": { WHO: "Müller & <Co>", VAT: "9223372036854775807" },
    ...{
      "STAR-FLAG": "Y",
      STAR: "x",
      "SIZES-FLAG": "Y",
      "SIZES-COUNT": "2",
      SIZES: ["1", "2", ...Array(8).fill("0")],
    },
    ...{ "SEAL-FLAG": "Y", "SEAL-LENGTH": "2", SEAL: "FF00".padEnd(510, "0"), "RUSH-FLAG": "Y", RUSH: "N" },
  };
  expect(await post("order", record)).toMatchObject(record);
  expect(/<soap:Body>(.*)<\/soap:Body>/.exec(service.seen[0].body)[1]).toBe(
    '<ns1:order ns1:rush="false" xmlns:ns1="urn:t" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">' +
      '<ns1:total unit="EUR">123456789012.000001</ns1:total><note xsi:nil="true"></note>' +
      "<ns1:from>2024-02-29</ns1:from><ns1:add>-2147483648</ns1:add>" +
      '<ns1:party xsi:type="ns1:Firm"><ns1:who>Müller &amp; &lt;Co&gt;</ns1:who>' +
      "<ns1:vat>9223372036854775807</ns1:vat>" +
      "</ns1:party><ns1:star>x</ns1:star><ns1:sizes>1 2</ns1:sizes><ns1:seal>/wA=</ns1:seal></ns1:order>",
  );
});

test("a record that contradicts itself is not sent", SLOW, async () => {
  const { service, post, postBytes, codecOf } = await echoing({ "a.xsd": ORDER });
  const entry = (fields) => ({ "ADD-GROUP-COUNT": 1, "ADD-GROUP-ENTRY": [fields] });
  for (const [fields, message] of [
    [{ NOTE: "forgot the flag" }, "NOTE-FLAG: is blank, though its item has a value"],
    [{ "NOTE-FLAG": "y" }, "NOTE-FLAG: must be Y or N or 0"],
    [{ "NOTE-FLAG": "Y", NOTE: "a\0b" }, "NOTE: holds a control character"],
    [{ "ADD-GROUP-COUNT": 4 }, "ADD-GROUP-COUNT: must be from 0 to 3"],
    [{ "PARTY-FIRM": { WHO: "forgot the selector" } }, "PARTY-CHOICE: must be from 1 to 2"],
    [entry({ "ADD-GROUP-CHOICE": 2, "R-FROM": "2023-02-29" }), "ENTRY(1).R-FROM: must be a date"],
    [{ TOTAL: { "TOTAL-VALUE": null } }, "TOTAL.TOTAL-VALUE: holds no number"],
  ]) {
    const status = await post("order", { ...TOTAL, ...fields });
    expect(status).toMatchObject({ "LG-OUTCOME": "N", "LG-CODE": "invalid-request" });
    expect(status["LG-MESSAGE"]).toContain(message);
  }
  const whole = (await codecOf("order", "Q")).encode(TOTAL);
  expect((await postBytes("order", whole.subarray(1))).status).toBe(400);
  expect(service.seen).toEqual([]);
});

test("a reply that does not fit is an error, and nothing is cut", SLOW, async () => {
  const { service, post } = await echoing({ "a.xsd": ORDER }, { sizes: { length: 4, depth: 2 } });
  for (const [body, message] of [
    [reply("<star>12345</star>"), "STAR"],
    [reply("<star>€</star>"), "STAR"],
    [reply("").replace(">1<", ">0.0000001<"), "TOTAL-VALUE"],
    [reply("").replace(">1<", "><"), "order.total: must be a number"],
    [reply("").replace(' unit="EUR"', ' kind="x"'), "@kind: is not in the contract"],
    [reply("<add>1</add>".repeat(4)), "has 4 entries, and the record has room for 3"],
    [reply("<add>2147483648</add>"), "R-ADD"],
    [reply("<extra>1</extra>"), "order.extra: is not in the contract"],
    [reply("<star>1</star><star>2</star>"), "order.star: is not allowed there"],
    [reply("<node><node><node/></node></node>"), "node.node.node: lies deeper than the record goes"],
    [reply("").replace("urn:t", "urn:v2"), "must be in the namespace urn:t"],
    [envelope('<order xmlns="urn:t"/>'), "order.total: is missing"],
    ["<html>Sign in</html>", "Envelope"],
  ]) {
    service.answer = () => body;
    const status = await post("order", TOTAL);
    expect(status, body).toMatchObject({ "LG-OUTCOME": "U", "LG-CODE": "bad-reply" });
    expect(status["LG-MESSAGE"]).toContain(message);
  }
});

test("parameters, nulls and long decimals travel exactly", async () => {
  const { service, post, logs } = await echoing({ "a.yaml": PAYMENTS_API });
  service.answer = () => ({ status: 201, body: '{"balance":9999999999999999.99,"state":"held","new":1}' });
  const record = { "R-ID": "a/b ?", AMOUNT: "1234567890123456.70", "MEMO-FLAG": "0" };
  const parameters = {
    "TAG-FLAG": "Y",
    "TAG-COUNT": 2,
    TAG: ["a&b", "é"],
    "X-BRANCH-FLAG": "Y",
    "X-BRANCH": 7,
  };
  expect(await post("pay", { ...record, ...parameters })).toEqual({
    BALANCE: "9999999999999999.99",
    STATE: "held",
  });
  expect(service.seen[0]).toMatchObject({
    url: "/accounts/a%2Fb%20%3F/payments?tag=a%26b&tag=%C3%A9",
    headers: { "x-branch": "7", "content-type": "application/json" },
    body: '{"amount":1234567890123456.70,"memo":null}',
  });
  expect(logs.find(({ members }) => members).members).toEqual(["new"]);
  expect(await post("pay", { ...record, "R-ID": ".." })).toMatchObject({ "LG-OUTCOME": "N" });
});

test("oneOf, allOf, a discriminator and references to another file", async () => {
  const properties = (own) => ({ properties: own, required: Object.keys(own) });
  const pet = (own) => ({ allOf: [{ $ref: "base.yaml#/Pet" }, { properties: own }] });
  const { service, post } = await echoing({
    "a.json": JSON.stringify({
      title: "visit",
      ...properties({
        pet: {
          oneOf: [{ $ref: "#/$defs/Cat" }, { $ref: "#/$defs/Dog" }],
          discriminator: { propertyName: "kind" },
        },
        fee: { anyOf: [{ type: "integer" }, { type: "string" }, { type: "null" }] },
      }),
      $defs: { Cat: pet({ lives: { type: "integer" } }), Dog: pet({ bark: { type: "boolean" } }) },
    }),
    "base.yaml": "Pet: { type: object, required: [kind], properties: { kind: { type: string } } }",
  });
  const record = {
    PET: { "PET-CHOICE": "2", "PET-DOG": { "BARK-FLAG": "Y", BARK: "Y" } },
    FEE: { "FEE-CHOICE": "2", "FEE-STRING": "12" },
  };
  expect(await post("visit", record)).toMatchObject(record);
  expect(service.seen[0].body).toBe('{"pet":{"kind":"Dog","bark":true},"fee":"12"}');
  service.answer = () => '{"pet":{"kind":"Cat"},"fee":null}';
  expect(await post("visit", record)).toMatchObject({ PET: { "PET-CHOICE": "1" }, "FEE-FLAG": "0" });
  service.answer = () => '{"pet":{"kind":"Fish"},"fee":1}';
  expect((await post("visit", record))["LG-MESSAGE"]).toContain("pet: matches none of its alternatives");
});

test("what stands for xs:any travels as XML text, with the prefixes that it needs", async () => {
  const content = `<xs:element name="id" type="xs:int"/>
    <xs:element name="blob" type="xs:anyType" minOccurs="0"/>
    <xs:any namespace="##other" minOccurs="0" maxOccurs="unbounded"/>`;
  const { service, post } = await echoing({
    "a.xsd": schema(`<xs:element name="order">${sequence(content)}</xs:element>`),
  });
  const own = {
    "R-ID": "1",
    "ANY-XML-FLAG-2": "Y",
    "ANY-XML-2": '<x:fee xmlns:x="urn:x">1 &amp; 2</x:fee><b></b>',
  };
  expect(await post("order", own)).toMatchObject(own);
  expect(service.seen[0].body).toContain(`</ns1:id>${own["ANY-XML-2"]}</ns1:order>`);
  for (const bad of ["<a>", "text", "</ns1:order>", "<p:a/>", "</any><any>"])
    expect((await post("order", { ...own, "ANY-XML-2": bad }))["LG-MESSAGE"]).toContain("whole XML elements");
  const answering = (inner) => {
    service.answer = () => envelope(`<order xmlns="urn:t" xmlns:x="urn:x" xmlns:y="urn:y">${inner}</order>`);
    return post("order", own);
  };
  expect(await answering('<x:id k="y:K"><in>9</in></x:id><id>2</id><blob><x:a/></blob>')).toMatchObject({
    "R-ID": "2",
    "ANY-XML-2": '<x:id xmlns:y="urn:y" xmlns:x="urn:x" k="y:K"><in xmlns="urn:t">9</in></x:id>',
    "R-BLOB": { "ANY-XML": '<x:a xmlns:x="urn:x"></x:a>' },
  });
  expect(await answering("<id>2</id>")).toMatchObject({ "ANY-XML-FLAG-2": "N" });
  expect((await answering(`<id>2</id><x:a>${"z".repeat(255)}</x:a>`))["LG-CODE"]).toBe("bad-reply");
  expect((await answering("<id>2</id><x:a>1<b/>2</x:a>"))["LG-MESSAGE"]).toContain("text among its elements");
});

test("a nil element keeps its attributes, and xs:anyAttribute lets no unknown element pass", async () => {
  const { service, post } = await echoing({
    "a.xsd": schema(`<xs:element name="order">${sequence(
      '<xs:element name="fee" type="t:Fee" nillable="true"/>',
      '<xs:attributeGroup ref="t:Open"/>',
    )}</xs:element><xs:attributeGroup name="Open"><xs:anyAttribute/></xs:attributeGroup>
      <xs:complexType name="Fee"><xs:simpleContent><xs:extension base="xs:decimal">
        <xs:attribute name="why" type="xs:string" use="required"/>
      </xs:extension></xs:simpleContent></xs:complexType>`),
  });
  const record = { "FEE-FLAG": "0", FEE: { WHY: "waived" } };
  expect(await post("order", record)).toMatchObject(record);
  service.answer = () => envelope('<order xmlns="urn:t" trace="1"><fee xsi:nil="true"/></order>');
  expect(await post("order", record)).toMatchObject({ "FEE-FLAG": "0", FEE: { WHY: "" } });
  service.answer = () => envelope('<order xmlns="urn:t"><fee why="">1</fee><tax>2</tax></order>');
  expect((await post("order", record))["LG-MESSAGE"]).toContain("order.tax: is not in the contract");
});

const SWAGGER = `swagger: "2.0"
host: pay.invalid
basePath: /v2
paths:
  /payees/{id}:
    parameters: [{ name: id, in: path, type: integer, format: int32 }]
    put:
      operationId: save
      parameters:
        - { name: tags, in: query, type: array, items: { type: string } }
        - { name: payee, in: body, required: true, schema: { $ref: "#/definitions/Payee" } }
      responses: { 200: { $ref: "#/responses/Saved" } }
    post:
      operationId: mark
      parameters:
        - name: codes
          in: formData
          required: true
          type: array
          collectionFormat: pipes
          items: { type: string }
      responses: { 204: { description: done } }
responses:
  Saved: { schema: { $ref: "#/definitions/Payee" }, headers: { X-Left: { type: integer } } }
definitions:
  Payee: { discriminator: kind, required: [kind], properties: { kind: { type: string } } }
  Firm:
    allOf: [{ $ref: "#/definitions/Payee" }, { properties: { vat: { type: string, x-nullable: true } } }]
`;

test("Swagger 2.0, where a schema with a discriminator stands for those that extend it", SLOW, async () => {
  const { service, post } = await echoing({ "a.yaml": SWAGGER });
  const firm = { "BODY-CHOICE": "1", "BODY-FIRM": { "VAT-FLAG": "0" } };
  const tags = { "TAGS-FLAG": "Y", "TAGS-COUNT": "2", TAGS: ["a", "b"] };
  service.answer = () => ({ body: '{"kind":"Firm","vat":"DE1"}', "x-left": "7" });
  expect(await post("save", { "R-ID": "5", ...tags, ...firm })).toMatchObject({
    "X-LEFT": "7",
    "BODY-CHOICE": "1",
    "BODY-FIRM": { VAT: "DE1" },
  });
  service.answer = () => '{"kind":"Payee"}';
  expect(await post("save", firm)).toMatchObject({ "BODY-CHOICE": "2" });
  await post("mark", { "R-ID": "5", "CODES-COUNT": "2", CODES: ["x", "y"] });
  expect([service.seen[0], service.seen[2]]).toMatchObject([
    { method: "PUT", url: "/payees/5?tags=a,b", body: '{"kind":"Firm","vat":null}' },
    { method: "POST", url: "/payees/5", body: "codes=x|y" },
  ]);
  expect((await imported({ "a.yaml": SWAGGER })).read("outbound/s.yaml")).toContain("https://pay.invalid/v2");
});

test("a tree ends in an empty list, floats keep their value, and a subtype is no choice", async () => {
  const tree = { $ref: "#/$defs/Tree" };
  const { service, post } = await echoing(
    {
      "a.json": JSON.stringify({
        $defs: {
          Shape: { oneOf: [tree, { type: "string" }] },
          Tree: {
            allOf: [{ $ref: "#/$defs/Shape" }],
            required: ["rate", "kids"],
            properties: { rate: { type: "number", format: "double" }, kids: { type: "array", items: tree } },
          },
        },
      }),
    },
    { request: "Tree", sizes: { depth: 1 } },
  );
  expect(await post("Tree", { RATE: 0.1 })).toEqual({ RATE: 0.1 });
  expect(service.seen[0].body).toBe('{"rate":0.1,"kids":[]}');
  service.answer = () => '{"rate":1,"kids":[{"rate":1,"kids":[]}]}';
  expect((await post("Tree", {}))["LG-MESSAGE"]).toContain(
    "kids: has 1 entries, and the record has room for 0",
  );
});

test("SOAP 1.2, with a header that the binding declares", async () => {
  const header = '<soap:header message="t:bad" part="fault" use="literal"/>';
  const wsdl = QUOTES_WSDL.replace("/wsdl/soap/", "/wsdl/soap12/").replace(
    "<input><soap:body",
    `<input>${header}<soap:body`,
  );
  const { service, post } = await echoing({ "a.wsdl": wsdl });
  await post("getQuote", { "NO-SUCH-TICKER-FLAG": "Y", "NO-SUCH-TICKER": { TICKER: "H" }, "TICKER-2": "B" });
  const [{ headers, body }] = service.seen;
  expect(headers["content-type"]).toBe('application/soap+xml; charset=utf-8; action="urn:getQuote"');
  expect(body).toMatch(
    /2003\/05\/soap-envelope"><soap:Header><ns1:NoSuchTicker .*>H<.*<soap:Body><ns1:getQuote .*>B</,
  );
});

test("an rpc part may be of a derived type", async () => {
  const types = `<xs:complexType name="Sum"/><xs:complexType name="Exact"><xs:complexContent>
    <xs:extension base="t:Sum"><xs:attribute name="cents" type="xs:int" use="required"/></xs:extension>
    </xs:complexContent></xs:complexType>`;
  const wsdl = QUOTES_WSDL.replace("</xs:schema>", `${types}$&`).replace("xs:long", "t:Sum");
  const { service, post } = await echoing({ "a.wsdl": wsdl });
  service.answer = () => envelope('<t:r xmlns:t="urn:t"><sum xsi:type="t:Exact" cents="5"/></t:r>');
  expect(await post("add", {})).toEqual({ "SUM-CHOICE": "1", "SUM-EXACT": { CENTS: "5" } });
});

test("a form is sent, and each success has its own body", async () => {
  const reply = (name) =>
    `{ content: { application/json: { schema: { properties: { ${name}: { type: boolean } } } } } }`;
  const { service, post } = await echoing({
    "a.yaml": `{ openapi: 3.1.0, paths: { /x: { put: { operationId: go,
      requestBody: { required: true, content: { application/x-www-form-urlencoded: {
        schema: { required: [a], properties: { a: { type: string } } } } } },
      responses: { 200: ${reply("done")}, 202: ${reply("queued")}, 204: {} } } } } }`,
  });
  service.answer = () => ({ status: 202, body: '{"queued":true}' });
  expect(await post("go", { A: "1 & 2" })).toMatchObject({ "BODY-CHOICE": "2", BODY202: { QUEUED: "Y" } });
  expect(service.seen[0]).toMatchObject({ method: "PUT", body: "a=1%20%26%202" });
  service.answer = () => ({ status: 204 });
  expect(await post("go", {})).toMatchObject({ "BODY-CHOICE": "0" });
});

test.for([
  ["openapi/openapi.json", "banking-getAccount", ""],
  ["generated/banking.wsdl", "getAccount", "/soap/banking"],
])("the sample bank can be called through its own %s", SLOW, async ([file, operation, path]) => {
  const bank = await serve((await gatewayFor(ROOT)).handler);
  const { folder } = await imported({ contract: readFileSync(join(ROOT, file)) });
  const { post } = await proxied(folder, bank + path);
  const ask = (id) => post(operation, { "R-ID": id });
  const { balance, holderName } = await (await fetch(`${bank}/accounts/00001001`)).json();
  expect(await ask("00001001")).toMatchObject({ BALANCE: balance.toFixed(2), "HOLDER-NAME": holderName });
  expect(await ask("99999999")).toMatchObject({
    "LG-OUTCOME": "F",
    "LG-DETAIL": expect.stringContaining("no-account"),
  });
});

test("cookie parameters travel in one header, and a value cannot add a cookie", async () => {
  const cookie = (name) => ({
    name,
    in: "cookie",
    required: true,
    schema: { type: "string", maxLength: 20 },
  });
  const get = { operationId: "get", parameters: [cookie("shop"), cookie("till")], responses: { 204: {} } };
  const service = await webService(() => ({ status: 204 }));
  const contract = JSON.stringify({ openapi: "3.0.3", paths: { "/a": { get } } });
  const { post } = await proxied((await imported({ "a.json": contract })).folder, service.url);
  await post("get", { SHOP: "north", TILL: "7; admin=1" });
  expect(service.seen.map(({ headers }) => headers.cookie)).toEqual(["shop=north; till=7%3B%20admin%3D1"]);
});

test("a union's field has room for the longest of its members", async () => {
  const member = (length) =>
    `<xs:simpleType><xs:restriction base="xs:string">
       <xs:maxLength value="${length}"/></xs:restriction></xs:simpleType>`;
  const union = `<xs:simpleType><xs:union>${member(3)}${member(11)}</xs:union></xs:simpleType>`;
  const content = sequence(`<xs:element name="bank">${union}</xs:element>`);
  const { read } = await imported({ "a.xsd": schema(`<xs:element name="pay">${content}</xs:element>`) });
  expect(read("bindings/s/PAYQ.cpy")).toMatch(/BANK +PIC X\(11\)/);
});
