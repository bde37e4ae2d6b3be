import { connect } from "node:net";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { OpenGateway } from "../../src/gateway/gateway.js";
import { call, get, hostServer, projectFor, serveCommand, soap, until } from "../support/gateways.js";
import { projectWith, served } from "../support/projects.js";
import { serve, SLOW } from "../support/system.js";

async function limited(settings = "", keys = "") {
  const host = await hostServer();
  return { host, ...(await served(projectFor(host.url, settings, keys))) };
}

test("the size of a body counts as it arrives, and again once decompressed", async () => {
  const { url, host } = await limited("limits: { body: 1KB }");
  const padded = (size) => "{}".padEnd(size);
  expect((await call(url, { body: padded(1024) })).status).toBe(200);
  for (const headers of [{}, { "Transfer-Encoding": "chunked" }])
    expect((await call(url, { body: padded(1025), headers })).body.code).toBe("too-large");
  for (const [encoding, compress] of Object.entries({
    gzip: gzipSync,
    deflate: deflateSync,
    br: brotliCompressSync,
  })) {
    const statusOf = async (body) =>
      (await call(url, { body, headers: { "Content-Encoding": encoding } })).status;
    expect(await statusOf(compress(padded(1024)))).toBe(200);
    expect(await statusOf(compress(padded(200_000)))).toBe(413);
    expect(await statusOf("{}")).toBe(400);
  }
  expect((await call(url, { headers: { "Content-Encoding": "constructor" } })).status).toBe(415);
  expect(host.seen).toHaveLength(4);
});

test("an oversized body is refused before it is sent, and behind an app that has read it", async () => {
  const { url, gateway } = await limited("limits: { body: 1KB, clientTimeout: 5s }");
  expect((await call(url, { body: "", headers: { "Content-Length": 2000 } })).status).toBe(413);
  const mounted = await serve(express().use(express.raw({ type: "*/*" }), gateway.handler));
  expect((await call(mounted, { body: "{}".padEnd(2000) })).status).toBe(413);
});

test("an envelope that a web page could post as plain text reaches no host", async () => {
  const { url, host } = await limited();
  expect((await soap(url, "", "", { "Content-Type": "text/plain" })).status).toBe(415);
  expect(host.seen).toEqual([]);
});

test("the limit on calls at once is shared out among the workers", async () => {
  const gateway = await OpenGateway.open(projectWith("05 N PIC 9."), {}, { serving: { workers: 4 } });
  onTestFinished(() => gateway.close());
  expect(gateway.settings.limits.concurrent).toBe(256);
});

test("host users share their address's rate, as their names are unchecked, and burst bounds it", async () => {
  const { url } = await limited("auth: { hostUser: true }\nlimits: { rate: 10/h, burst: 1 }");
  const as = async (user) =>
    (await call(url, { headers: { Authorization: `Basic ${btoa(`${user}:pw`)}` } })).status;
  expect([await as("ADA"), await as("BOB")]).toEqual([200, 429]);
});

test("depth, DOCTYPE, __proto__ and a program of the caller's choice reach no host", async () => {
  const { url, host } = await limited("limits: { depth: 5 }");
  const xml = (body) => call(url, { body, headers: { "Content-Type": "application/xml" } });
  expect((await call(url, { body: '{"n":[[[[[1]]]]]}' })).body.detail).toContain("limit of 5");
  expect((await xml(`<r>${"<n>".repeat(5)}`)).body.detail).toContain("limit of 5");
  expect((await soap(url, "", "<n><n><n/></n></n>")).text).toContain("limit of 5");
  expect((await xml('<!DOCTYPE r [<!ENTITY a "1">]><r/>')).body.detail).toContain("DOCTYPE");
  for (const key of ["__proto__", "constructor", "program"]) {
    for (const headers of [{}, { "Idempotency-Key": "k" }]) {
      const { status, body } = await call(url, { body: `{"${key}":{"n":1}}`, headers });
      expect([status, body.errors[0].path]).toEqual([400, key]);
    }
  }
  expect((await call(url, { path: "/api/s/OTHER" })).status).toBe(404);
  expect(host.seen).toEqual([]);
});

