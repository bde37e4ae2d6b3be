import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import typescript from "typescript";
import { expect, test } from "vitest";
import { createClient, isApiError } from "../../generated/client.js";
import { applyChanges, findChanges } from "../../src/contracts/generate.js";
import { writeTypeScript } from "../../src/languages/typescript/write.js";
import { recordOf } from "../support/layouts.js";
import { copyOfSample, edit, opened, projectWith, served } from "../support/projects.js";
import { folderWith, legate, needs, ROOT, serve, SLOW } from "../support/system.js";

async function generated(folder) {
  const project = await opened(folder);
  await applyChanges(project, await findChanges(project));
  return folder;
}

test("the sample's files are current", SLOW, () => {
  expect(legate(["generate", "--check"], { cwd: ROOT })).toMatchObject({ status: 0, stderr: "" });
});

test("--check names what is stale, missing and left over, and generate mends it", SLOW, async () => {
  const cwd = copyOfSample();
  rmSync(join(cwd, "services/banking.yaml"));
  renameSync(join(cwd, "generated/types.ts"), join(cwd, "types.ts"));
  writeFileSync(join(cwd, "generated/own.wsdl"), "mine");
  edit(cwd, "generated/accounts.wsdl", /\n/g, "\r\n");
  const { status, stderr } = legate(["generate", "--check"], { cwd });
  expect([status, ...stderr.split(/\n */).slice(1, -1)]).toEqual([
    1,
    "openapi/openapi.json is stale",
    "generated/types.ts is missing",
    "generated/client.ts is stale",
    "generated/flows.ts is stale",
    "generated/banking.wsdl is left over",
    "generated/banking.xsd is left over",
  ]);
  expect(await findChanges(await opened(await generated(cwd)))).toEqual([]);
  expect(["own", "banking"].map((name) => existsSync(join(cwd, `generated/${name}.wsdl`)))).toEqual([
    true,
    false,
  ]);
});

test("a file of the user's own is never replaced", async () => {
  const folder = projectWith("05 A PIC X.", "", { "openapi/openapi.json": "{}" });
  await expect(generated(folder)).rejects.toThrow("did not write openapi/openapi.json");
});

test("the project that init makes passes both checks", SLOW, () => {
  const cwd = folderWith();
  const statuses = [["init"], ["generate", "--check"], ["verify"]].map(
    (words) => legate(words, { cwd }).status,
  );
  expect(statuses).toEqual([0, 0, 0]);
});

test(
  "the SDK compiles under strict tsc, refuses misuse, and keeps users' text in comments",
  SLOW,
  async () => {
    const keys =
      'names: cobol\ndescription: "*/ oops( /*"\ninput: { fields: { A-1: { description: "*/ oops( /*" } } }';
    const odd = await generated(projectWith("05 A-1 PIC X. 05 B REDEFINES A-1 PIC 9.", keys));
    const folder = copyOfSample();
    writeFileSync(join(folder, "record.ts"), await writeTypeScript([await recordOf("05 N PIC 9 OCCURS 2.")]));
    writeFileSync(
      join(folder, "use.ts"),
      `import { createClient, isApiError } from "./generated/client.js";
    import type { R } from "./record.js";
    export const record: R = { n: [1, null] };
    const { banking } = createClient({ baseUrl: "" });
    export const type: "current" | "savings" = (await banking.getAccount({ id: "1" })).type;
    // @ts-expect-error amount is required
    banking.transfer({ id: "1", to: "2" });
    // @ts-expect-error no rule has this code
    isApiError(null, "no-acount");`,
    );
    const strictest = {
      strict: true,
      noUncheckedIndexedAccess: true,
      exactOptionalPropertyTypes: true,
      noUnusedLocals: true,
    };
    const settings = { ...strictest, target: "es2022", module: "preserve", types: [], skipLibCheck: true };
    const { options } = typescript.convertCompilerOptionsFromJson(settings, folder);
    const program = typescript.createProgram(
      [join(folder, "use.ts"), join(odd, "generated/client.ts")],
      options,
    );
    const messages = typescript.getPreEmitDiagnostics(program).map(({ messageText }) => messageText);
    expect(messages).toEqual([]);
  },
);

