import { setTimeout as sleep } from "node:timers/promises";
import { Abend, Condition, getCvda } from "../conditions.js";
import type { Channel } from "../level.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";
import { openChannel } from "./containers.js";

const TOKEN_SIZE = 16;

interface Child {
  readonly token: string;
  readonly channel?: Channel;
  ended?: Promise<unknown>;
  /** Is set once the child has ended. It is empty if that was normal. */
  abendCode?: string;
}

/** Holds the children that a task has started and not yet fetched, in the order in which they ended. */
class Children {
  readonly waiting = new Map<string, Child>();
  count = 0;
}

function runChild(command: Command, task: Task): void {
  const transaction = command.name("TRANSID", 4);
  const { transactions = {} } = task.region.keys;
  if (!Object.hasOwn(transactions, transaction))
    throw new Condition("TRANSIDERR", 1, `${transaction} is not under the host's transactions`);
  const children = task.getState(Children);
  const given = command.has("CHANNEL") ? openChannel(command, task, true) : undefined;
  const channel = given && { name: given.name, containers: new Map(given.containers) };
  const child: Child = { token: `DFHAS${String(++children.count).padStart(11, "0")}`, channel };
  const finish = (abendCode: string): void => {
    child.abendCode = abendCode;
    if (children.waiting.delete(child.token)) children.waiting.set(child.token, child);
  };
  child.ended = task.region
    .runChild({ program: transactions[transaction], channel }, transaction, task.origin.user)
    .then(
      () => finish(""),
      (error: unknown) => finish(error instanceof Abend ? error.abendCode : "ASRA"),
    );
  children.waiting.set(child.token, child);
  command.setText("CHILD", child.token, TOKEN_SIZE);
}

function findChild(command: Command, task: Task): Child {
  const child = task.getState(Children).waiting.get(command.name("CHILD", TOKEN_SIZE));
  if (!child) throw new Condition("INVREQ", 50);
  return child;
}

async function awaitAny(command: Command, children: readonly Child[]): Promise<Child> {
  const findEnded = (): Child | undefined => children.find(({ abendCode }) => abendCode !== undefined);
  if (!findEnded() && command.has("NOSUSPEND")) throw new Condition("NOTFINISHED", 52);
  const timeout = command.findNumber("TIMEOUT") ?? 0;
  const endings = children.map(async ({ ended }) => ended);
  await Promise.race(timeout > 0 ? [...endings, sleep(timeout, undefined, { ref: false })] : endings);
  const child = findEnded();
  if (!child) throw new Condition("NOTFINISHED", 53);
  return child;
}

async function fetchChild(command: Command, task: Task, candidates: readonly Child[]): Promise<void> {
  const { token, channel, abendCode = "" } = await awaitAny(command, candidates);
  task.getState(Children).waiting.delete(token);
  // The child's channel comes back under a name that CICS chooses.
  if (channel && command.has("CHANNEL")) task.level.channels.set(token, { ...channel, name: token });
  command.setText("ANY", token, TOKEN_SIZE);
  command.setText("CHANNEL", channel ? token : "", TOKEN_SIZE);
  command.setText("ABCODE", abendCode, 4);
  command.setNumber("COMPSTATUS", getCvda(abendCode === "" ? "NORMAL" : "ABEND"));
}

const FETCHING = "CHANNEL COMPSTATUS ABCODE NOSUSPEND TIMEOUT";

export const CHILD_COMMANDS: CommandKinds = {
  "RUN TRANSID": { options: "CHANNEL CHILD", run: runChild },
  "FETCH CHILD": {
    options: FETCHING,
    run: (command, task) => fetchChild(command, task, [findChild(command, task)]),
  },
  "FETCH ANY": {
    options: FETCHING,
    run(command, task) {
      const { waiting, count } = task.getState(Children);
      if (count === 0) throw new Condition("INVREQ", 52);
      if (waiting.size === 0) throw new Condition("NOTFND", 1);
      return fetchChild(command, task, [...waiting.values()]);
    },
  },
  "FREE CHILD": {
    options: "",
    run: (command, task) => void task.getState(Children).waiting.delete(findChild(command, task).token),
  },
};
