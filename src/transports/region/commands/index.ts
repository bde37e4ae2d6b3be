// Each file here has one family of CICS commands. This one lists them, and command.ts has what they are
// given.
import { RESPONSES } from "../conditions.js";
import type { CommandKinds } from "../task.js";
import { CHILD_COMMANDS } from "./children.js";
import { CONTAINER_COMMANDS } from "./containers.js";
import { COUNTER_COMMANDS } from "./counters.js";
import { FILE_COMMANDS } from "./files.js";
import { PROGRAM_COMMANDS } from "./programs.js";
import { QUEUE_COMMANDS } from "./queues.js";
import { TASK_COMMANDS } from "./tasks.js";
import { TIME_COMMANDS } from "./time.js";
import { WEB_COMMANDS } from "./web.js";

export const COMMANDS: CommandKinds = {
  ...PROGRAM_COMMANDS,
  ...TASK_COMMANDS,
  ...CONTAINER_COMMANDS,
  ...FILE_COMMANDS,
  ...QUEUE_COMMANDS,
  ...COUNTER_COMMANDS,
  ...TIME_COMMANDS,
  ...CHILD_COMMANDS,
  ...WEB_COMMANDS,
};

/**
 * Names the command that these words make. If the region lacks it or one of its options, the name says
 * which.
 */
export function findCommand([verb, ...words]: readonly string[]): { name: string; isSupported: boolean } {
  const second = words.find((word) => Object.hasOwn(COMMANDS, `${verb} ${word}`));
  const name = second ? `${verb} ${second}` : verb;
  if (!Object.hasOwn(COMMANDS, name))
    return { name: [verb, ...words.slice(0, 1)].join(" "), isSupported: false };
  const known = [second, "RESP", "RESP2", "NOHANDLE", ...COMMANDS[name].options.split(/\s+/)];
  const stranger = words.find(
    (word) => !known.includes(word) && !(second === "CONDITION" && word in RESPONSES),
  );
  return { name: stranger ? `${name} ${stranger}` : name, isSupported: !stranger };
}
