// This file has the pooled HTTP connection on which plain-http.ts and other transports build.
import type { Socket } from "node:net";
import { Client, type Dispatcher } from "undici";
import { closedObject, textKey } from "../../base/configuration.js";
import { SettingError } from "../../base/errors.js";
import { CREDENTIAL_KEYS, getCredentials } from "../credentials.js";
import { garbledReply, UnfitCredentials } from "../host-error.js";
import type { Attempt, Endpoint, Opening } from "../pool/connection.js";
import { Pool } from "../pool/pool.js";
import { type Abilities, pooledTransport, type ProgramConnection } from "../pool/pooled-transport.js";
import { POOL, type PoolKeys, poolLimits, type PoolLimits } from "../pool/settings.js";
import { openSocket, TLS, type TlsKeys, tlsOptions } from "../tcp.js";
import type { Credentials, HostEnvironment, Transport } from "../transport.js";
import { checkPasswordForm, httpFailure } from "./failures.js";
import { type HttpResponse, parseHttpUrl, sendRequest, toSocketAddress } from "./request.js";

export { httpFailure };

export interface HttpKeys extends Partial<Credentials> {
  readonly url?: string;
  readonly endpoints?: readonly { readonly url: string }[];
  readonly tls?: boolean | TlsKeys;
  readonly pool?: PoolKeys;
}

const URL_KEY = { url: textKey("Such as http://host:3080/CICS/CWBA/LSWEBBIN") };

export const HTTP_KEYS = {
  ...URL_KEY,
  endpoints: {
    description: "In place of url: several, of which calls use the first that works",
    type: "array",
    minItems: 1,
    items: closedObject(URL_KEY, ["url"]),
  },
  ...CREDENTIAL_KEYS,
  tls: TLS,
  pool: POOL,
};

/** An error page may be this much longer than the reply would have been. */
const ROOM_FOR_FRAMING = 64 * 1024;

/** One socket that speaks HTTP. It never reconnects, and so never sends anything again by itself. */
export class HttpConnection {
  readonly path: string;
  private readonly client: Client;
  private readonly headers: readonly string[];
  private isStarted = false;

  constructor(
    private readonly socket: Socket,
    readonly url: URL,
    credentials: Credentials | undefined,
  ) {
    this.path = url.pathname + url.search;
    const basic =
      credentials && Buffer.from(`${credentials.user}:${credentials.password}`).toString("base64");
    this.headers = [
      "Content-Type",
      "application/octet-stream",
      ...(basic ? ["Authorization", `Basic ${basic}`] : []),
    ];
    this.client = new Client(url.origin, {
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: 600_000,
      connect: (_, connected) => {
        const isFresh = !this.isStarted && this.isUsable;
        this.isStarted = true;
        if (!isFresh) socket.destroy();
        queueMicrotask(() => (isFresh ? connected(null, socket) : connected(new Error("closed"), null)));
      },
    });
  }

  get isUsable(): boolean {
    return this.socket.writable && this.socket.readable;
  }

  post(
    path: string,
    headers: readonly string[],
    body: Buffer,
    longest: number,
    attempt: Attempt,
  ): Promise<HttpResponse> {
    const all = [...this.headers, ...headers];
    return this.exchange({ method: "POST", path, headers: all, body }, longest, attempt);
  }

  get(path: string, headers: readonly string[], longest: number, attempt?: Attempt): Promise<HttpResponse> {
    const all = [...this.headers.slice(2), ...headers];
    return this.exchange({ method: "GET", path, headers: all }, longest, attempt);
  }

  /** Probes the host, and fails unless a GET gives 200. */
  async ping(path: string, headers: readonly string[] = []): Promise<void> {
    const answer = await this.get(path, headers, 0);
    if (answer.status !== 200) throw httpFailure(answer);
  }

  close(): Promise<void> {
    this.socket.destroy();
    return this.client.destroy();
  }

  private exchange(
    options: Dispatcher.DispatchOptions,
    longest: number,
    attempt?: Attempt,
  ): Promise<HttpResponse> {
    return sendRequest(this.client, options, {
      onStart: () => attempt?.sending(),
      longest: longest + ROOM_FOR_FRAMING,
      tooLong: () => garbledReply(`it is longer than ${longest} bytes`),
    }).then(checkPasswordForm);
  }
}

/** Refuses a body that only the connection's close ends, since a broken connection would look the same. */
export function checkWhole({ headers }: HttpResponse): void {
  if (headers["content-length"] === undefined && headers["transfer-encoding"] === undefined)
    throw garbledReply("it has no Content-Length, so it may have been cut short");
}

function readUrls({ url, endpoints, tls }: HttpKeys): URL[] {
  if ((url === undefined) === (endpoints === undefined))
    throw new SettingError([], "give either url or endpoints");
  if (url !== undefined) return [parseHttpUrl(url, ["url"], !!tls)];
  return (endpoints ?? []).map((endpoint, index) =>
    parseHttpUrl(endpoint.url, ["endpoints", index, "url"], !!tls),
  );
}

/**
 * Servers close idle connections after five seconds or more, and a call that meets that close is in doubt.
 */
const DEFAULTS = { max: 32, idleTimeout: 4000, probeAfter: Infinity };

function readEndpoints(settings: HttpKeys, root: string): Endpoint<HttpConnection>[] {
  return readUrls(settings).map((url) => {
    const tls = url.protocol === "https:" ? tlsOptions(settings.tls || true, root) : undefined;
    return {
      address: url.origin,
      async connect({ signal, credentials = getCredentials(settings) }: Opening): Promise<HttpConnection> {
        if (credentials?.user.includes(":")) {
          throw new UnfitCredentials("Basic authentication cannot carry a user with a colon");
        }
        return new HttpConnection(await openSocket(toSocketAddress(url), tls, signal), url, credentials);
      },
    };
  });
}

/** Makes a pool of connections, for a transport whose calls take several exchanges. */
export function httpPool(
  settings: HttpKeys,
  { root, timeout }: HostEnvironment,
  defaults: Partial<PoolLimits>,
): Pool<HttpConnection> {
  const endpoints = readEndpoints(settings, root);
  return new Pool(
    endpoints,
    poolLimits(settings.pool, timeout, endpoints.length, { ...DEFAULTS, ...defaults }),
  );
}

export function httpTransport(
  settings: HttpKeys,
  { root, timeout }: HostEnvironment,
  abilities: Abilities,
  protocol: (http: HttpConnection) => Pick<ProgramConnection, "call" | "probe">,
): Transport {
  const endpoints = readEndpoints(settings, root).map((endpoint) => ({
    address: endpoint.address,
    async connect(opening: Opening): Promise<ProgramConnection> {
      const http = await endpoint.connect(opening);
      return {
        ...protocol(http),
        get isUsable() {
          return http.isUsable;
        },
        close: () => http.close(),
      };
    },
  }));
  return pooledTransport(
    endpoints,
    poolLimits(settings.pool, timeout, endpoints.length, DEFAULTS),
    abilities,
  );
}
