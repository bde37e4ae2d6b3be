import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import edifactParser from "edifact";
import { describe, expect, onTestFinished, test } from "vitest";
import { X12parser } from "x12-parser";
import { listCounters, setCounter, takeNumber } from "../../src/jobs/partners/counters.js";
import { findPartner } from "../../src/jobs/partners/partners.js";
import { listGaps, search, showTracked } from "../../src/jobs/partners/search.js";
import { listRuns, rerunRejects, showRun } from "../../src/jobs/runs/operator.js";
import { scan } from "../../src/jobs/runs/scan.js";
import { LineageBuilder } from "../../src/project/lineage.js";
import { loadProject } from "../../src/project/project.js";
import { edifact, readEdi, x12 } from "../support/edi.js";
import { addSettings, until } from "../support/gateways.js";
import { edit, served } from "../support/projects.js";
import { bothDatabases, openState } from "../support/state.js";
import { folderWith, legate, ROOT, SLOW } from "../support/system.js";

const EXAMPLE = join(ROOT, "examples/edi");
const sample = (name) => readFileSync(join(EXAMPLE, "samples", name), "latin1");
const order = (number, quantity = 1) => [
  `BEG*00*SA*${number}**20261201`,
  "N1*ST*Shop",
  `PO1*1*${quantity}*EA*3.5**VP*RYE`,
];

function copyOfExample() {
  const folder = folderWith();
  cpSync(EXAMPLE, folder, { recursive: true, filter: (path) => !path.includes(".legate") });
  return folder;
}

/** The example, with folders in place of its mailboxes. `run` returns the run, and the files that it left. */
function inFolders(url) {
  const folder = copyOfExample();
  if (url) addSettings(folder, `state: { url: "${url}" }`);
  for (const job of ["orders", "invoices"]) {
    edit(folder, `jobs/${job}.yaml`, /from: .*/, `from: { folder: ${job}, quiet: 1ms }\nduplicates: allow`);
    edit(folder, `jobs/${job}.yaml`, /\nto: [^]*/, "\nto: { folder: out }");
    mkdirSync(join(folder, job));
  }
  const run = async (job, content, start = ({ state }, own) => scan(state, own)) => {
    rmSync(join(folder, "out"), { recursive: true, force: true });
    mkdirSync(join(folder, "out"));
    if (content) writeFileSync(join(folder, job, "a.edi"), content, "latin1");
    const project = await loadProject(folder, { env: {}, job });
    onTestFinished(() => project.close());
    const { jobSet, state } = project;
    await start(jobSet, jobSet.jobs.get(job));
    await jobSet.finish(jobSet.jobs.get(job));
    const files = readdirSync(join(folder, "out")).map((name) => [
      name.replace(/^a(-rerun-\w+-\w+)?\./, ""),
      readFileSync(join(folder, "out", name), "latin1"),
    ]);
    return {
      ...(await showRun(state, (await listRuns(state))[0].id)),
      store: state,
      files: Object.fromEntries(files),
    };
  };
  return { folder, run };
}