test("a flow's call is typed by the operation that it names", SLOW, () => {
  const folder = copyOfSample();
  writeFileSync(
    join(folder, "use.ts"),
    `import type { TellerSaveFlow } from "./generated/flows.js";
    export const flow: TellerSaveFlow = async (_, { call }) => {
      // @ts-expect-error no operation has this name
      await call("banking.transfr", { id: "1", to: "2", amount: 1 });
      // @ts-expect-error amount is required
      await call("banking.transfer", { id: "1", to: "2" });
      const request = { id: "1", to: "2", amount: 1 };
      // @ts-expect-error the undo's request is checked too
      await call("banking.transfer", request, { undo: { operation: "banking.transfer", request: {} } });
      const reply = await call("banking.transfer", request);
      // @ts-expect-error the reply has no such field
      void reply.balanse;
      return { balance: reply.balance };
    };`,
  );
  const paths = { legate: [join(ROOT, "dist/operations/flow/flow-types.d.ts")] };
  const settings = { strict: true, target: "es2022", module: "preserve", types: [], skipLibCheck: true };
  const { options } = typescript.convertCompilerOptionsFromJson({ ...settings, paths }, folder);
  const program = typescript.createProgram([join(folder, "use.ts")], options);
  expect(typescript.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([]);
});

test("the SDK calls every operation of the sample", SLOW, async () => {
  const { accounts, banking } = createClient({ baseUrl: `${(await served(ROOT)).url}/` });
  const from = "00001001";
  const to = "00001002";
  expect(
    (await accounts.transfer({ fromAccount: from, toAccount: to, amount: "0.75" })).receipt.fromBalance,
  ).toBe(2530);
  expect(await banking.transfer({ id: from, to, amount: 30 })).toEqual({ transactionId: 6, balance: 2500 });
  expect((await accounts.getAccount({ accountId: to })).accountDetail.balance).toBe(10030.75);
  expect(await banking.getAccount({ id: from })).toMatchObject({ type: "current", available: 3000 });
  expect((await accounts.listTransactions({ accountId: to })).transactionCount).toBe(3);
  expect((await banking.listTransactions({ id: from, limit: 1 })).transactions).toMatchObject([
    { amount: -30 },
  ]);
  const error = await banking.getAccount({ id: "a/?#$&" }).catch((thrown) => thrown);
  expect([isApiError(error, "no-account"), error.status, error.message]).toEqual([
    true,
    404,
    "There is no account a/?#$&",
  ]);
});

test("the SDK sends headers, and says whether a failed call may have run", async () => {
  const seen = [];
  const controller = new AbortController();
  const baseUrl = await serve(({ url, headers }, response) => {
    seen.push(headers);
    if (url.endsWith("proxy")) response.writeHead(502).end("<html>");
    if (url.endsWith("cut")) response.destroy();
    if (url.endsWith("abort")) controller.abort();
  });
  const { banking } = createClient({ baseUrl, headers: async () => ({ Authorization: "Bearer t" }) });
  const failure = (call) => call.catch(({ code, outcome }) => `${code} ${outcome}`);
  const get = (id, options?) => failure(banking.getAccount({ id }, options));
  const { signal } = controller;
  expect(await get("proxy", { headers: { "X-Own": "1" } })).toBe("bad-response unknown");
  expect(await get("cut")).toBe("network-error unknown");
  expect(await get("abort", { signal })).toBe("aborted unknown");
  expect(await get("abort", { signal })).toBe("aborted not-sent");
  expect(await get("..")).toBe("invalid-request not-sent");
  expect(await failure(banking.transfer({ id: "1", to: "2", amount: NaN }))).toBe("invalid-request not-sent");
  expect(seen).toMatchObject([{ authorization: "Bearer t", "x-own": "1" }, {}, {}]);
  expect(await get("slow", { timeout: 20 })).toBe("timeout unknown");
});

test.for(["", "output: { flatten: [G] }"])(
  "SOAP responses fit the generated schema: %j",
  async (shaping, context) => {
    needs(context, "libxml2-utils", "xmllint", "--version");
    const entries =
      "05 T PIC XX. 05 G REDEFINES T. 10 N PIC 9 OCCURS 2. 05 BLANK-1 PIC 9V9. 05 AMT PIC 9V99.";
    const folder = await generated(projectWith(entries, `redefines: all\n${shaping}`));
    const body = '<op xmlns="urn:legate:s"><t>\u2401x</t><amt>1.5</amt></op>';
    const soap = "http://schemas.xmlsoap.org/soap/envelope/";
    const envelope = `<Envelope xmlns="${soap}"><Body>${body}</Body></Envelope>`;
    const { text } = await (await served(folder)).api.post("/soap/s").type("text/xml").send(envelope);
    const [input] = /<opResponse.*<\/opResponse>/.exec(text);
    expect(input).toMatch(/\u2401x.*xsi:nil.*<amt>1.50</);
    const run = spawnSync("xmllint", ["--noout", "--schema", join(folder, "generated/s.xsd"), "-"], {
      input,
    });
    expect(run.stderr.toString()).toBe("- validates\n");
    expect(readFileSync(join(folder, "generated/s.wsdl"), "utf8")).toContain('name="opResponse"');
  },
);

test("the SDK sends no number that has lost digits, and no header that would change", async () => {
  const entries = "05 BIG PIC 9(16)V99. 05 RATES COMP-2 OCCURS 2. 05 WHO PIC X(9).";
  const folder = await generated(projectWith(entries, "input: { fields: { WHO: { header: X-Who } } }"));
  const sdk = await import(join(folder, "generated/client.ts"));
  const { op } = sdk.createClient({ baseUrl: (await served(folder)).url }).s;
  const refused = { code: "invalid-request", outcome: "not-sent", status: 0 };
  for (const big of ["1234567890123456.78", "1234567890123450.01"]) {
    await expect(op({ big: Number(big) })).rejects.toMatchObject(refused);
    expect((await op({ big })).big).toBe(big);
  }
  expect((await op({ rates: [1 / 3, 2] })).rates).toEqual([1 / 3, 2]);
  for (const who of ["Jürgen", "Ã¼"]) expect((await op({ who })).who).toBe(who);
  await expect(op({ who: " 7" })).rejects.toMatchObject(refused);
});
