// The flow of control: blocks, branches, loops, handlers and whole routines.
import { type Code, join, js } from "../../../base/code.js";
import { callExit } from "../exits.js";
import { cast } from "../runtime/cast.js";
import { attach, findNeighbour } from "../runtime/changes.js";
import { fail } from "../runtime/faults.js";
import { detach, TYPES } from "../runtime/field.js";
import { Key } from "../runtime/paths.js";
import { Escape, Jump } from "../runtime/run.js";
import type { Declare, Expression, Handler, Loop, Statement } from "../syntax/tree.js";
import { ChangeCompiler } from "./changes.js";
import type { CompiledRoutine, Variable } from "./program.js";
import { commas, toDataType } from "./scope.js";

type Of<Kind> = Extract<Statement, { kind: Kind }>;

interface Label {
  readonly name?: string;
  readonly leave: Code;
  readonly iterate: Code;
  /** How many handlers' bodies enclose the label. */
  readonly depth: number;
}

/** The handlers of one block are one function. A way out of it is a Jump, which the block catches. */
interface HandlerBody {
  readonly code: Code;
  readonly jumps: { readonly code: Code; readonly depth: number }[];
}

const ANY_FIELD = new Key(TYPES.any, undefined, undefined);

export class RoutineCompiler extends ChangeCompiler {
  private readonly labels: Label[] = [];
  private readonly bodies: HandlerBody[] = [];
  /** The function that takes an error of the statement being compiled. */
  private handler: Code | undefined;
  private result: Variable | undefined;

  private jump(code: Code, depth: number): Code {
    if (this.bodies.length <= depth) return code;
    const body = this.bodies[this.bodies.length - 1];
    return js`throw new ${this.constant(Jump)}(${body.code}, ${body.jumps.push({ code, depth }) - 1});`;
  }

  private withHandler(handler: Code | undefined, compile: () => Code): Code {
    const outer = this.handler;
    this.handler = handler;
    const code = compile();
    this.handler = outer;
    return code;
  }

  private conditionally(compile: () => Code): Code {
    this.conditions++;
    const code = compile();
    this.conditions--;
    return code;
  }

  /** Compiles a block's handlers, and the statements that they guard. */
  protected guard(handlers: readonly Handler[], rest: readonly Statement[]): Code {
    const number = this.program.nextNumber();
    const body: HandlerBody = { code: js`h${number}`, jumps: [] };
    const depth = this.bodies.length;
    const escape = js`((thrown) => { throw new ${this.constant(Escape)}(run.admit(thrown)); })`;
    const outer = this.handler ?? escape;
    this.bodies.push(body);
    const cases = handlers.map(({ states, exits, body: statement }) => {
      const tests = states.map(
        ({ text, isPattern, escape: mark = "\\" }) => js`run.handles(error, ${text}, ${isPattern}, ${mark})`,
      );
      const work = this.conditionally(() => this.withHandler(outer, () => this.block([statement])));
      const end = exits ? this.jump(js`break b${number};`, depth) : js`return;`;
      return js`if (${join(tests, js` || `)}) {\n${work}\n${end}\n}`;
    });
    this.bodies.pop();
    const guarded = this.withHandler(body.code, () => this.sequence(rest));
    const jumps = body.jumps.map(
      (jump, index) => js`if (thrown.place === ${index}) ${this.jump(jump.code, jump.depth)}`,
    );
    return js`b${number}: {
      const ${body.code} = ${this.asyncMark}(thrown) => {
        const error = run.admit(thrown);
        ${cases}
        return ${outer}(error);
      };
      try {\n${guarded}\n} catch (thrown) {
        if (thrown?.handler !== ${body.code}) throw thrown;\n${jumps}\n}\n}`;
  }

  /** Handlers that stand together guard the rest of their block. Declarations between them come first. */
  private sequence(statements: readonly Statement[]): Code {
    const start = statements.findIndex(({ kind }) => kind === "handler");
    if (start < 0) return js`${statements.map((statement) => this.guarded(statement))}`;
    const end = statements.findIndex(
      ({ kind }, index) => index > start && kind !== "handler" && kind !== "declare",
    );
    const head = statements.slice(0, end < 0 ? undefined : end);
    const last = head.findLastIndex(({ kind }) => kind === "handler");
    const before = this.sequence(head.slice(0, last).filter(({ kind }) => kind !== "handler"));
    const handlers = head.filter((statement) => statement.kind === "handler");
    return js`${before}\n${this.guard(handlers, statements.slice(last + 1))}`;
  }

