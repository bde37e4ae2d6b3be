import type { Logger } from "pino";
import { StateError } from "./database.js";
import type { StateSettings } from "./state-settings.js";
import { StateStore, type Tables } from "./state-store.js";
import { LEASE } from "./store.js";
import type { ExistingClaim, Rate, Retention, Store, StoreFigures } from "./store.js";

const IS_OVER = "expires < {now} AND live_until < {now}";
const CHECK_EVERY = 1000;
/** Each refused claim may leave one to undo, so an outage must not gather them without end. */
const MOST_UNSETTLED = 10_000;

const KEYS: Tables = {
  name: "keys",
  migrations: [
    [
      `CREATE TABLE legate_keys (
        id TEXT PRIMARY KEY, record TEXT NOT NULL, live_until BIGINT NOT NULL, expires BIGINT NOT NULL)`,
      "CREATE INDEX legate_keys_expires ON legate_keys (expires)",
    ],
  ],
  sweeps: [`DELETE FROM legate_keys WHERE ${IS_OVER}`],
};

interface Settlement {
  readonly id: string;
  readonly claim: string;
  readonly record: string | null;
}

/** Keeps idempotency keys in the state store. Rates are not worth a commit, and stay in `rates`. */
export class KeyTable implements Store {
  /** The answers, and the freeings of keys, that the store has not taken yet. */
  private readonly unsettled = new Set<Settlement>();
  private readonly timer = setInterval(() => void this.check(), CHECK_EVERY).unref();
  private isChecking = false;
  private wasUp = true;

  constructor(
    private state: StateStore,
    private readonly rates: Store,
    private readonly log: Logger,
  ) {}

  /** Finds out whether the store takes writes, and gives it what it has missed. */
  private async check(): Promise<void> {
    if (this.isChecking || (!this.state.exists && this.wasUp && !this.state.fault)) return;
    this.isChecking = true;
    try {
      await this.state.query(KEYS, "DELETE FROM legate_keys WHERE id = ''");
      await Promise.all([...this.unsettled].map((settlement) => this.write(settlement)));
      if (!this.wasUp) this.log.info("the state store is up again");
      this.wasUp = true;
    } catch (error) {
      if (this.wasUp) this.log.error(`${(error as Error).message}. Whatever needs it is refused`);
      this.wasUp = false;
    }
    this.isChecking = false;
  }

  private async write(settlement: Settlement): Promise<void> {
    const { id, claim, record } = settlement;
    const where = "WHERE id = ? AND record = ?";
    await (record === null
      ? this.state.query(KEYS, `DELETE FROM legate_keys ${where}`, id, claim)
      : this.state.query(
          KEYS,
          `UPDATE legate_keys SET record = ?, live_until = 0 ${where}`,
          record,
          id,
          claim,
        ));
    this.unsettled.delete(settlement);
  }

  async claim(id: string, claim: string, { keep }: Retention): Promise<ExistingClaim | "claimed"> {
    for (const earlier of this.unsettled) if (earlier.id === id) await this.write(earlier);
    const insert = `INSERT INTO legate_keys VALUES (?, ?, {now} + ${LEASE}, {now} + ?)
      ON CONFLICT (id) DO UPDATE
      SET record = excluded.record, live_until = excluded.live_until, expires = excluded.expires
      WHERE legate_keys.expires < {now} AND legate_keys.live_until < {now} RETURNING id`;
    const claimed = await this.state
      .query(KEYS, insert, id, claim, Math.round(keep))
      .catch((error: unknown) => {
        // A store that has frozen may still make the claim when it thaws.
        if (this.unsettled.size < MOST_UNSETTLED) this.unsettled.add({ id, claim, record: null });
        throw error;
      });
    if (claimed.length > 0) return "claimed";
    const select = "SELECT record, live_until - {now} AS lease FROM legate_keys WHERE id = ?";
    const held = (await this.state.query<{ record: string; lease: number }>(KEYS, select, id)).at(0);
    if (!held) throw new StateError("the key was freed while it was being claimed");
    return { record: held.record, isLive: held.lease > 0 };
  }

  async renew(id: string, claim: string): Promise<void> {
    const sql = `UPDATE legate_keys SET live_until = {now} + ${LEASE} WHERE id = ? AND record = ?`;
    await this.state.query(KEYS, sql, id, claim);
  }

  async settle(id: string, claim: string, record: string | null): Promise<void> {
    const settlement = { id, claim, record };
    await this.write(settlement).catch((error: unknown) => {
      this.unsettled.add(settlement);
      throw error;
    });
  }

  take(caller: string, rate: Rate): Promise<number> {
    return this.rates.take(caller, rate);
  }

  figures(): Promise<StoreFigures> {
    return Promise.resolve({ unsettled: this.unsettled.size });
  }

  /** Goes on with the same store under new settings, such as another password. */
  async follow(settings: StateSettings): Promise<void> {
    const earlier = this.state;
    this.state = StateStore.open(settings);
    await earlier.close();
  }

  isUp(): boolean {
    return this.wasUp;
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await Promise.allSettled([...this.unsettled].map((settlement) => this.write(settlement)));
    const keys = this.unsettled.size;
    if (keys > 0) this.log.error({ keys }, "the store never took these keys' answers: a repeat gets unknown");
    await Promise.all([this.state.close(), this.rates.close()]);
  }
}
