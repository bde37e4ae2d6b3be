import { Abend, Condition, RESPONSES } from "../conditions.js";
import type { Invocation, Label } from "../level.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";
import { openChannel } from "./containers.js";
import { SYSID } from "./tasks.js";

const LONGEST_COMMAREA = 32_767;

async function findProgram(command: Command, { region }: Task): Promise<string> {
  const program = command.name("PROGRAM", 8);
  if (!region.library.has(program)) throw new Condition("PGMIDERR", 1, `there is no program ${program}`);
  await region.library.load(program);
  return program;
}

async function readInvocation(command: Command, task: Task): Promise<Invocation> {
  if ((command.findName("SYSID", 4) || SYSID) !== SYSID) throw new Condition("SYSIDERR", 18);
  const program = await findProgram(command, task);
  if (command.has("CHANNEL")) return { program, channel: openChannel(command, task, true) };
  if (!command.has("COMMAREA")) return { program };
  const item = command.findItem("COMMAREA");
  const length = command.findNumber("LENGTH") ?? item?.size ?? (await command.read("COMMAREA")).length;
  if (length < 0 || length > LONGEST_COMMAREA) throw new Condition("LENGERR", 11);
  const address = item?.address ?? (await task.runner.allocate(await command.read("COMMAREA")));
  return { program, commarea: { address, length } };
}

function findLabel({ statement }: Command, option: string): Label | undefined {
  const number = statement.options.get(option)?.label;
  return number === undefined ? undefined : { program: statement.program, number };
}

const listConditions = ({ statement }: Command): string[] =>
  [...statement.options.keys()].filter((name) => name in RESPONSES);

export const PROGRAM_COMMANDS: CommandKinds = {
  LINK: {
    // A program in the same region ignores TRANSID and SYNCONRETURN.
    options: "PROGRAM COMMAREA LENGTH DATALENGTH CHANNEL SYSID TRANSID SYNCONRETURN",
    run: async (command, task) => task.link(await readInvocation(command, task)),
  },
  XCTL: {
    options: "PROGRAM COMMAREA LENGTH CHANNEL",
    async run(command, task) {
      const { commarea, ...next } = await readInvocation(command, task);
      const isPassedOn = !commarea || task.level.invocation.commarea?.address.equals(commarea.address);
      // Any other commarea lies in storage that ends with this program, so it is copied.
      const address = isPassedOn
        ? commarea?.address
        : await task.runner.allocate(await command.read("COMMAREA"));
      task.level.ending = { next: { ...next, commarea: commarea && address && { ...commarea, address } } };
    },
  },
  RETURN: { options: "", run: (_, { level }) => void (level.ending = {}) },
  LOAD: { options: "PROGRAM", run: async (command, task) => void (await findProgram(command, task)) },
  RELEASE: { options: "PROGRAM", run: async (command, task) => void (await findProgram(command, task)) },
  ABEND: {
    options: "ABCODE NODUMP CANCEL",
    run(command) {
      throw new Abend(
        command.findName("ABCODE", 4) ?? "????",
        "the program issued ABEND",
        command.has("CANCEL"),
      );
    },
  },
  "HANDLE ABEND": {
    options: "LABEL PROGRAM CANCEL RESET",
    async run(command, task) {
      const { handlers } = task.level;
      const target = command.has("PROGRAM") ? await findProgram(command, task) : findLabel(command, "LABEL");
      if (target) handlers.abend = { target, isActive: true };
      else if (handlers.abend) handlers.abend.isActive = command.has("RESET");
    },
  },
  "HANDLE CONDITION": {
    options: "",
    run(command, { level }) {
      for (const name of listConditions(command))
        level.handlers.conditions.set(name, findLabel(command, name) ?? "default");
    },
  },
  "IGNORE CONDITION": {
    options: "",
    run(command, { level }) {
      for (const name of listConditions(command)) level.handlers.conditions.set(name, "ignore");
    },
  },
  "PUSH HANDLE": {
    options: "",
    run(_, { level }) {
      level.pushed.push(level.handlers);
      level.handlers = { conditions: new Map() };
    },
  },
  "POP HANDLE": {
    options: "",
    run(_, { level }) {
      const handlers = level.pushed.pop();
      if (!handlers) throw new Condition("INVREQ");
      level.handlers = handlers;
    },
  },
};
