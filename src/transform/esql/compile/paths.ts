import { type Code, js } from "../../../base/code.js";
import { suggest } from "../../../base/suggest.js";
import { DOMAINS, getDefaultDomain } from "../domains/sides.js";
import { XML_NAMESPACE, XMLNS } from "../domains/xml.js";
import { toList } from "../runtime/changes.js";
import { findConstant, isForeignConstant } from "../runtime/constants.js";
import { TYPES } from "../runtime/field.js";
import { describeMissing, findChildModel, type Model } from "../runtime/model.js";
import { ensure, find, findAll, findFirst, Key, toFieldType, toIndex, toName } from "../runtime/paths.js";
import type { Value } from "../runtime/values.js";
import type { Expression, Path, Step } from "../syntax/tree.js";
import { Slots, type Variable } from "./program.js";
import { Scope } from "./scope.js";

/** Code that gives a field, and what a layout says of that field. */
export interface Place {
  readonly code: Code;
  readonly model?: Model;
}

export interface CompiledStep {
  readonly key: Code;
  readonly index?: Code;
  readonly model?: Model;
}

/** A part of a step is known now, computed later, or left open. */
type Part<T> =
  { readonly known: T; readonly code?: undefined } | { readonly known?: undefined; readonly code: Code };

// prettier-ignore
const TREES: ReadonlyMap<string, string> = new Map(Object.entries({
  Environment: "Environment",
  InputLocalEnvironment: "InputLocalEnvironment", LocalEnvironment: "InputLocalEnvironment",
  InputDestinationList: "InputLocalEnvironment", DestinationList: "InputLocalEnvironment",
  OutputLocalEnvironment: "OutputLocalEnvironment", OutputDestinationList: "OutputLocalEnvironment",
  InputExceptionList: "InputExceptionList", ExceptionList: "InputExceptionList",
  OutputExceptionList: "OutputExceptionList",
}));
const ROOTS = [
  "InputRoot",
  "Root",
  "InputBody",
  "Body",
  "InputProperties",
  "Properties",
  "OutputRoot",
  ...TREES.keys(),
];

export function isTreeVariable({ type }: Variable): boolean {
  return type === "REFERENCE" || type === "ROW";
}

/** Returns a path's names, if it has nothing else. */
export function listNames({ root, steps }: Path): string[] | undefined {
  const names = steps.map(({ name, type, namespace, index, isList, fromEnd }) =>
    [type, namespace, index, isList, fromEnd].some(Boolean) ? 0 : name,
  );
  return names.every((name) => typeof name === "string") ? [root, ...names] : undefined;
}

export function isListPath(path: Path): boolean {
  return (path.steps.at(-1) ?? path).isList === true;
}

export abstract class PathCompiler extends Scope {
  /** The row that a SELECT's bare column names belong to. */
  protected implicitRow: Variable | undefined;

  /** Returns the scalar variable that a path names, which a schema may qualify. */
  protected findScalar(path: Path): Variable | undefined {
    const names = listNames(path);
    const own = this.findVariable(path.root, path.at);
    if (own)
      return isTreeVariable(own)
        ? undefined
        : path.steps.length > 0
          ? this.refuse(path.at, `${own.name} is no tree, and has no fields`)
          : own;
    return names && names.length > 1 && !ROOTS.includes(path.root)
      ? this.findVariable(names.join("."), path.at)
      : undefined;
  }

  protected findPredefined(path: Path): Value | undefined {
    const names = listNames(path);
    return names && !this.findVariable(path.root, path.at) ? findConstant(names) : undefined;
  }

  protected startsTree({ root, at }: Path): boolean {
    const variable = this.findVariable(root, at);
    return variable ? isTreeVariable(variable) : ROOTS.includes(root);
  }

