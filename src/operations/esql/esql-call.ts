// An operation whose request, response or both go through ESQL.
import type { HostPart } from "../../adapters/adapter.js";
import { type Problem, ValueError } from "../../base/errors.js";
import type { RecordValue } from "../../model/value-type.js";
import type { Mapping } from "../../transform/esql/mapping.js";
import { makeRow } from "../../transform/esql/runtime/changes.js";
import { EsqlError, fail, STATES } from "../../transform/esql/runtime/faults.js";
import { type Field, resetFieldCount } from "../../transform/esql/runtime/field.js";
import type { HostReply } from "../../transports/transport.js";
import { Refusal } from "../failure.js";
import { HostCall } from "../host-call/host-call.js";
import type { HostlessAdapter } from "../hostless-adapter.js";
import { withTypes } from "../mapped/schemas.js";
import type { DeclaredError, OperationResult, Prepared, RequestText } from "../operation.js";
import type { OperationKeys } from "../shaping/keys.js";

export interface Mappings {
  readonly request?: Mapping;
  readonly response?: Mapping;
}

const REJECT = /\bLegate\.Reject\(\s*([45]\d\d)\s*,\s*'([\w-]+)'/g;

function listRejections({ request, response }: Mappings): DeclaredError[] {
  const found = [...`${request?.source}\n${response?.source}`.matchAll(REJECT)];
  return [
    ...new Map(found.map(([, status, code]) => [status + code, { status: Number(status), code }])).values(),
  ];
}

/** It is made before any session is opened, so the count of fields is still the last message's. */
function makeEnvironment(): Field {
  resetFieldCount();
  return makeRow("Environment");
}

/** Each call has a session of its own, so that no caller's values reach another's. */
function mapOne(mapping: Mapping, value: unknown, environment: Field, outcome?: "not-sent"): unknown {
  const reject = (status: number, code: string, message: string): never => {
    throw new Refusal(status, code, message, outcome);
  };
  const outputs = mapping.open({ environment, reject }).map(value);
  return outputs.length === 1
    ? outputs[0].value
    : fail(`the module must send one message, and sent ${outputs.length}`);
}

/** `inner` is the call as the host sees it, and `face` describes the sides that are mapped. */
export class EsqlCall extends HostCall {
  /** Maps the record of each call in flight to the Environment that its two modules share. */
  private readonly environments = new WeakMap<RecordValue, Field>();

  constructor(
    readonly inner: HostCall,
    readonly face: HostCall,
    keys: OperationKeys,
    readonly mappings: Mappings,
  ) {
    const { request, parameters, body, shaping } = mappings.request ? face : inner;
    super(
      inner.service,
      inner.name,
      inner.adapter,
      keys,
      { ...inner.shaping, route: shaping.route },
      undefined,
      inner.ledger,
    );
    const { response } = mappings.response ? face : inner;
    const refusals = [...inner.refusals, ...listRejections(mappings)];
    Object.assign(this, { request, parameters, body, response, refusals } satisfies Partial<HostCall>);
  }

  override get answersFromRequest(): boolean {
    return true;
  }

  override encodeText(text: RequestText): readonly HostPart[] | undefined {
    return this.mappings.request ? undefined : this.inner.encodeText(text);
  }

  private toInner(given: unknown, environment: Field, found: readonly Problem[] | undefined): unknown {
    const { face, mappings } = this;
    if (!mappings.request) return given;
    const { schema } = face.request;
    const prepared = face.check(schema ? withTypes(given, schema) : given, found);
    try {
      return mapOne(
        mappings.request,
        (face.adapter as HostlessAdapter).readRequest(prepared),
        environment,
        "not-sent",
      );
    } catch (error) {
      if (!(error instanceof EsqlError)) throw error;
      // The log gets the file and the line, through the cause.
      const isCallers = error.state !== STATES.other && error.state !== STATES.limit;
      throw new Refusal(isCallers ? 400 : 500, "mapping-failed", error.detail + error.context, "not-sent", {
        cause: error,
      });
    }
  }

  override check(given: unknown, found?: readonly Problem[]): Prepared {
    return this.inner.check(this.toInner(given, makeEnvironment(), found), found);
  }

  override async prepare(value: unknown, requestId: string, found?: readonly Problem[]): Promise<Prepared> {
    const environment = makeEnvironment();
    const prepared = await this.inner.prepare(this.toInner(value, environment, found), requestId, found);
    this.environments.set(prepared.record, environment);
    return prepared;
  }

  override async answer(reply: HostReply, request: RecordValue, requestId: string): Promise<OperationResult> {
    const result = await this.inner.answer(reply, request, requestId);
    const { face, mappings } = this;
    if (!mappings.response) return result;
    try {
      const value = mapOne(
        mappings.response,
        result.value(),
        this.environments.get(request) ?? makeEnvironment(),
      );
      const shown = await face.answer((face.adapter as HostlessAdapter).toReply(value), {}, requestId);
      return { ...shown, status: result.status, parts: result.parts };
    } catch (error) {
      if (!(error instanceof EsqlError || error instanceof ValueError)) throw error;
      const reason = error instanceof EsqlError ? error.detail + error.context : error.message;
      const message = `the program ran, but its reply could not be mapped: ${reason}`;
      throw new Refusal(500, "mapping-failed", message, "unknown", { cause: error });
    }
  }
}