test("the example runs from mailbox to mailbox, and other parsers read what it sends", SLOW, async () => {
  const { api, project } = await served(copyOfExample());
  const visit = (method, name, file) =>
    api[method](`/mailbox/${name}/${file}`).auth(name, "only-for-the-example");
  const fetchFile = (name, file) =>
    until(async () => String((await visit("get", name, file).buffer().expect(200)).body));
  await visit("put", "acme", "a.x12").send(sample("order.x12"));
  await visit("put", "nordic", "a.edi").send(sample("order.edifact"));
  await visit("put", "plant", "invoices.txt").send(sample("invoices.txt"));
  const records = await fetchFile("plant", "orders-acme-a.txt");
  expect(records).toMatch(
    /^HPO-4711 +20261201Harbour Road store +\nLRYE-1KG +000120000350\nLWHEAT-10KG +000040001825\n$/,
  );
  expect(await fetchFile("plant", "orders-nordic-a.txt")).toBe(records);
  const readX12 = async (file) =>
    Readable.from([await fetchFile("acme", file)])
      .pipe(new X12parser())
      .toArray();
  expect(await readX12("a.acme.ack.edi")).toEqual(
    expect.arrayContaining([expect.objectContaining({ name: "AK9", 1: "A" })]),
  );
  expect(await readX12("invoices.edi")).toEqual(expect.arrayContaining([{ name: "TDS", 1: "11500" }]));
  const readEdifact = async (file) => new edifactParser.Reader().parse(await fetchFile("nordic", file));
  expect((await readEdifact("a.nordic.ack.edi")).find(({ name }) => name === "UCI").elements[3]).toEqual([
    "7",
  ]);
  expect((await readEdifact("invoices.edi")).find(({ name }) => name === "LIN").elements[2]).toEqual([
    "OATS 2+1",
    "SA",
  ]);

  await visit("put", "nordic", "forged.x12").send(x12([order("PO-9")], { control: 18 }));
  const [forged] = await until(
    async () => (await api.get("/_console/edi?state=suspended&level=message").expect(/suspended/)).body,
  );
  expect(forged.note).toContain("may not come from the mailbox nordic");
  const { operations, chains } = new LineageBuilder(project.root).addProject(project).graph.follow("PO104");
  expect([operations, chains[0].next[0].name]).toEqual([
    ["the job orders"],
    expect.stringContaining("PRICE"),
  ]);
});

describe.each(bothDatabases())("on %s", (_, options, makeUrl) => {
  test("no control number is given twice, and the same purpose keeps its own", options, async (context) => {
    const url = await makeUrl(context);
    const stores = [openState(url), openState(url, { keep: "29d" })];
    const take = (index) => takeNumber(stores[index % 2], { name: "acme" }, "group", `purpose ${index}`);
    await take(0);
    const numbers = await Promise.all(Array.from({ length: 30 }, (_, index) => take(index)));
    expect([new Set(numbers).size, Math.max(...numbers), await take(7)]).toEqual([30, 30, numbers[7]]);
    await expect(setCounter(stores[0], "acme.group", 5, false)).rejects.toThrow("given twice");
    await setCounter(stores[0], "acme.group", 999_999_999, false);
    expect(await take(31)).toBe(1);
  });

  test("duplicates, gaps and a partly bad group", SLOW, async (context) => {
    const { folder, run } = inFolders(await makeUrl(context));
    edit(folder, "partners/shop.yaml", "lineEnd: lf", "sequence: true");
    const first = await run("orders", x12([order("A"), order("B", "x")]));
    expect([first.counts.done, first.rejects[0].code, first.files["acme.ack.edi"]]).toEqual([
      1,
      "edi-rejected",
      expect.stringContaining("AK9*P*2*2*1"),
    ]);
    const [{ id }] = await search(first.store, {
      state: "rejected",
      partner: "acme",
      number: "2",
      type: "850",
      since: "1h",
    });
    expect((await showTracked(first.store, folder, id)).segments[3]).toMatchObject({
      name: "Ordered article",
      loops: ["LINE"],
      errors: [expect.stringContaining("PO102")],
    });
    const again = await run("orders", x12([order("C")]) + x12([order("A"), order("D")], { control: 20 }));
    expect(again.rejects.map(({ record, code }) => `${record} ${code}`)).toEqual([
      "1 edi-duplicate",
      "2 edi-duplicate",
    ]);
    expect([again.files.dat.match(/^H\S+/gm), again.files["acme.ack.edi"].match(/AK1[^~]*/g)]).toEqual([
      ["HD"],
      ["AK1*PO*20"],
    ]);
    expect(await listGaps(again.store)).toEqual([{ partner: "acme", from: 18, to: 19 }]);
    const cut = await run("orders", x12([order("E")], { control: 18 }).replace(/IEA.*/, ""));
    expect([cut.files.dat, cut.files["acme.ack.edi"]]).toEqual([undefined, expect.stringContaining("AK9*R")]);
    expect((await run("orders", x12([order("E")], { control: 18 }))).counts.done).toBe(1);
  });

  test("answers are matched to what was sent, and those that are overdue show", SLOW, async (context) => {
    const { folder, run } = inFolders(await makeUrl(context));
    edit(folder, "partners/shop.yaml", "24h", "1ms\nmaxMessages: 2");
    const [acme, nordic] = sample("invoices.txt").split(/(?<=\n)/);
    const sent = await run(
      "invoices",
      acme.repeat(3) + nordic + acme.replace("ACME", "NONE") + acme.replace("RYE-", "RYE*"),
    );
    expect(sent.rejects.map(({ reason }) => reason)).toEqual([
      expect.stringContaining('no partner "NONE"'),
      expect.stringContaining("IT107: has the delimiter"),
    ]);
    expect(
      (await readEdi(sent.files["acme.edi"])).lines.map(({ group, control }) => `${group} ${control}`),
    ).toEqual(["1 0001", "1 0002", "2 0003"]);
    const answers = [
      ["AK1*IN*1", "AK2*810*0002", "AK5*R*5", "AK9*P*2*2*1"],
      ["AK1*IN*77", "AK9*A*1*1*1"],
    ];
    const contrl = edifact([["UCI+1+MILL:ZZ+7300000000015:14+7"]], { type: "CONTRL:D:3:UN" });
    const answered = await run("orders", x12(answers, { type: "997", kind: "FA" }) + contrl);
    expect(answered.rejects.map(({ reason }) => reason)).toEqual([
      expect.stringContaining("partly accepted our group 1"),
      expect.stringContaining("none with that number"),
    ]);
    expect(Object.keys(answered.files)).toEqual(["edi.rejects.jsonl"]);
    const messages = await search(sent.store, { direction: "out", level: "message" });
    expect(messages.map(({ control, state }) => `${control} ${state}`).sort()).toEqual([
      "0001 accepted",
      "0002 rejected",
      "0003 overdue",
      "1 accepted",
    ]);
  });
});

