// Checks legate import against outside files, after a build:
//   node scripts/check-import.js [CORPUS]      LegStar's inputs, by default in ../shared/corpus
//   node scripts/check-import.js --project DIR  only the copybooks and clients of an imported project
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, parse, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { createCodec, createGateway, loadLayout } from "../dist/index.js";
import { listening, lsfileaeHost } from "./lsfileae-host.js";

const CLI = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "legate-import-"));
const run = (command, ...words) => execFileSync(command, words, { cwd: scratch, stdio: "pipe" }).toString();
const legate = (...words) => run(process.execPath, CLI, ...words);
const filesIn = (folder, pattern) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));

/** cobc has no CICS translator, so only the COBOL around the commands is checked. */
function withoutCics(source) {
  return source.replace(/EXEC CICS.*?END-EXEC/gs, "CONTINUE").replaceAll("DFHRESP(NORMAL)", "0");
}

async function checkCopybooks(project) {
  const copybooks = filesIn(join(project, "bindings"), /\.cpy$/);
  const clients = filesIn(join(project, "generated"), /\.cbl$/);
  const storage = [];
  const steps = [];
  const sizes = [];
  for (const file of [...copybooks, ...clients])
    assert.doesNotMatch(readFileSync(file, "latin1"), /^.{73}/m, `${file} passes column 72`);
  for (const file of copybooks) {
    const text = readFileSync(file, "utf8");
    const names = [...text.matchAll(/^ +\d\d\s+([A-Z][\w-]*)/gm)].map(([, name]) => name);
    assert.match(text, /^ {7}01 /);
    assert.equal(new Set(names).size, names.length, `${file} has a name twice`);
    const layout = await loadLayout(file);
    const binding = await loadLayout(file.replace(/cpy$/, "xsd"));
    sizes.push(createCodec(layout).maxSize);
    assert.equal(createCodec(binding, { profile: "gnucobol" }).maxSize, sizes.at(-1));
    storage.push(text);
    steps.push(`           DISPLAY LENGTH OF ${layout.name}.\n`);
  }
  const cards = (...lines) => lines.map((line) => `       ${line}.\n`).join("");
  const head = cards(
    "IDENTIFICATION DIVISION",
    "PROGRAM-ID. SIZES",
    "DATA DIVISION",
    "WORKING-STORAGE SECTION",
  );
  writeFileSync(
    join(scratch, "sizes.cbl"),
    head + storage.join("") + cards("PROCEDURE DIVISION") + steps.join(""),
  );
  run("cobc", "-x", "-std=ibm", "sizes.cbl");
  assert.deepEqual(run("./sizes").trim().split("\n").map(Number), sizes);
  const folders = new Set([join(project, "generated/cobol"), ...copybooks.map(dirname)]);
  for (const file of clients) {
    writeFileSync(join(scratch, "client.cbl"), withoutCics(readFileSync(file, "utf8")));
    run(
      "cobc",
      "-fsyntax-only",
      "-std=ibm",
      ...[...folders].flatMap((folder) => ["-I", folder]),
      "client.cbl",
    );
  }
  return `${copybooks.length} copybooks and ${clients.length / 2} clients agree with cobc -std=ibm`;
}

/** A request of LegStar's lsfileae sample, against a host that answers with bytes recorded from CICS. */
async function checkSoapClient(corpus) {
  const sample = join(corpus, "legstar/lsfileae-reply100");
  const port = await listening(lsfileaeHost(sample));
  const config = readFileSync(join(corpus, "legstar-inputs/config/http-endpoint.xml"), "utf8");
  const own = config
    .replace("TheMainframe", "main")
    .replace(">3081<", `>${port}<`)
    .replace(">localhost<", ">127.0.0.1<");
  assert.ok(own.includes(`<hostIPPort>${port}<`));
  writeFileSync(join(scratch, "config.xml"), own);
  writeFileSync(
    join(scratch, "a.cixs"),
    `<cixsMapping name="lsfileae"><cixsOperation name="lsfileae" cicsProgramName="LSFILEAE">
      <input jaxbType="Dfhcommarea"/><output jaxbType="Dfhcommarea"/></cixsOperation></cixsMapping>`,
  );
  legate("import", "a.cixs", "config.xml", join(sample, "schema.xsd"), "-o", "lsfileae");
  const gateway = await createGateway(join(scratch, "lsfileae"), {
    env: { MAIN_PASSWORD: "x" },
    log: { write() {} },
  });
  const reply = await fetch(`http://127.0.0.1:${await listening(gateway.handler)}/cixs-lsfileae/lsfileae`, {
    method: "POST",
    headers: { "Content-Type": "text/xml", SOAPAction: '"urn:lsfileae"' },
    body: /<e:Envelope.*<\/e:Envelope>/s.exec(readFileSync(join(corpus, "../spec/legstar.md"), "utf8"))[0],
  });
  const text = await reply.text();
  await gateway.close();
  assert.match(
    text,
    /:LsfileaeResponse xmlns:s="http:\/\/cixs.test.legstar.com\/lsfileae"><Dfhcommarea xmlns=/,
  );
  assert.match(text, /<ComNumber>100<.*<ComName>S\. D\. BORMAN<.*<ComAmount>\$0100\.11</);
  return "the example request gets the recorded reply";
}

async function checkCorpus(corpus) {
  const inputs = join(corpus, "legstar-inputs");
  for (const file of filesIn(inputs, /\.(wsdl|xsd)$/)) {
    const project = join(scratch, parse(file).name);
    legate("import", file, "-o", project);
    console.log(`${parse(file).base}: ${await checkCopybooks(project)}`);
  }
  for (const file of filesIn(join(inputs, "config"), /\.xml$/)) {
    const project = join(scratch, parse(file).name);
    legate("import", file, "-o", project);
    if (!existsSync(project)) continue;
    assert.doesNotMatch(readFileSync(join(project, "legate.yaml"), "utf8"), /DUMMYPWD/);
    legate("generate", project);
    console.log(`${parse(file).base}: its host loads`);
  }
  for (const file of filesIn(join(inputs, "cixs"), /\.cixs$/)) {
    const project = join(scratch, `cixs-${parse(file).name}`);
    const schemas = join(corpus, "legstar", file.includes("lsfileac") ? "lsfileac-replydata" : "lsfileal");
    legate("import", file, join(inputs, "config/socket-endpoint.xml"), "--schemas", schemas, "-o", project);
    legate("generate", project);
    console.log(`${parse(file).base}: its project loads`);
  }
  console.log(await checkSoapClient(corpus));
}

try {
  const [first = "../shared/corpus", project] = process.argv.slice(2);
  if (first === "--project") console.log(await checkCopybooks(resolve(project)));
  else await checkCorpus(resolve(first));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
