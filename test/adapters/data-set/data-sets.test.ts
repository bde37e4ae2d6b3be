import { renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import soap from "soap";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { stringify } from "yaml";
import { createClient } from "../../../generated/client.js";
import { RecordIndex } from "../../../src/files/framing/record-index.js";
import { ebcdic, hex } from "../../support/layouts.js";
import { servedCalls } from "../../support/postgres.js";
import { opened, recordingsIn } from "../../support/projects.js";
import { folderWith, legate, ROOT, SLOW } from "../../support/system.js";
import { mockZosmf } from "../../support/zosmf.js";

const COPYBOOK = `01 ITEM.
  05 ITEM-KEY.
    10 KIND PIC X.
      88 IS-TOOL VALUE 'T'.
    10 ITEM-NO PIC S9(5) COMP-3.
  05 LABEL-TEXT PIC X(6).
  05 STOCK PIC S9(4) COMP.`;

const dataSet = "SHOP.ITEMS($A#1)";
const base = { dataSet, record: "item.cpy", columns: "free" };
const get = { ...base, key: "ITEM-KEY" };
const list = { ...base, filters: ["KIND", "LABEL-TEXT", { field: "STOCK", is: "<", name: "below" }] };

const item = (number, label = `N${number}`, kind = "T", sign = "C") =>
  Buffer.concat([
    ebcdic(kind),
    hex(String(number).padStart(5, "0") + sign),
    ebcdic(label.padEnd(6)),
    Buffer.of(0, number % 7),
  ]);
const items = (count) => Array.from({ length: count }, (_, index) => item(index + 1));
const numbers = ({ body }) => body.items.map(({ itemKey }) => itemKey.itemNo);
const keyOf = (itemNo) => ({ kind: "T", itemNo });
const failure = ({ status, body }) => [status, body.code];

const projectOf = (host, operations, files = {}) =>
  folderWith({
    "legate.yaml": stringify({ hosts: { h: host } }),
    "services/s.yaml": stringify({ name: "s", host: "h", operations }, { aliasDuplicateObjects: false }),
    "item.cpy": COPYBOOK,
    ...files,
  });

const FILES = { transport: "files", dataSets: { [dataSet]: "items.dat" } };

async function local(records, operations, options) {
  const folder = projectOf(FILES, operations, { "items.dat": Buffer.concat(records) });
  function replace(others) {
    writeFileSync(join(folder, "new.dat"), Buffer.concat(others));
    renameSync(join(folder, "new.dat"), join(folder, "items.dat"));
  }
  return { ...(await servedCalls(folder, options)), replace };
}

async function remote(records, operations, { meddle, host, ...options } = {}) {
  const dataSets = { [dataSet]: records };
  const { url, requests } = await mockZosmf(dataSets, meddle);
  const folder = projectOf(
    { transport: "zosmf", url, user: "IBMUSER", password: "pass", ...host },
    operations,
  );
  return {
    ...(await servedCalls(folder, options)),
    requests,
    replace: (others) => (dataSets[dataSet] = others),
  };
}

async function pagesOf(call, request, name = "list") {
  const pages = [];
  let after;
  do {
    const answer = await call(name, { ...request, after });
    pages.push(numbers(answer));
    after = answer.body.next;
  } while (after !== null);
  return pages;
}

describe.for([
  ["a local file", local],
  ["z/OSMF", remote],
])("%s", ([, serving]) => {
  test("a record is found by the value of its key, and a missing one is a 404", async () => {
    const fields = { KIND: { constant: "T" }, "ITEM-NO": { path: "id" } };
    const shaped = { ...get, method: "GET", path: "/items/{id}", input: { fields } };
    const { call, api } = await serving([...items(3), item(4, "Plane", "T", "F"), item(4, "Glue", "G")], {
      get,
      shaped,
    });
    expect((await api.get("/items/004")).body).toEqual({ itemKey: keyOf(4), labelText: "Plane", stock: 4 });
    expect((await call("get", { kind: "G", itemNo: 4 })).body.labelText).toBe("Glue");
    expect(failure(await api.get("/items/5"))).toEqual([404, "not-found"]);
    expect(failure(await call("get", keyOf(5)))).toEqual([404, "not-found"]);
    expect(failure(await api.get("/items/100004"))).toEqual([400, "invalid-request"]);
    expect((await call("get", { kind: "T" })).body.detail).toBe("itemNo: is required");
    expect((await api.get("/readyz")).body.hosts).toEqual({ h: "up" });
  });

  test("a key that is doubled or cannot be read gives no wrong answer", async () => {
    const { call } = await serving([item(1), item(2), item(3, "Bad", "T", "1"), item(2)], { get, list });
    expect((await call("get", keyOf(1))).status).toBe(200);
    expect((await call("get", keyOf(2))).body.detail).toContain("records 2 and 4");
    for (const answer of [await call("get", keyOf(3)), await call("list")]) {
      expect(failure(answer)).toEqual([502, "bad-data"]);
      expect(answer.body.detail).toMatch(/^record 3 of .*ITEM-NO/);
    }
  });

  test("pages hold each record that passes the filters once", async () => {
    const slow = { ...list, page: { scanLimit: 20 } };
    const { call, url } = await serving(items(45), { list, slow });
    const all = items(45).map((_, index) => index + 1);
    expect(await pagesOf(call, {})).toEqual([all.slice(0, 20), all.slice(20, 40), all.slice(40)]);
    expect(await pagesOf(call, { limit: 45 })).toEqual([all]);
    expect(await pagesOf(call, { below: 1, kind: "T", limit: 3 })).toEqual([
      [7, 14, 21],
      [28, 35, 42],
    ]);
    expect(await pagesOf(call, { below: -1 })).toEqual([[]]);
    expect(await pagesOf(call, { labelText: "N44" }, "slow")).toEqual([[], [], [44]]);
    for (const request of [{ limit: 101 }, { after: "7" }, { stock: 1 }])
      expect(failure(await call("list", request))).toEqual([400, "invalid-request"]);
    const [page] = await (await soap.createClientAsync(`${url}/soap/s?wsdl`)).listAsync({ limit: 2 });
    expect(page).toMatchObject({
      items: [{ labelText: "N1" }, { labelText: "N2" }],
      next: expect.any(String),
    });
  });

  test("a header, a trailer and other types of record are left out", async () => {
    const keys = { header: true, trailer: true, where: "IS-TOOL" };
    const records = [
      item(7, "Head"),
      item(1),
      item(2, "Other", "G", "1"),
      item(3),
      item(9, "Tail", "T", "1"),
    ];
    const { call } = await serving(records, { get: { ...get, ...keys }, list: { ...list, ...keys } });
    expect(await pagesOf(call, { limit: 1 })).toEqual([[1], [3]]);
    for (const itemNo of [7, 2, 9]) expect((await call("get", keyOf(itemNo))).status).toBe(404);
  });

  test("a cursor is refused once records have moved, and new data is seen at once", async () => {
    const { call, replace } = await serving(items(9), { get, list });
    const after = (await call("list", { limit: 4 })).body.next;
    expect((await call("get", keyOf(1))).status).toBe(200);
    for (const records of [items(9).slice(1), items(4), items(2), []]) {
      replace(records);
      expect(failure(await call("list", { after }))).toEqual([409, "data-changed"]);
    }
    expect((await call("get", keyOf(1))).status).toBe(404);
    expect((await call("list")).body).toEqual({ items: [], next: null });
  });

  test("calls are recorded with their secrets masked, verified and replayed", SLOW, async () => {
    const sensitive = ["LABEL-TEXT"];
    const operations = { get: { ...get, sensitive }, list: { ...list, sensitive } };
    const { call, folder } = await serving([item(1, "Hidden")], operations, { record: true });
    for (const itemNo of [1, 2]) await call("get", keyOf(itemNo));
    await call("list");
    expect((await recordingsIn(folder)).join()).not.toMatch(/Hidden|C88984/);
    expect(legate(["verify", folder])).toMatchObject({ status: 0 });
    writeFileSync(join(folder, "legate.yaml"), "hosts: { h: { transport: replay } }");
    const replay = await servedCalls(folder);
    expect((await replay.call("get", keyOf(1))).body.labelText).toBe("****");
    expect((await replay.call("get", keyOf(2))).status).toBe(404);
    expect(numbers(await replay.call("list"))).toEqual([1]);
  });
});

describe("a local file", () => {
  const framed = (bytes, flag = 0) => Buffer.concat([Buffer.of(0, bytes.length + 4, flag, 0), bytes]);
  const block = (...segments) => framed(Buffer.concat(segments));
  const [one, two, three] = items(3);

  test.for([
    ["rdw", [one, two, three].map((record) => framed(record))],
    ["rdw-le", [one, two, three].flatMap((record) => [Buffer.of(0, 0, 12, 0), record])],
    ["lines", [one, two, three].flatMap((record) => [record, Buffer.of(0x15)])],
    [
      "bdw",
      [
        block(framed(one), framed(two.subarray(0, 2), 1)),
        block(framed(two.subarray(2, 5), 3)),
        block(framed(two.subarray(5), 2), framed(three)),
      ],
    ],
  ])("is read under %s", async ([framing, pieces]) => {
    const { call } = await local(pieces, { get: { ...get, framing }, list: { ...list, framing } });
    expect(await pagesOf(call, { limit: 2 })).toEqual([[1, 2], [3]]);
    for (const itemNo of [1, 2, 3])
      expect((await call("get", keyOf(itemNo))).body.labelText).toBe(`N${itemNo}`);
  });

  test("is read whole once, and after that one record for each key", SLOW, async () => {
    const build = vi.spyOn(RecordIndex, "build");
    const read = vi.spyOn(RecordIndex.prototype, "read");
    onTestFinished(() => vi.restoreAllMocks());
    const { call } = await local(items(60_000), { get });
    const wanted = [60_000, 1, 21_846, 33_333];
    const answers = await Promise.all(wanted.map((itemNo) => call("get", keyOf(itemNo))));
    expect(answers.map(({ body }) => body.itemKey.itemNo)).toEqual(wanted);
    expect((await call("get", keyOf(60_001))).status).toBe(404);
    expect(build).toHaveBeenCalledTimes(1);
    expect(read.mock.calls.map(([, , count]) => count)).toEqual([1, 1, 1, 1]);
  });

  test("that is cut short, packed or absent gives the cause and no path", async () => {
    const { call, replace, folder, api } = await local([one, two.subarray(1)], { get });
    expect((await call("get", keyOf(1))).body.detail).toContain("the last record has 11 of 12 bytes");
    replace([gzipSync(one)]);
    expect((await call("get", keyOf(1))).body.detail).toContain("gzip");
    rmSync(join(folder, "items.dat"));
    const answer = await call("get", keyOf(1));
    expect(failure(answer)).toEqual([503, "data-set-not-found"]);
    expect(answer.text).not.toContain(folder);
    expect((await api.get("/readyz")).status).toBe(503);
  });

  test("serves nobody who signs in as a host user, since it checks no password", async () => {
    const { project } = await local([one], { get });
    const caller = { requestId: "1", credentials: { user: "ANY", password: "any" } };
    const calling = project.services.get("s").operations.get("get").invoke(keyOf(1), caller);
    await expect(calling).rejects.toMatchObject({ code: "not-supported" });
  });

  test.for([
    [{ ...get, dataSet: "SHOP.ITEM" }, "the host has no SHOP.ITEM"],
    [{ ...get, dataSet: "../ITEMS" }, "dataSet is not valid"],
    [{ ...get, key: "ITEM-NR" }, "Did you mean ITEM-NO"],
    [{ ...get, filters: ["KIND"] }, "filters is for a list"],
    [{ ...list, filters: ["ITEM-KEY"] }, "is a group"],
    [{ ...list, where: "COLOUR = 1" }, "COLOUR"],
    [{ ...list, page: { size: 9, max: 5 } }, "size must be at most max"],
  ])("has the mistakes of its descriptor named: %#", async ([op, reason]) => {
    await expect(opened(projectOf(FILES, { op }))).rejects.toThrow(reason);
  });
});

describe("z/OSMF", () => {
  test("is asked only for the records of a page", async () => {
    const { call, requests } = await remote(items(500), { list });
    await call("list", { after: (await call("list")).body.next });
    const url = "/zosmf/restfiles/ds/SHOP.ITEMS(%24A%231)";
    expect(requests).toEqual([
      { url, range: "0,24" },
      { url, range: "19,24" },
    ]);
  });

  test("is asked for one record by a key that it has shown, while that record is in its place", async () => {
    const { call, requests, replace } = await remote(items(500), { get: { ...get, trailer: true } });
    const labelOf = async (itemNo) => {
      requests.length = 0;
      const { status, body } = await call("get", keyOf(itemNo));
      return [body.labelText ?? status, ...requests.map(({ range }) => range)];
    };
    const whole = "0,50000";
    expect(await labelOf(7)).toEqual(["N7", whole]);
    replace(items(500).with(299, item(300, "New")));
    expect(await labelOf(300)).toEqual(["New", "299,2"]);
    expect(await labelOf(500)).toEqual([404, "499,2", whole]);
    replace([item(900), ...items(500)]);
    expect(await labelOf(8)).toEqual(["N8", "7,2", whole]);
    replace([item(900), ...items(499), item(901), item(8), item(0)]);
    const later = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 61_000);
    onTestFinished(() => later.mockRestore());
    expect(await labelOf(8)).toEqual([502, whole]);
    expect(await labelOf(8)).toEqual([502, whole]);
    expect((await labelOf(901))[0]).toBe("N901");
  });

  test("records that move between two ranges are noticed", async () => {
    const records = items(100);
    const { call } = await remote(
      records,
      { list },
      { meddle: (_, count) => void (count === 2 && records.shift()) },
    );
    expect(failure(await call("list", { labelText: "N90" }))).toEqual([409, "data-changed"]);
  });

  test("a passing error is not taken for the end of the data", async () => {
    const meddle = (response, count) => count === 2 && response.writeHead(500).end('{"category":6}');
    const { call } = await remote(items(100), { list }, { meddle });
    expect((await call("list", { labelText: "N90" })).body.items).toMatchObject([{ labelText: "N90" }]);
  });

  test("a refused password is sent once", async () => {
    const { call, requests } = await remote(items(1), { list }, { host: { password: "wrong" } });
    expect(failure(await call("list"))).toEqual([502, "bad-credentials"]);
    expect(requests).toHaveLength(1);
  });

  test("an absent data set is no absent record", async () => {
    const { call } = await remote(undefined, { get });
    expect(failure(await call("get", keyOf(1)))).toEqual([502, "data-set-not-found"]);
  });

  const record = Buffer.concat([hex("0000000C"), item(1)]);
  test.for([
    ["a record that is cut short", (response) => response.end(record.subarray(0, 9)), "bad-reply"],
    ["a page of text", (response) => response.setHeader("Content-Type", "text/html").end("<p>"), "bad-reply"],
    [
      "a range that is ignored",
      (response) => response.end(Buffer.concat(Array(99).fill(record))),
      "bad-reply",
    ],
    [
      "an error of its own",
      (response) => response.writeHead(500).end('{"category":6}'),
      "data-set-unreadable",
    ],
    ["silence", () => true, "host-timeout"],
  ])("%s is an error", async ([, meddle, code]) => {
    const host = { timeout: code === "host-timeout" ? "1s" : "30s" };
    const { call } = await remote(items(1), { list }, { meddle, host });
    expect((await call("list")).body.code).toBe(code);
  });
});

test("the sample serves its branches", SLOW, async () => {
  const { api } = await servedCalls(ROOT);
  expect((await api.get("/branches/101")).body).toMatchObject({ city: "London", deposits: 918273645.5 });
  const first = (await api.get("/branches?city=Leeds&limit=2")).body;
  const second = (await api.get(`/branches?city=Leeds&limit=2&after=${first.next}`)).body;
  expect([...first.items, ...second.items].map(({ branchId }) => branchId)).toEqual([201, 202, 203]);
  expect(second.next).toBeNull();
});

test("the sample's SDK gets a branch, and pages through a list", async () => {
  const { branches } = createClient({ baseUrl: (await servedCalls(ROOT)).url });
  expect(await branches.getBranch({ id: 101 })).toMatchObject({ city: "London", deposits: 918273645.5 });
  const { next: after } = await branches.listBranches({ city: "Leeds", limit: 2 });
  expect(await branches.listBranches({ city: "Leeds", after })).toMatchObject({
    items: [{ branchId: 203 }],
    next: null,
  });
});