test(
  "a message with no partner or no map is suspended, and is answered once when it is run again",
  SLOW,
  async () => {
    const { folder, run } = inFolders();
    const first = await run("orders", x12([order("A")], { sender: "ACME-EAST" }) + x12([order("B", "0.5")]));
    expect([first.rejects.map(({ code }) => code), first.files.dat]).toEqual([
      ["edi-suspended", "edi-suspended"],
      undefined,
    ]);
    edit(folder, "partners/acme.yaml", "id: ACMESTORES", 'id: "ACME*"');
    edit(folder, "maps/orders.esql", "line.PO1.PO102", "CEILING(line.PO1.PO102)");
    const second = await run("orders", undefined, ({ state, jobs }) => rerunRejects(state, jobs, first.id));
    expect([
      second.files.dat.match(/^H\S+/gm),
      second.files["acme.ack.edi"].match(/GS\*FA\*MILL\*[^*]*/g),
    ]).toEqual([["HA", "HB"], ["GS*FA*MILL*ACME-EAST"]]);
    expect(await search(second.store, { state: "suspended" })).toEqual([]);
  },
);

test.each([
  ["ACME", false, "exact"],
  ["ACME-EAST", false, "family"],
  ["OTHER", false, "anyone"],
  ["ACME", true, "marked as a test"],
  ["TIE", false, "equally well"],
])("the sender %s (test: %s) gets %s", (id, isTest, expected) => {
  const ids = { anyone: "*", exact: "ACME", family: "ACME*", one: "T*", other: "*E" };
  const partners = Object.entries(ids).map(([name, own]) => ({
    name,
    standard: "x12",
    theirs: { id: own },
    ours: { id: "MILL" },
  }));
  const found = findPartner(partners, { standard: "x12", sender: { id }, receiver: { id: "MILL" }, isTest });
  expect(found.name ?? found).toContain(expected);
});

