import { Cluster, Redis, type RedisOptions } from "ioredis";
import type { RedisKeys } from "./store.js";

export type RedisClient = Redis | Cluster;

/** The milliseconds that Redis gets to connect or to answer. */
export const TIMEOUT = 2000;

const retryStrategy = (attempt: number): number => Math.min(attempt * 100, 1000);

/** A command either runs now or fails now. None waits for a connection, and none is sent again. */
const OPTIONS = {
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
  commandTimeout: TIMEOUT,
  connectTimeout: TIMEOUT,
  // A server that has frozen or vanished never closes its connections.
  socketTimeout: TIMEOUT,
  // A primary that has become a replica keeps its connections, while its address leads to the new one.
  reconnectOnError: ({ message }: Error): boolean => /\bREADONLY\b/.test(message),
} satisfies RedisOptions;

function toAddress(url: string, defaultPort: number): { host: string; port: number } {
  const { hostname, port } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || defaultPort) };
}

function readAccess(url: string): { username?: string; password?: string; tls?: object } {
  const { protocol, username, password } = new URL(url);
  return {
    username: decodeURIComponent(username) || undefined,
    password: decodeURIComponent(password) || undefined,
    tls: protocol === "rediss:" ? {} : undefined,
  };
}

function connectCluster(urls: readonly string[]): Cluster {
  return new Cluster(
    urls.map((url) => toAddress(url, 6379)),
    {
      enableOfflineQueue: false,
      clusterRetryStrategy: retryStrategy,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      slotsRefreshInterval: 1000,
      // A certificate is for the node's name, not for its IP address.
      dnsLookup: (address, found) => found(null, address),
      redisOptions: { ...OPTIONS, ...readAccess(urls[0]) },
    },
  );
}

function connectThroughSentinels(urls: readonly string[], { name, user, password }: RedisKeys): Redis {
  const access = readAccess(urls[0]);
  return new Redis({
    ...OPTIONS,
    enableOfflineQueue: false,
    retryStrategy,
    name,
    username: user,
    password,
    tls: access.tls,
    sentinels: urls.map((url) => toAddress(url, 26379)),
    sentinelUsername: access.username,
    sentinelPassword: access.password,
    sentinelTLS: access.tls,
    enableTLSForSentinelMode: access.tls !== undefined,
    sentinelCommandTimeout: TIMEOUT,
    sentinelRetryStrategy: retryStrategy,
    failoverDetector: true,
  });
}

/** Starts to connect to one server, to the primary that sentinels name, or to a cluster. */
export function connectRedis(keys: RedisKeys): RedisClient {
  if (keys.cluster) return connectCluster(keys.cluster);
  if (keys.sentinels) return connectThroughSentinels(keys.sentinels, keys);
  return new Redis(keys.url ?? "", { ...OPTIONS, enableOfflineQueue: false, retryStrategy });
}

export function listPrimaries(client: RedisClient): Redis[] {
  return client instanceof Cluster ? client.nodes("master") : [client];
}
