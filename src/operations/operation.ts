import type { Adapter, HostPart, MessageFormat, Reply } from "../adapters/adapter.js";
import { MOST_PROBLEMS, ValueError } from "../base/errors.js";
import type { Problem } from "../base/errors.js";
import type { RecordValue } from "../codec/offset/compile.js";
import type { RecordCodec } from "../codec/offset/offset-codec.js";
import { valuePrinter } from "../codec/print-value.js";
import { isObject } from "../model/shape-fields.js";
import type { CallContext, HostReply } from "../transports/transport.js";
import type { Marks } from "./field-sensitivity.js";
import type { Route } from "./route.js";
import type { AddedFields } from "./shaping/added-fields.js";
import { hookFailure, runHook } from "./shaping/hook.js";
import type { Hook } from "./shaping/hook-types.js";
import type { Method, OperationKeys } from "./shaping/keys.js";
import type { Mapping, Parameter } from "./shaping/mapping.js";
import type { ResponseRule } from "./shaping/rules.js";
import { surplusDecimals, withPlainNumbers } from "./shaping/values.js";
import { validatorOf } from "./validate.js";
import type { Validator } from "./validate.js";

export type Caller = Omit<CallContext, "idempotent">;

export interface OperationContext extends CallContext {
  /** As `service.operation`. None where the call came from a socket. */
  readonly operation?: string;
}

/** What a descriptor puts between clients and the adapter. */
export interface Shaping {
  readonly route: Route;
  readonly input?: Mapping;
  readonly output?: Mapping;
  readonly addedToInput?: AddedFields;
  readonly addedToOutput?: AddedFields;
  readonly rules: readonly ResponseRule[];
  readonly hook?: Hook;
  readonly marks: Marks;
  /** Those that the adapter opened. */
  readonly codecs: readonly RecordCodec[];
}

/** A request that is ready to send. */
export interface Prepared {
  readonly parts: readonly HostPart[];
  /** Under the layout's keys. */
  readonly record: RecordValue;
}

/** A successful response, in the shape that clients see. */
export interface Answer extends Reply {
  readonly status: number;
}

/** A call that the host answered. */
export interface HostExchange {
  readonly request: unknown;
  readonly prepared: Prepared;
  readonly reply: HostReply;
}

/** How far a call has got. */
export interface Seen {
  prepared?: Prepared;
  reply?: HostReply;
}

/** One thing that clients can ask of a host. */
export class Operation {
  /** As `service.operation`. */
  readonly fullName: string;
  readonly method: Method;
  readonly path: string;
  /** The whole request, as SOAP takes it. REST takes `parameters` and `body`. */
  readonly request: MessageFormat;
  readonly parameters: readonly Parameter[];
  readonly body: MessageFormat;
  readonly response: MessageFormat;
  readonly description: string | undefined;
  readonly idempotent: boolean;
  /** Whether an idempotency key counts over REST, and whether one must be given. */
  readonly takesKey: boolean;
  readonly needsKey: boolean;
  readonly scopes: readonly string[];
  /** The program, transaction or table. */
  readonly target: string;
  readonly example: unknown;
  /** Is told of each exchange before the caller is answered. It must not throw. */
  onExchange?: (exchange: HostExchange) => Promise<void>;
  private readonly validate: Validator;
  private readonly validateHooked: Validator;
  private printer?: ReturnType<typeof valuePrinter>;

  constructor(
    readonly service: string,
    readonly name: string,
    readonly adapter: Adapter,
    keys: OperationKeys,
    readonly shaping: Shaping,
  ) {
    const { route, input, output, addedToOutput } = shaping;
    this.fullName = `${service}.${name}`;
    this.method = route.method;
    this.path = route.path;
    this.request = input?.format ?? adapter.request;
    this.parameters = input?.parameters ?? [];
    this.body = input?.body ?? adapter.request;
    this.response = output?.format ?? adapter.response;
    this.description = keys.description ?? adapter.request.description;
    this.idempotent = keys.idempotent ?? route.method === "GET";
    this.needsKey = keys.idempotencyKey === "required";
    this.takesKey = this.needsKey || route.method !== "GET";
    this.scopes = keys.scopes ?? [];
    this.target = adapter.target;
    this.example = keys.example;
    this.validate = validatorOf(this.request, "written");
    this.validateHooked = validatorOf(addedToOutput?.format ?? adapter.response, "read");
  }

  private encode(record: unknown): readonly HostPart[] {
    const { addedToInput } = this.shaping;
    if (!addedToInput || !isObject(record)) return this.adapter.encode(record);
    return this.adapter.encode(addedToInput.without(addedToInput.checked(record)));
  }

