import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import { createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { projectWith } from "./projects.js";
import { CLI, folderWith, needs, serve } from "./system.js";

export const until = (check) => vi.waitFor(check, { timeout: 40_000, interval: 20 });

/**
 * A host behind the `http` transport. `seen` gathers its calls. While `holding`, answers wait for `release`.
 * It answers with the record, whose first four characters become the number of the call.
 */
export async function hostServer() {
  const held = [];
  const host = { url: "", seen: [], holding: false, answer: undefined, release: undefined };
  host.release = () => {
    host.holding = false;
    for (const answer of held.splice(0)) answer();
  };
  host.url = await serve(async (request, response) => {
    if (request.method !== "POST") return void response.end();
    const body = Buffer.concat(await request.toArray());
    body.write(
      String(host.seen.push({ text: body.toString("latin1", 4).trim(), headers: request.headers })).padStart(
        4,
        "0",
      ),
    );
    const answer = () => (host.answer ? host.answer(response, body, request) : response.end(body));
    if (host.holding) held.push(answer);
    else answer();
  });
  return host;
}

/** A project whose operation `s.op` sends `{ n, text }` to `url`. `settings` are added to legate.yaml. */
export function projectFor(url, settings = "", keys = "", files = {}) {
  const layouts = "encoding: latin1, columns: free, nulls: blanks";
  const host = `{ transport: http, url: "${url}", ${layouts}, pool: { max: 64 } }`;
  return projectWith("05 N PIC 9(4). 05 TEXT PIC X(20).", keys, {
    "legate.yaml": `hosts:\n  h: ${host}\n${settings}\n`,
    ...files,
  });
}

export function addSettings(folder, settings) {
  const file = join(folder, "legate.yaml");
  writeFileSync(file, `${readFileSync(file, "utf8")}\n${settings}\n`);
}

/** One request on a connection of its own. A `body` that is an object goes as JSON. */
export async function call(url, { path = "/api/s/op", body = {}, headers = {}, ...options } = {}) {
  const request = (url.startsWith("https") ? httpsRequest : httpRequest)(url + path, {
    method: "POST",
    agent: false,
    headers: { "Content-Type": "application/json", ...headers },
    ...options,
  });
  const isRaw = typeof body === "string" || Buffer.isBuffer(body);
  request.end(request.method !== "POST" ? undefined : isRaw ? body : JSON.stringify(body));
  const [response] = await once(request, "response");
  const text = Buffer.concat(await response.toArray()).toString();
  const json = /json/.test(response.headers["content-type"]) ? JSON.parse(text) : undefined;
  return { status: response.statusCode, headers: response.headers, text, body: json };
}

export const get = (url, path, headers = {}, options = {}) =>
  call(url, { method: "GET", path, headers, ...options });

export function soap(url, header, content = "", headers = {}) {
  const body = `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Header>${header}</e:Header>
    <e:Body><op xmlns="urn:legate:s">${content}</op></e:Body></e:Envelope>`;
  return call(url, { path: "/soap/s", body, headers: { "Content-Type": "text/xml", ...headers } });
}

/** A process that is killed when the test ends, once it has printed what matches `ready`. */
export async function started(command, args, ready, options = {}) {
  const child = spawn(command, args, options);
  onTestFinished(() => void child.kill("SIGKILL"));
  const running = { child, exit: once(child, "close"), stdout: "", stderr: "", match: undefined };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (running[stream] += text));
  await until(() => {
    running.match = ready.exec(running.stdout);
    if (!running.match && child.exitCode === null) throw new Error(`not started: ${running.stderr}`);
  });
  if (!running.match) throw new Error(running.stderr + running.stdout);
  return running;
}

/** `legate serve`, in a process of its own. */
export async function serveCommand(folder, ...flags) {
  const args = [CLI, "serve", folder, "--port", "0", ...flags];
  const running = await started(process.execPath, args, /listening on (\S+)/);
  const lines = () => (running.stderr.match(/^\{.*\n/gm) ?? []).map((line) => JSON.parse(line));
  return Object.assign(running, { url: running.match[1], lines });
}

/** A port that was free a moment ago. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}

export async function redisServer(context, port?) {
  needs(context, "redis-server", "redis-server", "--version");
  // To Redis, port 0 means no port.
  port ??= await freePort();
  const args = ["--bind", "127.0.0.1", "--port", `${port}`, "--save", "", "--dir", folderWith()];
  const running = await started("redis-server", args, /Ready to accept/);
  const url = `redis://127.0.0.1:${port}`;
  return { ...running, port, url, setting: `redis: { url: "${url}" }` };
}
