// Keyed files are rows of one table in the region's database, so that they commit together with SQL's work.
import type { FileKeys } from "../../gnucobol/region-keys.js";
import { Condition } from "../conditions.js";
import { RECORDS } from "../sql/database.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";

interface KeyedFile extends FileKeys {
  readonly name: string;
}

interface StoredRecord {
  readonly key: Buffer;
  readonly data: Buffer;
}

/** A browse stands at the key that it last put in RIDFLD, or was started with. */
interface Browse {
  key: Buffer;
  lastMove?: "next" | "previous";
}

/** Holds what a task has open in the files, until its next syncpoint. */
class Positions {
  /** Maps a token, or else a file's name, to the key that was read for update. */
  readonly updates = new Map<string | number, Buffer>();
  readonly browses = new Map<string, Browse>();
  lastToken = 0;
}

function getPositions(task: Task): Positions {
  const positions = task.getState(Positions);
  if (positions.updates.size + positions.browses.size > 0) return positions;
  task.unit.atSyncpoint.push(() => {
    positions.updates.clear();
    positions.browses.clear();
  });
  return positions;
}

function openFile(command: Command, { region, eib }: Task): KeyedFile {
  const name = command.name("FILE", 8);
  const { files = {} } = region.keys;
  eib.setResource(name, true);
  if (!Object.hasOwn(files, name))
    throw new Condition("FILENOTFOUND", 1, `${name} is not under the host's files`);
  return { name, ...files[name] };
}

/** Reads the whole key, or the start of one if the command is GENERIC. */
function readKey(command: Command, { keyLength }: KeyedFile): Promise<Buffer> {
  const length = command.findNumber("KEYLENGTH") ?? keyLength;
  if (command.has("GENERIC") && (length >= keyLength || length < 0)) throw new Condition("INVREQ", 25);
  if (!command.has("GENERIC") && length !== keyLength) throw new Condition("INVREQ", 26);
  return command.findItem("RIDFLD")?.read(length) ?? command.read("RIDFLD", "KEYLENGTH");
}

const startsWith = (key: Buffer, start: Buffer): boolean => key.subarray(0, start.length).equals(start);

/** Finds the nearest record whose key stands in this relation to `key`. */
async function findRecord(
  task: Task,
  file: KeyedFile,
  relation: ">=" | ">" | "<=" | "<",
  key: Buffer,
  isForUpdate = false,
): Promise<StoredRecord | undefined> {
  const order = relation.startsWith("<") ? "DESC" : "ASC";
  const text = `SELECT key, data FROM ${RECORDS} WHERE file = $1 AND key ${relation} $2
    ORDER BY key ${order} LIMIT 1`;
  const { rows } = await task.unit.use(isForUpdate, (database) => database.query(text, [file.name, key]));
  return rows.map(([found, data]) => ({ key: found as Buffer, data: data as Buffer })).at(0);
}

async function change(task: Task, text: string, values: readonly (string | Buffer)[]): Promise<number> {
  return (await task.unit.use(true, (database) => database.query(text, values))).changed;
}

function holdForUpdate(command: Command, task: Task, file: KeyedFile, key: Buffer): void {
  const positions = getPositions(task);
  if (!command.has("TOKEN") && positions.updates.has(file.name)) throw new Condition("INVREQ", 28);
  positions.updates.set(command.has("TOKEN") ? ++positions.lastToken : file.name, key);
  command.setNumber("TOKEN", positions.lastToken);
}

function takeHeldKey(command: Command, task: Task, file: KeyedFile): Buffer | undefined {
  const { updates } = getPositions(task);
  const holder = command.findNumber("TOKEN") ?? file.name;
  const key = updates.get(holder);
  updates.delete(holder);
  return key;
}

async function readRecord(
  command: Command,
  { keyOffset = 0, keyLength, recordLength }: KeyedFile,
): Promise<StoredRecord> {
  const data = await command.read("FROM");
  if (data.length > recordLength || data.length < keyOffset + keyLength) throw new Condition("LENGERR", 12);
  return { key: data.subarray(keyOffset, keyOffset + keyLength), data };
}

const nameBrowse = (command: Command, file: KeyedFile): string =>
  `${file.name} ${command.findNumber("REQID") ?? 0}`;

async function startBrowse(command: Command, task: Task, isReset: boolean): Promise<void> {
  const file = openFile(command, task);
  const { browses } = getPositions(task);
  if (browses.has(nameBrowse(command, file)) !== isReset) throw new Condition("INVREQ", isReset ? 36 : 33);
  const key = await readKey(command, file);
  const first = await findRecord(task, file, ">=", key);
  // A key of high-values stands behind the last record, for READPREV.
  const isAtEnd = key.length === file.keyLength && key.every((byte) => byte === 0xff);
  if (!isAtEnd && (!first || (command.has("EQUAL") && !startsWith(first.key, key))))
    throw new Condition("NOTFND", 80);
  browses.set(nameBrowse(command, file), { key });
}

