import { setTimeout as delay } from "node:timers/promises";
import { createLocalJWKSet, type JSONWebKeySet, type JWTVerifyGetKey } from "jose";
import type { Logger } from "pino";
import { getCode, getMessage } from "../../base/errors.js";
import { Refusal } from "../../operations/failure.js";

const LONGEST_FRESH = 10 * 60_000;
/** The issuer is asked this often at most, once it has given keys. */
const SHORTEST_FRESH = 1000;
const LONGEST_STALE = 24 * 3_600_000;
const FETCH_TIMEOUT = 5000;
/** A call waits this long for keys to replace those that are stale. */
const LONGEST_WAIT = 500;

interface Held {
  readonly keys: JWTVerifyGetKey;
  readonly staleAt: number;
}

/** Returns the milliseconds for which the issuer lets its keys be used, within our own bounds. */
function readLifetime(headers: Headers): number {
  const control = headers.get("cache-control") ?? "";
  const maxAge = /(?:^|[\s,])max-age="?(\d+)/i.exec(control)?.[1];
  const expires = headers.get("expires");
  let lifetime = LONGEST_FRESH;
  if (/\bno-(cache|store)\b/i.test(control)) lifetime = 0;
  else if (maxAge !== undefined) lifetime = (Number(maxAge) - (Number(headers.get("age")) || 0)) * 1000;
  else if (expires !== null)
    lifetime = Date.parse(expires) - (Date.parse(headers.get("date") ?? "") || Date.now());
  return Math.min(Math.max(lifetime || 0, SHORTEST_FRESH), LONGEST_FRESH);
}

/** Keeps the keys that an issuer publishes at a URL: fresh while it answers, and usable while it does not. */
export class IssuerKeys {
  private held?: Held;
  private fetching?: Promise<void>;
  private fetchedAt = -Infinity;
  private failure?: unknown;
  /** Ends when a fetch does, or has taken too long. All calls share it, so a frozen issuer slows few. */
  private patience?: Promise<unknown>;

  constructor(
    readonly url: string,
    private readonly log: Logger,
  ) {}

  private async fetchKeys(): Promise<void> {
    const response = await fetch(this.url, {
      redirect: "manual",
      headers: { Accept: "application/json, application/jwk-set+json" },
      signal: AbortSignal.timeout(FETCH_TIMEOUT),
    });
    const text = await response.text();
    if (response.status !== 200) throw new Error(`the issuer answered HTTP ${response.status}`);
    const keys = createLocalJWKSet(JSON.parse(text) as JSONWebKeySet);
    this.held = { keys, staleAt: performance.now() + readLifetime(response.headers) };
    if (this.failure) this.log.info("the issuer's keys can be had again");
    this.failure = undefined;
  }

  private noteFailure(error: unknown): void {
    const cause = getCode((error as Error).cause) ?? getMessage(error);
    if (!this.failure)
      this.log.error({ cause }, "the issuer's keys cannot be had: any that are held stay in use");
    this.failure = error;
  }

  /** Fetches the keys, after the rest that the issuer is due. */
  private refresh(): Promise<void> {
    const rest = this.held ? this.fetchedAt + SHORTEST_FRESH - performance.now() : 0;
    return (this.fetching ??= (rest > 0 ? delay(rest) : Promise.resolve())
      .then(() => this.fetchKeys())
      .catch((error: unknown) => this.noteFailure(error))
      .finally(() => {
        this.fetchedAt = performance.now();
        this.fetching = this.patience = undefined;
      }));
  }

  /** The token may well be good, and a 401 would make its client throw it away. */
  private unavailable(): Refusal {
    const options = { cause: this.failure };
    return new Refusal(503, "auth-unavailable", "the issuer's keys cannot be had", "not-sent", options);
  }

  async current(): Promise<JWTVerifyGetKey> {
    const { held } = this;
    if (!held || performance.now() > held.staleAt + LONGEST_STALE) return this.latest();
    if (performance.now() < held.staleAt) return held.keys;
    const refreshed = this.refresh();
    if (!this.failure) await (this.patience ??= Promise.race([refreshed, delay(LONGEST_WAIT)]));
    return (this.held ?? held).keys;
  }

  /** Returns keys that were fetched just now, for a token that the held ones do not fit. */
  async latest(): Promise<JWTVerifyGetKey> {
    const refreshed = this.refresh();
    if (!this.failure || !this.held) await refreshed;
    if (this.failure || !this.held) throw this.unavailable();
    return this.held.keys;
  }
}
