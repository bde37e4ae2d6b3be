import { execFile, execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import ssh2 from "ssh2";
import supertest from "supertest";
import { describe, expect, onTestFinished, test } from "vitest";
import { JOBS } from "../../src/jobs/tables.js";
import { breakingProxy } from "../support/file-servers.js";
import { serveCommand, until } from "../support/gateways.js";
import { DECODE, IN, jobProject, payments } from "../support/jobs.js";
import { copyOfSample, served } from "../support/projects.js";
import { bothDatabases } from "../support/state.js";
import { makeSshKey } from "../support/ssh-server.js";
import { folderWith, needs, ROOT, SLOW } from "../support/system.js";

const PASSWORD = "a-long-password";
const KEY = "a-key-of-the-other-partner";
const ECHO = { from: { mailbox: "acme", match: "*.dat" }, to: { mailbox: "acme", name: "{stem}.out" } };

function mailboxProject(keys = {}, top = {}) {
  return jobProject(ECHO, {
    top: { mailboxes: { acme: { password: PASSWORD, ...keys }, other: { key: KEY } }, ...top },
  });
}

function asPartner(url, password = PASSWORD) {
  const send = (method, name, body, headers = {}) =>
    fetch(`${url}/mailbox/acme/${name}`, {
      method,
      body,
      headers: { Authorization: `Basic ${btoa(`acme:${password}`)}`, ...headers },
    });
  const names = async () => (await (await send("GET", "")).json()).map(({ name }) => name);
  return { send, names, waitFor: (...wanted) => until(async () => expect(await names()).toEqual(wanted)) };
}

test("the sample takes a file of payments from a mailbox, and leaves a report", async () => {
  const { url, api, lines } = await served(copyOfSample());
  const { send, waitFor } = asPartner(url, "only-for-the-sample");
  const file = readFileSync(join(ROOT, "services/data/payments.txt"));
  expect((await send("PUT", "payments.txt", file)).status).toBe(201);
  await waitFor("payments.txt.rejects.jsonl", "report-payments.csv");
  expect(await (await send("GET", "report-payments.csv")).text()).toMatch(
    /^00001001,00001002,12.50,Invoice 1041,\d+,/m,
  );
  await send("PUT", "payments-again.txt", file);
  await until(() =>
    expect(lines.filter(({ msg }) => msg === "job run")).toMatchObject([
      { done: 2, rejected: 1 },
      { state: "duplicate" },
    ]),
  );
  expect((await api.get("/metrics")).text).toContain(
    'legate_job_records_total{job="payments",result="done"} 2',
  );
});

describe.each(bothDatabases())("on %s", (_, options, makeUrl) => {
  test("a file counts as fetched only once it has been read whole", options, async (context) => {
    const { url } = await served(
      mailboxProject({ fetches: 2 }, { state: { url: await makeUrl(context) } }).folder,
    );
    const { send, waitFor, names } = asPartner(url);
    const bytes = randomBytes(600_000);
    await send("PUT", "a.dat", bytes);
    await waitFor("a.out");
    const fetchPiece = async (Range) =>
      Buffer.from(await (await send("GET", "a.out", undefined, { Range })).arrayBuffer());
    const [unread] = await once(
      request(`${url}/mailbox/acme/a.out`, { auth: `acme:${PASSWORD}` }).end(),
      "response",
    );
    unread.socket.resetAndDestroy();
    await send("HEAD", "a.out");
    expect(
      Buffer.concat([await fetchPiece("bytes=0-299999"), await fetchPiece("bytes=300000-")]).equals(bytes),
    ).toBe(true);
    await fetchPiece("bytes=599999-");
    expect(await names()).toEqual(["a.out"]);
    await fetchPiece("");
    await waitFor();
  });
});

test("a job sets how often and until when its result can be fetched", async () => {
  const { folder, define } = mailboxProject();
  define({ ...ECHO, to: { ...ECHO.to, fetches: 1, until: "2999-01-02" } });
  const { send, waitFor } = asPartner((await served(folder)).url);
  await send("PUT", "a.dat", "x");
  await waitFor("a.out");
  expect((await (await send("GET", "")).json())[0].expires).toMatch(/^2999-01-0[23]/);
  expect(await (await send("GET", "a.out")).text()).toBe("x");
  await waitFor();
});

test("a file goes once its time to be kept has passed", async () => {
  const { url, project } = await served(mailboxProject({ keep: "2h" }).folder);
  const { send, names } = asPartner(url);
  const passHours = (hours) =>
    project.state.query(JOBS, "UPDATE legate_mail SET expires = expires - ?", hours * 3_600_000);
  await send("PUT", "a.txt", "x");
  await passHours(1);
  expect(await names()).toEqual(["a.txt"]);
  await passHours(1);
  expect([await names(), (await send("GET", "a.txt")).status]).toEqual([[], 404]);
});

test("no mailbox is served unless one is configured", async () => {
  const { url } = await served(jobProject({}).folder);
  expect((await asPartner(url).send("PUT", "a.dat", "x")).status).toBe(404);
});

test("what a partner and a job do with a file is logged and counted", async () => {
  const { url, api, lines } = await served(mailboxProject().folder);
  const { send, waitFor } = asPartner(url);
  const linesOf = (wanted) => lines.filter(({ msg }) => msg === wanted);
  await send("PUT", "a.dat", "xyz");
  await waitFor("a.out");
  await (await send("GET", "a.out")).text();
  await until(() => expect([linesOf("mailbox").length, linesOf("job run").length]).toEqual([2, 1]));
  await send("DELETE", "a.out");
  expect(linesOf("mailbox")).toMatchObject([
    { mailbox: "acme", action: "put", file: "a.dat", bytes: 3 },
    { action: "fetched", file: "a.out" },
    { action: "deleted", file: "a.out" },
  ]);
  expect(linesOf("job transfer")).toMatchObject([{ state: "fetched" }, { state: "delivered" }]);
  expect((await api.get("/metrics")).text.split("\n")).toEqual(
    expect.arrayContaining([
      'legate_mailbox_files_total{mailbox="acme",action="put"} 1',
      'legate_job_bytes_total{job="j",transfer="delivered"} 3',
      'legate_job_runs_total{job="j",state="done"} 1',
    ]),
  );
});

test("a partner stays within its own mailbox and its limits", async () => {
  const { url, api } = await served(mailboxProject({ maxFile: "1KB", quota: "2KB" }).folder);
  const { send, names } = asPartner(url);
  const put = async (name, size, headers) => (await send("PUT", name, "x".repeat(size), headers)).status;
  expect([
    await put("a", 1000),
    await put("a", 1),
    await put("b", 1025),
    await put("b", 1000),
    await put("c", 100),
  ]).toEqual([201, 409, 413, 201, 507]);
  for (const name of ["..%2Fother%2Fx", "x/y", ".x", "a%00", "%E0", "a%0Ab", "a%5Cb"])
    expect(await put(name, 1)).toBe(400);
  expect(await put("form", 1, { "Content-Type": "multipart/form-data" })).toBe(415);
  expect([(await send("DELETE", "a")).status, await names()]).toEqual([204, ["b"]]);
  const strangers = [
    api.get("/mailbox/acme/b"),
    api.get("/mailbox/acme/b").set("X-API-Key", KEY),
    api.get("/mailbox/other/").auth("acme", PASSWORD),
    api.get("/mailbox/none/").auth("none", ""),
  ];
  for (const { status } of await Promise.all(strangers)) expect(status).toBe(401);
  expect((await api.get("/mailbox/other/").set("X-API-Key", KEY)).body).toEqual([]);
});

test("an upload that is cut off, or grows past the limit, leaves nothing", async () => {
  const { url } = await served(mailboxProject({ maxFile: "300KB" }).folder);
  const start = (headers) =>
    request(`${url}/mailbox/acme/a.txt`, { method: "PUT", auth: `acme:${PASSWORD}`, headers }).on(
      "error",
      () => {},
    );
  const cut = start({ "Content-Length": 2000 });
  await new Promise((done) => cut.write("x".repeat(1000), done));
  await asPartner(url).names();
  cut.destroy();
  const long = start({ "Transfer-Encoding": "chunked" }).end(Buffer.alloc(400_000));
  expect((await once(long, "response"))[0].statusCode).toBe(413);
  expect(await asPartner(url).names()).toEqual([]);
});

test(
  "a job starts over HTTP for an operator alone, on its schedule, and when a file arrives",
  SLOW,
  async () => {
    const apiKeys = { operator: { key: KEY, scopes: ["legate:operator"] }, app: { key: `${KEY}2` } };
    const { folder, write, list, define } = jobProject(
      { steps: [DECODE], poll: "never" },
      { top: { auth: { apiKeys } } },
    );
    write("in/a.dat", payments(1));
    const { api, gateway } = await served(folder);
    const start = (key) => api.post("/jobs/j/run").set("X-API-Key", key);
    expect([(await api.post("/jobs/j/run")).status, (await start(`${KEY}2`)).status, list("out")]).toEqual([
      401,
      403,
      [],
    ]);
    const { status, body } = await start(KEY);
    expect(status).toBe(202);
    await until(async () =>
      expect((await api.get(`/jobs/j/runs/${body.runs[0]}`).set("X-API-Key", KEY)).body.state).toBe("done"),
    );
    for (const [index, keys] of [{ schedule: "* * * * * *" }, { from: IN }].entries()) {
      define({ steps: [DECODE], ...keys });
      expect(await gateway.reload()).toBe(true);
      write(`in/${index}.dat`, payments(index + 2));
      await until(() => expect(list("out")).toContain(`${index}.jsonl`));
    }
  },
);

test("OpenSSH's sftp puts, resumes, lists and fetches, and gets no further", SLOW, async (context) => {
  needs(context, "openssh-client", "ssh", "-V");
  const home = folderWith({ "a.dat": randomBytes(3_000_000) });
  const [hostKey, userKey, strangerKey] = [["host"], ["user", "rsa"], ["stranger"]].map((words) =>
    makeSshKey(home, ...words),
  );
  const { folder } = mailboxProject(
    { sshKey: userKey.line, fetches: 1 },
    { sftp: { port: 0, hostKey: hostKey.file } },
  );
  const { url, stdout } = await serveCommand(folder);
  const proxy = await breakingProxy(Number(/sftp:\S+:(\d+)/.exec(stdout)[1]));
  writeFileSync(join(home, "known"), `[127.0.0.1]:${proxy.port} ${hostKey.line}\n`);
  const runClient = (program, words, key, input) =>
    new Promise((done) => {
      const options = ["-o", "IdentitiesOnly=yes", "-o", `UserKnownHostsFile=${home}/known`];
      const args = ["-F", "none", ...options, "-i", key.file, "-P", proxy.port, ...words];
      execFile(program, args, { cwd: home }, (error, out, err) =>
        done(error ? `failed: ${err}` : out),
      ).stdin.end(input);
    });
  const sftp = (commands, key = userKey) => runClient("sftp", ["-b", "-", "acme@127.0.0.1"], key, commands);
  const { names, waitFor } = asPartner(url);
  proxy.left = 2_000_000;
  expect([await sftp("put a.dat"), await names()]).toEqual([expect.stringMatching(/^failed/), []]);
  expect(await sftp("reput a.dat\nput -p known k.part\nrename k.part k.txt\npwd")).toContain(
    "directory: /mailbox/acme",
  );
  await waitFor("a.out", "k.txt");
  proxy.left = 2_000_000;
  expect(await sftp("get a.out")).toMatch(/^failed/);
  expect(await sftp("rm k.txt\nls -l /mailbox\nls -l\nreget /mailbox/acme/a.out")).toMatch(
    / acme\n[^]* 3000000 .* a\.out/,
  );
  expect([
    readFileSync(join(home, "a.out")).equals(readFileSync(join(home, "a.dat"))),
    await names(),
  ]).toEqual([true, []]);
  for (const command of [
    "ls ../other",
    "put known ../other/x",
    "get /etc/passwd",
    "mkdir x",
    "symlink /etc/passwd x",
  ])
    expect(await sftp(command)).toMatch(/^failed/);
  expect(await sftp("ls", strangerKey)).toMatch(/Permission denied/);
  expect(await runClient("scp", ["-s", "known", "acme@127.0.0.1:copied.txt"], userKey)).toBe("");
  await waitFor("copied.txt");

  const signIn = (password) => {
    const client = new ssh2.Client().connect({
      host: "127.0.0.1",
      port: proxy.port,
      username: "acme",
      password,
    });
    onTestFinished(() => void client.end());
    return once(client, "ready").then(() => client);
  };
  await expect(signIn("wrong")).rejects.toThrow(/authentication/);
  const client = await signIn(PASSWORD);
  expect(await new Promise((done) => client.exec("id", done))).toBeInstanceOf(Error);
});

test("a partner puts and gets over HTTPS", SLOW, async (context) => {
  needs(context, "openssl", "openssl", "version");
  const { folder, read } = mailboxProject({}, { tls: { cert: "own.pem", key: "own.key" } });
  const key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout own.key";
  const words = `req -x509 ${key} -out own.pem -subj /CN=own -addext subjectAltName=IP:127.0.0.1`;
  execFileSync("openssl", words.split(" "), { cwd: folder, stdio: "ignore" });
  const { url } = await serveCommand(folder);
  expect(url).toMatch(/^https:/);
  const visit = (method, name) =>
    supertest(url)[method](`/mailbox/acme/${name}`).ca(read("own.pem")).auth("acme", PASSWORD);
  await visit("put", "a.dat").send("sealed").expect(201);
  const { body } = await until(() => visit("get", "a.out").buffer().expect(200));
  expect(String(body)).toBe("sealed");
});
