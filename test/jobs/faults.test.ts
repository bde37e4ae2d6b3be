import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { BIN } from "../support/postgres-server.js";
import { SSHD } from "../support/ssh-server.js";
import { needs, ROOT, SLOW } from "../support/system.js";

test.concurrent.for(["sqlite", "postgres"])(
  "on %s, nothing is lost and nothing is done twice while a job is killed and its connections are cut",
  { ...SLOW, timeout: 240_000 },
  async (kind, context) => {
    needs(context, "openssh-server", "test", "-x", SSHD);
    if (kind === "postgres") needs(context, "postgresql", join(BIN, "postgres"), "--version");
    // A part has 5,000 records, and on PostgreSQL two processes share the parts.
    const records = kind === "postgres" ? "5500" : "1000";
    const { stdout } = await promisify(execFile)(process.execPath, [
      join(ROOT, "scripts/check-jobs.js"),
      kind,
      records,
      "3",
    ]);
    expect(stdout).toMatch(
      new RegExp(`${records} records with 3 kills, [1-9]\\d* cut transfers.* [1-9]\\d* done`),
    );
  },
);
