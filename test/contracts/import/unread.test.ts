import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createCodec, loadLayout } from "../../../src/index.js";
import { imported, PAYMENTS_API, QUOTES_WSDL, schema, sequence } from "../../support/contracts.js";
import { SLOW } from "../../support/system.js";

const SERVER = 'servers: [{ url: "https://pay.invalid/v1" }]';

async function expectNamed(files, wanted) {
  const { notes } = await imported(files);
  expect(wanted.filter((text) => !notes.some((note) => note.includes(text)))).toEqual([]);
}

test("a contract that is read whole gives no warning", SLOW, async () => {
  expect((await imported({ "a.yaml": `${PAYMENTS_API}${SERVER}` })).notes).toEqual([]);
  const untyped = PAYMENTS_API.replace("{ type: integer, format: int32 }", "{ example: A1 }");
  const { notes, read } = await imported({ "a.yaml": untyped + SERVER });
  expect([notes, read("bindings/s/PAYQ.cpy")]).toEqual([[], expect.stringMatching(/X-BRANCH +PIC X\(255\)/)]);
  const wsdl = QUOTES_WSDL.replaceAll('location="', "$&https://quotes.invalid");
  expect((await imported({ "a.wsdl": wsdl })).notes).toEqual([]);
});

test(
  "whatever no reader takes from OpenAPI is named, even a key that it has never heard of",
  SLOW,
  async () => {
    const api = PAYMENTS_API.replace("maxLength: 10,", "$& pattern: '^a', someday: 1,")
      .replace(
        "operationId: pay",
        "$&\n      callbacks: { done: {} }\n      security: [{ card: [], login: [pay] }, { digest: [] }]",
      )
      .replace("name: X-Branch", "name: Authorization")
      .replace(
        "content:\n          application/json:",
        "content:\n          application/cbor: {}\n          application/json:",
      );
    const rest = `servers: [{ url: "https://{zone}.invalid", variables: { zone: { default: eu } } },
  { url: "https://test.invalid" }]
components: { securitySchemes: { card: { type: mutualTLS }, digest: { type: http, scheme: digest },
  login: { type: oauth2, flows: { password: {} } }, spare: { type: http, scheme: basic } } }`;
    await expectNamed({ "a.yaml": api + rest }, [
      "pattern is not checked, so the program must keep to it (memo at a.yaml:",
      "someday is not acted on",
      "callbacks is not acted on",
      "the header Authorization gets no field",
      "application/cbor",
      "zone is taken as eu",
      "https://test.invalid",
      "card (mutualTLS)",
      "with the scopes pay",
      "the security digest",
      "(spare)",
    ]);
  },
);

test("whatever no reader takes from a WSDL is named", SLOW, async () => {
  const policy = `<Policy xmlns="http://www.w3.org/ns/ws-policy">
    <s:SupportingTokens xmlns:s="urn:securitypolicy">
    <Policy><s:UsernameToken/></Policy></s:SupportingTokens>
    <PolicyReference URI="#gone"/></Policy><x:queue xmlns:x="urn:x"/>`;
  const wsdl = QUOTES_WSDL.replace('<binding name="Quotes" type="t:Quotes">', `$&${policy}`)
    .replace(
      'name="price" type="xs:decimal"/>',
      `name="price"><xs:simpleType><xs:restriction base="xs:decimal">
      <xs:minInclusive value="1"/></xs:restriction></xs:simpleType></xs:element>`,
    )
    .replace("<input><soap:body", '<input><soap:header message="t:in" part="lost" use="literal"/><soap:body')
    .replace("soap/http", "soap/jms")
    .replace(
      "</service>",
      '<port name="Spare" binding="t:Quotes"><soap:address location="http://b.invalid"/></port>$&',
    );
  await expectNamed({ "a.wsdl": wsdl }, [
    "WS-Security policy SupportingTokens (UsernameToken)",
    "#gone",
    "{urn:x}queue",
    "xs:minInclusive is not checked",
    "the header lost",
    "soap/jms",
    "the port Spare at http://b.invalid",
    "getQuote has its own address, /market",
  ]);
});

