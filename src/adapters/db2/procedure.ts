import { flagKey, textKey } from "../../base/configuration.js";
import { SettingError } from "../../base/errors.js";
import type { SqlParameter } from "../../transports/stores.js";
import type { Adapter, AdapterEnvironment, AdapterKind } from "../adapter.js";
import { checkCarried } from "../message-parts.js";
import { listKeys, nameTarget, Results } from "../stores/messages.js";
import { Catalog, COLUMN_LIST, IDENTIFIER } from "./catalog.js";
import { type Column, countRoom, toSql } from "./columns.js";
import { DEFAULT_MAX_ROWS, MAX_ROWS, Rows, SqlArguments } from "./rows.js";
import { CHANGE_REFUSALS } from "./sql-states.js";
import { DB2_KEYS, db2Adapter, type Db2Keys, type UnitOfWork } from "./unit-of-work.js";

interface Settings extends Db2Keys {
  readonly procedure: string;
  readonly parameters?: readonly string[];
  readonly resultSets?: Readonly<Record<string, readonly string[] | "all">>;
  readonly maxRows?: number;
  readonly commits?: boolean;
}

interface ProcedureParameter extends Column {
  readonly isIn: boolean;
  readonly isOut: boolean;
}

const PARAMETER = new RegExp(String.raw`^(?:(IN|OUT|INOUT)\s+)?(${IDENTIFIER})$`);

function readParameters({ parameters = [] }: Settings, catalog: Catalog): ProcedureParameter[] {
  const names = new Set<string>();
  return parameters.map((entry, index) => {
    const path = ["parameters", index];
    const [, mode = "IN", name] = PARAMETER.exec(entry.trim().toUpperCase()) ?? [];
    if (!name) throw new SettingError(path, "write NAME, OUT NAME or INOUT NAME, and its type under types");
    if (names.has(name)) throw new SettingError(path, `${name} is named twice`);
    names.add(name);
    const column = catalog.column(name, path);
    if (mode === "INOUT" && column.type.kind === "binary")
      throw new SettingError(path, "ibm_db cannot pass bytes both ways: use an IN and an OUT parameter");
    return { ...column, isIn: mode !== "OUT", isOut: mode !== "IN" };
  });
}

function bound(parameter: ProcedureParameter, given: unknown): SqlParameter {
  const { isIn, isOut } = parameter;
  const value = toSql(parameter, isIn ? given : "");
  return isOut ? { value, output: { room: countRoom(parameter), isAlsoInput: isIn } } : { value };
}

async function create(settings: Settings, environment: AdapterEnvironment): Promise<Adapter> {
  const { procedure: name, resultSets = {}, maxRows: max = DEFAULT_MAX_ROWS, commits = false } = settings;
  checkCarried(environment.transport, "statement", "procedure");
  const catalog = await Catalog.open(settings, environment.root);
  const parameters = readParameters(settings, catalog);
  const inputs = parameters.filter(({ isIn }) => isIn);
  const request = new SqlArguments(environment, inputs);
  const outputs = new Rows(
    environment,
    "RESULT",
    parameters.filter(({ isOut }) => isOut),
  );
  const lists = Object.entries(resultSets).map(([key, names]) => {
    const path = ["resultSets", key];
    if (listKeys(outputs.codec).includes(key))
      throw new SettingError(path, `a parameter is already called ${key}`);
    const rows = new Rows(environment, `${key.toUpperCase()}-ROW`, catalog.columns(names, path));
    return { key, rows, codec: rows.codec, max };
  });
  const response = new Results(outputs.codec, lists);
  const text = `CALL ${name}(${parameters.map(() => "?").join(", ")})`;
  const unit: UnitOfWork = {
    target: nameTarget(name, settings.parameters, resultSets),
    request: request.format,
    response,
    refusals: CHANGE_REFUSALS,
    commits,
    encode: (value) => request.encode(value),
    workFor: (parts) => async (session) => {
      const values = request.values(parts);
      const given = parameters.map((parameter) => bound(parameter, values[inputs.indexOf(parameter)]));
      const result = await session.execute(text, given, max + 1);
      const listed = lists.flatMap(({ key, rows }, index) => {
        // A procedure that finds nothing often leaves its cursors closed.
        if (index >= result.resultSets.length) return [];
        return rows.records(result.resultSets[index], max).map((bytes) => ({ name: key, bytes }));
      });
      return [...listed, response.part(outputs.encode(result.outputs))];
    },
  };
  return db2Adapter(unit, settings, environment);
}

/** The adapter for a stored procedure. */
export const procedure: AdapterKind<Settings> = {
  key: "procedure",
  settings: {
    properties: {
      procedure: textKey(
        "A stored procedure's name, perhaps after its schema and a point",
        String.raw`^(${IDENTIFIER}\.){0,2}${IDENTIFIER}$`,
      ),
      ...DB2_KEYS,
      parameters: {
        description: "In the procedure's order: NAME, OUT NAME or INOUT NAME",
        type: "array",
        items: { type: "string" },
      },
      resultSets: {
        description: "In the procedure's order: each one's key in the response, with its columns",
        type: "object",
        propertyNames: {
          description: "A key is a letter, then letters, digits or _",
          pattern: "^[A-Za-z]\\w*$",
        },
        additionalProperties: COLUMN_LIST,
      },
      maxRows: MAX_ROWS,
      commits: flagKey("It commits by itself, so no error means that nothing changed"),
    },
    required: ["procedure"],
  },
  create,
};
