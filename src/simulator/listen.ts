// The simulator plays the host's side of each protocol, for tests and `legate simulate`. This file starts a
// listener, and host.ts has the interface to the programs behind it.
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { answerCics } from "./cics.js";
import type { SimulatedHost } from "./host.js";
import { serveHttp } from "./http.js";
import { serveImsConnect } from "./ims-connect.js";
import { serveLegstarSocket } from "./legstar-socket.js";

export type Protocol = "legstar-socket" | "legstar-http" | "ims-connect" | "cics";

export interface Listener {
  readonly port: number;
  /** Stops listening, and ends the connections. */
  close(): Promise<void>;
}

/** The server keeps an idle connection longer than a client does. */
const KEEP_ALIVE = 120_000;

/** A client that goes away or sends nonsense costs only its own connection. */
function createListener(protocol: Protocol, host: SimulatedHost): Server {
  if (protocol === "legstar-http" || protocol === "cics") {
    const answer = protocol === "cics" ? answerCics : undefined;
    return createHttpServer({ keepAliveTimeout: KEEP_ALIVE }, (request, response) => {
      serveHttp(request, response, host, answer).catch(() => response.destroy());
    });
  }
  const serve = protocol === "ims-connect" ? serveImsConnect : serveLegstarSocket;
  return createServer({ noDelay: true }, (socket) => void serve(socket, host).catch(() => socket.destroy()));
}

/** Speaks the host's side of `protocol`, on loopback only. */
export async function listen(protocol: Protocol, host: SimulatedHost, port: number): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = createListener(protocol, host).on("connection", (socket: Socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      const closed = new Promise<void>((done) => server.close(() => done()));
      for (const socket of sockets) socket.destroy();
      return closed;
    },
  };
}
