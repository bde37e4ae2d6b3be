import { SAFE_DIGITS } from "../../base/decimal.js";
import { SettingError } from "../../base/errors.js";
import type { Field } from "../../model/layout/layout.js";
import type { SqlParameter } from "../../transports/stores.js";
import type { AdapterEnvironment } from "../adapter.js";
import { listKeys } from "../stores/messages.js";
import { filterField, Paging, readFilters } from "../stores/paging.js";
import type { FilterKeys, PageKeys, PageRequest } from "../stores/paging.js";
import { type Catalog, IDENTIFIER } from "./catalog.js";
import { checkBindableValue, type Column, countRoom, toField, toSql } from "./columns.js";
import { checkBindable, compile, ResultError, type Rows } from "./rows.js";
import { withSelectedNames } from "./select-list.js";
import { bind, listParameters, type SqlStatement } from "./statement.js";
import type { UnitOfWork } from "./unit-of-work.js";

export interface SqlPageKeys extends PageKeys {
  readonly orderBy: string | readonly string[];
}

interface Query {
  readonly statement: SqlStatement;
  readonly rows: Rows;
  readonly page: SqlPageKeys;
  readonly filters?: FilterKeys;
}

interface SortKey {
  readonly column: Column;
  /** The column's index in a row. */
  readonly index: number;
  readonly isDescending: boolean;
}

const ISOLATION = /\s+(FOR (READ|FETCH) ONLY\s*)?(WITH (UR|CS|RS|RR))?$/i;
const PLAIN_NAME = new RegExp(`^${IDENTIFIER}$`);

const quoteName = ({ name }: Column): string => (PLAIN_NAME.test(name) ? name : `"${name}"`);
const inPage = (column: Column): string => `P.${quoteName(column)}`;

/** Returns a column's select item. The driver would round a wide number, so that is cast to text. */
function selectColumn(column: Column): string {
  const { type } = column;
  const isWide = type.kind === "decfloat" || (type.kind === "decimal" && type.digits > SAFE_DIGITS);
  return isWide ? `CAST(${inPage(column)} AS VARCHAR(42)) AS ${quoteName(column)}` : inPage(column);
}

/** Returns a filter's field. It may have a name of its own, but is sensitive if its column is. */
function fieldLike({ codec }: Rows, column: Column): Field {
  const field = toField(column);
  const shown = codec.record.root.children.find((node) => node.name === column.name);
  return shown?.settings.sensitive ? { ...field, edits: { ...field.edits, sensitive: true } } : field;
}

function parseOrder({ page, rows }: Query): SortKey[] {
  const path = ["page", "orderBy"];
  return [page.orderBy].flat().map((entry) => {
    const [, name, direction = "ASC"] = /^(.*?)(?:\s+(ASC|DESC))?$/s.exec(entry.trim().toUpperCase()) ?? [];
    const index = rows.columns.findIndex((column) => column.name === name);
    if (index < 0) throw new SettingError(path, `${name} is not one of the columns under rows`);
    const column = rows.columns[index];
    if (column.isNullable || column.type.kind === "float")
      throw new SettingError(path, `${name} must be NOT NULL and no float, or a page could miss rows`);
    return { column, index, isDescending: direction === "DESC" };
  });
}

/** Makes and reads cursors. One holds the last row's values in the order's columns, so no page can shift. */
class Cursors {
  readonly length: number;
  readonly sensitive: boolean;
  private readonly keys: readonly string[];

  constructor(
    private readonly rows: Rows,
    private readonly order: readonly SortKey[],
  ) {
    const { children } = rows.codec.record.root;
    // JSON may take six bytes for a character, and base64 adds a third.
    this.length = order.reduce((sum, { column }) => sum + countRoom(column) * 3, 16);
    this.sensitive = order.some(({ index }) => children[index].settings.sensitive);
    this.keys = order.map(({ index }) => listKeys(rows.codec)[index]);
  }

  of(record: Buffer): string {
    const row = this.rows.codec.decode(record);
    return `1.${Buffer.from(JSON.stringify(this.keys.map((key) => row[key]))).toString("base64url")}`;
  }

