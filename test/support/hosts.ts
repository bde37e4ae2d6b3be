import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { loadProject } from "../../src/project/project.js";
import { listen } from "../../src/simulator/listen.js";
import { loadCodePage } from "../../src/text/code-pages.js";
import { buildSegment } from "../../src/transports/ims/segments.js";
import { Wire } from "../../src/transports/wire.js";
import { ebcdic } from "./layouts.js";
import { folderWith } from "./system.js";

export const CALL = { requestId: "req-1", idempotent: false };

/** A project with the host `h`, and the service `s` if there are operations. It closes when the test ends. */
export async function projectWith(host, operations?, files = {}) {
  const service = operations && { "services/s.yaml": JSON.stringify({ name: "s", host: "h", operations }) };
  const folder = folderWith({ "legate.yaml": JSON.stringify({ hosts: { h: host } }), ...service, ...files });
  const project = await loadProject(folder);
  onTestFinished(() => project.close());
  return { folder, transport: project.hosts.get("h").transport };
}

export const transportFor = async (host, files?) => (await projectWith(host, undefined, files)).transport;

export const failureOf = (promise) =>
  promise.then(
    () => "it succeeded",
    ({ code, outcome }) => `${code} ${outcome}`,
  );

/** Listens on loopback until the test ends. `sockets` has the connections that are open. */
export async function listening(server, port = 0) {
  const sockets = new Set();
  server.on("connection", (socket) => {
    sockets.add(socket.on("error", () => undefined).on("close", () => sockets.delete(socket)));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((done) => server.close(done));
  };
  onTestFinished(stop);
  return { port: server.address().port, sockets, stop };
}

/** A host that follows a script, and shares no protocol code with the transports. */
export async function scriptedHost(script) {
  return listening(createServer((socket) => script(new Wire(socket)).catch(() => socket.destroy())));
}

export async function simulatedHost(protocol, run, more = {}) {
  const listener = await listen(protocol, { page: loadCodePage("cp037"), run, ...more }, 0);
  onTestFinished(() => listener.close());
  return listener.port;
}

const commarea = (bytes, program = "ECHO") => ({
  kind: "commarea",
  program,
  parts: [{ name: "commarea", bytes }],
  length: bytes.length,
});
const linking = { request: commarea, dataOf: ({ parts }) => parts[0].bytes };
const ims = (more) => ({
  protocol: "ims-connect",
  settings: (port) => ({ transport: "ims-connect", host: "127.0.0.1", port, datastore: "IMSA", ...more }),
  request: (bytes, program = "ECHO") => ({
    kind: "transaction",
    program,
    parts: [{ name: "segment1", bytes: buildSegment(ebcdic(program.padEnd(8)), bytes) }],
  }),
  dataOf: ({ parts }) => parts[0].bytes.subarray(12),
});
const overHttp = (transport, path) => ({
  protocol: "legstar-http",
  settings: (port, scheme = "http") => ({ transport, url: `${scheme}://127.0.0.1:${port}${path}` }),
  ...linking,
});

/** Every transport that runs over a socket, with a request that the host is to echo. */
export const SOCKET_TRANSPORTS = {
  "legstar-socket": {
    protocol: "legstar-socket",
    settings: (port) => ({ transport: "legstar-socket", host: "127.0.0.1", port }),
    ...linking,
  },
  "legstar-http": overHttp("legstar-http", "/CICS/CWBA/LSWEBBIN"),
  http: overHttp("http", "/link"),
  "ims-connect": ims({}),
  "ims-connect, CM0 and HWSSMPL0": ims({ commitMode: 0, exit: "HWSSMPL0" }),
};

/** Starts every call's data, so that the proxy can tell a call from the protocol's other traffic. */
export const MARK = Buffer.from("<call>");

const turn = () => new Promise((done) => setImmediate(done));

/** What the proxy does with a chunk that holds a call or its reply. */
const FAULTS = {
  "reset before the host has the call": { request: (_, link) => link.reset() },
  "reset in the middle of the call": {
    request: (chunk, link) => link.host.write(chunk.subarray(0, chunk.indexOf(MARK)), link.reset),
  },
  "reset in place of the reply": { reply: (_, link) => link.reset() },
  "reply cut short": { reply: (chunk, link) => link.client.end(chunk.subarray(0, chunk.indexOf(MARK) + 2)) },
  "reply garbled": {
    reply: (chunk, link) => link.client.write(Buffer.concat([Buffer.alloc(9, 0xff), chunk.subarray(9)])),
  },
  "reply held back": { reply: (chunk, link) => link.client.once("data", () => link.client.write(chunk)) },
  "reply a byte at a time": {
    async reply(chunk, link) {
      for (const byte of chunk) await turn(link.client.write(Buffer.of(byte)));
    },
  },
};

export const FAULT_NAMES = Object.keys(FAULTS);

/** Stands between a transport and its host. `faultFor` gets each call's data, and may name a fault. */
export function faultyProxy(hostPort, faultFor, port = 0) {
  const server = createServer({ noDelay: true }, (client) => {
    const host = connect({ port: hostPort, host: "127.0.0.1", noDelay: true });
    const link = { client, host, reset: () => client.destroyed || client.resetAndDestroy() };
    let fault;
    client
      .on("close", () => host.destroy())
      .on("data", (chunk) => {
        const at = chunk.indexOf(MARK);
        fault = at < 0 ? undefined : FAULTS[faultFor(chunk.subarray(at))];
        if (fault?.request) fault.request(chunk, link);
        else host.write(chunk);
      });
    host.on("error", link.reset).on("end", () => client.end());
    host.on("data", (chunk) => (fault?.reply ? fault.reply(chunk, link) : client.write(chunk)));
  });
  return listening(server, port);
}
