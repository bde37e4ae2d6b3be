// The Db2 adapters are this file, for statements, and procedure.ts. Both run through unit-of-work.ts.
import { choiceKey, closedObject } from "../../base/configuration.js";
import { SettingError } from "../../base/errors.js";
import type { SqlResult } from "../../transports/stores.js";
import type { MessagePart } from "../../transports/transport.js";
import type { Adapter, AdapterEnvironment, AdapterKind } from "../adapter.js";
import { checkCarried } from "../message-parts.js";
import { nameTarget, Results } from "../stores/messages.js";
import { type FilterKeys, FILTERS, PAGE_PROPERTIES } from "../stores/paging.js";
import { Catalog, COLUMN_LIST } from "./catalog.js";
import type { Column } from "./columns.js";
import { pagedQuery, type SqlPageKeys } from "./paged-query.js";
import { DEFAULT_MAX_ROWS, MAX_ROWS, ResultError, Rows, SqlArguments } from "./rows.js";
import { withSelectedNames } from "./select-list.js";
import { CHANGE_REFUSALS, findRefusal, NO_ROW, REFUSAL_KEYS, type RefusalKeys } from "./sql-states.js";
import { bind, listParameters, parseStatement, type SqlStatement } from "./statement.js";
import { DB2_KEYS, db2Adapter, type Db2Keys, NoRow, type UnitOfWork } from "./unit-of-work.js";

interface StepKeys {
  readonly text: string;
  readonly expect?: "one" | "some" | "any";
  readonly ifNone?: RefusalKeys;
}

interface Settings extends Db2Keys {
  readonly sql: string | readonly (string | StepKeys)[];
  readonly row?: readonly string[] | "all";
  readonly rows?: readonly string[] | "all";
  readonly maxRows?: number;
  readonly page?: SqlPageKeys;
  readonly filters?: FilterKeys;
}

type SqlStep = SqlStatement & Pick<StepKeys, "expect" | "ifNone">;

/** Turns the last statement's result into the response. */
interface Output {
  readonly response: Results;
  readonly mostRows: number;
  listParts(result: SqlResult): MessagePart[];
}

const FINDS_ROWS = /^(SELECT|WITH|VALUES|INSERT|UPDATE|DELETE|MERGE)$/;
/** These can run a COMMIT of their own, or do what no rollback undoes. */
const MAY_COMMIT = /^(BEGIN|EXECUTE|TRUNCATE)$/;
const ROW_COUNT: Column = {
  name: "ROW_COUNT",
  type: { kind: "decimal", digits: 10, scale: 0 },
  isNullable: false,
};

function parseStatements({ sql, row, rows }: Settings, catalog: Catalog): SqlStep[] {
  const all = [sql].flat();
  return all.map((given, index) => {
    const { text, expect, ifNone }: StepKeys = typeof given === "string" ? { text: given } : given;
    const path = typeof sql === "string" ? ["sql"] : ["sql", index];
    const statement = parseStatement(text, catalog, path);
    const isLast = index === all.length - 1;
    if (isLast && statement.verb === "SELECT" && !row && !rows)
      throw new SettingError(path, "a SELECT needs row or rows, with its columns");
    if (expect === "any" && (ifNone || (isLast && row)))
      throw new SettingError(path, `expect: any cannot go with ${ifNone ? "ifNone" : "row"}`);
    const needsRow = ifNone ?? (isLast && (row ?? rows) ? row : FINDS_ROWS.test(statement.verb));
    return { ...statement, ifNone, expect: expect ?? (needsRow ? "some" : "any") };
  });
}

function planOutput(settings: Settings, catalog: Catalog, environment: AdapterEnvironment): Output {
  const { row, rows, maxRows: max = DEFAULT_MAX_ROWS } = settings;
  if (rows) {
    const list = new Rows(environment, "ROW", catalog.columns(rows, ["rows"]));
    const response = new Results(new Rows(environment, "RESULT", []).codec, [
      { key: "items", codec: list.codec, max },
    ]);
    const partsOf = ({ resultSets }: SqlResult): MessagePart[] => [
      ...list.records(resultSets.at(0), max).map((bytes) => ({ name: "items", bytes })),
      response.part([]),
    ];
    return { response, mostRows: max + 1, listParts: partsOf };
  }
  const sole = new Rows(
    environment,
    row ? "ROW" : "RESULT",
    row ? catalog.columns(row, ["row"]) : [ROW_COUNT],
  );
  const response = new Results(sole.codec);
  const partsOf = ({ resultSets, changed }: SqlResult): MessagePart[] => {
    if (row) return [response.part(sole.records(resultSets.at(0), 1)[0])];
    if (resultSets.length > 0)
      throw new ResultError("bad-result", "the statement gives rows, so it needs row or rows");
    return [response.part([Math.max(0, changed)])];
  };
  return { response, mostRows: 2, listParts: partsOf };
}