test("in TRADACOMS, no message is mapped without its file's header, in a rerun either", SLOW, async () => {
  const { folder, run } = inFolders();
  const write = (name, text) => writeFileSync(join(folder, name), text);
  const receive = {};
  for (const [type, segment] of [
    ["ORDHDR", "CDT"],
    ["ORDERS", "ORD"],
  ]) {
    const segments = { [segment]: { elements: [{ type: "AN 1/20" }] } };
    write(
      `definitions/t${type}.yaml`,
      JSON.stringify({ standard: "tradacoms", type, structure: [{ segment }], segments }),
    );
    receive[type] = { definition: `definitions/t${type}.yaml`, map: "maps/t.esql" };
  }
  write(
    "partners/t.yaml",
    JSON.stringify({ name: "t", standard: "tradacoms", theirs: { id: "T" }, ours: { id: "M" }, receive }),
  );
  write(
    "maps/t.esql",
    `CREATE COMPUTE MODULE T DECLARE shop SHARED CHARACTER ''; CREATE FUNCTION Main() RETURNS BOOLEAN BEGIN
    IF EXISTS(InputRoot.DFDL.ORDHDR[]) THEN SET shop = InputRoot.DFDL.ORDHDR.CDT.CDT01; RETURN FALSE; END IF;
    SET OutputRoot.DFDL.ORDER_HEAD.ORDER_NO = InputRoot.DFDL.ORDERS.ORD.ORD01;
    SET OutputRoot.DFDL.ORDER_HEAD.SHIP_TO = shop; RETURN TRUE; END; END MODULE;`,
  );
  const file = (reference, shop, number) =>
    `STX=ANA:1+T+M+261201+${reference}'MHD=1+ORDHDR:9'CDT=` +
    `${shop}'MTR=3'MHD=2+ORDERS:9'ORD=${number}'MTR=3'END=2'`;
  const first = await run("orders", file(1, "LEEDS", "FAR-TOO-LONG-A") + file(2, "YORK+SURPLUS", "B"));
  expect([first.rejects.map(({ record }) => record), first.files.dat]).toEqual([[2, 3, 4], undefined]);
  expect((await run("orders", file(2, "YORK", "B"))).files.dat).toMatch(/^HB .*YORK +\n$/);
  edit(folder, "maps/t.esql", "InputRoot.DFDL.ORDERS.ORD.ORD01", "RIGHT(InputRoot.DFDL.ORDERS.ORD.ORD01, 1)");
  const second = await run("orders", undefined, ({ state, jobs }) => rerunRejects(state, jobs, first.id));
  expect(second.files.dat).toMatch(/^HA .*LEEDS +\n$/);
});

test("what a failed run has read is no duplicate when it comes again", SLOW, async () => {
  const { folder, run } = inFolders();
  const ending = "CREATE FUNCTION EndOfFile() RETURNS BOOLEAN BEGIN THROW USER EXCEPTION VALUES('no'); END;";
  edit(folder, "maps/orders.esql", "END MODULE", `${ending} END MODULE`);
  expect((await run("orders", x12([order("A")]))).state).toBe("failed");
  edit(folder, "maps/orders.esql", ending, "");
  expect((await run("orders", x12([order("A")]))).counts).toMatchObject({ done: 1, rejected: 0 });
});

test(
  "a record never goes to the partner before its own, because that one's record is bad",
  SLOW,
  async () => {
    const { folder, run } = inFolders();
    const copybook = "01 HEAD. 05 K PIC X. 05 CUSTOMER PIC X(6). 05 N PIC 9.\n01 MORE. 05 K PIC X.";
    writeFileSync(join(folder, "bindings/invoice.cpy"), copybook);
    writeFileSync(
      join(folder, "maps/invoices.esql"),
      ["To810", "ToInvoic"]
        .map(
          (name) =>
            `CREATE COMPUTE MODULE ${name} CREATE FUNCTION Main() RETURNS BOOLEAN BEGIN RETURN FALSE;
              END; END MODULE;`,
        )
        .join("\n"),
    );
    edit(
      folder,
      "jobs/invoices.yaml",
      "framing:",
      `columns: free, type: ["HEAD:K = 'H'", "MORE:K = 'M'"], framing:`,
    );
    expect(await run("invoices", "HACME  1\nM\nHNORDICx\nM\n")).toMatchObject({
      state: "failed",
      problem: expect.stringContaining("record 3"),
    });
  },
);

