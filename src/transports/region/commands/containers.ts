import { Condition, getCvda } from "../conditions.js";
import type { Channel, Container } from "../level.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";

const NAME_SIZE = 16;
const VALID_NAME = /^[A-Za-z\d$@#/%&?!:|"=,;<>._-]+$/;

/** This channel is in scope for every program of a task. */
class TransactionChannel implements Channel {
  readonly name = "DFHTRANSACTION";
  readonly containers = new Map<string, Container>();
}

/**
 * Holds the names that each container browse has yet to give. A browse's token is its place here, plus
 * one.
 */
class Browses {
  readonly all: (string[] | undefined)[] = [];
}

/** Finds the channel that a command names, or else the current one. */
export function openChannel(command: Command, task: Task, mayCreate: boolean, option = "CHANNEL"): Channel {
  const { channels, invocation } = task.level;
  const name = command.findName(option, NAME_SIZE) ?? invocation.channel?.name;
  if (name === undefined) throw new Condition("INVREQ", 4, "the program has no current channel");
  if (name === "DFHTRANSACTION") return task.getState(TransactionChannel);
  if (mayCreate && !VALID_NAME.test(name)) throw new Condition("CHANNELERR", 1);
  if (mayCreate && !channels.has(name)) channels.set(name, { name, containers: new Map() });
  const channel = channels.get(name);
  if (!channel) throw new Condition("CHANNELERR", 2, `there is no channel ${name}`);
  return channel;
}

function findContainer(
  command: Command,
  task: Task,
): { channel: Channel; name: string; container: Container } {
  const channel = openChannel(command, task, false);
  const name = command.name("CONTAINER", NAME_SIZE);
  const container = channel.containers.get(name);
  if (!container) throw new Condition("CONTAINERERR", 10, `there is no container ${name}`);
  return { channel, name, container };
}

function findBrowse(command: Command, task: Task): string[] {
  const names = task.getState(Browses).all[(command.findNumber("BROWSETOKEN") ?? 0) - 1];
  if (!names) throw new Condition("TOKENERR", 3);
  return names;
}

export const CONTAINER_COMMANDS: CommandKinds = {
  "PUT CONTAINER": {
    options: "CHANNEL FROM LENGTH BIT CHAR DATATYPE APPEND",
    async run(command, task) {
      const name = command.name("CONTAINER", NAME_SIZE);
      if (!VALID_NAME.test(name)) throw new Condition("CONTAINERERR", 18);
      const { containers } = openChannel(command, task, true);
      const old = containers.get(name);
      const kept = command.has("APPEND") && old ? [old.data] : [];
      const isText =
        old?.isText ?? (command.has("CHAR") || command.findNumber("DATATYPE") === getCvda("CHAR"));
      containers.set(name, { data: Buffer.concat([...kept, await command.read("FROM")]), isText });
    },
  },
  "GET CONTAINER": {
    options: "CHANNEL INTO SET NODATA LENGTH BYTEOFFSET",
    run(command, task) {
      const { data } = findContainer(command, task).container;
      return command.deliver(data.subarray(Math.max(0, command.findNumber("BYTEOFFSET") ?? 0)), 11);
    },
  },
  "DELETE CONTAINER": {
    options: "CHANNEL",
    run(command, task) {
      const { channel, name } = findContainer(command, task);
      channel.containers.delete(name);
    },
  },
  "MOVE CONTAINER": {
    options: "AS CHANNEL TOCHANNEL",
    run(command, task) {
      const { channel, name, container } = findContainer(command, task);
      const target = openChannel(command, task, true, "TOCHANNEL");
      channel.containers.delete(name);
      target.containers.set(command.name("AS", NAME_SIZE), container);
    },
  },
  "STARTBROWSE CONTAINER": {
    options: "CHANNEL BROWSETOKEN",
    run(command, task) {
      const names = [...openChannel(command, task, false).containers.keys()];
      command.setNumber("BROWSETOKEN", task.getState(Browses).all.push(names));
    },
  },
  "GETNEXT CONTAINER": {
    options: "BROWSETOKEN",
    run(command, task) {
      const name = findBrowse(command, task).shift();
      if (name === undefined) throw new Condition("END", 2);
      command.setText("CONTAINER", name, NAME_SIZE);
    },
  },
  "ENDBROWSE CONTAINER": {
    options: "BROWSETOKEN",
    run(command, task) {
      const { all } = task.getState(Browses);
      all[all.indexOf(findBrowse(command, task))] = undefined;
    },
  },
};
