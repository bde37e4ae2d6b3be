// Holds what Legate prints to the schemas that it publishes, for every layout of a corpus. Run after a build:
//   node scripts/check-contracts.js CORPUS
// JSON goes through ajv. XML goes through xmllint, against the binding and against the schema that a WSDL
// has. Each layout gets its own records, and made-up ones: defaults, and full tables of nulls and control
// characters.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Ajv2020 } from "ajv/dist/2020.js";
import { OffsetCodec } from "../dist/codec/offset/offset-codec.js";
import { DataError, loadLayout, ValueError } from "../dist/index.js";
import { writeJsonSchema } from "../dist/languages/json-schema/write.js";
import { plainComplexType } from "../dist/languages/binding/plain-schema.js";
import { writeXsd } from "../dist/languages/binding/write.js";
import { pick } from "../dist/base/objects.js";
import { tag, writeXml } from "../dist/text/write-xml.js";
import { casesIn } from "./corpus-cases.js";

const CLI = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const MOST_RECORDS = 100;
const corpus = process.argv[2];
const scratch = mkdtempSync(join(tmpdir(), "legate-contracts-"));
const counts = { layouts: 0, json: 0, xml: 0, nulls: 0, controls: 0 };

function decoded(own, to) {
  const keys = ["record", "encoding", "framing", "floats", "redefines", "invalid", "short"];
  const flags = keys.flatMap((key) => (own[key] ? [`--${key}`, own[key]] : []));
  const words = [CLI, "decode", own.source, own.data, "--to", to, ...flags];
  const run = spawnSync(process.execPath, words, { encoding: "utf8", maxBuffer: 1 << 30 });
  if (run.status !== 0) throw new Error(run.stderr);
  return run.stdout;
}

/** Null wherever it may stand, and else control characters, in the alternative `view` of each area. */
function awkward(shape, view, counters) {
  if (shape.kind === "array")
    return Array.from({ length: shape.max }, () => awkward(shape.entry, view, counters));
  if (shape.kind === "scalar") {
    const { kind, nullable, maxLength, allowed } = shape.value;
    const isText = kind === "string" && !allowed && shape.node.item.type?.charset !== "double-byte";
    return nullable ? null : isText ? "\x01\0<\r&\x1f".slice(0, maxLength) : undefined;
  }
  const entries = (members) =>
    members.flatMap((member) =>
      member.kind === "choice"
        ? entries(member.alternatives.at(view))
        : [[member.key, counters.has(member.node) ? undefined : awkward(member.shape, view, counters)]],
    );
  return Object.fromEntries(entries(shape.members).filter(([, value]) => value !== undefined));
}

/** Nothing where the codec refuses, since only what it prints is held to a schema. */
function attempt(work) {
  try {
    return [work()];
  } catch (error) {
    if (error instanceof DataError || error instanceof ValueError) return [];
    throw error;
  }
}

function lint(schema, documents) {
  if (documents.length === 0) return;
  const files = [schema, ...documents].map((text, index) => {
    writeFileSync(join(scratch, `${index}.xml`), text);
    return join(scratch, `${index}.xml`);
  });
  const run = spawnSync("xmllint", ["--noout", "--huge", "--schema", ...files], { encoding: "utf8" });
  if (run.status !== 0) throw run.error ?? new Error(run.stderr.replace(/.* validates\n/g, "").slice(0, 600));
  counts.xml += documents.length;
}

function wsdlSchema({ shape, options, elementName, layout: { xml } }) {
  const element = tag("xs:element", { name: elementName }, [
    plainComplexType(shape, { ...options, direction: "read" }),
  ]);
  const attributes = {
    "xmlns:xs": "http://www.w3.org/2001/XMLSchema",
    targetNamespace: xml?.namespace,
    elementFormDefault: xml && !xml.unqualified ? "qualified" : undefined,
  };
  return writeXml(tag("xs:schema", attributes, [element]));
}

async function check(own) {
  const layout = await loadLayout(own.source, { record: own.record });
  const { redefines, invalid, short } = own;
  const options = pick(own, ["encoding", "floats", "redefines", "invalid", "short"]);
  const codec = new OffsetCodec(layout, options);
  const plain = new OffsetCodec(layout, pick(own, ["encoding", "floats"]));
  const counters = new Set(plain.record.nodes.map(({ counter }) => counter));
  const hasData = own.data !== undefined && own.error === undefined;
  const lines = hasData
    ? decoded(own, "jsonl")
        .split("\n")
        .filter((line) => line !== "")
    : [];
  const madeUp = [{}, ...[0, -1].map((view) => awkward(plain.shape, view, counters))];
  const records = [
    ...madeUp.flatMap((value) => attempt(() => plain.encode(value))),
    ...lines.slice(0, MOST_RECORDS).flatMap((line) => attempt(() => codec.encode(JSON.parse(line)))),
  ];
  const printed = (reader, method) =>
    records.flatMap((bytes) => attempt(() => reader[method](bytes).toString()));
  const ajv = new Ajv2020({ strict: false, validateFormats: false, ownProperties: true });
  const validate = ajv.compile(JSON.parse(writeJsonSchema([layout], options)));
  for (const text of [...lines, ...printed(codec, "toJson")]) {
    if (!validate(JSON.parse(text))) throw new Error(ajv.errorsText(validate.errors));
    counts.json++;
  }
  const direct = hasData && own.framing === "single" ? [decoded(own, "xml")] : [];
  const documents = [...direct, ...printed(codec, "toXml")];
  if (documents.length === 0) throw new Error("no record could be made");
  lint(wsdlSchema(codec), documents);
  // A binding describes the default reading: one view, and no field nulled for being bad or missing.
  lint(
    writeXsd([layout], plain.options),
    redefines || invalid || short ? printed(plain, "toXml") : documents,
  );
  counts.layouts++;
  counts.nulls += documents.filter((text) => text.includes("xsi:nil")).length;
  counts.controls += documents.filter((text) => /[\u2400-\u241f]/.test(text)).length;
}

let failed = 0;
try {
  for (const own of casesIn(corpus, scratch)) {
    await check(own).catch((error) => {
      // Such a case shows that a layout is refused, so it has no schema.
      if (own.error !== undefined && error.code === "bad-source") return;
      console.error(`${own.id}: ${error.message}`);
      failed++;
    });
  }
} finally {
  rmSync(scratch, { recursive: true });
}
console.log(
  `contracts: ${counts.layouts} layouts passed, ${failed} failed; ` +
    `${counts.json} JSON and ${counts.xml} XML validations; ` +
    `${counts.nulls} documents with nulls, ${counts.controls} with control characters`,
);
process.exitCode = failed > 0 || counts.layouts === 0 ? 1 : 0;