  /**
   * All but the hook. Throws a ValueError with all that is wrong. `found` is what reading the request found.
   */
  check(value: unknown, found: readonly Problem[] = []): Prepared {
    const { input } = this.shaping;
    const againstSchema = this.validate(value);
    let inEncoding: readonly Problem[] = [];
    try {
      const record = (input ? input.toHost(value) : value) as RecordValue;
      const parts = this.encode(record);
      if (!againstSchema && found.length === 0) return { parts, record };
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      inEncoding = error.problems.map((problem) => input?.publicProblem(problem) ?? problem);
    }
    // Where two checks refuse one value, the earlier in this list has the better message.
    const byPath = new Map<string, Problem>();
    for (const problem of [...found, ...inEncoding, ...(againstSchema ?? [])]) {
      if (!byPath.has(problem.path)) byPath.set(problem.path, problem);
    }
    const problems = [...byPath.values()].slice(0, MOST_PROBLEMS);
    throw new ValueError(
      problems.length > 0 ? problems : [{ path: "", message: "several alternatives of one area are given" }],
    );
  }

  private forHook(request: RecordValue): RecordValue {
    const { shape } = this.shaping.addedToInput?.format ?? this.adapter.request;
    return withPlainNumbers(request, shape) as RecordValue;
  }

  private async hookedRequest(hook: Hook, given: RecordValue, requestId: string): Promise<Prepared> {
    const record = await runHook(hook, "request", this.forHook(given), { requestId, request: given });
    try {
      return { parts: this.encode(record), record };
    } catch (error) {
      // The request itself was sound.
      throw hookFailure("request", error);
    }
  }

  /** The host's bytes. Nothing is sent. */
  prepare(value: unknown, requestId: string, found?: readonly Problem[]): Prepared | Promise<Prepared> {
    const [prepared, { hook }] = [this.check(value, found), this.shaping];
    return hook?.request ? this.hookedRequest(hook, prepared.record, requestId) : prepared;
  }

  private async hookedReply(
    hook: Hook,
    given: RecordValue,
    request: RecordValue,
    requestId: string,
  ): Promise<RecordValue> {
    const changed = await runHook(hook, "response", given, { requestId, request: this.forHook(request) });
    try {
      const record = this.shaping.addedToOutput?.checked(changed) ?? changed;
      const problems = this.validateHooked(record) ?? surplusDecimals(record, this.adapter.response.shape);
      if (problems.length > 0) throw new ValueError(problems);
      return record;
    } catch (error) {
      throw hookFailure("response", error);
    }
  }

  private shaped(status: number, { parts }: Reply, record: RecordValue): Answer {
    const value = this.shaping.output?.toPublic(record) ?? record;
    const print = (this.printer ??= valuePrinter(this.response.shape));
    return {
      status,
      parts,
      value: () => value,
      print: (syntax, before = "", after = "") => Buffer.from(before + print(value, syntax) + after),
    };
  }

  /** What clients are told of a reply. A rule or the hook may throw a Refusal. */
  answer(hostReply: HostReply, request: RecordValue, requestId: string): Answer | Promise<Answer> {
    const { rules, output, hook } = this.shaping;
    const reply = this.adapter.read(hostReply);
    const rule = rules.find(({ applies }) => applies(reply));
    if (rule?.refusal) throw rule.refusal(reply);
    const status = rule?.status ?? 200;
    if (hook?.response) {
      const hooked = this.hookedReply(hook, reply.value(), request, requestId);
      return hooked.then((record) => this.shaped(status, reply, record));
    }
    if (output) return this.shaped(status, reply, reply.value());
    return {
      status,
      parts: reply.parts,
      value: () => reply.value(),
      print: (syntax, before, after) => reply.print(syntax, before, after),
    };
  }

  send({ parts }: Prepared, { requestId, credentials }: Caller): Promise<HostReply> {
    const { idempotent, fullName: operation } = this;
    const context: OperationContext = { requestId, credentials, idempotent, operation };
    return this.adapter.send(parts, context);
  }

  /** `seen` gets the bytes each way, as far as the call goes. */
  async call(value: unknown, caller: Caller, found?: readonly Problem[], seen: Seen = {}): Promise<Answer> {
    const prepared = (seen.prepared = await this.prepare(value, caller.requestId, found));
    const reply = (seen.reply = await this.send(prepared, caller));
    if (this.onExchange) await this.onExchange({ request: value, prepared, reply });
    return this.answer(reply, prepared.record, caller.requestId);
  }
}
