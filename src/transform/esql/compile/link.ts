// Compiles a module, and whatever it reaches in other files, to one JavaScript function.
import { type Code, js } from "../../../base/code.js";
import type { SourcePosition } from "../../../base/errors.js";
import { findPosition } from "../../../text/positions.js";
import type { Model } from "../runtime/model.js";
import type { Run } from "../runtime/run.js";
import type { Value } from "../runtime/values.js";
import { type Declare, type EsqlFile, type Members, type Routine, sourceError } from "../syntax/tree.js";
import { type CompiledRoutine, type Found, type Home, Program, type Variable } from "./program.js";
import { commas } from "./scope.js";
import { RoutineCompiler } from "./statements.js";

/** A module's code over one Run. In a flow the first three return promises. */
export interface Instance {
  /** Gives the variables their first values. SHARED ones get theirs only once. */
  readonly start: () => unknown;
  readonly main: () => unknown;
  readonly finish?: () => unknown;
  /** Returns the SHARED scalars, for `restore`. */
  readonly save: () => Value[];
  /** Sets them, in place of their first values if they have had none. */
  readonly restore: (saved: Value[]) => void;
}

/** The routine that runs after a file's last record. */
export const END_OF_FILE = "EndOfFile";
const MOST_VERSIONS = 32;
const LONGEST_CHAIN = 100;

export class Linker extends Program {
  /** The EXTERNAL variables that the module can see. */
  readonly externalNames = new Set<string>();
  /** The files whose declarations the module uses. */
  readonly usedFiles = new Set<EsqlFile>();
  /** True once a module that has an EndOfFile is linked. */
  hasEndOfFile = false;
  /** The SHARED scalars, in the order of `save`. */
  readonly shared: { readonly item: Declare; readonly name: string; readonly code: Code }[] = [];
  private readonly variables = new Map<Declare, Map<string, Variable | undefined>>();
  private readonly routines = new Map<
    Routine,
    { models: readonly (Model | undefined)[]; compiled: CompiledRoutine }[]
  >();
  private readonly waiting: (() => Code)[] = [];
  private readonly globals: Code[] = [];
  private readonly starts: Code[] = [];
  private readonly functions: Code[] = [];
  private chain = 0;

  /** True when the module can see a SHARED variable, be it a scalar or a row. */
  get hasShared(): boolean {
    return [...this.variables.keys()].some(({ lifetime }) => lifetime === "SHARED");
  }

  protected makeCompiler(home: Home): RoutineCompiler {
    return new RoutineCompiler(this, home);
  }

  useVariable({ item, ...home }: Found<Declare>, name: string): Variable {
    const declared = this.variables.get(item) ?? new Map<string, Variable | undefined>();
    this.variables.set(item, declared);
    const earlier = declared.get(name);
    if (earlier) return earlier;
    if (declared.has(name) || ++this.chain > LONGEST_CHAIN)
      throw sourceError(home.file, item.at, `the value of ${name} depends on itself, or on too many others`);
    declared.set(name, undefined);
    this.usedFiles.add(home.file);
    const { type, lifetime, isConstant } = item;
    const compiler = this.makeCompiler(home);
    const code = js`g${this.nextNumber()}`;
    const variable: Variable = {
      name,
      code,
      type,
      isConstant,
      isGlobal: true,
      isShared: lifetime === "SHARED",
      known: compiler.evaluateDeclared(item),
    };
    if (lifetime === "EXTERNAL") this.externalNames.add(name);
    const { externals = {} } = this.options;
    const given = lifetime === "EXTERNAL" && Object.hasOwn(externals, name) ? externals[name] : undefined;
    if (variable.known === undefined || variable.known === null) {
      const start = compiler.global(item, variable, given);
      this.starts.push(lifetime === "SHARED" ? js`if (isFirst) ${start}` : start);
      this.globals.push(js`let ${code} = null;`);
    }
    if (lifetime === "SHARED" && type !== "ROW") this.shared.push({ item, name, code });
    declared.set(name, variable);
    this.chain--;
    return variable;
  }