function checkCount({ expect }: SqlStep, index: number, { resultSets, changed }: SqlResult): void {
  const count = resultSets.at(0)?.rows.length ?? changed;
  if (count === 0 && expect !== "any") throw new NoRow(index);
  if (count !== 1 && expect === "one")
    throw new ResultError("too-many-rows", `statement ${index + 1} expects one row, and met more`);
}

function transaction(
  steps: readonly SqlStep[],
  output: Output,
  environment: AdapterEnvironment,
): Omit<UnitOfWork, "target"> {
  const parameters = listParameters(steps);
  const request = new SqlArguments(environment, parameters);
  const mayMiss = steps.some(({ expect, ifNone }) => expect !== "any" && !ifNone);
  const changes = steps.some(({ text }) => /\b(INSERT|UPDATE|DELETE|MERGE)\b/i.test(text));
  return {
    request: request.format,
    response: output.response,
    refusals: [...(mayMiss ? [findRefusal(NO_ROW, 0, {})] : []), ...(changes ? CHANGE_REFUSALS : [])],
    commits: steps.some(({ verb }) => MAY_COMMIT.test(verb)) || undefined,
    ifNone: steps.map(({ ifNone }) => ifNone),
    encode: (value) => request.encode(value),
    workFor: (parts) => async (session) => {
      const values = request.values(parts);
      const results: SqlResult[] = [];
      for (const [index, step] of steps.entries()) {
        const mostRows = index === steps.length - 1 ? output.mostRows : 2;
        const result = await session.execute(step.text, bind(step, parameters, values), mostRows);
        results.push(withSelectedNames(result, step.text));
        checkCount(step, index, results[index]);
      }
      return output.listParts(results[steps.length - 1]);
    },
  };
}

function checkKeys({ sql, row, rows, maxRows, page, filters }: Settings): void {
  if (row && rows) throw new SettingError(["rows"], "give either row or rows");
  if (filters && !page) throw new SettingError(["filters"], "filters need page");
  if (page && (!rows || typeof sql !== "string"))
    throw new SettingError(["page"], "page needs rows, and one SELECT");
  if (maxRows && (!rows || page)) throw new SettingError(["maxRows"], "maxRows is for rows with no page");
}

async function create(settings: Settings, environment: AdapterEnvironment): Promise<Adapter> {
  const { rows, page, filters } = settings;
  checkCarried(environment.transport, "statement", "sql");
  checkKeys(settings);
  const catalog = await Catalog.open(settings, environment.root);
  const steps = parseStatements(settings, catalog);
  const [statement] = steps;
  const list = page && rows && new Rows(environment, "ROW", catalog.columns(rows, ["rows"]));
  const unit = list
    ? pagedQuery({ statement, rows: list, page, filters }, catalog, environment)
    : transaction(steps, planOutput(settings, catalog, environment), environment);
  const table = /\b(?:FROM|INTO|UPDATE)\s+([\w@#$.]+)/i.exec(statement.text)?.[1].toUpperCase();
  const texts = steps.map(({ text }) => text.replace(/\s+/g, " "));
  const target = nameTarget(table ?? statement.verb, texts, settings.row, rows, page?.orderBy, filters);
  return db2Adapter({ ...unit, target }, settings, environment);
}

const STEP = {
  type: ["string", "object"],
  additionalProperties: false,
  required: ["text"],
  properties: {
    text: { type: "string" },
    expect: choiceKey("How many rows it must meet", ["one", "some", "any"]),
    ifNone: { description: "The error where it meets none. Default: a 404", ...REFUSAL_KEYS },
  },
};

/** The adapter for one SQL statement, or for several as one unit of work. */
export const sql: AdapterKind<Settings> = {
  key: "sql",
  settings: {
    properties: {
      sql: {
        description: "A statement with :NAME for each parameter, or a list that is committed together",
        type: ["string", "array"],
        minItems: 1,
        items: STEP,
      },
      ...DB2_KEYS,
      row: { description: "The columns of the one row that it gives, or all", ...COLUMN_LIST },
      rows: { description: "The columns of the list that it gives, or all", ...COLUMN_LIST },
      maxRows: MAX_ROWS,
      page: closedObject(
        {
          orderBy: {
            description: "Columns that are unique together, each perhaps with DESC",
            type: ["string", "array"],
            minItems: 1,
            items: { type: "string" },
          },
          ...PAGE_PROPERTIES,
        },
        ["orderBy"],
      ),
      filters: FILTERS,
    },
    required: ["sql"],
  },
  create,
};
