import { resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import type { MappingOptions } from "../transform/esql/mapping.js";
import { collect } from "./flags.js";
import { warn } from "./output.js";

/** The flags that give an ESQL module what it needs from outside. */
export interface MappingFlags {
  readonly include?: readonly string[];
  readonly table?: Readonly<Record<string, string>>;
  readonly set?: Readonly<Record<string, string>>;
  readonly exits?: string;
}

function collectPair(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("It must be NAME=VALUE.");
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

export function addMappingFlags(command: Command): Command {
  return command
    .option("--include <path>", "ESQL that the module calls: a file or a folder; may be repeated", collect)
    .option("--table <name=file>", "a code table in CSV; may be repeated", collectPair)
    .option("--set <name=value>", "the value of an EXTERNAL variable; may be repeated", collectPair)
    .option("--exits <file>", "TypeScript or JavaScript, with a function for each EXTERNAL NAME");
}

/** Lists the files that a mapping reads, which its rejects must not replace. A reference may end in #NAME. */
export function listMappingFiles(
  { include = [], table = {}, exits }: MappingFlags,
  ...references: (string | undefined)[]
): string[] {
  const named = references.map((reference) => reference?.replace(/#[^#/\\]+$/, ""));
  return [...named, ...include, ...Object.values(table), exits].filter((file) => file !== undefined);
}

export async function toMappingOptions({
  include,
  table,
  set,
  exits,
}: MappingFlags): Promise<MappingOptions> {
  const options = { include, tables: table, externals: set, onWarning: warn };
  if (exits === undefined) return options;
  const { UserModules } = await import("../base/user-modules.js");
  return { ...options, exits: await new UserModules().load(resolve(exits)) };
}
