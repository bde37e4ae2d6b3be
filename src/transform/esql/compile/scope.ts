// The compiler of one routine is a chain of classes: Scope, paths, calls, expressions, queries, changes
// and statements.
import { type Code, join, js } from "../../../base/code.js";
import { SourceError } from "../../../base/errors.js";
import { findPosition } from "../../../text/positions.js";
import { cast, CHARACTER } from "../runtime/cast.js";
import { fail } from "../runtime/faults.js";
import type { Model } from "../runtime/model.js";
import { type DataType, Exact, type Value } from "../runtime/values.js";
import { type Declare, type Expression, type Members, sourceError } from "../syntax/tree.js";
import type { Found, Home, Program, Variable } from "./program.js";

/** A name that no file at hand declares, and that another file may. */
export class UndeclaredError extends SourceError {}

export function commas(parts: readonly Code[]): Code {
  return join(parts, js`, `);
}

/** A NAME or a NAMESPACE holds text. */
export function toDataType(type: Declare["type"]): DataType {
  return typeof type === "string" ? CHARACTER : type;
}

export abstract class Scope {
  /** The JavaScript variables that the routine needs. */
  readonly locals: Code[] = [];
  /** The fields and variables that the current statement has read so far. */
  protected reads: (Model | Variable)[] = [];
  protected conditions = 0;
  /** Counts the places at which a flow may wait. */
  protected waits = 0;
  private readonly blocks = [new Map<string, Variable>()];

  constructor(
    protected readonly program: Program,
    protected readonly home: Home,
  ) {}

  /** Compiles an expression for its value. */
  abstract scalar(expression: Expression): Code;

  protected refuse(at: number, reason: string): never {
    throw sourceError(this.home.file, at, reason);
  }

  protected refuseName(at: number, reason: string): never {
    const { file, text } = this.home.file;
    throw new UndeclaredError(reason, findPosition(text, at, file));
  }

  /** Warns of something that only IBM's product can do, and compiles it as an error. */
  protected unavailable(at: number, what: string): Code {
    const reason = `${what} cannot run in Legate`;
    this.program.warn(this.home.file, at, `${reason}, and fails if it is reached`);
    return this.call(fail, js`${reason}`);
  }

  protected constant(value: unknown): Code {
    const isPlain = typeof value === "string" || typeof value === "boolean" || value === null;
    return isPlain ? js`${value}` : this.program.code.constant(value);
  }

  protected call(work: (...values: never[]) => unknown, ...operands: Code[]): Code {
    return js`${this.constant(work)}(${commas(operands)})`;
  }

  /** A flow waits for its calls, so all its routines are async. */
  protected awaited(code: Code): Code {
    this.waits++;
    return this.program.options.isFlow ? js`(await ${code})` : code;
  }

  get asyncMark(): Code {
    return this.program.options.isFlow ? js`async ` : js``;
  }

  /** Makes an expression of statements. */
  protected inline(body: Code): Code {
    return this.awaited(js`(${this.asyncMark}() => {\n${body}\n})()`);
  }

  protected temporary(): Code {
    const code = js`t${this.program.nextNumber()}`;
    this.locals.push(code);
    return code;
  }

  /** Compiles the note of where a statement stands, for its errors. */
  protected mark(at: number): Code {
    const index = this.program.positions.push({ file: this.home.file, at }) - 1;
    return js`run.at = ${index}; run.read = undefined;`;
  }

  protected inBlock<T>(compile: () => T): T {
    this.blocks.push(new Map());
    const result = compile();
    this.blocks.pop();
    return result;
  }

  bind(variable: Variable): Variable {
    this.blocks[this.blocks.length - 1].set(variable.name, variable);
    return variable;
  }

  protected addVariable(name: string, type: Declare["type"], rest: Partial<Variable> = {}): Variable {
    const code = js`v${this.program.nextNumber()}`;
    this.locals.push(code);
    return this.bind({ name, code, type, isConstant: false, ...rest });
  }

  protected findOne<T>(
    at: number,
    name: string,
    pick: (members: Members, name: string) => T | undefined,
  ): Found<T> | undefined {
    const dot = name.lastIndexOf(".");
    const schema = dot < 0 ? undefined : name.slice(0, dot);
    const [found, other] = this.program.find(this.home, schema, (members) =>
      pick(members, name.slice(dot + 1)),
    ) as (Found<T> | undefined)[];
    if (found && other)
      this.refuse(at, `${name} is declared in both ${found.file.file} and ${other.file.file}`);
    return found;
  }

  protected findVariable(name: string, at: number): Variable | undefined {
    const local = this.blocks.findLast((block) => block.has(name))?.get(name);
    if (local) return local;
    const found = this.findOne(at, name, ({ variables }, own) =>
      variables.find(({ names }) => names.includes(own)),
    );
    return found && this.program.useVariable(found, name.slice(name.lastIndexOf(".") + 1));
  }

  /** Says whether a step's name may be a NAME constant, without compiling a variable that only shares it. */
  protected isNameConstant(name: string): boolean {
    const local = this.blocks.findLast((block) => block.has(name))?.get(name);
    const pick = ({ variables }: Members): Declare | undefined =>
      variables.find(({ names, type }) => type === "NAME" && names.includes(name));
    return local ? local.type === "NAME" : this.program.find(this.home, undefined, pick).length > 0;
  }

  protected listVariableNames(): string[] {
    const { file, module } = this.home;
    const globals = [...file.variables, ...(module?.variables ?? [])].flatMap(({ names }) => names);
    return [...this.blocks.flatMap((block) => [...block.keys()]), ...globals];
  }

  /** Compiles the cast that an assignment to a variable implies. */
  protected castTo(type: Declare["type"], value: Code): Code {
    const wanted = toDataType(type);
    const general = (code: Code): Code => this.call(cast, code, this.constant(wanted));
    const held = this.temporary();
    if (wanted.name === "DECIMAL" && wanted.precision === undefined)
      return js`((${held} = ${value}) instanceof ${this.constant(Exact)} ? ${held} : ${general(held)})`;
    if (wanted.name !== "INTEGER" && wanted.name !== "CHARACTER") return general(value);
    const kind = wanted.name === "INTEGER" ? "bigint" : "string";
    return js`(typeof (${held} = ${value}) === ${kind} ? ${held} : ${general(held)})`;
  }

  /** Compiles something, and notes for lineage that what it reads goes to `to`. */
  protected transfer(
    to: () => Model | Variable | undefined,
    at: number,
    value: Expression | undefined,
    compile: () => Code,
  ): Code {
    const outer = this.reads;
    this.reads = [];
    const code = compile();
    const from = this.reads;
    this.reads = outer;
    const target = to();
    if (target)
      this.program.transfers.push({
        to: target,
        from,
        value,
        at,
        file: this.home.file,
        isConditional: this.conditions > 0,
      });
    else outer.push(...from);
    return code;
  }

  /** Compiles something whose reads choose a value, and are not part of it. */
  protected aside<T>(compile: () => T): T {
    const outer = this.reads;
    this.reads = [];
    const result = compile();
    this.reads = outer;
    return result;
  }

  /** Returns an expression's value if the compiler can know it. */
  abstract evaluate(expression: Expression): Value | undefined;
}