test("a later import names the credentials that the descriptor lacks", SLOW, async () => {
  const { folder, again, notes } = await imported({ "a.yaml": `${PAYMENTS_API}${SERVER}` });
  const security =
    "security: [{ k: [] }]\ncomponents: { securitySchemes: { k: { type: apiKey, in: header, name: Pass } } }";
  writeFileSync(join(folder, "a.yaml"), `${PAYMENTS_API}${SERVER}\n${security}`);
  await again();
  expect(notes).toEqual(["the contract asks for Pass in headers, which outbound/s.yaml lacks"]);
});

test.for([
  ["cp939", "東a京b都", 14],
  ["utf8", "𠮷𠮷𠮷𠮷𠮷", 20],
  ["cp037", "abcde", 5],
])(
  "five characters fit in %s, also after an import without the flag",
  SLOW,
  async ([encoding, name, size]) => {
    const text = (
      own,
      facet,
    ) => `<xs:element name="${own}"><xs:simpleType><xs:restriction base="xs:string">${facet}
    </xs:restriction></xs:simpleType></xs:element>`;
    const content = text("town", '<xs:maxLength value="5"/>') + text("zip", '<xs:pattern value="[0-9]{3}"/>');
    const files = { "a.xsd": schema(`<xs:element name="site">${sequence(content)}</xs:element>`) };
    const { folder, again } = await imported(files, { encoding });
    await again({ encoding: undefined });
    const codec = createCodec(await loadLayout(join(folder, "bindings/s/SITEQ.xsd")), { encoding });
    const bytes = codec.encode({ town: name, zip: "123" });
    expect([bytes.length, codec.decode(bytes).town]).toEqual([size + 3, name]);
  },
);

test("groups that double at each level are refused, and not expanded", SLOW, async () => {
  const groups = Array.from({ length: 40 }, (_, level) => {
    const content =
      level === 0 ? '<xs:element name="a" type="xs:int"/>' : `<xs:group ref="t:g${level - 1}"/>`;
    return `<xs:group name="g${level}"><xs:sequence>${content}${content}</xs:sequence></xs:group>`;
  });
  const root = `<xs:element name="all">${sequence('<xs:group ref="t:g39"/>')}</xs:element>`;
  await expect(imported({ "a.xsd": schema(root + groups.join("")) })).rejects.toThrow(
    "100000 members at most",
  );
});

test("a reply's enumeration gets room, but one from an earlier import keeps its size", SLOW, async () => {
  const { folder, read, again, guesses } = await imported({ "a.yaml": PAYMENTS_API });
  const getSize = () => /STATE\s+PIC X\((\d+)\)/.exec(read("bindings/s/PAYR.cpy"))[1];
  expect([getSize(), guesses]).toEqual(["32", expect.arrayContaining(["pay.response.state: length 32"])]);
  // This is what an import that sized the field by its values leaves behind.
  const record = JSON.parse(read("imports.json"));
  delete record.contracts.s.guesses["pay.response.state"];
  writeFileSync(join(folder, "imports.json"), JSON.stringify(record));
  writeFileSync(join(folder, "bindings/s/sizes.yaml"), "");
  await again();
  await again();
  expect(getSize()).toBe("6");
});

test("MTOM's own types need no file", SLOW, async () => {
  const xmime = "http://www.w3.org/2005/05/xmlmime";
  const content = `<xs:import namespace="${xmime}" schemaLocation="${xmime}"/>
    <xs:element name="scan" xmlns:m="${xmime}">
    ${sequence('<xs:element name="page" type="m:base64Binary"/>')}</xs:element>`;
  const { read } = await imported({ "a.xsd": schema(content) });
  expect(read("bindings/s/SCANQ.cpy")).toMatch(/PAGE-VALUE-LENGTH.*CONTENT-TYPE/s);
});
