import { once } from "node:events";
import { Redis } from "ioredis";
import type { Logger } from "pino";
import { getCode } from "../base/errors.js";
import { MemoryStore } from "./memory.js";
import { type ExistingClaim, LEASE, type Rate, type RedisKeys, type Retention, type Store } from "./store.js";

const TIMEOUT = 2000;

const CLAIM = `
local held = redis.call('GET', KEYS[1])
if held then return {held, redis.call('EXISTS', KEYS[2])} end
redis.call('SET', KEYS[1], ARGV[1], 'PX', math.max(ARGV[2], ${LEASE}))
redis.call('SET', KEYS[2], '', 'PX', ${LEASE})`;

const RENEW = `
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return end
if redis.call('PTTL', KEYS[1]) < ${LEASE} then redis.call('PEXPIRE', KEYS[1], ${LEASE}) end
redis.call('SET', KEYS[2], '', 'PX', ${LEASE})`;

const SETTLE = `
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return end
if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[2], 'KEEPTTL') end
redis.call('DEL', KEYS[2])`;

/** This script uses Redis's own clock, since those of the gateways may differ. */
const TAKE = `
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000
local owed = math.max(0, (redis.call('GET', KEYS[1]) or 0) - now)
local wait = owed - ARGV[1] * (ARGV[2] - 1)
if wait > 0 then return math.ceil(wait) end
redis.call('SET', KEYS[1], string.format('%.3f', now + owed + ARGV[1]), 'PX', math.ceil(owed + ARGV[1]))
return 0`;

export class RedisStore implements Store {
  private readonly redis: Redis;
  private readonly prefix: string;
  /** Counts calls while Redis is down. */
  private readonly fallback = new MemoryStore();
  private isReportedDown = false;

  private constructor(
    { url, prefix = "legate:" }: RedisKeys,
    private readonly log: Logger,
  ) {
    this.prefix = prefix;
    this.redis = new Redis(url, {
      // A command either runs now or fails now. None waits for a connection, and none is sent again.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      commandTimeout: TIMEOUT,
      connectTimeout: TIMEOUT,
      retryStrategy: (attempt: number): number => Math.min(attempt * 100, 1000),
    });
    this.redis.on("error", (error: Error) => this.reportDown(error));
    this.redis.on("ready", () => void this.reportUp());
  }

  /** Connects. A gateway starts even if Redis is down, since calls with no key do not need it. */
  static async open(keys: RedisKeys, log: Logger): Promise<RedisStore> {
    const store = new RedisStore(keys, log);
    await once(store.redis, "ready", { signal: AbortSignal.timeout(TIMEOUT) }).catch(() => undefined);
    return store;
  }

  /** Logs that Redis is down. The error itself stays out, since it holds the command, which may be AUTH. */
  private reportDown(error: Error): void {
    if (this.isReportedDown) return;
    this.isReportedDown = true;
    const cause = getCode(error) ?? error.message;
    this.log.error({ cause }, "Redis is down: calls with a key are refused, and each process counts rates");
  }

  private async reportUp(): Promise<void> {
    if (this.isReportedDown) this.log.info("Redis is up again");
    this.isReportedDown = false;
    const info = await this.redis.info().catch(() => "");
    if (/^maxmemory_policy:(?!noeviction)/m.test(info))
      this.log.warn("Redis may evict keys, and a call could then run twice. Set maxmemory-policy noeviction");
    if (/^aof_enabled:0/m.test(info))
      this.log.warn("Redis loses keys if it restarts, and a call could then run twice. Set appendonly yes");
  }

  private onKey(script: string, id: string, ...values: (string | number)[]): Promise<unknown> {
    const key = `${this.prefix}key:{${id}}`;
    return this.redis.eval(script, 2, key, `${key}:lease`, ...values);
  }

  async claim(id: string, claim: string, { keep }: Retention): Promise<ExistingClaim | "claimed"> {
    const held = (await this.onKey(CLAIM, id, claim, keep)) as [string, number] | null;
    return held ? { record: held[0], isLive: held[1] === 1 } : "claimed";
  }

  async renew(id: string, claim: string): Promise<void> {
    await this.onKey(RENEW, id, claim);
  }

  async settle(id: string, claim: string, record: string | null): Promise<void> {
    await this.onKey(SETTLE, id, claim, record ?? "");
  }

  async take(caller: string, rate: Rate): Promise<number> {
    try {
      const key = `${this.prefix}rate:${caller}`;
      const wait = (await this.redis.eval(TAKE, 1, key, rate.interval, rate.burst)) as number;
      this.isReportedDown = false;
      return wait;
    } catch (error) {
      this.reportDown(error as Error);
      return this.fallback.take(caller, rate);
    }
  }

  isUp(): boolean {
    return this.redis.status === "ready";
  }

  close(): Promise<void> {
    this.redis.disconnect();
    return Promise.resolve();
  }
}
