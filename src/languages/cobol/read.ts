// A copybook goes through lexer.ts, expand.ts (COPY), parser.ts, hierarchy.ts and build-layout.ts, as this
// file shows. write.ts goes the other way.
import { LIMITS } from "../../base/limits.js";
import { sameName } from "../../model/names.js";
import type { Description, ReadOptions, RecordEntry, Source } from "../language.js";
import { LayoutBuilder } from "./build-layout.js";
import { withConstants } from "./constants.js";
import { expandSource } from "./expand.js";
import { nestEntries, type RecordTree } from "./hierarchy.js";
import { nameFromFile } from "./members.js";
import { parseStatements } from "./parser.js";
import { resolveDialect, readDialect, splitProgram } from "./program.js";
import { joinWords } from "./replacing.js";
import { withoutTags } from "./tags.js";
import { errorAt, warningAt } from "./tokens.js";

function listRecords(tree: RecordTree, file: string, builder: LayoutBuilder): RecordEntry[] {
  const [{ entry, children }] = tree.tops;
  if (!tree.isHeadless) {
    const name = entry.name ?? `FILLER-${entry.at.line}`;
    const rank = sameName(name, "DFHCOMMAREA") ? "default" : children.length === 0 ? "minor" : undefined;
    return [{ name, rank, build: () => builder.layout(tree, name) }];
  }
  const name = nameFromFile(file);
  const whole: RecordEntry = { name, build: () => builder.layout(tree, name) };
  const only = tree.tops.length === 1 && children.length > 0 && !entry.occurs ? entry.name : undefined;
  return only
    ? [whole, { name: only, rank: "named", build: () => builder.layout(tree, only, true) }]
    : [whole];
}

/** Reads a copybook, or the DATA DIVISION of a program. */
export async function readCobol(source: Source, options: ReadOptions): Promise<Description> {
  const warn = options.onWarning ?? ((): void => undefined);
  const { heading, data } = splitProgram(joinWords(withConstants(await expandSource(source, options))));
  const dialect = resolveDialect(options, readDialect(heading));
  // A member missing before the DATA DIVISION could hold DECIMAL-POINT IS COMMA.
  for (const gap of heading.filter(({ kind }) => kind === "gap")) warn(warningAt(gap, gap.text));
  const { statements, unended, faults } = parseStatements(
    withoutTags(data, warn),
    dialect,
    LIMITS.badStatements,
  );
  if (unended) warn(warningAt(unended, "the last entry has no period. Is the file complete?"));
  const trees = nestEntries(statements);
  if (trees.length === 0 && faults.length > 0) throw faults[0];
  const builder = new LayoutBuilder(trees, dialect, warn);
  return {
    records: trees.flatMap((tree) => listRecords(tree, source.file, builder)),
    locate({ message, line, item }) {
      const place =
        (item && builder.places.get(item)) ?? data.find((token) => token.line === line) ?? data[0];
      return errorAt(place, message);
    },
  };
}
