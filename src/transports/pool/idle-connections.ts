import type { Connection, Held, Route } from "./connection.js";

/** Keeps the connections that no call is using, the longest idle first. */
export class IdleConnections<C extends Connection> {
  private readonly idle: Held<C>[] = [];
  private readonly closing = new Set<Promise<void>>();
  private sweeper?: NodeJS.Timeout;

  constructor(private readonly idleTimeout: number) {}

  get size(): number {
    return this.idle.length;
  }

  put(held: Held<C>): void {
    held.idleSince = performance.now();
    this.idle.push(held);
    this.sweeper ??= setTimeout(() => this.sweep(), this.idleTimeout).unref();
  }

  /** Takes the most recently used connection, so that those which the load does not need expire. */
  take(route: Route<C>, owner: string): Held<C> | undefined {
    for (let index = this.idle.length - 1; index >= 0; index--) {
      const held = this.idle[index];
      if (held.route !== route || held.owner !== owner) continue;
      this.idle.splice(index, 1);
      if (held.connection.isUsable && this.timeLeft(held) > 0) return held;
      this.discard(held.connection);
    }
    return undefined;
  }

  trimTo(size: number): void {
    for (const { connection } of this.idle.splice(0, this.idle.length - size)) this.discard(connection);
  }

  discard(connection: C): void {
    // A connection that fails to close is gone all the same.
    const closed: Promise<void> = (async () => connection.close())()
      .catch(() => undefined)
      .then(() => void this.closing.delete(closed));
    this.closing.add(closed);
  }

  async close(): Promise<void> {
    clearTimeout(this.sweeper);
    this.trimTo(0);
    await Promise.all(this.closing);
  }

  private timeLeft({ idleSince }: Held<C>): number {
    return idleSince + this.idleTimeout - performance.now();
  }

  private sweep(): void {
    this.trimTo(this.idle.filter((held) => this.timeLeft(held) > 0).length);
    const oldest = this.idle.at(0);
    this.sweeper = oldest && setTimeout(() => this.sweep(), Math.max(1, this.timeLeft(oldest))).unref();
  }
}