test("calls past the limit are shed, and one whose client has gone still counts", async () => {
  const { url, host } = await limited("limits: { concurrent: 2 }");
  host.holding = true;
  const leaving = new AbortController();
  const first = call(url);
  const second = call(url, { signal: leaving.signal }).catch(() => {});
  await until(() => expect(host.seen).toHaveLength(2));
  leaving.abort();
  await second;
  expect(await call(url)).toMatchObject({
    status: 503,
    headers: { "retry-after": "1" },
    body: { code: "overloaded", outcome: "not-sent" },
  });
  expect(await soap(url, "")).toMatchObject({ status: 503, text: expect.stringContaining("soap:Fault") });
  expect((await get(url, "/healthz")).status).toBe(200);
  host.release();
  expect([(await first).status, (await call(url)).status]).toEqual([200, 200]);
});

test("each caller has a rate of its own, which a reload keeps", async () => {
  const auth = "auth: { apiKeys: { a: { key: aaaaaaaaaaaaaaaa }, b: { key: bbbbbbbbbbbbbbbb } } }";
  const { url, gateway } = await limited(`${auth}\nlimits: { rate: 2/h }`);
  const as = (name) => call(url, { headers: { "X-API-Key": name.repeat(16) } });
  expect([(await as("a")).status, (await as("a")).status]).toEqual([200, 200]);
  expect(await gateway.reload()).toBe(true);
  const { status, headers } = await as("a");
  expect([status, Math.round(headers["retry-after"] / 300)]).toEqual([429, 6]);
  expect((await as("b")).status).toBe(200);
});

test("a rate gives calls back as time passes", async () => {
  const { url } = await limited("limits: { rate: 20/s, burst: 1 }");
  await call(url);
  await until(async () => expect((await call(url)).status).toBe(200));
});

test("a client that stalls before, in or after its headers is cut off", SLOW, async () => {
  const { url } = await serveCommand(
    projectFor((await hostServer()).url, "limits: { clientTimeout: 300ms }"),
  );
  const stalled = async (text) => {
    const socket = connect(Number(new URL(url).port), "127.0.0.1");
    socket.write(text);
    return (await socket.toArray()).join("");
  };
  const start = "POST /api/s/op HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n";
  const answers = await Promise.all(["", start, `${start}Content-Length: 9\r\n\r\n{`].map(stalled));
  expect(answers.slice(1)).toEqual([
    expect.stringContaining(" 408 "),
    expect.stringContaining("client-timeout"),
  ]);
});

test("with no auth, a web page cannot call by its own name, its origin or an image", async () => {
  const { url, host } = await limited("allowedHosts: [gateway.test]", "method: GET");
  const statusOf = async (headers, path = "/api/s/op") => (await get(url, path, headers)).status;
  for (const headers of [
    { Host: "page.test" },
    { Host: "127.0.0.1.page.test" },
    { Origin: "https://page.test" },
    { Origin: "http://127.0.0.1:1" },
    { Origin: "null" },
    { "Sec-Fetch-Site": "cross-site" },
  ])
    expect(await statusOf(headers), JSON.stringify(headers)).toBe(403);
  expect(await statusOf({ Host: "page.test" }, "/openapi.json")).toBe(403);
  expect(host.seen).toEqual([]);
  for (const headers of [
    { Host: "localhost:1" },
    { Host: "[::1]:1" },
    { Host: "Gateway.test" },
    { Origin: url },
  ])
    expect(await statusOf(headers)).toBe(200);
});

test("CORS is off until an origin is listed", async () => {
  const asking = { Origin: "https://app.test", "Access-Control-Request-Headers": "content-type" };
  const preflight = (url, headers) => call(url, { method: "OPTIONS", headers });
  const closed = await preflight((await limited()).url, asking);
  expect([closed.status, closed.headers["access-control-allow-origin"]]).toEqual([403, undefined]);
  const { url } = await limited("cors: { origins: [https://app.test] }");
  const allowed = { "access-control-allow-origin": "https://app.test", vary: "Origin" };
  expect(await preflight(url, asking)).toMatchObject({ status: 204, headers: allowed });
  expect(await call(url, { headers: asking })).toMatchObject({ status: 200, headers: allowed });
  expect((await preflight(url, { Origin: "https://other.test" })).status).toBe(403);
});

test("a client that does not read its answers is cut off", SLOW, async () => {
  const { gateway } = await limited(
    "limits: { clientTimeout: 200ms }",
    `description: ${"x".repeat(500_000)}`,
  );
  let isCut = false;
  const url = await serve((request, response) => {
    response.on("close", () => (isCut ||= request.socket.destroyed));
    gateway.handler(request, response);
  });
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  socket.write("GET /openapi.json HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(60));
  await until(() => expect(isCut).toBe(true));
});
