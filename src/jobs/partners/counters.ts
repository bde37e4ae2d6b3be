// Control numbers, which are never given twice, and the claims by which a duplicate is known.
import { createHash } from "node:crypto";
import { UsageError } from "../../base/errors.js";
import { GREATEST_CONTROL } from "../../edi/envelopes/headers.js";
import type { StateStore } from "../../state/state-store.js";
import type { Partner } from "./partners.js";
import { EDI } from "./tables.js";

export interface Counter {
  readonly name: string;
  readonly last: number;
}

export const nameCounter = ({ counters, name }: Partner, level: "interchange" | "group"): string =>
  `${counters === "global" ? "global" : name}.${level}`;

/**
 * The number is on disk when this returns. The same `purpose` always gets the same one. After the greatest
 * number a counter starts again at 1.
 */
export async function takeNumber(
  state: StateStore,
  partner: Partner,
  level: "interchange" | "group",
  purpose: string,
): Promise<number> {
  const name = nameCounter(partner, level);
  const own = `${purpose} ${name}`;
  const advance = `UPDATE legate_edi_counters SET last = last % ${GREATEST_CONTROL} + 1
    WHERE name = ? AND NOT EXISTS (SELECT 1 FROM legate_edi_numbers WHERE purpose = ?)`;
  const note = `INSERT INTO legate_edi_numbers SELECT ?, last, {now} + ? FROM legate_edi_counters
    WHERE name = ?
      ON CONFLICT DO NOTHING`;
  const results = await state.run(EDI, [
    { sql: "INSERT INTO legate_edi_counters VALUES (?, 0) ON CONFLICT DO NOTHING", values: [name] },
    { sql: advance, values: [name, own] },
    { sql: note, values: [own, state.settings.keep, name] },
    { sql: "SELECT number FROM legate_edi_numbers WHERE purpose = ?", values: [own] },
  ]);
  return results?.[3][0].number as number;
}

export function listCounters(state: StateStore): Promise<Counter[]> {
  return state.exists
    ? state.query<Counter>(EDI, "SELECT name, last FROM legate_edi_counters ORDER BY name")
    : Promise.resolve([]);
}

export async function setCounter(
  state: StateStore,
  name: string,
  last: number,
  mayGoBack: boolean,
): Promise<void> {
  const sql = `INSERT INTO legate_edi_counters VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET last =
    excluded.last
    WHERE legate_edi_counters.last <= excluded.last OR ? = 1 RETURNING name`;
  const rows = await state.query(EDI, sql, name, last, Number(mayGoBack));
  if (rows.length === 0)
    throw new UsageError(
      `${name} is past ${last}, so numbers would be given twice. If you mean that, add --force`,
    );
}

const toDigest = (parts: readonly unknown[]): string =>
  createHash("sha256").update(JSON.stringify(parts)).digest("base64url");

/** Claims something for `owner`, unless another has it. Returns that other one. */
export async function claim(
  state: StateStore,
  parts: readonly unknown[],
  owner: string,
): Promise<string | undefined> {
  const digest = toDigest(parts);
  const results = await state.run(EDI, [
    {
      sql: "INSERT INTO legate_edi_claims VALUES (?, ?, {now} + ?) ON CONFLICT DO NOTHING",
      values: [digest, owner, state.settings.keep],
    },
    { sql: "SELECT owner FROM legate_edi_claims WHERE digest = ?", values: [digest] },
  ]);
  const first = results?.[1][0].owner as string;
  return first === owner ? undefined : first;
}

export async function giveUp(state: StateStore, parts: readonly unknown[], owner: string): Promise<void> {
  await state.query(
    EDI,
    "DELETE FROM legate_edi_claims WHERE digest = ? AND owner = ?",
    toDigest(parts),
    owner,
  );
}

/** Gives up what the interchanges and messages of one run have claimed. */
export async function giveUpAll(state: StateStore, run: string): Promise<void> {
  await state.query(EDI, "DELETE FROM legate_edi_claims WHERE owner LIKE ?", `${run}-%`);
}
