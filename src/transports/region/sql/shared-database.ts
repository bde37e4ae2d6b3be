import { resolve } from "node:path";
import { getMessage } from "../../../base/errors.js";
import { readSource } from "../../../text/files.js";
import { decodeSavedText } from "../../../text/saved-text.js";
import type { FileKeys, RegionKeys } from "../../gnucobol/region-keys.js";
import { HostError } from "../../host-error.js";
import { Database, RECORDS } from "./database.js";
import { splitScript, toPostgresDdl } from "./ddl.js";

/**
 * A reload opens a host's new region before it closes the old one, so the two share the folder's database.
 */
const shared = new Map<string, { opened: Promise<Database>; users: number }>();

function failedAt(file: string, line: number, reason: string): HostError {
  return new HostError(
    "host-unavailable",
    "not-sent",
    `the region's database was not made: ${file}:${line}: ${reason}`,
  );
}

const readText = async (root: string, file: string): Promise<string> =>
  decodeSavedText(await readSource(resolve(root, file)), file, { guess: true });

async function runScript(database: Database, root: string, file: string): Promise<void> {
  for (const { text, line } of splitScript(await readText(root, file))) {
    try {
      for (const statement of toPostgresDdl(text)) await database.run(statement);
      await database.searchAllSchemas();
    } catch (error) {
      throw failedAt(file, line, getMessage(error));
    }
  }
}

/** Fills a keyed file from a text file that has one record a line. */
async function loadFile(database: Database, root: string, name: string, keys: FileKeys): Promise<void> {
  const { load, keyOffset = 0, keyLength, recordLength } = keys;
  if (load === undefined) return;
  for (const [index, line] of (await readText(root, load)).split(/\r\n?|\n/).entries()) {
    if (line.trim() === "") continue;
    if (line.trimEnd().length > recordLength || /[^\0-\xff]/.test(line)) {
      throw failedAt(load, index + 1, `a record has ${recordLength} characters of Latin-1 at most`);
    }
    const data = Buffer.from(line.trimEnd().padEnd(recordLength), "latin1");
    const values = [name, data.subarray(keyOffset, keyOffset + keyLength), data];
    const { changed } = await database.query(
      `INSERT INTO ${RECORDS} VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
      values,
    );
    if (changed === 0) throw failedAt(load, index + 1, "an earlier record has the same key");
  }
}

export interface DatabaseHandle {
  readonly open: () => Promise<Database>;
  close(): Promise<void>;
}

/** Gives a region its database, which is opened on first use. */
export function shareDatabase(keys: RegionKeys, root: string, host: string): DatabaseHandle {
  const { database: place = `.legate/region/${host}`, sql = [], files = {} } = keys;
  const folder = place === "memory" ? undefined : resolve(root, place);
  const all = folder === undefined ? (new Map() as typeof shared) : shared;
  const id = folder ?? "";
  let isUser = false;
  const fill = async (database: Database): Promise<void> => {
    for (const file of [sql].flat()) await runScript(database, root, file);
    for (const [name, file] of Object.entries(files)) await loadFile(database, root, name, file);
  };
  return {
    async open() {
      const entry = all.get(id) ?? { opened: Database.open(root, folder, fill), users: 0 };
      all.set(id, entry);
      const database = await entry.opened.catch((error: unknown) => {
        all.delete(id);
        throw error instanceof HostError
          ? error
          : new HostError("host-unavailable", "not-sent", getMessage(error));
      });
      if (!isUser) entry.users++;
      isUser = true;
      return database;
    },
    async close() {
      const entry = all.get(id);
      if (!entry || !isUser || --entry.users > 0) return;
      all.delete(id);
      await (await entry.opened).close();
    },
  };
}
