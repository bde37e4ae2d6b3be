import { execFile, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { importFiles } from "../../src/contracts/import/import.js";
import { createCodec, loadLayout } from "../../src/index.js";
import { STATUS_LAYOUT } from "../../src/web/client/status-layout.js";
import { call } from "./gateways.js";
import { folderWith, gatewayFor, serve } from "./system.js";

export const schema = (content, attributes = 'elementFormDefault="qualified"') =>
  `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" targetNamespace="urn:t"
     ${attributes}>${content}</xs:schema>`;

export const sequence = (content, rest = "") =>
  `<xs:complexType><xs:sequence>${content}</xs:sequence>${rest}</xs:complexType>`;

export const envelope = (body, header = "") =>
  `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"
     xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">` +
  `<e:Header>${header}</e:Header><e:Body>${body}</e:Body></e:Envelope>`;

/** Imports the first of `files` as the service `s`, into the same folder. */
export async function imported(files, options = {}) {
  const folder = folderWith(files);
  const notes = [];
  const again = (more = {}) =>
    importFiles(
      [join(folder, Object.keys(files)[0])],
      folder,
      { name: "s", sizes: {}, ...options, ...more },
      (note) => notes.push(note),
    );
  const read = (name) => readFileSync(join(folder, name), "utf8");
  return { folder, notes, again, read, ...(await again()) };
}

/** A service on loopback. `seen` gathers its requests, and `answer` may be replaced. */
export async function webService(answer) {
  const service = { url: "", seen: [], answer };
  service.url = await serve(async (request, response) => {
    const { method, url, headers } = request;
    const seen = { method, url, headers, body: Buffer.concat(await request.toArray()).toString() };
    service.seen.push(seen);
    const reply = service.answer(seen, response);
    if (reply === undefined) return;
    const { status = 200, body = "", ...fields } = typeof reply === "string" ? { body: reply } : reply;
    response.writeHead(status, fields).end(body);
  });
  return service;
}

/** A gateway that calls `url`, and `post`, which sends it a record as a z/OS program would. */
export async function proxied(folder, url, env = {}) {
  const { handler, logs } = await gatewayFor(folder, { S_URL: url, ...env });
  const address = await serve(handler);
  const { stems } = JSON.parse(readFileSync(join(folder, "imports.json"), "utf8")).contracts.s;
  const options = { names: "cobol", decimals: "string" };
  const codecOf = async (operation, side) =>
    createCodec(await loadLayout(join(folder, `bindings/s/${stems[operation]}${side}.xsd`)), options);
  const postBytes = async (operation, body, headers = {}) => {
    const reply = await fetch(`${address}/outbound/s/${operation}`, {
      method: "POST",
      headers: { "Content-Type": "application/octet-stream", ...headers },
      body,
    });
    return { status: reply.status, bytes: Buffer.from(await reply.arrayBuffer()) };
  };
  const post = async (operation, value, headers) => {
    const { status, bytes } = await postBytes(
      operation,
      (await codecOf(operation, "Q")).encode(value),
      headers,
    );
    return (status === 200 ? await codecOf(operation, "R") : createCodec(STATUS_LAYOUT, options)).decode(
      bytes,
    );
  };
  return { address, logs, post, postBytes, codecOf };
}

export const postSoap = (url, path, body) =>
  call(url, { path, body, headers: { "Content-Type": "text/xml" } });

/**
 * Compiles `source` with `programs`, or else a project's GnuCOBOL clients, and gives a function that runs it.
 */
export function compiled(folder, source, programs) {
  const inside = (parent) => readdirSync(join(folder, parent)).map((name) => join(parent, name));
  const copyPath = ["generated/cobol", ...inside("bindings")].flatMap((own) => ["-I", own]);
  writeFileSync(join(folder, "main.cbl"), `${source.replace(/^/gm, "       ")}\n`);
  const words = [
    "-x",
    "-std=ibm",
    ...copyPath,
    "main.cbl",
    ...(programs ?? inside("generated/cobol/gnucobol")),
  ];
  const { status, stderr } = spawnSync("cobc", words, { cwd: folder });
  if (status !== 0) throw new Error(stderr.toString());
  return async (env) => {
    const { stdout } = await promisify(execFile)(join(folder, "main"), { env });
    return stdout
      .split("\n")
      .map((line) => line.trim())
      .slice(0, -1);
  };
}

export const QUOTES_WSDL = `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"
    xmlns:t="urn:t" targetNamespace="urn:t"
    xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <types>${schema(`
    <xs:element name="getQuote">${sequence('<xs:element name="ticker" type="xs:string"/>')}</xs:element>
    <xs:element name="getQuoteResponse">${sequence(`
      <xs:element name="price" type="xs:decimal"/>
      <xs:element name="market" type="xs:string" minOccurs="0" maxOccurs="3"/>
      <xs:element name="remark" type="xs:string" minOccurs="0"/>`)}</xs:element>
    <xs:element name="NoSuchTicker">
      ${sequence('<xs:element name="ticker" type="xs:string"/>')}</xs:element>`)}
  </types>
  <message name="in"><part name="parameters" element="t:getQuote"/></message>
  <message name="out"><part name="parameters" element="t:getQuoteResponse"/></message>
  <message name="bad"><part name="fault" element="t:NoSuchTicker"/></message>
  <message name="addIn"><part name="a" type="xs:int"/><part name="b" type="xs:int"/></message>
  <message name="addOut"><part name="sum" type="xs:long"/></message>
  <portType name="Quotes">
    <operation name="getQuote"><input message="t:in"/><output message="t:out"/>
      <fault name="bad" message="t:bad"/></operation>
  </portType>
  <portType name="Sums">
    <operation name="add"><input message="t:addIn"/><output message="t:addOut"/></operation>
  </portType>
  <binding name="Quotes" type="t:Quotes">
    <soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="getQuote"><soap:operation soapAction="urn:getQuote"/>
      <input><soap:body use="literal"/></input><output><soap:body use="literal"/></output></operation>
  </binding>
  <binding name="Sums" type="t:Sums">
    <soap:binding style="rpc" transport="http://schemas.xmlsoap.org/soap/http"/>
    <operation name="add"><soap:operation soapAction="urn:add"/>
      <input><soap:body use="literal" namespace="urn:t"/></input>
      <output><soap:body use="literal" namespace="urn:t"/></output></operation>
  </binding>
  <service name="Market">
    <port name="Quotes" binding="t:Quotes"><soap:address location="/market"/></port>
    <port name="Sums" binding="t:Sums"><soap:address location="/sums"/></port>
  </service>
</definitions>`;

export const PAYMENTS_API = `
openapi: 3.0.3
paths:
  /accounts/{id}/payments:
    parameters: [{ name: id, in: path, required: true, schema: { type: string, maxLength: 8 } }]
    post:
      operationId: pay
      parameters:
        - name: tag
          in: query
          schema: { type: array, maxItems: 2, items: { type: string, maxLength: 5 } }
        - { name: X-Branch, in: header, schema: { type: integer, format: int32 } }
      requestBody:
        required: true
        content:
          application/json:
            schema:
              required: [amount]
              properties:
                amount: { type: number, multipleOf: 0.01 }
                memo: { type: string, maxLength: 10, nullable: true }
      responses:
        "201":
          content:
            application/json:
              schema:
                required: [balance, state]
                properties:
                  balance: { type: number, multipleOf: 0.01 }
                  state: { type: string, enum: [booked, held] }
`;
