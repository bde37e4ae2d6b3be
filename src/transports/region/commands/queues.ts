// The queues are in memory and not recoverable, as they are in CICS unless they are defined otherwise.
import { Condition } from "../conditions.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";

const LONGEST_ITEM = 32_763;
const MOST_ITEMS = 32_767;

interface TemporaryQueue {
  readonly items: Buffer[];
  /** All tasks share the number of the item that was last read. */
  lastRead: number;
}

class Queues {
  readonly temporary = new Map<string, TemporaryQueue>();
  readonly transient = new Map<string, Buffer[]>();
}

function nameQueue(command: Command, { eib }: Task): string {
  const name = command.findName("QNAME", 16) ?? command.name("QUEUE", 8);
  eib.setResource(name, false);
  if (name === "") throw new Condition("INVREQ");
  return name;
}

function findTemporary(command: Command, task: Task): TemporaryQueue {
  const queue = task.region.getState(Queues).temporary.get(nameQueue(command, task));
  if (!queue) throw new Condition("QIDERR");
  return queue;
}

async function readItem(command: Command): Promise<Buffer> {
  const data = Buffer.from(await command.read("FROM"));
  if (data.length < 1 || data.length > LONGEST_ITEM) throw new Condition("LENGERR");
  return data;
}

function openTransient(command: Command, { region }: Task): Buffer[] {
  const { transient } = region.getState(Queues);
  const name = command.name("QUEUE", 4);
  const items = transient.get(name) ?? [];
  transient.set(name, items);
  return items;
}

export const QUEUE_COMMANDS: CommandKinds = {
  WRITEQ: {
    options: "TS QUEUE QNAME FROM LENGTH ITEM NUMITEMS REWRITE MAIN AUXILIARY NOSUSPEND",
    async run(command, task) {
      const data = await readItem(command);
      const { temporary } = task.region.getState(Queues);
      const name = nameQueue(command, task);
      if (!temporary.has(name) && !command.has("REWRITE")) temporary.set(name, { items: [], lastRead: 0 });
      const { items } = findTemporary(command, task);
      const number = command.has("REWRITE") ? (command.findNumber("ITEM") ?? 0) : items.length + 1;
      if (number < 1 || number > (command.has("REWRITE") ? items.length : MOST_ITEMS))
        throw new Condition("ITEMERR");
      items[number - 1] = data;
      command.setNumber("ITEM", number);
      command.setNumber("NUMITEMS", items.length);
    },
  },
  READQ: {
    options: "TS QUEUE QNAME INTO SET LENGTH ITEM NEXT NUMITEMS",
    run(command, task) {
      const queue = findTemporary(command, task);
      const number = command.findNumber("ITEM") ?? queue.lastRead + 1;
      if (number < 1 || number > queue.items.length) throw new Condition("ITEMERR");
      queue.lastRead = number;
      command.setNumber("NUMITEMS", queue.items.length);
      return command.deliver(queue.items[number - 1], 0);
    },
  },
  DELETEQ: {
    options: "TS QUEUE QNAME",
    run(command, task) {
      if (!task.region.getState(Queues).temporary.delete(nameQueue(command, task)))
        throw new Condition("QIDERR");
    },
  },
  "WRITEQ TD": {
    options: "QUEUE FROM LENGTH",
    async run(command, task) {
      const data = await readItem(command);
      const name = command.name("QUEUE", 4);
      // CICS's own queues, such as CSMT, are its log.
      const line = `${name}: ${data
        .toString("latin1")
        .replace(/\p{Cc}/gu, " ")
        .trimEnd()}\n`;
      if (/^C(S..|ESE|ESO)$/.test(name)) process.stderr.write(line);
      else if (openTransient(command, task).length === MOST_ITEMS) throw new Condition("NOSPACE");
      else openTransient(command, task).push(data);
    },
  },
  "READQ TD": {
    options: "QUEUE INTO SET LENGTH NOSUSPEND",
    run(command, task) {
      const data = openTransient(command, task).shift();
      if (!data) throw new Condition("QZERO");
      return command.deliver(data, 0);
    },
  },
  "DELETEQ TD": { options: "QUEUE", run: (command, task) => void openTransient(command, task).splice(0) },
};