async function moveBrowse(command: Command, task: Task, move: "next" | "previous"): Promise<void> {
  const file = openFile(command, task);
  const browse = getPositions(task).browses.get(nameBrowse(command, file));
  if (!browse) throw new Condition("INVREQ", move === "next" ? 34 : 41);
  // A program may skip by changing RIDFLD. After a turn, the record in hand is read again.
  const key = await command.item("RIDFLD").read(browse.key.length);
  const goesOn = browse.lastMove === move && key.equals(browse.key);
  const relation = move === "next" ? (goesOn ? ">" : ">=") : goesOn ? "<" : "<=";
  const record = await findRecord(task, file, relation, key);
  const needsExact = relation === "<=" && !key.every((byte) => byte === 0xff);
  if (needsExact && !record?.key.equals(key)) throw new Condition("NOTFND", 80);
  if (!record) throw new Condition("ENDFILE", 90);
  browse.key = record.key;
  browse.lastMove = move;
  command.item("RIDFLD").write(record.key);
  await command.deliver(record.data, 11);
}

const SEARCH = "FILE RIDFLD KEYLENGTH GENERIC GTEQ EQUAL";
const READING = "INTO SET LENGTH UNCOMMITTED CONSISTENT REPEATABLE NOSUSPEND";
const BROWSING = `FILE RIDFLD KEYLENGTH REQID ${READING}`;

export const FILE_COMMANDS: CommandKinds = {
  READ: {
    options: `${SEARCH} ${READING} UPDATE TOKEN`,
    async run(command, task) {
      const file = openFile(command, task);
      const key = await readKey(command, file);
      const isForUpdate = command.has("UPDATE") || command.has("TOKEN");
      const record = await findRecord(task, file, ">=", key, isForUpdate);
      if (!record || !(command.has("GTEQ") || startsWith(record.key, key))) throw new Condition("NOTFND", 80);
      if (isForUpdate) holdForUpdate(command, task, file, record.key);
      await command.deliver(record.data, 11);
    },
  },
  WRITE: {
    options: "FILE FROM LENGTH RIDFLD KEYLENGTH MASSINSERT NOSUSPEND",
    async run(command, task) {
      const file = openFile(command, task);
      const { key, data } = await readRecord(command, file);
      if (!key.equals(await readKey(command, file)))
        throw new Condition("INVREQ", 23, "RIDFLD is not the record's key");
      const text = `INSERT INTO ${RECORDS} VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`;
      if ((await change(task, text, [file.name, key, data])) === 0) throw new Condition("DUPREC", 150);
    },
  },
  REWRITE: {
    options: "FILE FROM LENGTH TOKEN NOSUSPEND",
    async run(command, task) {
      const file = openFile(command, task);
      const { key, data } = await readRecord(command, file);
      const held = takeHeldKey(command, task, file);
      if (!held) throw new Condition("INVREQ", 30, "no record was read for update");
      if (!key.equals(held)) throw new Condition("ILLOGIC", 110, "the key was changed");
      await change(task, `UPDATE ${RECORDS} SET data = $3 WHERE file = $1 AND key = $2`, [
        file.name,
        key,
        data,
      ]);
    },
  },
  DELETE: {
    options: "FILE RIDFLD KEYLENGTH GENERIC NUMREC TOKEN NOSUSPEND",
    async run(command, task) {
      const file = openFile(command, task);
      const key = command.has("RIDFLD") ? await readKey(command, file) : takeHeldKey(command, task, file);
      if (!key) throw new Condition("INVREQ", 31, "no record was read for update");
      const last = Buffer.concat([key, Buffer.alloc(file.keyLength - key.length, 0xff)]);
      const count = await change(task, `DELETE FROM ${RECORDS} WHERE file = $1 AND key BETWEEN $2 AND $3`, [
        file.name,
        key,
        last,
      ]);
      command.setNumber("NUMREC", count);
      if (count === 0) throw new Condition("NOTFND", 80);
    },
  },
  UNLOCK: {
    options: "FILE TOKEN",
    run: (command, task) => void takeHeldKey(command, task, openFile(command, task)),
  },
  STARTBR: { options: `${SEARCH} REQID`, run: (command, task) => startBrowse(command, task, false) },
  RESETBR: { options: `${SEARCH} REQID`, run: (command, task) => startBrowse(command, task, true) },
  READNEXT: { options: BROWSING, run: (command, task) => moveBrowse(command, task, "next") },
  READPREV: { options: BROWSING, run: (command, task) => moveBrowse(command, task, "previous") },
  ENDBR: {
    options: "FILE REQID",
    run(command, task) {
      const name = nameBrowse(command, openFile(command, task));
      if (!getPositions(task).browses.delete(name)) throw new Condition("INVREQ", 35);
    },
  },
};