  private block(statements: readonly Statement[]): Code {
    return this.inBlock(() => this.sequence(statements));
  }

  private guarded(statement: Statement): Code {
    this.reads = [];
    const code = js`${this.mark(statement.at)} ${this.statement(statement)}`;
    return this.handler
      ? js`try {\n${code}\n} catch (thrown) { ${this.awaited(js`${this.handler}(thrown)`)}; }`
      : code;
  }

  private labelled(
    name: string | undefined,
    compile: (outer: Code, inner: Code) => Code,
    isLoop = true,
  ): Code {
    const outer = js`b${this.program.nextNumber()}`;
    const inner = js`b${this.program.nextNumber()}`;
    const leave = js`break ${outer};`;
    this.labels.push({
      name,
      leave,
      iterate: isLoop ? js`break ${inner};` : leave,
      depth: this.bodies.length,
    });
    const code = compile(outer, inner);
    this.labels.pop();
    return code;
  }

  private loop(loop: Loop): Code {
    return this.labelled(loop.label, (outer, inner) =>
      this.inBlock(() => {
        const test = (given: Expression | undefined, sense: Code): Code =>
          given ? js`${this.mark(given.at)} if (${sense}${this.condition(given)}) break;` : js``;
        const head = loop.each
          ? this.openLoop(loop.each.list, loop.each.name).head
          : js`for (;;) { ${test(loop.while, js`!`)}`;
        const body = this.conditionally(() => this.sequence(loop.body));
        return js`${outer}: ${head} run.step();\n${inner}: {\n${body}\n}\n${test(loop.until, js``)}\n}`;
      }),
    );
  }

  private branch({ subject, branches, otherwise }: Of<"if">): Code {
    const held = this.temporary();
    const done = js`b${this.program.nextNumber()}`;
    const start = subject ? js`${held} = ${this.scalar(subject)};` : js``;
    return this.conditionally(() => {
      const arms = branches.map(({ when, then }) => {
        const test = this.condition(when, subject && held);
        return js`${this.mark(when.at)} if (${test}) {\n${this.block(then)}\nbreak ${done};\n}`;
      });
      return js`${start} ${done}: {\n${arms}\n${this.block(otherwise)}\n}`;
    });
  }

  private leaveRoutine({ value, at }: Of<"return">): Code {
    const result = this.result as Variable;
    const give = (given: Expression): Code => {
      const isTree = result.type === "ROW" || result.type === "REFERENCE";
      return isTree ? this.tree(given).code : this.castTo(result.type, this.scalar(given));
    };
    const code = value
      ? this.transfer(
          () => result,
          at,
          value,
          () => js`result = ${give(value)};`,
        )
      : js``;
    return js`${code} ${this.jump(js`return result;`, 0)}`;
  }

  private callStatement({ call, into }: Of<"invoke">): Code {
    if (into) return this.set(into, call);
    const routine = this.findRoutine(call);
    return js`${routine ? this.callRoutine(call, routine) : this.callFunction(call)};`;
  }

  private propagate({ clauses: { TERMINAL, LABEL, MESSAGE }, keeps, at }: Of<"propagate">): Code {
    if (LABEL) return js`${this.unavailable(at, "PROPAGATE TO LABEL")};`;
    const message = MESSAGE ? this.tree(MESSAGE).code : js`run.output`;
    return js`run.propagate(${TERMINAL ? this.scalar(TERMINAL) : js`"out"`}, ${message}, ${keeps});`;
  }

  private remove({ target, where }: Of<"delete">): Code {
    const fields = this.fields(target).code;
    const found =
      where === "FIELD"
        ? js`field`
        : this.call(findNeighbour, js`field`, js`${where}`, this.constant(ANY_FIELD));
    return js`for (const field of ${fields}) ${this.call(detach, found)};`;
  }

