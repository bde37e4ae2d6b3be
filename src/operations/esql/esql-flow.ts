// Makes a flow of an ESQL module. Legate.Invoke is its `call`, and Legate.Reject its `reject`.
import type { AdapterEnvironment, MessageFormat } from "../../adapters/adapter.js";
import type { RecordValue } from "../../model/value-type.js";
import { fromModel, toModel } from "../../transform/esql/domains/records.js";
import { getModels } from "../../transform/esql/domains/sides.js";
import type { Mapping } from "../../transform/esql/mapping.js";
import { assignField } from "../../transform/esql/runtime/changes.js";
import { EsqlError, fail } from "../../transform/esql/runtime/faults.js";
import { type Field, pauseFieldCount } from "../../transform/esql/runtime/field.js";
import type { Hooks } from "../../transform/esql/runtime/run.js";
import { callablesOf, findCallable } from "../flow/flow-calls.js";
import type { Flow, FlowContext } from "../flow/flow-types.js";
import { StepError } from "../flow/step.js";
import type { Callable } from "../operation.js";
import type { EsqlKeys } from "./keys.js";
import { openMapping, toSide } from "./open-mapping.js";

/** The callee's shapes give each field its type, so that a whole amount is still a DECIMAL. */
function makeInvoke(call: FlowContext["call"]): Hooks["invoke"] {
  const find = (name: string): Callable => findCallable(callablesOf.get(call) ?? new Map(), name);
  const toRequest = (name: string, field: Field): RecordValue =>
    toModel(getModels(find(name).request).JSON, field) as RecordValue;
  return async (operation, request, target, undo) => {
    const resume = pauseFieldCount();
    let isStored = false;
    const store = (response: RecordValue): void => {
      resume();
      if (target && !isStored)
        assignField(fromModel(getModels(find(operation).response).JSON, response), target);
      isStored = true;
    };
    const toUndo = ({
      operation: name,
      request: given,
    }: NonNullable<typeof undo>): Parameters<typeof call>[2] => {
      if (typeof given !== "function") return { undo: { operation: name, request: toRequest(name, given) } };
      const late = (response: RecordValue): RecordValue => {
        store(response);
        try {
          return toRequest(name, given());
        } catch (error) {
          // The step has run, so no handler may take this for its refusal.
          throw new Error(`the undo of ${operation} cannot be built`, { cause: error });
        }
      };
      return { undo: { operation: name, request: late } };
    };
    try {
      store(await call(operation, toRequest(operation, request), undo && toUndo(undo)));
    } catch (error) {
      resume();
      if (!(error instanceof StepError)) throw error;
      const refusal = new EsqlError(error.message, `R${error.status}:${error.code}`, { cause: error });
      refusal.number = error.status;
      throw refusal;
    }
  };
}

export async function loadEsqlFlow(
  reference: string,
  keys: EsqlKeys | undefined,
  environment: AdapterEnvironment,
  [request, response]: readonly [MessageFormat, MessageFormat],
): Promise<{ run: Flow; source: string; mapping: Mapping }> {
  const sides = { input: [toSide(request)], output: [toSide(response)], isFlow: true };
  const mapping = await openMapping(reference, ["flow"], keys, environment, sides);
  const run: Flow = async (given, { call, reject }) => {
    try {
      const outputs = await mapping.open({ invoke: makeInvoke(call), reject }).mapFlow(given);
      if (outputs.length !== 1)
        fail(`a flow must send one response, and ${reference} sent ${outputs.length}`);
      return outputs[0].value as RecordValue;
    } catch (error) {
      // A refusal that no handler has taken is the flow's own answer.
      throw error instanceof EsqlError && error.cause instanceof StepError ? error.cause : error;
    }
  };
  return { run, source: mapping.source, mapping };
}
