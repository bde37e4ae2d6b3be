import { resolve } from "node:path";
import { textsKey } from "../../base/configuration.js";
import { SettingError, type SettingPath, UsageError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import { readSource } from "../../text/files.js";
import { LINE_END } from "../../text/positions.js";
import { decodeSavedText } from "../../text/saved-text.js";
import { type Column, parseColumn } from "./columns.js";

export interface CatalogKeys {
  readonly dclgen?: string | readonly string[];
  readonly types?: Readonly<Record<string, string>>;
  readonly sourceEncoding?: string;
}

export const IDENTIFIER = String.raw`[A-Za-z_@#$][\w@#$]*`;

export const CATALOG_KEYS = {
  dclgen: textsKey("DCLGEN copybooks, whose DECLARE TABLE gives the types of columns and parameters"),
  types: {
    description: "More names, each with an SQL type or the name of a column whose type it has",
    type: "object",
    propertyNames: { description: "A name has letters, digits, _, @, # or $", pattern: `^${IDENTIFIER}$` },
    additionalProperties: { type: "string" },
  },
};

const DECLARE = /\bDECLARE\s+[^()]+?\s+TABLE\s*\((.*?)\)\s*END-EXEC/gis;

/** Strips a copybook's comments, and the sequence numbers on either side of each card. */
function stripComments(text: string): string {
  const lines = text.split(LINE_END).filter((line) => !/^(.{6}[*/]|\s*\*)/.test(line));
  const isFixed = lines.every((line) => line.length < 7 || line[6] === " ");
  const hasTags = isFixed && lines.some((line) => /^.{7,}EXEC\s+SQL/i.test(line));
  return lines
    .map((line) => line.replace(/^(.{71} )[\w-]{1,8}(?<!NULL|END-EXEC|DATA|DEFAULT)\s*$/i, "$1"))
    .map((line) => (hasTags ? line.slice(6) : line.replace(/^\d{6}/, "")))
    .map((line) => line.replace(/(--|\*>).*/, ""))
    .join("\n");
}

/** Reads each column's name and SQL type. The COBOL structure says less: it has no nulls and no dates. */
async function readDeclarations(file: string, root: string, encoding?: string): Promise<[string, string][]> {
  const text = decodeSavedText(await readSource(resolve(root, file)), file, { guess: true, encoding });
  const tables = [...stripComments(text).matchAll(DECLARE)];
  if (tables.length === 0)
    throw new UsageError(`${file} has no EXEC SQL DECLARE ... TABLE, as DCLGEN writes it. Use types instead`);
  return tables.flatMap(([, body]) =>
    body.split(/,(?![\s\d]*\))/).map((entry): [string, string] => {
      const [, name, type] = /^\s*("[^"]+"|[^\s"]+)\s+(\S.*)$/s.exec(entry) ?? [];
      if (!name) throw new UsageError(`${file} has a column with no type: ${entry.trim()}`);
      return [name.replaceAll('"', "").toUpperCase(), type.replace(/\s+/g, " ").trim()];
    }),
  );
}

/** The names that an operation may use, with their types. A type is read only once its name is used. */
export class Catalog {
  private constructor(
    /** Each column's types. Several tables may declare one name. */
    private readonly declared: ReadonlyMap<string, ReadonlySet<string>>,
    private readonly own: ReadonlyMap<string, string>,
  ) {}

  static async open(
    { dclgen = [], types = {}, sourceEncoding }: CatalogKeys,
    root: string,
  ): Promise<Catalog> {
    const declared = new Map<string, Set<string>>();
    try {
      for (const file of [dclgen].flat()) {
        for (const [name, type] of await readDeclarations(file, root, sourceEncoding))
          declared.set(name, (declared.get(name) ?? new Set<string>()).add(type));
      }
    } catch (error) {
      throw error instanceof UsageError ? new SettingError(["dclgen"], error.message) : error;
    }
    return new Catalog(
      declared,
      new Map(Object.entries(types).map(([name, type]) => [name.toUpperCase(), type])),
    );
  }

  private toDeclaration(name: string, path: SettingPath): string {
    const types = [...(this.declared.get(name) ?? [])];
    if (types.length === 1) return types[0];
    if (types.length > 1)
      throw new SettingError(path, `${name} is declared as ${types.join(" and as ")}: say which under types`);
    const hint = suggest(name, [...this.declared.keys(), ...this.own.keys()]);
    throw new SettingError(path, `${name} has no type: it is in no dclgen, and not under types.${hint}`);
  }

  column(given: string, path: SettingPath): Column {
    const name = given.toUpperCase();
    const own = this.own.get(name);
    const typed = own === undefined ? undefined : parseColumn(name, own);
    if (typed) return typed;
    const alike = own?.trim().toUpperCase() ?? name;
    const isDeclared = own === undefined || this.declared.has(alike);
    const declaration = isDeclared ? this.toDeclaration(alike, path) : (this.own.get(alike) ?? own);
    const column = parseColumn(name, declaration);
    if (column) return column;
    const remedy = "Give it one under types, such as VARCHAR(4000), and CAST it to that in the statement";
    const message = `${name} is ${declaration}, which is no type that Legate carries. ${remedy}`;
    throw new SettingError(path, message);
  }

  /** Looks up a list of columns. `all` stands for every column of the DCLGENs. */
  columns(names: readonly string[] | "all", path: SettingPath): Column[] {
    const listed = names === "all" ? [...this.declared.keys()] : names;
    if (listed.length === 0) throw new SettingError(path, "all needs a dclgen");
    const columns = listed.map((name, index) => this.column(name, names === "all" ? path : [...path, index]));
    const twice = columns.find(
      ({ name }, index) => columns.findIndex((other) => other.name === name) < index,
    );
    if (twice) throw new SettingError(path, `${twice.name} is named twice`);
    return columns;
  }
}

export const COLUMN_LIST = {
  anyOf: [
    { type: "array", minItems: 1, items: { type: "string" } },
    { type: "string", enum: ["all"] },
  ],
};
