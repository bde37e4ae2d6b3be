import { Condition } from "../conditions.js";
import type { Database } from "./database.js";

/**
 * Holds a task's changes to files and tables until its syncpoint. From its first change it has the database
 * to itself, so others wait for it even to read. That is coarser than CICS's and Db2's locks, and as safe.
 */
export class UnitOfWork {
  /** Counts the syncpoints. */
  number = 0;
  hasCommitted = false;
  /** These run once, after the next commit or rollback. */
  readonly atSyncpoint: ((isCommit: boolean) => void)[] = [];
  readonly atTaskEnd: (() => void)[] = [];
  private held?: Database;

  constructor(private readonly openDatabase: () => Promise<Database>) {}

  get isOpen(): boolean {
    return this.held !== undefined;
  }

  /** Lends `work` the database. If it `changes` anything, or prepares to, the unit keeps it. */
  async use<Result>(changes: boolean, work: (database: Database) => Promise<Result>): Promise<Result> {
    if (this.held) return work(this.held);
    const database = await this.openDatabase();
    await database.lock.acquire();
    try {
      if (changes) await (this.held = database).run("BEGIN");
      return await work(database);
    } finally {
      if (!changes) database.lock.release();
    }
  }

  private async end(isCommit: boolean): Promise<void> {
    const { held } = this;
    this.held = undefined;
    try {
      await held?.run(isCommit ? "COMMIT" : "ROLLBACK");
      this.hasCommitted ||= isCommit && held !== undefined;
    } finally {
      held?.lock.release();
      this.number++;
      for (const step of this.atSyncpoint.splice(0)) step(isCommit);
    }
  }

  commit(): Promise<void> {
    return this.end(true).catch(() => Promise.reject(new Condition("ROLLEDBACK")));
  }

  rollBack(): Promise<void> {
    return this.end(false);
  }

  /** Ends the task. Whatever it has not committed is rolled back. */
  async close(): Promise<void> {
    await this.rollBack();
    for (const step of this.atTaskEnd.splice(0)) step();
  }
}