test("no filter may drop the record that names the partner of those after it", SLOW, async () => {
  const { folder, run } = inFolders();
  const types = `{ source: bindings/order.cpy, type: ["ORDER-HEAD:KIND = 'H'", "ORDER-LINE:KIND = 'L'"] }`;
  edit(folder, "jobs/invoices.yaml", /decode: .*/, `decode: ${types}\n  - filter: KIND = 'L'`);
  edit(folder, "jobs/invoices.yaml", "CUSTOMER", "SHIP-TO");
  for (const name of ["acme", "nordic"])
    edit(folder, `partners/${name}.yaml`, /, map: maps\/invoices\S+/, "");
  await expect(run("invoices")).rejects.toThrow("a filter could drop the record");
});

test("a partner's file sets what is sent, and global numbers are shared", SLOW, async () => {
  const { folder, run } = inFolders();
  edit(folder, "partners/shop.yaml", "lineEnd: lf", "counters: global\nmode: test");
  const own = 'encoding: cp500\ndelimiters: { element: "!" }\nmaxSize: 380B\npassword: SESAME';
  edit(folder, "partners/acme.yaml", "base: shop", `base: shop\n${own}`);
  edit(folder, "partners/nordic.yaml", "base: shop", "base: shop\ngroups: true");
  const [acme, nordic] = sample("invoices.txt").split(/(?<=\n)/);
  const { files, store } = await run("invoices", acme.repeat(2) + nordic);
  const bytes = Buffer.from(files["acme.edi"], "latin1");
  const read = [await readEdi(bytes, { encoding: "cp500" }), await readEdi(files["nordic.edi"])];
  const lines = read.flatMap((own) => own.lines);
  expect([bytes.toString("hex", 0, 4), read.flatMap(({ faults }) => faults)]).toEqual(["c9e2c14f", []]);
  expect(lines.map(({ interchange, group }) => `${interchange} ${group}`)).toEqual([
    "000000001 1",
    "000000002 2",
    "3 3",
  ]);
  const [isa, , unb] = lines.map(({ interchangeHeader }) => interchangeHeader);
  expect([isa[4], isa[15], unb[11]]).toEqual(["SESAME    ", "T", "1"]);
  const [{ id }] = await search(store, { level: "interchange", number: "1" });
  expect(JSON.stringify(await showTracked(store, folder, id))).not.toContain("SESAME");
});

test("a TA1 and a 999 are matched, and the commands show the result", SLOW, async () => {
  const { folder, run } = inFolders();
  edit(folder, "partners/shop.yaml", "lineEnd: lf", "maxMessages: 1\nsequence: true");
  await run(
    "invoices",
    sample("invoices.txt")
      .split(/(?<=\n)/)[0]
      .repeat(3),
  );
  const body = ["AK1*IN*3", "AK2*810*0003", "IK3*BIG*2**8", "IK5*E*5", "AK9*E*1*1*1"];
  const receipts = "~TA1*000000001*261201*0930*A*000~TA1*000000002*261201*0930*R*021~GS";
  const answers = x12([body], { type: "999", kind: "FA" }).replace("~GS", receipts);
  await run("orders", answers + x12([order("A")], { control: 19 }));
  const edi = (...words) => legate(["edi", ...words, "--project", folder]).stdout;
  const sent = JSON.parse(edi("list", "--type", "810", "--json"));
  expect(sent.map(({ control, state }) => `${control} ${state}`).sort()).toEqual([
    "0001 waiting",
    "0002 rejected",
    "0003 accepted with errors",
  ]);
  expect(edi("show", sent.find(({ control }) => control === "0003").id)).toMatch(/IK3 BIG 2[^]*TDS01 +11500/);
  expect([edi("gaps"), edi("counters", "acme.interchange", "4100")]).toEqual([
    "acme  18\n",
    "acme.interchange  4100\n",
  ]);
});

