import { createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { RequestError } from "../../operations/failure.js";
import type { Caller } from "./caller.js";

/** An address may be wrong this often at once, and after that once in each interval. */
const ALLOWANCE = 10;
const INTERVAL = 6000;
const WAIT = 1000;
const MOST_WAITING = 8;
const MOST_REMEMBERED = 50_000;

interface Suspect {
  /** The time at which its wrong guesses so far will have been forgiven. */
  forgivenAt: number;
  waiting: number;
}

export function tooManyGuesses(): RequestError {
  const message = "too many wrong keys or passwords have come from this address";
  return new RequestError(429, "rate-limited", message, { "Retry-After": String(INTERVAL / 1000) });
}

function makeRoom(remembered: Map<string, unknown> | Set<string>): void {
  if (remembered.size >= MOST_REMEMBERED) remembered.delete(remembered.keys().next().value ?? "");
}

function nameCaller(address: string, { id, credentials }: Caller): string {
  if (!credentials) return `${address} ${id}`;
  const hash = createHash("sha256").update(`${credentials.user}\0${credentials.password}`);
  return `${address} ${id} ${hash.digest("base64")}`;
}

/**
 * Slows an address that keeps guessing keys or passwords. A right guess waits as long as a wrong one. Callers
 * that were right before do not wait, since behind a proxy they share the guesser's address.
 */
export class Guesses {
  private readonly suspects = new Map<string, Suspect>();
  private readonly known = new Set<string>();

  noteWrong(address: string): void {
    const now = performance.now();
    const suspect = this.suspects.get(address) ?? { forgivenAt: now, waiting: 0 };
    suspect.forgivenAt = Math.min(
      Math.max(suspect.forgivenAt, now) + INTERVAL,
      now + 2 * ALLOWANCE * INTERVAL,
    );
    this.suspects.delete(address);
    makeRoom(this.suspects);
    this.suspects.set(address, suspect);
  }

  noteRight(address: string, caller: Caller): void {
    const name = nameCaller(address, caller);
    if (this.known.has(name)) return;
    makeRoom(this.known);
    this.known.add(name);
  }

  /** Returns the wait for a guess, if it has one. `caller` is absent if the guess was wrong. */
  slow(address: string, caller?: Caller): Promise<void> | undefined {
    const suspect = this.suspects.get(address);
    if (!suspect || suspect.forgivenAt - performance.now() <= ALLOWANCE * INTERVAL) return undefined;
    if (caller && this.known.has(nameCaller(address, caller))) return undefined;
    if (suspect.waiting >= MOST_WAITING) return Promise.reject(tooManyGuesses());
    suspect.waiting++;
    return delay(WAIT).then(() => void suspect.waiting--);
  }
}
