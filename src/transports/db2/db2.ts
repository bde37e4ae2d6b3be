// The Db2 transport starts here. Each connection (connection.ts) is a child process that runs agent.ts.
import { resolve } from "node:path";
import { SettingError } from "../../base/errors.js";
import { findPackage } from "../agent-process.js";
import { CREDENTIAL_KEYS, getCredentials } from "../credentials.js";
import { UnfitCredentials } from "../host-error.js";
import type { Opening } from "../pool/connection.js";
import { Pool } from "../pool/pool.js";
import { POOL, poolLimits } from "../pool/settings.js";
import { type SqlRequest, storeTransport } from "../stores.js";
import { ADDRESS_KEYS, listAddresses, type TcpKeys } from "../tcp.js";
import type { Credentials, TransportKind } from "../transport.js";
import { Db2Connection } from "./connection.js";
import { driverMissing } from "./failures.js";

interface Settings extends Omit<TcpKeys, "tls"> {
  readonly database: string;
  readonly schema?: string;
  readonly tls?: boolean | { readonly ca?: string };
  readonly options?: Readonly<Record<string, string>>;
}

type Keywords = Record<string, string | number | undefined>;

/** These would end the value in a connection string, and let the rest be read as keywords. */
const UNSAFE = /[;\p{Cc}]|^\s*\{/u;
const UNSAFE_TEXT = "cannot hold a semicolon or a control character, or start with a brace";

const VALUE = { type: "string", pattern: "^[^;{][^;]*$" };
const value = (what: string): object => ({ description: `${what}, with no semicolon`, ...VALUE });

const toSeconds = (milliseconds: number): number => Math.ceil(milliseconds / 1000);

function connectionString(keywords: Keywords): string {
  return Object.entries(keywords)
    .filter(([, given]) => given !== undefined)
    .map(([keyword, given]) => `${keyword}=${given};`)
    .join("");
}

/** With no user, the driver would sign in as the gateway's own process. */
function checkCaller({ user, password }: Credentials): void {
  if ([user, password].every((text) => text.trim() !== "" && !UNSAFE.test(text))) return;
  throw new UnfitCredentials(`a Db2 user or password must not be empty, and ${UNSAFE_TEXT}`);
}

function sharedKeywords({ database, schema, tls, options }: Settings, root: string): Keywords {
  const ca = typeof tls === "object" ? tls.ca : undefined;
  return {
    ...options,
    DATABASE: database,
    ...(schema && { CurrentSchema: schema }),
    ...(tls && { Security: "SSL", SSLClientHostnameValidation: "Basic" }),
    ...(ca && { SSLServerCertificate: resolve(root, ca) }),
  };
}

/** Reaches Db2 through the ibm_db package. */
export const db2: TransportKind<Settings> = {
  settings: {
    properties: {
      database: value("The database, or on z/OS the location"),
      ...ADDRESS_KEYS,
      ...CREDENTIAL_KEYS,
      schema: value("The schema of unqualified names"),
      tls: {
        type: ["boolean", "object"],
        additionalProperties: false,
        properties: { ca: value("The file of the server's certificate or its authority") },
      },
      options: {
        description: "More keywords of IBM's CLI driver",
        type: "object",
        propertyNames: { description: "A keyword is one word", pattern: String.raw`^\w+$` },
        additionalProperties: value("A keyword's value"),
      },
      pool: POOL,
    },
    required: ["database"],
  },
  create(settings, { root, timeout }) {
    for (const key of ["user", "password"] as const)
      if (UNSAFE.test(settings[key] ?? "")) throw new SettingError([key], `${key} ${UNSAFE_TEXT}`);
    const isCatalogued = (settings.host ?? settings.port ?? settings.endpoints) === undefined;
    const addresses = isCatalogued ? [undefined] : listAddresses(settings);
    const limits = poolLimits(settings.pool, timeout, addresses.length, { connectTimeout: 15_000 });
    const endpoints = addresses.map((address) => ({
      address: address ? `${address.host}:${address.port}` : settings.database,
      async connect({ signal, credentials: callers }: Opening): Promise<Db2Connection> {
        if (callers) checkCaller(callers);
        const driver = findPackage("ibm_db", root);
        if (driver === undefined) throw driverMissing();
        const credentials = callers ?? getCredentials(settings);
        const text = connectionString({
          UID: credentials?.user,
          PWD: credentials?.password,
          ...sharedKeywords(settings, root),
          ...(address && { HOSTNAME: address.host, PORT: address.port, PROTOCOL: "TCPIP" }),
        });
        const connection = new Db2Connection(toSeconds(timeout));
        signal.addEventListener("abort", () => void connection.close());
        const seconds = toSeconds(limits.connectTimeout);
        await connection.open(
          { verb: "connect", driver, connectionString: text, seconds },
          credentials?.password,
        );
        return connection;
      },
    }));
    const signIn = Object.keys(settings.options ?? {}).find((keyword) => /^(UID|PWD)$/i.test(keyword));
    if (signIn) throw new SettingError(["options", signIn], `use the keys user and password for ${signIn}`);
    const pool = new Pool(endpoints, limits);
    return storeTransport<SqlRequest>(
      "statement",
      (request, context) => pool.run(context, (connection, attempt) => connection.call(request, attempt)),
      { probe: () => pool.probe(), figures: () => pool.figures(), close: () => pool.close() },
    );
  },
};