  protected statement(statement: Statement): Code {
    const { at } = statement;
    switch (statement.kind) {
      case "declare":
        return this.declare(statement);
      case "set":
        return this.set(statement.target, statement.value, statement.part);
      case "create":
        return this.create(statement);
      case "move":
        return this.move(statement);
      case "delete":
        return this.remove(statement);
      case "attach": {
        const field = js`${this.findReference(statement.reference).code}.field`;
        return js`${this.call(attach, field, js`${statement.where}`, this.target(statement.target).code)};`;
      }
      case "block":
        return this.labelled(
          statement.label,
          (outer) => js`${outer}: {\n${this.block(statement.body)}\n}`,
          false,
        );
      case "if":
        return this.branch(statement);
      case "loop":
        return this.loop(statement);
      case "jump": {
        const label = this.labels.findLast(({ name }) => name === statement.label);
        if (!label) return this.refuse(at, `no block or loop around this has the label ${statement.label}`);
        return this.jump(statement.leaves ? label.leave : label.iterate, label.depth);
      }
      case "return":
        return this.leaveRoutine(statement);
      case "invoke":
        return this.callStatement(statement);
      case "throw":
      case "log": {
        const { MESSAGE } = statement.clauses;
        const values = commas(statement.values.map((value) => this.scalar(value)));
        const number = MESSAGE ? this.scalar(MESSAGE) : js`null`;
        return js`run.signal(${statement.kind === "throw"}, ${number}, [${values}]);`;
      }
      case "resignal":
        return this.bodies.length > 0
          ? js`throw error;`
          : js`throw run.error ?? ${this.call(fail, js`"there is no error to resignal"`)};`;
      case "propagate":
        return this.propagate(statement);
      case "handler":
        return this.refuse(at, "a handler is declared in a block");
      default:
        return js`${this.unavailable(at, statement.what)};`;
    }
  }

  private callOutside({ routine, parameters }: CompiledRoutine): Code {
    const { externalName = "", language, at, returns } = routine;
    const { exits = {} } = this.program.options;
    const exit = Object.hasOwn(exits, externalName) ? exits[externalName] : undefined;
    if (typeof exit !== "function") {
      const what = language.endsWith("SCRIPT")
        ? `${externalName}, which the exits lack,`
        : `the ${language} routine ${externalName}`;
      return js`${this.mark(at)} ${this.unavailable(at, what)};`;
    }
    if (routine.parameters.some(({ direction, type }) => direction !== "IN" && type !== "REFERENCE"))
      this.refuse(at, "an exit takes only IN parameters, and returns its result");
    const values = parameters.map(({ code, type }) => (type === "REFERENCE" ? js`${code}.field` : code));
    const call = this.call(
      callExit,
      this.constant(exit),
      js`${externalName}`,
      js`[${commas(values)}]`,
      js`${returns === "ROW"}`,
    );
    const result = typeof returns === "object" ? this.call(cast, call, this.constant(returns)) : call;
    return js`${this.mark(at)} result = ${result};`;
  }

  private declareLocals(): Code {
    return this.locals.length > 0
      ? js`let ${commas(this.locals.map((local) => js`${local} = null`))};`
      : js``;
  }

  /** Compiles a routine. `names` are its parameters in JavaScript. A Main with no RETURN gives TRUE. */
  routine(compiled: CompiledRoutine, names: readonly Code[], isEntry: boolean): Code {
    const { routine, parameters, result, code } = compiled;
    this.result = result;
    this.conditions = isEntry ? 0 : 1;
    for (const parameter of parameters) this.bind(parameter);
    const body = routine.body ? this.block([routine.body]) : this.callOutside(compiled);
    return js`${this.asyncMark}function ${code}(${commas(names)}) {
      const at = run.enter();
      let result = ${isEntry ? js`true` : js`null`}; ${this.declareLocals()}
      try {\n${body}\nreturn result;\n}
      catch (thrown) { throw run.place(thrown); } finally { run.leave(at); }\n}`;
  }

  /** Compiles the first value of a variable of a module or a schema. */
  global(declaration: Declare, variable: Variable, given: string | undefined): Code {
    const { at, type, initial } = declaration;
    if (given !== undefined) {
      const literal: Expression = {
        kind: "literal",
        at,
        text: given,
        type: toDataType(type),
      };
      return js`${variable.code} = ${this.scalar(literal)};`;
    }
    const code = this.transfer(
      () => variable,
      at,
      initial,
      () => this.initial(declaration, variable.name).code,
    );
    return js`{ ${this.declareLocals()} ${this.mark(at)} ${variable.code} = ${code}; }`;
  }
}
