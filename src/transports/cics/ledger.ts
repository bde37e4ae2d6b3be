// The ledger is a file on the host, in which LGLINK keeps each call's id and reply. This is the gateway's
// side.
import { createHash, randomBytes } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { HostError, isUserRefused } from "../host-error.js";
import type { HostLedger } from "../own-transport.js";
import type { CallContext } from "../transport.js";
import type { ReplyFrame } from "./frame.js";
import type { LinkClient } from "./link-client.js";

const DAY = 86_400_000;
const DAYS_FROM_1900_TO_1970 = 25_567;
const FIRST_PAUSE = 10;
const LONGEST_PAUSE = 1000;
const PURGE_EVERY = 3_600_000;

/** Makes an id of 32 characters. It starts with the day as CICS counts it, so that old entries come first. */
export function newCallId(now = Date.now()): string {
  const day = Math.floor(now / DAY) + DAYS_FROM_1900_TO_1970;
  return `${day}${randomBytes(14).toString("hex").toUpperCase().slice(1)}`;
}

export class Ledger implements HostLedger {
  readonly name: string;
  readonly newCallId = newCallId;
  private purgedAt = -Infinity;
  private isClosed = false;

  /** `clients` has one for each address. `patience` is how long an address is asked, in milliseconds. */
  constructor(
    private readonly clients: readonly LinkClient[],
    private readonly patience: number,
  ) {
    const addresses = clients.map(({ url }) => url).sort();
    this.name = createHash("sha256").update(addresses.join(" ")).digest("base64url").slice(0, 16);
  }

  /** Asks one address until it answers. Returns undefined if it does not in time. */
  private async askUntilAnswered(
    client: LinkClient,
    callId: string,
    context: CallContext,
  ): Promise<ReplyFrame | undefined> {
    const deadline = performance.now() + this.patience;
    for (let pause = FIRST_PAUSE; !this.isClosed; pause = Math.min(pause * 2, LONGEST_PAUSE)) {
      const timeLeft = Math.ceil(deadline - performance.now());
      if (timeLeft <= 0) break;
      try {
        const reply = await client.ask({ action: "settle", callId }, context, timeLeft);
        // An abend here is the end of a wait for the first task, which still runs.
        if (reply.abendCode === "") return reply;
      } catch (error) {
        // A password that is offered again and again gets its user revoked.
        if (!(error instanceof HostError) || isUserRefused(error)) break;
      }
      await delay(pause);
    }
    return undefined;
  }

  /**
   * Returns the call's first reply, or `barred` once every address that may have got it has barred it.
   * Anything else proves nothing. Without `urls`, all addresses are asked.
   */
  async settle(
    callId: string,
    context: CallContext,
    urls?: ReadonlySet<string>,
  ): Promise<ReplyFrame | undefined> {
    const asked = this.clients.filter(({ url }) => urls?.has(url) ?? true);
    const replies = await Promise.all(asked.map((client) => this.askUntilAnswered(client, callId, context)));
    const isBarred = replies.every((reply) => reply?.status === "barred");
    return isBarred ? replies.at(0) : replies.find((reply) => reply?.status === "done");
  }

  /** Has old entries deleted in the background, once an hour. `context` is that of a call which worked. */
  purgeIfDue(context: CallContext): void {
    if (performance.now() - this.purgedAt < PURGE_EVERY) return;
    this.purgedAt = performance.now();
    // What one round leaves, the next deletes. `legate doctor` shows why a purge fails.
    for (const client of this.clients) this.purge(client, context).catch(() => undefined);
  }

  private async purge(client: LinkClient, context: CallContext): Promise<void> {
    let hasMore = true;
    while (hasMore && !this.isClosed)
      hasMore = (await client.ask({ action: "purge" }, context)).data.length > 0;
  }

  close(): void {
    this.isClosed = true;
  }
}