  /** With a layout the input is built under one domain, and any other would read as NULL. */
  private noteInputDomain(domain: string, at: number): void {
    const { inputDomains, inputModel, options } = this.program;
    const sides = options.input ?? [];
    const [used = getDefaultDomain(sides)] = inputDomains;
    const isKnown = inputDomains.size > 0 ? used === domain : inputModel.byAlias.has(domain);
    if (sides.length > 0 && !isKnown) this.refuse(at, `the input lies under ${used}, and not ${domain}`);
    inputDomains.add(domain);
  }

  /** Under DFDL the body's child is the record. Under MRM the body is the record itself. */
  private findBodyModel({ steps, at }: Path): Model | undefined {
    const { inputDomains, inputModel, options } = this.program;
    const name = steps.at(0)?.name;
    if (!options.input?.length || typeof name !== "string") return undefined;
    const [known] = inputDomains as Iterable<string | undefined>;
    const fitting = inputModel.children.find((domain) => findChildModel(domain, name));
    const domain = known ?? fitting?.name ?? getDefaultDomain(options.input);
    this.noteInputDomain(domain, at);
    return inputModel.byAlias.get(domain);
  }

  protected root(path: Path): Place {
    const { root, at } = path;
    const { program } = this;
    const variable = this.findVariable(root, at);
    if (variable) {
      if (!isTreeVariable(variable)) this.refuse(at, `${root} is no tree, and has no fields`);
      return {
        code: variable.type === "ROW" ? variable.code : js`${variable.code}.field`,
        model: variable.model,
      };
    }
    if (root === "InputRoot" || root === "Root") return { code: js`run.input`, model: program.inputModel };
    if (root === "OutputRoot") return { code: js`run.output`, model: program.outputModel };
    if (root === "InputBody" || root === "Body")
      return { code: js`(run.input.last ?? run.input)`, model: this.findBodyModel(path) };
    if (root === "InputProperties" || root === "Properties") {
      program.usesProperties = true;
      return { code: js`(run.input.first ?? run.input)` };
    }
    const tree = TREES.get(root);
    if (tree) return { code: js`run.tree(${tree})` };
    if (isForeignConstant(listNames(path) ?? [root, ""])) return { code: this.unavailable(at, root) };
    if (this.implicitRow)
      return this.follow({ code: js`${this.implicitRow.code}.field`, model: this.implicitRow.model }, [
        { at, name: root },
      ]);
    const hint = suggest(root, [...this.listVariableNames(), ...ROOTS]);
    return this.refuseName(at, `${listNames(path)?.slice(0, 2).join(".") ?? root} is not declared.${hint}`);
  }

  private textPart(given: Expression): Part<string> {
    const known = this.evaluate(given);
    return typeof known === "string" ? { known } : { code: this.call(toName, this.scalar(given)) };
  }

  private namespacePart({ namespace, name, at }: Step): Part<string | undefined> {
    if (namespace === undefined)
      return { known: typeof name === "object" && name.kind === "any" ? undefined : "" };
    if (typeof namespace !== "string")
      return namespace.kind === "any" ? { known: undefined } : this.textPart(namespace);
    const variable = this.findVariable(namespace, at);
    if (variable) return this.textPart({ kind: "path", at, root: namespace, steps: [] });
    if (namespace === "xmlns") return { known: XMLNS };
    if (namespace === "xml") return { known: XML_NAMESPACE };
    // A name in quotes is the namespace itself.
    return /[:/.]/.test(namespace)
      ? { known: namespace }
      : this.refuseName(at, `the namespace ${namespace} is not declared`);
  }

  private namePart({ name, at }: Step): Part<string | undefined> {
    if (typeof name !== "string") return name.kind === "any" ? { known: undefined } : this.textPart(name);
    const isAlias = this.isNameConstant(name) && this.findVariable(name, at)?.type === "NAME";
    return isAlias ? this.textPart({ kind: "path", at, root: name, steps: [] }) : { known: name };
  }

  private typePart({ type }: Step): Part<number> {
    const known = type ? this.evaluate(type) : BigInt(TYPES.any);
    return typeof known === "bigint"
      ? { known: Number(known) }
      : { code: this.call(toFieldType, this.scalar(type as Expression)) };
  }

