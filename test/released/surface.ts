// Lists what today's code offers to users' programs and scripts, in the form of surface.json.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import typescript from "typescript";
import { ERROR_CODES } from "../../src/base/error-codes.js";
import { CODEC_OPTION_KEYS } from "../../src/codec/options.js";
import { GATEWAY_SCHEMA } from "../../src/gateway/settings-schema.js";
import { LOAD_OPTION_KEYS } from "../../src/languages/load.js";
import { SETTING_CHOICES } from "../../src/model/layout/edits.js";
import { PROFILE_CHOICES } from "../../src/model/layout/profile.js";
import { descriptorSchema } from "../../src/project/descriptor-schema.js";
import { OUTBOUND_KEYS } from "../../src/project/outbound.js";
import { PROJECT_KEYS } from "../../src/project/project.js";
import { replay } from "../../src/operations/recordings/replay.js";
import { TRANSPORTS } from "../../src/transports/registry.js";
import { ROOT } from "../support/system.js";

/** Each command, then its arguments by position, its flags, and their choices and defaults. */
async function commands() {
  const found = [];
  for (const file of readdirSync(join(ROOT, "src/cli/commands"))) {
    const name = file.replace(".ts", "");
    const command = new Command(name);
    (await import(`../../src/cli/commands/${name}.ts`)).define(command);
    found.push(name, ...command.registeredArguments.map((_, index) => `${name} argument ${index + 1}`));
    for (const { long, short, argChoices = [], defaultValue } of command.options) {
      found.push(...[long, short].filter(Boolean).map((flag) => `${name} ${flag}`));
      if (argChoices.length > 0) found.push(`${name} ${long}: ${argChoices.join(" ")}`);
      if (defaultValue !== undefined) found.push(`${name} ${long} default ${defaultValue}`);
    }
  }
  return found;
}

/** The path of every key that a JSON Schema allows, with the words that a key may be set to. */
function keysIn(schema, path, root = schema) {
  if (typeof schema !== "object") return [];
  if (schema.$ref) return keysIn(root.$defs[schema.$ref.split("/").at(-1)], path, root);
  return [
    ...(schema.enum ? [`${path}: ${schema.enum.join(" ")}`] : []),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => [
      `${path}.${key}`,
      ...keysIn(inner, `${path}.${key}`, root),
    ]),
    ...keysIn(schema.additionalProperties, `${path}.*`, root),
    ...[schema.items, ...(schema.anyOf ?? [])].flatMap((inner) => keysIn(inner, path, root)),
  ];
}

async function keys() {
  const transports = [];
  for (const [name, load] of Object.entries({ ...TRANSPORTS, replay: () => replay })) {
    transports.push(...keysIn((await load()).settings, `transport ${name}`));
  }
  const choices = Object.entries({ ...SETTING_CHOICES, ...PROFILE_CHOICES });
  return [
    ...keysIn(PROJECT_KEYS, "legate.yaml"),
    ...keysIn(GATEWAY_SCHEMA, "legate.yaml"),
    ...transports,
    ...keysIn(JSON.parse(descriptorSchema()), "descriptor"),
    ...keysIn(OUTBOUND_KEYS, "outbound"),
    ...[...CODEC_OPTION_KEYS, ...LOAD_OPTION_KEYS].map((key) => `option ${key}`),
    ...choices.map(([key, words]) => `setting ${key}: ${words.join(" ")}`),
  ];
}

/** Each export of the package, with the members of those that are types or classes. */
function exported() {
  const file = join(ROOT, "dist/index.d.ts");
  const program = typescript.createProgram([file], { module: typescript.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file));
  return checker.getExportsOfModule(module).flatMap((symbol) => {
    const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties();
    return [symbol.name, ...members.map(({ name }) => `${symbol.name}.${name}`)];
  });
}

export async function currentSurface() {
  const lists = { commands: await commands(), keys: await keys(), codes: ERROR_CODES, exports: exported() };
  return Object.fromEntries(Object.entries(lists).map(([kind, list]) => [kind, [...new Set(list)].sort()]));
}
