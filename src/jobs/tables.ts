import type { Tables } from "../state/state-store.js";

const IS_KEPT = (column: string): string =>
  `EXISTS (SELECT 1 FROM legate_job_runs runs WHERE runs.id = ${column})`;

/** The tables of jobs and mailboxes. */
export const JOBS: Tables = {
  name: "jobs",
  migrations: [
    [
      // One run is one file. `source_key` names the file for as long as it lies in its source.
      `CREATE TABLE legate_job_runs (id TEXT PRIMARY KEY, job TEXT NOT NULL, file TEXT NOT NULL,
        state TEXT NOT NULL, source_key TEXT, size BIGINT, definition TEXT NOT NULL, origin TEXT NOT NULL,
        parent TEXT, spool TEXT NOT NULL, started BIGINT NOT NULL, ended BIGINT, expires BIGINT,
        paused_until BIGINT NOT NULL, problem BYTEA, UNIQUE (job, source_key))`,
      // A run's tasks are to prepare, to work each part, and to deliver. Those of one stage may run side by
      // side.
      `CREATE TABLE legate_job_tasks (run TEXT NOT NULL, number BIGINT NOT NULL, kind TEXT NOT NULL,
        stage BIGINT NOT NULL, is_open BIGINT NOT NULL, owner TEXT NOT NULL, live_until BIGINT NOT NULL,
        plan TEXT NOT NULL, result TEXT, PRIMARY KEY (run, number))`,
      "CREATE INDEX legate_job_tasks_open ON legate_job_tasks (is_open, run)",
      `CREATE TABLE legate_job_calls (run TEXT NOT NULL, record BIGINT NOT NULL, call TEXT NOT NULL,
        attempt TEXT NOT NULL, state TEXT NOT NULL, ledger TEXT, result BYTEA,
        PRIMARY KEY (run, record, call))`,
      `CREATE TABLE legate_job_files (job TEXT NOT NULL, digest TEXT NOT NULL, run TEXT NOT NULL,
        PRIMARY KEY (job, digest))`,
      `CREATE TABLE legate_job_transfers (run TEXT NOT NULL, id TEXT NOT NULL, place TEXT NOT NULL,
        name TEXT NOT NULL, size BIGINT NOT NULL, state TEXT NOT NULL, resumed_at BIGINT NOT NULL,
        PRIMARY KEY (run, id))`,
      `CREATE TABLE legate_mail (id TEXT PRIMARY KEY, mailbox TEXT NOT NULL, name TEXT NOT NULL,
        direction TEXT NOT NULL, is_whole BIGINT NOT NULL, size BIGINT NOT NULL, read_to BIGINT NOT NULL,
        most_fetches BIGINT, fetches BIGINT NOT NULL, created BIGINT NOT NULL, expires BIGINT NOT NULL,
        UNIQUE (mailbox, name, is_whole))`,
      `CREATE TABLE legate_blobs (owner TEXT NOT NULL, name TEXT NOT NULL, position BIGINT NOT NULL,
        size BIGINT NOT NULL, bytes BYTEA NOT NULL, PRIMARY KEY (owner, name, position))`,
    ],
  ],
  sweeps: [
    // A rerun needs its first run's input and calls.
    `DELETE FROM legate_job_runs WHERE expires < {now} AND id NOT IN
      (SELECT origin FROM legate_job_runs WHERE expires IS NULL OR expires >= {now})`,
    ...["tasks", "calls", "files", "transfers"].map(
      (name) => `DELETE FROM legate_job_${name} WHERE NOT ${IS_KEPT("run")}`,
    ),
    "DELETE FROM legate_mail WHERE expires < {now}",
    `DELETE FROM legate_blobs WHERE NOT ${IS_KEPT("owner")}
      AND NOT EXISTS (SELECT 1 FROM legate_mail WHERE legate_mail.id = owner)`,
  ],
};
