// PL/I goes through lexer.ts, program.ts, declarations.ts and build-layout.ts, as this file shows.
import type { Group } from "../../model/layout/layout.js";
import { sameName } from "../../model/names.js";
import { nameFromFile } from "../cobol/members.js";
import { foreignLayout } from "../foreign-items.js";
import type { Description, ReadOptions, RecordEntry, Source } from "../language.js";
import { Cursor, errorAt, type Token, warningAt } from "../source-tokens.js";
import { LayoutBuilder } from "./build-layout.js";
import type { Declaration } from "./declaration.js";
import { Expander, getSpelling } from "./lexer.js";
import { readDefaults } from "./process-options.js";
import { parseProgram } from "./program.js";

const NOT_DATA = ["BUILTIN", "ENTRY", "RETURNS", "FILE", "PRINT", "LABEL", "CONDITION", "GENERIC"];

function isStructure({ members, attributes }: Declaration): boolean {
  return members.length > 0 || attributes.has("LIKE") || attributes.has("STRUCTURE");
}

/** Reads the declarations of a PL/I program or member. Each major structure is a record. */
export async function readPli(source: Source, options: ReadOptions): Promise<Description> {
  const expander = new Expander(source, options);
  const end = await expander.expand(source);
  const program = parseProgram(new Cursor([...expander.tokens, end]));
  const places = new WeakMap<object, Token>();
  const warn = options.onWarning ?? ((): void => undefined);
  const defaults = readDefaults(expander.process, warn);
  const outermost = { ...defaults, aligned: program.defaults.aligned ?? defaults.aligned, depth: 0 };
  const entry = (name: string, tops: readonly Declaration[], rank: RecordEntry["rank"]): RecordEntry => ({
    name,
    rank,
    build() {
      const builder = new LayoutBuilder(program, places, warn);
      const items = tops.flatMap((top) => builder.items(top, outermost));
      const [first] = items;
      const isOwn = items.length === 1 && first.kind === "group" && first.name === name && !first.edits;
      const root: Group = isOwn ? first : { kind: "group", name, packing: "paired", items };
      return foreignLayout({ ...root, edits: { fillByte: 0 } }, "pli");
    },
  });
  const all = [...program.variables, ...program.types];
  const majors = all.filter(({ level }) => level === 1);
  const hasVariable = program.variables.some(isStructure);
  const hasStructure = all.some(isStructure);
  const records = majors.map((top) => {
    const name = getSpelling(top.at);
    const isListed = hasStructure
      ? isStructure(top) && (!hasVariable || program.variables.includes(top))
      : !NOT_DATA.some((word) => top.attributes.has(word));
    return entry(name, [top], sameName(name, "DFHCOMMAREA") ? "default" : isListed ? undefined : "named");
  });
  // A member that is meant to be included within a structure has no level 1.
  const loose = all.filter(({ level }) => level > 1);
  if (loose.length > 0) records.push(entry(nameFromFile(source.file), loose, undefined));
  const gaps = expander.tokens.filter(({ gap }) => gap !== undefined);
  if (gaps.length > 0) {
    const [first] = gaps;
    if (records.length === 0) throw errorAt(first, first.gap ?? "");
    const others = gaps.length > 1 ? `. Other places that are not read: ${gaps.length - 1}` : "";
    warn(warningAt(first, `${first.gap}${others}`));
  }
  return {
    records,
    locate: ({ message, item }) =>
      errorAt((item?.declared && places.get(item.declared)) ?? all[0].at, message),
  };
}