test("a file in TRADACOMS is sent from one map, and one in CII is routed whole", SLOW, async () => {
  const { folder, run } = inFolders();
  const write = (name, value) => writeFileSync(join(folder, name), JSON.stringify(value));
  const definition = Object.entries({ INVFIL: "CDT", INVOIC: "IRF", INVTLR: "TOT" }).map(
    ([type, segment]) => {
      const segments = { [segment]: { elements: [{ type: "AN 1/20" }] } };
      write(`${type}.yaml`, {
        standard: "tradacoms",
        type,
        version: "9",
        structure: [{ segment }],
        segments,
      });
      return `${type}.yaml`;
    },
  );
  const parties = { theirs: { id: "T" }, ours: { id: "M" } };
  const send = { invoice: { definition, map: "maps/t.esql" } };
  write("partners/t.yaml", { name: "t", standard: "tradacoms", ...parties, send });
  write("partners/c.yaml", { name: "c", standard: "cii", ...parties });
  writeFileSync(
    join(folder, "maps/t.esql"),
    `CREATE COMPUTE MODULE T DECLARE sent SHARED INTEGER 0; CREATE FUNCTION Main() RETURNS BOOLEAN BEGIN
    IF sent = 0 THEN SET OutputRoot.DFDL.INVFIL.CDT.CDT01 = 'A=B'; PROPAGATE; END IF;
    SET sent = sent + 1; SET OutputRoot.DFDL.INVOIC.IRF.IRF01 = 'I'; RETURN TRUE; END;
    CREATE FUNCTION EndOfFile() RETURNS BOOLEAN BEGIN
    SET OutputRoot.DFDL.INVTLR.TOT.TOT01 = CAST(sent AS CHARACTER); RETURN TRUE; END; END MODULE;`,
  );
  edit(folder, "jobs/invoices.yaml", "partnerField: CUSTOMER", "partner: t");
  expect((await run("invoices", sample("invoices.txt"))).files["t.edi"].replace(/\+\d{6}:\d{6}/, "")).toBe(
    "STX=ANA:1+M+T+1'MHD=1+INVFIL:9'CDT=A?=B'MTR=3'MHD=2+INVOIC:9'IRF=I'MTR=3'" +
      "MHD=3+INVOIC:9'IRF=I'MTR=3'MHD=4+INVTLR:9'TOT=2'MTR=3'END=4'",
  );
  const cii = `0C0${"T".padStart(25).padEnd(36)}${"M".padStart(25).padEnd(36)}`.padEnd(502, "\xff");
  expect((await run("orders", cii)).files).toEqual({ edi: cii });
});

/** Kills its process at the eleventh request for a control number. */
const KILLER = `const { prototype } = require("node:worker_threads").Worker;
  const { postMessage } = prototype;
  let count = 0;
  prototype.postMessage = function (message) {
    postMessage.call(this, message);
    const isTaking = JSON.stringify(message).includes("UPDATE legate_edi_counters");
    if (isTaking && ++count === 11) process.kill(process.pid, "SIGKILL");
  };`;

test("after a kill, no interchange has another's number, and none is lost", SLOW, async () => {
  const { folder, run } = inFolders();
  edit(folder, "partners/acme.yaml", "base: shop", "base: shop\nmaxMessages: 1");
  writeFileSync(join(folder, "invoices/a.edi"), `${sample("invoices.txt").split("\n")[0]}\n`.repeat(12));
  writeFileSync(join(folder, "killer.cjs"), KILLER);
  const env = { ...process.env, NODE_OPTIONS: "--require ./killer.cjs" };
  expect(legate(["run", "invoices"], { cwd: folder, env }).status).toBe(null);
  const { files, store } = await run("invoices");
  const numbers = Object.values(files)
    .join("")
    .match(/(?<=^IEA\*1\*)\d+/gm);
  expect(numbers.map(Number)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
  expect(await listCounters(store)).toContainEqual({ name: "acme.interchange", last: 12 });
});