  useRoutine(
    { item: routine, ...home }: Found<Routine>,
    given: readonly (Model | undefined)[] = [],
  ): CompiledRoutine {
    const versions = this.routines.get(routine) ?? [];
    this.routines.set(routine, versions);
    const models = routine.parameters.map((_, index) =>
      versions.length < MOST_VERSIONS ? given[index] : undefined,
    );
    const earlier = versions.find((version) =>
      version.models.every((model, index) => model === models[index]),
    );
    if (earlier) return earlier.compiled;
    const names = routine.parameters.map(() => js`v${this.nextNumber()}`);
    const parameters = routine.parameters.map(({ name, type, direction, isConstant }, index): Variable => {
      const isBoxed = direction !== "IN" && type !== "REFERENCE" && type !== "ROW";
      return {
        name,
        type,
        isConstant,
        model: models[index],
        code: isBoxed ? js`${names[index]}.value` : names[index],
      };
    });
    const code = js`r${this.nextNumber()}`;
    const result: Variable = {
      name: routine.name,
      code,
      type: routine.returns ?? { name: "BOOLEAN" },
      isConstant: false,
    };
    const compiled = { code, routine, parameters, result };
    this.usedFiles.add(home.file);
    versions.push({ models, compiled });
    const isEntry = home.module !== undefined && /^(main|endoffile)$/i.test(routine.name);
    this.waiting.push(() => this.makeCompiler(home).routine(compiled, names, isEntry));
    return compiled;
  }

  /** Compiles all that a module or a file declares, used or not, so that no mistake waits to be found. */
  add(home: Home): void {
    const { variables, routines }: Members = home.module ?? home.file;
    for (const [index, { name, at }] of routines.entries())
      if (routines.findIndex((other) => other.name === name) < index)
        throw sourceError(home.file, at, `${name} is declared twice`);
    for (const item of variables) for (const name of item.names) this.useVariable({ ...home, item }, name);
    for (const item of routines) if (!this.routines.has(item)) this.useRoutine({ ...home, item });
    this.drain();
  }

  private drain(): void {
    for (let next = this.waiting.shift(); next; next = this.waiting.shift()) this.functions.push(next());
  }

  private findEntry(home: Required<Home>, name: string): Code | undefined {
    const item = home.module.routines.find((routine) => routine.name.toUpperCase() === name.toUpperCase());
    if (item && item.parameters.length > 0)
      throw sourceError(home.file, item.at, `${name} takes no parameters`);
    return item && this.useRoutine({ ...home, item }).code;
  }

  /** Returns the function that makes an instance of a module, or of only what its Main reaches. */
  link(home: Required<Home>, isMainOnly = false): (run: Run) => Instance {
    const main = this.findEntry(home, "Main");
    if (!main) throw sourceError(home.file, home.module.at, `${home.module.name} has no function Main`);
    const finish = isMainOnly ? undefined : this.findEntry(home, END_OF_FILE);
    this.hasEndOfFile ||= finish !== undefined;
    this.drain();
    if (!isMainOnly) this.add(home);
    const shared = commas(this.shared.map(({ code }) => code));
    return this.code.compile(js`(run) => {
      let isFirst = true;\n${this.globals}\n${this.functions}
      return {
        start: ${this.options.isFlow ? js`async ` : js``}() => {
          try {\n${this.starts}\n} catch (thrown) { throw run.place(thrown); }
          isFirst = false;
        },
        main: ${main},
        finish: ${finish ?? js`undefined`},
        save: () => [${shared}],
        restore: (saved) => { [${shared}] = saved; isFirst = false; },
      };\n}`);
  }

  locate(index: number): SourcePosition {
    const { file, at }: { file: EsqlFile; at: number } = this.positions[index] ?? {
      file: this.files[0],
      at: 0,
    };
    return findPosition(file.text, at, file.file);
  }
}
