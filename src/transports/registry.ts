import type { TransportKind } from "./transport.js";

/** Every built-in transport. Each loads on first use, with its libraries. */
export const TRANSPORTS: Readonly<Record<string, () => Promise<TransportKind>>> = {
  cics: async () => (await import("./cics/cics.js")).cics,
  "legstar-http": async () => (await import("./legstar/http.js")).legstarHttp,
  "legstar-socket": async () => (await import("./legstar/socket.js")).legstarSocket,
  http: async () => (await import("./http/plain-http.js")).plainHttp,
  "ims-connect": async () => (await import("./ims/connect.js")).imsConnect,
  mq: async () => (await import("./mq/mq.js")).mq,
  db2: async () => (await import("./db2/db2.js")).db2,
  zosmf: async () => (await import("./data-sets/zosmf.js")).zosmf,
  files: async () => (await import("./data-sets/files.js")).files,
  gnucobol: async () => (await import("./gnucobol/gnucobol.js")).gnucobol,
  simulator: async () => (await import("./simulator.js")).simulator,
};