  private checkStep(parent: Model | undefined, name: string | undefined, at: number): Model | undefined {
    if (!parent || name === undefined) return parent?.isArray ? parent.children[0] : undefined;
    if (parent === this.program.inputModel && DOMAINS.has(name)) this.noteInputDomain(name, at);
    if (parent === this.program.outputModel && DOMAINS.has(name)) this.program.outputDomains.add(name);
    if (name === "Properties") this.program.usesProperties = true;
    const model = findChildModel(parent, name);
    return model ?? (parent.isOpen ? undefined : this.refuse(at, describeMissing(parent, name)));
  }

  protected step(step: Step, parent?: Model): CompiledStep {
    return this.aside(() => {
      const type = this.typePart(step);
      const namespace = this.namespacePart(step);
      const name = this.namePart(step);
      const model = this.checkStep(parent, name.known, step.at);
      const parts = [type, namespace, name].map(
        (part) => part.code ?? (part.known === undefined ? js`undefined` : js`${part.known}`),
      );
      const key =
        (type.code ?? namespace.code ?? name.code)
          ? js`new ${this.constant(Key)}(${parts[0]}, ${parts[1]}, ${parts[2]})`
          : this.constant(new Key(type.known ?? TYPES.any, namespace.known, name.known, model !== undefined));
      const sign = step.fromEnd ? -1 : 1;
      const index = step.index && this.call(toIndex, this.scalar(step.index), js`${sign}`);
      return { key, model, index: index ?? (step.fromEnd ? js`${sign}` : undefined) };
    });
  }

  /** Walks down from a place. With `creates`, missing fields are made on the way. */
  protected follow(start: Place, steps: readonly Step[], creates = false): Place {
    return steps.reduce((parent: Place, step) => {
      if (step.isList) this.refuse(step.at, "[] makes a list, which cannot stand here");
      const { key, index, model } = this.step(step, parent.model);
      if (creates) return { code: this.call(ensure, parent.code, key, index ?? js`1`), model };
      return {
        code: index ? this.call(find, parent.code, key, index) : this.call(findFirst, parent.code, key),
        model,
      };
    }, start);
  }

  protected findSlots({ root, at, steps }: Path): Slots {
    const owner = this.findVariable(root, at) ?? root;
    const slots = this.program.slots.get(owner) ?? new Slots(root);
    this.program.slots.set(owner, slots);
    return slots.at(steps.map(({ name }) => (typeof name === "string" ? name : "*")));
  }

  private noted(path: Path, place: Place): Place {
    this.reads.push(place.model ?? this.findSlots(path).variable);
    return place;
  }

  /** Compiles a path for its field, which is undefined where it is missing. */
  protected field(path: Path): Place {
    return this.noted(path, this.follow(this.root(path), path.steps));
  }

  /** Compiles a path for the list of its fields. Without `[]` there is one at most. */
  protected fields(path: Path): Place {
    const last = path.steps.at(-1);
    if (!last?.isList) {
      const { code, model } = this.field(path);
      return { code: this.call(toList, code), model };
    }
    const parent = this.follow(this.root(path), path.steps.slice(0, -1));
    const { key, model } = this.step(last, parent.model);
    return this.noted(path, { code: this.call(findAll, parent.code, key), model });
  }

  /** Compiles a path for a field that is made if it is missing. */
  protected target(path: Path): Place {
    return this.aside(() => this.follow(this.root(path), path.steps, true));
  }

  protected findReference(path: Path): Variable {
    const variable = this.findVariable(path.root, path.at);
    if (variable?.type === "REFERENCE" && path.steps.length === 0) return variable;
    if (!variable && !ROOTS.includes(path.root)) this.root(path);
    return this.refuse(path.at, "this must be a REFERENCE variable");
  }

  /** A reference of the module may be moved by any routine, so nothing is known of where it points. */
  protected point(reference: Variable, model: Model | undefined): void {
    reference.model = reference.isGlobal ? undefined : model;
  }
}
