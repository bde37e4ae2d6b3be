// What the routines of one program share while they are compiled, and the look-up of names across files.
//
// Generated code uses these names:
//   run        the Run, which holds the trees and counts the limits
//   g0, g1, …  the variables of modules and schemas
//   r0, r1, …  the routines
//   v0, v1, …  a routine's variables; t0, … its temporaries; h0, … its handlers; b0, … its labels
import { type Code, NOTHING } from "../../../base/code.js";
import { Module } from "../../../base/code-module.js";
import type { MessageCodec } from "../../../codec/message-codec.js";
import { findPosition } from "../../../text/positions.js";
import type { CodeTable } from "../code-tables.js";
import { Bitstreams } from "../domains/bitstreams.js";
import { makeRootModel, type Side } from "../domains/sides.js";
import type { Model } from "../runtime/model.js";
import type { Value } from "../runtime/values.js";
import type { Declare, EsqlFile, EsqlModule, Expression, Members, Routine } from "../syntax/tree.js";

export interface CompileOptions {
  /** The records that the input may be. With none it is any JSON or XML. */
  readonly input?: readonly Side[];
  readonly output?: readonly Side[];
  /** Further records, for PARSE and ASBITSTREAM. */
  readonly layouts?: readonly MessageCodec[];
  /** The values of EXTERNAL variables. */
  readonly externals?: Readonly<Record<string, string>>;
  /** True where those values serve several modules, so that this one may lack some of their names. */
  readonly sharesExternals?: boolean;
  readonly tables?: ReadonlyMap<string, CodeTable>;
  /** The functions behind routines that have an EXTERNAL NAME. */
  readonly exits?: Readonly<Record<string, unknown>>;
  readonly isFlow?: boolean;
  /** Turns the direct path off. */
  readonly usesTrees?: boolean;
  readonly onWarning?: (message: string) => void;
}

/** Where a declaration stands, which decides the names that it sees. */
export interface Home {
  readonly file: EsqlFile;
  readonly module?: EsqlModule;
}

export interface Variable {
  readonly name: string;
  readonly code: Code;
  readonly type: Declare["type"];
  readonly isConstant: boolean;
  readonly isGlobal?: boolean;
  readonly isShared?: boolean;
  /** A constant's value, where the compiler knows it. */
  readonly known?: Value;
  /** What a reference points at, as far as the text so far shows. */
  model?: Model;
}

export interface CompiledRoutine {
  readonly code: Code;
  readonly routine: Routine;
  readonly parameters: readonly Variable[];
  readonly result: Variable;
}

/** One assignment, as lineage sees it. */
export interface Transfer {
  readonly to: Model | Variable;
  readonly from: readonly (Model | Variable)[];
  readonly value?: Expression;
  /** True within a branch, a handler or a loop with a test. */
  readonly isConditional: boolean;
  readonly file: EsqlFile;
  readonly at: number;
}

/** A flow's call of an operation, with the stand-ins for the fields of its request and response. */
export interface Invocation {
  readonly operation: string;
  readonly request: Slots | undefined;
  readonly response?: Slots;
}

/** For lineage, each named place in a tree that has no layout counts as a variable. */
export class Slots {
  private readonly inner = new Map<string, Slots>();
  readonly variable: Variable;

  constructor(name: string) {
    this.variable = { name, code: NOTHING, type: "ROW", isConstant: false };
  }

  /** An array's `Item` is no step of its own. */
  at(names: readonly string[]): Slots {
    const [name, ...rest] = names.filter((own) => own !== "Item");
    if (names.length === 0 || name === undefined) return this;
    const slots = this.inner.get(name) ?? new Slots(name);
    this.inner.set(name, slots);
    return slots.at(rest);
  }

  /** Lists this place and all below it, each with the names that lead to it. */
  list(path: readonly string[] = []): { variable: Variable; path: readonly string[] }[] {
    const inner = [...this.inner].flatMap(([name, slots]) => slots.list([...path, name]));
    return [{ variable: this.variable, path }, ...inner];
  }
}

export type Found<T> = Home & { readonly item: T };

function countSharedFolders(one: string, other: string): number {
  const folders = one.split(/[/\\]/).slice(0, -1);
  const others = other.split(/[/\\]/).slice(0, -1);
  const differs = folders.findIndex((folder, index) => folder !== others[index]);
  return one === other ? Infinity : differs < 0 ? folders.length : differs;
}

export abstract class Program {
  readonly code = new Module();
  readonly inputModel: Model;
  readonly outputModel: Model;
  readonly bitstreams: Bitstreams;
  readonly positions: { readonly file: EsqlFile; readonly at: number }[] = [];
  readonly transfers: Transfer[] = [];
  /** The domains under which the module reads its input. */
  readonly inputDomains = new Set<string>();
  readonly invocations: Invocation[] = [];
  /** The slots of each variable, and of trees such as Environment. */
  readonly slots = new Map<Variable | string, Slots>();
  readonly outputDomains = new Set<string>();
  usesProperties = false;
  private readonly warnings = new Set<string>();
  private count = 0;

  constructor(
    readonly files: readonly EsqlFile[],
    readonly options: CompileOptions,
  ) {
    const { input = [], output = [], layouts = [] } = options;
    const codecs = [...layouts, ...output, ...input].filter((side) => "layout" in side);
    this.inputModel = makeRootModel("InputRoot", input);
    this.outputModel = makeRootModel("OutputRoot", output.length > 0 ? [...output, ...layouts] : []);
    this.bitstreams = new Bitstreams([...new Set(codecs)]);
  }

  abstract useVariable(found: Found<Declare>, name: string): Variable;
  /** A routine is compiled once for each set of layouts that its references point at. */
  abstract useRoutine(found: Found<Routine>, models?: readonly (Model | undefined)[]): CompiledRoutine;

  nextNumber(): number {
    return this.count++;
  }

  warn({ file, text }: EsqlFile, at: number, reason: string): void {
    const key = `${file} ${at}`;
    if (this.warnings.has(key) || !this.options.onWarning) return;
    this.warnings.add(key);
    const { line, column } = findPosition(text, at, file);
    this.options.onWarning(`${file}:${line}:${column}: ${reason}`);
  }

  /**
   * Looks in the module, then its schema, then the schemas on its PATH. Where several files declare the name,
   * those nearest to the caller's are returned.
   */
  find<T>(
    { file, module }: Home,
    schema: string | undefined,
    pick: (members: Members) => T | undefined,
  ): Found<T>[] {
    const own = module && schema === undefined ? pick(module) : undefined;
    if (own) return [{ file, module, item: own }];
    for (const schemas of schema === undefined ? [[file.schema], file.path, [""]] : [[schema]]) {
      const found = this.files.flatMap((other) => {
        const item = schemas.includes(other.schema) ? pick(other) : undefined;
        return item ? [{ file: other, item, nearness: countSharedFolders(file.file, other.file) }] : [];
      });
      const nearest = Math.max(...found.map(({ nearness }) => nearness));
      if (found.length > 0) return found.filter(({ nearness }) => nearness === nearest);
    }
    return [];
  }
}
