// The statements that change variables and trees: DECLARE, SET, CREATE and MOVE.
import { type Code, js } from "../../../base/code.js";
import { caught } from "../../../base/errors.js";
import { DOMAINS, makeBody } from "../domains/sides.js";
import { cast, tryCast } from "../runtime/cast.js";
import {
  assignField,
  copyOf,
  findNeighbour,
  identify,
  makeRow,
  place,
  toRepeatKey,
} from "../runtime/changes.js";
import { EsqlError, fail } from "../runtime/faults.js";
import { change, type Field, insert, listChildren, setValue } from "../runtime/field.js";
import type { Model } from "../runtime/model.js";
import { makeField, Reference, toFieldType, toName } from "../runtime/paths.js";
import type { DataType, Value } from "../runtime/values.js";
import {
  ANY,
  type Create,
  type Declare,
  type Expression,
  type Move,
  type Path,
  type Step,
  walk,
} from "../syntax/tree.js";
import type { Place } from "./paths.js";
import type { Variable } from "./program.js";
import { QueryCompiler } from "./queries.js";
import { toDataType } from "./scope.js";

/** Returns the domain that owns a field, for a PARSE that names none. */
function findDomain(field: Field | undefined): string {
  return !field ? "BLOB" : DOMAINS.has(field.name) ? field.name : findDomain(field.parent);
}

/** Without DOMAIN, what is parsed joins the tree around it: an XML document as its root element. */
function unwrap(body: Field): Field {
  return body.name.startsWith("XML") || body.name === "JSON" ? (body.last ?? body) : body;
}

function moveChildren(from: Field, to: Field): Field {
  for (const child of listChildren(from)) insert(to, child);
  return to;
}

export abstract class ChangeCompiler extends QueryCompiler {
  /** Returns the value of a constant that is declared with a literal. */
  evaluateDeclared({ type, isConstant, lifetime, initial }: Declare): Value | undefined {
    const given = isConstant && !lifetime && initial ? this.evaluate(initial) : undefined;
    if (given === undefined || type === "ROW" || type === "REFERENCE") return undefined;
    const known = caught(EsqlError, () => cast(given, toDataType(type)));
    return known instanceof EsqlError ? this.refuse(initial?.at ?? 0, known.detail) : known;
  }

  /** Compiles the first value of a variable. */
  protected initial(declaration: Declare, name: string): Place {
    const { type, lifetime, initial } = declaration;
    if (type === "REFERENCE")
      return initial
        ? this.makeReference(initial)
        : { code: js`new ${this.constant(Reference)}(${this.call(makeRow)}, false)` };
    // A first value that cannot be cast is left to fail at run time, where a handler may take it.
    const given =
      typeof type === "object" && initial?.kind === "literal" ? this.evaluate(initial) : undefined;
    const known = given === undefined ? undefined : tryCast([given], type as DataType);
    if (known !== undefined) return { code: this.constant(known) };
    if (type !== "ROW") return { code: initial ? this.castTo(type, this.scalar(initial)) : js`null` };
    const row = lifetime === "SHARED" ? js`run.makeShared(${name})` : this.call(makeRow, js`${name}`);
    return { code: this.fillRow(row, initial && this.source(initial)) };
  }

  protected declare(declaration: Declare): Code {
    const { names, type, isConstant, lifetime, at, initial } = declaration;
    if (lifetime)
      this.refuse(at, `${lifetime} is for a variable of a module or a schema, and not of a routine`);
    const known = this.evaluateDeclared(declaration);
    const steps = names.map((name) => {
      let variable: Variable | undefined;
      return this.transfer(
        () => variable,
        at,
        initial,
        () => {
          const { code, model } = this.initial(declaration, name);
          variable = this.addVariable(name, type, { isConstant, known, model });
          return js`${variable.code} = ${code};`;
        },
      );
    });
    return js`${steps}`;
  }

  private findWritable(target: Path): Variable | undefined {
    const variable = this.findScalar(target);
    // Real code assigns to an EXTERNAL variable, although IBM calls it a constant.
    if (variable?.isConstant) this.refuse(target.at, `${variable.name} is a constant`);
    return variable;
  }

  protected store(target: Path, value: Code): Code {
    const variable = this.findWritable(target);
    if (variable) return js`${variable.code} = ${this.castTo(variable.type, value)}`;
    return this.assignBelow(
      this.aside(() => this.root(target)),
      target.steps,
      value,
    ).code;
  }

  /** A blank number is NULL. Added to a total that lasts for a file, it would make all of that NULL. */
  private guardTotal(variable: Variable, value: Expression): Code {
    const code = this.scalar(value);
    let isOwnInput = false;
    walk(value, (part) => {
      isOwnInput ||= part.kind === "path" && part.root === variable.name;
    });
    const isSum = value.kind === "operator" && (value.name === "+" || value.name === "-");
    if (!variable.isShared || !isSum || !isOwnInput || !this.program.options.input?.length) return code;
    const reason = `a NULL would wipe out the total ${variable.name}. Use COALESCE`;
    return js`(${code} ?? ${this.call(fail, js`${reason}`)})`;
  }

  protected set(target: Path, value: Expression, part?: string): Code {
    const variable = this.findWritable(target);
    let model: Model | undefined;
    const to = (): Model | Variable | undefined => variable ?? model ?? this.findSlots(target).variable;
    return this.transfer(to, target.at, value, () => {
      if (variable) return js`${this.store(target, this.guardTotal(variable, value))};`;
      const made = part
        ? this.setPart(target, part, this.scalar(value))
        : this.assignBelow(
            this.aside(() => this.root(target)),
            target.steps,
            this.source(value),
          );
      model = part === undefined || part === "VALUE" ? made.model : undefined;
      return js`${made.code};`;
    });
  }

