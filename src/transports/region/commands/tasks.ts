import { Condition, getCvda } from "../conditions.js";
import { Lock } from "../lock.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";

export const SYSID = "LGCL";
const LARGEST_AREA = 256 * 1024 * 1024;

/** Holds the region's locks for ENQ, by resource. */
class Locks extends Map<string, Lock> {}

/** Counts how often a task has enqueued on each resource. */
class Enqueues extends Map<string, { count: number; readonly release: () => void }> {
  constructor() {
    super();
  }
}

/**
 * With no length, the resource is the item's address. That differs between runners, so its content stands
 * in.
 */
async function readResource(command: Command): Promise<string> {
  const resource = await command.read("RESOURCE");
  if (command.has("LENGTH") && (resource.length < 1 || resource.length > 255))
    throw new Condition("LENGERR", 1);
  return resource.toString("latin1");
}

async function enqueue(command: Command, task: Task): Promise<void> {
  const resource = await readResource(command);
  const own = task.getState(Enqueues);
  const held = own.get(resource);
  if (held) return void held.count++;
  const locks = task.region.getState(Locks);
  const lock = locks.get(resource) ?? new Lock("a resource that another task has enqueued on");
  locks.set(resource, lock);
  if (lock.isHeld && (command.has("NOSUSPEND") || task.level.handlers.conditions.has("ENQBUSY")))
    throw new Condition("ENQBUSY");
  await lock.acquire();
  const release = (): void => {
    if (own.get(resource)?.release !== release) return;
    own.delete(resource);
    lock.release();
    if (!lock.isHeld) locks.delete(resource);
  };
  own.set(resource, { count: 1, release });
  const isForTask = command.has("TASK") || command.findNumber("MAXLIFETIME") === getCvda("TASK");
  (isForTask ? task.unit.atTaskEnd : task.unit.atSyncpoint).push(release);
}

export const TASK_COMMANDS: CommandKinds = {
  SYNCPOINT: { options: "", run: (_, { unit }) => unit.commit() },
  "SYNCPOINT ROLLBACK": { options: "", run: (_, { unit }) => unit.rollBack() },
  "INQUIRE TASK": {
    options: "UOW",
    run: (command, { number, unit }) => command.setText("UOW", `${unit.number}/${number}`, 16),
  },
  ASSIGN: {
    options: `APPLID SYSID USERID PROGRAM INVOKINGPROG STARTCODE CHANNEL ABCODE ABPROGRAM
      LINKLEVEL CWALENG TWALENG TCTUALENG`,
    run(command, { origin, level, levels, abend }) {
      command.setText("APPLID", "LEGATE", 8);
      command.setText("SYSID", SYSID, 4);
      command.setText("USERID", origin.user, 8);
      command.setText("PROGRAM", level.invocation.program, 8);
      command.setText("INVOKINGPROG", level.caller, 8);
      command.setText("STARTCODE", "U", 2);
      command.setText("CHANNEL", level.invocation.channel?.name ?? "", 16);
      command.setText("ABCODE", abend?.abendCode ?? "", 4);
      command.setText("ABPROGRAM", abend?.program ?? "", 8);
      command.setNumber("LINKLEVEL", levels.length);
      for (const option of ["CWALENG", "TWALENG", "TCTUALENG"]) command.setNumber(option, 0);
    },
  },
  GETMAIN: {
    options: "SET LENGTH INITIMG NOSUSPEND BELOW USERDATAKEY CICSDATAKEY",
    async run(command, { runner }) {
      const size = command.findNumber("LENGTH") ?? 0;
      if (size < 1 || size > LARGEST_AREA) throw new Condition("LENGERR", 1);
      const [byte = 0] = command.has("INITIMG") ? await command.read("INITIMG", "") : [];
      command.item("SET").write(await runner.allocate(Buffer.alloc(byte === 0 ? 0 : size, byte), size));
    },
  },
  // The storage is freed when the task ends.
  FREEMAIN: { options: "DATA DATAPOINTER", run: () => undefined },
  ENQ: { options: "RESOURCE LENGTH NOSUSPEND MAXLIFETIME TASK UOW LUW", run: enqueue },
  DEQ: {
    options: "RESOURCE LENGTH MAXLIFETIME TASK UOW LUW",
    async run(command, task) {
      const held = task.getState(Enqueues).get(await readResource(command));
      if (held && --held.count === 0) held.release();
    },
  },
};