  /** Returns a text that is equal for rows that tie in the order. Db2 ignores trailing blanks. */
  getIdentity(record: Buffer): string {
    const row = this.rows.codec.decode(record);
    return this.keys.map((key) => JSON.stringify(row[key]).replace(/ +"$/, '"')).join();
  }

  /** Reads a cursor. Returns undefined if it is not one of this query's. */
  parse(text: string): SqlParameter[] | undefined {
    const { codec } = this.rows;
    try {
      const values = JSON.parse(Buffer.from(text.slice(2), "base64url").toString()) as unknown[];
      const record = codec.encode(Object.fromEntries(this.keys.map((key, at) => [key, values[at]])));
      const isBindable = this.order.every(
        ({ column }, at) => values[at] !== null && !checkBindableValue(column, values[at]),
      );
      if (!isBindable || this.of(record) !== text) return undefined;
      return this.order.map(({ column }, at) => ({ value: toSql(column, values[at]) }));
    } catch {
      return undefined;
    }
  }
}

interface SqlCondition {
  readonly text: string;
  readonly parameters: readonly SqlParameter[];
}

/** Builds `A >= ? AND (A > ? OR B > ?)`, whose first test lets Db2 start in an index. */
function pastCursor(
  [first, ...rest]: readonly SortKey[],
  [value, ...others]: readonly SqlParameter[],
): SqlCondition {
  const beyond = `${inPage(first.column)} ${first.isDescending ? "<" : ">"}`;
  if (rest.length === 0) return { text: `${beyond} ?`, parameters: [value] };
  const inner = pastCursor(rest, others);
  return {
    text: `${beyond}= ? AND (${beyond} ? OR (${inner.text}))`,
    parameters: [value, value, ...inner.parameters],
  };
}

/** Wraps a SELECT in a query that filters, orders and bounds it. All its text is from the descriptor. */
export function pagedQuery(
  query: Query,
  catalog: Catalog,
  environment: AdapterEnvironment,
): Omit<UnitOfWork, "target"> {
  const { statement, rows } = query;
  const [isolation = ""] = ISOLATION.exec(statement.text) ?? [];
  const inner = statement.text.slice(0, statement.text.length - isolation.length);
  if (statement.verb !== "SELECT" || /\b(FINAL|NEW|OLD)\s+TABLE\b/i.test(inner))
    throw new SettingError(["sql"], "page needs one SELECT that changes nothing, with no WITH clause");
  const order = parseOrder(query);
  const cursors = new Cursors(rows, order);
  const parameters = listParameters([statement]);
  const filters = readFilters(query.filters).map((filter, index) => {
    return { filter, column: { ...catalog.column(filter.field, ["filters", index]), isNullable: true } };
  });
  const paging = new Paging({
    ...query.page,
    fields: [
      ...parameters.map(toField),
      ...filters.map(({ filter, column }) => filterField(fieldLike(rows, column), filter)),
    ],
    isRequired: (index) => parameters.at(index)?.isNullable === false,
    item: rows.codec,
    cursor: cursors,
    compile: (layout) => compile(environment, layout),
  });
  const select = `SELECT ${rows.columns.map(selectColumn).join(", ")} FROM (${inner}) AS P`;
  const orderBy = order.map(({ column, isDescending }) => inPage(column) + (isDescending ? " DESC" : ""));

  function conditionsOf({ values, after }: PageRequest): SqlCondition[] {
    const conditions = filters.flatMap(({ filter, column }, index) => {
      const value = toSql(column, values[parameters.length + index]);
      return value === null ? [] : { text: `${inPage(column)} ${filter.is} ?`, parameters: [{ value }] };
    });
    if (after === undefined) return conditions;
    const cursor = cursors.parse(after);
    if (!cursor) throw paging.badCursor();
    return [...conditions, pastCursor(order, cursor)];
  }

  return {
    request: paging.request.format,
    response: paging.response,
    refusals: [],
    encode(value) {
      const parts = paging.encode(value);
      const columns = [...parameters, ...filters.map(({ column }) => column)];
      checkBindable(paging.request, columns, paging.asked(parts).values);
      return parts;
    },
    workFor(parts) {
      const asked = paging.asked(parts);
      const { limit, values } = asked;
      const conditions = conditionsOf(asked);
      const where = conditions.length > 0 ? ` WHERE ${conditions.map(({ text }) => text).join(" AND ")}` : "";
      // The same bound for every limit keeps one statement in Db2's cache.
      const text = `${select}${where} ORDER BY ${orderBy.join(", ")} FETCH FIRST ${paging.max + 1} ROWS ONLY`;
      const bound = [...bind(statement, parameters, values), ...conditions.flatMap((own) => own.parameters)];
      return async (session) => {
        const { resultSets } = withSelectedNames(
          await session.execute(text + isolation, bound, limit + 1),
          text,
        );
        const records = rows.records(resultSets.at(0), limit + 1);
        if (new Set(records.map((record) => cursors.getIdentity(record))).size < records.length) {
          const message =
            "two rows are alike in orderBy, so a page could miss one. Add a unique column to it";
          throw new ResultError("key-not-unique", message);
        }
        return paging.page(
          records.slice(0, limit),
          records.length > limit ? cursors.of(records[limit - 1]) : null,
        );
      };
    },
  };
}
