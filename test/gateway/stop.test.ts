import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { OpenGateway } from "../../src/gateway/gateway.js";
import { listen } from "../../src/gateway/server/listen.js";
import { projectWith } from "../support/projects.js";

const HEADERS = "HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 7";

test("a call on a kept connection that meets the stop gets not-sent, and no reset", async () => {
  const log = { write() {} };
  const gateway = await OpenGateway.open(projectWith("05 N PIC 9."), { log }, { serving: { workers: 1 } });
  const server = await listen(gateway, 0);
  onTestFinished(async () => void (await server.stop()));
  const socket = connect(Number(new URL(server.url).port), "127.0.0.1");
  const call = async () => {
    socket.write(`POST /api/s/op ${HEADERS}\r\n\r\n{"n":1}`);
    return String(await once(socket, "data"));
  };
  expect(await call()).toContain("200 OK");
  void server.stop();
  expect(await call()).toMatch(/^HTTP.1.1 503.*"outcome":"not-sent"/s);
});