  private setPart(target: Path, part: string, value: Code): Place {
    const held = this.temporary();
    const { code, model } = this.target(target);
    const given = this.call(part === "TYPE" ? toFieldType : toName, held);
    const work =
      part === "VALUE"
        ? this.call(setValue, code, held)
        : this.call(change, code, js`{ ${part.toLowerCase()}: ${given} }`);
    return { code: js`${held} = ${value}; ${work}`, model };
  }

  /** Compiles a new field that has no place yet. `parent` describes the one that it will get. */
  private makeNew(
    { at, clauses, identity, parse, repeats, where }: Create,
    target: Code,
    parent?: Model,
  ): Place {
    const { DOMAIN, FROM, TYPE, NAMESPACE, NAME } = clauses;
    const domain = DOMAIN && this.call(toName, this.scalar(DOMAIN));
    const isNamed = (identity ?? TYPE ?? NAMESPACE ?? NAME) !== undefined;
    const isBare = DOMAIN !== undefined && !isNamed;
    const step: Step = identity ?? {
      at,
      type: TYPE,
      namespace: NAMESPACE ?? ANY,
      name: NAME ?? (isBare ? DOMAIN : ANY),
    };
    const { key, model } = this.step(
      step,
      where === "FIELD" || (isBare && !parent?.isOpen) ? undefined : parent,
    );
    if (parse) {
      const given = js`${this.scalar(parse.bytes)}, ${this.clauses(parse.clauses, "CCSID", "TYPE")} ?? {}`;
      const parser = domain ?? this.call(findDomain, target);
      const body = js`${this.constant(this.program.bitstreams)}.parse(${parser}, ${given})`;
      return {
        code: isNamed ? this.call(identify, body, key) : domain ? body : this.call(unwrap, body),
        model,
      };
    }
    if (FROM) return { code: js`(${this.call(copyOf, this.tree(FROM).code)} ?? ${this.call(makeRow)})` };
    if (isBare && domain) return { code: this.call(makeBody, domain), model };
    if (repeats.length === 0) return { code: where === "FIELD" ? key : this.call(makeField, key), model };
    const sibling =
      where === "LASTCHILD"
        ? js`(${target}.last ?? ${target})`
        : where === "FIRSTCHILD"
          ? js`(${target}.first ?? ${target})`
          : target;
    return { code: this.call(makeField, this.call(toRepeatKey, sibling, js`true`, js`true`)) };
  }

  private completeField({ clauses, parse, identity }: Create, target: Code, made: Code): Code {
    if (clauses.FROM) return js`(${this.call(assignField, made, target)}, ${target})`;
    if (parse) return this.call(moveChildren, made, target);
    const isBare = clauses.DOMAIN && !(identity ?? clauses.TYPE ?? clauses.NAMESPACE ?? clauses.NAME);
    return isBare ? target : this.call(identify, target, made);
  }

  protected create(statement: Create): Code {
    const { where, as, clauses, at, target: path } = statement;
    const value = clauses.VALUE;
    const isFilled = (value ?? clauses.FROM ?? statement.parse) !== undefined;
    let model: Model | undefined;
    return this.transfer(
      () => (isFilled ? (model ?? this.findSlots(path).variable) : undefined),
      at,
      value ?? clauses.FROM ?? (statement.parse && { kind: "call", at, name: "PARSE", operands: [] }),
      () => {
        const held = this.temporary();
        const field = this.temporary();
        const given = this.temporary();
        const read = value ? js`${given} = ${this.scalar(value)};` : js``;
        const target = this.target({
          ...path,
          steps: path.steps.map((step) => ({ ...step, isList: false })),
        });
        const made = this.makeNew(statement, held, where.endsWith("CHILD") ? target.model : undefined);
        const isLikeTarget = where === "FIELD" || (where.endsWith("SIBLING") && statement.repeats.length > 0);
        model = isLikeTarget ? target.model : made.model;
        const placed =
          where === "FIELD"
            ? this.completeField(statement, held, made.code)
            : this.call(place, made.code, js`${where}`, held);
        const steps = [read, js`${held} = ${target.code}; ${field} = ${placed};`];
        if (value) steps.push(js`${this.call(setValue, field, given)};`);
        if (as) {
          const reference = this.findReference(as);
          this.point(reference, model);
          steps.push(js`${reference.code}.move(${field});`);
        }
        return js`${steps}`;
      },
    );
  }

  protected move({ reference: path, to, step, repeats, at }: Move): Code {
    const reference = this.findReference(path);
    const { code, model } = reference;
    let found: Place = { code: js`${code}.field.parent` };
    if (typeof to === "object") found = this.tree(to);
    else if (to !== "PARENT") {
      const isSibling = to.endsWith("SIBLING");
      const wanted = this.step(step ?? { at, name: ANY }, isSibling ? undefined : model);
      const repeated = this.call(
        toRepeatKey,
        js`${code}.field`,
        js`${repeats.includes("TYPE")}`,
        js`${repeats.includes("NAME")}`,
      );
      const staysInTable =
        isSibling && step?.name === ANY && (repeats.includes("NAME") || model?.name === "Item");
      const isSameName =
        isSibling &&
        typeof step?.name === "object" &&
        step.name.kind === "literal" &&
        [model?.name, model?.alias].includes(step.name.text);
      const neighbour = this.call(
        findNeighbour,
        js`${code}.field`,
        js`${to}`,
        repeats.length > 0 ? repeated : wanted.key,
      );
      found = { code: neighbour, model: staysInTable || isSameName ? model : wanted.model };
    }
    this.point(reference, found.model);
    return js`${code}.move(${found.code});`;
  }
}
