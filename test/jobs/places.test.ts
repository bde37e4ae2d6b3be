import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { FtpPlace } from "../../src/jobs/places/ftp.js";
import { showRun } from "../../src/jobs/runs/operator.js";
import { scan } from "../../src/jobs/runs/scan.js";
import { breakingProxy, ftpServer, sshServer } from "../support/file-servers.js";
import { IN, jobProject } from "../support/jobs.js";
import { makeSshKey } from "../support/ssh-server.js";
import { folderWith, SLOW } from "../support/system.js";
import { mockZosFtp, mockZosmfFiles, withRdw } from "../support/zos-files.js";

const BYTES = randomBytes(3_000_000);
const listFiles = (folder) => readdirSync(folder).filter((name) => name !== ".keep");

test.for([
  ["sshd", sshServer],
  ["vsftpd", ftpServer],
  ["vsftpd with TLS", (context) => ftpServer(context, { hasTls: true })],
  ["vsftpd with implicit TLS", (context) => ftpServer(context, { hasTls: true, implicit: true })],
])("a file goes to %s and comes back", SLOW, async ([, start], context) => {
  const { folder, ...place } = await start(context);
  const { write, run, define, read } = jobProject({ to: { ...place, name: "a b.dat" } });
  write("in/a.dat", BYTES);
  expect(await run()).toMatchObject({ state: "done" });
  expect(listFiles(folder)).toEqual(["a b.dat"]);
  define({ from: { ...place, quiet: "1ms", after: "move" }, duplicates: "allow" });
  expect(await run()).toMatchObject({ state: "done", file: "a b.dat" });
  expect([read("out/a b.dat") === BYTES.toString("latin1"), listFiles(join(folder, "done"))]).toEqual([
    true,
    ["a b.dat"],
  ]);
});

test("a broken transfer shows nothing, and then resumes, in both directions", SLOW, async (context) => {
  const { folder, sftp } = await sshServer(context);
  const proxy = await breakingProxy(sftp.port);
  const place = { sftp: { ...sftp, port: proxy.port } };
  const { run } = jobProject({
    from: { ...place, quiet: "1ms", match: "a.*" },
    to: { ...place, name: "b.dat" },
  });
  writeFileSync(join(folder, "a.dat"), BYTES);
  for (const left of [2_000_000, 3_500_000]) {
    proxy.left = left;
    expect(await run()).toMatchObject({ state: "paused" });
    expect(listFiles(folder)).not.toContain("b.dat");
  }
  const { id, store } = await run();
  const { transfers } = await showRun(store, id);
  expect(transfers.map(({ resumedAt }) => resumedAt > 0)).toEqual([true, true]);
  expect([listFiles(folder), readFileSync(join(folder, "b.dat")).equals(BYTES)]).toEqual([
    ["a.dat", "b.dat"],
    true,
  ]);
});

test("an FTP transfer that stopped half way resumes, in both directions", SLOW, async (context) => {
  const { folder, ftp } = await ftpServer(context);
  const { run } = jobProject({ from: { ftp, quiet: "1ms", match: "a.*" }, to: { ftp, name: "b.dat" } });
  writeFileSync(join(folder, "a.dat"), BYTES);
  const start = BYTES.subarray(0, 1_000_000);
  onTestFinished(() => vi.restoreAllMocks());
  vi.spyOn(FtpPlace.prototype, "read").mockImplementationOnce(() => Readable.from([start]));
  vi.spyOn(FtpPlace.prototype, "write").mockImplementationOnce(async (draft) =>
    writeFileSync(join(folder, draft), start),
  );
  expect([(await run()).state, (await run()).state]).toEqual(["paused", "paused"]);
  const { id, store } = await run();
  expect((await showRun(store, id)).transfers.map(({ resumedAt }) => resumedAt)).toEqual([1e6, 1e6]);
  expect(readFileSync(join(folder, "b.dat")).equals(BYTES)).toBe(true);
});

test("a server with another key or certificate gets nothing", SLOW, async (context) => {
  const { sftp } = await sshServer(context);
  const stranger = jobProject({
    from: { sftp: { ...sftp, hostKey: makeSshKey(folderWith(), "other").line } },
  });
  await expect(stranger.run()).rejects.toThrow(/key is SHA256:\S+, which hostKey does not list/);
  const { ftp } = await ftpServer(context, { hasTls: true });
  await expect(jobProject({ from: { ftp: { ...ftp, tls: true } } }).run()).rejects.toThrow(/self-signed/);
});

const RECORDS = [Buffer.of(1, 0xff, 2), Buffer.of(0xff, 1)];
const FILE = Buffer.concat(RECORDS.map(withRdw));

test.for(["FTP", "z/OSMF"])(
  "records keep their lengths through z/OS's %s, and a kept data set is worked once",
  async (kind) => {
    const dataSets = { "BANK.MODEL": [] };
    const place =
      kind === "FTP" ? { ftp: { ...(await mockZosFtp(dataSets)).ftp, site: "RECFM=VB" } } : { host: "z" };
    const top = { hosts: { z: { transport: "zosmf", url: await mockZosmfFiles(dataSets) } } };
    const { write, run, define, read, list } = jobProject(
      { from: IN, to: { ...place, dataSet: "'bank.{stem}'", rdw: true, like: "BANK.MODEL" } },
      { top },
    );
    write("in/pay1.dat", FILE);
    expect(await run()).toMatchObject({ state: "done" });
    expect(dataSets).toEqual({ "BANK.MODEL": [], "BANK.PAY1": RECORDS });
    dataSets["BANK.PAY1"] = [RECORDS[1]];
    define({ from: { ...place, dataSet: "BANK.PAY*", rdw: true } });
    await run();
    expect(await run()).toMatchObject({ state: "done" });
    expect([list("out"), read("out/BANK.PAY1")]).toEqual([
      ["BANK.PAY1"],
      withRdw(RECORDS[1]).toString("latin1"),
    ]);
  },
);

test("an option that z/OS ignores is an error, and a refused password is offered once", async () => {
  const { ftp, commands } = await mockZosFtp({});
  await expect(
    jobProject({ from: { ftp: { ...ftp, site: "LRCL=80" }, dataSet: "A.B" } }).run(),
  ).rejects.toThrow("SITE LRCL=80 was not taken");
  const { run } = jobProject({ from: { ftp: { ...ftp, password: "wrong" }, dataSet: "A.B" } });
  await expect(run(({ state }, job) => scan(state, job).catch(() => scan(state, job)))).rejects.toThrow(
    "refused the user",
  );
  expect(commands.filter((line) => line === "PASS wrong")).toHaveLength(1);
});

test("a script with no source sends a SITE command", async () => {
  const { ftp, commands } = await mockZosFtp({});
  const files = { "s.js": 'export default ({ destination }) => destination.site("RECFM=FB");' };
  const { run } = jobProject({ from: undefined, steps: [{ script: "s.js" }], to: { ftp } }, { files });
  expect([(await run()).state, commands]).toEqual(["done", expect.arrayContaining(["SITE RECFM=FB"])]);
});
