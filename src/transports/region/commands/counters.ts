// Named counters are in memory. As in CICS, a rollback does not return a number.
import { Condition } from "../conditions.js";
import type { CommandKinds, Task } from "../task.js";
import type { Command } from "./command.js";

interface Counter {
  value: bigint;
  readonly minimum: bigint;
  readonly maximum: bigint;
}

class Counters extends Map<string, Counter> {}

const nameCounter = (command: Command): string =>
  `${command.findName("POOL", 8) ?? ""}/${command.name("COUNTER", 16)}`;

/** A doubleword counter has more digits than a double. */
function findValue(command: Command, option: string): bigint | undefined {
  if (command.findNumber(option) === undefined) return undefined;
  return BigInt(command.findText(option) ?? 0);
}

function findCounter(command: Command, { region }: Task): Counter {
  const counter = region.getState(Counters).get(nameCounter(command));
  if (!counter) throw new Condition("INVREQ", 201, "there is no such counter");
  return counter;
}

function checkValue({ minimum, maximum }: Counter, value: bigint): bigint {
  if (value < minimum || value > maximum + 1n) throw new Condition("INVREQ", 406);
  return value;
}

export const COUNTER_COMMANDS: CommandKinds = {
  "DEFINE COUNTER": {
    options: "POOL VALUE MINIMUM MAXIMUM NOSUSPEND",
    run(command, { region }) {
      const counters = region.getState(Counters);
      if (counters.has(nameCounter(command))) throw new Condition("INVREQ", 202, "the counter exists");
      const minimum = findValue(command, "MINIMUM") ?? 0n;
      const counter = { value: minimum, minimum, maximum: findValue(command, "MAXIMUM") ?? 2n ** 64n - 1n };
      counter.value = checkValue(counter, findValue(command, "VALUE") ?? minimum);
      counters.set(nameCounter(command), counter);
    },
  },
  "GET COUNTER": {
    options: "POOL VALUE INCREMENT WRAP NOSUSPEND",
    run(command, task) {
      const counter = findCounter(command, task);
      const increment = findValue(command, "INCREMENT") ?? 1n;
      const isSpent = counter.value + increment > counter.maximum + 1n;
      if (isSpent && !command.has("WRAP")) throw new Condition("SUPPRESSED", 101);
      const value = isSpent ? counter.minimum : counter.value;
      counter.value = value + increment;
      if (!command.item("VALUE").setInteger(value)) throw new Condition("LENGERR", 1);
    },
  },
  "QUERY COUNTER": {
    options: "POOL VALUE MINIMUM MAXIMUM NOSUSPEND",
    run(command, task) {
      const { value, minimum, maximum } = findCounter(command, task);
      command.setNumber("VALUE", value);
      command.setNumber("MINIMUM", minimum);
      // A fullword shows no limit as all ones.
      if (command.findItem("MAXIMUM")?.setInteger(maximum) === false) command.setNumber("MAXIMUM", -1);
    },
  },
  "UPDATE COUNTER": {
    options: "POOL VALUE NOSUSPEND",
    run(command, task) {
      const counter = findCounter(command, task);
      counter.value = checkValue(counter, findValue(command, "VALUE") ?? -1n);
    },
  },
  "REWIND COUNTER": {
    options: "POOL INCREMENT NOSUSPEND",
    run(command, task) {
      const counter = findCounter(command, task);
      if (counter.value + (findValue(command, "INCREMENT") ?? 0n) <= counter.maximum)
        throw new Condition("SUPPRESSED", 102);
      counter.value = counter.minimum;
    },
  },
  "DELETE COUNTER": {
    options: "POOL NOSUSPEND",
    run(command, task) {
      findCounter(command, task);
      task.region.getState(Counters).delete(nameCounter(command));
    },
  },
};
