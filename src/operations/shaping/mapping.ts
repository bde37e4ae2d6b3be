import type { MessageFormat } from "../../adapters/adapter.js";
import type { Problem } from "../../base/errors.js";
import type { RecordValue } from "../../codec/offset/compile.js";
import type { PublicProperty } from "../../languages/json-schema/write.js";
import { MappingEmitter } from "./emit-mapping.js";
import type { Location, MessageKeys } from "./keys.js";
import { planMessage } from "./plan.js";
import type { PlanOptions, Plans } from "./plan.js";
import { PublicShape } from "./public-shape.js";

export interface Parameter {
  readonly in: Location;
  readonly name: string;
  /** What it is in the whole request, as SOAP, the SDK and `legate call` take it. */
  readonly property: PublicProperty;
}

/** A request or a response as the descriptor shapes it, compiled. */
export class Mapping {
  /** The whole of it, parameters included. */
  readonly format: MessageFormat;
  readonly body: MessageFormat;
  readonly parameters: readonly Parameter[];
  readonly plans: Plans;
  /** The value need not be valid, and is not changed. */
  readonly toHost: (value: unknown) => unknown;
  readonly toPublic: (record: RecordValue) => RecordValue;
  /** For each host path that clients see, theirs, with `[]` after a table. */
  readonly paths: ReadonlyMap<string, string>;

  constructor(host: MessageFormat, keys: MessageKeys, options: PlanOptions) {
    this.plans = planMessage(host.shape, keys, options);
    const shown = new PublicShape(this.plans);
    const body = shown.object(host.shape);
    this.parameters = [...this.plans.values()].flatMap((plan) =>
      plan.parameter ? { ...plan.parameter, property: shown.parameter(plan) } : [],
    );
    const members = [...this.parameters.map(({ property }) => property), ...body.members];
    shown.checkKeys(members);
    this.body = { ...host, shape: body };
    this.format = { ...host, shape: { kind: "object", members } };
    this.paths = shown.paths;
    const emitter = (): MappingEmitter => new MappingEmitter(host.shape, this.plans, shown.paths);
    const { invalid, redefines } = host.options;
    this.toHost = emitter().toHost();
    this.toPublic = emitter().toPublic(invalid === "null" || redefines === "all");
  }

  /** The problem under the path by which the client gave the value. */
  publicProblem(problem: Problem): Problem {
    const indexes: string[] = problem.path.match(/\[\d+\]/g) ?? [];
    const path = this.paths.get(problem.path.replace(/\[\d+\]/g, ""));
    return path === undefined
      ? problem
      : { ...problem, path: path.replace(/\[\]/g, () => indexes.shift() ?? "") };
  }
}
