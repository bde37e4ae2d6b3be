import { compileLayout } from "../../codec/codec.js";
import type { Field } from "../../model/layout/layout.js";
import { HostError } from "../../transports/host-error.js";
import { callStore, SqlError, type SqlSession, StoreError } from "../../transports/stores.js";
import type { HostReply, MessagePart } from "../../transports/transport.js";
import type { Adapter, AdapterEnvironment, HostPart, MessageFormat } from "../adapter.js";
import { makeLayout, REFUSAL, refusedReply, type Results } from "../stores/messages.js";
import { CATALOG_KEYS, type CatalogKeys } from "./catalog.js";
import { ResultError } from "./rows.js";
import { completeRefusal, findRefusal, NO_ROW, REFUSAL_KEYS } from "./sql-states.js";
import type { RefusalKeys, SqlRefusal } from "./sql-states.js";

export interface Db2Keys extends CatalogKeys {
  readonly sqlStates?: Readonly<Record<string, RefusalKeys>>;
}

export const DB2_KEYS = {
  ...CATALOG_KEYS,
  sqlStates: {
    description: "The error for an SQLSTATE or a class of them, in place of the usual one",
    type: "object",
    propertyNames: {
      description: 'An SQLSTATE has 5 capitals or digits, and a class 2. Quote it, as in "02000"',
      pattern: "^[0-9A-Z]{2}([0-9A-Z]{3})?$",
    },
    additionalProperties: REFUSAL_KEYS,
  },
};

/** The statement with this index found no row, and needed one. */
export class NoRow extends SqlError {
  constructor(readonly step: number) {
    super(NO_ROW, 100, "no row");
  }
}

export type SqlWork = (session: SqlSession) => Promise<MessagePart[]>;

/** The parts of a Db2 adapter that differ between statements, paged queries and procedures. */
export interface UnitOfWork {
  readonly target: string;
  readonly request: MessageFormat;
  readonly response: Results;
  /** The client errors that it may give, beside those of `sqlStates`. */
  readonly refusals: readonly SqlRefusal[];
  /** The error for each statement that finds no row, by its index. */
  readonly ifNone?: readonly (RefusalKeys | undefined)[];
  /** For a procedure, or a statement that can commit: whether it is taken to do so. */
  readonly commits?: boolean;
  encode(value: unknown): HostPart[];
  /** Returns a request's work. It commits only once the reply is made, so a bad result changes nothing. */
  workFor(parts: readonly HostPart[]): SqlWork;
}

const number = (name: string): Field => {
  return { kind: "field", name, type: { kind: "packed", digits: 11, scale: 0, signed: true } };
};
const SQLCA = makeLayout("SQLCA", [
  { kind: "field", name: "SQLSTATE", type: { kind: "text", length: 5 } },
  number("SQLCODE"),
  number("STEP"),
]);

export function db2Adapter(
  unit: UnitOfWork,
  { sqlStates = {} }: Db2Keys,
  { transport }: AdapterEnvironment,
): Adapter {
  const { target, response, ifNone = [], commits } = unit;
  const sqlca = compileLayout(SQLCA, { encoding: "latin1" });
  const isProcedure = commits !== undefined;

  function refusalOf(state: string, sqlCode: number, step: number): SqlRefusal {
    const own = ifNone[step];
    return own ? completeRefusal(own) : findRefusal(state, sqlCode, sqlStates);
  }

  /** Turns a client's error into a reply. Any other is thrown, and leaves a procedure's outcome unknown. */
  function answerTo(error: unknown): HostReply {
    const outcome = isProcedure ? "unknown" : "failed";
    if (error instanceof ResultError) throw new HostError(error.code, outcome, error.message);
    if (!(error instanceof SqlError)) throw error;
    const step = error instanceof NoRow ? error.step : -1;
    const { status, code, message } = refusalOf(error.state, error.sqlCode, step);
    if (status >= 500) throw Object.assign(new StoreError(status, code, outcome, message), { cause: error });
    const bytes = sqlca.encode({ sqlstate: error.state, sqlcode: error.sqlCode, step });
    return { parts: [{ name: REFUSAL, bytes }] };
  }

  return {
    target,
    request: unit.request,
    response: response.format,
    refusals: [
      ...unit.refusals,
      ...[...Object.values(sqlStates), ...ifNone].flatMap((own) => (own ? completeRefusal(own) : [])),
    ],
    encode: (value) => unit.encode(value),
    async send(parts, context) {
      const own = unit.workFor(parts);
      async function work(session: SqlSession): Promise<HostReply> {
        try {
          const reply = { parts: await own(session) };
          await session.commit();
          return reply;
        } catch (error) {
          return answerTo(error);
        }
      }
      return callStore(
        transport,
        { kind: "statement", program: target, parts, mayCommit: isProcedure, work },
        context,
      );
    },
    read({ parts }) {
      if (parts.at(0)?.name !== REFUSAL) return response.read(parts);
      return refusedReply({ ...parts[0], codec: sqlca }, ({ sqlstate, sqlcode, step }) => {
        const { status, code, message } = refusalOf(sqlstate as string, sqlcode as number, step as number);
        return new StoreError(status, code, commits ? "unknown" : "failed", message);
      });
    },
  };
}
