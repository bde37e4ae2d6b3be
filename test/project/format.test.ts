import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { initProject } from "../../src/project/init.js";
import { listHostCalls } from "../../src/project/project.js";
import { ebcdic, hexOf } from "../support/layouts.js";
import { edit, opened, projectWith, served } from "../support/projects.js";
import { folderWith } from "../support/system.js";

function projectUnder(top, entries, keys = "", files = {}) {
  const folder = projectWith(entries, keys, files);
  edit(folder, "legate.yaml", " nulls: blanks,", "");
  edit(folder, "legate.yaml", "hosts:", `${top}\nhosts:`);
  return folder;
}

async function operationOf(...project: Parameters<typeof projectUnder>) {
  return listHostCalls(await opened(projectUnder(...project)))[0];
}

async function warningsOf(...project: Parameters<typeof projectUnder>) {
  return JSON.stringify((await served(projectUnder(...project))).lines);
}

test("init writes format 2", async () => {
  const folder = folderWith();
  await initProject(folder);
  expect(readFileSync(join(folder, "legate.yaml"), "utf8")).toMatch(/^format: 2$/m);
});

describe("null", () => {
  const FEES = "05 FEE PIC S9(3) COMP-3 VALUE 7. 05 G. 10 T PIC X. 05 N PIC 9 OCCURS 2.";
  const sent = (operation, value) => hexOf(operation.check(value).parts[0].bytes);

  test.each([
    ["", "", "404040F0F0"],
    ["format: 2", "", "007C40F0F0"],
    ["nulls: absent", "", "007C40F0F0"],
    ["format: 2", "nulls: blanks", "404040F0F0"],
    ["format: 2", "input: { fields: { FEE: { default: 5 } } }", "005C40F0F0"],
  ])("in a packed field, under %j and %j", async (top, keys, bytes) => {
    expect(sent(await operationOf(top, FEES, keys), { fee: null })).toBe(bytes);
  });

  test("leaves out every kind of item under format 2, but no unknown or required one", async () => {
    const operation = await operationOf("format: 2", FEES);
    expect(sent(operation, { g: null, n: null })).toBe("007C40F0F0");
    expect(sent(operation, { g: { t: null }, n: [null, 3] })).toBe("007C40F0F3");
    expect(() => operation.check({ fees: null })).toThrow("fees");
    const strict = await operationOf("format: 2", FEES, "input: { fields: { FEE: { required: true } } }");
    expect(() => strict.check({ fee: null })).toThrow("fee: is required");
  });

  test("is warned of until someone has chosen", async () => {
    expect(await warningsOf("", FEES)).toContain("null in a request to s.op");
    expect(await warningsOf("nulls: blanks", FEES)).not.toContain("null in a request");
    expect(await warningsOf("", "05 T PIC X.")).not.toContain("null in a request");
  });
});

describe("a REDEFINES", () => {
  const AREA = `05 KIND PIC X. 05 RAW PIC X(4).
    05 CAR REDEFINES RAW. 10 SEATS PIC 9. 10 MAKE PIC XXX.
    05 HOUSE REDEFINES RAW. 10 ROOMS PIC 99. 10 TOWN PIC XX.`;
  const CHOOSE = `choose: [{ when: "KIND = 'H'", use: TOWN }, { use: CAR }]`;
  const answer = (operation, text) =>
    operation.answer({ parts: [{ name: "commarea", bytes: ebcdic(text) }] }, {}, "1").value();

  test.each([
    ["output: { pick: [TOWN] }", { house: { town: "LA" } }],
    ["output: { pick: [HOUSE] }", { house: { rooms: 12, town: "LA" } }],
    ["output: { fields: { MAKE: { name: brand } } }", { kind: "H", car: { seats: 1, brand: "2LA" } }],
    ["output: { flatten: [CAR] }", { kind: "H", seats: 1, make: "2LA" }],
    ["output: { pick: [RAW] }", { raw: "12LA" }],
    [CHOOSE, { kind: "H", house: { rooms: 12, town: "LA" } }],
  ])("shows what %s asks for", async (keys, value) => {
    for (const top of ["", "format: 2"])
      expect(answer(await operationOf(top, AREA, keys), "H12LA")).toEqual(value);
  });

  test("gives an error, and no empty answer, where the named alternative has bad bytes", async () => {
    const operation = await operationOf("", AREA, "output: { pick: [SEATS] }");
    expect(() => answer(operation, "H?2LA")).toThrow("SEATS");
  });

  test("does not show another view of what is hidden", async () => {
    expect(answer(await operationOf("", AREA, "output: { hide: [RAW] }"), "H12LA")).toEqual({ kind: "H" });
  });

  test("whose text hides the others stops format 2, and is a warning in format 1", async () => {
    await expect(operationOf("format: 2", AREA)).rejects.toThrow(/RAW takes any bytes.*choose:.*use: HOUSE/s);
    expect(await warningsOf("", AREA)).toContain("CAR and HOUSE can never appear");
    const allowed = await operationOf("format: 2", AREA, "unruledRedefines: allow");
    expect(answer(allowed, "H12LA")).toEqual({ kind: "H", raw: "12LA" });
  });

  test("has its rules checked", async () => {
    await expect(operationOf("", AREA, "choose: [{ use: KIND }]")).rejects.toThrow("KIND is in no REDEFINES");
    const operation = await operationOf("", AREA, CHOOSE);
    expect(() => operation.check({ kind: "H", car: {} })).toThrow("the other fields choose house");
  });
});

test("an empty body runs no program, unless the operation has no field for one", async () => {
  const send = ({ api }, path, body) => api.post(path).type("json").send(body);
  const gateway = await served(projectWith("05 AMOUNT PIC 9."));
  for (const body of ["", " \r\n", "\ufeff"])
    expect((await send(gateway, "/api/s/op", body)).body).toMatchObject({ status: 400, outcome: "not-sent" });
  expect((await send(gateway, "/api/s/op", "{}")).status).toBe(200);
  const bodiless = await served(projectWith("05 N PIC 9.", "input: { fields: { N: { query: n } } }"));
  expect((await send(bodiless, "/api/s/op?n=4", "")).body).toEqual({ n: 4 });
});
